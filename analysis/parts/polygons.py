"""Checking polygons, and the region that they cover. shapely loads only when there is one."""

import math
from collections.abc import Iterable, Mapping, Sized
from numbers import Real
from typing import Any

from analysis import units
from analysis.errors import InputError

Point = tuple[float, float]
Polygon = tuple[Point, ...]
Region = Any
"""A shapely polygon, or several."""

MOST_VERTICES = 20_000
MOST_POLYGONS = 1_000
MOST_CROSSINGS = 20_000
_FARTHEST = 100.0


def checked_polygons(groups: Mapping[str, Any]) -> list[tuple[Polygon, ...]]:
    """Each group, by its key in the file, as tuples of floats. Raises InputError, and quickly, for an unusable one."""
    checked, named, vertices = [], {}, 0
    for key, group in groups.items():
        polygons = []
        for number, points in enumerate(_listed(group, key, "list of polygons", MOST_POLYGONS), 1):
            name = key if key.endswith("outline") else f"{key}, polygon {number}"
            vertices += len(points := _listed(points, name, "list of points", math.inf))
            if vertices > MOST_VERTICES:
                raise InputError(f"{key}: over {MOST_VERTICES:,} vertices, which is the limit. Simplify the curves")
            named[name] = tuple(_point(point, name) for point in points)
            polygons.append(named[name])
        checked.append(tuple(polygons))
    _check_shapes(named)
    return checked


def _listed(value: Any, name: str, what: str, most: float) -> list[Any]:
    if isinstance(value, str | Mapping) or not isinstance(value, Iterable):
        raise InputError(f"{name}: {units.excerpt(str(value))} is no {what}. {_EXAMPLE}")
    if isinstance(value, Sized) and len(value) > most:
        raise InputError(f"{name}: {len(value):,} polygons, and the limit is {most:,}. Keep only the antenna's")
    return list(value)


_EXAMPLE = "A point is [x, y], a polygon is a list of points, and copper and cutouts are lists of polygons"


def _point(point: Any, name: str) -> Point:
    try:
        x, y = (units.parse(at, units.LENGTH) if isinstance(at, str) else at for at in point)
    except (TypeError, ValueError):
        x = y = math.nan
        point = str(point)
    if isinstance(point, str) or not all(isinstance(at, Real) and not isinstance(at, bool) for at in (x, y)):
        raise InputError(f"{name}: {units.excerpt(str(point))} is no point. {_EXAMPLE}")
    if not (abs(x) <= _FARTHEST and abs(y) <= _FARTHEST):
        raise InputError(f"{name}: a point is not within {_FARTHEST:g} m of the origin. Check it, and the unit")
    return float(x), float(y)


def _check_shapes(named: Mapping[str, Polygon]) -> None:
    import shapely

    for name, points in named.items():
        if len(set(points)) < 3:
            raise InputError(f"{name}: a polygon needs three different points or more. {_EXAMPLE}")
    if named:
        _check_crossings(named)
    for name, points in named.items():
        drawn = shapely.Polygon(points)
        area = _filled(points).area
        # A ring may touch itself, as where a slit leads to a hole. One that crosses over at a vertex loses area.
        if not math.isclose(area, drawn.area, rel_tol=1e-6, abs_tol=1e-18):
            raise InputError(f"{name}: it crosses itself. List its points in order round the edge, or split it in two")
        if area < 1e-18:
            raise InputError(f"{name}: its points lie on one line, so it has no area. Remove it")


def _check_crossings(named: Mapping[str, Polygon]) -> None:
    """A few sides at a time, since a scribble has millions of crossings."""
    import numpy as np
    import shapely

    rings = [np.array(points) for points in named.values()]
    sides = shapely.linestrings(np.vstack([np.stack((ring, np.roll(ring, -1, axis=0)), axis=1) for ring in rings]))
    owners = np.repeat(np.arange(len(rings)), [len(ring) for ring in rings])
    tree, count, step = shapely.STRtree(sides), 0, 64
    for first in range(0, len(sides), step):
        ones, others = tree.query(sides[first : first + step], "crosses")
        ones += first
        for one, other in zip(*(side[owners[ones] == owners[others]] for side in (ones, others)), strict=True):
            crossing = sides[one].intersection(sides[other]).centroid
            # Rounding may push a point that only touches a side across it.
            if shapely.distance(crossing, shapely.boundary(sides[[one, other]])).min() > 1e-9:
                raise InputError(
                    f"{list(named)[owners[one]]}: it crosses itself at ({crossing.x * 1e3:z.6g} mm, "
                    f"{crossing.y * 1e3:z.6g} mm). List its points in order round the edge, or split it in two"
                )
        count += len(ones)
        if count > 2 * MOST_CROSSINGS:
            raise InputError(
                f"{list(named)[owners[first]]}: the polygons cross one another more than {MOST_CROSSINGS:,} times, "
                "the limit. Merge them first"
            )


def _filled(points: Polygon) -> Region:
    import shapely

    drawn = shapely.Polygon(points)
    return drawn if drawn.is_valid else shapely.union_all(pieces_of(shapely.make_valid(drawn)))


def pieces_of(region: Region) -> list[Region]:
    """Its separate polygons, without any stray line or point."""
    if hasattr(region, "geoms"):
        return [piece for part in region.geoms for piece in pieces_of(part)]
    return [region] if region.geom_type == "Polygon" and not region.is_empty else []


def region_of(polygons: Iterable[Polygon], cutouts: Iterable[Polygon] = ()) -> Region:
    """The polygons less the cut-outs. A polygon wholly inside a cut-out is an island, and stays."""
    import shapely

    holes = shapely.STRtree([_filled(points) for points in cutouts])
    left = []
    for piece in map(_filled, polygons):
        cutting = [hole for hole in holes.geometries[holes.query(piece)] if not hole.contains_properly(piece)]
        left.append(piece.difference(shapely.union_all(cutting)) if cutting else piece)
    return shapely.union_all(pieces_of(shapely.union_all(left)))


def polygons_of(region: Region) -> tuple[tuple[Polygon, ...], tuple[Polygon, ...]]:
    """The polygons and cut-outs that `region_of` turns back into this region."""
    pieces = pieces_of(region)
    return (
        tuple(tuple(piece.exterior.coords[:-1]) for piece in pieces),
        tuple(tuple(hole.coords[:-1]) for piece in pieces for hole in piece.interiors),
    )


def distance_to(region: Region, x: float, y: float) -> float:
    import shapely

    return float(region.distance(shapely.Point(x, y)))


def edge_distance(region: Region, x: float, y: float) -> float:
    return distance_to(region.boundary, x, y)
