"""Any fed copper's impedance over a band, from a dozen full solutions and a reduced model between them."""

import copy
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from scipy.linalg import get_lapack_funcs

from analysis.antenna import Antenna, Substrate
from analysis.arrays import Complexes, Reals
from analysis.constants import FREE_SPACE_IMPEDANCE, HZ_PER_WAVENUMBER
from analysis.errors import SolverError
from analysis.fullwave.field import CurrentMap
from analysis.fullwave.interpolation import MatrixPolynomial, real_basis, sample_wavenumbers
from analysis.fullwave.layout import open_stack
from analysis.fullwave.operator import metal_factor
from analysis.fullwave.radiation import PowerBudget, Spectrum, radiated_power, surface_wave_power
from analysis.fullwave.reduced import (
    MOST_EXTRA_SOLUTIONS,
    TOLERANCE,
    ReducedModel,
    check_job,
    keep_matrices_on_the_heap,
    passive,
    reflection,
)
from analysis.fullwave.response import lossy
from analysis.modes.mode import Share
from analysis.strips.strip import Stack
from analysis.triangles.currents import Current
from analysis.triangles.geometry import geometry_of
from analysis.triangles.kernels import Radial
from analysis.triangles.mesh import Mesh, mesh_of
from analysis.triangles.morph import morphed
from analysis.triangles.names import CavityModes
from analysis.triangles.near import Pairs
from analysis.triangles.operator import Operator
from analysis.triangles.poles import Pole, poles_of

Progress = Callable[[int, int], None]
"""Told how many steps are done, and of how many. The second may grow."""

_MOST_DEPTH = 8
_NARROWEST_BAND = 0.9


class FedOutline:
    """The mesh, tables and reduced basis of one geometry and band. They serve any board of about its permittivity.

    Making one only meshes the copper, so `unknowns` is cheap to ask.
    """

    def __init__(
        self, antenna: Antenna, start_hz: float, stop_hz: float, fineness: float = 1.0, progress: Progress | None = None
    ) -> None:
        check_job(antenna, start_hz, stop_hz)
        keep_matrices_on_the_heap()
        self.antenna, self.band_hz, self.progress, self._fineness = antenna, (start_hz, stop_hz), progress, fineness
        self._high = stop_hz / HZ_PER_WAVENUMBER
        self._low = min(start_hz / HZ_PER_WAVENUMBER, _NARROWEST_BAND * self._high)
        self._start_on(mesh_of(antenna, self._high, fineness))

    def _start_on(self, mesh: Mesh) -> None:
        self.mesh = mesh
        self._solutions: list[Complexes] = []
        self._operator: Operator | None = None
        self._inherited: tuple[Pairs | None, Radial | None] = None, None

    @property
    def unknowns(self) -> int:
        return self.mesh.unknowns

    @property
    def operator(self) -> Operator:
        if self._operator is None:
            self._operator = Operator(geometry_of(self.mesh, self.antenna, self._high, *self._inherited))
        return self._operator

    def changed(self, antenna: Antenna) -> "FedOutline":
        """On this mesh, bent to fit, and from these solutions. Another kind of outline gets a mesh of its own."""
        other, old, geometry = copy.copy(self), self.antenna, self.operator.geometry
        other.antenna, other._solutions = antenna, list(self._solutions)
        mesh: Mesh | None = self.mesh
        if antenna.substrate.margin != old.substrate.margin or not _is_like(old, antenna):
            mesh = None
        elif _copper(antenna) != _copper(old):
            mesh = morphed(self.mesh, old, antenna)
        if mesh is None:
            other._start_on(mesh_of(antenna, self._high, self._fineness))
        elif mesh is not self.mesh:
            other._start_on(mesh)
            is_same = mesh.is_mirrored == self.mesh.is_mirrored
            radial = geometry.radial if mesh.diagonal < geometry.radial.extent else None
            other._inherited = geometry.pairs if is_same else None, radial
            other._solutions = list(self._solutions) if is_same else []
        return other

    def resonances(self) -> tuple[Pole, ...]:
        """In the band, driven or not."""
        return poles_of(self.antenna, self.operator.geometry, *self.band_hz)

    def response(self, board: Substrate | None = None) -> "Response":
        """With the antenna's own board, or with one of other permittivities and loss."""
        antenna = self.antenna if board is None else replace(self.antenna, substrate=board)
        stack = lossy(open_stack(antenna), antenna.substrate.loss_tangent)
        samples = sample_wavenumbers(open_stack(antenna), self.mesh.diagonal, self._low, self._high)
        # The samples crowd at the band's foot. Far below the first resonance, one of them says as much as all.
        first_resonance = math.pi / (self.mesh.diagonal * stack.highest_index)
        first = len(samples) if self._solutions else max(int((samples[:-3] < 0.8 * first_resonance).sum()) - 1, 0)
        steps = _Steps(self.progress, len(samples) - first + 3)
        operator, radial = self.operator, self.operator.geometry.radial
        kernels, conductivity = radial.kernels(stack, samples), antenna.conductor.conductivity
        steps.take()
        # Each resonance needs a vector or two. Where they outnumber the samples, each solution gives several.
        depth = min(
            math.ceil(1.5 * self.mesh.modes_between(self._low * stack.index, self._high * stack.index) / len(samples)),
            _MOST_DEPTH,
        )
        for wavenumber, one in zip(samples[first:], kernels[first:], strict=True):
            self._solutions += _solutions(operator, operator.matrix(one, wavenumber, conductivity, single=True), depth)
            steps.take()
        probes = np.linspace(self._low, self._high, 40 + 6 * len(samples))
        for attempt in range(MOST_EXTRA_SOLUTIONS):
            basis = real_basis(self._solutions, 1e-7)
            polynomial = MatrixPolynomial(self._low, self._high, samples, operator.projected(kernels, basis))
            model = ReducedModel(polynomial, basis, operator.gram, conductivity)
            curve, doubtful = model.curve(probes)
            steps.take()
            (there,) = radial.kernels(stack, np.array([doubtful]))
            # Single precision nearly always does. A model that keeps failing its check moves to double.
            single = doubtful > first_resonance and attempt < 3
            exact = _solutions(operator, operator.matrix(there, doubtful, conductivity, single), depth)
            if abs(reflection(doubtful, exact[0][0]) - curve(np.array([doubtful]))[0]) < TOLERANCE / 2:
                steps.take()
                return Response(antenna, operator, (self._low, self._high), model, curve)
            self._solutions += exact
            steps.total += 1
        raise SolverError("The full-wave sweep does not settle over this band. Narrow the band.")


