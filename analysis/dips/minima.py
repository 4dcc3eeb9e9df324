"""The hollows that the eye sees in a curve, found without any model: minima, shoulders, and dips cut by the band."""

import itertools
from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from analysis.arrays import Reals
from analysis.dips.conditioning import Curve
from analysis.dips.lineshape import Line
from analysis.dips.sliding import sliding_mean

CLEAR = 0.15  # prominence in |Γ|, about 1.4 dB, that ordinary ripple does not reach
FAINTEST = 0.035  # of the rim, about 0.3 dB: below this no reflectometer tells a mode from its own errors
_SLIGHTEST = 0.002  # in |Γ|
_LOW_RIM = 0.06


class Hollow(NamedTuple):
    """`prominence` is how far the level at `hz`, the `bottom`, lies under the lower rim.

    A shoulder's rim is the straight edge that would lie across it, and an edge's is on its inner side.
    `relief` is the prominence with any slope taken out, which is more for a minimum on another dip's flank.
    A hidden one makes no hollow of its own, and only a fit finds it.
    """

    hz: float
    half_width: float
    prominence: float
    bottom: float
    kind: Literal["minimum", "shoulder", "edge", "hidden"]
    relief: float

    @property
    def line(self) -> Line:
        """A first guess."""
        return Line(self.hz, self.half_width, 1 - (self.bottom / (self.bottom + self.relief)) ** 2)

    @property
    def start(self) -> Line:
        """Where a fit begins. A rim near the floor is made by two broad lines together, not by one narrow one."""
        rim = self.bottom + self.prominence
        if self.kind != "minimum" or rim > _LOW_RIM:
            return self.line
        return Line(self.hz, 1.5 * self.half_width / rim**0.5, 1 - self.bottom**2 / (4 * rim))


def smoothed(curve: Curve, level: Reals) -> tuple[Reals, Reals]:
    """Just enough averaging that a shallow dip clears the noise. Returns the level, and the noise that is left."""
    width = int(np.clip((np.median(curve.noise) / 0.002) ** 2, 1, max(len(level) / 80, 1))) | 1
    return np.maximum(sliding_mean(level, width), 0), curve.noise / np.sqrt(width)


def visible_hollows(curve: Curve, level: Reals) -> list[Hollow]:
    """All that stand out of the noise, in frequency order."""
    smooth, noise = smoothed(curve, level)
    minima = troughs(smooth, np.maximum(np.maximum(7 * noise, _SLIGHTEST), FAINTEST * smooth))
    ends, least, found = [0, *(place for place, _ in minima), len(smooth) - 1], np.maximum(6 * noise, _SLIGHTEST), []
    for before, (place, rim), after in zip(ends, minima, ends[2:], strict=False):
        hollow = _hollow(curve, smooth, place, rim)
        for gap in _gaps(curve, smooth, least, slice(before, after + 1)) if hollow.prominence < CLEAR else ():
            if abs(gap.hz - hollow.hz) < gap.half_width and gap.relief > hollow.relief:
                hollow = hollow._replace(half_width=gap.half_width, relief=gap.relief)
        found.append(hollow)
    for first, last in itertools.pairwise(ends):
        found += _gaps(curve, smooth, least, slice(first, last + 1))
    return sorted(found)


