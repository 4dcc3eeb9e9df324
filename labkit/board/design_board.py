"""The board that a design starts from: a laminate's name, a substrate, or another antenna's."""

import math
from dataclasses import replace
from pathlib import Path

from analysis.antenna import Antenna, Conductor, Rectangle, Substrate
from analysis.parts.laminates import laminate
from labkit.errors import InputError, warn
from labkit.files.antenna_file import as_antenna
from labkit.files.text import PathLike

Board = Substrate | Antenna | PathLike

_ANY_PATCH = Rectangle(1, 1)


def named_board(name: str, thickness: float, **figures: float) -> Antenna:
    """With a patch that stands for any. `figures` are the substrate's, where they differ from the data sheet's."""
    named = laminate(name)
    substrate = replace(named.substrate(thickness), **figures)
    return Antenna(substrate, _ANY_PATCH, tolerance=named.tolerance(thickness), laminate=named.name)


def board_of(board: Board, thickness: float | None, metal: float | str | None) -> Antenna:
    """In copper, unless the antenna or `metal` names another. Only a laminate's name takes the `thickness` here."""
    if isinstance(board, Substrate):
        found = Antenna(board, _ANY_PATCH)
    elif not isinstance(board, str) or Path(board).is_file() or Path(board).suffix.lower() == ".toml":
        found = as_antenna(board)
    elif thickness is None:
        raise InputError(f'{laminate(board).name} needs its thickness, such as thickness="1.6 mm".')
    else:
        found = named_board(board, thickness)
    if found.enclosure:
        raise InputError("enclosure: a design cannot be checked with a lid or walls. Remove the table.")
    if metal is not None:
        return replace(found, conductor=Conductor(metal))  # type: ignore[arg-type]
    if math.isfinite(found.conductor.conductivity):
        return found
    if found.patch != _ANY_PATCH:
        warn(["The antenna has perfect metal, and the design is for copper. For perfect metal, give --metal perfect."])
    return replace(found, conductor=Conductor("copper"))  # type: ignore[arg-type]


def without_copper(antenna: Antenna) -> Antenna:
    """Vias, a ground's outline and copper on other levels belong to the old patch."""
    warn(["The copper over the old patch is left out: the design has one patch."] * bool(antenna.upper_copper))
    over = tuple(replace(layer, copper=None) for layer in antenna.over)
    return replace(antenna, vias=(), ground=None, over=over)


def with_thickness(board: Antenna, thickness: float) -> Antenna:
    """The tolerance keeps its share of it."""
    share = abs(thickness) / board.substrate.thickness
    limits = board.tolerance and replace(board.tolerance, thickness=round(share * board.tolerance.thickness, 7))
    return replace(board, substrate=replace(board.substrate, thickness=thickness), tolerance=limits)
