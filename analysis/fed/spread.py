"""How an antenna's dips move within its tolerances: a dozen solves, and a quadratic surface through them."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from analysis.anchor import run_of
from analysis.antenna import Antenna
from analysis.arrays import Complexes, Reals
from analysis.dips.dip import Dip
from analysis.errors import InputError, SolverError
from analysis.fed.lookup import labelled_modes
from analysis.fed.model import FedModel, fed_model
from analysis.modes.mode import FedDip, Mode, Model
from analysis.variation import value_of, varied

AnyDip = TypeVar("AnyDip", Dip, FedDip)

_REACH = 2.5  # in sigmas, of the boards that are solved
_CURVE_POINTS = 4001
_FURTHEST_MOVE = 0.04  # of a dip, beyond what the board's tolerances explain


class Board(NamedTuple):
    """One solved board. `hz` has each mode's dip, or its bare resonance if as drawn it makes none, or else NaN."""

    hz: Reals
    s11: Complexes | None


@dataclass(frozen=True, eq=False)
class Batch:
    """The boards that may be made of an antenna. Each is a row of deviations, in sigmas, one for each tolerance."""

    antenna: Antenna
    sigmas: Mapping[str, float]
    bare_model: Model
    modes: tuple[Mode, ...]

    @property
    def scatter(self) -> float:
        """Roughly, one sigma of any resonance, as a share of it."""
        antenna = self.antenna
        side = min(antenna.patch.width, antenna.patch.length)
        sizes = {
            "substrate.permittivity": 2 * antenna.substrate.permittivity,
            "substrate.thickness": side,
            "etch": side / 2,
        }
        return math.hypot(*(sigma / sizes[name] for name, sigma in self.sigmas.items()))

    @property
    def band_hz(self) -> tuple[float, float] | None:
        """What holds every board's dips."""
        hz, room = [mode.expected_hz for mode in self.modes if mode.expected_hz], 1.12 + 4 * self.scatter
        return (min(hz) / room, max(hz) * room) if hz else None

    @property
    def curve_hz(self) -> Reals:
        """Where a board's `s11` is given."""
        assert self.band_hz is not None
        return np.geomspace(*self.band_hz, _CURVE_POINTS)

    def solved(self, deviations: Sequence[float]) -> Board | str:
        """Or else why the board is impossible, or cannot be solved."""
        try:
            return self._board(deviations)
        except (InputError, SolverError) as error:
            return str(error)

    def _board(self, deviations: Sequence[float]) -> Board:
        antenna = deviated(self.antenna, self.sigmas, deviations)
        hz, s11 = self._bare(antenna), None
        if self.band_hz:
            drawn = fed_model(self.antenna, *self.band_hz)
            built = drawn.changed(antenna)
            hz, s11 = hz | self._dips(drawn, built), built.s11(self.curve_hz)
        return Board(np.array([hz.get(mode.label, math.nan) for mode in self.modes]), s11)

    def _bare(self, antenna: Antenna) -> dict[str, float]:
        wanted = {mode.label: mode.frequency_hz for mode in self.modes if not mode.fed}
        top_hz = max(wanted.values(), default=0) * (1 + 5 * self.scatter)
        if wanted and not antenna.is_plain and not run_of(self.antenna):
            from analysis.fed.copper import moved_hz

            if moved := moved_hz(self.antenna, top_hz, wanted, antenna):
                return moved
        found, _ = labelled_modes(antenna, self.bare_model, list(wanted), top_hz)
        return {mode.label: mode.frequency_hz for mode in found}

    def _dips(self, drawn: FedModel, built: FedModel) -> dict[str, float]:
        """Each dip is followed by its place among the others, since modes that mix evenly can swap names."""
        reach, found = _FURTHEST_MOVE + 5 * self.scatter, {}
        for mode in self.modes:
            own = _nearest(drawn.dips, mode.expected_hz, _FURTHEST_MOVE / 2) if mode.expected_hz else None
            if own is not None:
                if len(built.minima) == len(drawn.dips):
                    candidates = [built.minima[drawn.dips.index(own)]]
                else:
                    candidates = [one.dip for one in built.dips if one.label == own.label]
                if moved := _nearest(candidates, own.frequency_hz, reach):
                    found[mode.label] = moved.frequency_hz
        return found


def deviated(antenna: Antenna, sigmas: Mapping[str, float], deviations: Iterable[float]) -> Antenna:
    moves = zip(sigmas.items(), deviations, strict=True)
    return varied(antenna, {name: value_of(antenna, name) + step * sigma for (name, sigma), step in moves})


def _nearest(dips: Sequence[AnyDip], hz: float, reach: float) -> AnyDip | None:
    near = [dip for dip in dips if abs(dip.frequency_hz / hz - 1) < reach]
    return min(near, key=lambda dip: abs(dip.frequency_hz - hz), default=None)


def surface_boards(count: int) -> Reals:
    """As many as a quadratic in so many tolerances has terms. The first is the antenna as drawn."""
    axes = np.eye(count)
    between = [(first + second) / math.sqrt(2) for first, second in itertools.combinations(axes, 2)]
    return _REACH * np.array([np.zeros(count), *axes, *-axes, *between])


def check_boards(count: int) -> Reals:
    """Far out, in directions in which `surface_boards` has none."""
    signs = np.array([[-1, -1, -1], [1, -1, 1], [-1, 1, 1]])[:, :count] if count > 1 else np.array([[-1.2], [0.5]])
    return _REACH * signs / math.sqrt(count)


def surface_weights(solved: Reals, boards: Reals) -> Reals:
    """What each solved board (a column) counts for in each of `boards`. With too few for a quadratic, a plane."""

    def terms(rows: Reals) -> Reals:
        pairs = itertools.combinations_with_replacement(rows.T, 2)
        return np.column_stack((np.ones(len(rows)), rows, *(first * second for first, second in pairs)))

    known, wanted = terms(solved), terms(boards)
    used = known.shape[1] if len(solved) >= known.shape[1] else 1 + boards.shape[1]
    return wanted[:, :used] @ np.linalg.pinv(known[:, :used])
