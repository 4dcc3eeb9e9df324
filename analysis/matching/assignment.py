"""One-to-one assignment under a common scale, with each pair's probability (docs/theory.md, "Matching")."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from analysis.arrays import Integers, Reals

_LOG_SCALES = np.linspace(-0.22, 0.22, 111)
_STRAY_DENSITY = 0.2  # dips with no mode, for each e-fold of frequency at mid-band
_TAIL = 6.0  # Student's degrees of freedom: a feed now and then pulls one dip a long way
_TAIL_PEAK = 0.3827  # that distribution's density at zero
_GATE = 4.5  # sigmas beyond which a dip is never the mode
_BAND_EDGE_BLUR = 0.015
_MOST_STORIES = 3000


@dataclass(frozen=True)
class Expectation:
    """For each mode: where its dip should lie before scaling (ln Hz), how surely, and its chance of showing."""

    log_frequency: Reals
    sigma: Reals
    visibility: Reals


@dataclass(frozen=True)
class Assignment:
    """`mode_of[i]` is the mode given to dip i, or None. `probability[i, j]` is the chance that dip i is mode j."""

    mode_of: list[int | None]
    probability: Reals


def assign(
    dips_hz: Reals,
    modes: Expectation,
    allowed: Reals,
    band_hz: tuple[float, float],
    log_scale: tuple[float, float],
) -> Assignment:
    """`allowed[i, j]` weighs what else is known of the pair, from 0 (impossible) to 1."""
    if not allowed.size:
        return Assignment([None] * len(dips_hz), allowed)
    expected = modes.log_frequency + _LOG_SCALES[:, None]
    low, high = np.log(np.maximum(band_hz, 1.0))
    in_band = expit((expected - low) / _BAND_EDGE_BLUR) * expit((high - expected) / _BAND_EDGE_BLUR)
    unseen = 1 - modes.visibility * in_band
    z = (np.log(dips_hz)[:, None] - expected[:, None, :]) / modes.sigma
    density = _TAIL_PEAK / modes.sigma * (1 + z**2 / _TAIL) ** (-(_TAIL + 1) / 2) * (np.abs(z) < _GATE)
    strays = _STRAY_DENSITY * dips_hz / np.mean(band_hz)  # spread evenly in hertz, so rare at the bottom of a sweep
    odds = density * allowed * (modes.visibility / unseen)[:, None, :] / strays[:, None]

    # A scale pays for each unseen mode as the dips go past it, so that half-built assignments compare fairly.
    passed = expected[:, None, :] < np.append(np.log(dips_hz)[:-1], np.inf)[:, None]
    log_tolls = np.diff((np.log(unseen)[:, None, :] * passed).sum(axis=2), prepend=0.0)
    stories, chances = weigh_assignments(odds, _scale_prior(*log_scale), np.exp(log_tolls))
    probability = np.array(
        [np.bincount(modes_of_dip + 1, chances, allowed.shape[1] + 1)[1:] for modes_of_dip in stories.T]
    )
    mode_of: list[int | None] = []
    for dip, mode in enumerate(stories[np.argmax(chances)].tolist()):
        is_likely = mode >= 0 and max(probability[dip].sum(), probability[:, mode].sum()) > 0.5
        mode_of.append(mode if is_likely else None)
    return Assignment(mode_of, probability)


def _scale_prior(mean: float, sigma: float) -> Reals:
    """Most boards lie within `sigma` of `mean`, and a few far outside it."""

    def normal(width: float) -> Reals:
        return np.exp(-0.5 * ((_LOG_SCALES - mean) / width) ** 2) / width

    return 0.93 * normal(sigma) + 0.07 * normal(0.08)


def weigh_assignments(odds: Reals, prior: Reals, tolls: Reals) -> tuple[Integers, Reals]:
    """The likeliest assignments, a row each with −1 for a stray dip, and their probabilities summed over scale.

    `odds[s, i, j]` is for dip i being mode j against being stray, at scale s. Assignments grow dip by dip, and
    all are kept while they are few.
    """
    stories, weights = np.zeros((1, 0), int), prior[None]
    for dip in range(odds.shape[1]):
        choices = np.append(np.flatnonzero(odds[:, dip].any(axis=0)), -1)
        factors = np.column_stack((odds[:, dip, choices[:-1]], np.ones(len(prior)))) * tolls[:, [dip]]
        is_free = (stories[:, :, None] != choices).all(axis=1) | (choices < 0)
        totals = (weights @ factors * is_free).ravel()
        kept = np.argpartition(-totals, min(_MOST_STORIES, len(totals) - 1))[:_MOST_STORIES]
        parent, choice = np.divmod(kept[totals[kept] > 0], len(choices))
        stories = np.column_stack((stories[parent], choices[choice]))
        weights = weights[parent] * factors.T[choice] / totals[kept].sum()
    return stories, weights.sum(axis=1)
