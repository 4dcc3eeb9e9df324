"""Which resonance of the moment method each one of an openEMS run is, by its current and its frequency."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from analysis.anchor import Run
from analysis.arrays import Complexes, Reals
from analysis.cheapest import cheapest_pairs
from analysis.fullwave.field import CurrentMap

_LEAST_LIKENESS = 0.45
_CLOSE, _FARTHEST = 0.03, 0.5  # in ln f
_COST_OF_DISTANCE = 1.5


class Known(NamedTuple):
    hz: float
    current_map: Callable[[], CurrentMap]


def paired(run: Run, run_hz: Sequence[float], known: Sequence[Known]) -> dict[int, int]:
    """By place, one to one. A slot moves a mode far, so the current decides. One that is like no other is left out."""
    if not (len(run_hz) and known):
        return {}
    currents = [run.currents(hz) for hz in run_hz]
    theirs = [_sampled(one.current_map(), currents[0][0]) for one in known]
    likeness = np.array([[_likeness(ours, other) for other in theirs] for _, ours in currents])
    distance = np.abs(np.log(np.divide.outer(run_hz, [one.hz for one in known])))
    gain = likeness - _LEAST_LIKENESS * np.where(distance < _CLOSE, 0.5, 1)
    gain = np.where((gain > 0) & (distance < _FARTHEST), likeness * np.exp(-_COST_OF_DISTANCE * distance), 0)
    return cheapest_pairs(-gain, 0)


def across_shares(run: Run, run_hz: Sequence[float], known: Sequence[Known]) -> tuple[Reals, Reals]:
    """How much of each resonance's current runs along x, which is how much the width sets its frequency."""

    def share(current: Complexes) -> float:
        across, along = (np.abs(current) ** 2).sum(axis=0)
        return float(across / (across + along)) if across + along else 0.5

    places, _ = run.currents(run.reach_hz)
    return (
        np.array([share(run.currents(hz)[1]) for hz in run_hz]),
        np.array([share(_sampled(one.current_map(), places)) for one in known]),
    )


def _sampled(current: CurrentMap, places: Reals) -> Complexes:
    column, row = (
        np.clip(np.searchsorted(lines, at) - 1, 0, len(lines) - 2)
        for lines, at in zip((current.x, current.y), places.T, strict=True)
    )
    return np.column_stack((current.jx[column, row], current.jy[column, row]))


def _likeness(one: Complexes, other: Complexes) -> float:
    """From 0 to 1. Without any current to go by, it is a half."""
    sizes = float(np.vdot(one, one).real * np.vdot(other, other).real)
    return float(abs(np.vdot(one, other)) ** 2 / sizes) if 0 < sizes < math.inf else 0.5
