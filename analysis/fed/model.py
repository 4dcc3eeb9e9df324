"""The fed model, and the choice of its solver."""

import math
from collections.abc import Sequence
from dataclasses import fields
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from analysis.anchor import Run, endless, run_of
from analysis.antenna import Antenna, Rectangle
from analysis.arrays import Complexes, Reals
from analysis.dips.dip import Dip
from analysis.errors import InputError, SolverError
from analysis.fed.anchored import AnchoredSolution
from analysis.fed.guide import Base, Guide
from analysis.fed.naming import efficiency, minima_of, named
from analysis.fed.solution import Solution, Solver
from analysis.fullwave.response import FedPatch
from analysis.ground import check_ground, slot_stretch
from analysis.modes.mode import FedDip
from analysis.modes.predict import lowest_hz

_QUICK_UNKNOWNS = 750  # about a second
_MOST_UNKNOWNS_TO_NUMBER = 1500  # finding every resonance costs more than the trace
_NARROWING = 0.85


class FedModel:
    """An antenna as drawn, solved over a band. A dip at the very edge of the band may be missed."""

    def __init__(self, antenna: Antenna, band_hz: tuple[float, float], solver: Solver, solution: Solution) -> None:
        self.antenna, self.band_hz, self.solver, self.solution = antenna, band_hz, solver, solution

    @property
    def unknowns(self) -> int:
        return self.solver.unknowns

    def s11(self, hz: Reals) -> Complexes:
        return self.solution.s11(hz)

    @cached_property
    def minima(self) -> Sequence[Dip]:
        """The dips without their names, which cost far more."""
        return minima_of(self.solution, *self.band_hz)

    @cached_property
    def dips(self) -> tuple[FedDip, ...]:
        dips = named(self.solution, self.minima)
        if self.antenna.is_plain or self.unknowns > _MOST_UNKNOWNS_TO_NUMBER or not dips:
            return dips
        from analysis.fed.copper import copper_modes, relabelled

        return relabelled(dips, copper_modes(self.antenna, self.band_hz[1]))

    def dip_of(self, label: str) -> FedDip | None:
        return next((dip for dip in self.dips if dip.label == label), None)

    def efficiency(self, hz: float) -> float:
        return efficiency(self.solution, hz)

    def changed(self, antenna: Antenna) -> "FedModel":
        """An antenna a few per cent away, on the same mesh, so that the difference holds no meshing noise."""
        if _but_for_its_material(antenna) == _but_for_its_material(self.antenna):
            return FedModel(antenna, self.band_hz, self.solver, self.solver.response(antenna.substrate))
        solver = self.solver.changed(antenna)
        return FedModel(antenna, self.band_hz, solver, solver.response())


def _but_for_its_material(antenna: Antenna) -> dict[str, object]:
    parts = {field.name: getattr(antenna, field.name) for field in fields(antenna)}
    return parts | {"substrate": (antenna.substrate.thickness, antenna.substrate.margin)}


class AnchoredModel(FedModel):
    """By a run of openEMS. `guide` is the moment method's model of the same antenna on an endless ground."""

    solution: AnchoredSolution

    def __init__(self, antenna: Antenna, base: Base, guide: FedModel | None) -> None:
        self.antenna, self.band_hz, self._guide = antenna, base.band_hz, guide
        is_as_run = endless(antenna) == endless(base.run.antenna)
        if guide is None and not is_as_run:
            raise InputError("The moment method cannot solve this antenna, so each change needs an openEMS run.")
        self.solution = AnchoredSolution(antenna, base, base.guide if is_as_run else _as_guide(guide))

    @property
    def unknowns(self) -> int:
        return self._guide.unknowns if self._guide else 0

    @cached_property
    def minima(self) -> Sequence[Dip]:
        return [one.dip for one in self.dips]

    @cached_property
    def dips(self) -> tuple[FedDip, ...]:
        return self.solution.dips

    def efficiency(self, hz: float) -> float:
        return efficiency(*self.solution.guided(hz))

    def changed(self, antenna: Antenna) -> FedModel:
        return AnchoredModel(antenna, self.solution.base, self._guide and self._guide.changed(endless(antenna)))


def _as_guide(model: FedModel | None) -> Guide | None:
    return Guide(model.solution, model.dips, model.band_hz) if model else None


@lru_cache(8)
def _base(run: Run, low_hz: float, high_hz: float) -> Base:
    """A slot lowers the modes, so on a whole ground they are looked for higher up."""
    if high_hz > run.reach_hz:
        raise InputError(f"The openEMS run reaches only to {run.reach_hz / 1e9:.3g} GHz.")
    antenna, low = endless(run.antenna), low_hz / 1.05
    high = max(quick_reach(antenna, low, high_hz * 1.06 * slot_stretch(run.antenna)), high_hz)
    try:
        return Base(run, (low_hz, high_hz), _as_guide(fed_model(antenna, low, high)))
    except (InputError, SolverError):
        return Base(run, (low_hz, high_hz), None)


def accepted(model: FedModel, hz: ArrayLike) -> Reals:
    """The share of the incident power."""
    return 1 - np.abs(model.s11(np.clip(np.asarray(hz), *model.band_hz))) ** 2


def why_unfed(antenna: Antenna) -> str | None:
    """Why there is no fed model of this antenna, as the end of a sentence."""
    if antenna.feed is None:
        return "the antenna file has no [feed]"
    if antenna.enclosure and not run_of(antenna):
        return "the fed model has no enclosure"
    return None


def solver_for(antenna: Antenna, low_hz: float, high_hz: float, fineness: float = 1.0) -> Solver:
    if antenna.is_plain and isinstance(antenna.patch, Rectangle):
        return FedPatch(antenna, low_hz, high_hz, fineness)
    from analysis.triangles.response import FedOutline

    return FedOutline(antenna, low_hz, high_hz, fineness)


@lru_cache(8)
def fed_model(antenna: Antenna, low_hz: float, high_hz: float, fineness: float = 1.0) -> FedModel:
    """Over the whole band, or an InputError or SolverError that says why not. The last few are kept."""
    if run := run_of(antenna):
        base = _base(run, low_hz, high_hz)
        return AnchoredModel(antenna, base, fed_model(endless(antenna), *base.guide.band_hz) if base.guide else None)
    check_ground(antenna)
    solver = solver_for(antenna, low_hz, high_hz, fineness)
    return FedModel(antenna, (low_hz, high_hz), solver, solver.response())


@lru_cache(64)
def quick_reach(antenna: Antenna, low_hz: float, high_hz: float) -> float:
    """How far up the band can be solved without a long wait. It is `low_hz` where no part of it can."""
    if run := run_of(antenna):
        return quick_reach(endless(antenna), low_hz, max(min(high_hz, run.reach_hz), low_hz))

    def unknowns(top_hz: float) -> float:
        try:
            return solver_for(antenna, 0.8 * top_hz, top_hz).unknowns
        except InputError:
            return math.inf

    count = unknowns(high_hz)
    if count <= _QUICK_UNKNOWNS:
        return high_hz
    # Fine detail makes a mesh large at any frequency. Only what the band adds to that is worth saving.
    least = unknowns(min(1.4 * low_hz, high_hz, 2.5 * lowest_hz(antenna) if antenna.is_plain else high_hz))
    while count > max(_QUICK_UNKNOWNS, 1.4 * least) or math.isinf(count):
        high_hz *= _NARROWING
        if high_hz < 1.1 * low_hz:
            return low_hz
        count = unknowns(high_hz)
    return high_hz
