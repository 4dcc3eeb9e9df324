"""Where the best model that can take an antenna puts its dips, and how they move with its quantities."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from analysis.antenna import Antenna, Rectangle
from analysis.arrays import Reals
from analysis.errors import InputError, SolverError
from analysis.fed.naming import named_dips
from analysis.fullwave.response import FedPatch
from analysis.modes.mode import Indices, Mode, Model
from analysis.modes.predict import ModeSolver
from analysis.variation import value_of, varied

Basis = Literal["full wave with the feed", "full wave", "MTRT"]


class Expected(NamedTuple):
    frequency_hz: float
    basis: Basis
    loaded_q: float | None = None


def by_strips(antenna: Antenna, indices: Sequence[Indices]) -> list[Mode]:
    solver = ModeSolver(antenna, Model())
    return [solver.mode(*pair) for pair in indices]


class DipModel:
    """Keeps the full-wave tables for as long as only the board's materials change."""

    def __init__(self, antenna: Antenna, indices: Sequence[Indices]) -> None:
        self._indices = indices
        hz = [mode.frequency_hz for mode in by_strips(antenna, indices)]
        self._band = 0.8 * min(hz), 1.25 * max(hz)
        self._patch: FedPatch | None = None

    def __call__(self, antenna: Antenna) -> list[Expected]:
        modes = by_strips(antenna, self._indices)
        found = {mode.label: Expected(mode.frequency_hz, "MTRT") for mode in modes}
        try:
            fed = self._with_feed(antenna)
            found |= fed
            bare, _ = ModeSolver(antenna, Model("fullwave")).several(
                (mode.m, mode.n) for mode in modes if mode.label not in fed
            )
            found |= {mode.label: Expected(mode.frequency_hz, "full wave") for mode in bare}
        except InputError:
            pass  # too large, or enclosed: each result says which model it rests on
        return [found[mode.label] for mode in modes]

    def _with_feed(self, antenna: Antenna) -> dict[str, Expected]:
        if antenna.feed is None or not isinstance(antenna.patch, Rectangle):
            return {}
        try:
            if self._patch is None or _geometry(self._patch.antenna) != _geometry(antenna):
                self._patch = FedPatch(antenna, *self._band)
            dips = named_dips(self._patch.response(antenna.substrate), *self._band)
        except (InputError, SolverError):
            return {}
        return {
            label: Expected(dip.frequency_hz, "full wave with the feed", dip.loaded_q)
            for dip, label, _, _ in dips
            if label
        }


def _geometry(antenna: Antenna) -> tuple[object, ...]:
    return antenna.patch, antenna.feed, antenna.substrate.thickness, antenna.substrate.margin


def sensitivities(antenna: Antenna, indices: Sequence[Indices], names: Sequence[str]) -> Reals:
    """∂ ln f / ∂ quantity by MTRT, which is smooth and quick: a row for each mode, a column for each name."""
    here, columns = [mode.frequency_hz for mode in by_strips(antenna, indices)], []
    for name in names:
        value = value_of(antenna, name)
        step = 0.02 * value or -1e-3 * antenna.patch.length
        moved = by_strips(varied(antenna, {name: value + step}), indices)
        columns.append([math.log(mode.frequency_hz / hz) / step for mode, hz in zip(moved, here, strict=True)])
    return np.array(columns).reshape(len(names), len(indices)).T
