"""One layer's copper as separate pieces, and what each is: a patch, a pour, a frame or something small."""

from dataclasses import dataclass
from functools import cached_property

import shapely

from analysis.parts.polygons import Region, pieces_of
from labkit.files.artwork.cleaning import without_hairlines
from labkit.files.artwork.layers import Artwork, Hole, Layer, Pad
from labkit.files.artwork.limits import MOST_PIECES, past
from labkit.files.artwork.line_ends import body_width
from labkit.files.artwork.shapes import coarse, disc, is_convex, merged, shell, span, swollen

_WIDEST_FRAME = 0.7
_PULL_BACK = 1.5  # a pour stops about this far short of the board's edge, at most
_MOST_WEIGHED = 200


@dataclass(eq=False)
class Piece:
    shape: Region
    pads: list[Pad]
    holes: list[Hole]
    is_pour: bool = False

    @cached_property
    def width(self) -> float:
        return body_width(self.shape)


class Face:
    """A layer on which the antenna may be, with the ground that lies behind it. Its pieces come largest first."""

    def __init__(self, artwork: Artwork, layer: Layer) -> None:
        self.layer = layer
        copper, outline = without_hairlines(layer.copper), artwork.outline
        if outline is not None and copper.intersection(outline).area < 0.3 * copper.area:
            outline = None
        copper, frame = _without_frame(copper, outline)
        self.had_frame, self.outline = frame is not None, outline or frame
        if self.outline is not None:
            copper = _on_board(copper, self.outline)
        shapes = sorted(pieces_of(copper), key=lambda shape: -shape.area)
        if len(shapes) > MOST_PIECES:
            raise past("pieces of copper on a layer", MOST_PIECES)
        self.pieces = [Piece(shape, [], []) for shape in shapes]
        tree = shapely.STRtree(shapes)
        for pad in layer.pads:
            for at in tree.query(pad.shape.representative_point(), "intersects"):
                self.pieces[at].pads.append(pad)
        for hole in artwork.holes:
            for at in tree.query(shapely.Point(hole.x, hole.y), "dwithin", 0.505 * hole.diameter):
                self.pieces[at].holes.append(hole)
        self._behind = _layers_behind(artwork, layer)
        self._grounds: dict[Piece, tuple[Layer, Region] | None] = {}
        # Without an outline, the board is at least as large as all its copper.
        self.board = self.outline or shapely.GeometryCollection([one.copper for one in artwork.layers]).envelope
        for piece in self.weighed:
            piece.is_pour = self._is_pour(piece)

    @property
    def weighed(self) -> list[Piece]:
        return self.pieces[:_MOST_WEIGHED]

    @cached_property
    def patches(self) -> list[Piece]:
        """The pieces that are wide enough to radiate, beside the widest."""
        free = [piece for piece in self.weighed if not piece.is_pour]
        free = [piece for piece in free if piece.shape.area > 0.02 * free[0].shape.area]
        widest = max((piece.width for piece in free), default=0)
        return [piece for piece in free if piece.width > 0.3 * widest or piece is free[0]]

    def ground_under(self, piece: Piece) -> tuple[Layer, Region] | None:
        """The nearest layer with a plane behind the piece, and that plane."""
        if piece not in self._grounds:
            largest = max(self._behind, key=lambda one: one[1].area, default=None)
            # A patch on an inner layer is no plane.
            planes = [one for one in self._behind if largest and one[1].area > 0.6 * largest[1].area]
            under = (one for one in planes if one[1].intersection(piece.shape).area > 0.5 * piece.shape.area)
            self._grounds[piece] = next(under, largest)
        return self._grounds[piece]

    def is_grounded(self, hole: Hole, piece: Piece) -> bool | None:
        """Whether the hole's wall meets the ground. None where the artwork has no ground."""
        ground = self.ground_under(piece)
        return None if ground is None else bool(ground[1].intersects(disc(hole.x, hole.y, 1.02 * hole.diameter)))

    def _is_pour(self, piece: Piece) -> bool:
        """Ground on the antenna's own layer. It runs along the board's edge, or closes round other copper."""
        if span(piece.shape) < 0.4 * span(self.board):
            return False
        edge, hull = self.board.boundary, piece.shape.convex_hull
        along = (
            edge.intersection(coarse(piece.shape.simplify(0.1), _PULL_BACK).buffer(_PULL_BACK, quad_segs=2)).length
            / edge.length
        )
        others = [other.shape for other in self.weighed[:20] if other is not piece]
        inside = [other for other in others if hull.covers(other.centroid) and other.area > 0.003 * hull.area]
        holds = bool(inside) and piece.shape.area < 0.98 * hull.area
        vias = sum(hole.role != "bare" and self.is_grounded(hole, piece) is True for hole in piece.holes[:50])
        earthed = vias >= 3 or any(pad.role == "ground" for pad in piece.pads)
        if self.outline is None and not self._behind:
            return holds and along > 0.7 and is_convex(coarse(shell(piece.shape), 5).buffer(5).buffer(-5))
        # A patch cut flush with its board is like a plane, but for the plane behind it.
        return bool((along > 0.5 and holds) or (along > 0.25 and earthed and bool(others)))


def _layers_behind(artwork: Artwork, layer: Layer) -> list[tuple[Layer, Region]]:
    """Each with its planes: not the pads and tracks that are cut free of them."""
    at = next(at for at, one in enumerate(artwork.layers) if one is layer)
    behind = artwork.layers[:at][::-1] if layer.side == "bottom" else artwork.layers[at + 1 :]
    found = []
    for other in behind:
        pieces = pieces_of(without_hairlines(other.copper)) if other.side != layer.side or other.side == "inner" else []
        largest = max((piece.area for piece in pieces), default=0)
        if largest > 0.05 * layer.copper.area:
            plane = merged(piece for piece in pieces if piece.area > 0.1 * largest)
            shapely.prepare(plane)
            found.append((other, plane))
    return found


def _without_frame(copper: Region, outline: Region | None) -> tuple[Region, Region | None]:
    """Programs plot the board's edge on every layer, where it may touch the feed. Gives the rest, and that edge."""
    if copper.is_empty:
        return copper, None
    outer = copper.convex_hull if outline is None else outline

    def covered(inset: float) -> float:
        line = swollen(outer, -inset).boundary
        return 0.0 if line.is_empty else float(line.intersection(copper).length / line.length)

    if covered(0.002) < 0.9 or covered(_WIDEST_FRAME) > 0.3:
        return copper, None
    low, high = 0.002, _WIDEST_FRAME
    for _ in range(9):
        low, high = ((low + high) / 2, high) if covered((low + high) / 2) > 0.4 else (low, (low + high) / 2)
    inside = merged([copper.intersection(swollen(outer, -high - 0.003))])
    if inside.area < 0.2 * copper.area:  # a loop antenna
        return copper, None
    return inside, swollen(outer, -high / 2) if outline is None else outline


def _on_board(copper: Region, outline: Region) -> Region:
    """The router takes what overhangs. A hair is left, so that the artwork's own figures stay."""
    near = swollen(outline, 0.1)
    shapely.prepare(near)
    kept = [piece if near.covers(piece) else piece.intersection(outline) for piece in pieces_of(copper)]
    return merged(kept) if sum(piece.area for piece in kept) > 0.5 * copper.area else copper
