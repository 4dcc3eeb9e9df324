"""A drawing's unit, which its header often leaves out or gets wrong."""

import numpy as np

from labkit.errors import InputError
from labkit.files.artwork.hints import Hints
from labkit.files.artwork.layers import Artwork
from labkit.files.artwork.shapes import check_near

_MM = {"mm": 1.0, "in": 25.4, "mil": 0.0254, "um": 1e-3, "m": 1e3, "cm": 10.0, "ft": 304.8}
_GUESSED = ("mm", "in", "mil", "um", "m")
_LARGEST = 600.0  # mm: about the largest panel that is made
_LARGEST_ON_TRUST = 300.0  # for a header that names another unit than mm, when mm fits too


def drawing_unit(points: np.ndarray, stated: str | None, hints: Hints, artwork: Artwork) -> float:
    """In millimetres. Anything that it assumes goes into the artwork's doubts."""
    unit = hints.unit_mm or _MM[_chosen(points[:, :2], stated, hints, artwork)]
    check_near(points * unit)
    return unit


def _chosen(points: np.ndarray, stated: str | None, hints: Hints, artwork: Artwork) -> str:
    low, high = points.min(axis=0), points.max(axis=0)

    def size(unit: str) -> str:
        return " × ".join(f"{side:.4g}" for side in (high - low) * _MM[unit]) + " mm"

    def fits(unit: str, largest: float = _LARGEST) -> bool:
        return bool(min(6 * hints.thickness, 10) <= max(high - low) * _MM[unit] <= largest)

    def holds_feed(unit: str) -> bool:
        feed = np.array(hints.feed)
        return bool(np.all((low * _MM[unit] - 2 <= feed) & (feed <= high * _MM[unit] + 2)))

    if stated and fits(stated, 3 * _LARGEST if stated == "mm" else _LARGEST_ON_TRUST if fits("mm") else _LARGEST):
        artwork.notes.append(f"Its header gives the unit as {stated}, which makes the drawing {size(stated)}.")
        return stated
    possible = [unit for unit in dict.fromkeys([*_GUESSED, stated or "mm"]) if fits(unit)]
    likely = possible if hints.feed is None else [unit for unit in possible if holds_feed(unit)]
    fact = f"header says {stated}, which would make it {size(stated)}" if stated else "file states no unit"
    if len(likely) == 1 and (hints.feed is not None or not stated):
        artwork.doubts.append(
            f"The drawing's {fact}. It is read in {likely[0]}, as {size(likely[0])}, since no other unit suits "
            f"{'this board' if hints.feed is None else 'the board and --feed'}. If that is wrong, give --unit."
        )
        return likely[0]
    choices = "".join(f"\n  --unit {unit:<4} makes it {size(unit)}" for unit in possible or _GUESSED)
    raise InputError(f"the unit is unclear. The {fact}. Give one:{choices}")
