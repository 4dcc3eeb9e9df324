"""A fed patch's impedance over a band, from a dozen full solutions and a reduced model between them."""

import copy
import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np
from scipy.linalg import get_lapack_funcs

from analysis.antenna import Antenna, Rectangle, Substrate
from analysis.arrays import Complexes, Reals
from analysis.constants import FREE_SPACE_IMPEDANCE, HZ_PER_WAVENUMBER
from analysis.errors import SolverError
from analysis.fullwave.field import CurrentMap, listed_shares
from analysis.fullwave.interpolation import MatrixPolynomial, real_basis, sample_wavenumbers
from analysis.fullwave.layout import Layout, lay_out, open_stack, stretched
from analysis.fullwave.operator import Blocks, Operator, splitter_for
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
from analysis.modes.mode import Share
from analysis.strips.strip import Stack

_MOST_KEPT_BYTES = 120e6


def lossy(stack: Stack, loss_tangent: float) -> Stack:
    return replace(stack, loss_factor=1 - 1j * loss_tangent, is_lossy=True)


class FedPatch:
    """The grid, tables and reduced basis of one geometry and band. They serve any board of about its permittivity."""

    def __init__(self, antenna: Antenna, start_hz: float, stop_hz: float, fineness: float = 1.0) -> None:
        check_job(antenna, start_hz, stop_hz)
        keep_matrices_on_the_heap()
        self.antenna = antenna
        self._high = stop_hz / HZ_PER_WAVENUMBER
        self._low = min(start_hz / HZ_PER_WAVENUMBER, 0.97 * self._high)
        stack, layout = open_stack(antenna), lay_out(antenna, self._high, fineness)
        self._fineness, self.operator = fineness, self._operator_on(layout)
        self._samples = sample_wavenumbers(stack, layout.diagonal, self._low, self._high)
        self._solutions: list[Complexes] = []

    def _operator_on(self, layout: Layout) -> Operator:
        stack = open_stack(self.antenna)
        splitter = splitter_for(layout, stack, 1.1 * self._high)
        return Operator(layout, (1 if layout.is_mirrored else None, None), splitter, stack)

    @property
    def unknowns(self) -> int:
        return self.operator.size

    def changed(self, antenna: Antenna) -> "FedPatch":
        """On this grid, stretched, and from these solutions. Another kind of outline gets a grid of its own."""
        other = copy.copy(self)
        layout = stretched(self.operator.layout, self.antenna, antenna)
        other.antenna = antenna
        other.operator = other._operator_on(layout or lay_out(antenna, self._high, self._fineness))
        other._solutions = list(self._solutions) if layout and other.unknowns == self.unknowns else []
        return other

    def _worth_solving(self) -> Reals:
        """The samples crowd at the band's foot. Far below the first resonance, one of them says as much as all."""
        first_resonance = math.pi / (self.operator.layout.diagonal * open_stack(self.antenna).highest_index)
        return self._samples[max(np.searchsorted(self._samples[:-3], 0.8 * first_resonance) - 1, 0) :]

    def response(self, board: Substrate | None = None) -> "Response":
        """With the antenna's own board, or with one of other permittivities and loss."""
        antenna = self.antenna if board is None else replace(self.antenna, substrate=board)
        stack, operator = lossy(open_stack(antenna), antenna.substrate.loss_tangent), self.operator
        kept = int(_MOST_KEPT_BYTES / (12 * operator.size**2))
        blocks_at: Callable[[float, bool], Blocks] = lru_cache(kept)(partial(operator.blocks, stack))

        def solved(wavenumber: float, single: bool) -> Complexes:
            matrix = operator.matrix(blocks_at(wavenumber, single), wavenumber, antenna.conductor.conductivity)
            return _port_column(matrix)

        # Single precision nearly always does. The check is in double, and a model that keeps failing it moves there.
        self._solutions = self._solutions or [solved(wavenumber, True) for wavenumber in self._worth_solving()]
        probes = np.linspace(self._low, self._high, 40 + 6 * len(self._samples))
        for attempt in range(MOST_EXTRA_SOLUTIONS):
            basis = real_basis(self._solutions, 1e-7)
            halves = [operator.projected(blocks_at(wavenumber, attempt < 3), basis) for wavenumber in self._samples]
            model = ReducedModel(
                MatrixPolynomial(self._low, self._high, self._samples, halves),
                basis,
                operator.gram,
                antenna.conductor.conductivity,
            )
            curve, doubtful = model.curve(probes)
            exact = solved(doubtful, False)
            if abs(reflection(doubtful, exact[0]) - curve(np.array([doubtful]))[0]) < TOLERANCE:
                return Response(antenna, operator, model, curve)
            self._solutions.append(exact)
        raise SolverError("The full-wave sweep does not settle over this band. Narrow the band.")


