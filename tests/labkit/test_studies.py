import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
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


def test_a_margin_sweep_passes_through_the_reference_values(cli):
    outcome = cli("sweep", THESIS / "fr4.toml", "--vary", "margin=inf,5mm,1mm,0mm", "--mode", "WL01", "--json")
    assert [row["frequency_hz"] / 1e9 for row in outcome.json["points"]] == pytest.approx(
        [5.1608, 5.1581, 5.2659, 5.6316], rel=2e-4
    )
    assert list(pd.read_csv("sweep/sweep.csv")["margin_m"]) == [math.inf, 5e-3, 1e-3, 0]
    assert "WL01" in Path("sweep/sweep.svg").read_text(encoding="utf-8")


def test_modes_keep_their_labels_through_a_crossing():
    result = labkit.sweep(patch(30, 20, 1, 4), {"length": "24mm:35mm:12", "permittivity": [3, 6]}, stop=3e9)
    frame = result.to_frame().query("permittivity == 3")
    assert frame.query("label == 'WL10'")["frequency_hz"].nunique() == 1
    assert frame.query("label == 'WL01'")["frequency_hz"].is_monotonic_decreasing
    assert [
        one.values["patch.length"] for one in result.crossings if set(one.labels) == {"WL10", "WL01"}
    ] == pytest.approx([0.03] * 2, rel=1e-3)
    assert "WL10" in frame.query("label == 'WL01' and abs(length_m - 0.03) < 1e-9")["degenerate_with"].iloc[0]


def test_scaling_everything_scales_the_frequency():
    frame = labkit.sweep(
        patch(30, 20, 1, 4), {"size": [1, 2], "thickness": ["1 mm", "2 mm"]}, modes=["WL21"]
    ).to_frame()
    assert frame["frequency_hz"].iloc[0] == pytest.approx(2 * frame["frequency_hz"].iloc[-1], rel=1e-4)


def test_anisotropy_is_the_in_plane_permittivity():
    frame = labkit.sweep(patch(22.2, 7.4, 0.635, 13), {"anisotropy": [10.3 / 13]}, modes=["WL40"]).to_frame()
    assert frame["frequency_hz"][0] == pytest.approx(7.2825e9, rel=2e-4)


def test_a_failure_costs_only_its_own_point():
    with pytest.warns(labkit.LabkitWarning, match="1 point could not be solved"):
        frame = labkit.sweep(FR4, {"width": [30e-3, 2e-3, 31e-3]}, modes=["WL01"]).to_frame()
    assert list(np.isnan(frame["frequency_hz"])) == [False, True, False]
    assert "feed.width" in frame["error"][1]


def test_an_executor_gives_the_same_table():
    with ThreadPoolExecutor(2) as pool:
        tables = [
            labkit.sweep(replace(FR4, feed=None), {"margin": "0mm:3mm:7"}, executor=one).to_csv()
            for one in (None, pool)
        ]
    assert tables[0] == tables[1]


@pytest.mark.parametrize(
    ("vary", "words"),
    [
        ("colour=1:2:3", "Choose one of"),
        ("margin=1:2:3", "no unit"),
        ("margin=0mm:1mm:9999999", "steps"),
        ("permittivity=0.1,0.2", "No point"),
        ("margin", "--vary"),
    ],
)
def test_a_wrong_sweep(cli, vary, words):
    outcome = cli("sweep", THESIS / "fr4.toml", "--vary", vary)
    assert outcome.status == 2 and words in outcome.err


@pytest.mark.parametrize("command", [["convergence"], ["dispersion", "--stop", "3GHz", "--points", "4"]])
def test_tables_and_plots(cli, command):
    assert cli(*command, THESIS / "fr4.toml", "--csv", "t.csv", "--plot", "p.pdf").status == 0
    assert len(pd.read_csv("t.csv")) > 5 and Path("p.pdf").read_bytes().startswith(b"%PDF")


def test_validation(cli):
    scores = {(row["data"], row["model"]): row for row in cli("validate", "--json", "--plot", "v.svg").json["errors"]}
    assert scores["Discs", "MTRT"]["mean_error_percent"] <= 3
    assert scores["Discs", "MTRT"]["values"] == scores["Rectangles", "published MTRT"]["values"] == 21
    assert not any(row["failed"] for row in scores.values())
