"""Antennas for the time-domain solver, and a circuit whose signals are known in closed form."""

from dataclasses import replace

import numpy as np

from analysis.antenna import Ground, ProbeFeed
from analysis.fdtd.record import Record
from tests.support.antennas import patch


def box(left, bottom, right, top):
    """In millimetres."""
    return tuple((x / 1e3, y / 1e3) for x, y in ((left, bottom), (right, bottom), (right, top), (left, top)))


PROBED = patch(26, 20, 1.6, 4.4, feed=ProbeFeed(0, -5e-3, 1e-3), loss=0.02)
SLOTTED = replace(PROBED, ground=Ground(box(-22, -20, 22, 20), (box(-7, 1, 7, 3),)))
IN_AIR = patch(36, 26, 5, 1, feed=ProbeFeed(0, -9e-3, 2e-3))


def tank_ohms(hz, resonance_hz, q, ohms=60.0):
    return ohms / (1 + 1j * q * (hz / resonance_hz - resonance_hz / hz))


def tank_record(job, resonance_hz, q, seconds):
    """Of a resonant circuit behind 50 ohms, driven by the job's pulse."""
    step, count, (centre, reach) = 1 / (4 * sum(job.pulse_hz)), 2**17, job.pulse_hz
    lag, time = step / 30, np.arange(count) * step - job.pulse_s / 2
    envelope = np.maximum(np.exp(-((2 * np.pi * reach * time / 3) ** 2)) - np.exp(-9), 0)
    pulse = np.fft.rfft(np.cos(2 * np.pi * centre * time) * envelope)
    hz = np.maximum(np.fft.rfftfreq(count, step), 1e-3)
    ohms = tank_ohms(hz, resonance_hz, q)
    current = pulse / (50 + ohms)
    port = np.fft.irfft([current * ohms, current * np.exp(2j * np.pi * hz * lag)]).T
    return Record(step, lag, port, np.zeros((count, len(job.spots), 2))).until(seconds)
