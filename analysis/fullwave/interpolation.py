"""The reduced matrix at any frequency, from its terms and a polynomial for their weights."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.polynomial import chebyshev

from analysis.arrays import Complexes, Reals
from analysis.fullwave.expansion import CHARGE
from analysis.strips.strip import Stack
from analysis.strips.surface_waves import slowest_index


class Samples:
    """Chebyshev points of a band, enough for the phase that the slowest surface wave gathers across the metal."""

    def __init__(self, stack: Stack, extent: float, low: float, high: float, least: int = 0) -> None:
        self.low, self.high = low, high
        group_index = min(1 + 4 * (slowest_index(stack, high) - 1), 1.3 * stack.highest_index)
        count = math.ceil((high - low) * (0.5 * group_index * extent + 3 * stack.electrical_thickness(1.0))) + 5
        self.wavenumbers = (low + high) / 2 + (high - low) / 2 * chebyshev.chebpts1(max(count, least))
        self._to_series = np.linalg.inv(self._series(self.wavenumbers))

    def __len__(self) -> int:
        return len(self.wavenumbers)

    def _series(self, wavenumbers: Complexes) -> Complexes:
        across = (2 * wavenumbers - self.low - self.high) / (self.high - self.low)
        if np.isrealobj(across) and np.abs(across).max() <= 1 + 1e-12:  # in a fifth of the time
            return np.cos(np.arccos(np.clip(across, -1, 1))[:, None] * np.arange(len(self)))
        return chebyshev.chebvander(across, len(self) - 1)

    def shares(self, wavenumbers: Complexes) -> Complexes:
        """Of each sample's value, in the polynomial through them all."""
        return self._series(wavenumbers) @ self._to_series

    def tail(self, values: Complexes) -> float:
        """The last term of the series through these rows, over the first: about what the polynomial misses."""
        first, last = np.linalg.norm(self._to_series[[0, -1]] @ values, axis=1)
        return float(last / first) if first else 0.0


class ReducedMatrix:
    """T(k) on a basis, for complex k too. For each kind of kernel, `projected` has each term's real matrix, and
    `weights` has its weight at each sample."""

    def __init__(self, samples: Samples, weights: Sequence[Complexes], projected: Sequence[Reals]) -> None:
        self.samples, self._size, self._charges = samples, projected[CHARGE].shape[-1], len(projected[CHARGE])
        self._weights, self._terms = np.hstack(weights), np.concatenate(projected).reshape(-1, self._size**2)

    @classmethod
    def through(cls, samples: Samples, matrices: Reals) -> "ReducedMatrix":
        """The inverse of `at_samples`."""
        weights = np.hstack((np.eye(len(samples)), 1j * np.eye(len(samples))))
        return cls(samples, [weights] * 2, list(matrices))

    def at_samples(self) -> Reals:
        """For the charges, and for what −k² multiplies: T's real part at each sample, and then its imaginary part."""
        parts = slice(self._charges), slice(self._charges, None)
        weights = np.vstack((self._weights.real, self._weights.imag))
        matrices = np.array([weights[:, part] @ self._terms[part] for part in parts])
        return matrices.reshape(2, -1, self._size, self._size)

    def __call__(self, wavenumbers: Complexes) -> Complexes:
        weights = self.samples.shares(wavenumbers) @ self._weights
        weights[:, self._charges :] *= -(wavenumbers[:, None] ** 2)
        # Each entry's real and imaginary parts come out side by side, with no copy. T is symmetric.
        entries = (self._terms.T @ np.ascontiguousarray(weights.T).view(float)).view(complex)
        return entries.reshape(self._size, self._size, -1).T


def real_basis(vectors: Reals, tolerance: float, whole: Reals | None = None) -> Reals:
    """Orthonormal columns that span these, the most needed first. A real basis keeps T passive.

    The columns of `whole` come first, and nothing of them is lost.
    """
    first = np.linalg.qr(whole)[0] if whole is not None and whole.size else vectors[:, :0]
    rest = vectors - first @ (first.T @ vectors)
    squares, mixes = np.linalg.eigh(rest.T @ rest)
    kept = np.flatnonzero(squares > tolerance**2 * (vectors**2).sum(axis=0).max())[::-1]
    return np.hstack((first, rest @ (mixes[:, kept] / np.sqrt(squares[kept]))))
