from pathlib import Path

import pytest

import labkit
from tests.support.antennas import FR4
from tests.support.places import DATA, ROOT

pytestmark = pytest.mark.filterwarnings("ignore::labkit.LabkitWarning")


def test_compare_follows_modes_with_and_without_an_antenna(cli):
    files = DATA / "fr4_inf.s1p", DATA / "fr4_d0.s1p"
    for more, label in ((["--antenna", DATA / "demo_antenna.toml"], "WL01"), ([], "dip 2")):
        shifts = [
            row["shift_percent"]
            for row in cli("compare", *files, *more, "--latex", "t.tex", "--json").json["modes"]
            if row["label"] == label
        ]
        assert shifts == pytest.approx([0, 100 * (5.770 / 5.375 - 1)], abs=0.1)
    assert "fr4\\_d0.s1p" in Path("t.tex").read_text() and Path("comparison/comparison.svg").is_file()


def test_the_substrate_cut_campaign_ends_in_its_table_and_plot(cli):
    assert cli("campaign", ROOT / "examples" / "substrate_cut" / "plan.toml", "--out", "cuts").status == 0
    assert Path("cuts/comparison.svg").is_file()
    rows = [row for row in labkit.compare("cuts").rows() if row["label"] == "WL01"]
    assert [row["source"] for row in rows] == ["30 mm", "20 mm", "10 mm", "5 mm", "0 mm"]
    assert (rows[-1]["shift_percent"], rows[-1]["predicted_shift_percent"]) == pytest.approx((7.3, 9.1), abs=1.5)
    assert [row["expected_hz"] for row in rows] == pytest.approx([row["measured_hz"] for row in rows], rel=0.02)


def test_results_show_themselves_in_a_notebook():
    shown = labkit.match(FR4, DATA / "fr4_inf.s1p")._repr_html_()
    assert "<td>WL01</td>" in shown and "<svg" in shown
