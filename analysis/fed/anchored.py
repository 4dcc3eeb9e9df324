"""The trace of an openEMS run, with the moment method's names, and moved as that method says a change moves it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from analysis.antenna import Antenna
from analysis.arrays import Complexes, Reals
from analysis.constants import HZ_PER_WAVENUMBER
from analysis.errors import InputError
from analysis.fed.guide import Base, Guide, dips_of
from analysis.fed.moves import SAME, assigned, moves_to
from analysis.fed.solution import Solution
from analysis.fullwave.field import CurrentMap
from analysis.fullwave.layout import open_stack
from analysis.fullwave.radiation import PowerBudget, Spectrum, radiated_power
from analysis.modes.mode import FedDip, Share
from analysis.verdict.lines import LOG_HZ, resonant


@dataclass(frozen=True, eq=False)
class AnchoredSolution:
    """S11 is the run's. Currents and powers are the guide's, at the same resonance."""

    antenna: Antenna
    base: Base
    guide: Guide | None

    def s11(self, hz: Reals) -> Complexes:
        if self.guide is self.base.guide:
            return self.base.run.s11(hz)
        common, before, after = self._moves
        at = np.minimum(hz / math.exp(common), self.base.run.reach_hz)
        s11 = self.base.run.s11(at) / resonant(before, at) * resonant(after, hz)
        return np.asarray(s11 / np.maximum(np.abs(s11), 1))

    @cached_property
    def _moves(self) -> tuple[float, Reals, Reals]:
        assert self.guide is not None
        return moves_to(self.base, self.guide)

    @cached_property
    def dips(self) -> tuple[FedDip, ...]:
        if self.guide is self.base.guide:
            return self.base.dips
        assert self.guide is not None and self.base.guide is not None
        _, before, after = self._moves
        shifts = after[: len(before), LOG_HZ] - before[:, LOG_HZ]
        expected = [
            (at + (shifts[np.abs(before[:, LOG_HZ] - at).argmin()] if len(before) else 0), dip)
            for dip in self.base.dips
            if (at := math.log(dip.frequency_hz))
        ]
        taken = {dip.label for dip in self.base.dips}
        expected += [(math.log(dip.frequency_hz), dip) for dip in self.guide.dips if dip.label not in {None, *taken}]
        found = dips_of(self.s11, self.base.band_hz)
        distance = np.subtract.outer(np.log([dip.frequency_hz for dip in found]), [at for at, _ in expected]) / SAME
        for ours, theirs in assigned(distance**2).items():
            found[ours] = found[ours]._replace(label=expected[theirs][1].label, shares=expected[theirs][1].shares)
        return tuple(found)

    def guided(self, hz: float) -> tuple[Solution, float]:
        """The guide's solution, and the frequency at which it does what the run does at this one."""
        if self.guide is None:
            raise InputError(
                "openEMS gives only the trace, and the moment method cannot solve this antenna's currents."
            )
        theirs = {dip.label: dip.frequency_hz for dip in self.guide.dips if dip.label}
        pairs = [(dip.frequency_hz, theirs[dip.label]) for dip in self.dips if dip.label in theirs]
        ours, other = min(pairs, key=lambda pair: abs(pair[0] - hz), default=(1.0, 1.0))
        return self.guide.solution, float(np.clip(hz * other / ours, *self.guide.band_hz))

    def shares(self, frequencies: Sequence[float]) -> list[tuple[Share, ...]]:
        if self.guide is None:
            return [()] * len(frequencies)
        return [solution.shares([at])[0] for solution, at in map(self.guided, frequencies)]

    def spectrum(self, hz: float) -> Spectrum:
        """The guide's, scaled to give its pattern and its power at this frequency."""
        solution, at = self.guided(hz)
        own, stack = solution.spectrum(at), open_stack(solution.antenna)

        def scaled(size: float, kappa: Reals, angle: Reals) -> tuple[Complexes, Complexes]:
            along, across = own(kappa * at / hz, angle)
            return size * along, size * across

        wanted = radiated_power(own, stack, at / HZ_PER_WAVENUMBER)
        return partial(scaled, math.sqrt(wanted / radiated_power(partial(scaled, 1), stack, hz / HZ_PER_WAVENUMBER)))

    def accepted_power(self, hz: float) -> float:
        solution, at = self.guided(hz)
        return solution.accepted_power(at)

    def power_budget(self, hz: float) -> PowerBudget:
        solution, at = self.guided(hz)
        return solution.power_budget(at)

    def current_map(self, hz: float) -> CurrentMap:
        solution, at = self.guided(hz)
        return solution.current_map(at)
