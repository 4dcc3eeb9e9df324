"""The reduced models of all antennas that differ from one by a little, in a few named quantities.

A trace is no smooth function of a size, since a resonance moves by more than its own width. The reduced matrix is. So
it is solved to either side in each quantity, and at two corners of each pair, and interpolated between.
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from analysis.antenna import Antenna
from analysis.arrays import Reals
from analysis.errors import InputError, SolverError
from analysis.fed.solution import Solver
from analysis.fullwave.blend import Blender
from analysis.fullwave.reduced import ReducedModel
from analysis.fullwave.sweep import Sweep
from analysis.variation import value_of, varied

REACH = 0.02  # of a size
TOLERANCE = 5e-3  # in S11
MATERIALS = ("substrate.permittivity", "substrate.permittivity_in_plane", "substrate.loss_tangent")

_SHIFT, _ETCH = 0.01, 0.003  # of the patch's shorter side: how far a feed may move, and an edge retreat
_PLACES = ("feed.x", "feed.y", "feed.offset", "feed.inset")
_SHARES = {"permittivity": 0.03, "permittivity_in_plane": 0.03, "thickness": 0.03, "loss_tangent": 0.5}
_SIZES = ("width", "length", "radius")
_TRIAL = 0.8  # in reaches, with signs that alternate: near where the polynomial misses most
_SHIFT_ALLOWED = 2e-5  # of the frequency, which shows where a trace is steep


class Span(NamedTuple):
    """A quantity may go `reach` to either side of `middle`. Without a reach, no family can vary it."""

    name: str
    middle: float
    reach: float

    def holds(self, value: float) -> bool:
        return abs(value - self.middle) < self.reach * (1 + 1e-9)


def span_of(antenna: Antenna, name: str, share: float = 1.0) -> Span:
    """Over this share of the usual reach."""
    key, side = name.rpartition(".")[2], min(antenna.patch.width, antenna.patch.length)
    if name == "size":
        return Span(name, 1.0, share * REACH)
    if name == "etch" or name in _PLACES:
        return Span(name, value_of(antenna, name), share * side * (_ETCH if name == "etch" else _SHIFT))
    if key in _SIZES or key in _SHARES:
        return Span(name, value_of(antenna, name), share * _SHARES.get(key, REACH) * value_of(antenna, name))
    return Span(name, 0.0, 0.0)


def nodes(count: int) -> Reals:
    """In reaches, a row each: the middle, each quantity's two ends, and the corners."""
    axes = np.eye(count)
    corners = np.reshape([one + other for one, other in itertools.combinations(axes, 2)], (-1, count))
    return np.vstack((np.zeros(count), axes, -axes, corners, -corners))


def shares_at(steps: Reals) -> Reals:
    """What each of the `nodes` counts for in the polynomial through them all: a quadratic, and a cubic term a pair."""
    products, sums = np.outer(steps, steps) * (1 - np.eye(len(steps))), np.add.outer(steps, steps)
    pairs = [products * (2 + way * sums) / 4 for way in (1, -1)]
    ends = [steps * (steps + way) / 2 - of_pairs.sum(axis=1) for way, of_pairs in zip((1, -1), pairs, strict=True)]
    is_first = np.less.outer(*[range(len(steps))] * 2)
    others = np.concatenate(ends + [of_pairs[is_first] for of_pairs in pairs])
    return np.append(1 - others.sum(), others)


class Family(NamedTuple):
    blender: Blender

    def at(self, steps: Reals) -> ReducedModel:
        return self.blender.model(shares_at(steps))


def family_of(antenna: Antenna, solver: Solver, spans: Sequence[Span]) -> Family | None:
    """None where the mesh cannot follow, or the polynomial fails a trial against the whole matrix."""
    is_shape = np.array([span.name not in MATERIALS for span in spans])
    origin, sweeps = solver.sweep, {(0.0,) * len(spans): solver.sweep}

    def antenna_at(steps: Reals) -> Antenna:
        moves = zip(spans, steps.tolist(), strict=True)
        return varied(antenna, {span.name: span.middle + step * span.reach for span, step in moves if step})

    def sweep_at(steps: Reals) -> Sweep:
        shape = tuple(steps * is_shape)
        if shape not in sweeps:
            sweeps[shape] = solver.changed(antenna_at(steps * is_shape)).sweep
        if not sweeps[shape].is_kin_of(origin):
            raise SolverError("The mesh cannot follow.")
        return sweeps[shape]

    try:
        places, trial = nodes(len(spans)), _TRIAL * (-1.0) ** np.arange(1, len(spans) + 1)
        for steps in (*places[1 : 2 * len(spans) + 1], trial):  # each checks its basis, and adds to it
            sweep_at(steps).model(antenna_at(steps))
        shared = origin.enriched(list(sweeps.values()))
        moved = {one: shared.moved_to(one) for one in {sweep_at(steps) for steps in places}}
        ingredients = [moved[sweep_at(steps)].ingredient(antenna_at(steps), shared) for steps in places]
        family = Family(Blender(ingredients, antenna.conductor.conductivity))
        model = family.at(trial)
        error = sweep_at(trial).error_of(model, antenna_at(trial))
    except (InputError, SolverError):  # such as a feed that is pushed off the patch
        return None
    return family if math.isfinite(error) and error < TOLERANCE + _SHIFT_ALLOWED * model.steepness() else None
