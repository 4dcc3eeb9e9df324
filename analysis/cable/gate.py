"""A time gate: keeping the reflections that come back within a span of time (docs/standards.md, "Time gate")."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import fftconvolve, lfilter, lfiltic

from analysis.arrays import Complexes, Reals
from analysis.dips.dip import Dip

FEWEST_POINTS = 51
_KAISER = 6.0  # 60 dB of rejection
_REACH = 0.75  # of the band, to each side
_MOST_ORDER = 40
_BEGUN = 0.25  # of the strongest reflection: above the window's side lobes, and above a poor connector
_LONGEST_LAG = 2.0  # edges
RUNG_OUT = 0.005
"""The share of a resonance that a gate may cut off unnoticed."""


@dataclass(frozen=True)
class Gate:
    """Round-trip times between which all is kept. Each edge then takes `edge_s` to close."""

    start_s: float
    stop_s: float

    def lost(self, dip: Dip, arrival_s: float) -> float:
        """The share of a resonance that rings on after the gate has closed."""
        assert dip.bandwidth_hz
        return float(np.exp(-np.pi * dip.bandwidth_hz * max(self.stop_s - arrival_s, 0)))


def ringing_s(dip: Dip) -> float:
    assert dip.bandwidth_hz
    return float(-np.log(RUNG_OUT) / (np.pi * dip.bandwidth_hz))


def is_even(hz: Reals) -> bool:
    """Files round their frequencies, so a hundredth of a step is let pass."""
    return bool(np.abs(hz - np.linspace(hz[0], hz[-1], len(hz))).max() <= 0.01 * (hz[-1] - hz[0]) / len(hz))


def edge_s(hz: Reals) -> float:
    """Reflections closer together than this cannot be parted over this band."""
    return float(3.9 / (2 * _REACH * (hz[-1] - hz[0])))


def longest_s(hz: Reals) -> float:
    """A gate must close before it opens again, a period later."""
    return period_s(hz) - 3 * edge_s(hz)


def period_s(hz: Reals) -> float:
    """Time repeats itself every 1/Δf."""
    return float((len(hz) - 1) / (hz[-1] - hz[0]))


def arrival_s(hz: Reals, s11: Complexes) -> float:
    """When the strongest reflection comes back. A little before zero stays negative, and does not wrap round."""
    echoes = _echoes(s11)
    return float(((np.argmax(echoes) / len(echoes) + 0.1) % 1 - 0.1) * period_s(hz))


def onset_s(hz: Reals, s11: Complexes) -> float:
    """When the antenna begins to answer. Where wide dips fill the band, their ringing outweighs its first echo."""
    echoes = _echoes(s11)
    step_s = period_s(hz) / len(echoes)
    before = echoes[np.argmax(echoes) - np.arange(round(_LONGEST_LAG * edge_s(hz) / step_s))]
    return arrival_s(hz, s11) - step_s * float(np.flatnonzero(before >= _BEGUN * before[0])[-1])


def _echoes(s11: Complexes) -> Reals:
    """The size of the reflection over one period of time."""
    return np.abs(np.fft.ifft(s11 * np.kaiser(len(s11), 2), 1 << int(np.log2(32 * len(s11)))))


def gated(hz: Reals, s11: Complexes, gate: Gate) -> Complexes:
    """A filter along frequency. The trace is first continued past both ends, which would otherwise be spoilt."""
    reach, step_hz = int(_REACH * (len(hz) - 1)), (hz[-1] - hz[0]) / (len(hz) - 1)
    shifts = np.arange(-reach, reach + 1) * step_hz
    width_s, middle_s = gate.stop_s - gate.start_s + edge_s(hz), (gate.start_s + gate.stop_s) / 2
    taps = step_hz * width_s * np.sinc(shifts * width_s) * np.exp(-2j * np.pi * shifts * middle_s)
    before, after = _continued(s11[::-1], reach)[::-1], _continued(s11, reach)
    return fftconvolve(np.concatenate((before, s11, after)), taps * np.kaiser(len(taps), _KAISER), "valid")


def _continued(values: Complexes, count: int) -> Complexes:
    """By Burg's linear prediction, which is stable, and exact for a sum of echoes."""
    forward, backward, recursion = values[1:], values[:-1], np.ones(1, complex)
    for _ in range(min(_MOST_ORDER, len(values) // 4)):
        energy = np.vdot(forward, forward).real + np.vdot(backward, backward).real
        if energy <= 1e-12 * np.vdot(values, values).real:
            break
        k = -2 * np.vdot(backward, forward) / energy
        recursion = np.append(recursion, 0) + k * np.append(recursion, 0)[::-1].conj()
        forward, backward = (forward + k * backward)[1:], (backward + k.conjugate() * forward)[:-1]
    if len(recursion) == 1:
        return np.zeros(count, complex)
    state = lfiltic([1 + 0j], recursion, values[::-1][: len(recursion) - 1])
    return lfilter([1 + 0j], recursion, np.zeros(count, complex), zi=state)[0]
