"""How well a measured dip's depth, width and coupling fit those that a mode should have."""

import math
from collections.abc import Sequence

import numpy as np

from analysis.arrays import Reals
from analysis.dips.dip import Dip
from analysis.modes.mode import Mode

_WEAK_DIP_DB = 8.0  # the deepest dip that a feed slightly off a null is taken to make
_LOSS_TO_WIDTH = 0.47  # a loss tangent's share in the half width, over the frequency
_ANY_MISMATCH, _ANY_Q, _ANY_Q_SPREAD = 1.3, 22.0, 0.9  # of dips at large: mean |ln β|, and a log-normal loaded Q
_LEAST, _MOST = 0.05, 3.5  # what depth or width alone may count for
_WRONG_SIDE = 0.1  # how often the phase gives the wrong kind of coupling


def bare_likeness(dips: Sequence[Dip], modes: Sequence[Mode]) -> Reals:
    """A mode with a null at the feed can only be a dip that is known to be weak."""
    weak = np.array([dip.depth_db is not None and dip.depth_db < _WEAK_DIP_DB for dip in dips], bool)
    return (weak[:, None] | np.array([mode.excited for mode in modes], bool)).astype(float)


def fed_likeness(
    dips: Sequence[Dip], modes: Sequence[Mode], reach_hz: float, more_loss: float, woken: set[str]
) -> Reals:
    """`more_loss` is added to the loss tangent. The depths of the modes in `woken` rest on a guessed offset."""
    likeness = bare_likeness(dips, modes)
    for i, dip in enumerate(dips):
        if dip.depth_db is None:
            continue
        for j, mode in enumerate(modes):
            if mode.fed:
                likeness[i, j] = _likeness(dip, mode.fed.dip, more_loss, mode.label in woken)
            elif mode.frequency_hz < 0.93 * reach_hz:  # the model has no dip here, so a deep one is a surprise
                likeness[i, j] *= float(np.interp(dip.depth_db, (1.5, 8), (2, 0.2)))
    return likeness


def _likeness(seen: Dip, expected: Dip, more_loss: float, is_woken: bool) -> float:
    log_beta, loaded_q = _log_coupling(expected), expected.loaded_q
    if loaded_q and more_loss:
        unloaded = 1 / (2 * loaded_q * (1 + math.exp(log_beta)))
        external, unloaded = 1 / (2 * loaded_q) - unloaded, max(unloaded + _LOSS_TO_WIDTH * more_loss, 0.2 * unloaded)
        log_beta, loaded_q = math.log(external / unloaded), 1 / (2 * (external + unloaded))
    is_blurred = any(flag in ("shoulder", "overlapping", "edge") for flag in (*seen.flags, *expected.flags))
    measured = _log_coupling(seen)
    sigma = (0.3 + 0.1 * abs(log_beta)) * (1.5 if is_blurred else 1) + is_woken
    same, opposite = _student(measured - log_beta, sigma), _student(measured + log_beta, sigma)
    doubt = _WRONG_SIDE if {seen.coupling, expected.coupling} <= {"under", "over"} else 0.5
    at_large = math.exp(-abs(measured) / _ANY_MISMATCH) / (2 * _ANY_MISMATCH)
    ratio = min(max(((1 - doubt) * same + doubt * opposite) / at_large, _LEAST), _MOST)
    if seen.loaded_q and loaded_q:
        sigma = math.hypot(0.35 if is_blurred or is_woken else 0.22, (seen.loaded_q_sigma or 0) / seen.loaded_q)
        at_large = _student(math.log(seen.loaded_q / _ANY_Q), _ANY_Q_SPREAD)
        ratio *= min(max(_student(math.log(seen.loaded_q / loaded_q), sigma) / at_large, _LEAST), _MOST)
    return ratio


def _log_coupling(dip: Dip) -> float:
    """ln β, taken as under-coupled unless the phase says otherwise."""
    floor = 10 ** (-max(dip.depth_db or 0, 0.05) / 20)
    return math.log((1 + floor) / (1 - floor)) * (1 if dip.coupling == "over" else -1)


def _student(offset: float, sigma: float) -> float:
    """The density with four degrees of freedom."""
    return 0.375 / sigma * (1 + (offset / sigma) ** 2 / 4) ** -2.5