def _solutions(operator: Operator, matrix: Complexes, depth: int) -> list[Complexes]:
    """The port's current, and then the currents that each one drives in turn, which lean to the nearest resonances.

    The matrix is overwritten.
    """
    factor, solve = get_lapack_funcs(("sytrf", "sytrs"), (matrix,))
    factors, pivots, is_singular = factor(matrix.T, lower=True, lwork=64 * len(matrix), overwrite_a=True)
    if is_singular:
        raise SolverError("The full-wave matrix is singular. Raise the start frequency.")
    source, found = np.eye(len(matrix), 1), []
    for _ in range(depth):
        found.append(solve(factors, pivots, source.astype(matrix.dtype), lower=True)[0].astype(complex))
        source = operator.gram @ found[-1]
        source /= np.abs(source).max()
    return [column[:, 0] for column in found]


def _copper(antenna: Antenna) -> object:
    return antenna.patch, antenna.feed, antenna.vias, antenna.upper_copper


def _is_like(old: Antenna, new: Antenna) -> bool:
    """Whether the old mesh and tables suit the new layers."""
    before, after = open_stack(old), open_stack(new)
    return (
        after.highest_index < 1.2 * before.highest_index
        and (len(after.slabs), after.copper_faces) == (len(before.slabs), before.copper_faces)
        and all(0.5 < one.thickness / other.thickness < 2 for one, other in zip(after.slabs, before.slabs, strict=True))
    )


@dataclass
class _Steps:
    progress: Progress | None
    total: int
    done: int = 0

    def __post_init__(self) -> None:
        if self.progress:
            self.progress(0, self.total)

    def take(self) -> None:
        self.done += 1
        if self.progress:
            self.progress(self.done, self.total)


@dataclass(frozen=True, eq=False)
class Response:
    """Currents and powers are for 1 V at the port, and in the antenna's own coordinates."""

    antenna: Antenna
    operator: Operator
    _band: tuple[float, float]
    _model: ReducedModel
    _s11: Callable[[Reals], Complexes]

    @property
    def unknowns(self) -> int:
        return self.operator.size

    def s11(self, hz: Reals) -> Complexes:
        """Against 50 Ω."""
        return passive(self._s11, hz)

    def current(self, hz: float) -> Current:
        return Current.of(self.operator, self._model.current(hz))

    @cached_property
    def _cavity_modes(self) -> CavityModes:
        return CavityModes(self.antenna, Current.of(self.operator, np.zeros(self.unknowns)), self._band[1])

    def shares(self, frequencies: Sequence[float]) -> list[tuple[Share, ...]]:
        return [self._cavity_modes.shares(self.current(hz), hz / HZ_PER_WAVENUMBER) for hz in frequencies]

    def spectrum(self, hz: float) -> Spectrum:
        return partial(self.current(hz).spectrum, open_stack(self.antenna), hz / HZ_PER_WAVENUMBER)

    def accepted_power(self, hz: float) -> float:
        return float(self._model.current(hz)[0].real / 2)

    def current_map(self, hz: float) -> CurrentMap:
        return self.current(hz).on_a_grid()

    def power_budget(self, hz: float) -> PowerBudget:
        antenna, operator, wavenumber = self.antenna, self.operator, hz / HZ_PER_WAVENUMBER
        amounts, stack, spectrum = self._model.current(hz), open_stack(antenna), self.spectrum(hz)
        per_matrix = FREE_SPACE_IMPEDANCE / (2j * wavenumber)

        def drawn(layers: Stack) -> float:
            kernels = operator.geometry.radial.kernels(layers, np.array([wavenumber]))
            ((charges, currents),) = operator.projected(kernels, np.column_stack((amounts.real, amounts.imag)))
            return float((np.trace(charges - wavenumber**2 * currents) * per_matrix).real)

        in_metal = metal_factor(wavenumber, antenna.conductor.conductivity) * (
            amounts.conj() @ (operator.gram @ amounts)
        )
        powers = (
            radiated_power(spectrum, stack, wavenumber),
            surface_wave_power(spectrum, stack, wavenumber),
            drawn(lossy(stack, antenna.substrate.loss_tangent)) - drawn(stack),
            float((in_metal * per_matrix).real),
        )
        return PowerBudget(*(float(power) / self.accepted_power(hz) for power in powers))
