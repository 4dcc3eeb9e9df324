"""The owner's sweep is used, and the instrument is left as it was found."""

import _thread
import signal
import time
from pathlib import Path

import numpy as np
import pytest

import labkit
from tests.support.benches import QUICK, WIRINGS, served
from tests.support.peers import ANTENNA, PANEL, PEERS, operator, peer_for

pytestmark = pytest.mark.filterwarnings("ignore::labkit.LabkitWarning")

FILE = Path("bench.toml")
KINDS = ["pna", "fieldfox", "anritsu-shockline", "librevna-1.5", "hp8753", "hp8720", "nanovna", "sv4401a", "litevna"]


@pytest.fixture
def ctrl_c():
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background shell hands down "ignore"
    yield lambda: (_thread.interrupt_main(), time.sleep(0.1))
    signal.signal(signal.SIGINT, previous)


@pytest.mark.parametrize("instrument", PEERS)
def test_it_is_left_as_found(instrument):
    with peer_for(instrument, FILE) as peer:
        found = peer.panel()
        with labkit.open_bench(FILE) as bench:
            if not bench.needs_calibration:
                trace = bench.measure()
                assert trace.frequency_hz == pytest.approx(np.linspace(*PANEL))
                assert trace.magnitude == pytest.approx(np.abs(ANTENNA(trace.frequency_hz)), abs=1e-4)
                assert peer.power == found["power"]
                assert bool(trace.warnings) == (instrument == "siglent-sva")
            bench.calibrate(prompt=operator(peer), start=1.1e9, stop=1.3e9, points=201, force=True)
        assert peer.panel() == found


@pytest.mark.parametrize("instrument", KINDS)
def test_and_after_ctrl_c_which_says_what_became_of_rf(instrument, cli, ctrl_c, monkeypatch):
    monkeypatch.setattr("labkit.bench.bench.ask_operator", lambda _request: None)
    with peer_for(instrument, FILE) as peer:
        found, peer.on_sweep = peer.panel(), ctrl_c
        outcome = cli("calibrate", "--bench", FILE, "--start=1.1GHz", "--stop=1.3GHz", "--points=201")
        assert (outcome.status, peer.panel()) == (130, found)
    assert ("RF is still on" if peer.rf_on else "RF is off") in outcome.err


@pytest.mark.parametrize("instrument", ["ena", "librevna", "hp8753", "nanovna"])
def test_and_after_an_error(instrument, cli):
    def spoil(data):
        peer.spoil = spoil
        return b"?" + data

    with peer_for(instrument, FILE) as peer:
        found, peer.spoil = peer.panel(), spoil
        assert cli("measure", "--bench", FILE, "--start=0.5GHz", "--stop=1.2GHz", "--points=51").status == 3
        assert peer.panel() == found


def test_an_analyser_in_hold_with_other_settings_stays_so():
    with peer_for("hp8753", FILE) as peer:
        peer.live, peer.parameter, peer.spacing, peer.correction = False, "S21", "LOGFREQ", False
        found = peer.panel()
        with labkit.open_bench(FILE) as bench:
            bench.measure(power=-20)
        assert peer.panel() == found


def test_a_stopped_librevna_stays_off_and_its_traces_are_not_trusted():
    for traces in ({}, {"S11": {"PARAM": "S11", "TYPE": "MAXHOLD", "PAUSED": "FALSE"}}):
        with peer_for("librevna", FILE) as peer:
            peer.rf_on, peer.traces = False, traces
            found = peer.panel()
            with labkit.open_bench(FILE) as bench:
                trace = bench.measure()
            assert (peer.panel(), peer.rf_on) == (found, False)
        assert trace.s11 == pytest.approx(ANTENNA(trace.frequency_hz), abs=1e-4)


def test_a_panel_power_above_the_limit_is_never_radiated():
    with peer_for("ena", FILE) as peer:
        peer.power, powers = 15.0, []
        peer.on_sweep = lambda: powers.append(peer.power)
        with labkit.open_bench(FILE) as bench:
            assert "15 dBm" in bench.measure().warnings[0]
        assert (powers, peer.power, peer.rf_on) == ([-5], 15, False)


@pytest.mark.parametrize("wiring", WIRINGS)
def test_the_scalar_bench_gets_its_sweep_back_with_rf_off(wiring):
    with served(wiring) as (simulator, file):
        simulator.sweeper.receive_codes("FA4GZ;FB6GZ;PL-3DM;ST300MS;RF1")
        found = dict(simulator.sweeper.values), simulator.analyser.settings["SP"]
        with labkit.open_bench(file) as bench:
            bench.calibrate(**QUICK)
        assert (simulator.sweeper.values, simulator.analyser.settings["SP"]) == found
        assert not simulator.sweeper.rf_on


def test_an_instrument_that_cannot_be_put_back_is_reported():
    with (
        peer_for("nanovna", FILE) as peer,
        pytest.warns(labkit.LabkitWarning) as told,
        labkit.open_bench(FILE) as bench,
    ):
        bench.measure()
        peer.feed = lambda _data: b""
    assert "could not be put back" in str(told[-1].message)


def test_ctrl_c_in_a_scan_longer_than_the_time_out_waits_for_its_end(cli, ctrl_c):
    with peer_for("nanovna", FILE, timeout="300 ms") as peer:
        found, peer.on_sweep = peer.panel(), lambda: (ctrl_c(), time.sleep(1.5))
        assert cli("measure", "--bench", FILE, "--points=51").status == 130
        assert peer.panel() == found


def test_a_shell_that_will_not_state_its_sweep_is_asked_for_its_frequencies():
    with peer_for("nanovna-f-v2", FILE) as peer:
        found, sweep = peer.panel(), peer.do_sweep
        peer.do_sweep = lambda *words: sweep(*words) if words else "usage: sweep {start} {stop} [points]\r\n"
        with labkit.open_bench(FILE) as bench:
            assert bench.measure().frequency_hz == pytest.approx(np.linspace(*PANEL))
            assert bench.record(stop=1.4e9, points=201).manifest["correction"]["state"] == "extrapolated"
        assert peer.panel() == found
