"""The reduced matrix as a polynomial in frequency."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.polynomial import chebyshev

from analysis.arrays import Complexes, Reals
from analysis.strips.strip import Stack
from analysis.strips.surface_waves import slowest_index


def sample_wavenumbers(stack: Stack, extent: float, low: float, high: float) -> Reals:
    """Chebyshev points, enough for the phase that the slowest surface wave gathers across the metal."""
    group_index = min(1 + 4 * (slowest_index(stack, high) - 1), 1.3 * stack.highest_index)
    count = math.ceil((high - low) * (0.5 * group_index * extent + 3 * stack.electrical_thickness(1.0))) + 5
    return (low + high) / 2 + (high - low) / 2 * chebyshev.chebpts1(count)


class MatrixPolynomial:
    """T(k) = charges(k) − k² currents(k), through its values at `sample_wavenumbers`. It holds for complex k too."""

    def __init__(self, low: float, high: float, samples: Reals, halves: Sequence[Complexes]) -> None:
        self._middle, self._half = (low + high) / 2, (high - low) / 2
        values = np.array(halves)
        self._shape = values.shape[1:]
        self._coefficients = np.linalg.solve(self._terms(samples, len(samples)), values.reshape(len(samples), -1))

    def _terms(self, wavenumbers: Complexes, count: int) -> Complexes:
        return chebyshev.chebvander((wavenumbers - self._middle) / self._half, count - 1)

    def __call__(self, wavenumbers: Complexes) -> Complexes:
        halves = (self._terms(wavenumbers, len(self._coefficients)) @ self._coefficients).reshape(-1, *self._shape)
        return halves[:, 0] - wavenumbers[:, None, None] ** 2 * halves[:, 1]


def real_basis(vectors: Sequence[Complexes], tolerance: float) -> Reals:
    """Orthonormal real columns that span the vectors, the most needed first. A real basis keeps T passive."""
    unit = np.array(vectors) / np.linalg.norm(vectors, axis=1, keepdims=True)
    columns, weights, _ = np.linalg.svd(np.vstack((unit.real, unit.imag)).T, full_matrices=False)
    return np.ascontiguousarray(columns[:, weights > tolerance * weights[0]])
