"""The antenna round a feed: its copper with any parasitic pieces, its vias and its ground."""

import math
from dataclasses import dataclass, field

import shapely

from analysis.parts.polygons import Region, pieces_of
from labkit.errors import InputError
from labkit.files.artwork.cleaning import DETAIL, cleaned
from labkit.files.artwork.feeds import Candidate, Evidence
from labkit.files.artwork.finding import Survey
from labkit.files.artwork.layers import Hole, place
from labkit.files.artwork.line_ends import line_ends, squared_off
from labkit.files.artwork.pieces import Face, Piece
from labkit.files.artwork.shapes import disc, is_convex, merged, shell, span, swollen, wide_parts

_MOST_PARASITES = 64
_LAUNCH = 8.0  # a connector's pads lie within this of its pin
_GROUND_DETAIL = 0.1
_WIDEST_COAX = 7.5
_PULL_BACK = 1.2  # a plane stops short of the board's edge by up to this


@dataclass
class Found:
    """`fed` and `parasites` are cleaned. `board` is the outline, and `gaps` are where it has no ground."""

    face: Face
    feed: Candidate
    kept: list[Piece]
    fed: Region
    x: float
    y: float
    parasites: list[Region] = field(default_factory=list)
    vias: list[Hole] = field(default_factory=list)
    left_out: list[Region] = field(default_factory=list)
    board: Region | None = None
    ground_layer: str | None = None
    gaps: list[Region] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    @property
    def copper(self) -> Region:
        return shapely.MultiPolygon([self.fed, *self.parasites])


def assemble(survey: Survey, feed: Candidate, thickness: float) -> Found:
    face = survey.face
    kept = [feed.piece, *_parasites(survey, feed, thickness)]
    for x, y in face.layer.crossings:
        if any(piece.shape.dwithin(shapely.Point(x, y), DETAIL) for piece in kept):
            raise InputError(f"a polygon crosses itself at {place(x, y)}. Redraw it, with its points in order.")
    found = Found(face, feed, kept, feed.piece.shape, feed.x, feed.y)
    shapes = [_drilled(piece, found) for piece in kept]
    if feed.end:
        shapes[0], end = squared_off(shapes[0], feed.end)
        found.x, found.y = end.x, end.y
    found.fed, *found.parasites = map(cleaned, shapes)
    if feed.kind == "edge":
        found.x, found.y = shapely.shortest_line(found.fed.boundary, shapely.Point(found.x, found.y)).coords[0]
    found.left_out = [piece.shape for piece in face.pieces if piece not in kept]
    _find_ground(found, thickness)
    return found


def _parasites(survey: Survey, feed: Candidate, thickness: float) -> list[Piece]:
    """Pieces near enough to couple and large enough to resonate, each reached from the fed one."""
    face, fed = survey.face, feed.piece
    free = [piece for piece in neighbours(face, feed) if not piece.is_pour]
    beside = [piece for piece in face.patches if piece.shape.dwithin(fed.shape, 3 * thickness)]
    patch = fed if fed in face.patches else max([fed, *beside], key=lambda piece: piece.width)
    reach = max(3 * thickness, 0.35 * patch.width)
    free = [piece for piece in free if piece is patch or _may_be_parasitic(piece, patch, survey)]
    kept = [fed]
    for one in kept:
        near = [piece for piece in free if piece not in kept and one.shape.dwithin(piece.shape, reach)]
        kept += near[: _MOST_PARASITES + 1 - len(kept)]
    return kept[1:]


def neighbours(face: Face, feed: Candidate) -> list[Piece]:
    """The other pieces, but for an edge connector's ground pads."""
    launch = disc(feed.x, feed.y, 2 * _LAUNCH if feed.end else 0)
    pads = [piece for piece in face.weighed if launch.covers(piece.shape) and piece not in face.patches]
    return [piece for piece in face.weighed if piece is not feed.piece and piece not in pads]


def _may_be_parasitic(piece: Piece, patch: Piece, survey: Survey) -> bool:
    shape, outline = piece.shape, survey.face.outline
    if shell(patch.shape).covers(shape):
        return True
    if span(shape) < 0.4 * patch.width or any(pad.role != "plain" for pad in piece.pads):
        return False
    if any(one.evidence > Evidence.HINT for one in survey.candidates.get(piece, [])):
        return False
    if _is_twin(piece, patch):
        return False
    if outline is not None and not outline.covers(shape.centroid):
        return False
    at_edge = outline is not None and shape.dwithin(outline.boundary, 1.0)
    if at_edge and (piece.holes or piece.width < 0.3 * patch.width):
        return False
    # Lettering is thin and crooked. A crooked strip counts only if it is as long as the patch.
    return piece.width > 0.2 * patch.width or is_convex(shape) or span(shape) > 0.9 * patch.width


