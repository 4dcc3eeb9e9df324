"""Vectors in the plane, as arrays whose last axis is (x, y)."""

import numpy as np

from analysis.arrays import Reals

MIRROR = np.array([-1.0, 1.0])


def cross(first: Reals, second: Reals) -> Reals:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def dot(first: Reals, second: Reals) -> Reals:
    return first[..., 0] * second[..., 0] + first[..., 1] * second[..., 1]


def norm(vectors: Reals) -> Reals:
    return np.sqrt(dot(vectors, vectors))


def unit(vectors: Reals) -> Reals:
    return vectors / np.maximum(norm(vectors), 1e-300)[..., None]


def to_the_right(vectors: Reals) -> Reals:
    """Turned clockwise. Along a rim that has the copper on its left, this points outwards."""
    return np.stack((vectors[..., 1], -vectors[..., 0]), axis=-1)


def signed_areas(corners: Reals) -> Reals:
    """Of triangles: positive where the corners run anticlockwise."""
    return cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) / 2
