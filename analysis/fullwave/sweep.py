"""A band's reduced model, from a few solutions of the whole matrix, and the same for slightly different antennas."""

import copy
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from analysis.antenna import Antenna, Substrate
from analysis.arrays import Complexes, Reals
from analysis.errors import SolverError
from analysis.fullwave.blend import Ingredient, ingredient
from analysis.fullwave.equations import Equations, Parts, factored, port_current, spans_at
from analysis.fullwave.interpolation import ReducedMatrix, Samples, real_basis
from analysis.fullwave.layout import open_stack
from analysis.fullwave.reduced import TOLERANCE, ReducedModel, reflection
from analysis.fullwave.terms import Terms
from analysis.strips.strip import Stack

_MOST_CHECKS, _MOST_ROUNDS = 30, 4
_MOST_DOUBT = 0.06
_LEAST_LOSS = 1e-6  # as a tangent. A resonance with less is lost in rounding
_MATRICES, _VECTORS = 0.38, 3.6  # for each resonance, or for each wavenumber that the band seems to need
_MOST_DEPTH = 16
_MOST_TAIL = 3e-3  # of the kernels' series in frequency. Under air, layers vary faster than their indices tell
_BEYOND = 1.045  # solutions reach past the band, for the resonances that a small change brings in
_SMALL_CHANGE = 0.03  # in electrical size. Within it, a basis that has passed its check needs no other
_SMALL_STRAIN = 0.012  # a mesh that changes shape needs other currents sooner than another board does
_ROUNDING = 2e-6  # of the frequency
_STEEP = 120.0  # in S11 for a unit share of frequency, which is about twice the loaded Q
_WORTH_ADDING = 0.05  # of a vector, beyond those that other meshes have added
_COMPARED = 1001
_OTHER_BOARDS = (0.9, 1.1)  # permittivities that the terms are made for too


def lossy(stack: Stack, loss_tangent: float) -> Stack:
    return replace(stack, loss_factor=1 - 1j * loss_tangent, is_lossy=True)


def on_board(antenna: Antenna, board: Substrate | None) -> Antenna:
    return antenna if board is None else replace(antenna, substrate=board)


def stack_for(antenna: Antenna) -> Stack:
    """With its losses."""
    return lossy(open_stack(antenna), max(antenna.substrate.loss_tangent, _LEAST_LOSS))


