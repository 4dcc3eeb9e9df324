"""Recognising artwork that is a plain rectangle or disc, so that it gets the strip models and the faster solver."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely

from analysis.antenna import Antenna, Disc, EdgeFeed, Ground, LineFeed, Outline, ProbeFeed, Rectangle
from analysis.arrays import Reals
from analysis.errors import InputError
from analysis.outline import metal_region
from analysis.parts.polygons import Polygon, Region, pieces_of
from analysis.triangles.copper import Frame, joined, port_of
from analysis.triangles.plane import norm, to_the_right, unit

_SLACK = 0.003  # of the patch's shorter side: how far the artwork's edge may stray from the plain shape's
_AREA_SLACK = 0.002


class Recognised(NamedTuple):
    """`frame` gives the plain antenna's centre and axes in the artwork's coordinates."""

    antenna: Antenna
    frame: Frame


def as_rectangle(antenna: Antenna) -> Antenna | None:
    """The same antenna as a plain rectangle or disc, centred, with its line coming from −y. None if it is neither."""
    found = recognised(antenna)
    return found.antenna if found else None


@lru_cache(32)
def recognised(antenna: Antenna) -> Recognised | None:
    if antenna.has_plain_copper:
        return Recognised(antenna, Frame(np.zeros(2), np.eye(2)))
    if antenna.vias or antenna.upper_copper or not isinstance(antenna.patch, Outline):
        return None
    region, feed = joined(antenna.patch.region), antenna.feed
    if isinstance(feed, ProbeFeed):  # the pin fills its own hole
        pin = shapely.Point(feed.x, feed.y).buffer(0.6 * feed.diameter)
        holes = [shapely.Polygon(hole) for piece in pieces_of(region) for hole in piece.interiors]
        region = shapely.union_all([region, *filter(pin.covers, holes)])
    if region.geom_type != "Polygon" or region.interiors:
        return None
    for plain, frame in (_with_a_line if isinstance(feed, EdgeFeed) else _without_a_line)(antenna, region):
        if _is_same(metal_region(plain), shapely.transform(region, frame.local), plain):
            return Recognised(replace(plain, ground=_moved(antenna.ground, frame)), frame)
    return None


def _plain(
    antenna: Antenna, patch: Rectangle | Disc, feed: dict[str, float] | None, frame: Frame
) -> Iterator[Recognised]:
    """Nothing, if these sizes make no antenna."""
    try:
        sizes = {key: _rounded(size) for key, size in (feed or {}).items()}
        made = None if feed is None else ProbeFeed(**sizes) if "x" in sizes else LineFeed(**sizes)
        yield Recognised(replace(antenna, patch=patch, feed=made, ground=None), frame)
    except InputError:
        return


def _rounded(length: float) -> float:
    return round(float(length), 7) + 0.0


def _without_a_line(antenna: Antenna, region: Region) -> Iterator[Recognised]:
    ways = unit(np.diff(np.array(region.oriented_envelope.exterior.coords), axis=0))
    across = ways[np.argmax((ways @ (1, 1e-6)).round(9))]
    turned = Frame(np.array(region.centroid.coords[0]), np.array([across, -to_the_right(across)]))
    left, bottom, right, top = shapely.transform(region, turned.local).bounds
    for patch, frame in (
        (Rectangle(_rounded(right - left), _rounded(top - bottom)), turned),
        (Disc(_rounded(math.sqrt(region.area / math.pi))), turned._replace(axes=np.eye(2))),
    ):
        feed = None
        if isinstance(probe := antenna.feed, ProbeFeed):
            x, y = frame.local(np.array([probe.x, probe.y]))
            feed = {"x": _centred(x, patch), "y": y, "diameter": probe.diameter}
        yield from _plain(antenna, patch, feed, frame)


def _centred(offset: float, patch: Rectangle | Disc) -> float:
    """Rounding in the artwork must not cost the symmetry."""
    return offset if abs(offset) > 2e-4 * patch.width else 0.0


def _with_a_line(antenna: Antenna, region: Region) -> Iterator[Recognised]:
    port = port_of(antenna, region)
    ends = np.array(port.coords)[[0, -1]]
    across = unit(ends[1] - ends[0])
    if np.abs(across).max() > 1 - 1e-4:
        across = across.round()
    frame = Frame(ends.mean(axis=0), np.array([across, -to_the_right(across)]))
    upright = shapely.transform(region, frame.local)
    left, end, right, top = upright.bounds
    middle, inside = (left + right) / 2, 0.01 * (right - left)
    foot = max(_spans(upright, 0, at)[-1][0] for at in (left + inside, right - inside))
    shapes: list[tuple[Rectangle | Disc, Reals]] = []
    if top - foot > inside:
        shapes.append((Rectangle(_rounded(right - left), _rounded(top - foot)), np.array([middle, (top + foot) / 2])))
    centre = np.array([middle, top - (right - left) / 2])
    rim = shapely.get_coordinates(upright.exterior.segmentize(inside))
    if len(upper := rim[rim[:, 1] >= centre[1]]):
        shapes.append((Disc(_rounded(norm(upper - centre).mean())), centre))
    for patch, centre in shapes:
        if feed := _line(
            shapely.transform(upright, lambda points, by=centre: points - by), patch, -centre[0], end - centre[1]
        ):
            yield from _plain(antenna, patch, feed, frame._replace(origin=frame.drawn(centre)))


def _line(copper: Region, patch: Rectangle | Disc, offset: float, end: float) -> dict[str, float] | None:
    """The line's sizes, read off cuts through the copper. Whether it is a plain line is judged afterwards."""
    foot, step = -patch.length / 2, 0.01 * min(patch.width, patch.length)

    def width_at(y: float) -> float:
        return next((high - low for low, high in _spans(copper, 1, y) if low < offset < high), 0.0)

    if end > foot - 4 * step:
        return None
    width, contact = width_at(end + 2 * step), width_at(foot - step)
    edge = -math.sqrt(max(patch.radius**2 - offset**2, 0)) if isinstance(patch, Disc) else foot
    feed = {"width": width, "length": foot - end, "offset": _centred(offset, patch)}
    inwards = offset + math.copysign(contact / 2 + step / 4, -offset)
    tip = max((low for low, _ in _spans(copper, 0, inwards)), default=edge)
    beside = [abs(at - offset) - contact / 2 for span in _spans(copper, 1, tip - step) for at in span]
    if tip > edge + step and (gaps := sorted(gap for gap in beside if gap > step / 4)):
        feed |= {"inset": tip - edge, "inset_gap": gaps[0]}
    if abs(width - contact) > step / 10:
        spans = _spans(copper, 0, offset + math.copysign((width + contact) / 4, -offset))
        if not spans:
            return None
        joint = spans[0][1] if width > contact else spans[0][0]
        feed |= {"transformer_width": contact, "transformer_length": edge + feed.get("inset", 0) - joint}
    return feed


