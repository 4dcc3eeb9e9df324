"""What the simulated bench has on its port: a trace played back, or an antenna through the full-wave model."""

from dataclasses import replace
from pathlib import PurePath
from typing import Any

import numpy as np

from analysis.antenna import Antenna, Disc, Outline
from analysis.arrays import Complexes, Reals
from analysis.constants import SPEED_OF_LIGHT
from analysis.modes.mode import Model
from analysis.modes.predict import ModeSolver
from analysis.trace import Trace
from instruments.config import BenchConfig
from instruments.drivers.hp83752a import BAND_HZ
from instruments.simulator.bench import ANALYSER_ADDRESS, SWEEPER_ADDRESS
from instruments.simulator.prologix import PrologixServer
from labkit.files.antenna_file import load_antenna
from labkit.files.load_trace import load_trace
from labkit.files.shipped import DATA
from labkit.files.units import format_band

DEMO_ANTENNA, DEMO_TRACE = DATA / "demo_antenna.toml", DATA / "fr4_inf.s1p"
_DEMO_BAND_HZ = (2e9, 9.5e9)


class PlayedBack:
    """`band_hz` is what to sweep if nobody says."""

    def __init__(self, trace: Trace, band_hz: tuple[float, float] | None = None) -> None:
        self._hz = trace.frequency_hz
        self.band_hz = band_hz or (max(float(self._hz[0]), BAND_HZ[0]), min(float(self._hz[-1]), BAND_HZ[1]))
        s11 = trace.magnitude.astype(complex) if trace.s11 is None else trace.s11
        # The cable's delay is taken out first, or a coarse trace would cut across the Smith chart between its points.
        turns = np.angle(s11[1:] * s11[:-1].conj()) / np.diff(self._hz)
        self._rate = float(np.median(turns)) if len(turns) else 0.0
        self._slow = s11 * np.exp(-1j * self._rate * self._hz)

    def cover(self, start_hz: float, stop_hz: float) -> list[str]:
        """Get ready for a sweep. Returns warnings."""
        doubt = (
            f"The trace that is played back spans {format_band(*self._hz[[0, -1]])}. "
            "Beyond that it keeps its end values."
        )
        return [doubt] * bool(start_hz < self._hz[0] or stop_hz > self._hz[-1])

    def __call__(self, hz: Reals) -> Complexes:
        return np.interp(hz, self._hz, self._slow) * np.exp(1j * self._rate * hz)


class Modelled:
    """Solved in `cover`, by the caller, so that the simulator's own thread never waits for the model or fails in it."""

    def __init__(self, antenna: Antenna) -> None:
        self._antenna = antenna
        main_hz = _main_hz(antenna)
        self.band_hz = round(max(0.5 * main_hz, BAND_HZ[0]), -6), round(min(1.8 * main_hz, BAND_HZ[1]), -6)
        self._solve(*self.band_hz)

    def _solve(self, start_hz: float, stop_hz: float) -> None:
        from analysis.fed.model import fed_model

        self._solved = fed_model(self._antenna, start_hz, stop_hz), start_hz, stop_hz

    def cover(self, start_hz: float, stop_hz: float) -> list[str]:
        _, low, high = self._solved
        if start_hz < low or stop_hz > high:
            self._solve(min(start_hz, low), max(stop_hz, high))
        return []

    def __call__(self, hz: Reals) -> Complexes:
        response, low, high = self._solved
        return response.s11(np.clip(hz, low, high))


def _main_hz(antenna: Antenna) -> float:
    """Roughly the lowest resonance in use."""
    if not isinstance(antenna.patch, Outline):
        plain = replace(antenna, feed=None, vias=())
        return ModeSolver(plain, Model()).estimate_hz(0, 1 + isinstance(antenna.patch, Disc))
    return SPEED_OF_LIGHT / (2 * antenna.patch.length * np.sqrt(antenna.substrate.permittivity))


def device_for(playback: Any) -> PlayedBack | Modelled:
    """From an Antenna or its file, from anything that `load_trace` takes, or with None the demo's trace."""
    if playback is None:
        return PlayedBack(load_trace(DEMO_TRACE), _DEMO_BAND_HZ)
    if isinstance(playback, Antenna):
        return Modelled(playback)
    if isinstance(playback, str | PurePath) and str(playback).lower().endswith(".toml"):
        return Modelled(load_antenna(playback))
    return PlayedBack(load_trace(playback))


def config_for(server: PrologixServer) -> BenchConfig:
    return BenchConfig("hp8757d", f"GPIB0::{ANALYSER_ADDRESS}::INSTR", server.resource, passthrough=SWEEPER_ADDRESS)
