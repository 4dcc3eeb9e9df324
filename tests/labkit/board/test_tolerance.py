import pytest

import labkit
from tests.support.places import THESIS

pytestmark = pytest.mark.filterwarnings("ignore::labkit.LabkitWarning")


def test_the_yield_follows_the_normal_law(cli, write):
    antenna = write("a.toml", (THESIS / "fr4.toml").read_text() + '[tolerance]\netch = "0.15 mm"\n')
    nominal = labkit.modes(antenna, 4e9)["WL20"].frequency_hz
    sigma = nominal * 2 * 0.05 / (35.3 + 2.2)  # each edge moves by 0.05 mm, on a width that fringes by 2.2 mm
    spread = cli(
        "tolerance",
        antenna,
        "--stop=4GHz",
        "--samples=600",
        "--window",
        "WL20",
        f"{nominal - sigma}Hz:{nominal + sigma}Hz",
        "--json",
    ).json
    assert spread["yield"] == pytest.approx(0.683, abs=0.05)
