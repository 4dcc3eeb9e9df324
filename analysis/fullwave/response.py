"""A fed patch's impedance over a band, from a few full solutions and a reduced model between them."""

import copy
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from analysis.antenna import Antenna, Rectangle, Substrate
from analysis.arrays import Complexes, Reals
from analysis.constants import HZ_PER_WAVENUMBER
from analysis.fullwave.field import CurrentMap, listed_shares
from analysis.fullwave.interpolation import Samples
from analysis.fullwave.kernels import Splitter
from analysis.fullwave.layout import lay_out, open_stack, stretched
from analysis.fullwave.operator import Operator, splitter_for
from analysis.fullwave.power import power_budget
from analysis.fullwave.radiation import PowerBudget, Spectrum
from analysis.fullwave.reduced import ReducedModel, check_job, keep_matrices_on_the_heap, passive
from analysis.fullwave.sweep import Sweep, on_board
from analysis.modes.mode import Share

_FASTER, _LARGER = 1.1, 1.04  # headroom for a changed board, and for changed sizes


class FedPatch:
    """The grid, tables and reduced basis of one geometry and band. They serve any board of about its permittivity."""

    is_coarsened = False

    def __init__(self, antenna: Antenna, start_hz: float, stop_hz: float, fineness: float = 1.0) -> None:
        check_job(antenna, start_hz, stop_hz)
        keep_matrices_on_the_heap()
        self.antenna, self._band_hz, self._fineness = antenna, (start_hz, stop_hz), fineness
        self._high = stop_hz / HZ_PER_WAVENUMBER
        self._low = min(start_hz / HZ_PER_WAVENUMBER, 0.97 * self._high)
        self._layout, self._stack = lay_out(antenna, self._high, fineness), open_stack(antenna)
        self.operator = self._operator_with(self._new_splitter())

    def _new_splitter(self) -> Splitter:
        return splitter_for(self._layout, self._stack, _FASTER * self._high, _LARGER)

    def _operator_with(self, splitter: Splitter) -> Operator:
        return Operator(self._layout, (1 if self._layout.is_mirrored else None, None), splitter, self._stack)

    @property
    def unknowns(self) -> int:
        return self.operator.size

    @cached_property
    def sweep(self) -> Sweep:
        patch, index = self.antenna.patch, self._stack.index
        area, rim = patch.width * patch.length, 2 * (patch.width + patch.length)
        by_weyl = index * (self._high - self._low) * (area * index * (self._high + self._low) + rim) / (4 * math.pi)
        samples = Samples(self._stack, self._layout.diagonal, self._low, self._high)
        return Sweep(self.operator, samples, by_weyl / (1 + self._layout.is_mirrored))

    def changed(self, antenna: Antenna) -> "FedPatch":
        """On this grid, stretched, and from these solutions. Another kind of outline gets a grid of its own."""
        other = self._stretched(antenna)
        if other is None:
            return FedPatch(antenna, *self._band_hz, self._fineness)
        if other.unknowns == self.unknowns:
            old, new = self._layout, other._layout
            growth = np.append(np.diff(new.x) / np.diff(old.x), np.diff(new.y) / np.diff(old.y))
            other.sweep = self.sweep.on(other.operator, float(np.abs(growth - 1).max()))
        return other

    def _stretched(self, antenna: Antenna) -> "FedPatch | None":
        layout = stretched(self._layout, self.antenna, antenna)
        if layout is None or len(open_stack(antenna).slabs) != len(self._stack.slabs):
            return None
        other, splitter = copy.copy(self), self.operator.expansion
        other.antenna, other._layout, other._stack = antenna, layout, open_stack(antenna)
        fits = np.ptp(layout.x) <= splitter.extents[0] and np.ptp(layout.y) <= splitter.extents[1]
        fits &= self._high * other._stack.highest_index < splitter.last_pole / 1.05
        other.operator = other._operator_with(splitter if fits else other._new_splitter())
        vars(other).pop("sweep", None)
        return other

    def carrying(self, antenna: Antenna, model: ReducedModel) -> "Response":
        other = self._stretched(antenna)
        if other is None or other.unknowns != self.unknowns:
            return self.changed(antenna).response()
        return Response(antenna, other.operator, model)

    def response(self, board: Substrate | None = None) -> "Response":
        """With the antenna's own board, or with one of other permittivities and loss."""
        antenna = on_board(self.antenna, board)
        return Response(antenna, self.operator, self.sweep.model(antenna))


@dataclass(frozen=True, eq=False)
class Response:
    antenna: Antenna
    operator: Operator
    _model: ReducedModel

    def s11(self, hz: Reals) -> Complexes:
        """Against 50 Ω."""
        return passive(self._model.curve, hz)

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
        return power_budget(self.antenna, self.operator, self._model, hz, self.spectrum(hz))
