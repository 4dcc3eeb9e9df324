"""A computed current as a smooth shade with arrows, ready for any way of drawing."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.ndimage import distance_transform_edt, gaussian_filter, map_coordinates

from analysis.arrays import Complexes, Reals
from analysis.fullwave.field import CurrentMap
from analysis.parts.polygons import Polygon

_PIXELS, _ARROWS = 140, 14  # along the longer side


class CurrentPicture(NamedTuple):
    """`shade` runs from 0 to 1, by x and y, between the corners `low` and `high`. It goes on past the metal's edge.

    Each row of `arrows` is x, y and the current at the moment when it is strongest, at most `spacing` long.
    """

    low: Reals
    high: Reals
    shade: Reals
    arrows: Reals
    spacing: float


def current_picture(current: CurrentMap, polygons: Sequence[Polygon]) -> CurrentPicture:
    """`polygons` are the rims of the metal and of its holes."""
    corners = np.concatenate(polygons)
    low, high = corners.min(axis=0), corners.max(axis=0)
    longest = float(np.max(high - low))
    x, y = (_centres(*ends, longest / _PIXELS) for ends in zip(low, high, strict=True))
    jx, jy = _resampled(current, x, y)
    is_metal, strength = _is_inside(polygons, x, y), np.hypot(np.abs(jx), np.abs(jy))
    # The edges' singular currents would wash out the rest.
    top = float(np.quantile(strength[is_metal] if is_metal.any() else strength, 0.9)) or 1.0
    picked = np.ix_(*(_centres(0, len(axis), _PIXELS / _ARROWS).astype(int) for axis in (x, y)))
    phase, spacing = np.exp(-0.5j * np.angle((jx**2 + jy**2)[is_metal].sum())), longest / _ARROWS
    along = [spacing / 1.2 * (part * phase / np.maximum(strength, top)).real for part in (jx, jy)]
    arrows = np.stack((*np.meshgrid(x, y, indexing="ij"), *along), axis=-1)[picked][is_metal[picked]]
    return CurrentPicture(low, high, np.minimum(strength / (1.3 * top), 1), arrows, spacing)


def _centres(low: float, high: float, step: float) -> Reals:
    count = max(round((high - low) / step), 3)
    return low + (np.arange(count) + 0.5) / count * (high - low)


def _is_inside(polygons: Sequence[Polygon], x: Reals, y: Reals) -> np.ndarray:
    """By the number of edges that each row has crossed."""
    x0, y0 = np.concatenate(polygons).T
    x1, y1 = np.concatenate([np.roll(polygon, -1, axis=0) for polygon in polygons]).T
    edge, row = np.nonzero((y0[:, None] > y) != (y1[:, None] > y))
    at = x0[edge] + (y[row] - y0[edge]) / (y1 - y0)[edge] * (x1 - x0)[edge]
    crossings = np.zeros((len(x) + 1, len(y)), int)
    np.add.at(crossings, (np.searchsorted(x, at), row), 1)
    return crossings.cumsum(axis=0)[:-1] % 2 == 1


def _resampled(current: CurrentMap, x: Reals, y: Reals) -> tuple[Complexes, Complexes]:
    """Between the cells' centres. Cells off the metal take their neighbours' values, so that no edge fades."""
    nearest = tuple(
        distance_transform_edt((current.jx == 0) & (current.jy == 0), return_distances=False, return_indices=True)
    )
    places = [
        np.interp(fine, (lines[1:] + lines[:-1]) / 2, np.arange(len(lines) - 1))
        for fine, lines in ((x, current.x), (y, current.y))
    ]
    grid = np.meshgrid(*places, indexing="ij")
    jx, jy = (
        gaussian_filter(map_coordinates(part[nearest], grid, order=1, mode="nearest"), 1.0, mode="nearest")
        for part in current[2:]
    )
    return jx, jy
