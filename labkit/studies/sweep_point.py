"""One antenna of a sweep: its bare modes, their dips and their efficiencies."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from analysis.antenna import Antenna
from analysis.arrays import Reals
from analysis.fed.expected import Expectation, expectation_for, with_dips
from analysis.fed.lookup import labelled_modes
from analysis.fed.nearby import nearby
from analysis.modes.degeneracy import degeneracies_of
from analysis.modes.limits import range_warnings
from analysis.modes.mode import FedDip, Mode, Model
from analysis.variation import varied
from labkit.errors import InputError, SolverError
from labkit.openems.settings import OpenEms
from labkit.openems.solve import solver_notes, with_solver

Axes = Mapping[str, Sequence[float]]

_ROOM = 1.1
_PURE = 0.65  # of a dip's current
_SOLVED_EFFICIENCIES = {1: 13, 2: 5}  # along each axis, by the number of axes
_LEFT_OUT = "These are bare resonances, because the feed was left out. A feed moves them by several per cent."


class SweepPoint(NamedTuple):
    """One antenna. Each label is in `modes`, or in `failures` with the reason. `remark` says why dips are missing.

    `bare_factors` turn each mode's own efficiency into the full-wave one without the feed, where that was solved.
    """

    values: Mapping[str, float]
    modes: Mapping[str, Mode]
    failures: Mapping[str, str]
    warnings: tuple[str, ...]
    remark: str = ""
    bare_factors: Mapping[str, float] = {}

    def hz(self, label: str) -> float:
        return self.modes[label].frequency_hz if label in self.modes else math.nan

    def dip(self, label: str) -> FedDip | None:
        return self.modes[label].fed if label in self.modes else None

    def is_degenerate(self, label: str) -> bool:
        """With another mode: a disc's own twin is always there."""
        return label in self.modes and len(self.modes[label].degeneracies) >= self.modes[label].multiplicity


def dipping_labels(points: Sequence[SweepPoint], labels: Iterable[str]) -> list[str]:
    return [label for label in labels if any(point.dip(label) for point in points)]


def is_mixed(dip: FedDip | None) -> bool:
    return dip is not None and len(dip.shares) > 1 and dict(dip.shares).get(dip.label or "", 0) < _PURE


@dataclass(frozen=True)
class _Known:
    """An efficiency that is solved already. Unlike a lambda, it can come back from another process."""

    share: float

    def __call__(self) -> float:
        return self.share


@dataclass(frozen=True)
class PointSolver:
    """With a `middle` antenna, every point is solved on its mesh, or mixed from its family if `is_blended`.

    `top_hz` is an outline's highest mode.
    """

    base: Antenna
    model: Model
    labels: tuple[str, ...]
    top_hz: float
    is_bare: bool
    middle: Antenna | None
    openems: OpenEms | None = None
    is_blended: bool = False

    def point(self, job: tuple[Mapping[str, float], bool]) -> SweepPoint:
        """For these values, with or without the efficiencies of the modes that make no dip."""
        values, has_efficiencies = job
        try:
            antenna = varied(self.base, values)
            found, failures = self._modes(without_ground(antenna, self.openems), self.model)
            if self.openems and found:
                antenna = with_solver(antenna, self.openems, max(mode.frequency_hz for mode in found))
        except (InputError, SolverError) as error:
            return SweepPoint(values, {}, dict.fromkeys(self.labels, f"{str(error).rstrip('.')}."), ())
        modes = {mode.label: replace(mode, degeneracies=degeneracies_of(mode, found)) for mode in found}
        doubts = tuple(range_warnings(antenna, self.model, max((mode.frequency_hz for mode in found), default=0.0)))
        if not antenna.is_plain:  # its efficiencies come with its resonances
            modes = {label: replace(mode, radiated=_Known(mode.efficiency)) for label, mode in modes.items()}
            has_efficiencies = False
        if self.is_bare:
            return SweepPoint(values, modes, failures, doubts, _LEFT_OUT)
        fed, remark = self._expectation(antenna, values, found)
        for label, mode in modes.items():
            if fed and (dip := fed.dip_of(label)):
                modes[label] = replace(mode, fed=dip, radiated=_Known(fed.efficiency(dip.frequency_hz)))
        return SweepPoint(values, modes, failures, doubts, remark, _bare_factors(antenna, found * has_efficiencies))

    def _modes(self, antenna: Antenna, model: Model) -> tuple[list[Mode], dict[str, str]]:
        """Resonances rise as the copper shrinks or the permittivity falls."""
        old, new = self.base, antenna
        shrinking = max(old.patch.width / new.patch.width, old.patch.length / new.patch.length)
        rise = shrinking * math.sqrt(old.substrate.permittivity / new.substrate.permittivity)
        return labelled_modes(antenna, model, self.labels, _ROOM * rise * self.top_hz)

    def _expectation(self, antenna: Antenna, values: Mapping[str, float], modes: Sequence[Mode]) -> Expectation:
        if self.openems:
            fed, remark = expectation_for(antenna, modes)
            return Expectation(fed, remark or " ".join(solver_notes(antenna)))
        if self.middle is not None:
            fed, remark = _for_driven(self.middle, self._modes(self.middle, Model())[0])
            if fed is not None:
                try:
                    return Expectation(nearby(fed, values) if self.is_blended else fed.changed(antenna), remark)
                except (InputError, SolverError):
                    pass  # a mesh of its own may do, and if not it says why
        return _for_driven(antenna, modes)


