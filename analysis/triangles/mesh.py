"""An antenna's copper as triangles."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pythoncdt
import shapely

from analysis.antenna import Antenna
from analysis.arrays import Integers, Reals
from analysis.errors import InputError
from analysis.fullwave.layout import edge_shift, open_stack
from analysis.outline import metal_region
from analysis.parts.polygons import Region, pieces_of
from analysis.triangles.copper import Copper, Frame, copper_of, right_half
from analysis.triangles.plane import MIRROR, norm, signed_areas
from analysis.triangles.rim import Rim, Scale, Shifts, Sizing, divided, lined, pin_squares, simplified, sizing_for

MOST_UNKNOWNS = 4000
CELLS_PER_WAVELENGTH = 8.0
_BAND = 0.2
_PORT_POINTS = 200
_COARSER = (1.0, 0.85, 0.7)  # tried in turn, until the mesh is within the limit


@dataclass(frozen=True, eq=False)
class Mesh:
    """Anticlockwise triangles, in the frame's coordinates. If `is_mirrored`, they cover only x ≥ 0.

    `footprints[p, t]` is the share of pin p's current that lands on triangle t. Pin 0 is the port, if there is a feed.
    `fineness` is below the one asked for where that would pass the limit of unknowns.
    """

    frame: Frame
    nodes: Reals
    triangles: Integers
    footprints: Reals
    is_mirrored: bool
    fineness: float = 1.0

    @cached_property
    def corners(self) -> Reals:
        return self.nodes[self.triangles]

    @cached_property
    def areas(self) -> Reals:
        return signed_areas(self.corners)

    @cached_property
    def edges(self) -> tuple[Integers, Integers, Integers]:
        """Each edge's two nodes, the edge opposite each corner of each triangle, and each edge's count of triangles."""
        ends = np.sort(self.triangles[:, [[1, 2], [2, 0], [0, 1]]], axis=2).astype(np.int64)
        keys, opposite, counts = np.unique(ends @ [len(self.nodes), 1], return_inverse=True, return_counts=True)
        return np.column_stack(np.divmod(keys, len(self.nodes))), opposite.reshape(-1, 3), counts

    @property
    def unknowns(self) -> int:
        return int((self.edges[2] == 2).sum()) + len(self.footprints)

    @property
    def central_pins(self) -> Reals:
        """Which pins the mirror line runs through."""
        return self.footprints @ (self.corners[:, :, 0] == 0).any(axis=1) > 0

    @property
    def whole_corners(self) -> Reals:
        """The triangles, and then their mirror images."""
        return np.vstack((self.corners, self.corners * MIRROR)) if self.is_mirrored else self.corners

    def modes_between(self, low: float, high: float) -> float:
        """Roughly, by Weyl's law, from wavenumbers in the board. Of a mirrored mesh, those of one parity."""
        ends, _, counts = self.edges
        rim = norm(np.diff(self.nodes[ends[counts == 1]], axis=1)).sum()
        return float(self.areas.sum() * (high**2 - low**2) + rim * (high - low)) / (4 * math.pi)

    @cached_property
    def diagonal(self) -> float:
        return float(norm(np.ptp(self.whole_corners.reshape(-1, 2), axis=0)))


