"""Where a strip of copper ends, which is where a connector can be."""

import math
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.polygon import orient

from analysis.parts.polygons import Point, Region, pieces_of
from labkit.files.artwork.shapes import coarse, span

NARROW = 0.45  # a line is narrower than this share of the widest copper that it feeds
_WIDEST_LINE = 4  # in lengths of its pad
_SQUARE = math.radians(25)  # how far from parallel a line's sides may be


@dataclass(frozen=True)
class End:
    """`outward` is a unit vector, as a complex number."""

    x: float
    y: float
    outward: complex
    width: float


def body_width(piece: Region) -> float:
    """The diameter of the largest disc that fits in it. Pinholes do not count."""
    holes = [ring for ring in piece.interiors if shapely.Polygon(ring).area > 0.01 * piece.area]
    rough = shapely.Polygon(piece.exterior, holes).simplify(piece.area / piece.length / 20)
    low, high = 0.0, math.sqrt(piece.area / math.pi) * 1.1
    for _ in range(8):
        middle = (low + high) / 2
        low, high = (low, middle) if coarse(rough, middle / 3).buffer(-middle, quad_segs=2).is_empty else (middle, high)
    return low + high


def line_ends(piece: Region, widest: float) -> list[End]:
    """Where the edge turns right round between two sides that lie less than `widest` apart."""
    corners = np.array(orient(shapely.Polygon(piece.exterior).simplify(min(0.04, widest / 30))).exterior.coords)[:-1]
    points = corners @ [1, 1j]
    sides = np.roll(points, -1) - points
    turns, count, found = np.angle(sides / np.roll(sides, 1)), len(points), []
    for first, side in enumerate(sides):
        turned = 0.0
        for step in range(1, min(count, 24)):
            last = (first + step) % count
            turned += turns[last]
            if turns[last] < -0.05 or turned > math.pi + _SQUARE:
                break
            left, right = points[(first + 1) % count], points[last]
            outward = side / abs(side) - sides[last] / abs(sides[last])
            if turned < math.pi - _SQUARE or step == 1:
                continue
            outward /= abs(outward)
            width = abs(((right - left) / outward).imag)
            if 0.05 < width < widest and min(abs(side), abs(sides[last])) > 0.6 * width > abs(right - left) / 2:
                middle = (left + right) / 2
                if end := end_towards(piece, (middle.real, middle.imag), outward, width):
                    found.append(end)
                break
    return found


def end_towards(piece: Region, start: Point, outward: complex, reach: float) -> End | None:
    """The middle of the edge that is met on going outward from `start`, within `reach`."""
    origin = complex(*start)
    along = _crossing(piece, origin, outward, reach)
    if along is None or along[1] > 0.999 * reach:
        return None
    tip, far = origin + along[1] * outward, span(piece)
    across = _crossing(piece, tip - min(0.1, (along[1] - along[0]) / 2) * outward, 1j * outward, far)
    if across is None:
        return None
    tip += 1j * outward * (across[0] + across[1]) / 2
    # A round end has its full width only further in.
    behind = _crossing(piece, tip - min(reach, along[1] - along[0]) / 2 * outward, 1j * outward, far) or across
    flat = _crossing(piece, tip - 0.02 * outward, 1j * outward, far) or (0, 0)
    width = across[1] - across[0]
    if flat[1] - flat[0] < 0.7 * width:
        width = max(width, min(behind[1] - behind[0], 2 * reach))
    return End(tip.real, tip.imag, complex(outward), width)


def _crossing(piece: Region, origin: complex, direction: complex, reach: float) -> tuple[float, float] | None:
    """The stretch of a straight line, nearest to its origin, that lies in the copper."""
    ends = origin - reach * direction, origin + reach * direction
    inside = shapely.line_merge(piece.intersection(shapely.LineString([(end.real, end.imag) for end in ends])))
    stretches = [
        sorted(((shapely.get_coordinates(part)[[0, -1]] @ [1, 1j] - origin) / direction).real)
        for part in shapely.get_parts(inside)
    ]
    nearest = min(stretches, key=lambda one: max(one[0], -one[1]), default=None)
    return None if nearest is None else (float(nearest[0]), float(nearest[1]))


def ends_at_edge(piece: Region, outline: Region, reach: float, widest: float) -> list[End]:
    """Lines that run to within `reach` of the board's edge."""
    found, edge = [], outline.boundary
    if piece.distance(edge) > reach:
        return []
    for part in pieces_of(piece.difference(outline.buffer(-1.5 * reach, join_style="mitre")))[:100]:
        inside = part.intersection(outline)
        if inside.is_empty or part.distance(edge) > reach:
            continue
        here, there = shapely.get_coordinates(shapely.shortest_line(inside.centroid, edge)) @ [1, 1j]
        if abs(there - here) > 1e-6:
            outward = (there - here) / abs(there - here)
            breadth = np.ptp((shapely.get_coordinates(part) @ [1, 1j] / outward).imag)
            end = end_towards(piece, (here.real, here.imag), outward, span(part) + reach)
            # A patch's corner widens inward, and a line does not.
            if end and breadth < widest and (end.width > 0.6 * breadth or _is_flat(piece, end)):
                found.append(end)
    return found


def end_at_pad(piece: Region, pad: Region) -> End | None:
    """The end of the line that runs into a pad. A pad in the middle of a line or a patch has none."""
    size, centre = span(pad), complex(*pad.centroid.coords[0])
    around = piece.intersection(pad.centroid.buffer(2 * size))
    away = 0j if around.is_empty else centre - complex(*around.centroid.coords[0])
    if abs(away) < 0.1 * size:
        return None
    box = np.array(pad.minimum_rotated_rectangle.exterior.coords) @ [1, 1j]
    axes = [side / abs(side) for side in np.diff(box)] if pad.area > 0.8 * pad.minimum_rotated_rectangle.area else []
    outward = max(axes, key=lambda axis: (away / axis).real, default=away / abs(away))
    end = end_towards(piece, (centre.real, centre.imag), outward, 1.5 * size)
    if end is None or end.width < _WIDEST_LINE * size:
        return end
    # On a patch's own edge, the connector is where its pad is.
    tip = centre + outward * ((complex(end.x, end.y) - centre) / outward).real
    return End(tip.real, tip.imag, end.outward, size)


def _is_flat(piece: Region, end: End) -> bool:
    across = _crossing(piece, complex(end.x, end.y) - 0.01 * end.outward, 1j * end.outward, end.width)
    return across is not None and across[1] - across[0] > 0.7 * end.width


def squared_off(piece: Region, end: End) -> tuple[Region, End]:
    """A track's round end made straight, with the same area, since a connector needs an edge to meet."""
    if _is_flat(piece, end):
        return piece, end
    radius, tip = end.width / 2, complex(end.x, end.y)

    def box(back: float, front: float, half: float) -> Region:
        corners = [complex(back, -half), complex(front, -half), complex(front, half), complex(back, half)]
        return shapely.Polygon([(at.real, at.imag) for at in tip + np.array(corners) * end.outward])

    cap = piece.intersection(box(-radius, 0.01, radius))
    front = cap.area / end.width - radius
    squared = piece.difference(box(-radius, 0.01, 1.02 * radius)).union(box(-1.05 * radius, front, radius))
    if len(pieces_of(squared)) != 1 or abs(squared.area - piece.area) > 0.2 * cap.area:
        return piece, end
    tip += front * end.outward
    return squared, End(tip.real, tip.imag, end.outward, end.width)
