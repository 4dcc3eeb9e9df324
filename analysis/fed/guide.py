"""An openEMS run beside the moment method's solution of the same antenna, which gives its dips their names."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial
from types import SimpleNamespace
from typing import cast

import numpy as np

from analysis.anchor import Run
from analysis.arrays import Reals
from analysis.errors import InputError, SolverError
from analysis.fed.naming import named_dips
from analysis.fed.pairing import Known, across_shares, paired
from analysis.fed.solution import Solution
from analysis.modes.mode import FedDip
from analysis.verdict.lines import LOG_HZ, Curve, LineModel, half_widths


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
        return Known(hz, cache(partial(self.solution.current_map, float(np.clip(hz, *self.band_hz)))))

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
        found = dips_of(self.run.s11, self.band_hz)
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
        return paired(self.run, *self._all_lines)

    @cached_property
    def across(self) -> tuple[Reals, Reals]:
        """The share of each line's current that runs along x: in the run, and in the guide."""
        return across_shares(self.run, *self._all_lines)

    @cached_property
    def _all_lines(self) -> tuple[list[float], list[Known]]:
        assert self.guide is not None
        ours, theirs = (np.exp(lines[:, LOG_HZ]).tolist() for lines in (self.lines, self.guide.lines))
        return ours, [self.guide.known(hz) for hz in theirs]


def dips_of(s11: Curve, band_hz: tuple[float, float]) -> list[FedDip]:
    """Without names, since a trace alone has no current."""
    trace_only = SimpleNamespace(s11=s11, shares=lambda frequencies: [()] * len(frequencies))
    return list(named_dips(cast(Solution, trace_only), *band_hz))
