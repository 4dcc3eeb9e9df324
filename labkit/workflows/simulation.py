"""Putting a trace on the simulated bench."""

from typing import Any

import numpy as np

from analysis.arrays import Complexes, Reals
from analysis.trace import Trace
from instruments.config import BenchConfig
from instruments.drivers.hp83752a import BAND_HZ
from instruments.simulator.bench import ANALYSER_ADDRESS, SWEEPER_ADDRESS
from instruments.simulator.prologix import PrologixServer
from instruments.simulator.test_set import Device
from labkit.files.shipped import DATA
from labkit.traces.load import load_trace

DEMO_ANTENNA, DEMO_TRACE = DATA / "demo_antenna.toml", DATA / "fr4_inf.s1p"
DEMO_BAND_HZ = (2e9, 9.5e9)


def device_for(playback: Any) -> tuple[Device, tuple[float, float]]:
    """The simulated antenna, by default the demo's, and the band to sweep if nobody says."""
    if playback is None:
        return played_back(load_trace(DEMO_TRACE)), DEMO_BAND_HZ
    trace = load_trace(playback)
    return played_back(trace), (
        max(float(trace.frequency_hz[0]), BAND_HZ[0]),
        min(float(trace.frequency_hz[-1]), BAND_HZ[1]),
    )


def played_back(trace: Trace) -> Device:
    """Beyond its band, a trace keeps its end values."""
    known_hz = trace.frequency_hz
    s11 = trace.magnitude.astype(complex) if trace.s11 is None else trace.s11
    # The cable's delay is taken out first, or a coarse trace would cut across the Smith chart between its points.
    turns = np.angle(s11[1:] * s11[:-1].conj()) / np.diff(known_hz)
    rate = float(np.median(turns)) if len(turns) else 0.0
    slow = s11 * np.exp(-1j * rate * known_hz)

    def reflection(hz: Reals) -> Complexes:
        return np.interp(hz, known_hz, slow) * np.exp(1j * rate * hz)

    return reflection


def config_for(server: PrologixServer) -> BenchConfig:
    return BenchConfig("hp8757d", f"GPIB0::{ANALYSER_ADDRESS}::INSTR", server.resource, passthrough=SWEEPER_ADDRESS)
