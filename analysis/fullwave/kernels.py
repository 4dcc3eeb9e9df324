"""The layers' spectral kernels, split into Gaussians for the steep part and a short quadrature for the rest."""

import math
from typing import NamedTuple

import numpy as np

from analysis.arrays import Complexes, Reals
from analysis.strips.layers import impedances
from analysis.strips.quadrature import panels
from analysis.strips.strip import Stack

_SPREAD_RATIO = 2.4


class Split(NamedTuple):
    """Kernel = Σ amounts[r] exp(−spreads[r] κ²) + rest. The rest vanishes beyond the quadrature's nodes."""

    amounts: Complexes
    rest: Complexes


class Kernels(NamedTuple):
    """Of jkZ/η: between charges, between currents, between a post and a charge, and between posts."""

    charge: Split
    current: Split
    post_to_charge: Split
    post: Split


class Splitter:
    """Depends on the grid and the band, and serves any permittivity up to about `index` squared."""

    def __init__(
        self, extents: tuple[float, float], finest: float, thickness: float, top_wavenumber: float, index: float
    ) -> None:
        last_pole = 1.05 * top_wavenumber * index
        reach = max(2 * last_pole, 6 / min(extents))
        self.paths = [_path(extent, last_pole, reach, top_wavenumber) for extent in extents]
        steepest = max(30 / finest, 10 * reach)
        self.spreads = (
            5 / reach**2 / _SPREAD_RATIO ** np.arange(math.ceil(math.log(5 * (steepest / reach) ** 2, _SPREAD_RATIO)))
        )
        samples = np.geomspace(reach, steepest, 3 * len(self.spreads))
        grid = self.paths[0][0][:, None] ** 2 + self.paths[1][0] ** 2
        self._shape, self._squares = grid.shape, np.concatenate((grid.ravel(), samples**2))
        weight = samples / np.tanh(samples * thickness)
        design = np.exp(-np.outer(samples**2, self.spreads)) * weight[:, None]
        sizes = np.linalg.norm(design, axis=0)
        self._fit = np.linalg.pinv(design / sizes, rcond=1e-6) / sizes[:, None] * weight
        self._bells = [np.exp(-np.outer(nodes**2, self.spreads)) for nodes, _ in self.paths]

    def kernels(self, stack: Stack, wavenumber: float) -> Kernels:
        squares, k2 = self._squares, wavenumber**2
        tm, te = impedances(stack, squares, wavenumber)
        # An even current up through the board acts on the top plane like a charge, weighted by κ²/(κ² − εn k²).
        plate = 1 / (squares - stack.eps_normal * stack.loss_factor * k2)
        post = (tm * squares * plate - k2 * stack.thickness) * plate
        return Kernels(*map(self._split, ((tm + k2 * te) / squares, te, tm * plate, post)))

    def _split(self, values: Complexes) -> Split:
        count = math.prod(self._shape)
        amounts = self._fit @ values[count:]
        return Split(amounts, values[:count].reshape(self._shape) - (self._bells[0] * amounts) @ self._bells[1].T)


def _path(extent: float, last_pole: float, reach: float, top_wavenumber: float) -> tuple[Complexes, Complexes]:
    """From 0 to `reach`, lifted over the branch point and the poles by as much as the metal's extent allows."""
    lift = min(2.5 / extent, 0.4 * last_pole)
    corner = lift * (0.8 + 1j)
    over = np.linspace(corner, last_pole + 1j * lift, math.ceil(last_pole / (3.5 * lift)) + 1)
    landing = last_pole + 1.5 * lift
    along: Reals = np.linspace(landing, reach, math.ceil((reach - landing) * extent / 12) + 1)
    return panels(np.concatenate(([0, min(0.15, 0.15 * top_wavenumber / lift) * corner], over, along)))
