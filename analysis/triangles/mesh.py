"""An antenna's copper as triangles, with the pins that land on them."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from analysis.antenna import Antenna
from analysis.arrays import Integers, Reals
from analysis.errors import InputError
from analysis.fullwave.layout import edge_shift, open_stack
from analysis.outline import metal_region
from analysis.parts.polygons import Region, pieces_of
from analysis.triangles.copper import Copper, Frame, copper_of
from analysis.triangles.plane import MIRROR, norm, signed_areas
from analysis.triangles.rim import Scale, Shifts, lined, simplified, sizing_for, without_specks
from analysis.triangles.triangulation import triangulated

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
    node_levels: Integers
    triangles: Integers
    footprints: Reals
    is_mirrored: bool
    fineness: float = 1.0

    @cached_property
    def corners(self) -> Reals:
        return self.nodes[self.triangles]

    @cached_property
    def levels(self) -> Integers:
        """Of each triangle: 0 is the patch's, and the rest count upwards."""
        return self.node_levels[self.triangles[:, 0]]

    @cached_property
    def areas(self) -> Reals:
        return signed_areas(self.corners)

    @cached_property
    def edges(self) -> tuple[Integers, Integers, Integers]:
        """Each edge's two nodes, the edge opposite each corner of each triangle, and each edge's count of triangles."""
        ends = np.sort(self.triangles[:, [[1, 2], [2, 0], [0, 1]]], axis=2).astype(np.int64)
        keys, opposite, counts = np.unique(ends @ [len(self.nodes), 1], return_inverse=True, return_counts=True)
        return np.column_stack(np.divmod(keys, len(self.nodes))), opposite.reshape(-1, 3), counts

    @cached_property
    def midpoints(self) -> Reals:
        first, second = self.edges[0].T
        return (self.nodes[first] + self.nodes[second]) / 2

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


def mesh_of(antenna: Antenna, top_wavenumber: float, fineness: float = 1.0) -> Mesh:
    """Raises InputError, and quickly, if it would need too many unknowns."""
    copper, unknowns = copper_of(antenna), 0.0
    shifts = _shifts(antenna, copper)
    for coarser in _COARSER:
        if unknowns * _COARSER[-1] ** 2 > MOST_UNKNOWNS:
            break
        levels = [
            (level, _scale(antenna, number, level.region, top_wavenumber, fineness * coarser))
            for number, level in enumerate(copper.levels)
        ]
        made = _within_the_limit(levels, shifts)
        if isinstance(made, Mesh):
            return replace(made, footprints=_footprints(copper, made), fineness=fineness * coarser)
        unknowns = made
    raise InputError(
        f"The mesh would need at least {unknowns:,.0f} unknowns, and its limit is {MOST_UNKNOWNS:,}. "
        "Lower the stop frequency, check the units, or leave out copper and vias that are no part of the antenna."
    )


def _within_the_limit(levels: list[tuple[Copper, Scale]], shifts: Shifts) -> Mesh | float:
    """A mesh without its pins. Or else a count of unknowns past the limit, found as cheaply as can be."""
    first = levels[0][0]
    share = 0.5 if first.is_mirrored else 1.0
    if (unknowns := share * sum(3 * copper.region.area / scale.longest**2 for copper, scale in levels)) > MOST_UNKNOWNS:
        return unknowns
    parts = []
    for drawn, scale in levels:
        copper = without_specks(drawn, scale)
        # A polygon's triangles share an edge for each of its corners, and three more for each hole.
        holes = sum(len(piece.interiors) for piece in pieces_of(copper.region))
        if (unknowns := share * 6 * holes) > MOST_UNKNOWNS:
            return unknowns
        rings = simplified(copper, scale)
        sides = np.concatenate([norm(np.roll(ring, -1, axis=0) - ring) for ring in rings])
        if (unknowns := share * (np.maximum(sides / scale.longest, 1).sum() + 3 * holes)) > MOST_UNKNOWNS:
            return unknowns
        sizing = sizing_for(copper, rings, scale)
        parts.append(triangulated(copper, lined(rings, sizing, scale, copper.is_mirrored, shifts), sizing, scale))
    counts = [len(nodes) for nodes, _ in parts]
    triangles = np.vstack([one + start for (_, one), start in zip(parts, np.cumsum([0, *counts]), strict=False)])
    nodes, node_levels = np.vstack([nodes for nodes, _ in parts]), np.repeat(np.arange(len(parts)), counts)
    mesh = Mesh(first.frame, nodes, node_levels, triangles, np.zeros((0, len(triangles))), first.is_mirrored)
    return mesh if mesh.unknowns <= MOST_UNKNOWNS else mesh.unknowns


def _scale(antenna: Antenna, level: int, region: Region, top_wavenumber: float, fineness: float) -> Scale:
    stack = open_stack(antenna)
    tops = np.cumsum([slab.thickness for slab in stack.slabs])[stack.copper_faces]
    clearance = float(np.diff([0, *tops, math.inf])[level : level + 2].min())  # from the nearest other metal
    side = math.sqrt(max(piece.area for piece in pieces_of(region)))
    longest = min(2 * math.pi / (top_wavenumber * stack.highest_index) / CELLS_PER_WAVELENGTH, side / 6)
    band = min(max(_BAND * clearance, longest / 25), longest / 4, side / 40)
    return Scale(longest / fineness, band / fineness, band / 3 / fineness**2)


def _shifts(antenna: Antenna, copper: Copper) -> Shifts:
    """The edges that lie by the cut move as MTRT says that a strip's do. The effect dies away within the fringe."""
    if math.isinf(antenna.substrate.margin) or antenna.is_layered:
        return None
    patch = shapely.transform(metal_region(replace(antenna, feed=None)), copper.frame.local)
    shift, hull = edge_shift(antenna, math.sqrt(patch.area)), patch.convex_hull
    return lambda points: (
        shift * np.exp(-shapely.distance(hull.boundary, shapely.points(points)) / antenna.substrate.thickness)
    )


def _footprints(copper: Copper, mesh: Mesh) -> Reals:
    centres, rows = mesh.corners.mean(axis=1), []
    if copper.port:
        rows.append(port_footprint(copper.port, mesh))
    for x, y, side in copper.pins:
        if x >= 0 or not copper.is_mirrored:
            rows.append(mesh.areas * (np.abs(centres - (x, y)).max(axis=1) < side / 2) * (mesh.levels == 0))
    footprints = np.array(rows).reshape(-1, len(centres))
    return footprints / footprints.sum(axis=1, keepdims=True)


def port_footprint(port: Any, mesh: Mesh) -> Reals:
    """The triangles on the rim, each by how much of the port it has along its edge."""
    ends, opposite, counts = mesh.edges
    owners, corners = np.nonzero(counts[opposite] == 1)
    sides = mesh.nodes[ends[opposite[owners, corners]]]
    is_rim = sides[:, :, 0].any(axis=1) | (not mesh.is_mirrored)
    is_rim &= mesh.levels[owners] == 0
    owners, sides = owners[is_rim], sides[is_rim]
    along = shapely.line_interpolate_point(port, np.linspace(0.001, 0.999, _PORT_POINTS), normalized=True)
    points = shapely.get_coordinates(along)
    points[:, 0] = np.abs(points[:, 0]) if mesh.is_mirrored else points[:, 0]
    _, nearest = shapely.STRtree(shapely.linestrings(sides)).query_nearest(shapely.points(points), all_matches=False)
    return np.bincount(owners[nearest], minlength=len(mesh.triangles)) / _PORT_POINTS
