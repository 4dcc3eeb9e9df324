import json
import shutil
import socket
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import numpy as np
import pytest

import labkit
from labkit.files.stored.runs import RunWriter
from tests.support.antennas import FR4
from tests.support.benches import QUICK, bench_file, deepest_hz, dip_at, served
from tests.support.places import SAMPLES

pytestmark = pytest.mark.filterwarnings("ignore::labkit.LabkitWarning")


@pytest.fixture
def rig():
    with served() as (simulator, file), labkit.open_bench(file) as bench:
        yield simulator, bench


def test_the_truth_lies_inside_the_uncertainty(rig):
    _, bench = rig
    for load in (False, True):
        trace = bench.measure(bench.calibrate(load=load, start="2 GHz", stop="6 GHz", points=201))
        error = np.abs(trace.magnitude - np.abs(dip_at(2.45e9)(trace.frequency_hz)))
        assert (error <= trace.uncertainty).all()
        assert error.max() > 0.01
    assert trace.uncertainty.min() < 0.8 * 10 ** (-30 / 20)  # the load showed this coupler to beat its data sheet


def test_a_dip_deeper_than_the_coupler_resolves_is_at_least(rig):
    simulator, bench = rig
    simulator.place(dip_at(2.45e9, floor=0.001))
    assert "at least 2" in str(labkit.dips(bench.measure(bench.calibrate(**QUICK))))


def test_a_calibration_is_interpolated_but_never_stretched(rig):
    _, bench = rig
    calibration = bench.calibrate(**QUICK)
    with pytest.raises(labkit.InputError, match=r"2 to 3 GHz.*1 to 4 GHz"):
        bench.measure(calibration, start=1e9, stop=4e9)
    narrow = bench.measure(calibration, start=2.2e9, stop=2.6e9)
    assert "interpolated" in narrow.warnings[0]
    assert deepest_hz(narrow) == pytest.approx(2.45e9, rel=3e-3)
    assert bench.measure(calibration).warnings == ()


@pytest.mark.parametrize("stop", [3e9, 12e9])
@pytest.mark.parametrize(
    ("on_port", "words"),
    [
        (["open", "open"], "read the same"),
        (["antenna", "antenna"], "read the same"),
        (["antenna", "short"], "the open reads"),
        (["open", "load"], "the short reads"),
        (["open", "short", "antenna"], "the load reflects"),
    ],
)
def test_wrong_standards_are_rejected(rig, monkeypatch, on_port, words, stop):
    simulator, bench = rig
    devices = iter([*on_port, "antenna"])
    monkeypatch.setattr(bench, "connect", lambda *_: setattr(simulator.test_set, "connected", next(devices)))
    with pytest.raises(labkit.InputError, match=words):
        bench.calibrate(load=len(on_port) > 2, start=2e9, stop=stop, points=201)


def test_the_operator_is_guided(rig):
    requests = []
    rig[1].calibrate(prompt=requests.append, **QUICK)
    assert [request.split()[2] for request in requests] == ["open", "short"]


def test_age_changed_settings_and_drift_give_warnings(rig):
    simulator, bench = rig
    calibration = bench.calibrate(**QUICK)
    assert (
        "hours old" in bench.measure(replace(calibration, created=calibration.created - timedelta(days=1))).warnings[0]
    )
    assert "power in dBm was 7.0" in bench.measure(calibration, power="0 dBm").warnings[0]
    simulator.faults.inject("drift")
    bench.measure(calibration, averages=64)
    assert "drifted" in bench.measure(calibration).warnings[0]


def test_a_simulated_calibration_cannot_pass_for_a_real_one(rig):
    with pytest.raises(labkit.InputError, match="real instruments"):
        rig[1].measure(replace(rig[1].calibrate(**QUICK), simulated=False))


@pytest.mark.parametrize("hz", [2.4031e9, 7.77e9])
def test_zoom_resolves_a_q_of_500(rig, hz):
    simulator, bench = rig
    simulator.place(dip_at(hz, q=500, floor=0.2))
    run = bench.record(bench.calibrate(start=1e9, stop=13e9), zoom=True)
    assert [(dip.frequency_hz, dip.loaded_q) for dip in labkit.dips(run)] == [
        (pytest.approx(hz, rel=1e-4), pytest.approx(500, rel=0.05))
    ]
    assert (run.path / "raw-2.csv").is_file()


