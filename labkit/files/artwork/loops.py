"""The closed lines of one layer of a drawing, and the copper that they mean."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import shapely

from analysis.parts.polygons import Point, Region, pieces_of
from labkit.files.artwork.layers import Hole
from labkit.files.artwork.limits import MOST_LOOPS, MOST_NESTING, Budget, check_crossings, past
from labkit.files.artwork.line_ends import NARROW, body_width, ends_at_edge, line_ends
from labkit.files.artwork.shapes import Canvas, disc, faces, is_convex, is_round, merged, shell, span, swollen

_LARGEST_PIN = 3.2
LARGEST_COAX = 5.0  # the insulator of an SMA connector is 4.1 mm across


@dataclass(frozen=True)
class Loops:
    """`rings` are the insides of closed lines, and `fill` is what was drawn as solid."""

    rings: list[Region]
    fill: Region
    canvas: Canvas
    has_strays: bool

    @cached_property
    def extent(self) -> Region:
        return merged(map(shell, pieces_of(merged([*self.rings, self.fill]))))

    @cached_property
    def _pins(self) -> tuple[list[Hole], list[Region]]:
        """The small circles in the copper, and the other rings."""
        largest = min(LARGEST_COAX, span(self.extent) / 5)
        small = sorted((ring for ring in self.rings if span(ring) <= largest and is_round(ring)), key=span)
        if not small:
            return [], self.rings
        apart, tree = {id(ring) for ring in small}, shapely.STRtree([ring.centroid for ring in small])
        copper = self._copper([ring for ring in self.rings if id(ring) not in apart])
        holes, taken = [], set()
        for number, ring in enumerate(small):
            around = sorted(tree.query(ring.centroid, "dwithin", 0.05))
            near = copper.dwithin(ring.centroid, 0.51 * span(ring) * bool(self.fill))
            if around[0] == number and span(ring) <= _LARGEST_PIN and near:
                holes.append(Hole(ring.centroid.x, ring.centroid.y, span(ring), "circle"))
                # A second circle is the connector's insulator. Two more are a gap round the probe.
                taken |= {id(small[other]) for other in (around if len(around) == 2 else around[:1])}
        return holes, [ring for ring in self.rings if id(ring) not in taken]

    @property
    def circles(self) -> list[Hole]:
        return self._pins[0]

    @cached_property
    def copper(self) -> Region:
        return self._copper(self._pins[1])

    def with_circles_cut(self) -> Region:
        return self.copper.difference(merged(disc(hole.x, hole.y, 1.5 * hole.diameter) for hole in self.circles))

    def _copper(self, rings: list[Region]) -> Region:
        """Where something is filled, the lines on and round it add nothing."""
        filled = merged(map(shell, pieces_of(self.fill)))
        rings = [ring for ring in rings if ring.intersection(filled).area <= 0.5 * min(ring.area, filled.area)]
        return merged([self.fill, nested(rings, self.canvas.budget)])

    def within_board(self) -> "Loops | None":
        """What is left if the outermost line is the board's edge. None if it cannot be."""
        if len(pieces_of(self.extent)) != 1 or not self.rings:
            return None
        edge = self.extent.boundary
        outer = [
            ring for ring in self.rings if ring.boundary.intersection(edge.buffer(0.01)).length > 0.6 * edge.length
        ]
        inner = Loops([ring for ring in self.rings if ring not in outer], self.fill, self.canvas, self.has_strays)
        if not outer or not 0.005 < inner.extent.area / self.extent.area < 0.95:
            return None
        return inner

    def is_board(self, inner: "Loops", feed: Point | None) -> bool:
        """A loop in a rectangle is a patch on its board, or a slot in a patch. The feed tells which."""
        main = max(pieces_of(inner.copper), key=lambda piece: piece.area, default=None)
        if main is None:
            return False
        widest = NARROW * body_width(main)
        if self.fill or ends_at_edge(main, self.extent, 0.5, widest):
            return True
        if feed is not None:
            if any(math.dist(feed, (hole.x, hole.y)) < hole.diameter for hole in self.circles):
                return False
            point = shapely.Point(feed)
            return bool(inner.extent.distance(point) < min(0.5, self.extent.boundary.distance(point)))
        if any(main.contains(shapely.Point(hole.x, hole.y)) for hole in inner.circles):
            return True
        like_a_patch = main.area > 0.1 * self.extent.area or bool(line_ends(main, widest))
        return len(self.circles) != 1 and is_convex(self.extent) and like_a_patch


def loops_of(paths: Sequence[Sequence[Point]], canvas: Canvas) -> Loops:
    """From a layer's lines, and the canvas with its fills."""
    closed = [path for path in paths if len(path) > 3 and math.dist(path[0], path[-1]) < 1e-4]
    loose = [path for path in paths if len(path) <= 3 or math.dist(path[0], path[-1]) >= 1e-4]
    found = [*faces(loose), *(piece for path in closed for piece in pieces_of(canvas.filled(path[:-1])))]
    if len(found) > MOST_LOOPS:
        raise past("closed lines on a layer", MOST_LOOPS)
    check_crossings([ring for face in found for ring in (face.exterior, *face.interiors)])
    # A closed line may reach a hole of its own through a slit.
    holes = [shapely.Polygon(ring) for face in found for ring in face.interiors]
    rings = _distinct([*map(shell, found), *holes])
    middles = shapely.line_interpolate_point([shapely.LineString(path) for path in loose], 0.5, normalized=True)
    kept = shapely.STRtree([ring.boundary for ring in rings]).query(middles, "dwithin", 0.03)[0] if loose else []
    return Loops(rings, canvas.image(), canvas, len(set(kept)) < len(loose))


def _distinct(rings: list[Region]) -> list[Region]:
    return list({tuple(round(at, 2) for at in (*ring.bounds, math.sqrt(ring.area))): ring for ring in rings}.values())


def nested(rings: list[Region], budget: Budget) -> Region:
    """A ring in copper is a hole, and a ring in a hole is copper again. Rings that only overlap add up."""
    rings = sorted(rings, key=lambda ring: -ring.area)
    tree, depths = shapely.STRtree([swollen(ring, 0.01) for ring in rings]), list[int]()
    for number, ring in enumerate(rings):
        around = [other for other in tree.query(ring, "covered_by") if other < number]
        depths.append(depths[max(around)] + 1 if around else 0)
        if depths[-1] > MOST_NESTING:
            raise past("levels of nesting", MOST_NESTING)
    canvas = Canvas(budget)
    canvas.shapes = [(rings[at], depths[at] % 2 == 0) for at in sorted(range(len(rings)), key=depths.__getitem__)]
    return canvas.image()
