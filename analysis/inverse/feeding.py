"""The three ways to feed a designed patch, each within the rules of fabrication.

Each has one free quantity, its `strength`, to which the resistance at the connector's dip is roughly proportional.
"""

import math
from dataclasses import dataclass
from typing import ClassVar, Protocol

from analysis.antenna import Antenna, LineFeed, ProbeFeed, Rectangle
from analysis.constants import REFERENCE_OHM
from analysis.inverse.lines import line_impedance, line_width, quarter_wave
from analysis.parts.part import Part, require_size

_DEEPEST = 0.47  # of the length: a feed at the middle couples to nothing
_NOTCH_POWER = 2.5  # an inset's notch makes its coupling fall faster than a probe's cos²
_LEAST_FINGER, _WIDEST_TRANSFORMER = 0.17, 0.5  # of the patch's width
_NEAR_ENOUGH_OHM = 2.0
_CONNECTOR_ROOM, _LINE_HEIGHTS = 8e-3, 6


@dataclass(frozen=True)
class Rules(Part):
    """The narrowest copper or gap, the probe's diameter, and the least copper from the probe to the patch's edge."""

    least_feature: float = 0.15e-3
    pin: float = 1.27e-3
    hole_to_edge: float = 0.5e-3

    def _check(self) -> None:
        for name, size in vars(self).items():
            require_size(name.replace("_", " "), size)


class Feeder(Protocol):
    usual: ClassVar[float]
    """A strength to start from."""

    def strengths(self, patch: Rectangle) -> tuple[float, float] | None:
        """The least and the most that can be made, or None if this feed does not fit the patch."""

    def feed(self, patch: Rectangle, strength: float) -> LineFeed | ProbeFeed: ...


def rounded(length: float) -> float:
    """To a micrometre."""
    return round(length, 6)


@dataclass(frozen=True)
class Probe:
    rules: Rules
    usual: ClassVar[float] = 0.26

    def strengths(self, patch: Rectangle) -> tuple[float, float] | None:
        # The drill is a little wider than the pin.
        reach = self.rules.pin / 2 + 0.051e-3 + max(self.rules.hole_to_edge, self.rules.least_feature)
        if reach / patch.length > _DEEPEST - 0.05 or reach > patch.width / 2:
            return None
        return math.cos(math.pi * _DEEPEST) ** 2, math.cos(math.pi * reach / patch.length) ** 2

    def feed(self, patch: Rectangle, strength: float) -> ProbeFeed:
        return ProbeFeed(0, -rounded(patch.length * math.asin(math.sqrt(strength)) / math.pi), self.rules.pin)


@dataclass(frozen=True)
class Inset:
    """`line` has the width, length and gap."""

    line: LineFeed
    rules: Rules
    usual: ClassVar[float] = 0.32

    def strengths(self, patch: Rectangle) -> tuple[float, float] | None:
        finger = (patch.width - self.line.width) / 2 - self.line.inset_gap
        if finger < max(self.rules.least_feature, _LEAST_FINGER * patch.width):
            return None
        return math.cos(math.pi * _DEEPEST) ** _NOTCH_POWER, 1.0

    def feed(self, patch: Rectangle, strength: float) -> LineFeed:
        depth = rounded(patch.length * math.acos(strength ** (1 / _NOTCH_POWER)) / math.pi)
        if depth < self.rules.least_feature:
            return LineFeed(self.line.width, self.line.length)
        return LineFeed(self.line.width, self.line.length, 0, depth, self.line.inset_gap)


@dataclass(frozen=True)
class Transformer:
    """A quarter wave between `line` and the patch's edge. Its strength is (50 Ω / its impedance)²."""

    board: Antenna
    line: LineFeed
    rules: Rules
    hz: float
    usual: ClassVar[float] = 0.3

    def strengths(self, patch: Rectangle) -> tuple[float, float] | None:
        widths = self.rules.least_feature, _WIDEST_TRANSFORMER * patch.width
        if widths[0] >= widths[1] or self.line.width > patch.width:
            return None
        least, most = ((REFERENCE_OHM / line_impedance(self.board, width)) ** 2 for width in widths)
        return least, most

    def feed(self, patch: Rectangle, strength: float) -> LineFeed:
        width = max(rounded(line_width(self.board, REFERENCE_OHM / math.sqrt(strength))), self.rules.least_feature)
        length = round(quarter_wave(self.board, width, self.hz), 5)
        # The transformer counts towards the room that the line keeps between the patch and the board's edge.
        lead = max(self.line.length - length, _CONNECTOR_ROOM / 2, 2 * self.board.height)
        return LineFeed(self.line.width, rounded(length + lead), transformer_width=width, transformer_length=length)


def plain_line(board: Antenna, length: float, rules: Rules) -> LineFeed:
    """Of 50 Ω, or as narrow as can be made, for a patch of this `length`. The board's own is kept if it will do."""
    given = board.feed
    if (
        isinstance(given, LineFeed)
        and given.width >= rules.least_feature
        and abs(line_impedance(board, given.width) - REFERENCE_OHM) < _NEAR_ENOUGH_OHM
    ):
        width, gap, reach = given.width, given.inset_gap, given.length - given.transformer_length
    else:
        width, gap, reach = max(round(line_width(board, REFERENCE_OHM), 5), rules.least_feature), 0.0, 0.0
    room = max(_CONNECTOR_ROOM, _LINE_HEIGHTS * board.height)
    if not room / 2 <= reach <= max(2 * length, room):
        reach = round(max(0.4 * length, room), 4)
    return LineFeed(width, reach, inset_gap=max(gap or round(width / 3, 5), rules.least_feature))
