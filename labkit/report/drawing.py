"""The antenna from above, in pixels."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from analysis.antenna import Antenna, Disc, EdgeFeed, LineFeed, Outline, ProbeFeed
from analysis.arrays import Reals
from analysis.outline import metal_polygons
from analysis.parts.polygons import Polygon, polygons_of
from labkit.files.units import format_length
from labkit.report.templating import render, svg_points

_WIDTH, _HEIGHT, _BORDER = 420, 320, 34


class View(NamedTuple):
    """The place `middle`, in metres, is drawn at the pixel `centre`."""

    middle: Reals
    centre: Reals
    zoom: float

    @classmethod
    def fitted(cls, low: Reals, high: Reals, centre: tuple[float, float], room: tuple[float, float]) -> "View":
        return cls((low + high) / 2, np.array(centre), float(np.min(np.array(room) / (high - low))))

    def pixels(self, places: ArrayLike) -> Reals:
        return self.centre + self.zoom * (np.asarray(places) - self.middle) * (1, -1)

    def path(self, polygons: Sequence[Polygon]) -> str:
        """To be filled by the even-odd rule."""
        return "".join(f"M{svg_points(*self.pixels(polygon).T)}Z" for polygon in polygons)

    def pins(self, antenna: Antenna) -> list[tuple[Any, ...]]:
        """The style, x, y and radius of each via, and of the feed."""
        feed, found = antenna.feed, [("via", via.x, via.y, via.diameter) for via in antenna.vias]
        if isinstance(feed, LineFeed):
            found.append(("feed", feed.offset, -antenna.patch.length / 2 - feed.length, 0.0))
        elif isinstance(feed, ProbeFeed | EdgeFeed):
            found.append(("feed", feed.x, feed.y, feed.diameter if isinstance(feed, ProbeFeed) else 0.0))
        return [(style, *self.pixels((x, y)), max(self.zoom * size / 2, 3.0)) for style, x, y, size in found]


def metal_of(antenna: Antenna) -> tuple[Polygon, ...]:
    rims, holes = metal_polygons(antenna)
    return (*rims, *holes)


def plan_view(antenna: Antenna) -> dict[str, Any]:
    """The drawing, to scale, and its caption. A wide margin is cropped."""
    patch, metal, ground = antenna.patch, metal_of(antenna), antenna.ground
    upper = [polygon for level in antenna.upper_copper for part in polygons_of(level.region) for polygon in part]
    half = np.array([patch.width, patch.length]) / 2
    box = np.reshape(patch.bounds, (2, 2)) if isinstance(patch, Outline) else np.array([-half, half])
    margin = min(antenna.substrate.margin, 0.2 * max(patch.width, patch.length))
    is_cropped = not ground and margin < antenna.substrate.margin
    (left, bottom), (right, top) = box + np.array([[-margin], [margin]])
    if is_cropped and isinstance(antenna.feed, LineFeed):
        bottom = -patch.length / 2 - antenna.feed.length  # at the connector
    board = (
        (ground.outline, *ground.cutouts) if ground else [((left, bottom), (right, bottom), (right, top), (left, top))]
    )
    corners = np.concatenate([*board, *metal, *upper])
    low, high = corners.min(axis=0), corners.max(axis=0)
    view = View.fitted(low, high, (_WIDTH / 2, _HEIGHT / 2), (_WIDTH - 2 * _BORDER, _HEIGHT - 2 * _BORDER))
    sizes = [format_length(round(size, 6)) for size in (patch.width, patch.length)]
    named = f"W = {sizes[0]} (m)", f"L = {sizes[1]} (n)"
    svg = render(
        "antenna.svg",
        width=_WIDTH,
        whole=view.pixels((low, high)),
        patch=view.pixels(box),
        border=_BORDER,
        board=view.path(board),
        is_cropped=is_cropped,
        metal=view.path(metal),
        upper=view.path(upper),
        pins=view.pins(antenna),
        sizes=(f"2r = {sizes[0]}", None) if isinstance(patch, Disc) else sizes if isinstance(patch, Outline) else named,
    )
    remarks = {
        "The blue dot is the connector.": antenna.feed,
        "Grey dots are vias.": antenna.vias,
        "Dotted copper is on a layer above.": upper,
        "Green is the ground plane.": ground,
        "The board goes on past the dashed line.": is_cropped,
    }
    return {"svg": svg, "caption": " ".join(["To scale.", *(words for words, holds in remarks.items() if holds)])}
