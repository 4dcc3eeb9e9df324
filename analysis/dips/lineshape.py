"""The shape of resonances in |Γ|², and its least-squares fit (docs/dips.md)."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebval, chebvander

from analysis.arrays import Complexes, Reals

_SKEW_COST = 0.05  # a skew of 1 costs as much as one sample that is this far off
_MOST_SKEW = 2.0


class Line(NamedTuple):
    """|Γ|² = (1 − absorbed + (x − skew)²) / (1 + x²), with x = (f − centre) / half_width.

    That is one pole and one zero of Γ. They share a frequency, and the dip is even, only if nothing else is mismatched.
    """

    centre: float
    half_width: float
    absorbed: float
    skew: float = 0.0

    @property
    def floor(self) -> float:
        """|Γ0|, the reflection that an even line leaves at its centre."""
        return math.sqrt(max(1 - self.absorbed, 0.0))

    @property
    def lowest(self) -> float:
        """The least |Γ|."""
        return (math.hypot(1 + self.floor, self.skew) - math.hypot(1 - self.floor, self.skew)) / 2

    @property
    def lowest_hz(self) -> float:
        return self.centre + self.half_width * self.skew / max(1 - self.lowest**2, 1e-9)

    def detuning(self, hz: Reals) -> Reals:
        return (hz - self.centre) / self.half_width

    def power(self, hz: Reals) -> Reals:
        x = self.detuning(hz)
        return (max(1 - self.absorbed, 1e-9) + (x - self.skew) ** 2) / (1 + x * x)

    def turn(self, hz: Reals, over_coupled: bool) -> Complexes:
        """Γ / |Γ|, which is 1 far off resonance."""
        x = self.detuning(hz)
        gamma = (max(self.floor, 1e-6) * (-1 if over_coupled else 1) + 1j * (x - self.skew)) / (1 + 1j * x)
        return gamma / np.abs(gamma)


def joint_power(lines: Sequence[Line], hz: Reals) -> Reals:
    if not lines:
        return np.ones_like(hz)
    centre, half_width, absorbed, skew = np.array(lines).T[:, :, None]
    x = (hz - centre) / half_width
    return ((np.maximum(1 - absorbed, 1e-9) + (x - skew) ** 2) / (1 + x * x)).prod(axis=0)


@dataclass(frozen=True)
class Fit:
    """The residual is data minus model, weighted to read as |Γ|.

    `slopes` has four rows for each line (centre over half width, ln half width, absorbed, skew), then the
    baseline's. `sensitivity` turns a small change in |Γ| into a change in the residual.
    """

    lines: list[Line]
    fixed: Sequence[Line]
    baseline: Callable[[Reals], Reals]
    residual: Reals
    slopes: Reals
    sensitivity: Reals

    @property
    def misfit(self) -> float:
        """The part of the residual that is not white noise, as an rms."""
        return misfit_of(self.residual)

    def power(self, hz: Reals) -> Reals:
        return self.baseline(hz) * joint_power([*self.lines, *self.fixed], hz)

    def influence(self) -> Reals:
        """The matrix by which the parameters would follow a change in the residual."""
        return np.linalg.inv(_normal(self.slopes, len(self.lines), 1e-9)) @ self.slopes


def misfit_of(residual: Reals) -> float:
    products = residual[1:] * residual[:-1]
    chance = math.sqrt(float(products @ products))
    return math.sqrt(max(float(products.sum()) - 1.5 * chance, 0.0) / len(products))


def _normal(slopes: Reals, lines: int, damping: float) -> Reals:
    normal = slopes @ slopes.T
    diagonal = normal.reshape(-1)[:: len(normal) + 1]
    diagonal[3 : 4 * lines : 4] += _SKEW_COST**2
    diagonal += damping * diagonal + 1e-14
    return normal


def fit_lines(
    hz: Reals, level: Reals, lines: Sequence[Line], fixed: Sequence[Line], degree: int, enough: float = 2e-3
) -> Fit:
    """Fit `lines` and a polynomial baseline to |Γ|, under the tails of the `fixed` lines.

    A small Levenberg–Marquardt loop: a general optimiser's overhead would be most of the detector's time. It stops
    when a step gains less than `enough` of the squared residual.
    """
    span = hz[-1] - hz[0]
    weight = 0.5 / np.hypot(level, 0.2)
    target = level**2 * weight
    basis = chebvander(2 * (hz - hz[0]) / span - 1, degree).T * (joint_power(fixed, hz) * weight)
    least = np.array([hz[0] - span / 2, 0.1 * np.diff(hz).min(), 1e-4, -_MOST_SKEW])
    most = np.array([hz[-1] + span / 2, 2 * span, 1 - 1e-9, _MOST_SKEW])

    def evaluate(shape: Reals) -> tuple[float, Reals, Reals, Reals]:
        centre, half_width, absorbed, skew = shape.T[:, :, None]
        x = (hz - centre) / half_width
        off, below = x - skew, 1 + x * x
        above = 1 - absorbed + off * off
        rows = basis * (above / below).prod(axis=0)
        coefficients = np.linalg.solve(_normal(rows, 0, 1e-10), rows @ target)
        model = coefficients @ rows
        slopes = np.empty((shape.size + len(rows), len(hz)))
        by_centre, by_width, by_depth, by_skew = (slopes[first : shape.size : 4] for first in range(4))
        np.divide(-model, above, out=by_depth)
        np.multiply(by_depth, 2 * off, out=by_skew)
        np.add(by_skew, 2 * model * x / below, out=by_centre)
        np.multiply(by_centre, x, out=by_width)
        slopes[shape.size :] = rows
        residual = target - model
        return residual @ residual + _SKEW_COST**2 * (shape[:, 3] @ shape[:, 3]), residual, slopes, coefficients

    shape = np.clip(np.array(lines, float).reshape(-1, 4), least, most)
    cost, residual, slopes, coefficients = evaluate(shape)
    damping = 1e-3
    for _ in range(25 if len(shape) else 0):
        pull = slopes @ residual
        pull[3 : shape.size : 4] -= _SKEW_COST**2 * shape[:, 3]
        normal = _normal(slopes, len(shape), damping)
        # A perfect null cannot deepen. Left in the step, it would stall all the other parameters.
        held = 4 * np.flatnonzero((shape[:, 2] >= most[2]) & (pull[2 : shape.size : 4] > 0)) + 2
        normal[held, held] *= 1e9
        moves = np.linalg.solve(normal, pull)[: shape.size].reshape(-1, 4)
        moves /= np.maximum(np.abs(moves).max(axis=1, keepdims=True) / 0.7, 1)
        moves[:, 0] *= shape[:, 1]
        moves[:, 1] = shape[:, 1] * np.expm1(moves[:, 1])
        trial = np.minimum(np.maximum(shape + moves, least), most)
        outcome = evaluate(trial)
        gain = (cost - outcome[0]) / (cost + 1e-9 * len(hz))
        if gain > 0:
            shape, (cost, residual, slopes, coefficients) = trial, outcome
        damping *= 0.2 if gain > 0 else 10
        if abs(gain) < enough or damping > 1e3:
            break

    def baseline(at: Reals) -> Reals:
        return chebval(2 * (at - hz[0]) / span - 1, coefficients)

    return Fit([Line(*row) for row in shape.tolist()], fixed, baseline, residual, slopes, 2 * level * weight)
