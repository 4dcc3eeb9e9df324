"""Integrals of the images between triangles that lie too near each other for three points each."""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss

from analysis.arrays import Integers, Reals
from analysis.triangles.kernels import Radial
from analysis.triangles.mesh import Mesh
from analysis.triangles.plane import cross, dot, norm, to_the_right

_NEAR, _OVERLAPPING = 1.3, 0.7  # in the sum of two triangles' radii
_ORDERS = (5, 3, 2)  # of the outer rule, by tier
_CHUNK = 3000  # points at a time, so that the work stays in the processor's cache
MIDPOINTS = (1 - np.eye(3)) / 2
"""In barycentric coordinates: that of the edge opposite each corner."""


class Pairs(NamedTuple):
    """Each pair once. `second` counts mirror images after the triangles. `tier` is 0 for a shared edge, 1 for a
    shared corner, and otherwise 2. A bent mesh keeps these choices, so that its integrals change smoothly."""

    first: Integers
    second: Integers
    tier: Integers
    is_first_larger: Reals


def near_pairs(mesh: Mesh) -> Pairs:
    corners, count = mesh.whole_corners, len(mesh.triangles)
    centres = corners.mean(axis=1)
    radii = norm(corners - centres[:, None]).max(axis=1)
    found = []
    for start in range(0, count, 256):
        rows = np.arange(start, min(start + 256, count))
        is_near = norm(centres[rows, None] - centres) < _NEAR * (radii[rows, None] + radii)
        row, second = np.nonzero(is_near & (rows[:, None] <= np.arange(len(centres)) % count))
        found.append((rows[row], second))
    first, second = map(np.concatenate, zip(*found, strict=True))
    points = corners.view(complex)[:, :, 0]
    shared = (points[first, :, None] == points[second, None]).sum(axis=(1, 2))
    # A triangle feels the edges of one that lies over it as it does a neighbour's.
    overlap = norm(centres[first] - centres[second]) < _OVERLAPPING * (radii[first] + radii[second])
    tiers = np.where(mesh.levels[first] == mesh.levels[second % count], np.maximum(2 - shared, 0), 2 - 2 * overlap)
    return Pairs(first, second, tiers, mesh.areas[first] > 1.001 * mesh.areas[second % count])


