"""The reduced models of all antennas that differ from one by a little, in a few named quantities.

A trace is no smooth function of a size, since a resonance moves by more than its own width. The reduced matrix is. So
it is solved to either side in each quantity, and at corners of each pair, and interpolated between.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from analysis.antenna import Antenna
from analysis.arrays import Reals
from analysis.errors import InputError, SolverError
from analysis.fed.solution import Solver
from analysis.fullwave.blend import Blender, enriched, ingredient, is_true, moved_to
from analysis.fullwave.reduced import Reduced, ReducedModel
from analysis.fullwave.sweep import Sweep
from analysis.variation import value_of, varied

REACH = 0.03  # of a size
MATERIALS = ("substrate.permittivity", "substrate.permittivity_in_plane", "substrate.loss_tangent")

_SHIFT, _ETCH = 0.03, 0.005  # of the patch's shorter side: how far a feed may move, and an edge retreat
_PLACES = ("feed.x", "feed.y", "feed.offset", "feed.inset")
_SHARES = {"permittivity": 0.06, "permittivity_in_plane": 0.06, "thickness": 0.06, "loss_tangent": 0.5}
_SIZES = ("width", "length", "radius")
_TRIAL = 0.8  # in reaches, with signs that alternate: near where the polynomial misses most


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


class Polynomial:
    """In some quantities, each in its own reach. `nodes` has a row for each place at which it is given.

    It is a quadratic, with one cubic term for each pair. A fine one is quartic in each quantity, and quadratic in both
    of a pair.
    """

    def __init__(self, count: int, is_fine: bool) -> None:
        axes, self._is_fine = np.eye(count), is_fine
        self._pairs = np.triu_indices(count, 1)
        first, second = (axes[one] for one in self._pairs)
        ends = np.vstack([axes, first + second, *[axes / 2, first - second] * is_fine])
        self.nodes: Reals = np.vstack((np.zeros(count), ends, -ends))
        self._inverse = np.linalg.inv([self._terms(node) for node in self.nodes])

    def _terms(self, steps: Reals) -> Reals:
        first, second = (steps[one] for one in self._pairs)
        both = first * second
        more = [steps**3, steps**4, both * (first - second), both**2] if self._is_fine else []
        return np.concatenate([[1.0], steps, steps**2, both, both * (first + second), *more])

    def shares_at(self, steps: Reals) -> Reals:
        """What each node counts for."""
        return self._terms(steps) @ self._inverse


class Family(NamedTuple):
    polynomial: Polynomial
    blender: Blender

    def at(self, steps: Reals) -> Reduced:
        return self.blender.mixed(self.polynomial.shares_at(steps))


def _capacitance(antenna: Antenna) -> float:
    """Roughly. Times this, a parallel-plate patch's equations are exactly quadratic in each of its sizes."""
    return antenna.patch.width * antenna.patch.length * antenna.substrate.permittivity / antenna.height


def family_of(antenna: Antenna, solver: Solver, spans: Sequence[Span]) -> Family | None:
    """None where the mesh cannot follow, or the polynomial fails a trial against the whole matrix."""
    is_shape = np.array([span.name not in MATERIALS for span in spans])
    origin, sweeps = solver.sweep, {(0.0,) * len(spans): solver.sweep}

    def antenna_at(steps: Reals) -> Antenna:
        """Each is given, even at its middle: an outline's feed would move with it unless placed."""
        moves = zip(spans, steps.tolist(), strict=True)
        return varied(antenna, {span.name: span.middle + step * span.reach for span, step in moves})

    def sweep_at(steps: Reals) -> Sweep:
        shape = tuple(steps * is_shape)
        if shape not in sweeps:
            sweeps[shape] = solver.changed(antenna_at(steps * is_shape)).sweep
        if sweeps[shape].kin is not origin.kin:
            raise SolverError("The mesh cannot follow.")
        return sweeps[shape]

    def passes(family: Family, steps: Reals) -> bool:
        tried = antenna_at(steps)
        return is_true(ReducedModel(family.at(steps), tried, origin.curve_terms).curve, sweep_at(steps), tried)

    @cache
    def shared_on(kin: Sweep) -> Sweep:
        """Nodes that differ only in their materials have one mesh."""
        return moved_to(shared, kin)

    @cache
    def part_at(*node: float) -> Reduced:
        return ingredient(shared, shared_on(sweep_at(np.array(node))), antenna_at(np.array(node)))

    try:
        axes, trial = np.eye(len(spans)), _TRIAL * (-1.0) ** np.arange(1, len(spans) + 1)
        trials = (trial, -trial)[: len(spans)]  # in two quantities, two errors could cancel at one place
        for steps in (*axes, *-axes, *trials):  # each checks its basis, and adds to it
            sweep_at(steps).model(antenna_at(steps))
        shared = enriched(origin, list(sweeps.values()))
        for is_fine in (False, True):
            polynomial = Polynomial(len(spans), is_fine)
            scales = np.array([_capacitance(antenna_at(node)) for node in polynomial.nodes])
            family = Family(polynomial, Blender([part_at(*node) for node in polynomial.nodes], scales))
            if all(passes(family, steps) for steps in trials):
                return family
    except (InputError, SolverError):  # such as a feed that is pushed off the patch
        pass
    return None