def mesh_of(antenna: Antenna, top_wavenumber: float, fineness: float = 1.0, use_mirror: bool = True) -> Mesh:
    """Raises InputError, and quickly, if it would need too many unknowns."""
    copper, unknowns = copper_of(antenna, use_mirror), 0.0
    share, shifts = 0.5 if copper.is_mirrored else 1.0, _shifts(antenna, copper)
    for coarser in _COARSER:
        scale = _scale(antenna, copper.region, top_wavenumber, fineness * coarser)
        unknowns = share * 3 * copper.region.area / scale.longest**2
        if unknowns > MOST_UNKNOWNS:
            continue
        rings = simplified(copper, scale)
        sides = np.concatenate([norm(np.roll(ring, -1, axis=0) - ring) for ring in rings])
        unknowns = max(unknowns, share * np.maximum(sides / scale.longest, 1).sum())
        if unknowns > MOST_UNKNOWNS:
            continue
        sizing = sizing_for(copper, rings, scale)
        nodes, triangles = _triangulated(copper, lined(rings, sizing, scale, copper.is_mirrored, shifts), sizing, scale)
        bare = Mesh(copper.frame, nodes, triangles, np.zeros((0, len(triangles))), copper.is_mirrored)
        if (unknowns := bare.unknowns) <= MOST_UNKNOWNS:
            return Mesh(
                copper.frame, nodes, triangles, _footprints(copper, bare), copper.is_mirrored, fineness * coarser
            )
    raise InputError(
        f"The mesh would need at least {unknowns:,.0f} unknowns, and its limit is {MOST_UNKNOWNS:,}. "
        "Lower the stop frequency, check the units, or leave out copper and vias that are no part of the antenna."
    )


def _scale(antenna: Antenna, region: Region, top_wavenumber: float, fineness: float) -> Scale:
    stack = open_stack(antenna)
    side = math.sqrt(max(piece.area for piece in pieces_of(region)))
    longest = min(2 * math.pi / (top_wavenumber * stack.highest_index) / CELLS_PER_WAVELENGTH, side / 6)
    band = min(max(_BAND * stack.thickness, longest / 25), longest / 4, side / 40)
    return Scale(longest / fineness, band / fineness, band / 3 / fineness**2)


def _shifts(antenna: Antenna, copper: Copper) -> Shifts:
    """The edges that lie by the cut move as MTRT says that a strip's do. The effect dies away within the fringe."""
    if math.isinf(antenna.substrate.margin):
        return None
    patch = shapely.transform(metal_region(replace(antenna, feed=None)), copper.frame.local)
    shift, hull = edge_shift(antenna, math.sqrt(patch.area)), patch.convex_hull
    return lambda points: (
        shift * np.exp(-shapely.distance(hull.boundary, shapely.points(points)) / antenna.substrate.thickness)
    )


def _triangulated(copper: Copper, rims: list[Rim], sizing: Sizing, scale: Scale) -> tuple[Reals, Integers]:
    region = _enclosed([rim.outer for rim in rims])
    squares = pin_squares(copper.pins)
    lines = [region.boundary, _band_lines(rims, region, shapely.union_all(squares), scale), *shapely.boundary(squares)]
    grid = 2.0 ** math.floor(math.log2(scale.band / 1000))
    network = shapely.union_all(lines, grid_size=grid)
    if copper.is_mirrored:
        region = right_half(region)
        network = _halved(network, region, sizing, grid)
    points, sides = _as_graph(network)
    free = _lattice(region, network, sizing)
    shapely.prepare(region)
    for smoothing in (True, True, False):
        nodes = np.vstack((points, free))
        triangles = _delaunay(nodes, sides)
        triangles = triangles[shapely.contains_xy(region, *nodes[triangles].mean(axis=1).T)]
        if smoothing and len(free):
            free = _relaxed(nodes, triangles, sizing)[len(points) :]
    triangles = triangles[signed_areas(nodes[triangles]) > grid * scale.band / 100]
    used, triangles = np.unique(triangles, return_inverse=True)
    return nodes[used], triangles.reshape(-1, 3)


def _enclosed(rings: list[Reals]) -> Region:
    """Larger rings first, so that a hole is cut from its piece, and an island is then added."""
    shapes = sorted((shapely.Polygon(ring) for ring in rings), key=lambda shape: -shape.area)
    region = shapely.Polygon()
    for shape in shapes:
        filled = shape if shape.is_valid else shape.buffer(0)
        region = region.union(filled) if shape.exterior.is_ccw else region.difference(filled)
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


