"""Filling one level's rims with triangles."""

import itertools
import math
from typing import Any

import numpy as np
import pythoncdt
import shapely

from analysis.arrays import Integers, Reals
from analysis.parts.polygons import Region, pieces_of
from analysis.triangles.copper import Copper, right_half
from analysis.triangles.plane import norm, signed_areas
from analysis.triangles.rim import Rim, Scale, Sizing, divided, pin_squares


def triangulated(copper: Copper, rims: list[Rim], sizing: Sizing, scale: Scale) -> tuple[Reals, Integers]:
    """Nodes and triangles. The rims, the band, the pins' squares and the mirror line all become their edges."""
    region = _enclosed([one.outer for one in rims])
    squares, rim = pin_squares(copper.pins), region.boundary
    lines = [rim, _band_lines(rims, region, shapely.union_all(squares), scale), *shapely.boundary(squares)]
    grid = 2.0 ** math.floor(math.log2(scale.band / 1000))
    if copper.is_mirrored:
        region = right_half(region)
        lines = _halved(lines, region, sizing, grid)
    network = shapely.union_all(lines, grid_size=grid)
    points, sides = _as_graph(network)
    free = _lattice(region, network, sizing)
    shapely.prepare(region)
    for smoothing in (True, True, False):
        nodes = np.vstack((points, free))
        triangles = _delaunay(nodes, sides)
        triangles = triangles[shapely.contains_xy(region, *nodes[triangles].mean(axis=1).T)]
        if smoothing and len(free):
            free = _relaxed(nodes, triangles, sizing)[len(points) :]
    # Nodes in a line along the rim are rounded to the grid, and may leave flat triangles between them and it.
    is_flat = shapely.distance(rim, shapely.points(nodes[triangles].mean(axis=1))) < grid
    triangles = triangles[~is_flat & (signed_areas(nodes[triangles]) > grid * scale.band / 100)]
    used, triangles = np.unique(triangles, return_inverse=True)
    return nodes[used], triangles.reshape(-1, 3)


def _enclosed(rings: list[Reals]) -> Region:
    """Larger rings first, so that a hole is cut from its piece, and an island is then added."""
    shapes = sorted((shapely.Polygon(ring) for ring in rings), key=lambda shape: -shape.area)
    region = shapely.Polygon()
    for is_copper, group in itertools.groupby(shapes, key=lambda shape: shape.exterior.is_ccw):
        filled = shapely.union_all([shape if shape.is_valid else shape.buffer(0) for shape in group])
        region = region.union(filled) if is_copper else region.difference(filled)
    return region


def _band_lines(rims: list[Rim], region: Region, pins: Region, scale: Scale) -> Any:
    """The band's inner edge, wherever it has room."""
    boundary, lines = region.boundary, []
    shapely.prepare(region)
    for outer, inner, has_inner in rims:
        depth, points = norm(inner - outer), shapely.points(inner)
        is_clear = has_inner & shapely.contains(region, points) & (shapely.distance(boundary, points) > 0.2 * depth)
        is_clear &= ~(shapely.distance(pins, points) < depth)
        # Round a tight bend the inner nodes crowd, or pass one another.
        steps, sides = (np.roll(ring, -1, axis=0) - ring for ring in (inner, outer))
        is_clear &= (steps * sides).sum(axis=1) > 0.15 * np.minimum(depth, norm(sides)) * norm(sides)
        kept = np.flatnonzero(is_clear)
        following = np.roll(kept, -1)
        joins = shapely.linestrings(np.stack((inner[kept], inner[following]), axis=1).reshape(-1, 2, 2))
        least = 0.15 * np.minimum(depth[kept], depth[following])
        is_sound = (
            ((following - kept) % len(inner) <= 3) & (kept != following) & (shapely.distance(boundary, joins) > least)
        )
        lines += list(joins[is_sound & ~(shapely.distance(pins, joins) < scale.band / 4)])
    return shapely.MultiLineString(lines)