def _is_twin(piece: Piece, patch: Piece) -> bool:
    """A copy of the antenna, with a line of its own."""
    alike = abs(piece.shape.area / patch.shape.area - 1) < 0.02
    return alike and bool(line_ends(piece.shape, 0.45 * piece.width))


def _drilled(piece: Piece, found: Found) -> Region:
    """Without its bare holes. Those that reach the ground join the vias."""
    feed, cuts, unsure = found.feed, [], []
    for hole in piece.holes:
        grounded = found.face.is_grounded(hole, piece)
        if disc(hole.x, hole.y, hole.diameter + (feed.size if feed.hole else 0)).intersects(
            shapely.Point(feed.x, feed.y)
        ):
            continue
        if hole.role in ("bare", "circle"):
            cuts.append(hole)
        elif grounded is False:
            found.doubts.append(
                f"The hole at {place(hole.x, hole.y)} misses the ground. It is left open, with no load."
            )
        elif not any(
            2 * math.hypot(via.x - hole.x, via.y - hole.y) <= via.diameter + hole.diameter for via in found.vias[-250:]
        ):
            found.vias.append(hole)
            unsure += [hole] * (grounded is None and hole.role != "via")
    if circles := [hole for hole in cuts if hole.role == "circle"]:
        found.doubts.append(
            f"The small circles at {_places(circles)} are taken as holes in the copper. If they are pins to the "
            "ground, draw them on a layer named vias."
        )
    if unsure:
        found.doubts.append(
            f"The holes at {_places(unsure)} are taken as vias, though no ground layer shows that they are. "
            "Remove any [[via]] that is not one."
        )
    left = piece.shape.difference(merged(disc(hole.x, hole.y, hole.diameter) for hole in cuts))
    return max(pieces_of(left), key=lambda part: part.area, default=piece.shape)


def _places(holes: list[Hole]) -> str:
    return "; ".join(place(hole.x, hole.y) for hole in holes[:4]) + f" and {len(holes) - 4} more" * (len(holes) > 4)


def _find_ground(found: Found, thickness: float) -> None:
    face, ground = found.face, found.face.ground_under(found.feed.piece)
    boards = [board for board in pieces_of(face.outline) if board.intersects(found.fed)] if face.outline else []
    if not boards and ground:
        boards = [shapely.GeometryCollection([ground[1], found.copper]).envelope]
        found.doubts.append("The artwork has no outline, so the board is taken to end with its ground plane.")
    if boards:
        found.board = cleaned(shell(max(boards, key=lambda board: board.intersection(found.fed).area)), _GROUND_DETAIL)
    if ground is None:
        found.doubts.append(
            "The artwork has no ground layer. A whole ground plane is assumed, one board's thickness under the copper."
        )
        return
    assert found.board is not None
    found.ground_layer = ground[0].name
    bare = found.board.difference(ground[1])
    rim = found.board.difference(swollen(found.board, -_PULL_BACK))
    gaps = merged([wide_parts(bare, _PULL_BACK).intersection(found.board), wide_parts(bare.difference(rim), 0.15)])
    # Small clearances beside the copper do nothing to the antenna.
    least = max((4 * thickness) ** 2, 0.005 * found.board.area)
    gaps = [shell(gap) for gap in pieces_of(gaps) if gap.intersects(found.copper) or gap.area > least]
    gaps = sorted((gap for gap in gaps if not _is_connectors(gap, found)), key=lambda gap: -gap.area)[:100]
    found.gaps = [cleaned(part, _GROUND_DETAIL) for gap in gaps for part in _apart_from(gap, ground[1])]


def _is_connectors(gap: Region, found: Found) -> bool:
    """The clearance round a probe is the mouth of its coaxial line, and no slot."""
    mouth = disc(found.x, found.y, max(_WIDEST_COAX, 4 * found.feed.size))
    return found.feed.kind == "probe" and gap.intersects(shapely.Point(found.x, found.y)) and mouth.covers(gap)


def _apart_from(gap: Region, plane: Region) -> list[Region]:
    """A gap that rings the plane, as polygons without holes."""
    if gap.intersection(plane).area < 0.2 * gap.area:
        return [gap]
    ring, x = gap.difference(plane), gap.intersection(plane).representative_point().x
    left, bottom, right, top = gap.bounds
    halves = shapely.box(left, bottom, x, top), shapely.box(x, bottom, right, top)
    return [shell(part) for half in halves for part in pieces_of(ring.intersection(half))]
