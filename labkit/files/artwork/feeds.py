"""The places where the artwork shows, or hints, that a piece of copper is fed."""

import math
from dataclasses import dataclass
from enum import IntEnum

import shapely

from analysis.parts.polygons import Point
from labkit.files.artwork.layers import Hole, Pad
from labkit.files.artwork.line_ends import NARROW, End, end_at_pad, ends_at_edge, line_ends
from labkit.files.artwork.pieces import Face, Piece
from labkit.files.artwork.shapes import is_round, span

_EDGE_REACH = 1.0  # a line stops this far short of the board's edge, at most
_MOST_MARKS = 50


class Evidence(IntEnum):
    HINT = 1
    LIKELY = 2
    SHOWN = 3


@dataclass(frozen=True)
class Candidate:
    """An edge feed has an `end`, and a probe has a `hole` if that is in the artwork."""

    piece: Piece
    kind: str
    x: float
    y: float
    evidence: Evidence
    reason: str
    end: End | None = None
    hole: Hole | None = None

    @property
    def size(self) -> float:
        return self.end.width if self.end else self.hole.diameter if self.hole else 0.0


def candidates_on(piece: Piece, face: Face, widest: float) -> list[Candidate]:
    """The best first. `widest` is the width of the patch that the piece is, or feeds."""
    found = [*_at_holes(piece, face), *_at_pads(piece, face), *_at_lines(piece, face, NARROW * widest)]
    distinct: list[Candidate] = []
    for one in sorted(found, key=lambda one: -one.evidence):
        # A pad, its hole and the end of its line are one place.
        if not any(_apart(one, (other.x, other.y)) < max(one.size, other.size, 1.0) for other in distinct):
            distinct.append(one)
    return distinct


def _apart(candidate: Candidate, point: Point) -> float:
    return math.dist((candidate.x, candidate.y), point)


def _edge(piece: Piece, end: End, evidence: Evidence, reason: str) -> Candidate:
    return Candidate(piece, "edge", end.x, end.y, evidence, reason, end=end)


def _described(hole: Hole) -> str:
    return f"a {hole.diameter:.3g} mm {'circle' if hole.role == 'circle' else 'hole'}"


def _at_holes(piece: Piece, face: Face) -> list[Candidate]:
    holes = [hole for hole in piece.holes if hole.role != "bare"]
    states = [face.is_grounded(hole, piece) for hole in holes]
    found = []
    for hole, grounded in sorted(zip(holes, states, strict=True), key=lambda one: bool(one[1]))[:_MOST_MARKS]:
        what = _described(hole)
        if grounded is False:
            evidence, reason = Evidence.SHOWN, f"{what}, clear of the ground"
        elif hole.role == "via" or (grounded and len(holes) > 1 and hole.role != "circle"):
            continue
        elif grounded and hole.role != "circle":
            evidence, reason = Evidence.HINT, f"{what}, though it meets the ground"
        else:
            evidence, reason = Evidence.LIKELY, what
        found.append(Candidate(piece, "probe", hole.x, hole.y, evidence, reason, hole=hole))
    return found


def _at_pads(piece: Piece, face: Face) -> list[Candidate]:
    found = []
    small = [pad for pad in piece.pads if pad.role != "ground" and pad.shape.area < 0.1 * piece.shape.area]
    for pad in sorted(small, key=lambda pad: pad.role == "plain")[:_MOST_MARKS]:
        centre, label = pad.shape.centroid, pad.label or f"a {'connector ' * (pad.role == 'connector')}pad"
        if any(pad.shape.intersects(shapely.Point(hole.x, hole.y)) for hole in piece.holes):
            continue
        if is_round(pad.shape) and not pad.label:
            evidence = _of_round_pad(pad, piece, face)
            found.append(Candidate(piece, "probe", centre.x, centre.y, evidence, "a round pad"))
        elif (pad.role != "plain" or pad.label) and (end := end_at_pad(piece.shape, pad.shape)):
            found.append(_edge(piece, end, Evidence.SHOWN if pad.role == "connector" else Evidence.LIKELY, label))
        elif pad.label:
            found.append(Candidate(piece, "probe", centre.x, centre.y, Evidence.HINT, label))
    return found


def _of_round_pad(pad: Pad, piece: Piece, face: Face) -> Evidence:
    """In Gerber files that came without their drills."""
    grounded = face.is_grounded(Hole(pad.shape.centroid.x, pad.shape.centroid.y, 0.1), piece)
    if grounded is False:
        return Evidence.SHOWN
    return Evidence.LIKELY if grounded is None and span(pad.shape) < 5 else Evidence.HINT


def _at_lines(piece: Piece, face: Face, widest: float) -> list[Candidate]:
    found = []
    if face.outline is not None:
        for end in ends_at_edge(piece.shape, face.outline, _EDGE_REACH, widest):
            found.append(_edge(piece, end, Evidence.SHOWN, f"a {end.width:.3g} mm line at the board's edge"))
    ends = line_ends(piece.shape, widest)[:_MOST_MARKS]
    # Without an outline, a line that runs out beyond all the rest is on its way to the edge.
    rim = face.layer.copper.convex_hull.boundary if face.outline is None and ends else None
    for end in ends:
        leads_out = rim is not None and rim.distance(shapely.Point(end.x, end.y)) < 0.3 and _stands_out(piece, end)
        evidence = Evidence.LIKELY if leads_out else Evidence.HINT
        found.append(_edge(piece, end, evidence, f"the end of a {end.width:.3g} mm line"))
    return found


def _stands_out(piece: Piece, end: End) -> bool:
    """Whether the last stretch of copper in that direction is this line alone, and not a finger beside others."""
    corners = (shapely.get_coordinates(piece.shape) @ [1, 1j] - complex(end.x, end.y)) / end.outward
    return bool(all(abs(corners[corners.real > -1.2 * end.width].imag) < 1.5 * end.width))


def given_feed(point: Point, piece: Piece, candidates: list[Candidate], thickness: float) -> Candidate:
    """What a place that the user names stands for: a candidate near it, the copper's edge, or else a probe."""
    reach = min(max(2.0, thickness), 0.25 * piece.width + 0.5)
    # A mere hint at a probe does not overrule the user.
    candidates = [one for one in candidates if one.end or one.hole or one.evidence > Evidence.HINT]
    near = [one for one in candidates if _apart(one, point) <= (max(reach, one.size) if one.end else reach)]
    for hole in piece.holes:
        if math.dist(point, (hole.x, hole.y)) < max(hole.diameter / 2, 0.3) and not any(one.hole for one in near):
            return Candidate(piece, "probe", hole.x, hole.y, Evidence.SHOWN, _described(hole), hole=hole)
    # A connector's pin lies some way along its line.
    place = shapely.Point(point)
    on_copper = shapely.shortest_line(piece.shape, place).coords[0]
    near = near or [one for one in candidates if one.end and _on_last_stretch(one.end, on_copper)]
    if near:
        return min(near, key=lambda one: _apart(one, point))
    if piece.shape.contains(place) and piece.shape.boundary.distance(place) > min(0.3, piece.width / 20):
        return Candidate(piece, "probe", *point, Evidence.SHOWN, "as given")
    x, y = shapely.shortest_line(piece.shape.boundary, place).coords[0]
    return Candidate(piece, "edge", x, y, Evidence.SHOWN, "the edge nearest to the place given")


def _on_last_stretch(end: End, point: Point) -> bool:
    offset = (complex(*point) - complex(end.x, end.y)) / end.outward
    return abs(offset.imag) < end.width and -min(5.0, 3 * end.width) < offset.real < end.width
