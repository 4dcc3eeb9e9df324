import json
import runpy
import sys
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import pytest

import labkit
from tests.support.benches import QUICK, WIRINGS, served
from tests.support.peers import peer_for
from tests.support.places import ROOT
from tests.support.soak import killed_writers, soak, vector_soak

pytestmark = pytest.mark.filterwarnings("ignore::labkit.LabkitWarning")


@pytest.mark.parametrize("wiring", WIRINGS)
def test_the_doctors_thorough_walk(cli, wiring):
    with served(wiring) as (simulator, file):
        steps = {
            one["step"]: one["detail"]
            for one in cli("doctor", "--bench", file, "--thorough", "--record", "d.jsonl", "--json").json["steps"]
        }
    assert "40 dB at 0.1 GHz" in steps["Coupling"] and "808 bytes" in steps["Trace formats"]
    assert not simulator.sweeper.rf_on
    asked = {json.loads(line).get("to") for line in Path("d.jsonl").read_text().splitlines()} - {None}
    assert asked == {"GPIB0::16::INSTR", f"GPIB0::{17 if wiring == 'passthrough' else 19}::INSTR"}


@pytest.mark.parametrize(
    ("fault", "step", "words"),
    [
        ("wrong-address", "Instruments", "SYSTEM INTERFACE"),
        ("unplugged-a", "Detectors", "Detector A"),
        ("unlevelled", "Sweep", "unlevelled"),
    ],
)
def test_the_doctor_stops_at_the_first_broken_step(cli, fault, step, words):
    with served() as (simulator, file):
        simulator.faults.inject(fault)
        outcome = cli("doctor", "--bench", file)
    assert (outcome.status, outcome.out.splitlines()[-1].split()) == (3, [step, "FAILED"])
    assert words in outcome.err and not simulator.sweeper.rf_on


def test_a_back_end_that_does_not_load(cli):
    with served(top='backend = "@nothing"') as (_, file):
        assert "VISA back end  FAILED" in cli("doctor", "--bench", file).out


def test_each_check_can_pass_and_fail():
    with served() as (simulator, file), labkit.open_bench(file) as bench:
        calibration = bench.calibrate(**QUICK)
        assert all(
            labkit.check(bench, name, calibration).passed for name in ("drift", "mismatch", "directivity", "power")
        )
        assert not labkit.check(bench, "mismatch", calibration, swr=2).passed
        assert not labkit.check(bench, "power", bench.calibrate(start=0.05e9, stop=1e9, points=101, power=-8)).passed
        simulator.faults.inject("drift", 6)
        bench.measure(calibration, averages=8)
        assert labkit.check(bench, "drift", calibration).value == pytest.approx(0.3, abs=0.05)
    with served(top='[coupler]\ndirectivity = "60 dB"') as (_, file), labkit.open_bench(file) as bench:
        assert not labkit.check(bench, "directivity", calibration).passed


def test_the_ready_procedures(monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["", "sim", "2GHz", "3GHz"])
    runpy.run_path(ROOT / "scripts" / "calibrate_open_short.py")
    monkeypatch.setattr(sys, "argv", ["", "sim"])
    for name in ("drift", "directivity", "power"):
        with pytest.raises(SystemExit, match="0"):
            runpy.run_path(ROOT / "scripts" / f"check_{name}.py")
    assert capsys.readouterr().out.count("PASS") == 3


def test_the_short_open_load_procedure(monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["", "sim-nanovna", "2GHz", "3GHz"])
    runpy.run_path(ROOT / "scripts" / "calibrate_short_open_load.py")
    assert "short-open-load" in capsys.readouterr().out and len(list(Path("calibrations").glob("*.png"))) == 1


def test_a_short_soak(tmp_path):
    tally = soak(30, tmp_path)
    assert tally["right"] + tally["refused"] == 30 and tally["right"] >= 20


@pytest.mark.parametrize("instrument", ["nanovna", "ena"])
def test_a_short_soak_of_a_vector_analyser(instrument, tmp_path):
    tally = vector_soak(instrument, 15, tmp_path)
    assert tally["right"] + tally["flagged"] + tally["refused"] == 15 and tally["right"] >= 8


def test_kills_during_writes(tmp_path):
    assert killed_writers(3, tmp_path)["whole"] >= 3


@pytest.mark.parametrize(
    ("line", "step", "passed"),
    [
        ('kit = "kit.toml"', "Kit", True),
        ('kit = "lost.toml"', "Kit", False),
        ("gate = true", "Cable", True),
        ('port_extension = "30 cm"', "Cable", False),
    ],
)
def test_the_doctor_reads_what_the_bench_file_names(line, step, passed, write):
    write("kit.toml", '[open]\nc0 = "50 fF"')
    with peer_for("ena", file := Path("bench.toml")):
        last = labkit.doctor(write(file, f"{line}\n{file.read_text()}")).findings[-1]
    assert (last.step, last.passed) == (step, passed)


def test_the_doctor_says_which_calibration_is_stored():
    def said(bench):
        diagnosis = labkit.doctor(bench)
        assert diagnosis.passed
        return next(finding.detail for finding in diagnosis.findings if finding.step == "Calibration")

    assert "none for this bench" in said("sim")
    with labkit.open_bench("sim") as bench:
        made = bench.calibrate(start="3 GHz", stop="5 GHz", points=101)
    replace(made, created=made.created - timedelta(days=30)).save()
    assert all(words in said("sim") for words in ("3 to 5 GHz", "30 days ago", "check drift"))
    newest = made.save()
    assert str(newest) in (fresh := said("sim")) and "minute" in fresh and "check drift" not in fresh
    assert "another instrument's" in said("sim-nanovna")
    newest.write_text(newest.read_text()[:600])
    assert "CANNOT be used" in said("sim")
