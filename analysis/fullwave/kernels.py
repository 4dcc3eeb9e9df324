"""The layers' kernels for a grid: Gaussians for the steep part and cosines for the rest, all products of x and y."""

import math
from functools import cached_property

import numpy as np
from numpy.polynomial import chebyshev

from analysis.arrays import Complexes, Reals
from analysis.fullwave.expansion import CHARGE, CURRENT, Expansion, Steep
from analysis.fullwave.layout import susceptibility
from analysis.strips.strip import Stack

_SPREAD_RATIO = 2.4


class Splitter(Expansion):
    """Depends on the grid and the band, and serves any permittivity up to about `index` squared.

    Gaussian r is exp(−spreads[r] κ²). Each kernel has one coefficient more, at the end, for what is local on the grid:
    the elastance of the cut edges among charges, and the phase correction among currents.
    """

    def __init__(
        self, extents: tuple[float, float], finest: float, thickness: float, top_wavenumber: float, index: float
    ) -> None:
        last_pole = 1.05 * top_wavenumber * index
        reach = max(2 * last_pole, 6 / min(extents))
        steepest = max(30 / finest, 10 * reach)
        count = math.ceil(math.log(5 * (steepest / reach) ** 2, _SPREAD_RATIO))
        self.extents, self._thickness = extents, thickness
        self.spreads = 5 / reach**2 / _SPREAD_RATIO ** np.arange(count)
        samples = np.geomspace(reach, steepest, 3 * count)
        weight = samples / np.tanh(samples * thickness)
        design = self._bells(samples) * weight[:, None]
        sizes = np.linalg.norm(design, axis=0)
        fit = np.linalg.pinv(design / sizes, rcond=1e-6) / sizes[:, None] * weight
        super().__init__(
            Steep(samples, fit, self._bells, self._bells_at), math.hypot(*extents), last_pole, top_wavenumber
        )
        (x_rates, x, x_fit), (y_rates, y, y_fit) = (_cosines(extent, reach) for extent in extents)
        self.rates = x_rates, y_rates
        on_a_grid = self.series_at(np.hypot(x[:, None], y)).transpose(2, 0, 1)
        self._to_cosines = (x_fit @ on_a_grid @ y_fit.T).reshape(self.series_count, -1)

    def _bells(self, kappas: Complexes) -> Complexes:
        return np.exp(-np.outer(kappas**2, self.spreads))

    def _bells_at(self, distances: Reals) -> Reals:
        return np.exp(-np.minimum(distances[:, None] ** 2 / (4 * self.spreads), 100)) / (4 * math.pi * self.spreads)

    def kernels(self, stack: Stack, wavenumbers: Reals) -> Complexes:
        kernels = super().kernels(stack, wavenumbers)
        local = np.zeros((*kernels.shape[:-1], 1))
        local[:, CHARGE], local[:, CURRENT] = 1 / susceptibility(stack), 1
        return np.concatenate((kernels, local), axis=-1)

    @cached_property
    def yardsticks(self) -> Reals:
        plain = super().yardsticks
        grown = np.zeros(np.add(plain.shape, (0, 1, 1)))
        grown[:, :-1, :-1] = plain
        grown[[CHARGE, CURRENT], -1, -1] = 2e-2 * self._thickness
        return grown

    def split(self, kernels: Reals) -> tuple[Reals, Reals]:
        """For each row of coefficients: the amount of each cos αx cos βy, and those of the Gaussians and the last."""
        cosines = kernels[:, self.steep_count : -1] @ self._to_cosines
        amounts = np.hstack((kernels[:, : self.steep_count], kernels[:, -1:]))
        return cosines.reshape(len(kernels), *map(len, self.rates)), amounts


def _cosines(extent: float, reach: float) -> tuple[Reals, Reals, Reals]:
    """Rates whose cosines can make any slower wave within the extent, places, and what fits them to values there."""
    spacing = math.pi / (1.5 * extent)
    rates = spacing * np.arange(math.ceil(reach / spacing) + 4)
    places = extent * chebyshev.chebpts1(4 * len(rates))[2 * len(rates) :]
    design = np.cos(np.outer(places, rates))
    # A little damping keeps the amounts small enough for single precision.
    return rates, places, np.linalg.solve(design.T @ design + 1e-11 * np.eye(len(rates)), design.T)
