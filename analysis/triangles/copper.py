"""An antenna's copper, pins and port, turned so that a mirror line, if it has one, is x = 0."""

import math
from typing import Any, NamedTuple

import numpy as np
import shapely

from analysis.antenna import Antenna, EdgeFeed, LineFeed, ProbeFeed, Via
from analysis.arrays import Reals
from analysis.outline import metal_region
from analysis.parts.polygons import Region, pieces_of
from analysis.triangles.plane import MIRROR, dot, norm, unit

_PIN_SIDE = 1.118  # a square of current this many diameters wide has the pin's inductance
_HAIRLINE = 2e-6  # a gap this narrow is rounding in the artwork: no process makes it
_CONNECTOR_PIN = 1.27e-3
_SAME_WAY = math.cos(math.radians(50))


class Frame(NamedTuple):
    """The rows of `axes` are the local x and y, in the antenna's coordinates."""

    origin: Reals
    axes: Reals

    def local(self, points: Reals) -> Reals:
        return (points - self.origin) @ self.axes.T

    def drawn(self, points: Reals) -> Reals:
        return points @ self.axes + self.origin


class Copper(NamedTuple):
    """In the frame's coordinates. Each of `pins` is the x, y and side of a square, and a probe comes first.

    `port` is the stretch of the rim that an edge connector touches. `upper` is the copper on the levels above.
    """

    frame: Frame
    region: Region
    pins: Reals
    port: Any
    is_mirrored: bool
    upper: tuple[Region, ...] = ()

    @property
    def levels(self) -> list["Copper"]:
        """Each on its own, the patch first."""
        return [self, *(Copper(self.frame, one, np.zeros((0, 3)), None, self.is_mirrored) for one in self.upper)]


def copper_of(antenna: Antenna) -> Copper:
    region, *_ = regions = regions_of(antenna)
    pins, port = pins_of(antenna), port_of(antenna, region)
    centre = np.array(region.centroid.coords[0])
    has_probe = isinstance(antenna.feed, ProbeFeed)
    feed = pins[0, :2] if has_probe else np.array(port.centroid.coords[0]) if port else centre
    slack = 2e-4 * math.sqrt(region.area)

    def turned(frame: Frame, is_mirrored: bool) -> Copper:
        local_pins = np.column_stack((frame.local(pins[:, :2]), pins[:, 2]))
        local_port = port and shapely.transform(port, frame.local)
        patch, *above = (shapely.transform(one, frame.local) for one in regions)
        return Copper(frame, patch, local_pins, local_port, is_mirrored, tuple(above))

    for along in _mirror_lines(centre - feed, slack):
        copper = turned(Frame(centre, np.array([[along[1], -along[0]], along])), True)
        if abs(copper.frame.local(feed)[0]) < slack and all(_is_symmetric(level, slack) for level in copper.levels):
            copper.pins[np.abs(copper.pins[:, 0]) < slack, 0] = 0
            return copper
    return turned(Frame(centre, np.eye(2)), False)


def regions_of(antenna: Antenna) -> list[Region]:
    """The copper of each level, the patch's first."""
    return [joined(region) for region in (metal_region(antenna), *(one.region for one in antenna.upper_copper))]


def joined(region: Region) -> Region:
    """Without hairline gaps."""
    grown = region.buffer(_HAIRLINE / 2, join_style="mitre")
    closed = grown.buffer(-_HAIRLINE / 2, join_style="mitre")
    # Where nothing closes, the copper is kept as it is, free of the offsets' rounding.
    return region if abs(closed.length / region.length - 1) < 1e-6 else closed


def pins_of(antenna: Antenna) -> Reals:
    pins: list[ProbeFeed | Via] = [antenna.feed] if isinstance(antenna.feed, ProbeFeed) else []
    pins += dict.fromkeys(antenna.vias)
    rows = [(pin.x, pin.y, _PIN_SIDE * pin.diameter) for pin in pins]
    return np.array(rows).reshape(-1, 3)


def rings_of(region: Region) -> list[Reals]:
    """Every rim, with the copper on its left, and no point twice in a row."""
    pieces = [shapely.geometry.polygon.orient(piece) for piece in pieces_of(region)]
    rings = [np.array(ring.coords) for piece in pieces for ring in (piece.exterior, *piece.interiors)]
    return [points for ring in rings if len(points := ring[:-1][norm(np.diff(ring, axis=0)) > 1e-10]) > 2]


def port_of(antenna: Antenna, region: Region) -> Any:
    """The whole end of a line. On a longer edge, the width of a connector's pin."""
    feed, board = antenna.feed, antenna.substrate
    if isinstance(feed, LineFeed):
        end = -antenna.patch.length / 2 - feed.length
        return shapely.LineString([(feed.offset - feed.width / 2, end), (feed.offset + feed.width / 2, end)])
    if not isinstance(feed, EdgeFeed):
        return None
    place = shapely.Point(feed.x, feed.y)
    ring = min(
        rings_of(region.simplify(board.thickness / 500)), key=lambda ring: place.distance(shapely.LinearRing(ring))
    )
    sides = shapely.linestrings(np.stack((ring, np.roll(ring, -1, axis=0)), axis=1))
    distances, lengths = shapely.distance(sides, place), shapely.length(sides)
    # At a corner of a line's end, or as far from that end as from its sides, it is the end that is meant.
    nearest = int(np.argmin(np.where(distances <= 1.02 * distances.min() + 1e-7, lengths, np.inf)))
    directions = unit(np.roll(ring, -1, axis=0) - ring)
    facing = np.roll(dot(directions, directions[nearest]) > _SAME_WAY, -nearest)
    after, before = int(np.argmin(facing)), int(np.argmin(facing[::-1]))
    run = shapely.LineString(ring[np.arange(nearest - before, nearest + after + 1) % len(ring)])
    line_width = board.thickness * max(7.5 / math.sqrt(board.permittivity) - 1.7, 0.5)  # roughly 50 Ω
    if run.length <= 3 * line_width:
        return run
    half = min(line_width, _CONNECTOR_PIN) / 2
    middle = float(np.clip(run.project(place), half, run.length - half))
    return shapely.LineString(shapely.line_interpolate_point(run, [middle - half, middle + half]))


def _mirror_lines(from_feed: Reals, slack: float) -> list[Reals]:
    """Directions to try. A mirror line holds the feed and the copper's centroid."""
    usual = [np.array(way) / math.hypot(*way) for way in ((0, 1), (1, 0), (1, 1), (1, -1))]
    return [*usual, unit(from_feed)] if norm(from_feed) > slack else usual


def _is_symmetric(copper: Copper, slack: float) -> bool:
    mirrored_pins = copper.pins * np.append(MIRROR, 1)
    if len(copper.pins) and np.abs(copper.pins[:, None] - mirrored_pins).max(axis=2).min(axis=1).max() > 2 * slack:
        return False
    unmatched = copper.region.symmetric_difference(shapely.transform(copper.region, lambda points: points * MIRROR))
    return bool(unmatched.area < slack * copper.region.length and unmatched.buffer(-slack).is_empty)


def right_half(region: Region) -> Region:
    reach = 2 * float(np.abs(region.bounds).max())
    return shapely.union_all(pieces_of(region.intersection(shapely.box(0, -reach, reach, reach))))
