"""One-to-one assignment of dips to modes, summed over what the board may really be (docs/verdict.md, "Labels")."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import expit, gammaln

from analysis.arrays import Integers, Reals

_TAIL = 6.0  # Student's degrees of freedom: now and then one dip lies a long way off
_TAIL_PEAK = 0.3827  # that distribution's density at zero
_GATE = 4.5  # sigmas beyond which a dip is never the mode
_BAND_EDGE_BLUR = 0.015
_MOST_WEIGHTS = 300_000  # assignments kept, times boards
_OTHER_RATE, _OTHER_SHAPE = 2.5, 1.5  # some other antenna's dips for each e-fold of frequency: a gamma law


@dataclass(frozen=True)
class Expectation:
    """For each mode: where its dip should lie (ln Hz), how surely, and its chance of showing.

    `across` is the share of its frequency that the patch's width sets, from 0 to 1.
    """

    log_frequency: Reals
    sigma: Reals
    visibility: Reals
    across: Reals


class Boards(NamedTuple):
    """What the board may really be: a shift in ln f of all modes, one of those across against those along, a chance.

    `sibling` is the chance that some other antenna is a patch like this one, with just one board's shifts.
    """

    common: Reals
    aspect: Reals
    chance: Reals
    sibling: float


class Sightings(NamedTuple):
    """The measured dips in rising order. `stray_rate` is how often one like it has no mode, for each e-fold.

    A `faint` dip may well be ripple, and so counts against no antenna.
    """

    hz: Reals
    stray_rate: Reals
    faint: Reals
    band_hz: tuple[float, float]


@dataclass(frozen=True)
class Assignment:
    """`mode_of[i]` is the mode given to dip i, or None. `probability[i, j]` is the chance that dip i is mode j.

    Both take the antenna for granted. `log_evidence` weighs it against dips at large, and `sibling` a like patch of
    other sizes against it. `common` and `aspect` are the shifts that the likeliest assignment calls for.
    """

    mode_of: list[int | None]
    probability: Reals
    log_evidence: float
    sibling: float = 0.0
    common: float = 0.0
    aspect: float = 0.0


def assign(dips: Sightings, modes: Expectation, likeness: Reals, boards: Boards) -> Assignment:
    """`likeness[i, j]` is how much likelier dip i's depth and width are for mode j than for any dip at all."""
    expected = modes.log_frequency + boards.common[:, None] + np.outer(boards.aspect, modes.across - 0.5)
    low, high = np.log(np.maximum(dips.band_hz, 1.0))
    unseen = 1 - modes.visibility * expit((expected - low) / _BAND_EDGE_BLUR) * expit(
        (high - expected) / _BAND_EDGE_BLUR
    )
    log_unseen, log_hz = np.log(unseen), np.log(dips.hz)
    if not len(dips.hz):
        evidence = float(np.log(boards.chance @ np.exp(log_unseen.sum(axis=1)) + 1e-300))
        return Assignment([], likeness, evidence + _strays_against_another(dips))
    # Strays are spread evenly in hertz, so they are rare at the bottom of a sweep.
    pair_weights = likeness / (dips.stray_rate * dips.hz / np.mean(dips.band_hz))[:, None]
    odds = []
    for at, weights in zip(log_hz, pair_weights, strict=True):
        z = (at - expected) / modes.sigma
        density = _TAIL_PEAK / modes.sigma * (1 + z**2 / _TAIL) ** (-(_TAIL + 1) / 2) * (np.abs(z) < _GATE)
        odds.append(density * weights * modes.visibility / unseen)
    # A board pays for each unseen mode as the dips go past it, so that half-built assignments compare fairly.
    paid = np.array([(log_unseen * (expected < at)).sum(axis=1) for at in (*log_hz[:-1], np.inf)])
    stories, weights, log_total = weigh_assignments(odds, boards.chance, np.exp(np.diff(paid, axis=0, prepend=0.0)))
    chances = weights.sum(axis=1)
    probability = np.array([np.bincount(of_dip + 1, chances, likeness.shape[1] + 1)[1:] for of_dip in stories.T])
    best = int(np.argmax(chances))
    mode_of = [
        mode if mode >= 0 and max(probability[dip].sum(), probability[:, mode].sum()) > 0.5 else None
        for dip, mode in enumerate(stories[best].tolist())
    ]
    common, aspect = (float(weights[best] @ shifts / chances[best]) for shifts in boards[:2])
    sibling = float(weights.sum(axis=0) @ (boards.sibling / boards.chance))
    return Assignment(mode_of, probability, log_total + _strays_against_another(dips), sibling, common, aspect)


def _strays_against_another(dips: Sightings) -> float:
    """The log odds that the clear dips are all strays, against their being another antenna's at an unknown rate."""
    rates, span = dips.stray_rate[~dips.faint], float(np.ptp(dips.band_hz) / np.mean(dips.band_hz))
    count, inverse = len(rates), _OTHER_SHAPE / _OTHER_RATE
    other = gammaln(count + _OTHER_SHAPE) - gammaln(_OTHER_SHAPE) + _OTHER_SHAPE * np.log(inverse)
    return float(np.log(rates).sum() - other + (count + _OTHER_SHAPE) * np.log(inverse + span))


def weigh_assignments(odds: list[Reals], prior: Reals, tolls: Reals) -> tuple[Integers, Reals, float]:
    """The likeliest assignments, a row each with −1 for a stray; their chances with each board; and ln of their sum.

    `odds[i][s, j]` is for dip i being mode j against being stray, on board s. Assignments grow dip by dip, and all
    are kept while they are few.
    """
    stories, weights, log_total = np.zeros((1, 0), int), prior[None], 0.0
    most = _MOST_WEIGHTS // len(prior)
    for of_dip, toll in zip(odds, tolls, strict=True):
        choices = np.append(np.flatnonzero(of_dip.any(axis=0)), -1)
        factors = np.column_stack((of_dip[:, choices[:-1]], np.ones(len(prior)))) * (toll[:, None] + 1e-200)
        is_free = (stories[:, :, None] != choices).all(axis=1) | (choices < 0)
        totals = (weights @ factors * is_free).ravel()
        kept = np.argpartition(-totals, min(most, len(totals) - 1))[:most]
        parent, choice = np.divmod(kept[totals[kept] > 1e-12 * totals.max()], len(choices))
        stories = np.column_stack((stories[parent], choices[choice]))
        weights = weights[parent] * factors.T[choice]
        total = weights.sum()
        weights, log_total = weights / total, log_total + float(np.log(total))
    return stories, weights, log_total
