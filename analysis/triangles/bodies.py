"""The rectangle or disc that is nearest to each fed patch of an antenna, once its lines are taken away."""

import math
from typing import Any, NamedTuple

import numpy as np
import shapely

from analysis.antenna import Antenna, Disc, LineFeed, Outline, ProbeFeed, Rectangle
from analysis.arrays import Reals
from analysis.outline import metal_region
from analysis.parts.polygons import Region, pieces_of
from analysis.triangles.copper import Frame, joined
from analysis.triangles.plane import norm, to_the_right, unit

# In the radius of the largest circle that fits in the copper:
_SLOT, _LINE = 0.25, 0.45  # half the width of a gap that is closed, and of a strip that is no patch
_LEAST_AREA = 0.25  # of the largest patch


class Body(NamedTuple):
    """The frame has the shape's centre, with W along its x."""

    shape: Rectangle | Disc
    frame: Frame
    level: int = 0


def bodies_of(antenna: Antenna) -> list[Body]:
    """The largest fed one first. An array or a stack has several, all of one family."""
    bodies = _fed_bodies(antenna)
    first = bodies[0]
    for level, outline in enumerate(antenna.upper_copper, 1):
        patches = [patch for piece in pieces_of(outline.region) for patch in _patches(piece)]
        bodies += [
            (_disc(patch) if isinstance(first.shape, Disc) else _rectangle(patch, None, first.frame.axes[0]))._replace(
                level=level
            )
            for patch in patches
            if patch.area > _LEAST_AREA * max(other.area for other in patches)
        ]
    return bodies


def _fed_bodies(antenna: Antenna) -> list[Body]:
    if not isinstance(antenna.patch, Outline):
        return [Body(antenna.patch, Frame(np.zeros(2), np.eye(2)))]
    pieces, feed = pieces_of(joined(metal_region(antenna))), antenna.feed
    assert not isinstance(feed, LineFeed)
    place = shapely.Point(feed.x, feed.y) if feed else None
    largest = max(pieces, key=lambda piece: piece.area)
    fed = min(pieces, key=place.distance) if place else largest
    if fed.area < _LEAST_AREA * largest.area:  # a line or a pad that feeds across a gap
        fed = largest
    patches = _patches(fed)
    is_round = _is_round(patches[0])
    lines = [] if place is None else pieces_of(fed.difference(shapely.union_all(patches)))
    leading = min(lines, key=lambda line: line.distance(place), default=None)
    across, bodies = np.array([1.0, 0.0]), []
    for patch in patches:
        if is_round:
            bodies.append(_disc(patch))
            continue
        met = _where_met(antenna, patch, leading, place)
        bodies.append(_rectangle(patch, met, across))
        across = bodies[-1].frame.axes[0]
    return bodies


def _patches(copper: Region) -> list[Region]:
    """The convex hull of each wide part."""
    size = math.sqrt(copper.area)
    filled = shapely.Polygon(copper.exterior).simplify(size / 1000)
    radius = _inner_radius(filled)

    def moved(region: Region, *distances: float) -> Region:
        for distance in distances:
            region = region.buffer(distance, join_style="mitre")
        return region

    closed = moved(filled, _SLOT * radius, -_SLOT * radius)
    radius = _inner_radius(closed)
    wide = pieces_of(moved(closed, -_LINE * radius, _LINE * radius).intersection(closed)) or [filled]
    wide.sort(key=lambda piece: -round(piece.area / size**2, 6))
    return [piece.convex_hull for piece in wide if piece.area > _LEAST_AREA * wide[0].area]


def _inner_radius(region: Region) -> float:
    low, high = 0.0, math.sqrt(region.area / math.pi)
    for _ in range(8):
        middle = (low + high) / 2
        low, high = (low, middle) if region.buffer(-middle, quad_segs=2).is_empty else (middle, high)
    return (low + high) / 2


def _is_round(hull: Region) -> bool:
    disc = hull.centroid.buffer(math.sqrt(hull.area / math.pi))
    return bool(disc.intersection(hull).area / disc.union(hull).area > hull.area / _box(hull).area)


def _box(hull: Region) -> Region:
    """The least rectangle round it. An upright one wins a near tie, as it does on an ellipse or a cat."""
    turned = hull.oriented_envelope
    return hull.envelope if hull.envelope.area < 1.05 * turned.area else turned


def _where_met(antenna: Antenna, patch: Region, line: Region | None, place: Any) -> Reals | None:
    """Where the feed comes to this patch from outside, if it does."""
    if place is None:
        return None
    reach = 0.02 * math.sqrt(patch.area)
    if patch.distance(place) < reach:
        return None if isinstance(antenna.feed, ProbeFeed) else np.array(place.coords[0])
    meeting = line and line.intersection(patch.buffer(reach))
    return (
        np.array(max(pieces_of(meeting), key=lambda part: part.area).centroid.coords[0])
        if meeting and meeting.area
        else None
    )


def _disc(hull: Region) -> Body:
    return Body(Disc(math.sqrt(hull.area / math.pi)), Frame(np.array(hull.centroid.coords[0]), np.eye(2)))


def _rectangle(hull: Region, met: Reals | None, across: Reals) -> Body:
    corners = np.array(_box(hull).exterior.coords)
    centre, sides = corners[:4].mean(axis=0), np.diff(corners[:3], axis=0)
    ways, lengths = unit(sides), norm(sides)
    if met is None:
        first = int(np.argmax(np.abs(ways @ across).round(9)))
    else:
        first = int(np.argmin(np.abs(ways @ (met - centre)) - lengths / 2))
    along_x = ways[first] * (1 if ways[first] @ (1, 1e-6) > 0 else -1)
    return Body(
        Rectangle(lengths[first], lengths[1 - first]), Frame(centre, np.array([along_x, -to_the_right(along_x)]))
    )