def without_ground(antenna: Antenna, openems: OpenEms | None) -> Antenna:
    """Where openEMS takes care of the ground, the bare modes need not."""
    return replace(antenna, ground=None) if openems else antenna


def _for_driven(antenna: Antenna, modes: Sequence[Mode]) -> Expectation:
    """A feed in the middle of the width cannot drive an odd m, so no band is solved for those."""
    driven = [mode for mode in modes if mode.coupling or mode.m % 2 == 0 or not antenna.is_plain]
    return expectation_for(antenna, driven)


def _bare_factors(antenna: Antenna, modes: Sequence[Mode]) -> dict[str, float]:
    return {
        mode.label: mode.efficiency / mode.bare_efficiency
        for mode in with_dips(antenna, modes, None)
        if mode.efficiency_basis == "bare" and mode.bare_efficiency
    }


def solved_efficiencies(axes: Axes) -> list[bool]:
    """For each point, whether it solves its bare efficiencies. They cost as much as dips, and change slowly."""

    def picked(values: Sequence[float]) -> list[bool]:
        # Crowded at the ends, where a margin or a gap has most effect.
        places = (1 - np.cos(np.linspace(0, math.pi, _SOLVED_EFFICIENCIES[len(axes)]))) / 2
        chosen = np.sort(values)[np.round(places * (len(values) - 1)).astype(int)]
        return [len(values) <= len(places) or value in chosen for value in values]

    return [all(flags) for flags in itertools.product(*map(picked, axes.values()))]


def with_efficiencies(axes: Axes, points: Sequence[SweepPoint]) -> list[SweepPoint]:
    """Each mode without a dip gets its full-wave efficiency, by a factor interpolated between those solved."""
    factors = {}
    for label in {label for point in points for label in point.bare_factors}:
        grid = np.reshape([point.bare_factors.get(label, math.nan) for point in points], [*map(len, axes.values())])
        for axis, values in enumerate(axes.values()):
            grid = np.apply_along_axis(_filled, axis, grid, np.minimum(values, 1e3))
        factors[label] = grid.ravel().tolist()

    def finished(mode: Mode, place: int) -> Mode:
        factor = factors[mode.label][place] if mode.label in factors else math.nan
        if mode.fed or math.isnan(factor):
            return mode
        return replace(mode, radiated=_Known(min(factor * mode.bare_efficiency, 1.0)))

    return [
        point._replace(modes={label: finished(mode, place) for label, mode in point.modes.items()})
        for place, point in enumerate(points)
    ]


def _filled(factors: Reals, values: Reals) -> Reals:
    known = [place for place in np.argsort(values) if not math.isnan(factors[place])]
    return np.interp(values, values[known], factors[known]) if known else factors
