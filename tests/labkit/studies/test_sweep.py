import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import labkit
from analysis.variation import varied
from tests.support.antennas import FR4, patch
from tests.support.floats import nearly
from tests.support.places import DATA, THESIS

pytestmark = pytest.mark.filterwarnings("ignore::labkit.LabkitWarning")

TEMPLATE = labkit.load_antenna(DATA / "antenna_template.toml")


def test_a_margin_sweep_passes_through_the_reference_values(cli):
    outcome = cli("sweep", THESIS / "fr4.toml", "--vary", "margin=inf,5mm,1mm,0mm", "--mode", "WL01", "--json")
    assert [row["frequency_hz"] / 1e9 for row in outcome.json["points"]] == pytest.approx(
        [5.1608, 5.1581, 5.2659, 5.6316], rel=2e-4
    )
    assert list(pd.read_csv("sweep/sweep.csv")["margin_m"]) == pytest.approx([math.inf, 5e-3, 1e-3, 0])
    assert "WL01" in Path("sweep/sweep.svg").read_text(encoding="utf-8")


def test_modes_keep_their_labels_through_a_crossing():
    result = labkit.sweep(patch(30, 20, 1, 4), {"length": "24mm:35mm:12", "permittivity": [3, 6]}, stop=3e9, bare=True)
    frame = result.to_frame().query("permittivity == 3")
    assert np.ptp(frame.query("label == 'WL10'")["frequency_hz"]) < 1e3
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
            labkit.sweep(replace(FR4, feed=None), {"margin": "0mm:3mm:7"}, modes=["WL01"], executor=one).to_dict()
            for one in (None, pool)
        ]
    assert tables[0] == nearly(tables[1])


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


def test_an_inset_moves_the_dip_and_its_match_but_not_the_bare_resonance(cli):
    arguments = (
        "sweep",
        DATA / "antenna_template.toml",
        "--vary",
        "feed.inset=2mm:12mm:3",
        "--mode=WL01",
        "--mode=WL10",
    )
    points = cli(*arguments, "--json").json["points"]
    dips, silent = points[::2], points[1::2]
    # The triangle solver's figures, on a mesh twice as fine.
    assert [row["expected_hz"] / 1e9 for row in dips] == pytest.approx([2.4235, 2.4415, 2.4195], rel=0.003)
    assert [-row["expected_s11_db"] for row in dips] == pytest.approx([9, 18.3, 5.4], rel=0.06)
    assert [row["frequency_hz"] / 1e9 for row in dips] == pytest.approx([2.307] * 3, abs=0.001)
    assert [(row["expected_hz"], row["resistance_ohm"]) for row in silent] == [(None, None)] * 3
    (shallow,) = labkit.predict(varied(TEMPLATE, {"feed.inset": 2e-3}), 2e9, 3e9).dips
    assert complex(dips[0]["resistance_ohm"], dips[0]["reactance_ohm"]) == pytest.approx(shallow.impedance, abs=1)
    assert pd.read_csv("sweep/sweep.csv")["expected_hz"][0] == pytest.approx(dips[0]["expected_hz"])
    assert "Return loss (dB)" in Path("sweep/sweep.svg").read_text(encoding="utf-8")
    shown = cli(*arguments).out
    assert "best matched at feed.inset 7 mm" in shown and "No dip at any point: WL10" in shown


def test_a_narrow_sweep_has_no_steps_from_the_mesh():
    hz = labkit.sweep(TEMPLATE, {"feed.inset": "6.8mm:7.2mm:9"}, modes=["WL01"]).to_frame()["expected_hz"]
    assert np.abs(np.diff(hz, 2)).max() < 1e5  # a new mesh steps by 1 MHz in this range


def test_dips_that_swap_names_are_marked_and_not_joined():
    result = labkit.sweep(TEMPLATE, {"width": "35mm:41mm:7"}, modes=["WL21"])
    assert "swap names" in str(result)
    (curve,) = [line for line in result.plot().axes[0].lines if line.get_marker() == "." and len(line.get_xdata())]
    assert np.isnan(curve.get_ydata()).sum() == 1


@pytest.mark.parametrize(
    ("antenna", "bare", "reason"),
    [(TEMPLATE, True, "was left out"), (replace(TEMPLATE, enclosure=labkit.Enclosure(0.02)), False, "no enclosure")],
)
def test_without_the_feed_it_says_so_once(antenna, bare, reason):
    with pytest.warns(labkit.LabkitWarning, match="Varying the feed moves nothing"):
        result = labkit.sweep(antenna, {"feed.inset": "2mm:12mm:3"}, modes=["WL01"], bare=bare)
    assert str(result).count(reason) == 1 and [row["expected_hz"] for row in result.rows()] == [None] * 3


def test_a_long_sweeps_bare_efficiencies_are_those_of_modes():
    antenna = replace(TEMPLATE, feed=None)
    rows = labkit.sweep(antenna, {"thickness": "0.4mm:3.2mm:57"}, modes=["WL01"]).rows()
    for row in rows[3::17]:
        alone = labkit.modes(varied(antenna, {"substrate.thickness": row["thickness_m"]}), 2.6e9)["WL01"]
        assert row["efficiency"] == pytest.approx(alone.efficiency, abs=0.005)
