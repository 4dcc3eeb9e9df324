"""What the user says of the artwork."""

from dataclasses import dataclass

from analysis.parts.polygons import Point
from labkit.errors import InputError
from labkit.files.text import excerpt
from labkit.files.units import LENGTH, to_si

FeedPlace = str | tuple[float | str, float | str]


@dataclass(frozen=True)
class Hints:
    """In millimetres. `thickness` is the board's, which sets the scale of what is near."""

    thickness: float
    feed: Point | None = None
    unit_mm: float | None = None
    layer: str | None = None


def checked_hints(thickness_m: float, feed: FeedPlace | None, unit: str | None, layer: str | None) -> Hints:
    return Hints(
        thickness_m * 1e3, None if feed is None else _point(feed), None if unit is None else mm_in(unit), layer
    )


def mm_in(unit: str) -> float:
    factor = LENGTH.factor(unit.strip())
    if factor is None:
        raise InputError(f"--unit: {excerpt(unit)} is no unit of length. Use mm, in, mil, um, cm or m.")
    return float(factor * 1000)


def _point(feed: FeedPlace) -> Point:
    parts = feed.strip("() ").split(";" if ";" in feed else ",") if isinstance(feed, str) else list(feed)
    if len(parts) != 2:
        raise InputError(f"--feed: {excerpt(str(feed))} is no place. Write x and y with their units, as in 0mm,15mm.")
    try:
        x, y = (to_si(part, LENGTH) * 1e3 for part in parts)
    except InputError as error:
        raise InputError(f"--feed: {error}. A whole place reads 0mm,15mm.") from None
    if max(abs(x), abs(y)) > 1e6:
        raise InputError(f"--feed: {excerpt(str(feed))} is far from any board. Check its unit.")
    return x, y
