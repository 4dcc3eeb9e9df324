"""How a patch is fed, and the pins that short it."""

import math
from dataclasses import dataclass

from analysis.errors import InputError
from analysis.parts.part import Part, mm, require, require_gap, require_size
from analysis.parts.patches import Outline, Patch

_EDGE_REACH, _EDGE_REACH_SHARE = 0.5e-3, 0.02  # how far off the copper a connector's place may be given


@dataclass(frozen=True)
class LineFeed(Part):
    """A microstrip line. `length` runs from the connector to the patch's outer edge, `offset` along W.

    A transformer is the last part of the line, where it meets the patch, in another width.
    """

    width: float
    length: float
    offset: float = 0.0
    inset: float = 0.0
    inset_gap: float = 0.0
    transformer_width: float = 0.0
    transformer_length: float = 0.0

    def _check(self) -> None:
        require_size("feed.width", self.width)
        require_size("feed.length", self.length)
        require_gap("feed.inset", self.inset)
        require_gap("feed.inset_gap", self.inset_gap)
        reason = 'an inset needs the gap on each side of the line. Add, say, inset_gap = "1 mm"'
        require(self.inset == 0 or self.inset_gap > 0, "feed.inset_gap", reason)
        if self.transformer_width or self.transformer_length:
            require_size("feed.transformer_width", self.transformer_width)
            require_size("feed.transformer_length", self.transformer_length)
            reason = (
                "the transformer is the last part of the line, so it must be shorter than the "
                "line and longer than the inset"
            )
            require(self.inset < self.transformer_length < self.length + self.inset, "feed.transformer_length", reason)

    @property
    def contact_width(self) -> float:
        """Of the line where it meets the patch."""
        return self.transformer_width or self.width

    def check_fits(self, patch: Patch) -> None:
        reason = 'an outline has its feed line in its copper. Write kind = "edge", with the x and y of the connector'
        require(not isinstance(patch, Outline), "feed.kind", reason)
        reach = abs(self.offset) + self.contact_width / 2 + (self.inset_gap if self.inset else 0)
        reason = f"the feed reaches {mm(reach)} from the middle of a patch {mm(patch.width)} wide. Narrow or move it"
        require(reach <= patch.width / 2 * (1 + 1e-9), "feed.offset" if self.offset else "feed.width", reason)
        reason = f"{mm(self.inset)} cuts through a patch {mm(patch.length)} long. Make it shallower"
        require(self.inset < patch.length, "feed.inset", reason)


@dataclass(frozen=True)
class ProbeFeed(Part):
    """A coaxial probe at `x` (along W) and `y` (along L) from the patch's centre, or in an outline's coordinates."""

    x: float
    y: float
    diameter: float = 1.27e-3

    def _check(self) -> None:
        _require_place("feed", self.x, self.y)
        require_size("feed.diameter", self.diameter)

    def check_fits(self, patch: Patch) -> None:
        _check_pin(patch, self, "feed")


@dataclass(frozen=True)
class EdgeFeed(Part):
    """A connector on the copper's edge that is nearest to `x` and `y`."""

    x: float
    y: float

    def _check(self) -> None:
        _require_place("feed", self.x, self.y)

    def check_fits(self, patch: Patch) -> None:
        reach = max(_EDGE_REACH, _EDGE_REACH_SHARE * max(patch.width, patch.length))
        if not patch.contains(self.x, self.y) and patch.edge_distance(self.x, self.y) > reach:
            _refuse_place(patch, "feed", self.x, self.y)


@dataclass(frozen=True)
class Via(Part):
    """A pin from the patch to the ground, placed as a probe is."""

    x: float
    y: float
    diameter: float

    def _check(self) -> None:
        _require_place("via", self.x, self.y)
        require_size("via.diameter", self.diameter)

    def check_fits(self, patch: Patch, number: int) -> None:
        _check_pin(patch, self, f"via {number}")


Feed = LineFeed | ProbeFeed | EdgeFeed


def _require_place(table: str, x: float, y: float) -> None:
    require(math.isfinite(x) and math.isfinite(y), f"{table}.x, {table}.y", "give a finite place")


def _check_pin(patch: Patch, pin: ProbeFeed | Via, table: str) -> None:
    # Artwork may have the pin's own hole in it.
    touches = isinstance(patch, Outline) and patch.edge_distance(pin.x, pin.y) <= 0.505 * pin.diameter
    if not (touches or patch.contains(pin.x, pin.y)):
        _refuse_place(patch, table, pin.x, pin.y)
    reason = f"{mm(pin.diameter)} is wider than the patch. Give the pin's diameter"
    require(pin.diameter < min(patch.width, patch.length), f"{table}.diameter", reason)


def _refuse_place(patch: Patch, table: str, x: float, y: float) -> None:
    reason = "is off the patch. Measure from the patch's centre"
    if isinstance(patch, Outline):
        (left, bottom, right, top), bounds = map(mm, patch.bounds), patch.bounds
        is_within = bounds[0] < x < bounds[2] and bounds[1] < y < bounds[3]
        reason = (
            f"is off the copper, by {mm(patch.edge_distance(x, y))}{', in a slot or a gap' * is_within}. "
            "Give a place on it, in the outline's own "
            f"coordinates: x runs from {left} to {right}, and y from {bottom} to {top}"
        )
    raise InputError(f"{table}.x, {table}.y: ({mm(x)}, {mm(y)}) {reason}")
