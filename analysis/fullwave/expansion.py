"""The layers' four kernels against distance, each as a short list of coefficients.

The first coefficients are the amounts of some steep functions, whose integrals a solver knows in closed form. The
others are a Chebyshev series for the smooth rest. A moment matrix is linear in them, and only they hold the frequency
and the materials.
"""

import math
from collections.abc import Callable
from functools import cached_property, reduce
from operator import add, mul
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from analysis.arrays import Complexes, Reals
from analysis.strips.ladder import Ladder
from analysis.strips.quadrature import panels
from analysis.strips.strip import Stack

KINDS = CHARGE, CURRENT, PIN_TO_CHARGE, PIN = range(4)
"""T = jkZ/η is the charges' part, less k² times the other three."""


class Steep(NamedTuple):
    """Functions for the kernels' tails, a column each: against κ, and against distance.

    `fit` turns a kernel's values at `kappas` into their amounts. Beyond the first of those, nothing else is left.
    """

    kappas: Reals
    fit: Reals
    spectral: Callable[[Complexes], Complexes]
    spatial: Callable[[Reals], Reals]


class Expansion:
    """For distances up to `extent`, and for any layers and frequency whose poles lie below `last_pole`."""

    def __init__(self, steep: Steep, extent: float, last_pole: float, top_wavenumber: float) -> None:
        self.extent, self.last_pole, self._steep, reach = extent, last_pole, steep, float(steep.kappas[0])
        self.steep_count, self.series_count = len(steep.fit), math.ceil(reach * extent / 2) + 6
        path, weights = _path(extent, last_pole, reach, top_wavenumber)
        self._squares, self._steep_on_path = np.concatenate((path, steep.kappas)) ** 2, steep.spectral(path)
        self._hankel = _bessel_series(path * extent, self.series_count) * (path * weights / (2 * math.pi))[:, None]

    def kernels(self, stack: Stack, wavenumbers: Reals) -> Complexes:
        """By wavenumber, kind, two levels of copper, and coefficient. Levels pair as (0, 0), (0, 1), (1, 1), (0, 2)."""
        values, on_path = _spectral(stack, self._squares, wavenumbers), len(self._hankel)
        flat = values.reshape(-1, values.shape[-1])
        amounts = flat[:, on_path:] @ self._steep.fit.T
        series = (flat[:, :on_path] - amounts @ self._steep_on_path.T) @ self._hankel
        return np.hstack((amounts, series)).reshape(*values.shape[:-1], -1)

    def series_at(self, distances: Reals) -> Reals:
        return chebyshev.chebvander(2 * (distances / self.extent) ** 2 - 1, self.series_count - 1)

    @cached_property
    def yardsticks(self) -> Reals:
        """For each kind, what turns coefficients into numbers that all matter about as much."""
        nearest, step = 1 / self._steep.kappas[-1], self.extent / (self.series_count + 4)
        close = np.geomspace(nearest, step, math.ceil(2.5 * math.log(step / nearest)) + 2)
        distances = np.append(close, np.arange(1.5 * step, self.extent, step))
        values = np.hstack((self._steep.spatial(distances), self.series_at(distances)))
        by_area = values * (distances * np.minimum(distances, 3 * step))[:, None]
        return np.array([by_area, by_area, values, values])


def _spectral(stack: Stack, squares: Complexes, wavenumbers: Reals) -> Complexes:
    """A pin's charge is counted with the patch's, so the rest of its kernels goes with k², as currents do."""
    k2, faces, inverse = wavenumbers[:, None] ** 2, stack.copper_faces, 1 / squares
    ladder = Ladder(stack, squares[None], wavenumbers[:, None])
    of_a_pin = [
        reduce(add, (one * ladder.between(under, face)[0] for under, one in enumerate(ladder.pin_charges)))
        for face in range(faces[-1] + 1)
    ]
    pairs = [(lower, upper) for place, upper in enumerate(faces) for lower in faces[: place + 1]]
    values = np.zeros((len(wavenumbers), len(KINDS), len(pairs), len(squares)), complex)
    for place, (lower, upper) in enumerate(pairs):
        tm, te = ladder.between(lower, upper)
        values[:, CHARGE, place], values[:, CURRENT, place] = (tm + k2 * te) * inverse, te
        if lower == ladder.patch:
            values[:, PIN_TO_CHARGE, place] = (of_a_pin[upper] - te) * inverse
        if upper == ladder.patch:
            own = reduce(add, map(mul, ladder.pin_charges, of_a_pin))
            values[:, PIN, place] = ladder.pin_inductance - (k2 * own + te) * inverse
    return values


def _path(extent: float, last_pole: float, reach: float, top_wavenumber: float) -> tuple[Complexes, Complexes]:
    """From 0 to `reach`, lifted over the branch point and the poles by as much as the copper's extent allows."""
    lift = min(2.5 / extent, 0.3 * last_pole)
    corner = lift * (0.8 + 1j)
    rise = corner * np.array([0, 0.1, 0.4]) * min(top_wavenumber / lift, 1)
    over = np.linspace(corner, last_pole + 1j * lift, math.ceil(last_pole / (2.5 * lift)) + 1)
    landing = last_pole + 1.5 * lift
    along = np.linspace(landing, reach, math.ceil((reach - landing) * extent / 8) + 1)
    return panels(np.concatenate((rise, over, along)))


def _bessel_series(arguments: Complexes, count: int) -> Complexes:
    """J0(ax) = J0²(a/2) + 2 Σ (−1)ⁿ Jn²(a/2) Tn(2x² − 1), a row for each a. The Jn are a Fourier transform."""
    angles = np.arange(count + 4) * (math.pi / (count + 4))
    half = np.exp(0.5j * np.outer(arguments, np.sin(angles)))
    bessels = np.fft.fft(np.hstack((half, 1 / half)), norm="forward")[:, :count]
    return bessels**2 * np.append(1, 2 * (-1.0) ** np.arange(1, count))
