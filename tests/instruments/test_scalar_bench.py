import json
import os
import signal
import subprocess
import sys
import time
from contextlib import closing, contextmanager

import numpy as np
import pytest

from instruments.config import BenchConfig
from instruments.dialogue import Replay
from instruments.errors import InstrumentError, RfStillOnError, SettingError
from instruments.session import Session
from instruments.sweep import SweepPlan
from labkit.files.bench_file import load_bench
from tests.support.benches import WIRINGS, deepest_hz, dip_at, served
from tests.support.places import ROOT

PLAN = SweepPlan(2e9, 3e9, 101)


@contextmanager
def connected(wiring="passthrough", **settings):
    with (
        served(wiring, **settings) as (simulator, file),
        closing(Session(load_bench(file).config)) as session,
    ):
        session.open()
        yield simulator, session


def test_the_exact_dialogue():
    a, s = "GPIB0::16::INSTR", "GPIB0::17::INSTR"
    old, new = (",".join([value] * 101) + "\n" for value in ("-03.000", "-01.250"))
    rf_off = [(a, "PT19;"), (s, "RF0;"), (s, "OPPL;", "+7.00000E+00\r\n")]

    def setting(band, power):
        return [(a, "PT19;"), (s, band), (s, f"PL{power:.2f}DB;"), (s, "OPPL;", "9\n"), (s, f"PL{power:.2f}DM;")]

    steps = [
        *[(a, "OI;", "8757D REV05.1\r\n\0"), (a, "PB1;"), (a, "PT19;"), (s, "OI;", "\0O8350B REV 1,5\r\n")],
        *[(a, "PT19;"), (s, "OPFA;", "1E9\n"), (s, "OPFB;", "4E9\n"), (s, "OPPL;", "-2\n"), (s, "OPST;", ".2\n")],
        *[(a, "OPSP;", "401\n"), *rf_off],
        *[(a, "C4;C0;C3;C0;C2;C0;C1;AR;ME;DS0;SO0;DM1;MD1;A0;FD0;"), (a, "SP101;"), (a, "OPSP;", "101\n")],
        *[(a, "SW0;"), (a, "C1;OD;", old)],
        *[*setting("FA2000000000HZ;FB3000000000HZ;ST40MS;", 7), (s, "OPPL;", "7\n"), (s, "MD1;")],
        *[(s, "OPFA;", "+2.00000E+09\r\n"), (s, "OPFB;", "+3.00000E+09\r\n"), (s, "OPPL;", "7\n")],
        *[(s, "OPST;", ".04\n"), (a, "PT19;"), (s, "RF1;CS;"), (s, "OPPL;", "7\n")],
        *[(a, "SW0;CS;RM16;TS1;"), (a, "OS;", "\0\0"), (a, "OS;", "\0\0"), (a, "OS;", "\x10\0"), (a, "C1;OD;", new)],
        *[(a, "PT19;"), (s, "OS;", "\x10\0", "\0"), *rf_off],
        *[*setting("FA1000000000HZ;FB4000000000HZ;ST200MS;", -2), (s, "OPPL;", "-2\n")],
        *[(a, "SW1;"), (a, "SP401;"), (a, "OPSP;", "401\n")],
    ]
    events = [
        event
        for to, command, *replies in steps
        for event in [
            {"to": to, "write": command + "\r\n"},
            *({"from": to, "read": reply} for reply in replies),
        ]
    ]
    replay = Replay(map(json.dumps, events))
    with closing(Session(BenchConfig("hp8757d", a, passthrough=19), replay)) as session:
        session.open()
        assert list(session.sweep(PLAN).values) == [-1.25] * 101
    assert session.identities["sweeper"] == "O8350B REV 1,5"
    replay.assert_finished()


@pytest.mark.parametrize("wiring", WIRINGS)
def test_what_the_last_user_left_does_not_matter(wiring):
    with served(wiring) as (simulator, file), closing(Session(load_bench(file).config)) as session:
        simulator.analyser.receive("C3;C4;C1;IB;FD1;DS1;SO20;AF64;DM0;MD0;PB0;SP801;")
        simulator.sweeper.receive_scpi("FREQ:MODE CW;:OUTP ON;:INIT:CONT OFF;:NONSENSE")
        session.open()
        assert not simulator.sweeper.rf_on
        reading = session.sweep(SweepPlan(2e9, 3e9, 1601))
        assert not simulator.sweeper.rf_on
    assert deepest_hz(reading) == pytest.approx(2.45e9, rel=2e-3)
    assert reading.values.min() < -18


