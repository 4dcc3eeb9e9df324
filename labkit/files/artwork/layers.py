"""What every reader gives: layers of copper, holes and the board's outline."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Literal

from analysis.parts.polygons import Point, Region
from labkit.errors import InputError

Side = Literal["top", "inner", "bottom"]
PadRole = Literal["connector", "part", "ground", "plain"]
HoleRole = Literal["pin", "via", "bare", "circle"]

_MOST_IN_SLOT = 200


@dataclass(frozen=True)
class Pad:
    """A "part" is soldered to some pads, and a "connector" to others. Of a "plain" one, only the shape is known."""

    shape: Region
    role: PadRole = "plain"
    label: str = ""


@dataclass(frozen=True)
class Hole:
    """A "pin" is or may be plated, and a "bare" hole is not. A "circle" is only drawn, and may mean anything."""

    x: float
    y: float
    diameter: float
    role: HoleRole = "pin"


def slot(start: Hole, end: Point) -> list[Hole]:
    """A short slot takes a flat pin, and is one hole. A long one is a wall or a cut, and is a row of holes."""
    length = math.dist((start.x, start.y), end)
    if length < 2 * start.diameter or not start.diameter > 0:
        shares = [0.5]
    else:
        steps = math.ceil(min(length / start.diameter * (4 if start.role == "bare" else 0.6), _MOST_IN_SLOT))
        shares = [step / steps for step in range(steps + 1)]
    return [replace(start, x=start.x + at * (end[0] - start.x), y=start.y + at * (end[1] - start.y)) for at in shares]


@dataclass(frozen=True)
class Layer:
    """`crossings` are where a polygon crossed itself, and `doubts` are told if the layer is used.

    `openings` reads where the solder mask on that side is open.
    """

    name: str
    side: Side
    copper: Region
    pads: tuple[Pad, ...] = ()
    crossings: tuple[Point, ...] = ()
    doubts: tuple[str, ...] = ()
    aliases: tuple[str, ...] = ()
    openings: Callable[[], Region] | None = None


@dataclass
class Artwork:
    """The layers run from the top down. `notes` say how it was read, and `doubts` what was assumed."""

    form: str
    layers: list[Layer]
    outline: Region | None = None
    holes: list[Hole] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)


@contextmanager
def reading(name: str) -> Iterator[None]:
    """Puts a file's name, or a place in it, before whatever is wrong there."""
    from shapely.errors import ShapelyError

    try:
        yield
    except InputError as error:
        error.args = (f"{name}{', ' if str(error).startswith('line ') else ': '}{error}",)
        raise
    except (ArithmeticError, LookupError, TypeError, ValueError, ShapelyError) as error:
        raise InputError(f"{name}: a value is missing or makes no sense. Export the artwork again.") from error


def shared_start(names: list[str]) -> str:
    first, last = min(names), max(names)
    return next((first[:at] for at, letter in enumerate(first) if letter != last[at]), first)


def place(x: float, y: float) -> str:
    """As --feed takes it."""
    return f"{round(x, 3):z.10g}mm,{round(y, 3):z.10g}mm"
