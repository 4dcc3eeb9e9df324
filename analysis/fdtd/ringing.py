"""Sampled signals as spectra. Their ringing is continued for ever as a sum of damped waves (the matrix pencil)."""

import math

import numpy as np

from analysis.arrays import Complexes, Reals

_NOISE = 2e-6  # of the largest sample: openEMS works in single precision
_MOST_WAVES, _MOST_SAMPLES = 60, 600


class Ringing:
    """`samples` has a column for each signal, a row every `step_s` from t = 0. From row `free` on, nothing drives.

    Only the last part is fitted, and it has some four samples to the shortest period.
    """

    def __init__(self, samples: Reals, step_s: float, free: int) -> None:
        self._samples, self._step_s = samples, step_s
        tail = samples[max(free, len(samples) - _MOST_SAMPLES) :]
        self._ratios = _ratios(tail, _NOISE * float(np.abs(samples).max()))
        powers = self._ratios ** np.arange(len(tail) + 1)[:, None]
        self._next = powers[-1, :, None] * np.linalg.lstsq(powers[:-1], tail.astype(complex), rcond=None)[0]

    @property
    def resonances_hz(self) -> Reals:
        hz = np.angle(self._ratios) / (2 * math.pi * self._step_s)
        return np.asarray(hz[hz > 0])

    def spectra(self, hz: Complexes) -> Complexes:
        """A row for each frequency. One with a negative imaginary part damps the signals."""
        turn = np.exp(-2j * math.pi * self._step_s * hz)[:, None]
        total = (1 / (1 - turn * self._ratios)) @ self._next
        for row in self._samples[::-1]:
            total = total * turn + row
        return np.asarray(total)


def _ratios(tail: Reals, noise: float) -> Complexes:
    """From one sample to the next, of each wave. What would grow is numerical, and is made to die away."""
    width = min(len(tail) // 2, 3 * _MOST_WAVES)
    if width < 3:
        return np.zeros(0, complex)
    windows = np.lib.stride_tricks.sliding_window_view(tail, width + 1, axis=0).reshape(-1, width + 1)
    _, sizes, rows = np.linalg.svd(windows, full_matrices=False)
    count = min(int((sizes > noise * math.sqrt(windows.size) / 4).sum()), _MOST_WAVES, width - 1)
    if not count:
        return np.zeros(0, complex)
    ratios = np.linalg.eigvals(np.linalg.lstsq(rows[:count, :-1].T, rows[:count, 1:].T, rcond=None)[0]).astype(complex)
    return np.where(np.abs(ratios) > 1, 1 / np.where(ratios == 0, 1, ratios).conj(), ratios)
