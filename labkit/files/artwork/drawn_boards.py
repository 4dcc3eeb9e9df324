"""The board's edge, where a drawing has it on the copper's own layer."""

from dataclasses import replace
from typing import NamedTuple

import shapely

from analysis.parts.polygons import Point, Region, pieces_of
from labkit.files.artwork.line_ends import NARROW, body_width, ends_at_edge
from labkit.files.artwork.loops import Loops
from labkit.files.artwork.shapes import is_convex, merged, swollen

_MOST_VIEWS = 30


class DrawnBoard(NamedTuple):
    outline: Region
    copper: Loops
    doubts: list[str]


def board_in(loops: Loops, feed: Point | None) -> DrawnBoard | None:
    inside = loops.within_board()
    if inside is None:
        return _among_views(loops, feed) or _in_negative(loops, feed)
    # A sheet's frame may lie round the board.
    if framed := _among_views(inside, feed):
        return framed
    return DrawnBoard(loops.extent, inside, []) if loops.is_board(inside, feed) else None


def _among_views(loops: Loops, feed: Point | None) -> DrawnBoard | None:
    """A sheet may show several boards, or a board's front beside its back. Only a fed patch marks a board here."""
    views = sorted(pieces_of(loops.extent), key=lambda view: -view.area)
    boards = []
    for view in views[:_MOST_VIEWS]:
        near = swollen(view, 0.01)
        own = replace(
            loops, rings=[ring for ring in loops.rings if near.covers(ring)], fill=merged([loops.fill & near])
        )
        # With a probe of its own, it is a slotted patch.
        inside = own.within_board() if is_convex(view) and len(own.circles) != 1 else None
        if inside and _is_fed(inside, view, feed):
            boards.append((view, inside))
    outline = merged(view for view, _ in boards)
    if not boards or (feed and not any(one.extent.dwithin(shapely.Point(feed), 1) for _, one in boards)):
        return None
    rings, fill = [ring for _, one in boards for ring in one.rings], merged(one.fill for _, one in boards)
    doubts = [
        "What is drawn beside the board is left out. If that is its back, put it on a layer named ground, in place."
    ]
    return DrawnBoard(outline, replace(loops, rings=rings, fill=fill), doubts * (len(boards) < len(views)))


def _is_fed(inside: Loops, board: Region, feed: Point | None = None) -> bool:
    main = max(pieces_of(inside.copper), key=lambda piece: piece.area, default=None)
    if main is None or main.area < 0.05 * board.area:
        return False
    probes = [(hole.x, hole.y) for hole in inside.circles] + ([feed] if feed else [])
    has_probe = any(main.contains(shapely.Point(probe)) for probe in probes)
    return has_probe or bool(ends_at_edge(main, board, 0.5, NARROW * body_width(main)))


def _in_negative(loops: Loops, feed: Point | None) -> DrawnBoard | None:
    """A drawing for a mill shows what is cut away. Then the feed lies in the mouth of a void that is a fed patch."""
    if feed is None or len(pieces_of(loops.extent)) != 1 or loops.copper.dwithin(shapely.Point(feed), 0.1):
        return None
    board = loops.extent.convex_hull
    void = min(pieces_of(board.difference(loops.extent)), key=shapely.Point(feed).distance, default=None)
    if void is None or not void.dwithin(shapely.Point(feed), 0.5):
        return None
    inside = replace(loops, rings=[], fill=merged([swollen(void, 0.01).intersection(board).difference(loops.copper)]))
    doubt = "--feed lies in a void shaped like a fed patch, so the drawing is taken to show what is cut away."
    return DrawnBoard(board, inside, [doubt]) if _is_fed(inside, board) else None
