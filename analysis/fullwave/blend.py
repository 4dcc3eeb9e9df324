"""Reduced models of slightly different antennas, on one mesh and one basis, mixed into that of an antenna between."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from analysis.arrays import Complexes, Reals
from analysis.fullwave.interpolation import ReducedMatrix, Samples
from analysis.fullwave.reduced import ReducedModel


class Ingredient(NamedTuple):
    """`matrices` are as `ReducedMatrix.at_samples` gives them."""

    samples: Samples
    matrices: Complexes
    basis: Reals
    gram: Reals | None


def ingredient(matrix: ReducedMatrix, basis: Reals, gram: Reals | None, origin: Reals) -> Ingredient:
    """`basis` is `origin`, moved with the mesh.

    Its vectors are mixed anew, until each differs from the origin's only by what lies outside that basis. That is
    little, and changes smoothly.
    """
    mixes = np.linalg.inv(origin.T @ basis)
    mixes[1:, 0] = 0  # the first may be a loop, and has to stay free of charge
    matrices = mixes.T @ matrix.at_samples() @ mixes
    return Ingredient(matrix.samples, matrices, basis @ mixes, None if gram is None else mixes.T @ gram @ mixes)


def blended(shares: Sequence[float], ingredients: Sequence[Ingredient], conductivity: float) -> ReducedModel:
    samples, matrices, bases, grams = zip(*ingredients, strict=True)
    matrix = ReducedMatrix.through(samples[0], np.tensordot(shares, matrices, 1))
    gram = None if grams[0] is None else np.tensordot(shares, grams, 1)
    return ReducedModel(matrix, np.tensordot(shares, bases, 1), gram, conductivity)
