"""The visible minima of a curve, as first guesses at its resonances."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import uniform_filter1d

from analysis.arrays import Reals
from analysis.dips.conditioning import Curve
from analysis.dips.lineshape import Line

CLEAR = 0.15  # prominence in |Γ|, about 1.4 dB, that ordinary ripple does not reach
FAINTEST = 0.035  # about 0.3 dB: below this no reflectometer tells a mode from its own errors
MOST_LINES = 60
_TRAIN = 7
_DEEPEST_RIPPLE = 0.26


class Minimum(NamedTuple):
    line: Line
    prominence: float


def visible_minima(curve: Curve, level: Reals) -> list[Minimum]:
    """Minima that stand out of noise and ripple, most prominent first, each with a first guess at its line."""
    smooth, noise = _smoothed(curve, level)
    found = []
    for place, rim in _hollows(smooth, np.maximum(7 * noise, FAINTEST / 2)):
        found.append(Minimum(_guess(curve, smooth, place, rim), rim - smooth[place]))
    return sorted(_without_trains(found), key=lambda minimum: -minimum.prominence)


def _without_trains(minima: list[Minimum]) -> list[Minimum]:
    """Leave out those in an evenly spaced row of shallow, touching look-alikes: that is ripple."""
    if len(minima) < _TRAIN:
        return minima
    centres, widths, prominences = np.array([(*minimum.line[:2], minimum.prominence) for minimum in minima]).T
    gaps = sliding_window_view(np.diff(centres), _TRAIN - 1)
    typical = np.median(sliding_window_view(prominences, _TRAIN), axis=1)
    touching = np.median(gaps, axis=1) < 8 * np.median(sliding_window_view(widths, _TRAIN), axis=1)
    is_even = (np.abs(gaps / np.median(gaps, axis=1, keepdims=True) - 1) < 0.2).sum(axis=1) >= _TRAIN - 2
    is_train = is_even & touching & (typical < _DEEPEST_RIPPLE)
    ripple = sliding_window_view(np.pad(typical * is_train, _TRAIN - 1), _TRAIN).max(axis=1)
    return [minimum for minimum, size in zip(minima, ripple, strict=True) if minimum.prominence > 2.2 * size]


def edge_lines(curve: Curve, known: list[Line]) -> list[Line]:
    """Dips that the band's edges cut, and so rob of their prominence."""
    smooth, noise = _smoothed(curve, curve.level)
    reach = max(len(smooth) // 5, 3)
    found = []
    for outward in (np.arange(reach)[::-1], np.arange(len(smooth) - reach, len(smooth))):
        clear = [line for line in known if curve.hz[outward.min()] <= line.centre <= curve.hz[outward.max()]]
        if clear:
            outermost = min((line.centre for line in clear), key=lambda centre: abs(centre - curve.hz[outward[-1]]))
            outward = outward[np.argmin(np.abs(curve.hz[outward] - outermost)) :]
        outward = outward[np.argmax(smooth[outward]) :]
        place, rim = int(outward[np.argmin(smooth[outward])]), float(smooth[outward[0]])
        if len(outward) > 3 and rim - smooth[place] > max(1.3 * CLEAR, 8 * noise[place]):
            line = _guess(curve, smooth, place, rim)
            if all(abs(other.centre - line.centre) > other.half_width for other in known):
                found.append(line)
    return found


def _smoothed(curve: Curve, level: Reals) -> tuple[Reals, Reals]:
    """Just enough averaging that a shallow dip clears the noise."""
    width = int(np.clip((np.median(curve.noise) / 0.003) ** 2, 1, max(len(level) / 60, 1))) | 1
    return uniform_filter1d(level, width, mode="reflect"), curve.noise / np.sqrt(width)


def _hollows(level: Reals, least: Reals) -> list[tuple[int, float]]:
    """Each minimum whose lower rim is at least `least` above it, with the height of that rim."""
    inner = level[1:-1]
    places = 1 + np.flatnonzero((inner < level[:-2]) & (inner <= level[2:]))
    if not len(places):
        return []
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


def _guess(curve: Curve, level: Reals, place: int, rim: float) -> Line:
    above = np.flatnonzero(level**2 > (rim**2 + level[place] ** 2) / 2)
    split = int(np.searchsorted(above, place))
    reaches = np.abs(curve.hz[above[max(split - 1, 0) : split + 1]] - curve.hz[place])
    half_width = min(reaches.mean(), 1.5 * reaches.min()) - curve.step_at(curve.hz[place]) / 2
    return Line(
        float(curve.hz[place]),
        float(max(half_width, reaches.min() / 2)),
        1 - (max(level[place], 0) / rim) ** 2,
    )
