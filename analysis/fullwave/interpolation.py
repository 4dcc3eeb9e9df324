"""The reduced matrix at any frequency, from its terms and a polynomial for their weights."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from analysis.arrays import Complexes, Reals
from analysis.fullwave.expansion import CHARGE, CURRENT
from analysis.strips.strip import Stack
from analysis.strips.surface_waves import slowest_index


class Samples:
    """Chebyshev points of a band, enough for the phase that the slowest surface wave gathers across the metal."""

    def __init__(self, stack: Stack, extent: float, low: float, high: float, least: int = 0) -> None:
        self.low, self.high = low, high
        group_index = min(1 + 4 * (slowest_index(stack, high) - 1), 1.3 * stack.highest_index)
        count = math.ceil((high - low) * (0.5 * group_index * extent + 3 * stack.electrical_thickness(1.0))) + 5
        self.wavenumbers = (low + high) / 2 + (high - low) / 2 * chebyshev.chebpts1(max(count, least))
        self._to_series = np.linalg.inv(self.polynomials(self.wavenumbers, len(self)))

    def __len__(self) -> int:
        return len(self.wavenumbers)

    def polynomials(self, wavenumbers: Complexes, count: int) -> Complexes:
        """The first Chebyshev polynomials of the band, a column each."""
        across = (2 * wavenumbers - self.low - self.high) / (self.high - self.low)
        if np.isrealobj(across) and np.abs(across).max() <= 1 + 1e-12:  # in a fifth of the time
            return np.cos(np.arccos(np.clip(across, -1, 1))[:, None] * np.arange(count))
        return chebyshev.chebvander(across, count - 1)

    @cached_property
    def to_series(self) -> tuple[Reals, Reals]:
        """What turns values at the samples into their series, and into −k² times it. Both have two terms more."""
        count = len(self) + 2
        across = (np.eye(count, k=1) + np.eye(count, k=-1)) / 2
        across[1, 0] = 1
        times_k = ((self.low + self.high) * np.eye(count) + (self.high - self.low) * across) / 2
        plain = np.vstack((self._to_series, np.zeros((2, len(self)))))
        return plain, -times_k @ times_k @ plain

    def tail(self, values: Complexes) -> float:
        """The last term of the series through these rows, over the first: about what the polynomial misses."""
        first, last = np.linalg.norm(self._to_series[[0, -1]] @ values, axis=1)
        return float(last / first) if first else 0.0


class ReducedMatrix(NamedTuple):
    """T(k) on a basis, for complex k too. `series` has a matrix for each Chebyshev polynomial of the band."""

    samples: Samples
    series: Complexes

    @classmethod
    def of_terms(cls, samples: Samples, weights: Sequence[Complexes], projected: Sequence[Reals]) -> "ReducedMatrix":
        """For each kind of kernel, `projected` has each term's matrix, and `weights` its weight at each sample."""
        of_charges, of_currents = samples.to_series
        amounts = np.hstack((of_charges @ weights[CHARGE], of_currents @ np.hstack(weights[CURRENT:])))
        terms = np.concatenate(projected)
        # Each entry's real and imaginary parts come out side by side.
        entries = (terms.reshape(len(terms), -1).T @ amounts.T.copy().view(float)).view(complex)
        return cls(samples, entries.T.copy().reshape(-1, *terms.shape[1:]))

    def __call__(self, wavenumbers: Complexes) -> Complexes:
        flat = self.series.reshape(len(self.series), -1)
        polynomials = self.samples.polynomials(wavenumbers, len(flat))
        entries = (polynomials @ flat.view(polynomials.dtype)).view(complex)
        return entries.reshape(-1, *self.series.shape[1:]).mT  # T is symmetric, and LAPACK goes by columns


def real_basis(vectors: Reals, tolerance: float, whole: Reals | None = None) -> Reals:
    """Orthonormal columns that span these, the most needed first. A real basis keeps T passive.

    The columns of `whole` come first, and nothing of them is lost.
    """
    first = np.linalg.qr(whole)[0] if whole is not None and whole.size else vectors[:, :0]
    rest = vectors - first @ (first.T @ vectors)
    squares, mixes = np.linalg.eigh(rest.T @ rest)
    kept = np.flatnonzero(squares > tolerance**2 * (vectors**2).sum(axis=0).max())[::-1]
    return np.hstack((first, rest @ (mixes[:, kept] / np.sqrt(squares[kept]))))
