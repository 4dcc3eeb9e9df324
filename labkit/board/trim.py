"""What to cut from a built antenna to bring a dip up to its target."""

from dataclasses import dataclass
from typing import Any

from analysis.antenna import Antenna
from analysis.inverse.trimming import margin_for, patch_trim, side_to_trim
from labkit.display.result import Display, Result, Row
from labkit.errors import InputError
from labkit.files.antenna_file import as_antenna
from labkit.files.text import PathLike
from labkit.files.units import FREQUENCY, format_frequency, to_si
from labkit.identify.match import match

_LARGEST_RATIO = 1.25
_ON_TARGET = 5e-4
_WHERE = {
    "length": "off the length, at the edge far from the feed",
    "width": "off the width, half on each side",
    "radius": "off the radius",
}


@dataclass(frozen=True, repr=False)
class Trim(Result):
    """Either cut alone reaches the target. `margin_m` is the substrate to leave, or None if no cut is enough."""

    label: str
    measured_hz: float
    target_hz: float
    side: str
    patch_trim_m: float
    margin_m: float | None
    pedestal_hz: float

    columns = ("label", "measured_hz", "target_hz", "side", "patch_trim_m", "margin_m", "pedestal_hz")

    def rows(self) -> list[Row]:
        return [self.to_dict()]

    def to_dict(self) -> dict[str, Any]:
        return {column: getattr(self, column) for column in self.columns}

    def display(self) -> Display:
        title = (
            f"{self.label} is at {format_frequency(self.measured_hz)}, "
            f"and its target is {format_frequency(self.target_hz)}."
        )
        if not self.patch_trim_m:
            return Display(title, [], [], notes=["It is there already: cut nothing."])
        by_substrate = f"Cutting the substrate is not enough: a pedestal gives {format_frequency(self.pedestal_hz)}."
        if self.margin_m is not None:
            by_substrate = f"Or cut the substrate back to {1e3 * self.margin_m:.2f} mm beyond each edge of the patch."
        notes = [
            f"Trim {1e3 * self.patch_trim_m:.2f} mm {_WHERE[self.side]}.",
            by_substrate,
            "Cut a little less, and measure again.",
        ]
        return Display(title, [], [], notes=notes)


def trim(antenna: Antenna | PathLike, trace: Any, target: float | str, *, mode: str | None = None) -> Trim:
    """For the dip of `mode`, by default the named dip nearest to `target`."""
    antenna, target_hz = as_antenna(antenna), to_si(target, FREQUENCY)
    named = [one for one in match(antenna, trace) if one.mode and (mode is None or one.mode.label == mode.upper())]
    if not named:
        raise InputError(f"The trace has no dip of {mode or 'a mode of this antenna'}. Look at `labkit match`.")
    nearest = min(named, key=lambda one: abs(one.measured_hz - target_hz))
    assert nearest.mode is not None
    indices, ratio = (nearest.mode.m, nearest.mode.n), target_hz / nearest.measured_hz
    side, at = (
        side_to_trim(antenna, indices).removeprefix("patch."),
        f"{nearest.label} is at {format_frequency(nearest.measured_hz)}",
    )
    if not 1 / _LARGEST_RATIO < ratio < _LARGEST_RATIO:
        raise InputError(f"{at}, too far from {format_frequency(target_hz)} to be trimmed there. Design a new patch.")
    cut = 0.0 if abs(ratio - 1) < _ON_TARGET else patch_trim(antenna, indices, ratio)
    if cut < 0:
        raise InputError(
            f"{at}, above the target, and cutting only raises it. The {side} must grow by {-1e3 * cut:.2f} mm: "
            "add copper tape, or make a new board."
        )
    margin, most = margin_for(antenna, indices, ratio)
    return Trim(nearest.mode.label, nearest.measured_hz, target_hz, side, cut, margin, most * nearest.measured_hz)
