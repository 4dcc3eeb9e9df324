from pathlib import Path

import numpy as np
import pytest
import skrf

import labkit
from analysis.calibration import Coupler, Standards
from instruments.registry import driver_for, known_models
from tests.support.benches import dip_at
from tests.support.peers import ANTENNA, PEERS, operator, peer_for

pytestmark = pytest.mark.filterwarnings("ignore::labkit.LabkitWarning")

FILE = Path("bench.toml")
BAND = {"start": 0.5e9, "stop": 0.9e9, "points": 101}
SWITCHED = ("pna", "ena", "copper", "rohde", "siglent-sna", "hp871", "hp8722", "librevna")


def has_rf_switch(instrument):
    return instrument.startswith(SWITCHED) or instrument == "hp8753"


def test_each_driver_has_a_peer():
    assert {driver_for(model) for model, *_ in PEERS.values()} == set(map(driver_for, known_models()[1:]))


@pytest.mark.parametrize("instrument", PEERS)
def test_each_driver_gives_the_antennas_own_reflection(instrument):
    def is_right(trace, hz, points):
        truth = dip_at(hz)(np.linspace(0.5e9, 0.9e9, points))
        found, truth = (trace.magnitude, np.abs(truth)) if instrument == "hp8711" else (trace.s11, truth)
        return found == pytest.approx(truth, abs=1e-3)

    with peer_for(instrument, FILE) as peer, labkit.open_bench(FILE) as bench:
        calibration = bench.calibrate(prompt=operator(peer), **BAND) if bench.needs_calibration else None
        for hz, points in ((0.7e9, 101), (0.8e9, 401)):
            peer.device = dip_at(hz)
            assert is_right(bench.measure(calibration, **BAND | {"points": points}), hz, points)
            assert peer.rf_on != has_rf_switch(instrument)
        peer.spoil = lambda data: b"?" + data
        assert is_right(bench.measure(calibration, **BAND), 0.8e9, 101) and peer.spoil is None


@pytest.mark.parametrize(
    "instrument", ["ena", "librevna", "nanovna", "ttrftech-0.4", "litevna", "hp8753", "siglent-sva"]
)
def test_half_a_trace_is_asked_for_again(instrument):
    with peer_for(instrument, FILE) as peer, labkit.open_bench(FILE) as bench:
        calibration = bench.calibrate(prompt=operator(peer), **BAND) if bench.needs_calibration else None
        peer.device, peer.spoil = ANTENNA, lambda data: data[: len(data) // 2]
        trace = bench.measure(calibration, **BAND)
    assert trace.s11 == pytest.approx(ANTENNA(trace.frequency_hz), abs=1e-4) and peer.spoil is None


@pytest.mark.parametrize("replaced", [0, 1])
def test_a_binary_trace_with_a_stray_or_changed_byte_is_asked_for_again(replaced):
    with peer_for("hp8720", FILE) as peer, labkit.open_bench(FILE) as bench:
        peer.spoil = lambda data: data[:797] + b"?" + data[797 + replaced :]
        trace = bench.measure(**BAND)
    assert trace.s11 == pytest.approx(ANTENNA(trace.frequency_hz), abs=1e-4) and peer.spoil is None


@pytest.mark.parametrize("instrument", PEERS)
def test_the_doctor_passes_says_where_rf_stays_on_and_leaves_no_trace(instrument, cli):
    with peer_for(instrument, FILE) as peer:
        found = peer.panel()
        steps = cli("doctor", "--bench", FILE, "--json").json["steps"]
        assert peer.panel() == found
    assert ("CANNOT" in steps[-1]["detail"]) != has_rf_switch(instrument)
    assert ("is off again" in steps[-1]["detail"]) != peer.rf_on
    assert "120 GHz" not in str(steps)


def test_a_band_that_the_instrument_clips_is_an_error():
    with (
        peer_for("ena", FILE) as peer,
        labkit.open_bench(FILE) as bench,
        pytest.raises(labkit.InstrumentError, match="stop frequency"),
    ):
        bench.measure(start=1e9, stop=12e9)
    assert not peer.rf_on


def test_an_uncorrected_trace_says_so_and_its_run_keeps_phase():
    with peer_for("pna", FILE) as peer:
        peer.correction = False
        with labkit.open_bench(FILE) as bench:
            run = bench.record(**BAND)
    assert "uncalibrated" in run.trace.warnings[0]
    assert labkit.load_trace(run.path).s11 == pytest.approx(peer.held)


@pytest.mark.parametrize(
    "mistakes", [{"short": "open"}, {"load": "antenna"}, {"open": "antenna"}, {"short": "load", "load": "short"}]
)
def test_wrong_vector_standards_are_rejected(mistakes):
    with (
        peer_for("ena", FILE) as peer,
        labkit.open_bench(FILE) as bench,
        pytest.raises(labkit.InputError, match="rejected"),
    ):
        bench.calibrate(prompt=operator(peer, mistakes), **BAND)


def test_short_open_load_against_scikit_rf():
    rng, frequency = np.random.default_rng(0), skrf.Frequency(1, 2, 21, "GHz")
    ideals = {"open": 1, "short": -1, "load": 0}

    def noisy(value):
        return 0.7j * value + 0.05 * (rng.normal(size=21) + 1j * rng.normal(size=21))

    def network(values):
        return skrf.Network(frequency=frequency, s=np.broadcast_to(values, 21).astype(complex))

    readings, antenna = {name: noisy(value) for name, value in ideals.items()}, noisy(0.4)
    theirs = skrf.calibration.OnePort([*map(network, readings.values())], [*map(network, ideals.values())])
    ours = Standards(frequency.f, readings)
    assert ours.correct(frequency.f, antenna) == pytest.approx(theirs.apply_cal(network(antenna)).s[:, 0, 0])
    assert ours.faults(Coupler()) == []


def test_a_labs_own_driver_through_an_entry_point(write, monkeypatch):
    write(
        "mine.py",
        "from instruments.drivers.scpi_analysers import Pna\nclass Mine(Pna):\n    band_hz = (1e9, 2e9)\n",
    )
    Path("mine-1.dist-info").mkdir()
    write("mine-1.dist-info/METADATA", "Name: mine\nVersion: 1\n")
    write("mine-1.dist-info/entry_points.txt", "[labkit.drivers]\nhp8720 = mine:Mine\n")
    monkeypatch.syspath_prepend(Path.cwd())
    with peer_for("pna", FILE):
        FILE.write_text(FILE.read_text().replace('"pna"', '"hp8720"'))  # a name that labkit has since taken up
        with labkit.open_bench(FILE) as bench, pytest.raises(labkit.InputError, match="1 to 2 GHz"):
            bench.measure(**BAND)
