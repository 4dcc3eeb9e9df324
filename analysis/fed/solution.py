"""What a solver must offer to stand behind the fed model."""

from collections.abc import Sequence
from typing import Protocol

from analysis.antenna import Antenna, Substrate
from analysis.arrays import Complexes, Reals
from analysis.fullwave.field import CurrentMap
from analysis.fullwave.radiation import PowerBudget, Spectrum
from analysis.fullwave.reduced import ReducedModel
from analysis.fullwave.sweep import Sweep
from analysis.modes.mode import Share


class Solution(Protocol):
    """One antenna over one band. Currents and powers are for 1 V at the port."""

    @property
    def antenna(self) -> Antenna: ...

    def s11(self, hz: Reals) -> Complexes:
        """Against 50 Ω, at next to no cost a point."""

    def shares(self, frequencies: Sequence[float]) -> list[tuple[Share, ...]]:
        """For each frequency, the cavity modes that the current is made of, largest first."""

    def spectrum(self, hz: float) -> Spectrum: ...

    def accepted_power(self, hz: float) -> float: ...

    def power_budget(self, hz: float) -> PowerBudget: ...

    def current_map(self, hz: float) -> CurrentMap: ...


class Solver(Protocol):
    """A mesh for one geometry and band. Making one is cheap, and refuses what it cannot solve."""

    @property
    def unknowns(self) -> int: ...

    @property
    def is_coarsened(self) -> bool:
        """Whether the usual mesh would have passed the limit of unknowns."""

    def response(self, board: Substrate | None = None) -> Solution:
        """With the antenna's own board, or with one of other permittivities and loss."""

    @property
    def sweep(self) -> Sweep:
        """What makes the responses."""

    def carrying(self, antenna: Antenna, model: ReducedModel) -> Solution:
        """On this mesh stretched to fit the antenna, with a model of it that is already known."""

    def changed(self, antenna: Antenna) -> "Solver":
        """For an antenna a few per cent away, on this mesh stretched to fit, so that differences are smooth."""
