"""Steering a patch's sizes by the fed model until it is matched.

Each mode has two knobs, a size that sets its frequency and a strength that sets its coupling. Both go as logarithms.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from analysis.antenna import Antenna
from analysis.arrays import Complexes, Reals
from analysis.errors import InputError, SolverError
from analysis.fed.expected import PULL
from analysis.fed.model import FedModel, fed_model

AIM = 0.015
"""In |Γ|: well inside what is promised, so that another mesh still meets it."""

_MOST_STEPS = 14
_LARGEST_STEP = np.array([0.12, 1.2])
SIZE_GAIN = 0.93  # the fringes do not grow with the patch
_DRAGS = (1e-5, 3e-4, 5e-3)


class Miss(NamedTuple):
    """`error` is the worst |Γ| at a target, plus any unwanted hand's share.

    `offsets` has a row for each mode: ln(dip / target) and ln(coupling).
    """

    error: float
    offsets: Reals


class Draft(Protocol):
    """A kind of patch, with a row of knobs for each mode."""

    @property
    def targets_hz(self) -> tuple[float, ...]: ...

    def allowed(self, knobs: Reals) -> Reals:
        """The nearest that can be made, or an InputError."""

    def drawn(self, knobs: Reals) -> Antenna: ...

    def miss(self, model: FedModel) -> Miss: ...


class Tuned(NamedTuple):
    model: FedModel
    knobs: Reals
    miss: Miss


def design_band(*targets_hz: float) -> tuple[float, float]:
    """That of `pattern --at`, so that both have one mesh."""
    return PULL[0] * min(targets_hz), PULL[1] * max(targets_hz)


def solved(draft: Draft, knobs: Reals) -> Tuned:
    knobs = draft.allowed(knobs)
    model = fed_model(draft.drawn(knobs), *design_band(*draft.targets_hz))
    return Tuned(model, knobs, draft.miss(model))


def tuned(draft: Draft, knobs: Reals, aim: float = AIM) -> Tuned:
    """The best that is met on the way. How a strength moves its coupling and its frequency is learnt from each step."""
    best = here = solved(draft, knobs)
    gain, pull, idle = np.ones(len(knobs)), np.zeros(len(knobs)), 0
    for _ in range(_MOST_STEPS):
        if best.miss.error < aim or idle > 3:
            break
        detuning, coupling = here.miss.offsets.T
        try:
            wanted = np.clip(-coupling / gain, -_LARGEST_STEP[1], _LARGEST_STEP[1]) * 0.7**idle
            step = draft.allowed(here.knobs + np.outer(wanted, [0, 1])) - here.knobs
            step[:, 0] = np.clip((detuning + pull * step[:, 1]) / SIZE_GAIN, -_LARGEST_STEP[0], _LARGEST_STEP[0])
            if (np.abs(step) < [3e-5, 2e-3]).all():
                break
            there = solved(draft, here.knobs + step * [0.8**idle, 1])
        except (InputError, SolverError):
            break
        (sizes, strengths), change = (there.knobs - here.knobs).T, there.miss.offsets - here.miss.offsets
        for mode in np.flatnonzero(np.abs(strengths) > np.maximum(0.03, 8 * np.abs(sizes))):
            gain[mode] = np.clip(change[mode, 1] / strengths[mode], 0.4, 3)
            pull[mode] = np.clip((change[mode, 0] + SIZE_GAIN * sizes[mode]) / strengths[mode], -0.1, 0.1)
        idle = 0 if there.miss.error < 0.97 * best.miss.error else idle + 1
        best, here = min(best, there, key=lambda one: one.miss.error), there
    return best


def polished(draft: Draft, start: Tuned, unwanted: Callable[[FedModel], Complexes]) -> Tuned:
    """By damped least squares on what is `unwanted` at the targets. It is slower, but needs no mode to stand alone."""

    def residuals(one: Tuned) -> Reals:
        return unwanted(one.model).view(float)

    best, scales = start, np.tile([0.002, 0.1], len(start.knobs))
    try:
        for _ in range(4):
            if best.miss.error < 4 * AIM:
                break
            now, moves = residuals(best), -np.diag(scales).reshape(-1, *best.knobs.shape)
            slopes = np.transpose([now - residuals(solved(draft, best.knobs + move)) for move in moves])
            steps = (
                np.linalg.solve(slopes.T @ slopes + drag * np.eye(len(scales)), -slopes.T @ now) for drag in _DRAGS
            )
            trials = (solved(draft, best.knobs + (step * scales).reshape(-1, 2)) for step in steps)
            if (better := next((one for one in trials if one.miss.error < 0.95 * best.miss.error), None)) is None:
                break
            best = better
    except (InputError, SolverError):
        pass  # the best so far stands
    return best


def offsets_of(s11: Callable[[Reals], Complexes], band_hz: tuple[float, float], target_hz: float) -> list[float]:
    """Of the least reflection in the band. The coupling is above 1 where the locus circles the origin."""
    for points in (1501, 41):
        hz = np.linspace(*band_hz, points)
        curve = s11(hz)
        place = int(np.clip(np.argmin(np.abs(curve)), 1, points - 2))
        band_hz = hz[place - 1], hz[place + 1]
    turn = (curve[place].conjugate() * (curve[place + 1] - curve[place - 1])).imag
    signed = -math.copysign(min(abs(curve[place]), 0.9), turn)
    return [math.log(hz[place] / target_hz), math.log((1 + signed) / (1 - signed))]
