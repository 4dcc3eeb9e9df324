"""The shape of resonances in |Γ|², and its least-squares fit (docs/dips.md)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from analysis.arrays import Reals


class Line(NamedTuple):
    """|Γ|² = 1 − absorbed / (1 + x²), with x = (f − centre) / half_width."""

    centre: float
    half_width: float
    absorbed: float

    @property
    def floor(self) -> float:
        """|Γ0|, the reflection left at the centre."""
        return math.sqrt(max(1 - self.absorbed, 0.0))

    def detuning(self, hz: Reals) -> Reals:
        return (hz - self.centre) / self.half_width

    def power(self, hz: Reals) -> Reals:
        return 1 - min(self.absorbed, 1 - 1e-9) / (1 + self.detuning(hz) ** 2)

    def phase(self, hz: Reals, over_coupled: bool) -> Reals:
        """arg Γ, measured from its value far off resonance."""
        x = self.detuning(hz)
        return np.angle(((-self.floor if over_coupled else self.floor) + 1j * x) / (1 + 1j * x))


def joint_power(lines: Sequence[Line], hz: Reals) -> Reals:
    power = np.ones_like(hz)
    for line in lines:
        power *= line.power(hz)
    return power


@dataclass(frozen=True)
class Fit:
    """The residual is data minus model, weighted to read as |Γ|.

    The Jacobian has three columns for each line (centre over half width, ln half width, absorbed), then the
    baseline's. `sensitivity` turns a small change in |Γ| into a change in the residual.
    """

    lines: list[Line]
    residual: Reals
    jacobian: Reals
    sensitivity: Reals

    @property
    def misfit(self) -> float:
        """The part of the residual that is not white noise, as an rms."""
        return misfit_of(self.residual)

    def influence(self) -> Reals:
        """The matrix by which the parameters would follow a change in the residual."""
        return np.linalg.solve(damped_normal(self.jacobian, 1e-10), self.jacobian.T)


def misfit_of(residual: Reals) -> float:
    products = residual[1:] * residual[:-1]
    chance = math.sqrt(float(products @ products))
    return math.sqrt(max(float(products.sum()) - 1.5 * chance, 0.0) / len(products))


def damped_normal(jacobian: Reals, damping: float) -> Reals:
    normal = jacobian.T @ jacobian
    return normal + np.diag(damping * normal.diagonal() + 1e-14)


def fit_lines(hz: Reals, level: Reals, lines: Sequence[Line], fixed: Sequence[Line], degree: int) -> Fit:
    """Fit `lines` and a polynomial baseline to |Γ|, under the tails of the `fixed` lines.

    A small Levenberg–Marquardt loop: a general optimiser's overhead would be most of the detector's time.
    """
    span = hz[-1] - hz[0]
    polynomials = chebvander(2 * (hz - hz[0]) / span - 1, degree)
    weight = 0.5 / np.hypot(level, 0.2)
    target = level**2 * weight
    basis = polynomials * (joint_power(fixed, hz) * weight)[:, None]
    narrowest = 0.1 * np.diff(hz).min()

    def evaluate(shape: Reals) -> tuple[Reals, Reals]:
        centre, half_width, absorbed = shape.T[:, :, None]
        x = (hz - centre) / half_width
        bell = 1 / (1 + x * x)
        factors = np.maximum(1 - absorbed * bell, 1e-12)
        columns = basis * factors.prod(axis=0)[:, None]
        coefficients = np.linalg.solve(damped_normal(columns, 1e-10), columns.T @ target)
        model = columns @ coefficients
        by_depth = -model / factors * bell
        by_centre = by_depth * absorbed * bell * 2 * x
        slopes = np.stack((by_centre, by_centre * x, by_depth), axis=1).reshape(-1, len(hz))
        return target - model, np.hstack((slopes.T, columns))

    shape = np.array(lines, float).reshape(-1, 3)
    residual, jacobian = evaluate(shape)
    damping = 1e-3
    for _ in range(30):
        step = np.linalg.solve(damped_normal(jacobian, damping), jacobian.T @ residual)
        moves = np.clip(step[: shape.size].reshape(-1, 3), -0.7, 0.7)
        trial = np.column_stack(
            (
                np.clip(shape[:, 0] + moves[:, 0] * shape[:, 1], hz[0] - span / 2, hz[-1] + span / 2),
                np.clip(shape[:, 1] * np.exp(moves[:, 1]), narrowest, 2 * span),
                np.clip(shape[:, 2] + moves[:, 2], 1e-4, 1 - 1e-9),
            )
        )
        outcome = evaluate(trial)
        gain = 1 - (outcome[0] @ outcome[0]) / max(float(residual @ residual), 1e-30)
        if gain > 0:
            shape, (residual, jacobian) = trial, outcome
        damping *= 0.2 if gain > 0 else 10
        if abs(gain) < 1e-3 or damping > 1e3:
            break
    return Fit([Line(*map(float, row)) for row in shape], residual, jacobian, 2 * level * weight)
