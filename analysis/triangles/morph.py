"""A mesh bent to fit a slightly changed antenna, so that two traces differ by the change alone."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.linalg import spsolve

from analysis.antenna import Antenna, ProbeFeed
from analysis.arrays import Integers, Reals
from analysis.parts.polygons import Region
from analysis.triangles.copper import Frame, pins_of, port_of, regions_of, rings_of
from analysis.triangles.mesh import Mesh, port_footprint
from analysis.triangles.plane import MIRROR, dot, norm

_MOST_STRAIN = 0.2
_MOST_SQUEEZE = 0.2  # of any triangle's area


def morphed(mesh: Mesh, old: Antenna, new: Antenna) -> Mesh | None:
    """None where the change is too large, or of another kind. The mesh is unfolded if the change is not symmetric."""
    if _copper(old) == _copper(new):
        return mesh
    old_pins, new_pins = pins_of(old), pins_of(new)
    if type(old.feed) is not type(new.feed) or len(old_pins) != len(new_pins):
        return None
    regions = regions_of(old), regions_of(new)
    if len(regions[0]) != len(regions[1]):
        return None
    whole, twins = _unfolded(mesh)
    drawn, (ends, _, counts) = mesh.frame.drawn(whole.nodes), whole.edges
    nodes, moves, is_held = drawn.copy(), np.zeros_like(drawn), np.zeros(len(drawn), bool)
    is_held[ends[counts == 1]] = True
    for level, (before, after) in enumerate(zip(*regions, strict=True)):
        on_level, stretched = whole.node_levels == level, _stretch(before, after)
        if stretched is None:
            return None
        nodes[on_level] = stretched(drawn[on_level])
        rim_moves = _rim_moves(shapely.transform(before, stretched), after, nodes[on_level & is_held])
        if rim_moves is None:
            return None
        moves[on_level & is_held] = rim_moves
    for footprint in whole.footprints[not isinstance(old.feed, ProbeFeed) :]:
        held = np.unique(whole.triangles[footprint > 0])
        pin = int(np.argmin(norm(old_pins[:, :2] - drawn[held].mean(axis=0))))
        grown = (drawn[held] - old_pins[pin, :2]) * new_pins[pin, 2] / old_pins[pin, 2]
        moves[held], is_held[held] = new_pins[pin, :2] + grown - nodes[held], True
    moved = replace(whole, nodes=mesh.frame.local(nodes + _spread(moves, is_held, nodes, ends)))
    if (moved.areas < _MOST_SQUEEZE * whole.areas).any():
        return None

    slack = 2e-4 * math.sqrt(regions[0][0].area)
    if port := port_of(new, regions[1][0]):
        port = shapely.transform(port, mesh.frame.local)
        footprint, centres = port_footprint(port, moved), moved.corners.mean(axis=1)
        if norm((footprint - moved.footprints[0]) @ centres) > 0.02 * port.length:
            return replace(moved, footprints=np.vstack((footprint, moved.footprints[1:])))
    if mesh.is_mirrored:
        aside = np.array([moved.nodes[:, 0].mean(), 0])
        centred = moved.nodes - aside
        if np.abs(centred - centred[twins] * MIRROR).max() < slack:
            half = centred[: len(mesh.nodes)]
            half[mesh.nodes[:, 0] == 0, 0] = 0
            return replace(mesh, nodes=half, frame=Frame(mesh.frame.drawn(aside), mesh.frame.axes))
    return moved


def _copper(antenna: Antenna) -> object:
    return antenna.patch, antenna.feed, antenna.vias, antenna.upper_copper


def _stretch(before: Region, after: Region) -> Callable[[Reals], Reals] | None:
    """What takes the one's bounds to the other's, unless that is too much."""
    (old_low, old_high), (low, high) = np.reshape(before.bounds, (2, 2)), np.reshape(after.bounds, (2, 2))
    factors = (high - low) / (old_high - old_low)
    return None if np.abs(factors - 1).max() > _MOST_STRAIN else lambda points: low + (points - old_low) * factors


def _unfolded(mesh: Mesh) -> tuple[Mesh, Integers]:
    """Both halves, and each node's mirror image."""
    twins = np.arange(len(mesh.nodes))
    if not mesh.is_mirrored:
        return mesh, twins
    aside = np.flatnonzero(mesh.nodes[:, 0] != 0)
    twins[aside] = len(twins) + np.arange(len(aside))
    rows = []
    for footprint, is_central in zip(mesh.footprints, mesh.central_pins, strict=True):
        empty = np.zeros_like(footprint)
        rows += (
            [np.tile(footprint, 2) / 2] if is_central else [np.append(footprint, empty), np.append(empty, footprint)]
        )
    triangles = np.vstack((mesh.triangles, twins[mesh.triangles][:, [0, 2, 1]]))
    nodes = np.vstack((mesh.nodes, mesh.nodes[aside] * MIRROR))
    levels = np.append(mesh.node_levels, mesh.node_levels[aside])
    whole = replace(
        mesh, nodes=nodes, node_levels=levels, triangles=triangles, footprints=np.array(rows), is_mirrored=False
    )
    return whole, np.append(twins, aside)


