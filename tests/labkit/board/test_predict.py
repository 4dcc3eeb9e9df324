import threading
from dataclasses import replace

import numpy as np
import pytest

import labkit
from analysis.antenna import ProbeFeed
from labkit.cli import terminal
from tests.support.antennas import INSET_A
from tests.support.outlines import E_SHAPE
from tests.support.places import DATA

TEMPLATE = DATA / "antenna_template.toml"
PREDICT = ("predict", TEMPLATE, "--start=2GHz", "--stop=3GHz")


def test_the_data_sheet_is_what_dips_reads_from_the_trace(cli):
    (predicted,) = cli(*PREDICT, "--out=p.s1p", "--json").json["dips"]
    (read,) = cli("dips", "p.s1p", "--json").json["dips"]
    for name, error in {"low_10db_hz": 2e5, "high_10db_hz": 2e5, "vswr": 0.01, "resistance_ohm": 0.5}.items():
        assert predicted[name] == pytest.approx(read[name], abs=error)


def test_a_band_is_judged_whatever_the_points(cli):
    def status(band):
        return cli(*PREDICT, "--points=2", f"--band={band}", "--min-return-loss=10dB").status

    assert [status(band) for band in ("2.42GHz:2.46GHz", "2.4GHz:2.4835GHz", "2.9GHz:3.1GHz", "5GHz:6GHz")] == [
        0,
        4,
        4,
        4,
    ]
    assert cli(*PREDICT, "--min-return-loss=10dB").status == 2


def test_another_permittivity_is_judged_anew():
    drawn = labkit.predict(TEMPLATE, 2e9, 3e9, band="2.42GHz:2.46GHz", min_return_loss=10)
    assert drawn.band.passed and drawn.with_permittivity(4.0).band.passed is False


def test_numbers_that_were_meant_in_gigahertz():
    for band in ((2, 3), (2000, 3000)):
        with pytest.raises(labkit.InputError, match="too low"):
            labkit.predict(INSET_A, *band)
    with pytest.warns(labkit.LabkitWarning, match="starts at 2 Hz"):
        labkit.predict(INSET_A, 2, "3 GHz")


def test_long_work_says_that_it_goes_on(monkeypatch):
    told, heard = [], threading.Event()
    monkeypatch.setattr(terminal, "tell", lambda message: (told.append(message), heard.set()))
    monkeypatch.setattr(terminal, "_PATIENCE_S", 600)
    with terminal.working("Quick"):
        pass
    monkeypatch.setattr(terminal, "_PATIENCE_S", 0)
    with terminal.working("Slow"):
        heard.wait(30)
    assert told[0].startswith("Slow: ")


@pytest.mark.parametrize("label", ["WL01", "WL11"])
def test_a_mode_has_one_dip_and_one_efficiency_in_every_command(cli, label):
    def row(rows):
        return next((row for row in rows if row["label"] == label), None)

    listed = row(cli("modes", TEMPLATE, "--stop=3.2GHz", "--json").json["modes"])
    others = [
        row(cli("modes", TEMPLATE, "--stop=3.2GHz", "--model=fullwave", "--json").json["modes"]),
        row(labkit.sweep(TEMPLATE, {"permittivity": [4.4, 3]}, modes=[label]).rows()),
        cli("pattern", TEMPLATE, label, "--json").json,
    ]
    if predicted := row(cli(*PREDICT, "--json").json["dips"]):
        others.append(predicted | {"expected_hz": predicted["frequency_hz"]})
    assert (predicted is None) == (label == "WL11") == (others[2]["basis"] == "bare")
    for other in others:
        assert (other["expected_hz"] or 0) == pytest.approx(listed["expected_hz"] or 0, rel=1.5e-3)
        assert other["efficiency"] == pytest.approx(listed["efficiency"], abs=0.003)


def test_a_mesh_that_had_to_be_coarsened_is_told_of(monkeypatch):
    usual = labkit.predict(E_SHAPE, "2 GHz", "4.1 GHz", 11)
    assert not any("coarser" in one for one in usual.warnings)
    monkeypatch.setattr("analysis.triangles.mesh.MOST_UNKNOWNS", usual.model.unknowns - 10)
    with pytest.warns(labkit.LabkitWarning, match="coarser than usual"):
        assert labkit.predict(E_SHAPE, "2.01 GHz", "4.1 GHz", 11).model.unknowns < usual.model.unknowns


@pytest.mark.parametrize("antenna", [replace(INSET_A, feed=ProbeFeed(0, -6e-3)), E_SHAPE])
def test_a_lossy_capacitor_far_below_the_modes_makes_no_dip(antenna):
    wide = labkit.predict(antenna, "10 MHz", "3 GHz")
    below = np.abs(wide.s11[wide.frequency_hz < 5e8])
    assert 0 < below.argmin() < len(below) - 1
    assert min(one.dip.frequency_hz for one in wide.dips) > 1e9


def test_a_cut_out_beside_the_copper_is_told_of():
    stray = replace(E_SHAPE.patch, cutouts=(*E_SHAPE.patch.cutouts, ((0.1, 0), (0.11, 0), (0.11, 0.01))))
    with pytest.warns(labkit.LabkitWarning, match="polygon 1 touches no copper"):
        labkit.predict(replace(E_SHAPE, patch=stray), "2 GHz", "3 GHz", 11)
