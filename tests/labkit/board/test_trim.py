import pytest

import labkit
from analysis.variation import varied
from tests.support.antennas import FR4, INSET_A
from tests.support.places import DATA

pytestmark = pytest.mark.filterwarnings("ignore::labkit.LabkitWarning")


def with_permittivity(antenna, value):
    return varied(antenna, {"substrate.permittivity": value})


def test_a_substrate_trim_against_the_openems_pedestal():
    """On a pedestal openEMS has WL01 at 5.770 GHz."""
    assert 0 <= labkit.trim(FR4, DATA / "fr4_inf.s1p", "5.77 GHz", mode="WL01").margin_m < 0.2e-3
    assert labkit.trim(FR4, DATA / "fr4_inf.s1p", "6.1 GHz", mode="WL01").margin_m is None


def test_a_patch_trim_reaches_its_target_on_a_board_that_is_off(cli):
    real = with_permittivity(INSET_A, 4.8)
    advice = labkit.trim(INSET_A, labkit.predict(real, 2e9, 3e9).trace, 2.45e9)
    trimmed = varied(real, {"patch.length": real.patch.length - advice.patch_trim_m})
    assert labkit.predict(trimmed, 2e9, 3e9).dips[0].dip.frequency_hz == pytest.approx(2.45e9, rel=2e-3)
    assert (
        "must grow by"
        in cli("design", DATA / "demo_antenna.toml", "--trace", DATA / "fr4_inf.s1p", "--target", "5.2GHz").err
    )
