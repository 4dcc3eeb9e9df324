"""The samples in tests/samples/awkward."""

import csv
import sys
from dataclasses import replace

import pytest

import labkit
from tests.support.places import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::labkit.LabkitWarning")

FOLDER = ROOT / "tests" / "samples" / "awkward"
ROWS = {row["file"]: row for row in csv.DictReader((FOLDER / "expected.csv").read_text().splitlines())}
WARNINGS = {
    "phase_in_radians.csv": "radians",
    "rounded_frequencies.csv": "rounded to 1 kHz",
    "citi_with_swept_variable.cti": "--block",
}


@pytest.mark.parametrize("name", [name for name, row in ROWS.items() if row["expect"] == "read"])
def test_each_sample(name):
    row, options = ROWS[name], {"quantity": "ohms"} if name == "touchstone_z_in_ohms.s1p" else {}
    trace = labkit.load_trace(FOLDER / name, **options)
    hz, deepest = trace.frequency_hz, trace.s11_db.argmin()
    assert (len(trace), hz[0], hz[-1], hz[deepest]) == pytest.approx(
        [float(row[key]) for key in ("points", "f_first_hz", "f_last_hz", "deepest_hz")]
    )
    assert trace.s11_db[deepest] == pytest.approx(float(row["deepest_db"]), abs=0.01)
    assert [WARNINGS.get(name, "no warning") in warning for warning in trace.warnings] == [True] * (name in WARNINGS)
    assert len(labkit.dips(trace)) == int(row["n_dips"])


def test_a_pattern_is_refused(cli):
    outcome = cli("dips", FOLDER / "radiation_pattern.csv")
    assert (outcome.status, "radiation pattern" in outcome.err) == (2, True)


def test_radians_give_the_right_coupling(cli):
    (dip,) = cli("dips", FOLDER / "phase_in_radians.csv", "--json").json["dips"]
    assert dip["unloaded_q"] == pytest.approx(35, rel=0.1)


def test_impedance_in_ohms_is_warned_of():
    (warning,) = labkit.load_trace(FOLDER / "touchstone_z_in_ohms.s1p").warnings
    assert "--quantity ohms" in warning


@pytest.mark.parametrize("name", ["citi_with_swept_variable.cti", "kc901_swr.ini", "qucs_dataset.dat"])
def test_a_format_that_counts_its_points_notices_a_cut(name, write):
    data = (FOLDER / name).read_bytes()
    for share in (0.2, 0.5, 0.7, 0.95):
        with pytest.raises(labkit.InputError):
            labkit.load_trace(write(name, data[: int(share * len(data))]))


def test_ripple_is_named_where_there_is_some(cli):
    outcome = cli("dips", FOLDER / "open_cable_ripple.s1p")
    assert "repeats every 25 MHz" in outcome.out
    assert cli("dips", FOLDER / "two_nulls_in_one_band.csv", "--json").json["ripple"] is None


@pytest.mark.parametrize("gap", ["NaN", "#N/A", "inf"])
@pytest.mark.parametrize("row", [1, 40])
def test_a_gap_beside_a_complex_cell_is_warned_of(gap, row, write):
    lines = (FOLDER / "hfss_smith_complex.csv").read_text().splitlines()
    lines[row] = f"{gap},{lines[row].partition(',')[2]}"
    trace = labkit.load_trace(write("gap.csv", "\n".join(lines) + "\n"))
    assert (len(trace), len(trace.warnings)) == (100, 1)


def test_a_reference_may_be_text():
    assert labkit.load_trace(FOLDER / "hfss_smith_complex.csv", reference="75 ohm").reference_ohm == 75


def test_a_network_names_the_extra_that_it_needs(monkeypatch):
    monkeypatch.setitem(sys.modules, "skrf", None)
    with pytest.raises(ImportError, match=r"\[skrf\]"):
        labkit.load_trace(FOLDER / "hfss_smith_complex.csv").to_network()


@pytest.mark.parametrize(("correction", "warnings"), [("raw, since it is off", 1), ("calibrated by labkit", 0)])
def test_touchstone_keeps_the_state_of_calibration(correction, warnings):
    trace = replace(labkit.load_trace(FOLDER / "hfss_smith_complex.csv"), details=(("Correction", correction),))
    again = labkit.load_trace(labkit.save_trace(trace, "saved.s1p"))
    assert (dict(again.details)["Correction"], len(again.warnings)) == (correction, warnings)