def _port_column(matrix: Complexes) -> Complexes:
    """The first column of a symmetric matrix's inverse. The matrix is overwritten."""
    port = np.eye(len(matrix), 1, dtype=matrix.dtype)
    *_, column, is_singular = get_lapack_funcs("sysv", (matrix,))(
        matrix.T, port, lwork=32 * len(matrix), lower=True, overwrite_a=True
    )
    if is_singular:
        raise SolverError("The full-wave matrix is singular. Raise the start frequency.")
    return column[:, 0].astype(complex)


@dataclass(frozen=True, eq=False)
class Response:
    antenna: Antenna
    operator: Operator
    _model: ReducedModel
    _s11: Callable[[Reals], Complexes]

    def s11(self, hz: Reals) -> Complexes:
        """Against 50 Ω."""
        return passive(self._s11, hz)

    def current(self, hz: float) -> Complexes:
        """For 1 V at the port."""
        return self._model.current(hz)

    def shares(self, frequencies: Sequence[float]) -> list[tuple[Share, ...]]:
        patch, operator = self.antenna.patch, self.operator
        assert isinstance(patch, Rectangle)
        found = []
        for hz in frequencies:
            reach = 2 * hz / HZ_PER_WAVENUMBER * math.sqrt(self.antenna.substrate.permittivity) / math.pi
            across = range(0, int(reach * patch.width) + 3, 2 if operator.layout.is_mirrored else 1)
            indices = [pair for pair in itertools.product(across, range(int(reach * patch.length) + 2)) if any(pair)]
            shares = np.abs((operator.gram @ self.current(hz)) @ operator.cavity_currents(np.array(indices))) ** 2
            found.append(listed_shares(patch, indices, shares / shares.sum()))
        return found

    def spectrum(self, hz: float) -> Spectrum:
        return partial(self.operator.spectrum, self.current(hz), open_stack(self.antenna), hz / HZ_PER_WAVENUMBER)

    def accepted_power(self, hz: float) -> float:
        return float(self.current(hz)[0].real / 2)

    def current_map(self, hz: float) -> CurrentMap:
        layout = self.operator.layout
        return CurrentMap(layout.x, layout.y, *self.operator.density(self.current(hz)))

    def power_budget(self, hz: float) -> PowerBudget:
        antenna, operator, wavenumber = self.antenna, self.operator, hz / HZ_PER_WAVENUMBER
        current, stack, spectrum = self.current(hz), open_stack(antenna), self.spectrum(hz)

        def drawn(blocks: Blocks, conductivity: float = math.inf) -> float:
            impedance = operator.matrix(blocks, wavenumber, conductivity) * FREE_SPACE_IMPEDANCE / (1j * wavenumber)
            return float((current.conj() @ impedance @ current).real / 2)

        lossless_blocks = operator.blocks(stack, wavenumber)
        lossless = drawn(lossless_blocks)
        powers = (
            radiated_power(spectrum, stack, wavenumber),
            surface_wave_power(spectrum, stack, wavenumber),
            drawn(operator.blocks(lossy(stack, antenna.substrate.loss_tangent), wavenumber)) - lossless,
            drawn(lossless_blocks, antenna.conductor.conductivity) - lossless,
        )
        return PowerBudget(*(power / self.accepted_power(hz) for power in powers))
