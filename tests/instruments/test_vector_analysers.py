import os
from pathlib import Path

import numpy as np
import pytest
import skrf

import labkit
from analysis.calibration import Coupler, Standards
from instruments.registry import known_models
from tests.support.benches import dip_at
from tests.support.peers import ANTENNA, peer_for

pytestmark = pytest.mark.filterwarnings("ignore::labkit.LabkitWarning")

FILE = Path("bench.toml")
BAND = {"start": 0.5e9, "stop": 0.9e9, "points": 26}
MODELS = [model for model in known_models() if model != "hp8757d"]
ALWAYS_ON = ("nanovna", "nanovna-v2", "litevna", "fieldfox")


def operator(peer, mistakes=None):
    def connect(request):
        name = request.split()[2]
        value = {"open": 1, "short": -1, "load": 0}.get((mistakes or {}).get(name, name))
        peer.device = ANTENNA if value is None else lambda hz: np.full(len(hz), value, complex)

    return connect


@pytest.fixture(params=MODELS)
def model(request):
    if os.name == "nt" and "vna" in request.param and request.param != "librevna":
        pytest.skip("Windows has no pseudo-terminals")
    return request.param


def test_each_driver_gives_the_antennas_own_reflection(model):
    with peer_for(model, FILE) as peer, labkit.open_bench(FILE) as bench:
        calibration = bench.calibrate(prompt=operator(peer), **BAND) if bench.needs_calibration else None
        for hz, points in ((0.7e9, 26), (0.8e9, 401)):
            peer.device = dip_at(hz)
            trace = bench.measure(calibration, **BAND | {"points": points})
            assert trace.s11 == pytest.approx(dip_at(hz)(np.linspace(0.5e9, 0.9e9, points)), abs=1e-3)
            assert peer.rf_on == (model in ALWAYS_ON)
        for spoil in (lambda data: data[: len(data) // 2], lambda data: b"?" + data):
            peer.spoil = spoil
            assert bench.measure(calibration, **BAND).s11 == pytest.approx(
                dip_at(0.8e9)(np.linspace(0.5e9, 0.9e9, 26)), abs=1e-4
            )
            assert peer.spoil is None


def test_the_doctor_passes_each_and_says_where_rf_stays_on(model, cli):
    with peer_for(model, FILE):
        assert ("CANNOT" in cli("doctor", "--bench", FILE, "--json").json["steps"][-1]["detail"]) == (
            model in ALWAYS_ON
        )


def test_a_band_that_the_instrument_clips_is_an_error():
    with (
        peer_for("ena", FILE) as peer,
        labkit.open_bench(FILE) as bench,
        pytest.raises(labkit.InstrumentError, match="stop frequency"),
    ):
        bench.measure(start=1e9, stop=12e9)
    assert not peer.rf_on


def test_an_uncorrected_trace_says_so_and_its_run_keeps_phase():
    with peer_for("pna", FILE) as peer, labkit.open_bench(FILE) as bench:
        peer.values["SENS:CORR:STAT"] = 0
        run = bench.record(**BAND)
    assert "uncalibrated" in run.trace.warnings[0]
    assert labkit.load_trace(run.path).s11 == pytest.approx(ANTENNA(run.trace.frequency_hz))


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
        "from instruments.drivers.scpi_analysers import Pna\nclass Mine(Pna):\n    default_power_dbm = -33.0\n",
    )
    Path("mine-1.dist-info").mkdir()
    write("mine-1.dist-info/METADATA", "Name: mine\nVersion: 1\n")
    write("mine-1.dist-info/entry_points.txt", "[labkit.drivers]\nmine = mine:Mine\n")
    monkeypatch.syspath_prepend(Path.cwd())
    with peer_for("pna", FILE):
        FILE.write_text(FILE.read_text().replace('"pna"', '"mine"'))
        with labkit.open_bench(FILE) as bench:
            assert bench.record(**BAND).manifest["settings"]["power_dbm"] == -33
