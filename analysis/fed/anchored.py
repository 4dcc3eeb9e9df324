"""The trace of an openEMS run, with the moment method's names, and moved as that method says a change moves it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from types import SimpleNamespace
from typing import cast

import numpy as np
from scipy.optimize import linear_sum_assignment

from analysis.anchor import Run
from analysis.antenna import Antenna
from analysis.arrays import Complexes, Reals
from analysis.constants import HZ_PER_WAVENUMBER
from analysis.errors import InputError, SolverError
from analysis.fed.naming import named_dips
from analysis.fed.pairing import Known, paired
from analysis.fed.solution import Solution
from analysis.fullwave.field import CurrentMap
from analysis.fullwave.layout import open_stack
from analysis.fullwave.radiation import PowerBudget, Spectrum, radiated_power
from analysis.modes.mode import FedDip, Share
from analysis.verdict.lines import EXTERNAL, LOG_HZ, TURN, UNLOADED, Curve, LineModel, half_widths, resonant

_SAME = 0.03  # in ln f: a resonance this near to where it is looked for is the one
_MOST_STRETCH = 3.0  # of a line's coupling


@dataclass(frozen=True, eq=False)
class Guide:
    """The moment method's solution of an antenna, on an endless and whole ground."""

    solution: Solution
    dips: Sequence[FedDip]
    band_hz: tuple[float, float]

    @cached_property
    def lines(self) -> Reals:
        return LineModel(self.solution.s11, self.band_hz).lines

    def known(self, hz: float) -> Known:
        return Known(hz, partial(self.solution.current_map, float(np.clip(hz, *self.band_hz))))

    def labels(self) -> list[str | None]:
        """Of the lines."""
        if not self.dips:
            return [None] * len(self.lines)
        distance = np.abs(self.lines[:, LOG_HZ, None] - np.log([dip.frequency_hz for dip in self.dips]))
        is_near = distance.min(axis=1) < half_widths(self.lines) + 0.005
        return [self.dips[dip].label if near else None for dip, near in zip(distance.argmin(1), is_near, strict=True)]


@dataclass(frozen=True, eq=False)
class Base:
    """A run over a band, and the guide for the same antenna. Without one, its dips have no names."""

    run: Run
    band_hz: tuple[float, float]
    guide: Guide | None

    @cached_property
    def dips(self) -> tuple[FedDip, ...]:
        found = _dips_of(self.run.s11, self.band_hz)
        if self.guide is None:
            return tuple(found)
        known = [self.guide.known(dip.frequency_hz) for dip in self.guide.dips]
        for ours, theirs in paired(self.run, [dip.frequency_hz for dip in found], known).items():
            found[ours] = found[ours]._replace(
                label=self.guide.dips[theirs].label, shares=self.guide.dips[theirs].shares
            )
        try:
            return self._with_woken_modes(found, self.guide)
        except (InputError, SolverError):
            return tuple(found)

    def _with_woken_modes(self, found: list[FedDip], guide: Guide) -> tuple[FedDip, ...]:
        """The real ground may let the feed drive a mode that makes no dip on an endless one."""
        from analysis.fed.copper import copper_modes, poles_below

        left = [place for place, dip in enumerate(found) if not dip.shares and (dip.dip.depth_db or 0) > 1]
        if left:
            antenna, top_hz, taken = guide.solution.antenna, guide.band_hz[1], {dip.label for dip in found}
            modes = zip(copper_modes(antenna, top_hz), poles_below(antenna, top_hz), strict=False)
            free = [(mode, pole) for mode, pole in modes if mode.label not in taken]
            free = [(mode, pole) for mode, pole in free if mode.m or mode.n or not antenna.is_plain]
            known = [Known(pole.frequency_hz, pole.current_map) for _, pole in free]
            for ours, theirs in paired(self.run, [found[place].frequency_hz for place in left], known).items():
                mode = free[theirs][0]
                label = mode.label.rstrip("'") if antenna.is_plain else mode.label
                found[left[ours]] = found[left[ours]]._replace(
                    label=None if label in taken else label, shares=mode.shares
                )
        return tuple(found)

    @cached_property
    def lines(self) -> Reals:
        low, high = self.band_hz
        return LineModel(self.run.s11, (low / 1.1, min(1.1 * high, self.run.reach_hz))).lines

    @cached_property
    def guide_lines(self) -> dict[int, int]:
        """The guide's line for each of the run's that has one."""
        assert self.guide is not None
        known = [self.guide.known(hz) for hz in np.exp(self.guide.lines[:, LOG_HZ]).tolist()]
        return paired(self.run, np.exp(self.lines[:, LOG_HZ]).tolist(), known)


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
        """The shift of ln f that all lines share; the run's lines; and those moved, with any that the change wakes."""
        old, new, base = self.base.guide, self.guide, self.base
        assert old is not None and new is not None
        following = _following(old, new)
        moves = np.array([new.lines[after] - old.lines[before] for before, after in following.items()]).reshape(-1, 4)
        usual = np.median(moves, axis=0) if following else np.array([_shift_by_board(old, new), 0, 0, 0])
        moved = base.lines + usual * (1, 0, 0, 1)
        for ours, theirs in base.guide_lines.items():
            if theirs in following:
                moved[ours] = _moved_alike(base.lines[ours], old.lines[theirs], new.lines[following[theirs]])
        moved[:, UNLOADED] = np.maximum(
            moved[:, UNLOADED], np.minimum(*np.multiply.outer((1, 0.05), base.lines[:, UNLOADED]))
        )
        woken = np.delete(new.lines, list(following.values()), axis=0)
        is_new = (half_widths(woken) < 0.06) & (woken[:, LOG_HZ] < math.log(new.band_hz[1]) + min(usual[LOG_HZ], 0))
        is_new &= woken[:, LOG_HZ] > math.log(new.band_hz[0]) + max(usual[LOG_HZ], 0)
        return float(usual[LOG_HZ]), base.lines, np.vstack((moved, woken[is_new]))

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
        found = _dips_of(self.s11, self.base.band_hz)
        distance = np.subtract.outer(np.log([dip.frequency_hz for dip in found]), [at for at, _ in expected]) / _SAME
        for ours, theirs in _assigned(distance**2).items():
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


