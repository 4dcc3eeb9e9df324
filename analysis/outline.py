"""The shape of an antenna's metal, seen from above.

A rectangle or disc has the origin at its centre, and its line comes from −y. An outline keeps its own coordinates.
"""

import math

from analysis.antenna import Antenna, Disc, LineFeed, Outline
from analysis.parts.polygons import Point as Point
from analysis.parts.polygons import Polygon, Region, pieces_of, polygons_of, region_of

_ARC_POINTS = 360


def metal_region(antenna: Antenna) -> Region:
    """All the copper, with the feed line, as a shapely geometry."""
    return antenna.patch.region if isinstance(antenna.patch, Outline) else region_of([tuple(metal_outline(antenna))])


def metal_polygons(antenna: Antenna) -> tuple[tuple[Polygon, ...], tuple[Polygon, ...]]:
    """The rims of the separate pieces, and of the holes in them. No two cross, so the even-odd rule fills them."""
    if isinstance(antenna.patch, Outline):
        return polygons_of(antenna.patch.region)
    return (tuple(metal_outline(antenna)),), ()


def metal_outline(antenna: Antenna) -> list[Point]:
    """One closed polygon for the patch with its feed line, anticlockwise. Of an outline, the largest piece's rim."""
    patch, feed = antenna.patch, antenna.feed
    if isinstance(patch, Outline):
        rim = max(pieces_of(patch.region), key=lambda piece: piece.area).exterior
        return rim.coords[:-1][:: 1 if rim.is_ccw else -1]
    half_width, half_length = patch.width / 2, patch.length / 2
    line = _line_outline(antenna, feed) if isinstance(feed, LineFeed) else []
    if not isinstance(patch, Disc):
        return [
            (-half_width, -half_length),
            *line,
            (half_width, -half_length),
            (half_width, half_length),
            (-half_width, half_length),
        ]
    start = math.atan2(line[-1][1], line[-1][0]) if line else 0.0
    sweep = (math.atan2(line[0][1], line[0][0]) - start) % math.tau if line else math.tau
    angles = (start + sweep * step / _ARC_POINTS for step in range(bool(line), _ARC_POINTS))
    return [*line, *((patch.radius * math.cos(angle), patch.radius * math.sin(angle)) for angle in angles)]


def _line_outline(antenna: Antenna, feed: LineFeed) -> list[Point]:
    """From where the metal leaves the patch's edge on the left, to where it returns on the right."""
    patch = antenna.patch

    def edge(x: float) -> float:
        return -math.sqrt(max(patch.radius**2 - x**2, 0)) if isinstance(patch, Disc) else -patch.length / 2

    def side(sign: int) -> list[Point]:
        x, end = feed.offset + sign * feed.contact_width / 2, -patch.length / 2 - feed.length
        notch, depth = x + sign * feed.inset_gap, edge(feed.offset) + feed.inset
        points = [(notch, edge(notch)), (notch, max(depth, edge(notch)))] * bool(feed.inset) + [
            (x, max(depth, edge(x)) if feed.inset else edge(x))
        ]
        outer = feed.offset + sign * feed.width / 2
        if feed.transformer_length:
            points += [(x, depth - feed.transformer_length), (outer, depth - feed.transformer_length)]
        return [*points, (outer, end)]

    return side(-1) + side(1)[::-1]
