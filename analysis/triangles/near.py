"""Integrals of the images between triangles that lie too near each other for three points each."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss

from analysis.arrays import Integers, Reals
from analysis.cores import on_cores
from analysis.fullwave.equations import LARGE
from analysis.triangles.kernels import Radial
from analysis.triangles.mesh import Mesh
from analysis.triangles.plane import cross, norm

_NEAR, _OVERLAPPING = 1.3, 0.7  # in the sum of two triangles' radii
_ORDERS = (5, 3, 2)  # of the outer rule, by tier
_SHALLOW = 1 / 100
_NEXT = [1, 2, 0]
_CHUNK = 6000  # points at a time, so that the work stays in the processor's cache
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
        across, along = (one[rows, None] - one for one in centres.T.copy())
        is_near = across**2 + along**2 < (_NEAR * (radii[rows, None] + radii)) ** 2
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
    # Single precision is twice as quick. It fails for images that are far shallower than a triangle is wide.
    is_deep = radial.depths[1] > _SHALLOW * norm(arms).max()

    def integrate(job: tuple[int, Integers]) -> None:
        (points, weights), part = _rule(job[0]), job[1]
        at, apart = points @ arms[outer[part]], centres[outer[part]] - centres[inner[part]]
        moments[:, part] = _exact(at, weights, apart, arms[inner[part]], radial.depths, is_deep)

    tiers = [(order, np.flatnonzero(pairs.tier == tier)) for tier, order in enumerate(_ORDERS)]
    jobs = [
        (order, part)
        for order, chosen in tiers
        for part in np.array_split(chosen, len(chosen) * len(_rule(order)[1]) // _CHUNK + 1)
    ]
    on_cores(integrate, jobs, mesh.unknowns > LARGE)
    moments[1:5, is_swapped] = moments[[3, 4, 1, 2]][:, is_swapped]
    moments -= _sampled(corners, pairs, radial)
    a, b = arms.T.take(pairs.first, axis=2)[:, :, None], arms.T.take(pairs.second, axis=2)[:, None]
    # Each product of two corners' functions is a sum of the six moments.
    mixes = np.empty((6, 3, 3, len(outer)))
    mixes[0], mixes[1:3], mixes[3:5], mixes[5] = a[0] * b[0] + a[1] * b[1], -b, -a, 1
    products = mixes.reshape(6, 9, -1).T.copy() @ moments.transpose(1, 0, 2)
    return moments[0].copy(), products.reshape(len(outer), 3, 3, -1)


@cache
def _rule(order: int) -> tuple[Reals, Reals]:
    """Barycentric points and weights: three points, or a square of Gauss points folded on to the triangle."""
    if order == 2:
        return np.eye(3) / 2 + 1 / 6, np.full(3, 1 / 3)
    nodes, weights = leggauss(order)
    along, across = (grid.ravel() for grid in np.meshgrid((nodes + 1) / 2, (nodes + 1) / 2, indexing="ij"))
    return np.column_stack((1 - along, along * across, along * (1 - across))), np.outer(
        weights, weights
    ).ravel() * along / 2


class _View(NamedTuple):
    """A triangle seen from some points. The first six go by its side, the point and the pair, or broadcast so."""

    squares: Reals
    products: Reals
    heights: Reals
    starts: Reals
    lengths: Reals
    outwards: Reals
    at: Reals
    seen: Reals
    doubled: Reals
    weights: Reals


def _exact(at: Reals, weights: Reals, apart: Reals, arms: Reals, depths: Reals, single: bool) -> Reals:
    """The means of g, g u, g u' and g u·u', with u and u' from each triangle's centre. `at` is u at the outer points,
    and `apart` joins the centres."""
    doubled = cross(arms[:, 1] - arms[:, 0], arms[:, 2] - arms[:, 0])
    corners, at = np.ascontiguousarray(arms.T)[:, :, None], np.ascontiguousarray(at.T)  # x and y come first
    sides, seen = corners[:, _NEXT] - corners, at + apart.T[:, None]
    lengths = np.hypot(*sides)
    ways = sides / lengths
    outwards = np.array([ways[1], -ways[0]]) * np.sign(doubled)
    rays = corners - seen[:, None]
    along = (rays[0] * other[0] + rays[1] * other[1] for other in (rays, rays[:, _NEXT], outwards, ways))
    view = _View(*along, lengths, outwards, at, seen, np.abs(doubled), weights)  # type: ignore[call-arg]
    rounded = _View(*(one.astype(np.float32) for one in view)) if single else view
    moments = np.stack([_of_an_image(rounded if depth else view, float(depth)) for depth in depths], axis=-1)
    return moments / (math.pi * np.abs(doubled))[:, None]


def _of_an_image(view: _View, depth: float) -> Reals:
    """The inner integral is in closed form (Wilton and others, 1984)."""
    squares, products, heights, starts, lengths, outwards, at, seen, doubled, weights = view
    radii = np.sqrt(squares + depth**2)
    next_radii = radii[_NEXT]
    gaps = radii + next_radii - lengths
    logs = np.log(1 + 2 * lengths / (gaps if depth else np.maximum(gaps, 1e-18)))
    found = np.empty((6, *seen.shape[1:]), seen.dtype)
    plain = np.einsum("s...,s...->...", heights, logs, out=found[0])
    if depth:
        below = radii[0] * radii[1] * radii[2] + np.einsum("s...,s...->...", products + depth**2, next_radii[_NEXT])
        plain -= 2 * depth * np.arctan2(doubled * depth, below)
    along = (heights**2 + depth**2) * logs + starts * (next_radii - radii) + lengths * next_radii
    found[1:3] = plain * at
    found[3:5] = np.einsum("xsn,spn->xpn", outwards[:, :, 0] / 2, along) + seen * plain
    found[5] = found[3] * at[0] + found[4] * at[1]
    return weights @ found


def _sampled(corners: Reals, pairs: Pairs, radial: Radial) -> Reals:
    """The same means by the midpoint rule, from the very table entries that the whole matrix will use."""
    midpoints = (corners[:, [1, 2, 0]] + corners[:, [2, 0, 1]]) / 2
    # By axis, midpoint and then pair, since numpy is slow along a short last axis.
    arms, rounded = (midpoints - corners.mean(axis=1, keepdims=True)).T, midpoints.astype(np.float32).T
    across, along = rounded.take(pairs.first, axis=2)[:, :, None] - rounded.take(pairs.second, axis=2)[:, None]
    values = radial.images.take(radial.place_of(across * across + along * along).reshape(9, -1).T, axis=0)
    a, b = arms.take(pairs.first, axis=2)[:, :, None], arms.take(pairs.second, axis=2)[:, None]
    mixes = np.empty((6, 3, 3, len(values)))
    mixes[0], mixes[1:3], mixes[3:5], mixes[5] = 1, a, b, a[0] * b[0] + a[1] * b[1]
    return (mixes.reshape(6, 9, -1).transpose(2, 0, 1).copy() @ values).transpose(1, 0, 2) / 9
