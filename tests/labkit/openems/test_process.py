"""Finding, running and stopping the program, with a script in its place."""

import os
import signal
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import labkit
from analysis.fdtd.job import job_for
from labkit.openems import cache
from tests.support.openems import IN_AIR, SLOTTED, tank_record
from tests.support.places import ROOT

pytestmark = pytest.mark.skipif(os.name == "nt", reason="the stand-in for openEMS is a shell script")

PREDICT = "predict", "air.toml", "--start=3GHz", "--stop=7GHz", "--solver=openems"
WAIT = "exec sleep 60"


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    labkit.save_antenna(IN_AIR, "air.toml")
    monkeypatch.setenv("LABKIT_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("LABKIT_OPENEMS", str(tmp_path / "openEMS"))


def stand_in(then=WAIT, roughness=0.0, periods=12):
    """It notes its process and arguments, gives a resonance at 5 GHz, and goes on with `then`."""
    here, job = Path.cwd(), job_for(IN_AIR, 7e9)
    record = tank_record(job, 5e9, 40, job.pulse_s + periods / job.first_hz)
    port = record.port * np.random.default_rng(0).normal(1, roughness, (len(record.port), 1))
    for name, column, lag in (("port_ut_1", 0, 0), ("port_it_1", 1, record.lag_s)):
        np.savetxt(name, np.column_stack((np.arange(len(port)) * record.step_s + lag, port[:, column])), comments="%")
    program = here / "openEMS"
    program.write_text(f'#!/bin/sh\ncp "{here}"/port_* .\necho $$ "$PWD" "$@" >> "{here}/runs"\n{then}\n')
    program.chmod(0o755)


def runs():
    return [line.split() for line in Path("runs").read_text().splitlines()] if Path("runs").exists() else []


def assert_all_gone():
    assert runs()
    for process, folder, *_ in runs():
        assert not Path(folder).exists()
        with pytest.raises(ProcessLookupError):
            os.kill(int(process), 0)


def test_a_run_is_stopped_once_it_has_settled_and_is_kept(cli):
    stand_in()
    first = cli(*PREDICT, "--threads=3", "--json")
    (dip,) = first.json["dips"]
    assert dip["frequency_hz"] == pytest.approx(5e9, rel=1e-3) and dip["s11_db"] == pytest.approx(-20.8, abs=0.3)
    assert first.json["solver"] == "openems" and dip["efficiency"] is None and runs()[0][-1] == "--numThreads=3"
    assert_all_gone()
    labkit.save_antenna(replace(IN_AIR, name="renamed"), "renamed.toml")
    assert cli("predict", "renamed.toml", *PREDICT[2:], "--json").json["dips"] == [dip] and len(runs()) == 1
    assert cli(*PREDICT, "--no-cache").status == cli(*PREDICT, "--fineness=1.2").status == 0 and len(runs()) == 3


@pytest.mark.parametrize("length", [0, 30, 900])
def test_a_damaged_result_is_solved_again(cli, length):
    stand_in()
    first = cli(*PREDICT).out
    (kept,) = cache.cache_folder().iterdir()
    kept.write_bytes(kept.read_bytes()[:length])
    assert cli(*PREDICT).out == first and len(runs()) == 2


def test_a_cache_that_cannot_be_written_loses_no_result(cli, write):
    stand_in()
    write("cache", "a file")
    done = cli(*PREDICT)
    assert done.status == 0 and "5.000 GHz" in done.out and "LABKIT_CACHE" in done.err


def test_energy_that_has_not_died_away_is_told_each_time(cli):
    stand_in("exit 0", roughness=0.3)
    assert all("had not died away" in cli(*PREDICT).err for _ in range(2)) and len(runs()) == 1


@pytest.mark.parametrize(
    ("then", "words"),
    [("echo out of memory; exit 7", "status 7. It last said: out of memory"), ("echo 1 nan >> port_ut_1", "unstable")],
)
def test_a_failure_is_told_and_not_kept(cli, then, words):
    stand_in(then, periods=1)
    done = cli(*PREDICT)
    assert done.status == 2 and words in done.err and not cache.cache_folder().exists()


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_stops_the_child(stop):
    stand_in(periods=1)
    with subprocess.Popen(
        [sys.executable, "-m", "labkit", *PREDICT],
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background shell hands down "ignore"
    ) as command:
        assert b" cells on " in command.stderr.readline()
        while not runs():
            time.sleep(0.02)
        command.send_signal(stop)
        assert command.wait(30) in (130, 143)
    assert_all_gone()


def test_without_the_program_each_system_gets_advice(cli, monkeypatch, tmp_path):
    assert "where LABKIT_OPENEMS points" in cli(*PREDICT).err
    monkeypatch.delenv("LABKIT_OPENEMS")
    for name in ("PATH", "HOME"):
        monkeypatch.setenv(name, str(tmp_path / "empty"))
    done = cli(*PREDICT)
    assert done.status == 2 and all(word in done.err for word in ("apt install openems", "macOS", "Windows"))


def test_the_program_may_be_named_by_its_folder(cli, monkeypatch):
    stand_in()
    monkeypatch.setenv("LABKIT_OPENEMS", "nowhere")
    assert cli(*PREDICT, "--openems", ".").status == 0


def test_the_model_is_saved_without_the_program(cli):
    labkit.save_antenna(SLOTTED, "slotted.toml")
    assert cli("predict", "slotted.toml", *PREDICT[2:], "--save-model=a/model.xml", "--no-run").status == 0
    parts = ElementTree.parse("a/model.xml").find("ContinuousStructure/Properties")
    hole = parts.findall("Material[@Name='ground_holes']//Vertex")
    assert {abs(float(vertex.get("X1"))) for vertex in hole} == {7.0}


@pytest.mark.parametrize(
    ("more", "words"),
    [
        (["--solver=mom", "--threads=2"], "Add --solver openems"),
        (["--no-run"], "--save-model"),
        (["--save-model=air.toml"], "XML file"),
        (["--fineness=nan"], "0.5 to 8"),
        (["--stop=900GHz"], "check the units"),
        (["--start=8GHz"], "stop higher"),
    ],
)
def test_bad_options_are_refused_before_any_run(cli, more, words):
    stand_in()
    done = cli(*PREDICT, *more)
    assert done.status == 2 and words in done.err and not runs()
