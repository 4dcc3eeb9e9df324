"""Any fed copper's impedance over a band, from a few full solutions and a reduced model between them."""

import copy
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from analysis.antenna import Antenna, Substrate
from analysis.arrays import Complexes, Reals
from analysis.constants import HZ_PER_WAVENUMBER
from analysis.fullwave.field import CurrentMap
from analysis.fullwave.interpolation import Samples
from analysis.fullwave.layout import open_stack
from analysis.fullwave.power import power_budget
from analysis.fullwave.radiation import PowerBudget, Spectrum
from analysis.fullwave.reduced import ReducedModel, check_job, keep_matrices_on_the_heap, passive
from analysis.fullwave.sweep import Sweep, on_board
from analysis.modes.mode import Share
from analysis.triangles.currents import Current
from analysis.triangles.functions import Functions
from analysis.triangles.geometry import geometry_of
from analysis.triangles.mesh import Mesh, mesh_of
from analysis.triangles.morph import morphed
from analysis.triangles.names import CavityModes
from analysis.triangles.operator import Operator
from analysis.triangles.plane import norm

_NARROWEST_BAND = 0.9


class FedOutline:
    """The mesh, tables and reduced basis of one geometry and band. They serve any board of about its permittivity.

    Making one only meshes the copper, so `unknowns` is cheap to ask.
    """

    def __init__(self, antenna: Antenna, start_hz: float, stop_hz: float, fineness: float = 1.0) -> None:
        check_job(antenna, start_hz, stop_hz)
        keep_matrices_on_the_heap()
        self.antenna, self.band_hz, self._fineness = antenna, (start_hz, stop_hz), fineness
        self._high = stop_hz / HZ_PER_WAVENUMBER
        self._low = min(start_hz / HZ_PER_WAVENUMBER, _NARROWEST_BAND * self._high)
        self.mesh = mesh_of(antenna, self._high, fineness)

    @property
    def unknowns(self) -> int:
        return self.mesh.unknowns

    @property
    def is_coarsened(self) -> bool:
        return self.mesh.fineness < self._fineness

    @cached_property
    def operator(self) -> Operator:
        return Operator(geometry_of(self.mesh, self.antenna, self._high))

    @cached_property
    def sweep(self) -> Sweep:
        stack = open_stack(self.antenna)
        modes = self.mesh.modes_between(self._low * stack.index, self._high * stack.index)
        samples = Samples(stack, self.mesh.diagonal, self._low, self._high)
        return Sweep(self.operator, samples, modes, bool(self.antenna.vias))

    def changed(self, antenna: Antenna) -> "FedOutline":
        """On this mesh, bent to fit, and from these solutions. Another kind of outline gets a mesh of its own."""
        mesh = self._bent(antenna)
        if mesh is None:
            return FedOutline(antenna, *self.band_hz, self._fineness)
        sweep, other = self.sweep, copy.copy(self)
        other.antenna, other.mesh, other.sweep = antenna, mesh, copy.copy(sweep)
        if mesh is not self.mesh:
            other.operator = self._operator_on(mesh, antenna)
            if mesh.is_mirrored == self.mesh.is_mirrored:
                other.sweep = sweep.on(other.operator, _strain(self.mesh, mesh))
            else:
                del other.sweep
        return other

    def _operator_on(self, mesh: Mesh, antenna: Antenna) -> Operator:
        if mesh is self.mesh:
            return self.operator
        geometry = self.operator.geometry
        radial = geometry.radial if mesh.diagonal < geometry.radial.extent else None
        pairs = geometry.pairs if mesh.is_mirrored == self.mesh.is_mirrored else None
        return Operator(geometry_of(mesh, antenna, self._high, pairs, radial))

    def _bent(self, antenna: Antenna) -> Mesh | None:
        old = self.antenna
        if antenna.substrate.margin != old.substrate.margin or not _is_like(old, antenna):
            return None
        return morphed(self.mesh, old, antenna)

    def carrying(self, antenna: Antenna, model: ReducedModel) -> "Response":
        mesh = self._bent(antenna)
        if mesh is None or mesh.is_mirrored != self.mesh.is_mirrored:
            return self.changed(antenna).response()
        return Response(antenna, Functions(mesh), partial(self._operator_on, mesh, antenna), self._high, model)

    def response(self, board: Substrate | None = None) -> "Response":
        """With the antenna's own board, or with one of other permittivities and loss."""
        antenna, operator = on_board(self.antenna, board), self.operator
        return Response(antenna, operator.functions, lambda: operator, self._high, self.sweep.model(antenna))


def _strain(before: Mesh, after: Mesh) -> float:
    old, new = (norm(np.diff(mesh.nodes[before.edges[0]], axis=1)) for mesh in (before, after))
    return float(np.abs(new / old - 1).max())


def _is_like(old: Antenna, new: Antenna) -> bool:
    """Whether the old mesh and tables suit the new layers."""
    before, after = open_stack(old), open_stack(new)
    return (
        after.highest_index < 1.2 * before.highest_index
        and (len(after.slabs), after.copper_faces) == (len(before.slabs), before.copper_faces)
        and all(0.5 < one.thickness / other.thickness < 2 for one, other in zip(after.slabs, before.slabs, strict=True))
    )


@dataclass(frozen=True, eq=False)
class Response:
    """Currents and powers are for 1 V at the port, and in the antenna's own coordinates."""

    antenna: Antenna
    _functions: Functions
    _operator: Callable[[], Operator]
    _top_wavenumber: float
    _model: ReducedModel

    @cached_property
    def operator(self) -> Operator:
        return self._operator()

    @property
    def unknowns(self) -> int:
        return self._functions.size

    def s11(self, hz: Reals) -> Complexes:
        """Against 50 Ω."""
        return passive(self._model.curve, hz)

    def current(self, hz: float) -> Current:
        return Current.of(self._functions, self._model.current(hz))

    @cached_property
    def _cavity_modes(self) -> CavityModes:
        return CavityModes(self.antenna, Current.of(self._functions, np.zeros(self.unknowns)), self._top_wavenumber)

    def shares(self, frequencies: Sequence[float]) -> list[tuple[Share, ...]]:
        return [self._cavity_modes.shares(self.current(hz), hz / HZ_PER_WAVENUMBER) for hz in frequencies]

    def spectrum(self, hz: float) -> Spectrum:
        return partial(self.current(hz).spectrum, open_stack(self.antenna), hz / HZ_PER_WAVENUMBER)

    def accepted_power(self, hz: float) -> float:
        return float(self._model.current(hz)[0].real / 2)

    def current_map(self, hz: float) -> CurrentMap:
        return self.current(hz).on_a_grid()

    def power_budget(self, hz: float) -> PowerBudget:
        return power_budget(self.antenna, self.operator, self._model, hz, self.spectrum(hz))