def _halved(network: Any, half: Region, sizing: Sizing, grid: float) -> Any:
    """The lines in x ≥ 0, and the mirror line where it runs through copper."""
    reach = 2 * float(np.abs(network.bounds).max())
    network = shapely.intersection(network, shapely.box(0, -reach, reach, reach), grid_size=grid)
    points = shapely.get_coordinates(network)
    stops = np.unique(points[points[:, 0] == 0, 1])
    spans = np.column_stack((stops[:-1], stops[1:]))
    lines = [part for part in shapely.get_parts(network) if part.length]
    for low, high in spans[shapely.contains_xy(half, grid, spans.mean(axis=1))]:
        start, end = np.array([[0, low]]), np.array([[0, high]])
        lines.append(shapely.LineString(np.vstack((divided(start, end, sizing), end))))
    return shapely.union_all(lines, grid_size=grid)


def _as_graph(network: Any) -> tuple[Reals, Integers]:
    coordinates, owners = shapely.get_coordinates(shapely.get_parts(network), return_index=True)
    points, places = np.unique(coordinates + 0.0, axis=0, return_inverse=True)
    sides = np.column_stack((places.ravel()[:-1], places.ravel()[1:]))[owners[:-1] == owners[1:]]
    return points, np.unique(np.sort(sides[sides[:, 0] != sides[:, 1]], axis=1), axis=0)


def _lattice(region: Region, network: Any, sizing: Sizing) -> Reals:
    """Nodes of equilateral triangles, on which waves keep their speed best, halved in size wherever that is asked."""
    steps = sizing.longest * np.array([[math.sqrt(3) / 2, 0.5], [0, 1]])
    inverse = np.linalg.inv(steps)
    places = []
    for piece in pieces_of(region):
        spans = np.array(piece.exterior.coords) @ inverse
        places.append(_whole_numbers(np.floor(spans.min(axis=0)), np.ceil(spans.max(axis=0))))
    levels = [np.unique(np.vstack(places), axis=0) @ steps]
    around = _whole_numbers(np.full(2, -4), np.full(2, 4))
    while (is_finer := sizing.sizes < 0.65 * sizing.longest / 2 ** (len(levels) - 1)).any():
        split = 2 ** len(levels)
        whole = np.unique(
            (np.round(sizing.places[is_finer] @ inverse * split)[:, None] + around).reshape(-1, 2), axis=0
        )
        points = whole[(whole % 2).any(axis=1)] @ steps / split
        levels.append(points[sizing(points) < 1.3 * sizing.longest / split])
    points = np.vstack(levels)
    points = points[shapely.contains_xy(region, *points.T)]
    return points[shapely.distance(network, shapely.points(points)) > 0.45 * sizing(points)]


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


def _footprints(copper: Copper, mesh: Mesh) -> Reals:
    centres, rows = mesh.corners.mean(axis=1), []
    if copper.port:
        rows.append(port_footprint(copper.port, mesh))
    for x, y, side in copper.pins:
        if x >= 0 or not copper.is_mirrored:
            rows.append(mesh.areas * (np.abs(centres - (x, y)).max(axis=1) < side / 2))
    footprints = np.array(rows).reshape(-1, len(centres))
    return footprints / footprints.sum(axis=1, keepdims=True)


def port_footprint(port: Any, mesh: Mesh) -> Reals:
    """The triangles on the rim, each by how much of the port it has along its edge."""
    ends, opposite, counts = mesh.edges
    owners, corners = np.nonzero(counts[opposite] == 1)
    sides = mesh.nodes[ends[opposite[owners, corners]]]
    is_rim = sides[:, :, 0].any(axis=1) | (not mesh.is_mirrored)
    owners, sides = owners[is_rim], sides[is_rim]
    along = shapely.line_interpolate_point(port, np.linspace(0.001, 0.999, _PORT_POINTS), normalized=True)
    points = shapely.get_coordinates(along)
    points[:, 0] = np.abs(points[:, 0]) if mesh.is_mirrored else points[:, 0]
    _, nearest = shapely.STRtree(shapely.linestrings(sides)).query_nearest(shapely.points(points), all_matches=False)
    return np.bincount(owners[nearest], minlength=len(mesh.triangles)) / _PORT_POINTS
