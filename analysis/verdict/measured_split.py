"""Whether a built pair of modes is split too widely or too narrowly for a circular wave, from its trace.

The feed drives one mixture of the two modes, with the half width γ, and the split couples that to the other, by κ:

    Γ = 1 − 2γ / (γ + g + j(f − a) + κ² / (g + j(f − d)))

The wave is circular if κ = g (analysis/fed/split_pair.py), whether the trace shows two dips or one.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from statistics import NormalDist
from typing import Literal, NamedTuple

import numpy as np

from analysis.arrays import Complexes, Reals
from analysis.fed.model import FedModel
from analysis.fed.polarisation import confirmed_bands
from analysis.fed.split_pair import RIGHT_SPLIT, SplitPair
from analysis.trace import Trace

# In units of the drawn g: the centre, a − d, and the logs of g, γ and κ / g. Then the bench's loss and its slope.
_OWN_WIDTH, _RATIO = 2, 4
_PRIOR = np.array([5.0, 0.7, 0.25, 0.25, 0.8, 0.15, 0.02])
_REACH, _BINS, _OBSERVATIONS = 4.0, 80, 16
_NOISE, _WORST_MISFIT = 0.012, 0.05  # in Γ
_MODEL_ERROR = 0.08  # in the log of the ratio
_AS_GOOD = 2.0  # in log odds


class MeasuredSplit(NamedTuple):
    """`ratio` is the split over that which a circular wave needs, and `low` to `high` its range at one sigma.

    The range takes in every reading of the trace that fits about as well. The drawing's split is scaled to
    the measured frequency.
    """

    centre_hz: float
    split_hz: float
    needed_split_hz: float
    ratio: float
    low: float
    high: float
    drawn_ratio: float
    drawn_split_hz: float

    @property
    def chance_of_change(self) -> float:
        """That the split is not as drawn, for even odds beforehand of a change by a factor of two or so."""
        sigma = math.log((self.high if self.split_hz < self.drawn_split_hz else self.low) / self.ratio)
        same, changed = (
            NormalDist(0, width).pdf(math.log(self.split_hz / self.drawn_split_hz))
            for width in (abs(sigma), math.hypot(sigma, 0.7))
        )
        return changed / (same + changed)

    @property
    def verdict(self) -> Literal["too narrow", "about right", "too wide", "unknown"]:
        if self.ratio < RIGHT_SPLIT[0]:
            return "too narrow" if self.high < 0.95 else "unknown"
        if self.ratio > RIGHT_SPLIT[1]:
            return "too wide" if self.low > 1.05 else "unknown"
        return "about right" if RIGHT_SPLIT[0] ** 2 < self.low and self.high < RIGHT_SPLIT[1] ** 2 else "unknown"


class _Reading(NamedTuple):
    cost: float
    misfit: float
    x: Reals
    sigma: float


def measured_split(model: FedModel, trace: Trace, dips_hz: Sequence[tuple[float, float]]) -> MeasuredSplit | None:
    """Of the drawing's lowest split pair. `dips_hz` holds each named dip as expected and as measured."""
    if not dips_hz:
        return None
    expected, measured = min(dips_hz)
    pair = _pair_near(model, expected)
    return pair and _split_of(pair, model, trace, measured / expected)


@lru_cache(4)
def _pair_near(model: FedModel, hz: float) -> SplitPair | None:
    return next((band.pair for band in confirmed_bands(model, (0.9 * hz, 1.1 * hz)) if band.pair), None)