def _rim_moves(before: Region, after: Region, points: Reals) -> Reals | None:
    """How the rim moves by each point: with the vertices if they pair off, and otherwise to the nearest new edge."""
    old_rings, new_rings = rings_of(before), rings_of(after)
    if len(old_rings) != len(new_rings):
        return None
    starts, ends = np.vstack(old_rings), np.vstack([np.roll(ring, -1, axis=0) for ring in old_rings])
    sides = shapely.STRtree(shapely.linestrings(np.stack((starts, ends), axis=1)))
    side = sides.query_nearest(shapely.points(points), all_matches=False)[1]
    chords = (ends - starts)[side]
    along = np.clip(dot(points - starts[side], chords) / dot(chords, chords), 0, 1)[:, None]
    on_rim = starts[side] + along * chords
    paired = [_paired(ring, new_rings) for ring in old_rings]
    if all(ring is not None for ring in paired):
        rings = [ring for ring in paired if ring is not None]
        following = np.vstack([np.roll(ring, -1, axis=0) for ring in rings])
        return (1 - along) * np.vstack(rings)[side] + along * following[side] - on_rim
    moves = shapely.get_coordinates(shapely.shortest_line(after.boundary, shapely.points(on_rim)))[::2] - on_rim
    # A new notch or tab would be passed over, and its copper with it.
    return moves if before.boundary.buffer(2.5 * norm(moves).max() + 1e-6, quad_segs=2).covers(after.boundary) else None


def _paired(ring: Reals, others: list[Reals]) -> Reals | None:
    """The ring among `others` that this one has become, starting at the same vertex."""
    other = min(
        others,
        key=lambda one: float(norm(one.min(axis=0) - ring.min(axis=0)) + norm(one.max(axis=0) - ring.max(axis=0))),
    )
    if len(other) != len(ring):
        return None
    turns = np.argsort(norm(other - ring[0]))[:8]
    return min((np.roll(other, -turn, axis=0) for turn in turns), key=lambda turned: float(norm(turned - ring).sum()))


def _spread(moves: Reals, is_held: Reals, nodes: Reals, ends: Integers) -> Reals:
    """The free nodes follow as if on springs. Short ones are stiff, so small triangles keep their shape."""
    if is_held.all():
        return moves
    stiffness = 1 / norm(nodes[ends[:, 0]] - nodes[ends[:, 1]]) ** 2
    springs = sparse.csr_array((np.tile(stiffness, 2), (ends.T.ravel(), ends.T[::-1].ravel())), shape=(len(nodes),) * 2)
    balance, free = sparse.csr_array(sparse.diags_array(springs.sum(axis=1)) - springs), np.flatnonzero(~is_held)
    spread = moves.copy()
    spread[free] = spsolve(balance[free][:, free].tocsc(), springs[free] @ moves)
    return spread