def _dips_of(s11: Curve, band_hz: tuple[float, float]) -> list[FedDip]:
    """Without names, since a trace alone has no current."""
    trace_only = SimpleNamespace(s11=s11, shares=lambda frequencies: [()] * len(frequencies))
    return list(named_dips(cast(Solution, trace_only), *band_hz))


def _shift_by_board(old: Guide, new: Guide) -> float:
    return -0.45 * math.log(new.solution.antenna.substrate.permittivity / old.solution.antenna.substrate.permittivity)


def _following(old: Guide, new: Guide) -> dict[int, int]:
    """Each old line's place among the new. Lines may cross, so each is looked for where its own dip has gone."""
    before, after = ({dip.label: math.log(dip.frequency_hz) for dip in one.dips if dip.label} for one in (old, new))
    shifts = {label: after[label] - at for label, at in before.items() if label in after}
    usual = float(np.median(list(shifts.values()))) if shifts else _shift_by_board(old, new)
    expected = old.lines[:, LOG_HZ] + [shifts.get(label or "", usual) for label in old.labels()]
    widths = half_widths(old.lines)[:, None]
    distance = (expected[:, None] - new.lines[:, LOG_HZ]) / (_SAME + 0.3 * widths)
    reshaping = (new.lines[:, EXTERNAL] - old.lines[:, EXTERNAL, None]) / (widths + half_widths(new.lines))
    return _assigned(distance**2 + reshaping**2)


def _assigned(cost: Reals) -> dict[int, int]:
    """One to one, where the cost is under 1."""
    pairs = zip(*linear_sum_assignment(np.minimum(cost, 1)), strict=True)
    return {int(row): int(column) for row, column in pairs if cost[row, column] < 1}


def _moved_alike(line: Reals, old: Reals, new: Reals) -> Reals:
    """A coupling changes by a factor, unless the guide's is so much weaker than the run's that the factor is noise."""
    ours, before, after = (complex(one[EXTERNAL], one[TURN]) for one in (line, old, new))
    weight = ours / before
    external = ours + (after - before) * weight / max(abs(weight) / _MOST_STRETCH, 1)
    moved = line + new - old
    moved[EXTERNAL], moved[TURN] = external.real, external.imag
    return np.asarray(moved)
