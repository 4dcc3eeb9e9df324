"""No uncalibrated trace passes as calibrated."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import labkit
from tests.support.antennas import FR4
from tests.support.peers import ANTENNA, PEERS, operator, peer_for

pytestmark = pytest.mark.filterwarnings("ignore::labkit.LabkitWarning")

FILE = Path("bench.toml")
CORRECTING = [name for name, (model, *_) in PEERS.items() if model not in ("nanovna-v2", "litevna")]


def error_of(trace):
    return np.abs(trace.magnitude - np.abs(ANTENNA(trace.frequency_hz))).max()


@pytest.mark.parametrize("instrument", CORRECTING)
def test_a_wrong_trace_always_says_why(instrument):
    with peer_for(instrument, FILE) as peer:
        with labkit.open_bench(FILE) as bench:
            beyond = bench.record(start=0.5e9, stop=1.25e9, points=101)
            within = bench.record(start=0.6e9, stop=0.8e9, points=201)
        peer.correction = False
        with labkit.open_bench(FILE) as bench:
            raw = bench.record()
    states = [run.manifest["correction"]["state"] for run in (raw, beyond, within)]
    if instrument == "siglent-sva":
        assert states == ["unknown"] * 3
    else:
        assert states in (["raw", "extrapolated", "interpolated"], ["raw", "raw", "interpolated"])
        assert within.trace.warnings == ()
    assert error_of(within.trace) < 1e-3 and min(error_of(raw.trace), error_of(beyond.trace)) > 0.05
    for run, state in zip((raw, beyond), states, strict=False):
        assert state in " ".join(run.trace.warnings) and state in dict(run.trace.details)["Correction"]


def test_it_is_said_on_the_terminal_and_in_the_report(cli):
    with peer_for("nanovna", FILE) as peer:
        peer.correction = False
        outcome = cli("measure", "--bench", FILE, "--json")
    assert "uncalibrated" in outcome.err and outcome.json["correction"]["state"] == "raw"
    assert cli("report", labkit.save_antenna(FR4, "a.toml"), outcome.json["run"], "--out", "page").status == 0
    assert "uncalibrated" in Path("page/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("instrument", "name", "value"),
    [("nanovna", "standards", "thru Et "), ("nanovna", "standards", "Er "), ("librevna", "calibration", "OSL_2")],
)
def test_a_calibration_of_something_else_is_none(instrument, name, value):
    with peer_for(instrument, FILE) as peer:
        setattr(peer, name, value)
        with labkit.open_bench(FILE) as bench:
            assert "uncalibrated" in bench.measure().warnings[0]


def test_one_uncorrected_segment_spoils_the_trace():
    with peer_for("pna", FILE), labkit.open_bench(FILE) as bench:
        assert bench.record(start=0.5e9, stop=1.3e9, points=3201).manifest["correction"]["state"] == "raw"


@pytest.mark.parametrize("instrument", ["nanovna", "ttrftech-0.4", "hp8753", "ena", "librevna", "litevna"])
def test_every_command_uses_the_stored_calibration(instrument, cli, write, monkeypatch):
    with peer_for(instrument, FILE) as peer:
        monkeypatch.setattr("labkit.bench.bench.ask_operator", operator(peer))
        assert cli("calibrate", "--bench", FILE, "--start=0.5GHz", "--stop=1.4GHz", "--points=101").status == 0
        assert cli("check", "drift", "--bench", FILE).status == 0
        peer.device = ANTENNA
        if instrument != "librevna":
            peer.correction = False  # what the owner does to its own calibration no longer matters
        run = labkit.load_run(cli("measure", "--bench", FILE, "--json").json["run"])
        assert cli("campaign", write("plan.toml", 'bench = "bench.toml"')).status == 0
    (step,) = map(labkit.load_run, Path("plan-campaign/runs").glob("*/*"))
    for one in (run, step):
        assert (one.manifest["correction"]["state"], one.trace.warnings) == ("calibrated", ())
        assert error_of(one.trace) < 1e-3 and one.trace.frequency_hz[-1] == 1.4e9


def test_never_that_of_another_instrument(cli):
    with peer_for("ena", FILE) as peer:
        with labkit.open_bench(FILE) as bench:
            first = bench.calibrate(prompt=operator(peer)).save("calibrations/mine.json")
        peer.device, mine = ANTENNA, peer.identity
        peer.identity = mine.replace("MY2", "MY99")
        outcome = cli("measure", "--bench", FILE, "--json")
        assert outcome.json["correction"]["state"] == "instrument" and "another instrument" in outcome.err
        outcome = cli("measure", "--bench", FILE, "--calibration", first)
        assert outcome.status == 2 and "MY2" in outcome.err and "MY99" in outcome.err
        with labkit.open_bench(FILE) as bench:
            bench.calibrate(prompt=operator(peer)).save()
        peer.device, peer.identity = ANTENNA, mine.replace("B.13", "B.14")  # new firmware on the first
        assert str(first) in cli("measure", "--bench", FILE).err
        assert cli("measure", "--bench", FILE, "--cal=own", "--json").json["correction"]["state"] == "instrument"


def test_a_calibration_on_top_of_the_analysers_own_is_refused_once_that_changes():
    with peer_for("librevna", FILE) as peer, labkit.open_bench(FILE) as bench:
        calibration = bench.calibrate(prompt=operator(peer))
        peer.correction = False
        with pytest.raises(labkit.InputError, match="own correction was on"):
            bench.measure(calibration)


def test_a_first_release_calibration_of_a_nanovna_still_applies():
    with peer_for("nanovna", FILE) as peer, labkit.open_bench(FILE) as bench:
        new = bench.calibrate(prompt=operator(peer))
        ideal = {name: np.full(101, value, complex) for name, value in (("open", 1), ("short", -1), ("load", 0))}
        old = replace(
            new,
            standards=replace(new.standards, readings=ideal),  # taken through the analyser's own correction
            settings={key: new.settings[key] for key in ("start_hz", "stop_hz", "points")},
            instruments={"analyser": "NanoVNA 1.2.27"},
        )
        peer.device = ANTENNA
        trace = bench.measure(old)
    assert json.loads(old.to_json())["format_version"] == 1 and error_of(trace) < 1e-6
    assert "does not say whether" in trace.warnings[0]


def test_a_nanovnas_electrical_delay_is_kept_out_of_a_calibration_and_named_without_one():
    with peer_for("nanovna", FILE) as peer:
        peer.edelay = 250.0
        with labkit.open_bench(FILE) as bench:
            calibration = bench.calibrate(prompt=operator(peer))
        assert peer.edelay == 250
        peer.device, peer.edelay = ANTENNA, -900.0
        with labkit.open_bench(FILE) as bench:
            ours, own = bench.measure(calibration), bench.measure()
        assert peer.edelay == -900
    assert ours.s11 == pytest.approx(ANTENNA(ours.frequency_hz), abs=1e-6) and ours.warnings == ()
    assert own.s11 == pytest.approx(ours.s11 * np.exp(-2j * np.pi * own.frequency_hz * 900e-12), abs=1e-6)
    assert "electrical delay of -900 ps" in dict(own.details)["Correction"]


def test_a_delay_that_cannot_be_cleared_and_has_changed_is_refused():
    with peer_for("nanovna", FILE) as peer, labkit.open_bench(FILE) as bench:
        peer.do_edelay = lambda *_: f"{peer.edelay}\r\n"
        calibration = bench.calibrate(prompt=operator(peer))
        peer.edelay = 300.0
        with pytest.raises(labkit.InputError, match="0 ps at calibration and is 300 ps"):
            bench.measure(calibration)


@pytest.mark.parametrize("answer", ["cal?", "usage: cal [on|off]", "Calibration: ON"])
def test_an_answer_about_correction_that_is_not_understood_is_no_proof_that_it_is_off(answer):
    with peer_for("sv4401a", FILE) as peer:
        peer.do_cal = lambda *_: f"{answer}\r\n"
        with labkit.open_bench(FILE) as bench:
            assert bench.record().manifest["correction"]["state"] == "unknown"
            with pytest.warns(labkit.LabkitWarning, match="on top of"):
                calibration = bench.calibrate(prompt=operator(peer))
            assert "provided that" in bench.record(calibration).manifest["correction"]["summary"]
