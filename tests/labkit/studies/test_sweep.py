import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import labkit
from tests.support.antennas import FR4, patch
from tests.support.floats import nearly
from tests.support.places import THESIS

pytestmark = pytest.mark.filterwarnings("ignore::labkit.LabkitWarning")


def test_a_margin_sweep_passes_through_the_reference_values(cli):
    outcome = cli("sweep", THESIS / "fr4.toml", "--vary", "margin=inf,5mm,1mm,0mm", "--mode", "WL01", "--json")
    assert [row["frequency_hz"] / 1e9 for row in outcome.json["points"]] == pytest.approx(
        [5.1608, 5.1581, 5.2659, 5.6316], rel=2e-4
    )
    assert list(pd.read_csv("sweep/sweep.csv")["margin_m"]) == pytest.approx([math.inf, 5e-3, 1e-3, 0])
    assert "WL01" in Path("sweep/sweep.svg").read_text(encoding="utf-8")


def test_modes_keep_their_labels_through_a_crossing():
    result = labkit.sweep(patch(30, 20, 1, 4), {"length": "24mm:35mm:12", "permittivity": [3, 6]}, stop=3e9)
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
            labkit.sweep(replace(FR4, feed=None), {"margin": "0mm:3mm:7"}, executor=one).to_dict()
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
