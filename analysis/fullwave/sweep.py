"""A band's reduced model, from a few solutions of the whole matrix, and the same for slightly different antennas."""

import copy
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from analysis.antenna import Antenna, Substrate
from analysis.arrays import Complexes, Reals
from analysis.errors import SolverError
from analysis.fullwave.equations import Equations, Parts, factored, port_current, spans_at
from analysis.fullwave.interpolation import ReducedMatrix, Samples, real_basis
from analysis.fullwave.layout import open_stack
from analysis.fullwave.reduced import TOLERANCE, Reduced, ReducedModel, reflection
from analysis.fullwave.terms import BandTerms
from analysis.strips.strip import Stack

_MOST_CHECKS, _MOST_ROUNDS = 30, 4
_MOST_DOUBT = 0.06
_LEAST_LOSS = 1e-6  # as a tangent. A resonance with less is lost in rounding
_MATRICES, _VECTORS = 0.32, 3.6  # for each resonance, or for each wavenumber that the band seems to need
_MOST_DEPTH = 16
_FAINT = 1e-5  # of a solution. A cut edge carries little current, and yet that matters
_MOST_TAIL = 3e-3  # of the kernels' series in frequency. Under air, layers vary faster than their indices tell
_BEYOND = 1.045  # solutions reach past the band, for the resonances that a small change brings in
_SMALL_CHANGE = 0.03  # in electrical size. Within it, a basis that has passed its check needs no other
_SMALL_STRAIN = 0.012  # a mesh that changes shape needs other currents sooner than another board does
_ROUNDING = 2e-6  # of the frequency
_STEEP = 120.0  # in S11 for a unit share of frequency, which is about twice the loaded Q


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
        self.equations, self.samples, self._has_loops = equations, samples, has_loops
        wanted = min(max(0.6 * len(samples), 1.4 * modes + 1.3), 1.2 * len(samples))
        # The derivatives leave out how the kernels change, which over an octave takes three matrices to show.
        self._count = max(math.ceil(_MATRICES * wanted), 3 if samples.high > 2 * samples.low else 2)
        # Each resonance needs two or three vectors. A derivative gives one for far less than another matrix would.
        self._depth = min(max(math.ceil(_VECTORS * max(wanted, 1.4 * modes) / self._count) - 2, 1), _MOST_DEPTH)
        self._vectors = self._loop = self.basis = np.zeros((equations.size, 0))
        self._terms: BandTerms | None = None
        self._is_fine = False
        self.curve_terms = 0  # that the checked model needed, and so a like one will
        self._projected: list[Reals] | None = None
        self._checked: Stack | None = None
        self._strain = self._trusted = 0.0
        self._sources: Reals | None = None
        self.kin = object()  # shared by all that come from this one by `on`
        self.moved_from: Reals | None = None  # the basis that this one is, but for the mesh

    def on(self, equations: Equations, strain: float) -> "Sweep":
        """For the same unknowns on a mesh whose cells have changed by up to this share.

        Currents that were merely stretched with the mesh would hold eddies. So the new ones are those that the same
        sources drive, below the first resonance.
        """
        other = copy.copy(self)
        if stack := self._checked:
            at = np.array([min(0.55 * self._first_resonance(stack), self.samples.high)])
            single = at[0] > self._first_resonance(stack) / 2 and not self.loops
            if self._sources is None:
                self._sources = next(_parts(self.equations, stack, at, single)).real @ self.basis
            moved = factored(next(_parts(equations, stack, at, single)).real)(self._sources)
            if self.loops:  # moved like the rest, it would leave a little charge, and resonate at a few MHz
                moved[:, :1] = self._slow_current(equations, stack)
            other.basis = np.linalg.qr(moved)[0]
            other._vectors, other._sources = other.basis @ (self.basis.T @ self._vectors), None
            other.moved_from = self.basis
            other._loop = other.basis[:, : self.loops]
        other.equations, other._projected, other._strain = equations, None, self._strain + strain
        other._terms = self._terms if equations.expansion is self.equations.expansion else None
        return other

    def with_more(self, vectors: Reals) -> "Sweep":
        """These are orthonormal, to the basis too."""
        richer = copy.copy(self)
        richer.basis = np.hstack((self.basis, vectors))
        richer._projected = richer._sources = richer.moved_from = None
        return richer

    @property
    def loops(self) -> int:
        """How many of the basis's first vectors leave no charge."""
        return self._loop.shape[1]

    def unchecked(self, antenna: Antenna) -> Reduced:
        """With this antenna's materials."""
        return self._reduced(*self._weights(stack_for(antenna)), antenna.conductor.conductivity)

    def whole_s11(self, antenna: Antenna, at: float) -> complex:
        exact = self._exact(stack_for(antenna), antenna.conductor.conductivity, at, may_be_single=True)
        return complex(reflection(at, exact[0, 0]))

    def model(self, antenna: Antenna) -> ReducedModel:
        """With this antenna's materials."""
        work = copy.copy(self)
        model = work._solved(antenna)
        if self._projected is None:
            vars(self).update(vars(work))
        return model

    def _solved(self, antenna: Antenna) -> ReducedModel:
        stack, conductivity = stack_for(antenna), antenna.conductor.conductivity
        if not self._vectors.size:
            self._start(stack, conductivity)
        weights, terms = self._weights(stack)
        if self._checked is None and max(map(self.samples.tail, weights)) > _MOST_TAIL:
            self._sample_closer(stack)
            weights, terms = self._weights(stack)
        if self._is_trusted_with(stack):
            return ReducedModel(self._reduced(weights, terms, conductivity), antenna, self.curve_terms)
        failures = 0
        for attempt in range(_MOST_CHECKS):
            model = ReducedModel(self._reduced(weights, terms, conductivity), antenna, self.curve_terms, True)
            places, doubts = model.doubts(_ROUNDING)
            if doubts[0] > _MOST_DOUBT and attempt < _MOST_ROUNDS:  # one check could pass by luck
                self._solve_at(places[doubts > _MOST_DOUBT / 2][: max(self._count // 2, 1)], stack, conductivity)
                continue
            at = float(places[0])
            # Single precision nearly always does. A model that keeps failing its check moves to double.
            exact = self._exact(stack, conductivity, at, may_be_single=failures < 3)
            error = abs(reflection(at, exact[0, 0]) - model.curve(places[:1])[0])
            if error < TOLERANCE / 2 + _ROUNDING * model.curve.slopes(places[:1])[0]:
                self._checked, self._strain, self.curve_terms = stack, 0.0, len(model.curve.supports)
                # A change moves a dip wrongly by about its square, and that shows where the trace is steep.
                self._trusted = _SMALL_CHANGE * min(math.sqrt(_STEEP / model.steepness()), 1)
                return model
            failures += 1
            if failures == 2:  # the fault may not be the basis's
                self._sample_closer(stack)
                self._is_fine = True
                weights, terms = self._weights(stack)
            exact /= np.linalg.norm(exact[:, 0])
            self._add(np.hstack((exact.real, exact.imag)), 1e-5 if failures < 3 else 1e-7)
        raise SolverError("The full-wave sweep does not settle over this band. Narrow the band.")

    def _is_trusted_with(self, stack: Stack) -> bool:
        if self._checked is None or self._strain >= _SMALL_STRAIN:
            return False
        return self._strain + _change(self._checked, stack) < self._trusted

    def _reduced(self, weights: list[Complexes], terms: BandTerms, conductivity: float) -> Reduced:
        equations, basis = self.equations, self.basis
        self._projected = self._projected or equations.projected(terms.kernels, basis)
        gram = basis.T @ (equations.gram @ basis) if math.isfinite(conductivity) else None
        return Reduced(ReducedMatrix.of_terms(self.samples, weights, self._projected), basis, gram)

    def _exact(self, stack: Stack, conductivity: float, at: float, may_be_single: bool) -> Complexes:
        (kernels,) = self.equations.expansion.kernels(stack, np.array([at]))
        single = may_be_single and at > self._first_resonance(stack) / 2
        return port_current(self.equations, kernels, at, conductivity, single)

    def _sample_closer(self, stack: Stack) -> None:
        old, extent = self.samples, self.equations.expansion.extent
        self.samples, self._terms = Samples(stack, extent, old.low, old.high, 3 * len(old) // 2), None

    def _first_resonance(self, stack: Stack) -> float:
        return math.pi / (self.equations.expansion.extent * stack.highest_index)

    def _start(self, stack: Stack, conductivity: float) -> None:
        """Resonances crowd towards the top of a band. Far below the first one, a solution tells nothing new."""
        slow = self._first_resonance(stack) / 2
        low, high = self.samples.low / _BEYOND, self.samples.high * _BEYOND
        foot = max(low, min(slow, high / 2))
        wavenumbers = foot + (high - foot) * np.sin(math.pi / 2 * (np.arange(self._count) + 0.5) / self._count)
        if self._has_loops and low < slow:
            self._loop = self._slow_current(self.equations, stack)
        self._solve_at(wavenumbers, stack, conductivity)

    def _slow_current(self, equations: Equations, stack: Stack) -> Reals:
        """Through the pins that short the port. It leaves next to no charge, and must be kept just so."""
        at = max(self.samples.low / _BEYOND, 5e-4 * self._first_resonance(stack))
        (parts,) = _parts(equations, stack, np.array([at]), False)
        return factored(parts.real)(np.eye(equations.size, 1))

    def _solve_at(self, wavenumbers: Reals, stack: Stack, conductivity: float) -> None:
        equations, port = self.equations, np.eye(self.equations.size, 1)
        single = wavenumbers.min() > self._first_resonance(stack) / 2
        kernels = equations.expansion.kernels(stack, wavenumbers)
        self._add(spans_at(equations, kernels, wavenumbers, conductivity, port, self._depth, bool(single)), _FAINT)

    def _add(self, vectors: Reals, tolerance: float) -> None:
        self._vectors = np.hstack((self._vectors, vectors))
        self.basis = real_basis(self._vectors, tolerance, self._loop)
        self._projected = self.moved_from = self._sources = None

    def _weights(self, stack: Stack) -> tuple[list[Complexes], BandTerms]:
        if self._terms and (weights := self._terms.weights(stack)):
            return weights, self._terms
        self._terms = BandTerms(self.equations.expansion, self.samples.wavenumbers, stack, self._is_fine)
        self._projected = None
        return self._terms.own_weights, self._terms


def _parts(equations: Equations, stack: Stack, wavenumbers: Reals, single: bool) -> Iterator[Parts]:
    return equations.parts(equations.expansion.kernels(stack, wavenumbers), wavenumbers, bool(single))


def _change(before: Stack, after: Stack) -> float:
    """About the most that resonances can move from the one to the other."""
    pairs = zip(before.slabs, after.slabs, strict=True)
    return max(abs(new / old - 1) / 2 for one, other in pairs for old, new in zip(one, other, strict=True))
