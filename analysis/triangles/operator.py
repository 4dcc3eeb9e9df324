"""The moment matrix T = jkZ/η of a mesh, as charges − k² currents.

The unknowns are the pins' currents, the port's first, and then the current across each inner edge (RWG functions).
All integrals go by the midpoints of the triangles' edges, and `near` puts right what that rule misses.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from analysis.antenna import Antenna
from analysis.arrays import Complexes, Integers, Reals
from analysis.fullwave.layout import open_stack
from analysis.fullwave.operator import metal_factor
from analysis.triangles.kernels import CHARGE, CURRENT, PIN, PIN_TO_CHARGE, Kernels, Radial
from analysis.triangles.mesh import Mesh
from analysis.triangles.near import Pairs, corrections, near_pairs
from analysis.triangles.plane import MIRROR

_HEADROOM = 1.1  # for a changed board or size
_CHUNK = 2**16  # table entries at a time, so that the work stays in the processor's cache


class Geometry:
    """All that depends only on the mesh, tabulated once."""

    def __init__(self, mesh: Mesh, pairs: Pairs, radial: Radial) -> None:
        self.mesh, self.pairs, self.radial = mesh, pairs, radial
        self.midpoints = mesh.nodes[mesh.edges[0]].mean(axis=1)
        here = self.midpoints.astype(np.float32)
        sources = [here, here * MIRROR.astype(np.float32)] if mesh.is_mirrored else [here]
        self.places = [np.vstack([self._places(rows, there) for rows in _chunks(here, len(here))]) for there in sources]
        self.near_means, self.near_products = corrections(mesh, pairs, radial)

    def _places(self, here: Reals, there: Reals) -> Integers:
        across, along = here[:, :1] - there[:, 0], here[:, 1:] - there[:, 1]
        return self.radial.place_of(across * across + along * along)


def geometry_of(
    mesh: Mesh, antenna: Antenna, top_wavenumber: float, pairs: Pairs | None = None, radial: Radial | None = None
) -> Geometry:
    """A bent mesh brings the pairs and the tables of the mesh that it was."""
    if radial is None:
        stack = open_stack(antenna)
        smallest_pin = np.sqrt((mesh.footprints > 0) @ mesh.areas).min(initial=math.inf)
        shallowest = min(stack.thickness / 3, (stack.cover_thickness or math.inf) / 2, smallest_pin / 3)
        extent, top = _HEADROOM * mesh.diagonal, _HEADROOM * top_wavenumber
        radial = Radial(extent, shallowest, stack.thickness, top, stack.highest_index)
    return Geometry(mesh, pairs or near_pairs(mesh), radial)


def _chunks(rows: Reals, width: int) -> list[Reals]:
    return np.array_split(rows, len(rows) * width // _CHUNK + 1)


class _NearPart(NamedTuple):
    """A sparse matrix for each image, all of one pattern. The whole is this and its transpose."""

    pattern: sparse.csr_array
    values: Reals

    @classmethod
    def summed(cls, rows: Integers, columns: Integers, weights: Reals, values: Reals, size: int) -> "_NearPart":
        used = np.flatnonzero(weights)
        rows, columns = rows[used], columns[used]
        keys, places = np.unique(np.minimum(rows, columns) * size + np.maximum(rows, columns), return_inverse=True)
        adder = sparse.csr_array((weights[used], (places, used)), shape=(len(keys), len(weights)))
        starts = np.searchsorted(keys, size * np.arange(size + 1))
        return cls(sparse.csr_array((np.ones(len(keys)), keys % size, starts), shape=(size, size)), adder @ values)

    def half(self, amounts: Complexes) -> sparse.csr_array:
        data = (self.values @ np.column_stack((amounts.real, amounts.imag))).view(complex)[:, 0]
        return self._with(data)

    def _with(self, data: Complexes) -> sparse.csr_array:
        return sparse.csr_array((data, self.pattern.indices, self.pattern.indptr), shape=self.pattern.shape)

    def add_to(self, matrix: Complexes, amounts: Complexes) -> None:
        half = self.half(amounts).tocoo()
        matrix[half.row, half.col] += half.data
        matrix[half.col, half.row] += half.data

    def projected(self, left: Reals, right: Reals) -> Reals:
        """Image by image, along the last axis."""
        halves = (self._with(np.ascontiguousarray(column)) for column in self.values.T)
        if left is right:
            one_way = np.stack([left.T @ (half @ right) for half in halves], axis=-1)
            return one_way + one_way.transpose(1, 0, 2)
        return np.stack([left.T @ (half @ right) + (half @ left).T @ right for half in halves], axis=-1)


class Operator:
    """For a mirrored mesh, `parity` is 1 for charge that is even in x, as the port drives it, and −1 for odd."""

    def __init__(self, geometry: Geometry, parity: int = 1) -> None:
        mesh, pairs = geometry.mesh, geometry.pairs
        self.geometry, self.mesh, self.parity = geometry, mesh, parity
        ends, opposite, counts = mesh.edges
        count, self._copies = len(mesh.triangles), 1 + mesh.is_mirrored
        footprints, carries = mesh.footprints / self._copies, counts == 2
        if parity < 0:  # current crosses the mirror line, and none rises in a pin on it
            carries = carries | ~mesh.nodes[ends][:, :, 0].any(axis=1)
            footprints = footprints[~mesh.central_pins]
        self.pins, self.footprints = len(footprints), footprints
        self.size = self.pins + int(carries.sum())
        # Each edge's current leaves the first triangle that has it, and enters the second.
        signs = -np.ones(3 * count)
        signs[np.unique(opposite, return_index=True)[1]] = 1
        signs = signs.reshape(-1, 3) * carries[opposite]
        unknowns = np.maximum(self.pins + np.cumsum(carries) - 1, 0)[opposite]

        def matrix(values: Reals, rows: Integers, columns: Integers, height: int, width: int) -> sparse.csr_array:
            values, rows, columns = (one.ravel() for one in np.broadcast_arrays(values, rows, columns))
            made = sparse.csr_array((values, (rows, columns)), shape=(height, width))
            made.eliminate_zeros()
            return made

        triangles = np.arange(count)[:, None]
        rising = sparse.hstack((sparse.csr_array(footprints.T), sparse.csr_array((count, self.size - self.pins))))
        self.charges = sparse.csr_array(matrix(signs, triangles, unknowns, count, self.size) - rising)
        self._spread = matrix(np.full(1, 1 / 3), opposite, triangles, len(ends), count)
        # The current times the area, at the middle of each edge (axis 1), of each corner's function (axis 2).
        moments = (geometry.midpoints[opposite][:, :, None] - mesh.corners[:, None]) * signs[:, None, :, None] / 2
        within = (3 * triangles + np.arange(3))[:, :, None]
        self.moments = [matrix(moments[..., axis], within, unknowns[:, None], 3 * count, self.size) for axis in (0, 1)]
        gather = matrix(np.full(1, 1 / 3), opposite, within[..., 0], len(ends), 3 * count)
        self._currents = [sparse.csr_array(gather @ one) for one in self.moments]
        per_area = sparse.diags_array(np.repeat(self._copies / (3 * mesh.areas), 3))
        self.gram = sparse.csr_array(sum(one.T @ per_area @ one for one in self.moments))
        self._pin_points = np.flatnonzero(self._spread @ footprints.sum(axis=0))
        self._pin_weights = (self._spread @ footprints.T)[self._pin_points]

        first, second = pairs.first, pairs.second % count
        weights = np.where(pairs.second < count, 1.0, parity) * np.where(first == second, 0.5, 1)
        self._near_charges = _NearPart.summed(first, second, weights, geometry.near_means, count)
        self._near_pins = (
            [
                (half @ footprints.T + half.T @ footprints.T).T
                for half in (self._near_charges._with(np.ascontiguousarray(one)) for one in self._near_charges.values.T)
            ]
            if self.pins
            else []
        )
        rows, columns = np.broadcast_arrays(unknowns[first][:, :, None], unknowns[second][:, None])
        products = signs[first][:, :, None] * signs[second][:, None] * weights[:, None, None] / 4
        values = geometry.near_products.reshape(products.size, -1)
        self._near_currents = _NearPart.summed(rows.ravel(), columns.ravel(), products.ravel(), values, self.size)

    def _between_points(self, table: Complexes, rows: Integers | slice = slice(None)) -> list[Complexes]:
        """For sources like charge and Jy, and for those like Jx, whose mirror image has the other sign."""
        direct, *mirrored = (table.take(places[rows], mode="clip") for places in self.geometry.places)
        if not mirrored:
            return [direct, direct]
        return [direct + mirrored[0], direct - mirrored[0]][:: self.parity]

    def _applied(self, table: Complexes, even: Reals, odd: Reals | None = None) -> Complexes:
        """evenᵀ G even + oddᵀ G odd, for sparse or dense columns of sources at the midpoints."""
        total: Complexes = np.zeros(1, np.complex64)
        for sources, between in zip((even, odd), self._between_points(table), strict=True):
            if sources is not None:
                total = total + _real_times(sources.T, _real_times(sources.T, between).T)
        return total

    def _pin_rows(self, kernels: Kernels, kind: int) -> Complexes:
        """Between each pin and each triangle."""
        between = self._between_points(kernels.tables[kind], self._pin_points)[0]
        near = np.tensordot(kernels.amounts[kind], self._near_pins, 1)
        return (self._spread.T @ (between.T @ self._pin_weights)).T + near

    def _pin_currents(self, kernels: Kernels) -> Complexes:
        """The pins' rows of the currents' half, with their own block halved, so that the transpose completes it."""
        rows = self._pin_rows(kernels, PIN_TO_CHARGE) @ self.charges
        rows[:, : self.pins] += self._pin_rows(kernels, PIN) @ self.footprints.T / 2
        return rows

    def matrix(self, kernels: Kernels, wavenumber: float, conductivity: float, single: bool = False) -> Complexes:
        """`single` precision halves the work of solving, and fails far below the first resonance."""
        squared, real = float(wavenumber) ** 2, np.float32 if single else np.float64
        potentials = self._applied(kernels.tables[CHARGE], self._spread.astype(np.float32))
        self._near_charges.add_to(potentials, kernels.amounts[CHARGE])
        gradient = self.charges.T.tocsr().astype(real)
        matrix = _real_times(gradient, _real_times(gradient, potentials if single else potentials.astype(complex)).T)
        along_x, along_y = (one.astype(np.float32) for one in self._currents)
        matrix -= self._applied(kernels.tables[CURRENT] * np.float32(squared), along_y, along_x)
        self._near_currents.add_to(matrix, -squared * kernels.amounts[CURRENT])
        if self.pins:
            rows = squared * self._pin_currents(kernels)
            matrix[: self.pins] -= rows
            matrix[:, : self.pins] -= rows.T
        matrix *= self._copies
        if math.isfinite(conductivity):
            gram = self.gram.tocoo()
            matrix[gram.row, gram.col] += metal_factor(wavenumber, conductivity) * gram.data
        return matrix

    def projected(self, kernels: list[Kernels], basis: Reals) -> list[Complexes]:
        """The two halves of T on a real basis, for each frequency's kernels. Each half is smooth in frequency."""
        charge = self.charges @ basis
        at_points = (self._spread @ charge).astype(np.float32)
        along_x, along_y = ((one @ basis).astype(np.float32) for one in self._currents)
        near_charges, near_currents = (
            self._near_charges.projected(charge, charge),
            self._near_currents.projected(basis, basis),
        )
        halves = []
        for one in kernels:
            charges = self._applied(one.tables[CHARGE], at_points) + near_charges @ one.amounts[CHARGE]
            currents = self._applied(one.tables[CURRENT], along_y, along_x) + near_currents @ one.amounts[CURRENT]
            if self.pins:
                rows = basis[: self.pins].T @ (self._pin_currents(one) @ basis)
                currents += rows + rows.T
            halves.append(self._copies * np.array([charges, currents]))
        return halves


def _real_times(real: Reals | sparse.sparray, matrix: Complexes) -> Complexes:
    """In real arithmetic, which takes half the work or less."""
    return (real @ np.ascontiguousarray(matrix).view(matrix.real.dtype)).view(matrix.dtype)
