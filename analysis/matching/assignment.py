"""One-to-one assignment under a common scale, with each pair's probability (docs/theory.md, "Matching")."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.special import expit, logsumexp

from analysis.arrays import Reals

_LOG_SCALES = np.linspace(-0.22, 0.22, 111)
_STRAY_DENSITY = 0.2  # dips with no mode, for each e-fold of frequency at mid-band
_TAIL = 6.0  # Student's degrees of freedom: a feed now and then pulls one dip a long way
_TAIL_PEAK = 0.3827  # that distribution's density at zero
_GATE = 4.5  # sigmas beyond which a dip is never the mode
_BAND_EDGE_BLUR = 0.015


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
    strays = (
        _STRAY_DENSITY * dips_hz / np.mean(band_hz)
    )  # spread evenly in hertz, so rare at the bottom of a sweep
    odds = density * allowed * (modes.visibility / unseen)[:, None, :] / strays[:, None]

    marginals, evidence = _marginals(odds)
    log_weight = evidence + np.log(unseen).sum(axis=1) + _log_scale_prior(*log_scale)
    weight = np.exp(log_weight - logsumexp(log_weight))
    probability = np.einsum("s,sij->ij", weight, marginals)

    # Labels are chosen together, at the likeliest scale, so that they form one consistent story.
    gain = np.log(np.maximum(odds[np.argmax(weight)], 1.0))
    mode_of: list[int | None] = [None] * len(dips_hz)
    for dip, mode in zip(*linear_sum_assignment(gain, maximize=True), strict=True):
        if gain[dip, mode] > 0 and probability[dip].sum() > 0.5:
            mode_of[dip] = int(mode)
    return Assignment(mode_of, probability)


def _log_scale_prior(mean: float, sigma: float) -> Reals:
    """Most boards lie within `sigma` of `mean`, and a few far outside it."""

    def normal(width: float) -> Reals:
        return np.exp(-0.5 * ((_LOG_SCALES - mean) / width) ** 2) / width

    return np.log(0.93 * normal(sigma) + 0.07 * normal(0.08))


def _marginals(odds: Reals) -> tuple[Reals, Reals]:
    """Each pair's probability, and the log of the sum over all matchings, by belief propagation at every scale."""
    from_modes = np.ones_like(odds)
    for _ in range(60):
        offered = odds * from_modes
        from_dips = odds / (1 + offered.sum(axis=2, keepdims=True) - offered)
        previous, from_modes = from_modes, 1 / (1 + from_dips.sum(axis=1, keepdims=True) - from_dips)
        if np.abs(from_modes / previous - 1).max() < 1e-3:
            break
    offered = odds * from_modes
    per_dip = 1 + offered.sum(axis=2, keepdims=True)
    per_mode = 1 + from_dips.sum(axis=1)
    evidence = (
        np.log(per_dip).sum(axis=(1, 2))
        + np.log(per_mode).sum(axis=1)
        - np.log1p(from_dips * from_modes).sum(axis=(1, 2))
    )
    return offered / per_dip, evidence
