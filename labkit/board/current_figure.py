"""The current on an antenna's metal."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle, PathPatch
from matplotlib.path import Path
from scipy.ndimage import distance_transform_edt, gaussian_filter, map_coordinates

from analysis.antenna import Antenna, EdgeFeed, LineFeed, ProbeFeed
from analysis.arrays import Complexes, Reals
from analysis.fullwave.field import CurrentMap
from analysis.outline import metal_polygons
from labkit.display.canvas import BLUE, GREY, INK

_PIXELS, _ARROWS = 140, 14  # along the longer side


def draw_current(axes: Axes, antenna: Antenna, current: CurrentMap, is_fed: bool) -> None:
    """Shade for strength, arrows for the moment at which it is strongest, and a blue dot for the connector."""
    antenna = antenna if is_fed else replace(antenna, feed=None)
    rims, holes = ([np.array(polygon) for polygon in polygons] for polygons in metal_polygons(antenna))
    corners = np.concatenate(rims)
    low, high = corners.min(axis=0), corners.max(axis=0)
    longest = float(np.max(high - low))
    x, y = (_centres(*ends, longest / _PIXELS) for ends in zip(low, high, strict=True))
    jx, jy = _resampled(current, x, y)
    places = np.stack(np.meshgrid(x, y, indexing="ij"), axis=-1)
    crossed = sum(Path(polygon).contains_points(places.reshape(-1, 2)).astype(int) for polygon in rims + holes)
    is_metal = np.reshape(crossed, jx.shape) % 2 == 1
    strength = np.hypot(np.abs(jx), np.abs(jy))
    top = np.quantile(strength[is_metal], 0.9)  # the edges' singular currents would wash out the rest

    metal = PathPatch(_filled_path(rims, holes), facecolor="none", edgecolor=GREY, linewidth=0.7)
    axes.add_patch(metal)
    extent = low[0], high[0], low[1], high[1]
    image = axes.imshow(
        strength.T, "Oranges", vmin=0, vmax=1.3 * top, origin="lower", extent=extent, interpolation="bilinear"
    )
    image.set_clip_path(metal)

    spacing = longest / _ARROWS
    picked = np.ix_(*(_centres(0, len(axis), _PIXELS / _ARROWS).astype(int) for axis in (x, y)))
    phase, shown = np.exp(-0.5j * np.angle((jx**2 + jy**2)[is_metal].sum())), is_metal[picked]
    u, v = ((part * phase / np.maximum(strength, top)).real[picked][shown] for part in (jx, jy))
    style: dict[str, Any] = {"pivot": "mid", "angles": "xy", "scale_units": "xy", "units": "xy", "minlength": 0}
    axes.quiver(*places[picked][shown].T, u, v, color=INK, scale=1.2 / spacing, width=0.07 * spacing, **style)
    _draw_pins(axes, antenna, longest / 55)
    axes.set(xlim=(low[0] - longest / 40, high[0] + longest / 40), ylim=(low[1] - longest / 40, high[1] + longest / 40))
    axes.axis("off")


def _centres(low: float, high: float, step: float) -> Reals:
    count = max(round((high - low) / step), 3)
    return low + (np.arange(count) + 0.5) / count * (high - low)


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


def _filled_path(rims: list[Reals], holes: list[Reals]) -> Path:
    """Rims anticlockwise and holes clockwise, as filling needs."""

    def turned(polygon: Reals, sign: int) -> Path:
        x, y = polygon.T
        ring = polygon if sign * (x @ np.roll(y, -1) - y @ np.roll(x, -1)) > 0 else polygon[::-1]
        return Path(np.vstack((ring, ring[:1])), closed=True)

    return Path.make_compound_path(*(turned(rim, 1) for rim in rims), *(turned(hole, -1) for hole in holes))


def _draw_pins(axes: Axes, antenna: Antenna, least_radius: float) -> None:
    feed = antenna.feed
    pins = [((via.x, via.y), via.diameter / 2, GREY) for via in antenna.vias]
    if isinstance(feed, LineFeed):
        pins.append(((feed.offset, -antenna.patch.length / 2 - feed.length), 0.0, BLUE))
    elif isinstance(feed, ProbeFeed | EdgeFeed):
        pins.append(((feed.x, feed.y), feed.diameter / 2 if isinstance(feed, ProbeFeed) else 0.0, BLUE))
    for place, radius, colour in pins:
        axes.add_patch(
            Circle(place, max(radius, least_radius), facecolor=colour, edgecolor="white", linewidth=0.6, zorder=3)
        )
