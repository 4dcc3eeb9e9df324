"""A drawing's unit, which its header often leaves out or gets wrong."""

import numpy as np

from labkit.errors import InputError
from labkit.files.artwork.hints import Hints
from labkit.files.artwork.layers import Artwork

_MM = {"mm": 1.0, "in": 25.4, "mil": 0.0254, "um": 1e-3, "m": 1e3, "cm": 10.0, "ft": 304.8}
_GUESSED = ("mm", "in", "mil", "um", "m")
_LARGEST = 600.0  # mm: about the largest panel that is made
_LARGEST_ON_TRUST = 300.0  # for a header that names another unit than mm, when mm fits too


class UnitError(InputError):
    """The unit is unclear. It has the drawing's lines in their own numbers, and the choices."""

    def __init__(self, fact: str, lines: list[np.ndarray], choices: list[str]) -> None:
        super().__init__("\n  ".join([f"the unit is unclear. {fact}. Give one:", *choices]))
        self.lines, self.choices = lines, choices


def drawing_unit(lines: list[np.ndarray], stated: str | None, hints: Hints, artwork: Artwork) -> float:
    """In millimetres. Anything that it assumes goes into the artwork's doubts."""
    points = np.vstack(lines)[:, :2]
    low, high = points.min(axis=0), points.max(axis=0)

    def size(unit: float) -> str:
        return " × ".join(f"{side:.4g}" for side in (high - low) * unit) + " mm"

    def fits(unit: float, largest: float = _LARGEST) -> bool:
        return bool(min(4 * hints.thickness, 8) <= max(high - low) * unit <= largest)

    def holds_feed(unit: float) -> bool:
        return hints.feed is None or bool(np.all((low * unit - 2 <= hints.feed) & (hints.feed <= high * unit + 2)))

    own = _MM.get(stated or "", 0.0)
    if hints.unit_mm:
        if fits(hints.unit_mm, 3 * _LARGEST) or not fits(own):
            return hints.unit_mm
        artwork.doubts.append(
            f"--unit would make the artwork {size(hints.unit_mm)}, so it is read in its own unit, {stated}."
        )
        return own
    doubtful = artwork.form == "DXF" and stated != "mm"
    if fits(own, 3 * _LARGEST if not doubtful else _LARGEST_ON_TRUST if fits(1.0) else _LARGEST):
        artwork.notes += [f"Its header gives the unit as {stated}, which makes the drawing {size(own)}."] * doubtful
        return own
    possible = [unit for unit in dict.fromkeys([*_GUESSED, stated or "mm"]) if fits(_MM[unit])]
    likely = [unit for unit in possible if holds_feed(_MM[unit])]
    fact = f"The file says {stated}, which would make it {size(own)}" if stated else "The file states no unit"
    if len(likely) == 1 and (hints.feed is not None or not stated):
        artwork.doubts.append(
            f"{fact}. It is read in {likely[0]}, as {size(_MM[likely[0]])}, since no other unit suits "
            f"{'this board' if hints.feed is None else 'the board and --feed'}. If that is wrong, give --unit."
        )
        return _MM[likely[0]]
    raise UnitError(fact, lines, [f"--unit {unit}  makes it {size(_MM[unit])}" for unit in possible or _GUESSED])
