"""Curves as polygons, and the canvas on which a reader paints one layer."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
import shapely

from analysis.parts.polygons import Point, Region, pieces_of
from labkit.errors import InputError
from labkit.files.artwork.limits import FARTHEST, Budget, check_crossings

CHORD_ERROR = 0.003
HAIRLINE = 0.005  # narrower gaps come from rounding, and no etching leaves them
_LOOSE_ENDS = 0.02  # lines whose ends are this near are meant to meet
_MOST_CHORDS = 360
_MOST_OFFSET = 500  # vertices


def chords(radius: float, sweep: float) -> int:
    """How many straight pieces an arc needs."""
    step = math.sqrt(8 * CHORD_ERROR / max(radius, CHORD_ERROR))
    return max(1, min(math.ceil(abs(sweep) / min(step, math.pi / 4)), _MOST_CHORDS))


def arc(centre: Point, start: Point, sweep: float) -> list[Point]:
    """From `start`, anticlockwise by `sweep` radians."""
    radius, first = math.dist(centre, start), math.atan2(start[1] - centre[1], start[0] - centre[0])
    angles = np.linspace(first, first + sweep, chords(radius, sweep) + 1)[1:]
    return [start, *((centre[0] + radius * math.cos(at), centre[1] + radius * math.sin(at)) for at in angles)]


def sweep_between(centre: Point, start: Point, end: Point, clockwise: bool) -> float:
    first, last = (math.atan2(y - centre[1], x - centre[0]) for x, y in (start, end))
    return -((first - last) % math.tau) if clockwise else (last - first) % math.tau


def arc_through(start: Point, middle: Point, end: Point) -> list[Point]:
    if start == end:
        return arc(((start[0] + middle[0]) / 2, (start[1] + middle[1]) / 2), start, math.tau)
    one, other = complex(*middle) - complex(*start), complex(*end) - complex(*start)
    turn = (one.conjugate() * other).imag
    if abs(turn) < 1e-9:
        return [start, end]
    found = complex(*start) + (abs(one) ** 2 * other - abs(other) ** 2 * one) / (2j * turn)
    centre = found.real, found.imag
    return [*arc(centre, start, sweep_between(centre, start, end, turn < 0))[:-1], end]


def grown(shape: Region, radius: float) -> Region:
    return shape.buffer(radius, quad_segs=chords(radius, math.pi / 2))


def disc(x: float, y: float, diameter: float) -> Region:
    return grown(shapely.Point(x, y), diameter / 2)


def rounded_box(width: float, height: float, radius: float = 0.0) -> Region:
    """About the origin."""
    radius = max(0.0, min(radius, width / 2, height / 2))
    x, y = width / 2 - radius, height / 2 - radius
    core = shapely.multipoints([(-x, -y), (x, -y), (x, y), (-x, y)]).convex_hull
    return grown(core, radius)


def merged(shapes: Iterable[Region]) -> Region:
    """The union, without any stray line or point."""
    return shapely.MultiPolygon(pieces_of(shapely.union_all(list(shapes))))


def swollen(shape: Region, distance: float) -> Region:
    """An offset that keeps corners sharp."""
    return shape.buffer(distance, join_style="mitre", mitre_limit=10)


def coarse(shape: Region, offset: float) -> Region:
    """Fit to be offset by that much. The offsets of a jagged edge all cross one another, which takes minutes."""
    for share in (0.03, 0.1, 0.3, 1.0):
        if shapely.get_num_coordinates(shape) > _MOST_OFFSET:
            shape = shape.simplify(share * offset)
    return shape


def wide_parts(shape: Region, width: float) -> Region:
    return swollen(swollen(shape, -width / 2), width / 2)


def shell(piece: Region) -> Region:
    return shapely.Polygon(piece.exterior)


def span(shape: Region) -> float:
    left, bottom, right, top = shape.bounds
    return 0.0 if shape.is_empty else float(max(right - left, top - bottom))


def is_convex(shape: Region) -> bool:
    return bool(shape.area > 0.97 * shape.convex_hull.area)


def is_round(shape: Region) -> bool:
    return bool(4 * math.pi * shape.area > 0.94 * shape.length**2)


def check_near(points: Sequence[Point] | np.ndarray) -> None:
    if not np.all(np.abs(points) <= FARTHEST):
        raise InputError(f"a point is not within {FARTHEST / 1e3:g} m of the origin. Check the file, and its unit.")


def faces(paths: Sequence[Sequence[Point]]) -> list[Region]:
    """The areas that loose lines enclose. Lines that lead nowhere are dropped."""
    lines = [np.array(path, dtype=float) for path in paths if len(path) > 1]
    if not lines:
        return []
    check_near(np.vstack(lines))
    _join_ends(lines)
    drawn = list(shapely.set_precision([shapely.LineString(line) for line in lines], 1e-5))
    check_crossings(drawn)
    network = shapely.get_parts(shapely.union_all(drawn, grid_size=1e-5))
    return [face for face in shapely.get_parts(shapely.polygonize(network)) if face.area > HAIRLINE * face.length / 2]


def _join_ends(lines: list[np.ndarray]) -> None:
    """Moves each end that meets no other onto the nearest such end, or else just across the nearest line."""
    from scipy.spatial import KDTree

    ends = np.array([line[at] for line in lines for at in (0, -1)])
    _, groups, counts = np.unique(ends.round(5), axis=0, return_inverse=True, return_counts=True)
    loose = np.flatnonzero(counts[groups.ravel()] == 1)
    if not len(loose):
        return
    distances, nearest = KDTree(ends[loose]).query(ends[loose], k=2, distance_upper_bound=_LOOSE_ENDS)
    for own, (end, distance, other) in enumerate(zip(loose, distances[:, 1], nearest[:, 1], strict=True)):
        line, at = lines[end // 2], -(end % 2)
        if not math.isfinite(distance):
            outward = line[at] - line[-2 if at else 1]
            line[at] += HAIRLINE * outward / (np.hypot(*outward) or 1)
        elif other < own:
            line[at] = lines[loose[other] // 2][-(loose[other] % 2)]


def board_within(paths: Sequence[Sequence[Point]]) -> Region | None:
    """The board, or the boards of a panel, that the lines of an outline layer enclose."""
    found = merged(map(shell, faces(paths)))
    hull = shapely.multipoints([point for path in paths for point in path] or np.empty((0, 2))).convex_hull
    # An outline with a gap in it encloses nothing, or only the board's holes.
    return found if found.area > 0.05 * hull.area else hull if hull.area else None


class Canvas:
    """Shapes in the order of painting: a dark one adds copper, and a clear one takes it away."""

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.shapes: list[tuple[Region, bool]] = []
        self.crossings: list[Point] = []

    def paint(self, shape: Region, dark: bool = True) -> None:
        self.budget.spend(int(shapely.get_num_coordinates(shape)) + 1)
        if not shape.is_empty:
            check_near(shape.bounds)
            self.shapes.append((shape, dark))

    def filled(self, points: Sequence[Point]) -> Region:
        """A polygon may touch itself, as where a slit leads to a hole. One that crosses itself is noted."""
        if len(set(points)) < 3:
            return shapely.Polygon()
        check_near(points)
        drawn = shapely.Polygon(points)
        if drawn.is_valid:
            return drawn
        check_crossings([drawn.exterior])
        mended = merged(pieces_of(shapely.make_valid(drawn)))
        if abs(mended.area - drawn.area) > 0.005 * mended.area:
            self.crossings += _crossing_of(points)
        return mended

    def image(self) -> Region:
        check_crossings(list(shapely.get_parts([shape.boundary for shape, _ in self.shapes if shape.area])))
        image, run = shapely.MultiPolygon(), []
        for number, (shape, dark) in enumerate(self.shapes, 1):
            run.append(shape)
            if number == len(self.shapes) or self.shapes[number][1] != dark:
                self.budget.repaint(image)
                image, run = merged([image, *run]) if dark else image.difference(merged(run)), []
        return image


def stroked(path: Sequence[Point], width: float) -> Region:
    """What a round pen leaves."""
    if width <= 0:
        return shapely.Polygon()
    check_near([*path, (width, 0)])
    line = shapely.LineString(path) if len(set(path)) > 1 else shapely.Point(path[0])
    check_crossings([line])
    return grown(line, width / 2)


def _crossing_of(points: Sequence[Point]) -> list[Point]:
    sides = shapely.linestrings(np.stack((points, np.roll(points, -1, axis=0)), axis=1))
    ones, others = shapely.STRtree(sides).query(sides, "crosses")
    return [sides[ones[0]].intersection(sides[others[0]]).centroid.coords[0]] if len(ones) else []