def _halved(whole: list[Any], half: Region, sizing: Sizing, grid: float) -> list[Any]:
    """The lines in x ≥ 0, and the mirror line where it runs through copper."""
    reach = 2 * float(np.abs(shapely.total_bounds(whole)).max())
    rounded = shapely.transform(whole, lambda points: np.round(points / grid) * grid)
    lines = list(shapely.clip_by_rect(rounded, 0, -reach, reach, reach))
    points = np.round(shapely.get_coordinates(lines) / grid) * grid
    stops = np.unique(points[points[:, 0] == 0, 1])
    spans = np.column_stack((stops[:-1], stops[1:]))
    if len(spans := spans[shapely.contains_xy(half, grid, spans.mean(axis=1))]):
        starts, ends = (np.column_stack((np.zeros(len(spans)), heights)) for heights in spans.T)
        points, counts = divided(starts, ends, sizing)
        parts = np.split(points, np.cumsum(counts)[:-1])
        lines += [shapely.LineString(np.vstack((part, end))) for part, end in zip(parts, ends, strict=True)]
    return lines


def _as_graph(network: Any) -> tuple[Reals, Integers]:
    coordinates, owners = shapely.get_coordinates(shapely.get_parts(network), return_index=True)
    points, places = np.unique((coordinates + 0.0).view(complex)[:, 0], return_inverse=True)
    is_side = (owners[:-1] == owners[1:]) & (places[:-1] != places[1:])
    keys = np.minimum(places[:-1], places[1:]) * len(points) + np.maximum(places[:-1], places[1:])
    return points.view(float).reshape(-1, 2), np.column_stack(np.divmod(np.unique(keys[is_side]), len(points)))


def _lattice(region: Region, network: Any, sizing: Sizing) -> Reals:
    """Nodes of equilateral triangles, on which waves keep their speed best, halved in size wherever that is asked."""
    steps = sizing.longest * np.array([[math.sqrt(3) / 2, 0.5], [0, 1]])
    inverse = np.linalg.inv(steps)
    places = []
    for piece in pieces_of(region):
        spans = np.array(piece.exterior.coords) @ inverse
        places.append(_whole_numbers(np.floor(spans.min(axis=0)), np.ceil(spans.max(axis=0))))
    levels = [_each_once(np.vstack(places)) @ steps]
    around = _whole_numbers(np.full(2, -4), np.full(2, 4))
    while (is_finer := sizing.sizes < 0.65 * sizing.longest / 2 ** (len(levels) - 1)).any():
        split = 2 ** len(levels)
        whole = _each_once(_each_once(np.round(sizing.places[is_finer] @ inverse * split))[:, None] + around)
        points = whole[(whole % 2).any(axis=1)] @ steps / split
        levels.append(points[sizing(points) < 1.3 * sizing.longest / split])
    points = np.vstack(levels)
    points = points[shapely.contains_xy(region, *points.T)]
    return points[shapely.distance(network, shapely.points(points)) > 0.45 * sizing(points)]


def _each_once(points: Reals) -> Reals:
    return np.unique(np.ascontiguousarray(points).view(complex)).view(float).reshape(-1, 2)


def _whole_numbers(low: Reals, high: Reals) -> Reals:
    return np.mgrid[low[0] : high[0] + 1, low[1] : high[1] + 1].reshape(2, -1).T.astype(float)


def _delaunay(nodes: Reals, sides: Integers) -> Integers:
    mesher = pythoncdt.Triangulation(
        pythoncdt.VertexInsertionOrder.AUTO, pythoncdt.IntersectingConstraintEdges.NOT_ALLOWED, 0.0
    )
    mesher.insert_vertices(np.ascontiguousarray(nodes, np.float64))
    mesher.insert_edges(np.ascontiguousarray(sides, np.uint32))
    mesher.erase_super_triangle()
    return np.array(mesher.triangles_array()["vertices"], np.intp)


def _relaxed(nodes: Reals, triangles: Integers, sizing: Sizing) -> Reals:
    """Each node moved to the weighted middle of its triangles."""
    centres = nodes[triangles].mean(axis=1)
    weights = np.repeat(signed_areas(nodes[triangles]) / sizing(centres) ** 2, 3)
    totals = np.bincount(triangles.ravel(), weights, len(nodes))
    sums = [np.bincount(triangles.ravel(), weights * np.repeat(along, 3), len(nodes)) for along in centres.T]
    return np.where(totals[:, None] > 0, np.column_stack(sums) / np.maximum(totals, 1e-300)[:, None], nodes)