class Sweep:
    """`modes` is roughly how many resonances the band holds. `has_loops` tells that pins short the port.

    The first answer fixes the basis and the terms, so later ones do not depend on the order in which they are asked.
    """

    def __init__(self, equations: Equations, samples: Samples, modes: float, has_loops: bool = False) -> None:
        self._equations, self._samples, self._has_loops = equations, samples, has_loops
        wanted = min(max(0.6 * len(samples), 1.4 * modes + 1.3), 1.2 * len(samples))
        self._count = max(math.ceil(_MATRICES * wanted), 2)
        # Each resonance needs two or three vectors. A derivative gives one for far less than another matrix would.
        self._depth = min(max(math.ceil(_VECTORS * max(wanted, 1.4 * modes) / self._count) - 2, 1), _MOST_DEPTH)
        self._vectors = self._loop = self._basis = np.zeros((equations.size, 0))
        self._terms: Terms | None = None
        self._is_fine = False
        self._projected: list[Reals] | None = None
        self._checked: Stack | None = None
        self._strain = self._trusted = 0.0
        self._sources: Reals | None = None
        self._kin = object()
        self._moved_from: Reals | None = None  # the basis that this one is, but for the mesh

    def on(self, equations: Equations, strain: float) -> "Sweep":
        """For the same unknowns on a mesh whose cells have changed by up to this share.

        Currents that were merely stretched with the mesh would hold eddies. So the new ones are those that the same
        sources drive, below the first resonance.
        """
        other = copy.copy(self)
        if stack := self._checked:
            at = np.array([min(0.55 * self._first_resonance(stack), self._samples.high)])
            single = at[0] > self._first_resonance(stack) / 2 and not self._loop.size
            if self._sources is None:
                self._sources = next(_parts(self._equations, stack, at, single)).real @ self._basis
            other._basis = np.linalg.qr(factored(next(_parts(equations, stack, at, single)).real)(self._sources))[0]
            other._vectors, other._sources = other._basis @ (self._basis.T @ self._vectors), None
            other._moved_from = self._basis
            other._loop = other._basis[:, : self._loop.shape[1]]
        other._equations, other._projected, other._strain = equations, None, self._strain + strain
        other._terms = self._terms if equations.expansion is self._equations.expansion else None
        return other

    def is_kin_of(self, other: "Sweep") -> bool:
        """Whether both come from one sweep, by `on`."""
        return self._kin is other._kin

    def enriched(self, others: Sequence["Sweep"]) -> "Sweep":
        """With the vectors that these, which came from it, have had to add."""
        size, found = self._basis.shape[1], []
        for other in others:
            if (added := other._basis.shape[1] - size) > 0:
                back = other.on(self._equations, 0.0)._basis
                found.append(
                    np.linalg.svd(back - self._basis @ (self._basis.T @ back), full_matrices=False)[0][:, :added]
                )
        richer = copy.copy(self)
        if found:
            richer._basis = np.hstack((self._basis, real_basis(np.hstack(found), _WORTH_ADDING)))
            richer._projected = richer._sources = None
        return richer

    def moved_to(self, kin: "Sweep") -> "Sweep":
        """This basis, on the other's mesh."""
        if kin._equations is self._equations:
            return self
        is_there = kin._moved_from is self._basis and kin._samples is self._samples
        return kin if is_there else self.on(kin._equations, 0.0)

    def ingredient(self, antenna: Antenna, origin: "Sweep") -> Ingredient:
        """With this antenna's materials, and no check."""
        weights, terms = self._weights(stack_for(antenna))
        return ingredient(
            *self._reduced(weights, terms, antenna.conductor.conductivity), origin._basis, self._loop.shape[1]
        )

    def error_of(self, model: ReducedModel, antenna: Antenna) -> float:
        """In S11, against the whole matrix, where the model is steepest and where it differs most from this sweep's."""
        stack, conductivity = stack_for(antenna), antenna.conductor.conductivity
        band = np.linspace(self._samples.low, self._samples.high, _COMPARED)
        apart = np.abs(model.curve(band) - self.model(antenna).curve(band))
        places = np.array([model.steepest(), band[apart.argmax()]])
        currents = [self._exact(stack, conductivity, at, may_be_single=True)[0, 0] for at in places]
        return float(np.abs(reflection(places, np.array(currents)) - model.curve(places)).max())

    def model(self, antenna: Antenna) -> ReducedModel:
        """With this antenna's materials."""
        work = copy.copy(self)
        model = work._solved(stack_for(antenna), antenna.conductor.conductivity)
        if self._projected is None:
            vars(self).update(vars(work))
        return model

    def _solved(self, stack: Stack, conductivity: float) -> ReducedModel:
        if not self._vectors.size:
            self._start(stack, conductivity)
        weights, terms = self._weights(stack)
        if self._checked is None and max(map(self._samples.tail, weights)) > _MOST_TAIL:
            self._sample_closer(stack)
            weights, terms = self._weights(stack)
        is_known = self._checked is not None and self._strain + _change(self._checked, stack) < self._trusted
        is_known, failures = is_known and self._strain < _SMALL_STRAIN, 0
        for attempt in range(_MOST_CHECKS):
            model = ReducedModel(*self._reduced(weights, terms, conductivity), conductivity, is_doubted=not is_known)
            if is_known:
                return model
            places, doubts = model.doubts()
            if doubts[0] > _MOST_DOUBT and attempt < _MOST_ROUNDS:  # one check could pass by luck
                self._solve_at(places[doubts > _MOST_DOUBT / 2][: max(self._count // 2, 1)], stack, conductivity)
                continue
            at = float(places[0])
            # Single precision nearly always does. A model that keeps failing its check moves to double.
            exact = self._exact(stack, conductivity, at, may_be_single=failures < 3)
            steepness = model.steepness()
            if (
                abs(reflection(at, exact[0, 0]) - model.curve(np.array([at]))[0])
                < TOLERANCE / 2 + _ROUNDING * steepness
            ):
                self._checked, self._strain = stack, 0.0
                # A change moves a dip wrongly by about its square, and that shows where the trace is steep.
                self._trusted = _SMALL_CHANGE * min(math.sqrt(_STEEP / steepness), 1)
                return model
            failures += 1
            if failures == 2:  # the fault may not be the basis's
                self._sample_closer(stack)
                self._is_fine = True
                weights, terms = self._weights(stack)
            exact /= np.linalg.norm(exact[:, 0])
            self._add(np.hstack((exact.real, exact.imag)), 1e-5 if failures < 3 else 1e-7)
        raise SolverError("The full-wave sweep does not settle over this band. Narrow the band.")

    def _reduced(
        self, weights: list[Complexes], terms: Terms, conductivity: float
    ) -> tuple[ReducedMatrix, Reals, Reals | None]:
        equations, basis = self._equations, self._basis
        self._projected = self._projected or equations.projected(terms.kernels, basis)
        gram = basis.T @ (equations.gram @ basis) if math.isfinite(conductivity) else None
        return ReducedMatrix(self._samples, weights, self._projected), basis, gram

    def _exact(self, stack: Stack, conductivity: float, at: float, may_be_single: bool) -> Complexes:
        (kernels,) = self._equations.expansion.kernels(stack, np.array([at]))
        single = may_be_single and at > self._first_resonance(stack) / 2
        return port_current(self._equations, kernels, at, conductivity, single)

    def _sample_closer(self, stack: Stack) -> None:
        old, extent = self._samples, self._equations.expansion.extent
        self._samples, self._terms = Samples(stack, extent, old.low, old.high, 3 * len(old) // 2), None

    def _first_resonance(self, stack: Stack) -> float:
        return math.pi / (self._equations.expansion.extent * stack.highest_index)

    def _start(self, stack: Stack, conductivity: float) -> None:
        """Resonances crowd towards the top of a band. Far below the first one, a solution tells nothing new."""
        equations, slow = self._equations, self._first_resonance(stack) / 2
        low, high = self._samples.low / _BEYOND, self._samples.high * _BEYOND
        foot = max(low, min(slow, high / 2))
        wavenumbers = foot + (high - foot) * np.sin(math.pi / 2 * (np.arange(self._count) + 0.5) / self._count)
        if self._has_loops and low < slow:  # the slow current leaves next to no charge, and must be kept just so
            (parts,) = _parts(equations, stack, np.array([max(low, 1e-3 * slow)]), False)
            self._loop = factored(parts.real)(np.eye(equations.size, 1))
        self._solve_at(wavenumbers, stack, conductivity)

    def _solve_at(self, wavenumbers: Reals, stack: Stack, conductivity: float) -> None:
        equations, port = self._equations, np.eye(self._equations.size, 1)
        single = wavenumbers.min() > self._first_resonance(stack) / 2
        kernels = equations.expansion.kernels(stack, wavenumbers)
        self._add(spans_at(equations, kernels, wavenumbers, conductivity, port, self._depth, bool(single)), 1e-5)

    def _add(self, vectors: Reals, tolerance: float) -> None:
        self._vectors = np.hstack((self._vectors, vectors))
        self._basis = real_basis(self._vectors, tolerance, self._loop)
        self._projected = self._moved_from = self._sources = None

    def _weights(self, stack: Stack) -> tuple[list[Complexes], Terms]:
        expansion, wavenumbers = self._equations.expansion, self._samples.wavenumbers
        kernels = expansion.kernels(stack, wavenumbers)
        if self._terms:
            weights, suffice = self._terms.weights(kernels)
            if suffice:
                return weights, self._terms
        others = (
            replace(stack, eps_normal=factor * stack.eps_normal, eps_in_plane=factor * stack.eps_in_plane)
            for factor in _OTHER_BOARDS
        )
        examples = np.concatenate([kernels, *(expansion.kernels(other, wavenumbers[::-3]) for other in others)])
        self._terms, self._projected = Terms(expansion, examples, self._is_fine), None
        return self._terms.weights(kernels)[0], self._terms


def _parts(equations: Equations, stack: Stack, wavenumbers: Reals, single: bool) -> Iterator[Parts]:
    return equations.parts(equations.expansion.kernels(stack, wavenumbers), wavenumbers, bool(single))


def _change(before: Stack, after: Stack) -> float:
    """About the most that resonances can move from the one to the other."""
    pairs = zip(before.slabs, after.slabs, strict=True)
    return max(abs(new / old - 1) / 2 for one, other in pairs for old, new in zip(one, other, strict=True))
