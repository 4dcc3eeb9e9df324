"""Polygons as the antenna file holds them: nested lists of bare numbers in one unit."""

import textwrap
from decimal import Decimal
from typing import Any

from labkit.files import units

_DEEPEST = 3  # polygons, points, coordinates


def in_metres(value: Any, unit: str) -> Any:
    """Whatever is no number stays as it is, for the antenna's own checks to name."""
    factor = units.LENGTH.factor(unit.strip())
    assert factor is not None

    def scaled(item: Any, depth: int) -> Any:
        if isinstance(item, list) and depth < _DEEPEST:
            return [scaled(inner, depth + 1) for inner in item]
        return _Length(Decimal(repr(item)) * factor, item) if type(item) in (int, float) else item

    return scaled(value, 0)


class _Length(float):
    """In metres, but quoted in an error as it was written."""

    written: float

    def __new__(cls, metres: Decimal, written: float) -> "_Length":
        length = super().__new__(cls, metres)
        length.written = written
        return length

    def __repr__(self) -> str:
        return repr(self.written)


def in_millimetres(value: Any) -> Any:
    """To a thousandth of a nanometre, which hides the rounding of binary fractions."""
    return [in_millimetres(item) for item in value] if isinstance(value, tuple) else round(value * 1e3, 9) + 0.0


def toml_polygons(value: list[Any]) -> str:
    """One polygon or several, in lines that an editor can show."""

    def polygon(points: list[list[float]]) -> str:
        words = ", ".join(f"[{x:.15g},_{y:.15g}]" for x, y in points)
        return "[" + "\n   ".join(textwrap.wrap(words, 110, break_on_hyphens=False)).replace("_", " ") + "]"

    if isinstance(value[0][0], list):
        return "[\n" + "".join(f"  {polygon(points)},\n" for points in value) + "]"
    return polygon(value)