def test_a_run_holds_everything_and_is_never_overwritten(rig):
    bench = rig[1]
    calibration = bench.calibrate(**QUICK)
    runs = [bench.record(calibration, antenna=replace(FR4, name="../a: b"), note="first cut") for _ in range(3)]
    assert sorted(Path("runs").iterdir()) == sorted(run.path for run in runs) and len({run.path for run in runs}) == 3
    run = labkit.load_run(shutil.move(runs[0].path, "mailed"))
    assert (run.antenna, run.manifest["note"], run.trace.simulated) == (
        replace(FR4, name="../a: b"),
        "first cut",
        True,
    )
    raw = np.loadtxt(run.path / "raw.csv", delimiter=",", skiprows=1)[:, 1]
    assert run.trace.s11_db == pytest.approx(raw - labkit.load_calibration(run.path).standards.reference_db)
    assert calibration.save() != calibration.save()


def test_raw_readings_survive_a_failed_analysis(rig, monkeypatch):
    calibration = rig[1].calibrate(**QUICK)
    monkeypatch.setattr("labkit.bench.correction.corrected_trace", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        rig[1].record(calibration)
    (folder,) = Path("runs").iterdir()
    assert len((folder / "raw.csv").read_text().splitlines()) == 102
    with pytest.raises(labkit.InputError, match="interrupted"):
        labkit.load_trace(folder)


def test_two_writers_never_share_a_folder():
    for _ in range(3):
        RunWriter(Path("runs"), "same")
    assert len(list(Path("runs").iterdir())) == 3


def test_format_version_1_opens_whole():
    run = labkit.load_run(SAMPLES / "run-v1")
    assert (len(run.trace), run.antenna.name, run.manifest["note"]) == (
        101,
        "FR4 demo patch",
        "A sample of format version 1",
    )
    assert [match.label for match in labkit.match(run.antenna, run)][:2] == ["WL20", "WL01"]
    assert labkit.load_calibration(SAMPLES / "run-v1" / "calibration.json").band_hz == (3e9, 6e9)
    assert labkit.load_antenna(SAMPLES / "antenna-v1.toml").feed.inset == 7e-3
    assert labkit.files.bench_file.load_bench(SAMPLES / "bench-v1.toml").config.passthrough == 19


@pytest.mark.parametrize(
    ("name", "change", "words"),
    [
        ("trace.csv", lambda text: text[:-200], "checksum"),
        ("manifest.json", lambda text: text[:300], "no whole"),
        (
            "manifest.json",
            lambda text: text.replace('"format_version": 1', '"format_version": 99'),
            "Update labkit",
        ),
        ("manifest.json", lambda text: text.replace('"sweeps"', '"x"'), "damaged"),
    ],
)
def test_a_damaged_run_is_refused(cli, name, change, words):
    file = Path(shutil.copytree(SAMPLES / "run-v1", "run")) / name
    file.write_text(change(file.read_text()))
    outcome = cli("dips", "run")
    assert outcome.status == 2 and name in outcome.err and words in outcome.err


def test_calibrate_then_measure_from_the_command_line(cli):
    with served("direct") as (_, file):
        assert cli("calibrate", "--bench", file, "--start", "2GHz", "--stop", "3 GHz", "--points", 101).status == 0
        outcome = cli("measure", "--bench", file, "--json")
        assert cli("measure", "--bench", file, "--power", "11dBm").status == 2
    assert outcome.json["dips"][0]["frequency_hz"] == pytest.approx(2.45e9, rel=2e-3)
    assert json.loads(Path(outcome.json["run"], "manifest.json").read_text())["simulated"] is True
    assert "SIMULATED" in cli("dips", outcome.json["run"]).out


def test_an_unreachable_bench_is_exit_3(cli):
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        outcome = cli("measure", "--bench", bench_file(f"PRLGX-TCPIP0::127.0.0.1::{unheard.getsockname()[1]}::INTFC"))
    assert outcome.status == 3 and "cannot be opened" in outcome.err and "RF MAY" not in outcome.err


def test_a_recorded_dialogue_replays_without_the_bench():
    def measured(**how):
        with labkit.open_bench(file, **how) as bench:
            return list(bench.measure(bench.calibrate(**QUICK)).s11_db)

    with served() as (simulator, file):
        simulator.faults.inject("silence", 1)
        live = measured(record="dialogue.jsonl")
    assert measured(replay="dialogue.jsonl") == live