def with_edges(curve: Curve, level: Reals, hollows: list[Hollow], least: Callable[[float], float]) -> list[Hollow]:
    """Adds the dips that the band's edges cut, and so rob of their prominence, if they fall by more than `least`."""
    known = [one for one in hollows if one.prominence > CLEAR]
    smooth, noise = smoothed(curve, level)
    reach = max(len(smooth) // 5, 3)
    for outward in (np.arange(reach)[::-1], np.arange(len(smooth) - reach, len(smooth))):
        clear = [one.hz for one in known if curve.hz[outward.min()] <= one.hz <= curve.hz[outward.max()]]
        if clear:
            outermost = min(clear, key=lambda hz: abs(hz - curve.hz[outward[-1]]))
            outward = outward[np.argmin(np.abs(curve.hz[outward] - outermost)) :]
        outward = outward[np.argmax(smooth[outward]) :]
        place, rim = int(outward[np.argmin(smooth[outward])]), float(smooth[outward[0]])
        if len(outward) > 3 and rim - smooth[place] > max(1.3 * CLEAR, 8 * noise[place], least(curve.hz[place])):
            hollow = _hollow(curve, smooth, place, rim)._replace(kind="edge")
            same = [other for other in hollows if abs(other.hz - hollow.hz) <= other.half_width]
            if not any(other in known or other.kind == "edge" for other in same):
                hollows = [*(other for other in hollows if other not in same), hollow]
    return sorted(hollows)


def troughs(level: Reals, least: Reals) -> list[tuple[int, float]]:
    """Each minimum whose lower rim is at least `least` above it, with the height of that rim."""
    inner = level[1:-1]
    places = 1 + np.flatnonzero((inner < level[:-2]) & (inner <= level[2:]))
    if not len(places):
        return []
    for _ in range(4):  # most are noise: a low ridge parts them from a deeper neighbour
        ridge, bottom = np.maximum.reduceat(level, places)[:-1], level[places]
        is_slight = np.zeros(len(places), bool)
        is_slight[1:] = (bottom[:-1] < bottom[1:]) & (ridge - bottom[1:] <= least[places[1:]])
        is_slight[:-1] |= (bottom[1:] < bottom[:-1]) & (ridge - bottom[:-1] <= least[places[:-1]])
        places = places[~is_slight]
    ridges = np.maximum.reduceat(level, np.concatenate(([0], places))).tolist()
    bottoms = level[places].tolist()
    left = _rims(bottoms, ridges[:-1], 0.0)
    right = _rims(bottoms[::-1], ridges[:0:-1], 1e-12)[::-1]
    rims = np.minimum(left, right)
    keep = rims - level[places] > least[places]
    return list(zip(places[keep].tolist(), rims[keep].tolist(), strict=True))


def _rims(bottoms: list[float], ridges: list[float], tie: float) -> list[float]:
    """The highest ridge between each minimum and the last deeper one. `tie` makes one of two equals the deeper."""
    pending: list[tuple[float, float]] = []
    rims = []
    for bottom, rim in zip(bottoms, ridges, strict=True):
        while pending and pending[-1][0] + tie > bottom:
            rim = max(rim, pending.pop()[1])
        pending.append((bottom, rim))
        rims.append(rim)
    return rims


def _hollow(curve: Curve, level: Reals, place: int, rim: float) -> Hollow:
    above = np.flatnonzero(level**2 > (rim**2 + level[place] ** 2) / 2)
    split = int(np.searchsorted(above, place))
    reaches = np.abs(curve.hz[above[max(split - 1, 0) : split + 1]] - curve.hz[place])
    half_width = min(reaches.mean(), 1.5 * reaches.min()) - curve.step_at(curve.hz[place]) / 2
    bottom = float(level[place])
    return Hollow(
        float(curve.hz[place]), float(max(half_width, reaches.min() / 2)), rim - bottom, bottom, "minimum", rim - bottom
    )


def _gaps(curve: Curve, level: Reals, least: Reals, between: slice) -> list[Hollow]:
    """The gaps under a string pulled tight over the curve, from one minimum to the next.

    A lone resonance bends upwards only at its bottom, so a gap that reaches neither end belongs to something else.
    """
    hz, level, least = curve.hz[between], level[between], least[between]
    if len(hz) < 8:
        return []
    touches = _upper_hull(hz, level)
    gap = np.interp(hz, hz[touches], level[touches]) - level
    depths = np.maximum.reduceat(gap, touches[:-1])
    found = []
    for index in np.flatnonzero(depths[1:-1] > least[touches[1:-2]]) + 1:
        first, last = touches[index], touches[index + 1]
        place = first + int(np.argmax(gap[first:last]))
        inside = first + np.flatnonzero(gap[first:last] > depths[index] / 2)
        half_width = (hz[inside[-1] + 1] - hz[inside[0]]) / 2
        # The curve must fall away from the string again on both sides, or this is only a kink in a dip's own bowl.
        slope = (level[last] - level[first]) / (hz[last] - hz[first])
        falls = level[first] + slope * (hz[[0, -1]] - hz[first]) - level[[0, -1]]
        depth = float(min(gap[place], falls.min()))
        if depth > least[place]:
            found.append(Hollow(float(hz[place]), float(half_width), depth, float(level[place]), "shoulder", depth))
    return found


def _upper_hull(hz: Reals, level: Reals) -> np.ndarray:
    """The samples that the string touches. scipy can find them, but importing that doubles a command's time."""
    places = np.arange(len(hz))
    while True:
        xs, ys = hz[places], level[places]
        slopes = (ys[1:] - ys[:-1]) / (xs[1:] - xs[:-1])  # on short arrays np.diff costs several times this
        is_kept = np.concatenate(([True], slopes[:-1] > slopes[1:], [True]))
        places = places[is_kept]
        if len(places) == len(xs):
            return places
        if len(places) / len(xs) > 0.9:  # whole-array passes have stopped paying
            break
    hull: list[tuple[int, float, float, float]] = []
    for place, x, y in zip(places.tolist(), hz[places].tolist(), level[places].tolist(), strict=True):
        slope = np.inf
        while hull and (slope := (y - hull[-1][2]) / (x - hull[-1][1])) >= hull[-1][3]:
            hull.pop()
        hull.append((place, x, y, slope))
    return np.array([corner[0] for corner in hull])