def corrections(mesh: Mesh, pairs: Pairs, radial: Radial) -> tuple[Reals, Reals]:
    """What the midpoint rule misses, for each image: of the mean of the kernel (pair, image), and of the mean of the
    kernel times (r − corner a)·(r' − corner b) (pair, a, b, image)."""
    corners = mesh.whole_corners
    centres = corners.mean(axis=1)
    arms = corners - centres[:, None]
    # The closed form takes the larger triangle, over which the smaller one's potential would be too uneven to sample.
    is_swapped = pairs.is_first_larger
    outer, inner = np.where(is_swapped, pairs.second, pairs.first), np.where(is_swapped, pairs.first, pairs.second)
    moments = np.empty((6, len(outer), len(radial.depths)))
    for tier, order in enumerate(_ORDERS):
        points, weights = _rule(order)
        chosen = np.flatnonzero(pairs.tier == tier)
        for part in np.array_split(chosen, len(chosen) * len(weights) // _CHUNK + 1):
            at, apart = points @ arms[outer[part]], centres[outer[part]] - centres[inner[part]]
            moments[:, part] = _exact(at, weights, apart, arms[inner[part]], radial.depths)
    moments[1:5, is_swapped] = moments[[3, 4, 1, 2]][:, is_swapped]
    moments -= _sampled(corners, pairs, radial)
    a, b = arms[pairs.first], arms[pairs.second]
    # Each product of two corners' functions is a sum of the six moments.
    mixes = np.empty((len(a), 3, 3, 6))
    mixes[..., 0], mixes[..., 5] = dot(a[:, :, None], b[:, None]), 1
    mixes[..., 1:3], mixes[..., 3:5] = -b[:, None], -a[:, :, None]
    return moments[0].copy(), (mixes.reshape(-1, 9, 6) @ moments.transpose(1, 0, 2)).reshape(len(a), 3, 3, -1)


def _rule(order: int) -> tuple[Reals, Reals]:
    """Barycentric points and weights: three points, or a square of Gauss points folded on to the triangle."""
    if order == 2:
        return np.eye(3) / 2 + 1 / 6, np.full(3, 1 / 3)
    nodes, weights = leggauss(order)
    along, across = (grid.ravel() for grid in np.meshgrid((nodes + 1) / 2, (nodes + 1) / 2, indexing="ij"))
    return np.column_stack((1 - along, along * across, along * (1 - across))), np.outer(
        weights, weights
    ).ravel() * along / 2


def _exact(at: Reals, weights: Reals, apart: Reals, arms: Reals, depths: Reals) -> Reals:
    """The means of g, g u, g u' and g u·u', with u and u' from each triangle's centre. The inner integral is in closed
    form (Wilton and others, 1984). `at` is u at the outer points, and `apart` joins the centres."""
    doubled = cross(arms[:, 1] - arms[:, 0], arms[:, 2] - arms[:, 0])
    sides = (np.roll(arms, -1, axis=1) - arms).transpose(1, 0, 2)[:, None]  # side, point, pair, (x, y)
    lengths = norm(sides)
    outwards = to_the_right(sides) * (np.sign(doubled) / lengths)[..., None]
    out_x, out_y = np.ascontiguousarray(outwards[..., 0]), np.ascontiguousarray(outwards[..., 1])
    at = at.transpose(1, 0, 2)
    seen = at + apart
    rays = arms.transpose(1, 0, 2)[:, None] - seen
    following = [1, 2, 0]
    squares, products, heights = dot(rays, rays), dot(rays, rays[following]), dot(rays, outwards)
    starts = dot(rays, sides) / lengths
    ends, height_squares = starts + lengths, heights**2
    moments = np.empty((6, len(arms), len(depths)))
    at_x, at_y, seen_x, seen_y = (np.ascontiguousarray(one[..., axis]) for one in (at, seen) for axis in (0, 1))
    for image, depth in enumerate(depths):
        radii = np.sqrt(squares + depth**2)
        next_radii = radii[following]
        sums = radii + next_radii
        logs = np.log((sums + lengths) / np.maximum(sums - lengths, 1e-18))
        plain = (heights * logs).sum(axis=0)
        if depth:
            below = radii[0] * radii[1] * radii[2] + ((products + depth**2) * next_radii[following]).sum(axis=0)
            plain -= 2 * depth * np.arctan2(np.abs(doubled) * depth, below)
        along = (height_squares + depth**2) * logs + ends * next_radii - starts * radii
        inner_x = (along * out_x).sum(axis=0) / 2 + seen_x * plain
        inner_y = (along * out_y).sum(axis=0) / 2 + seen_y * plain
        for row, values in enumerate(
            (plain, plain * at_x, plain * at_y, inner_x, inner_y, inner_x * at_x + inner_y * at_y)
        ):
            moments[row, :, image] = weights @ values
    return moments / (math.pi * np.abs(doubled))[:, None]


def _sampled(corners: Reals, pairs: Pairs, radial: Radial) -> Reals:
    """The same means by the midpoint rule, from the very table entries that the whole matrix will use."""
    midpoints = (corners[:, [1, 2, 0]] + corners[:, [2, 0, 1]]) / 2
    arms = midpoints - corners.mean(axis=1, keepdims=True)
    rounded = midpoints.astype(np.float32)
    between = rounded[pairs.first, :, None] - rounded[pairs.second, None]
    values = radial.images[radial.place_of(dot(between, between))].reshape(len(between), 9, -1)
    a, b = arms[pairs.first], arms[pairs.second]
    mixes = np.empty((len(a), 6, 3, 3))
    mixes[:, 0], mixes[:, 5] = 1, dot(a[:, :, None], b[:, None])
    mixes[:, 1:3], mixes[:, 3:5] = a.transpose(0, 2, 1)[..., None], b.transpose(0, 2, 1)[:, :, None]
    return (mixes.reshape(-1, 6, 9) @ values).transpose(1, 0, 2) / 9
