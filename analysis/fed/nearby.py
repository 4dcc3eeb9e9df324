"""Antennas a little different from a solved one, at next to no cost each."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property, lru_cache

import numpy as np

from analysis.antenna import Antenna
from analysis.arrays import Complexes, Reals
from analysis.errors import SolverError
from analysis.fed.family import MATERIALS, Family, Span, family_of, span_of
from analysis.fed.model import AnchoredModel, FedModel
from analysis.fed.solution import Solution, Solver
from analysis.fullwave.field import CurrentMap
from analysis.fullwave.radiation import PowerBudget, Spectrum
from analysis.fullwave.reduced import ReducedModel, passive
from analysis.modes.mode import Share
from analysis.variation import varied

_MOST_QUANTITIES = 4
_REACHES = (1.0, 0.5)  # a family that fails its trial is off by an eighth as much over half the reach


def nearby(model: FedModel, values: Mapping[str, float]) -> FedModel:
    """By full names. The first call for a set of names solves their family, and later ones only mix it.

    What is out of its reach is solved as `FedModel.changed` does. No answer depends on what was asked before.
    """
    antenna = varied(model.antenna, values)
    if isinstance(model, AnchoredModel) or len(values) > _MOST_QUANTITIES or set(values) <= set(MATERIALS):
        return model.changed(antenna)
    for share in _REACHES:
        spans = tuple(span_of(model.antenna, name, share) for name in sorted(values))
        if not all(span.holds(values[span.name]) for span in spans):
            break
        if family := _family(model, spans):
            steps = np.array([(values[span.name] - span.middle) / span.reach for span in spans])
            with suppress(SolverError):
                reduced = ReducedModel(family.at(steps), antenna, model.solver.sweep.curve_terms)
                return BlendedModel(model, _Blend(antenna, reduced, model.solver))
    return model.changed(antenna)


@lru_cache(8)
def _family(model: FedModel, spans: tuple[Span, ...]) -> Family | None:
    return family_of(model.antenna, model.solver, spans)


class _Blend:
    """A `Solution` whose mesh is made only if its currents are asked for."""

    def __init__(self, antenna: Antenna, reduced: ReducedModel, origin: Solver) -> None:
        self.antenna, self._reduced, self._origin = antenna, reduced, origin

    @cached_property
    def _whole(self) -> Solution:
        return self._origin.carrying(self.antenna, self._reduced)

    def s11(self, hz: Reals) -> Complexes:
        return passive(self._reduced.curve, hz)

    def shares(self, frequencies: Sequence[float]) -> list[tuple[Share, ...]]:
        return self._whole.shares(frequencies)

    def spectrum(self, hz: float) -> Spectrum:
        return self._whole.spectrum(hz)

    def accepted_power(self, hz: float) -> float:
        return self._whole.accepted_power(hz)

    def power_budget(self, hz: float) -> PowerBudget:
        return self._whole.power_budget(hz)

    def current_map(self, hz: float) -> CurrentMap:
        return self._whole.current_map(hz)


class BlendedModel(FedModel):
    def __init__(self, origin: FedModel, solution: _Blend) -> None:
        self.antenna, self.band_hz, self.solution, self._origin = solution.antenna, origin.band_hz, solution, origin

    @cached_property
    def solver(self) -> Solver:  # type: ignore[override]
        return self._origin.solver.changed(self.antenna)

    @property
    def unknowns(self) -> int:
        return self._origin.unknowns
