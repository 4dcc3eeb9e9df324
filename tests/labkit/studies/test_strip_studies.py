from pathlib import Path

import pandas as pd
import pytest
import skrf

import labkit
from analysis.antenna import Cover, Enclosure
from tests.support.antennas import FR4, patch
from tests.support.places import THESIS

pytestmark = pytest.mark.filterwarnings("ignore::labkit.LabkitWarning")


@pytest.mark.parametrize("model", ["mtrt", "trt"])
@pytest.mark.parametrize(("width", "thickness", "permittivity"), [(0.6, 0.635, 9.8), (3, 1.6, 4.4), (5, 0.25, 2.2)])
def test_the_quasi_tem_mode_follows_kirschning_and_jansen(model, width, thickness, permittivity):
    (curve,) = labkit.dispersion(patch(width, 9, thickness, permittivity), 14e9, points=7, model=model).curves
    line = skrf.media.MLine(
        skrf.Frequency.from_f(curve.frequency_hz, unit="Hz"),
        w=width / 1e3,
        h=thickness / 1e3,
        t=None,
        ep_r=permittivity,
        tand=0,
        rho=None,
        disp="kirschningjansen",
        diel="frequencyinvariant",
    )
    assert curve.permittivity == pytest.approx(line.ep_reff_f.real, rel=0.01)


@pytest.mark.parametrize(
    ("antenna", "model", "cutoff_ghz"),
    [
        (patch(11.8, 9, 1.5, 4.5), "trt", 5.1608),
        (patch(11.8, 9, 1.5, 4.5, margin=0), "mtrt", 5.6316),
        (patch(11.8, 9, 1.5, 4.5, margin=1), "mtrt", 5.2659),
        (patch(7.4, 9, 0.635, 10.3, in_plane=13, margin=5), "mtrt", 5.7065),
    ],
)
def test_a_higher_mode_changes_sign_at_its_reference_cutoff(antenna, model, cutoff_ghz):
    curve = labkit.dispersion(antenna, 1.002e9 * cutoff_ghz, 0.998e9 * cutoff_ghz, points=2, model=model).curves[1]
    assert curve.permittivity[0] < 0 < curve.permittivity[-1]


@pytest.mark.parametrize(
    "more", [{}, {"cover": Cover(3, 1e-3)}, {"enclosure": Enclosure(4e-3)}], ids=["open", "cover", "lid"]
)
def test_both_hybrid_solvers_give_the_same_curves_on_a_uniaxial_board(more):
    antenna = patch(12, 9, 1, 9, in_plane=6, **more)
    by_width, by_normal = (
        labkit.dispersion(antenna, 7e9, points=6, model=model).to_frame() for model in ("mtrt", "trt")
    )
    assert set(by_width["mode"]) == {"quasi-TEM", "EH1"}
    assert list(by_width["effective_permittivity"]) == pytest.approx(
        list(by_normal["effective_permittivity"]), abs=0.02
    )


def test_convergence_ends_on_the_reference_value():
    steps = labkit.convergence(FR4, "WL40").to_frame()
    for _, one in steps.dropna().groupby("model"):
        assert one["frequency_hz"].iloc[-1] == pytest.approx(7.6063e9, rel=1e-4)
        assert abs(one["change_percent"].iloc[0]) > 100 * abs(one["change_percent"].iloc[-2])


@pytest.mark.parametrize("command", [["convergence"], ["dispersion", "--stop", "3GHz", "--points", "4"]])
def test_tables_and_plots(cli, command):
    assert cli(*command, THESIS / "fr4.toml", "--csv", "t.csv", "--plot", "p.pdf").status == 0
    assert len(pd.read_csv("t.csv")) > 5 and Path("p.pdf").read_bytes().startswith(b"%PDF")
