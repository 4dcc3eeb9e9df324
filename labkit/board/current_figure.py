"""The current on an antenna's metal."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle, PathPatch
from matplotlib.path import Path

from analysis.antenna import Antenna, EdgeFeed, LineFeed, ProbeFeed
from analysis.arrays import Reals
from analysis.fullwave.field import CurrentMap
from analysis.outline import metal_polygons
from labkit.display.canvas import BLUE, GREY, INK
from labkit.display.current_picture import current_picture


def draw_current(axes: Axes, antenna: Antenna, current: CurrentMap, is_fed: bool) -> None:
    """Shade for strength, arrows for the moment at which it is strongest, and a blue dot for the connector."""
    antenna = antenna if is_fed else replace(antenna, feed=None)
    outer, inner = metal_polygons(antenna)
    rims, holes = ([np.array(polygon) for polygon in polygons] for polygons in (outer, inner))
    low, high, shade, arrows, spacing = current_picture(current, (*outer, *inner))
    longest = float(np.max(high - low))

    metal = PathPatch(_filled_path(rims, holes), facecolor="none", edgecolor=GREY, linewidth=0.7)
    axes.add_patch(metal)
    extent = low[0], high[0], low[1], high[1]
    image = axes.imshow(shade.T, "Oranges", vmin=0, vmax=1, origin="lower", extent=extent, interpolation="bilinear")
    image.set_clip_path(metal)

    style: dict[str, Any] = {"pivot": "mid", "angles": "xy", "scale_units": "xy", "units": "xy", "minlength": 0}
    axes.quiver(*arrows.T, color=INK, scale=1, width=0.07 * spacing, **style)
    _draw_pins(axes, antenna, longest / 55)
    axes.set(xlim=(low[0] - longest / 40, high[0] + longest / 40), ylim=(low[1] - longest / 40, high[1] + longest / 40))
    axes.axis("off")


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
