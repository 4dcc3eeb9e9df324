"""The layers' kernels against distance: images for the steep part, and a Hankel transform for the rest."""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from scipy import special

from analysis.arrays import Complexes, Integers, Reals
from analysis.strips.ladder import Ladder
from analysis.strips.quadrature import panels
from analysis.strips.strip import Stack

_DEPTH_RATIO = 2.3
_STEPS = 2**14 - 1
TABLE_SIZE = _STEPS + 1
CHARGE, CURRENT, PIN_TO_CHARGE, PIN = range(4)


class Kernels(NamedTuple):
    """A row for each kernel: its values by `Radial.place_of`, and the amount of each image that they hold.

    With copper on several levels, a row has these for each two levels in turn, as `pairing` counts them.
    """

    tables: Complexes
    amounts: Complexes


def pairing(first: Integers, second: Integers) -> Integers:
    """Counts two levels, in either order, as (0, 0), (0, 1), (1, 1), (0, 2) and so on."""
    upper = np.maximum(first, second)
    return upper * (upper + 1) // 2 + np.minimum(first, second)


class Radial:
    """Depends on the copper's extent and the band, and serves any permittivity up to about `index` squared.

    An image at depth d is exp(−κd)/κ, or 1/(2π sqrt(ρ² + d²)).
    """

    def __init__(self, extent: float, shallowest: float, thickness: float, top_wavenumber: float, index: float) -> None:
        self.extent = extent
        last_pole = 1.05 * top_wavenumber * index
        reach = max(1.6 * last_pole, 8 / extent)
        count = max(math.ceil(math.log(3 / reach / shallowest, _DEPTH_RATIO)), 3) + 1
        self.depths = np.append(0, 3 / reach / _DEPTH_RATIO ** np.arange(count)[::-1])
        samples = np.geomspace(reach, 8 / self.depths[1], 4 * count)
        path, weights = _path(extent, last_pole, reach, top_wavenumber)
        self._squares, self._on_path = np.concatenate((path, samples)) ** 2, len(path)
        weight = samples / np.tanh(samples * thickness)
        design = np.exp(-np.outer(samples, self.depths)) * (weight / samples)[:, None]
        self._fit = np.linalg.pinv(design, rcond=1e-9) * weight
        self._images_on_path = np.exp(-np.outer(path, self.depths)) / path[:, None]

        # The rest holds no wave faster than `reach`, so a short Chebyshev series gives it at every distance.
        terms = math.ceil(0.55 * reach * extent) + 10
        nodes = chebyshev.chebpts1(terms)
        hankel = _bessel(np.outer(extent * (nodes + 1) / 2, path)) * (path * weights / (2 * math.pi))
        self._to_series = np.linalg.solve(chebyshev.chebvander(nodes, terms - 1), hankel)
        distances = extent * np.linspace(0, 1, _STEPS + 1) ** 2
        distances[0] = np.inf  # points that coincide belong to near triangles, whose images are integrated exactly
        self.images = 1 / (2 * math.pi * np.hypot(distances[:, None], self.depths))
        distances[0] = 0
        self._terms = np.hstack((self.images, chebyshev.chebvander(2 * distances / extent - 1, terms - 1)))

    def place_of(self, squared_distances: Reals) -> Integers:
        scaled = np.sqrt(np.sqrt(squared_distances * np.float32((_STEPS**2 / self.extent) ** 2)))
        return (scaled + np.float32(0.5)).astype(np.uint16)

    def kernels(self, stack: Stack, wavenumbers: Reals) -> list[Kernels]:
        values = (
            np.array([self._spectral(stack, wavenumber) for wavenumber in wavenumbers])
            .reshape(-1, len(self._squares))
            .T
        )
        amounts = self._fit @ values[self._on_path :]
        series = self._to_series @ (values[: self._on_path] - self._images_on_path @ amounts)
        coefficients = np.ascontiguousarray(np.vstack((amounts, series)))
        tables = (self._terms @ coefficients.view(float)).view(complex).T.astype(np.complex64, order="C")
        return list(map(Kernels, tables.reshape(len(wavenumbers), 4, -1), amounts.T.reshape(len(wavenumbers), 4, -1)))

    def _spectral(self, stack: Stack, wavenumber: float) -> Complexes:
        """A pin's charge is counted with the patch's, so the rest of its kernels goes with k², as currents do."""
        squares, k2, faces = self._squares, wavenumber**2, stack.copper_faces
        ladder, rows = Ladder(stack, squares, wavenumber), []

        def of_a_pin(face: int) -> Complexes:
            return np.sum([one * ladder.between(under, face)[0] for under, one in enumerate(ladder.pin_charges)], 0)

        for place, upper in enumerate(faces):
            for lower in faces[: place + 1]:
                tm, te = ladder.between(lower, upper)
                pin_to_charge = pin = np.zeros_like(tm)
                if lower == ladder.patch:
                    pin_to_charge = (of_a_pin(upper) - te) / squares
                if upper == ladder.patch:
                    own = sum(charge * of_a_pin(face) for face, charge in enumerate(ladder.pin_charges))
                    pin = ladder.pin_inductance - (k2 * own + te) / squares
                rows.append([(tm + k2 * te) / squares, te, pin_to_charge, pin])
        return np.array(rows).transpose(1, 0, 2)


def _path(extent: float, last_pole: float, reach: float, top_wavenumber: float) -> tuple[Complexes, Complexes]:
    """From 0 to `reach`, lifted over the branch point and the poles by as much as the copper's extent allows."""
    lift = min(2.5 / extent, 0.3 * last_pole)
    corner = lift * (0.8 + 1j)
    rise = corner * np.array([0, 0.1, 0.4]) * min(top_wavenumber / lift, 1)
    over = np.linspace(corner, last_pole + 1j * lift, math.ceil(last_pole / (2.5 * lift)) + 1)
    landing = last_pole + 1.5 * lift
    along = np.linspace(landing, reach, math.ceil((reach - landing) * extent / 8) + 1)
    return panels(np.concatenate((rise, over, along)))


def _bessel(arguments: Complexes) -> Complexes:
    return special.jv(0, arguments)