@pytest.mark.parametrize("wiring", WIRINGS)
@pytest.mark.parametrize("fault", ["silence", "drop", "short", "garbled", "stale", "early-done"])
def test_a_passing_fault_ends_in_the_right_trace(wiring, fault):
    with connected(wiring, antenna=dip_at(2.40e9)) as (simulator, session):
        session.sweep(PLAN)
        simulator.place(dip_at(2.45e9))
        simulator.faults.inject(fault, 1)
        assert deepest_hz(session.sweep(PLAN)) == pytest.approx(2.45e9)
        assert (simulator.faults.struck[fault], simulator.sweeper.rf_on) == (1, False)


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("silence", r"'C1;OD;' in 0\.7\d* s"),
        ("drop", "'C1;OD;'"),
        ("short", "values for 101 points"),
        ("garbled", "among its values"),
        ("stale", "same old trace"),
        ("unlevelled", "unlevelled"),
        ("unplugged-a", "Detector A"),
        ("unplugged-r", "Detector R"),
        ("no-modulation", "modulation"),
    ],
)
def test_a_lasting_fault_is_named_and_rf_goes_off(fault, words):
    with connected() as (simulator, session):
        simulator.faults.inject(fault)
        with pytest.raises(InstrumentError, match=words):
            session.sweep(PLAN)
        assert not simulator.sweeper.rf_on
        simulator.faults.clear()
        assert deepest_hz(session.sweep(PLAN)) == pytest.approx(2.45e9)


@pytest.mark.parametrize("wiring", WIRINGS)
def test_losing_the_sweeper_with_rf_on_is_said_loudly(wiring):
    def cable_falls_out(hz):
        if simulator.sweeper.rf_on:
            simulator.faults.inject("wrong-address")
        return np.ones(len(hz), complex)

    with connected(wiring) as (simulator, session):
        simulator.place(cable_falls_out)
        with pytest.raises(RfStillOnError, match="RF MAY STILL BE ON"):
            session.sweep(PLAN)


def test_a_connection_closed_between_commands_does_not_hang():
    with connected() as (simulator, session):
        simulator.faults.inject("drop", 1)
        session.driver.analyser.link.write("C1;OD;")
        session.driver.analyser.link.read_bytes(10)  # the rest, and the end of the stream, stay in the socket
        assert deepest_hz(session.sweep(PLAN)) == pytest.approx(2.45e9)


@pytest.mark.parametrize("wait", ["status", "timed"])
def test_the_wait_follows_sweep_time_and_count_past_the_time_out(wait):
    with connected(analyser=f'wait = "{wait}"', timeout="200 ms", antenna=dip_at(2.4e9)) as (
        simulator,
        session,
    ):
        session.sweep(PLAN)
        simulator.place(dip_at(2.45e9))
        before = simulator.analyser.sweeping_s
        assert deepest_hz(session.sweep(SweepPlan(2e9, 3e9, 101, averages=4, sweep_time_s=0.1))) == pytest.approx(
            2.45e9
        )
        assert simulator.analyser.sweeping_s - before == pytest.approx(0.4)


def test_averaging_lowers_the_noise():
    with connected(antenna=dip_at(9e9)) as (_, session):
        one, eight = (
            np.diff(session.sweep(SweepPlan(2e9, 2.01e9, 201, averages=count)).values).std() for count in (1, 8)
        )
    assert one / eight == pytest.approx(np.sqrt(8), rel=0.3)


def test_more_points_than_the_analyser_has():
    with connected() as (_, session):
        reading = session.sweep(SweepPlan(2e9, 3e9, 3201))
    assert reading.frequency_hz == pytest.approx(np.linspace(2e9, 3e9, 3201))
    assert deepest_hz(reading) == pytest.approx(2.45e9, rel=2e-3)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"power_dbm": 10.1}, "limit of 10 dBm"),
        ({"power_dbm": np.nan}, "limit"),
        ({"stop_hz": 30e9}, "outside"),
        ({"averages": 3}, "average"),
    ],
)
def test_a_refused_sweep_sends_nothing(change, words):
    session = Session(BenchConfig("hp8757d", "GPIB0::16::INSTR", passthrough=19), Replay([]))
    with pytest.raises(SettingError, match=words):
        session.sweep(SweepPlan(**{"start_hz": 2e9, "stop_hz": 3e9, "points": 101, **change}))


def test_a_clipped_setting_is_caught_before_rf_goes_on():
    with connected() as (_, session), pytest.raises(InstrumentError, match="-15, where -40 was set"):
        session.sweep(SweepPlan(2e9, 3e9, 101, power_dbm=-40))


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot deliver these signals to another process")
@pytest.mark.parametrize("names", [["SIGINT"], ["SIGTERM"], ["SIGHUP"], ["SIGINT", "SIGTERM"]])
def test_rf_goes_off_on_a_signal(names):
    # A shell that runs the tests in the background hands down ignored signals.
    script = (
        "import signal as s; s.signal(s.SIGINT, s.default_int_handler); s.signal(s.SIGHUP, s.SIG_DFL); "
        "import labkit.cli.main as m; m.main()"
    )
    with served(timeout="2 s") as (simulator, file):
        command = [
            sys.executable,
            "-c",
            script,
            "calibrate",
            "--bench",
            file,
            "--start=2GHz",
            "--stop=3GHz",
            "--sweep-time=60s",
        ]
        with subprocess.Popen(
            command, stderr=subprocess.PIPE, text=True, env=os.environ | {"PYTHONPATH": str(ROOT)}
        ) as process:
            try:
                assert any(time.sleep(0.02) or simulator.sweeper.rf_on for _ in range(1500))
                for name in names:
                    process.send_signal(getattr(signal, name))
                errors = process.communicate(timeout=30)[1]
            finally:
                process.kill()
        assert not simulator.sweeper.rf_on
    assert process.returncode != 0 and "Traceback" not in errors