def _spans(region: Region, axis: int, at: float) -> list[tuple[float, float]]:
    """Where the line on which coordinate `axis` is `at` runs through copper, in order."""
    reach = 2 * float(np.abs(region.bounds).max())
    cut = region.intersection(shapely.LineString(np.array([[at, -reach], [at, reach]])[:, :: 1 - 2 * axis]))
    parts = shapely.get_parts(shapely.line_merge(cut))
    return sorted((part.bounds[1 - axis], part.bounds[3 - axis]) for part in parts)


def _is_same(plain: Region, drawn: Region, antenna: Antenna) -> bool:
    """By the edges and not by area alone, since a slit of no area moves a resonance."""
    slack = _SLACK * min(antenna.patch.width, antenna.patch.length)
    return bool(
        abs(plain.area / drawn.area - 1) < _AREA_SLACK
        and plain.boundary.buffer(slack).covers(drawn.boundary)
        and drawn.boundary.buffer(slack).covers(plain.boundary)
    )


def _moved(ground: Ground | None, frame: Frame) -> Ground | None:
    def local(polygon: Polygon) -> Polygon:
        return tuple((x, y) for x, y in frame.local(np.array(polygon)).tolist())

    return ground and Ground(local(ground.outline), tuple(map(local, ground.cutouts)))
