"""A ratio of polynomials through samples of a smooth function, in barycentric form."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import zgeqrf, zpotrs

from analysis.arrays import Complexes, Reals

_CHUNK, _STEP = 4096, 1e-8
_NEGLIGIBLE = 1e-14  # what rounding leaves of a fit


class Rational(NamedTuple):
    """Σ w f/(x − s) over Σ w/(x − s), which is `values` f at `supports` s."""

    supports: Reals
    values: Complexes
    weights: Complexes

    def __call__(self, x: Reals) -> Complexes:
        flat, found = np.ravel(x), np.empty(np.size(x), complex)
        columns = np.array((self.weights * self.values, self.weights)).T.copy().view(float)
        for start in range(0, len(flat), _CHUNK):
            apart = flat[start : start + _CHUNK] - self.supports[:, None]
            apart += 1e-100  # at a support itself
            above, below = (np.reciprocal(apart, out=apart).T @ columns).view(complex).T
            found[start : start + _CHUNK] = above / below
        return found.reshape(np.shape(x))

    def slopes(self, x: Reals) -> Reals:
        """How much it changes for a small share of x, over that share."""
        here, there = self(np.outer((1, 1 + _STEP), x))
        return np.abs(there - here) / _STEP

    def poles(self) -> Complexes:
        """With more terms than the function needs, some are idle: each of those has a zero on top of it."""
        first, others = self.supports[0], self.supports[1:]
        return np.linalg.eigvals(np.diag(others) - self.weights[1:] * (others - first) / self.weights.sum())

    def zeros(self) -> Complexes:
        return self._replace(weights=self.weights * self.values).poles()


def greedy(x: Reals, values: Complexes, tolerance: float, most_terms: int) -> Rational:
    """The AAA algorithm: through the worst sample each time, until none is off by `tolerance` of the largest."""
    is_support, error = np.zeros(len(x), bool), np.abs(values - values.mean())
    for _ in range(min(most_terms, len(x) // 2)):
        is_support[np.argmax(error)] = True
        found = _through(x, values, is_support)
        error = np.abs(found(x) - values) * ~is_support
        if error.max() <= tolerance * np.abs(values).max():
            break
    return found


def fitted(x: Reals, values: Complexes, terms: int) -> Rational:
    """Through `terms` of the samples, evenly picked, and near the rest. It needs at least twice as many samples.

    With terms to spare, many weights fit. These are the nearest to Berrut's, whose poles all keep off the real axis.
    """
    is_support = np.zeros(len(x), bool)
    is_support[(np.arange(terms) * ((len(x) - 1) / (terms - 1)) + 0.5).astype(int)] = True
    loewner, scales = _loewner(x, values, is_support)
    triangle = zgeqrf(np.vstack((loewner, _NEGLIGIBLE * np.eye(terms))))[0][:terms]
    weights = zpotrs(triangle, (-1.0) ** np.arange(terms))[0] * scales
    return Rational(x[is_support], values[is_support], weights / np.abs(weights).max())


def _through(x: Reals, values: Complexes, is_support: NDArray[np.bool_]) -> Rational:
    loewner, scales = _loewner(x, values, is_support)
    weights = np.linalg.svd(loewner, full_matrices=False)[2][-1].conj() * scales
    return Rational(x[is_support], values[is_support], weights)


def _loewner(x: Reals, values: Complexes, is_support: NDArray[np.bool_]) -> tuple[Complexes, Reals]:
    """The matrix that the weights should make vanish, with columns of a like size, and what each was scaled by."""
    others = ~is_support
    loewner = (values[others, None] - values[is_support]) / (x[others, None] - x[is_support])
    scales = 1 / np.maximum(np.abs(loewner).max(axis=0), 1e-300)
    return loewner * scales, scales / scales.max()
