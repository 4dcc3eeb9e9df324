"""The layers' kernels as tables against distance, with images for their steep part."""

import math
from typing import NamedTuple

import numpy as np

from analysis.arrays import Complexes, Integers, Reals
from analysis.fullwave.expansion import Expansion, Steep

_DEPTH_RATIO = 2.3
_STEPS = 2**13 - 1
TABLE_SIZE = _STEPS + 1


class Kernel(NamedTuple):
    """Its values by `Radial.place_of`, and the amount of each image that they hold.

    With copper on several levels, it has these for each two levels in turn, as `pairing` counts them.
    """

    table: Complexes
    amounts: Complexes


def pairing(first: Integers, second: Integers) -> Integers:
    """Counts two levels, in either order, as (0, 0), (0, 1), (1, 1), (0, 2) and so on."""
    upper = np.maximum(first, second)
    return upper * (upper + 1) // 2 + np.minimum(first, second)


class Radial(Expansion):
    """Depends on the copper's extent and the band, and serves any permittivity up to about `index` squared.

    An image at depth d is exp(−κd)/κ, or 1/(2π sqrt(ρ² + d²)).
    """

    def __init__(self, extent: float, shallowest: float, thickness: float, top_wavenumber: float, index: float) -> None:
        last_pole = 1.05 * top_wavenumber * index
        reach = max(1.6 * last_pole, 8 / extent)
        count = max(math.ceil(math.log(3 / reach / shallowest, _DEPTH_RATIO)), 3) + 1
        self.depths = np.append(0, 3 / reach / _DEPTH_RATIO ** np.arange(count)[::-1])
        samples = np.geomspace(reach, 8 / self.depths[1], 4 * count)
        weight = samples / np.tanh(samples * thickness)
        fit = np.linalg.pinv(self._images(samples) * weight[:, None], rcond=1e-9) * weight
        super().__init__(Steep(samples, fit, self._images, self._images_at), extent, last_pole, top_wavenumber)
        distances = extent * np.linspace(0, 1, TABLE_SIZE) ** 2
        # Points that coincide belong to near triangles, whose images are integrated exactly.
        self.images = self._images_at(np.append(np.inf, distances[1:])).copy()
        self._tables = np.vstack((self.images.T, self.series_at(distances).T))

    def _images(self, kappas: Complexes) -> Complexes:
        return np.exp(-np.outer(kappas, self.depths)) / kappas[:, None]

    def _images_at(self, distances: Reals) -> Reals:
        return (1 / (2 * math.pi) / np.sqrt(distances**2 + self.depths[:, None] ** 2)).T

    def place_of(self, squared_distances: Reals) -> Integers:
        scaled = np.sqrt(np.sqrt(squared_distances * np.float32((_STEPS**2 / self.extent) ** 2)))
        return (scaled + np.float32(0.5)).astype(np.uint16)

    def tabulated(self, kernels: Complexes) -> list[Kernel]:
        """From each one's coefficients for each two levels."""
        flat = kernels.reshape(-1, kernels.shape[-1])
        tables = np.empty((len(flat), TABLE_SIZE), np.complex64)
        tables.real, tables.imag = np.split(np.vstack((flat.real, flat.imag)) @ self._tables, 2)
        amounts = kernels[..., : self.steep_count].reshape(len(kernels), -1)
        return list(map(Kernel, tables.reshape(len(kernels), -1), amounts))

    def at(self, places: Integers) -> Reals:
        """Each coefficient's function at these places of one table, along a new first axis."""
        return self._tables[:, places]