def _split_of(pair: SplitPair, model: FedModel, trace: Trace, scale: float) -> MeasuredSplit | None:
    centre, width = (pair.lower_hz + pair.upper_hz) / 2, pair.ideal_split_hz / 2
    reach = _REACH + pair.split_ratio
    at = np.linspace(-reach, reach, _BINS)
    at = at[(model.band_hz[0] < centre + width * at) & (centre + width * at < model.band_hz[1])]
    start = np.array([0, 0, 0, math.log(2), math.log(pair.split_ratio), 0, 0])
    drawn = _readings(at, model.s11(centre + width * at), start, _PRIOR * (1, 4, 1, 4, 1, 1, 1))[0]
    seen = _binned(trace, scale * centre, scale * width, reach)
    if seen is None or drawn.misfit > _WORST_MISFIT:
        return None
    readings = _readings(*seen, drawn.x, _PRIOR)
    best = readings[0]
    if best.misfit > _WORST_MISFIT:
        return None
    # What the two-mode form gets wrong for the drawing, it gets wrong for the built one too.
    correction = math.log(pair.split_ratio) - drawn.x[_RATIO]
    ends = [
        math.exp(one.x[_RATIO] + correction + side * math.hypot(one.sigma, _MODEL_ERROR))
        for one in readings
        if one.cost < best.cost + _AS_GOOD
        for side in (-1, 1)
    ]
    ratio = math.exp(best.x[_RATIO] + correction)
    needed = scale * pair.needed_split_hz * math.exp(best.x[_OWN_WIDTH] - drawn.x[_OWN_WIDTH])
    centre_hz = float(scale * (centre + width * (best.x[0] - drawn.x[0])))
    return MeasuredSplit(
        centre_hz, ratio * needed, needed, ratio, min(ends), max(ends), pair.split_ratio, scale * pair.split_hz
    )


def _binned(trace: Trace, centre: float, width: float, reach: float) -> tuple[Reals, Reals | Complexes] | None:
    """None unless the sweep spans the pair, finely enough."""
    at = (trace.frequency_hz - centre) / width
    inside = np.flatnonzero(np.abs(at) < reach)
    if len(inside) < 15 or min(-at[0], at[-1]) < reach - _REACH + 1:
        return None
    inside = inside[:: len(inside) // (2 * _BINS) + 1]
    return at[inside], (trace.magnitude if trace.s11 is None else trace.s11)[inside]


def _readings(at: Reals, seen: Reals | Complexes, expected: Reals, prior: Reals) -> list[_Reading]:
    """From several starts, best first: the magnitude alone is much the same if feed and loss change places."""
    from scipy.optimize import least_squares

    weight = math.sqrt(_OBSERVATIONS / len(at)) / _NOISE

    def left_over(x: Reals) -> Reals:
        found = _reflection(x, at)
        if not np.iscomplexobj(seen):
            return np.abs(found) - seen
        # The cable turns the phase by any delay, and the rest of the antenna bends that a little.
        sums = delays @ (seen * found.conj())
        best = np.argmax(np.abs(sums))
        found = found * delays[best].conj() * np.exp(1j * np.angle(sums[best]))
        return (found * np.exp(1j * powers @ (bend @ np.angle(seen * found.conj()))) - seen).view(float)

    def residual(x: Reals) -> Reals:
        return np.append(weight * left_over(x), (x - expected) / prior)

    delays = np.exp(1j * np.outer(np.arange(-len(at), len(at)) * np.pi / 2 / np.ptp(at), at))
    powers = np.vander(at, 3)
    bend = np.linalg.pinv(powers * np.abs(seen)[:, None]) * np.abs(seen)
    lowest = float(np.average(at, weights=(np.abs(seen).max() - np.abs(seen)) ** 2 + 1e-12))
    readings = []
    for ratio in (0.4, 1, 2.2):
        for side in (-0.25, 0.25):
            start = expected + np.array(
                [lowest - expected[0], 0, side, -side, math.log(ratio) - expected[_RATIO], 0, 0]
            )
            fit = least_squares(residual, start, method="lm", xtol=1e-4, ftol=1e-4)
            sigma = math.sqrt(np.linalg.inv(fit.jac.T @ fit.jac)[_RATIO, _RATIO])
            readings.append(_Reading(fit.cost, float(np.sqrt(np.mean(left_over(fit.x) ** 2))), fit.x, sigma))
    return sorted(readings, key=lambda one: one.cost)


def _reflection(x: Reals, at: Reals) -> Complexes:
    own, fed, ratio = np.exp(np.clip(x[2:5], -8, 8))
    undriven = (ratio * own) ** 2 / (own + 1j * (at - x[0] + x[1] / 2))
    return (1 - x[5] - x[6] * at) * (1 - 2 * fed / (fed + own + 1j * (at - x[0] - x[1] / 2) + undriven))
