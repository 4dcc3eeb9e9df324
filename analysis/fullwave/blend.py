"""Reduced models of slightly different antennas, on one mesh and one basis, mixed into that of an antenna between."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from analysis.arrays import Reals
from analysis.fullwave.interpolation import ReducedMatrix, Samples
from analysis.fullwave.reduced import ReducedModel


class Ingredient(NamedTuple):
    """`matrices` are as `ReducedMatrix.at_samples` gives them."""

    samples: Samples
    matrices: Reals
    basis: Reals
    gram: Reals | None


def ingredient(matrix: ReducedMatrix, basis: Reals, gram: Reals | None, origin: Reals, loops: int) -> Ingredient:
    """`basis` is `origin`, moved with the mesh.

    Its vectors are mixed anew, until each differs from the origin's only by what lies outside that basis. That is
    little, and changes smoothly. Only the first `loops` are left unmixed, since they have to stay free of charge.
    """
    mixes = np.linalg.inv(origin.T @ basis)
    mixes[loops:, :loops] = 0
    matrices = mixes.T @ matrix.at_samples() @ mixes
    return Ingredient(matrix.samples, matrices, basis @ mixes, None if gram is None else mixes.T @ gram @ mixes)


class Blender:
    def __init__(self, ingredients: Sequence[Ingredient], conductivity: float) -> None:
        samples, matrices, bases, grams = zip(*ingredients, strict=True)
        self._samples, self._conductivity = samples[0], conductivity
        self._matrices, self._bases = np.array(matrices), np.array(bases)
        self._grams = None if grams[0] is None else np.array(grams)

    def model(self, shares: Reals) -> ReducedModel:
        def mixed(arrays: Reals) -> Reals:
            return (shares @ arrays.reshape(len(shares), -1)).reshape(arrays.shape[1:])

        matrix = ReducedMatrix.through(self._samples, mixed(self._matrices))
        gram = None if self._grams is None else mixed(self._grams)
        return ReducedModel(matrix, mixed(self._bases), gram, self._conductivity)
