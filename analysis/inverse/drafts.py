"""The kinds of patch that can be designed: how each is drawn from its knobs, and how far it is from its goal."""

import math
from dataclasses import dataclass, replace

import numpy as np

from analysis.antenna import Antenna, EdgeFeed, LineFeed, Outline, ProbeFeed, Rectangle
from analysis.arrays import Complexes, Reals
from analysis.errors import InputError
from analysis.fed.model import FedModel
from analysis.fed.naming import named_dips
from analysis.fed.radiation import broadside_field
from analysis.fed.turning import turning_near
from analysis.fullwave.ellipse import Hand, circular_parts
from analysis.inverse.feeding import Feeder, Probe, rounded
from analysis.inverse.tuning import Miss, offsets_of
from analysis.outline import metal_outline

_CLOSE_UP = 0.015
_LARGEST_CUT = 0.12  # of the area


def _allowed_strength(feeder: Feeder, patch: Rectangle, knob: float) -> float:
    if (limits := feeder.strengths(patch)) is None:
        raise InputError("The feed does not fit the patch.")
    return float(np.clip(knob, *np.log(limits)))


def _miss(model: FedModel, targets_hz: tuple[float, ...]) -> Miss:
    """A dip too faint to be named is looked for near its target."""
    dips, offsets = {dip.label: dip.frequency_hz for dip in named_dips(model.solution, *model.band_hz)}, []
    for label, target in zip(("WL01", "WL10"), targets_hz, strict=False):
        hz, reach = (dips[label], _CLOSE_UP) if label in dips else (target, 0.12)
        low, high = np.clip(((1 - reach) * hz, (1 + reach) * hz), *model.band_hz)
        offsets.append(offsets_of(model.s11, (low, high), target))
    return Miss(float(np.abs(model.s11(np.array(targets_hz))).max()), np.array(offsets))


@dataclass(frozen=True)
class Linear:
    """The knobs are the length and the feed. Without a `width` the patch is square."""

    board: Antenna
    targets_hz: tuple[float, ...]
    feeder: Feeder
    width: float | None

    def _patch(self, knobs: Reals) -> Rectangle:
        length = rounded(math.exp(knobs[0, 0]))
        return Rectangle(rounded(self.width or length), length)

    def allowed(self, knobs: Reals) -> Reals:
        return np.array([[knobs[0, 0], _allowed_strength(self.feeder, self._patch(knobs), knobs[0, 1])]])

    def drawn(self, knobs: Reals) -> Antenna:
        patch = self._patch(knobs)
        return replace(self.board, patch=patch, feed=self.feeder.feed(patch, math.exp(knobs[0, 1])))

    def miss(self, model: FedModel) -> Miss:
        return _miss(model, self.targets_hz)


@dataclass(frozen=True)
class Dual:
    """The length and the probe's y set WL01, and the width and its x set WL10."""

    board: Antenna
    targets_hz: tuple[float, ...]
    feeder: Probe

    def _views(self, knobs: Reals) -> tuple[Rectangle, Rectangle]:
        """The patch as each mode sees it."""
        length, width = map(rounded, np.exp(knobs[:, 0]).tolist())
        return Rectangle(width, length), Rectangle(length, width)

    def allowed(self, knobs: Reals) -> Reals:
        modes = zip(self._views(knobs), knobs, strict=True)
        return np.array([[size, _allowed_strength(self.feeder, view, knob)] for view, (size, knob) in modes])

    def drawn(self, knobs: Reals) -> Antenna:
        views = self._views(knobs)
        along, across = map(self.feeder.feed, views, np.exp(knobs[:, 1]).tolist())
        return replace(self.board, patch=views[0], feed=replace(along, x=-across.y))

    def miss(self, model: FedModel) -> Miss:
        return _miss(model, self.targets_hz)

    def unwanted(self, model: FedModel) -> Complexes:
        return model.s11(np.array(self.targets_hz))


@dataclass(frozen=True)
class CornerCut:
    """The feed drives WL01, and two cut corners couple that to WL10 (analysis/fed/split_pair.py).

    The axial ratio depends only on the width and on the share of the area that is cut, which are the second row of
    knobs. The length and the feed then match it.
    """

    board: Antenna
    targets_hz: tuple[float, ...]
    feeder: Feeder
    hand: Hand

    def _patch(self, knobs: Reals) -> Rectangle:
        """The cut raises both modes by its share of the area, and the sides make up for that."""
        length, width = (np.exp(knobs[:, 0]) * (1 + math.exp(knobs[1, 1]))).tolist()
        return Rectangle(rounded(width), rounded(length))

    def allowed(self, knobs: Reals) -> Reals:
        cut = min(knobs[1, 1], math.log(_LARGEST_CUT))
        return np.column_stack((knobs[:, 0], [_allowed_strength(self.feeder, self._patch(knobs), knobs[0, 1]), cut]))

    def drawn(self, knobs: Reals) -> Antenna:
        """Fed from below, the cut at the upper right and lower left raises the mode that then leads: right hand."""
        (patch, feed, cut), points = self.parts(knobs), []
        for x, y in metal_outline(replace(self.board, patch=patch, feed=feed)):
            if (abs(x), abs(y)) == (patch.width / 2, patch.length / 2) and (x * y > 0) == (self.hand == "right"):
                ends = [(x, y - math.copysign(cut, y)), (x - math.copysign(cut, x), y)]
                points += ends[:: 1 if x * y > 0 else -1]
            else:
                points.append((x, y))
        outline = Outline((tuple((round(x, 7) + 0.0, round(y, 7) + 0.0) for x, y in points),))
        placed = EdgeFeed(0, outline.bounds[1]) if isinstance(feed, LineFeed) else feed
        return replace(self.board, patch=outline, feed=placed)

    def parts(self, knobs: Reals) -> tuple[Rectangle, LineFeed | ProbeFeed, float]:
        """The uncut patch, its feed, and how far each cut reaches along a side."""
        patch = self._patch(knobs)
        cut = rounded(math.sqrt(math.exp(knobs[1, 1]) * patch.width * patch.length))
        return patch, self.feeder.feed(patch, math.exp(knobs[0, 1])), cut

    def unwanted(self, model: FedModel) -> Complexes:
        """The reflection, and the other hand's field over the wanted one's."""
        wanted, other = circular_parts(*broadside_field(model, self.targets_hz[0]))[
            :: 1 if self.hand == "right" else -1
        ]
        return np.append(model.s11(np.array(self.targets_hz)), other / wanted)

    def miss(self, model: FedModel) -> Miss:
        """The match is judged as it will be once the wave is circular, when WL10 only doubles WL01's loss."""
        (target,) = self.targets_hz
        turning = turning_near(model, target, self.hand)
        damping = abs(turning.centre.imag)
        hz = np.clip(target + damping * np.array([-1, 0, 1]), *model.band_hz)
        # S11 is a ratio of two linear functions of WL01's detuning, in which WL10 is one more term.
        detuning, s11 = (hz - target - turning.coupling_hz**2 / (hz - turning.centre)) / damping, model.s11(hz)
        a, b, c = np.linalg.solve(np.column_stack((np.ones(3), detuning, -detuning * s11)), s11)

        def when_circular(at: Reals) -> Complexes:
            there = (at - target) / damping - 1j
            return (a + b * there) / (1 + c * there)

        reach = min(8 * damping, 0.1 * target)
        match = offsets_of(when_circular, (target - reach, target + reach), target)
        circle = [math.log(abs(turning.zero.real) / target), math.log(turning.coupling_hz / damping)]
        return Miss(float(np.abs(self.unwanted(model)).sum()), np.array([match, circle]))
