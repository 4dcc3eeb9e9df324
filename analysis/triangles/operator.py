"""The moment matrix T = jkZ/η of a mesh, as charges − k² currents.

The unknowns are the pins' currents, the port's first, and then the current across each inner edge (RWG functions).
All integrals go by the midpoints of the triangles' edges, and `near` puts right what that rule misses.
"""

import math

import numpy as np
from scipy import sparse

from analysis.arrays import Complexes, Integers, Reals
from analysis.fullwave.operator import metal_factor
from analysis.triangles.geometry import Geometry, chunks
from analysis.triangles.kernels import CHARGE, CURRENT, PIN, PIN_TO_CHARGE, Kernels
from analysis.triangles.spreading import excess_inductances

_LIKE_CHARGE, _LIKE_JX = 1, -1  # the sign of a source's mirror image, where the charge is even. Jy is like charge


class _NearPart:
    """A symmetric sparse matrix for each image, all of one pattern, held as its upper half."""

    def __init__(self, rows: Integers, columns: Integers, weights: Reals, values: Reals, size: int) -> None:
        used = np.flatnonzero(weights)
        rows, columns = rows[used], columns[used]
        keys, places = np.unique(np.minimum(rows, columns) * size + np.maximum(rows, columns), return_inverse=True)
        self._values = sparse.csr_array((weights[used], (places, used)), shape=(len(keys), len(weights))) @ values
        self._rows, self._columns = np.divmod(keys, size)
        starts = np.searchsorted(self._rows, np.arange(size + 1))
        self.halves = [
            sparse.csr_array((one.copy(), self._columns, starts), shape=(size, size)) for one in self._values.T
        ]

    def add_to(self, matrix: Complexes, amounts: Complexes) -> None:
        half = (self._values @ np.column_stack((amounts.real, amounts.imag))).view(complex)[:, 0]
        matrix[self._rows, self._columns] += half
        matrix[self._columns, self._rows] += half

    def projected(self, basis: Reals) -> Reals:
        """Image by image, along the last axis."""
        one_way = np.stack([basis.T @ (half @ basis) for half in self.halves], axis=-1)
        return one_way + one_way.transpose(1, 0, 2)


class _Sources:
    """What each unknown puts at the midpoints, a row each. It is kept in chunks, to bound the memory."""

    def __init__(self, matrix: sparse.sparray, precision: type = np.float32) -> None:
        self.whole = sparse.csr_array(matrix, dtype=precision)
        self.parts = [(rows, self.whole[rows]) for rows in chunks(self.whole.shape[0], 256)]

    def add_product(self, total: Complexes, right: Complexes) -> None:
        for rows, part in self.parts:
            total[rows] += _real_times(part, right)


class Operator:
    """For a mirrored mesh, `parity` is 1 for charge that is even in x, as the port drives it, and −1 for odd."""

    def __init__(self, geometry: Geometry, parity: int = 1) -> None:
        self.geometry, self.mesh, self.parity = geometry, geometry.mesh, parity
        mesh, self._copies = self.mesh, 1 + self.mesh.is_mirrored
        ends, opposite, counts = mesh.edges
        self.footprints, carries = mesh.footprints / self._copies, counts == 2
        if parity < 0:  # current crosses the mirror line, and none rises in a pin on it
            carries = carries | ~mesh.nodes[ends][:, :, 0].any(axis=1)
            self.footprints = self.footprints[~mesh.central_pins]
        self.pins = len(self.footprints)
        self.size = self.pins + int(carries.sum())
        # Each edge's current leaves the first triangle that has it, and enters the second.
        signs = -np.ones(opposite.size)
        signs[np.unique(opposite, return_index=True)[1]] = 1
        signs = signs.reshape(-1, 3) * carries[opposite]
        unknowns = np.maximum(self.pins + np.cumsum(carries) - 1, 0)[opposite]
        self._tabulate_sources(unknowns, signs)
        self._tabulate_near(unknowns, signs)
        if self.pins:
            self._excess = excess_inductances(mesh, self.charges, self.moments, self.pins, geometry.radial.depths)

    def _tabulate_sources(self, unknowns: Integers, signs: Reals) -> None:
        """`charges` gives each triangle's outflow, and `moments` its area times Jx and Jy at its three midpoints."""
        mesh, midpoints = self.mesh, self.geometry.midpoints
        opposite, count, third = mesh.edges[1], len(unknowns), np.full(1, 1 / 3)
        triangles, within = np.arange(count)[:, None], np.arange(3 * count).reshape(-1, 3)
        pin, landing = np.nonzero(self.footprints)
        rising = _sparse(self.footprints[pin, landing], landing, pin, (count, self.size))
        self.charges = _sparse(signs, triangles, unknowns, (count, self.size)) - rising
        moments = (midpoints[opposite][:, :, None] - mesh.corners[:, None]) * signs[:, None, :, None] / 2
        self.moments = [
            _sparse(moments[..., axis], within[..., None], unknowns[:, None], (3 * count, self.size)) for axis in (0, 1)
        ]
        per_area = sparse.diags_array(np.repeat(self._copies / (3 * mesh.areas), 3))
        self.gram = sparse.csr_array(sum(one.T @ per_area @ one for one in self.moments))

        self._spread = _Sources(_sparse(third, triangles, opposite, (count, len(midpoints))))
        gather = _sparse(third, within, opposite, (3 * count, len(midpoints)))
        self._currents = [
            (_Sources(one.T @ gather), like) for one, like in zip(self.moments, (_LIKE_JX, _LIKE_CHARGE), strict=True)
        ]
        self._gradient = _Sources(self.charges.T)
        at_points = self.footprints @ self._spread.whole
        self._pin_points = np.flatnonzero(at_points.any(axis=0))
        self._pin_weights = at_points[:, self._pin_points]

    def _tabulate_near(self, unknowns: Integers, signs: Reals) -> None:
        geometry, count = self.geometry, len(unknowns)
        first, second = geometry.pairs.first, geometry.pairs.second % count
        weights = np.where(geometry.pairs.second < count, 1.0, self.parity) * np.where(first == second, 0.5, 1)
        self._near_charges = _NearPart(first, second, weights, geometry.near_means, count)
        self._near_pins = np.array([(half + half.T) @ self.footprints.T for half in self._near_charges.halves])
        rows, columns = np.broadcast_arrays(unknowns[first][:, :, None], unknowns[second][:, None])
        products = signs[first][:, :, None] * signs[second][:, None] * weights[:, None, None] / 4
        values = geometry.near_products.reshape(products.size, -1)
        self._near_currents = _NearPart(rows.ravel(), columns.ravel(), products.ravel(), values, self.size)

    def _between(self, table: Complexes, columns: Integers | slice, *likes: int) -> list[Complexes]:
        """The kernel from every midpoint to some, mirror images included, for each kind of source."""
        direct, *mirrored = (table.take(places[:, columns], mode="clip") for places in self.geometry.places)
        if not mirrored:
            return [direct] * len(likes)
        return [direct + mirrored[0] if like == self.parity else direct - mirrored[0] for like in likes]

    def _add_far(self, total: Complexes, table: Complexes, sources: _Sources, like: int) -> None:
        fields = np.empty(sources.whole.shape[::-1], np.complex64)
        for columns in chunks(len(fields)):
            fields[columns] = _real_times(sources.whole, self._between(table, columns, like)[0]).T
        sources.add_product(total, fields)

    def _projected_far(self, table: Complexes, sources: list[Reals], *likes: int) -> Complexes:
        total = np.zeros((len(sources[0]),) * 2, complex)
        for columns in chunks(sources[0].shape[1], 128):
            for one, between in zip(sources, self._between(table, columns, *likes), strict=True):
                total += _real_times(one[:, columns], _real_times(one, between).T)
        return total

    def _pin_currents(self, kernels: Kernels) -> Complexes:
        """The pins' columns of the currents' half, with their own block halved, so that the transpose completes it."""

        def on_triangles(kind: int) -> Complexes:
            (between,) = self._between(kernels.tables[kind], self._pin_points, _LIKE_CHARGE)
            near = np.tensordot(kernels.amounts[kind], self._near_pins, 1)
            return _real_times(self._spread.whole, between @ self._pin_weights.T) + near

        columns = _real_times(self._gradient.whole, on_triangles(PIN_TO_CHARGE))
        excess = np.tensordot(kernels.amounts[CURRENT, : len(self._excess)], self._excess, 1)
        columns[: self.pins] += (self.footprints @ on_triangles(PIN) - excess) / 2
        return columns

    def matrix(self, kernels: Kernels, wavenumber: float, conductivity: float, single: bool = False) -> Complexes:
        """`single` precision halves the work of solving, and fails far below the first resonance."""
        squared, matrix = float(wavenumber) ** 2, self._charges_half(kernels, np.complex64 if single else complex)
        for sources, like in self._currents:
            self._add_far(matrix, kernels.tables[CURRENT] * np.float32(-squared), sources, like)
        self._near_currents.add_to(matrix, -squared * kernels.amounts[CURRENT])
        if self.pins:
            columns = squared * self._pin_currents(kernels)
            matrix[:, : self.pins] -= columns
            matrix[: self.pins] -= columns.T
        matrix *= self._copies
        if math.isfinite(conductivity):
            gram = self.gram.tocoo()
            matrix[gram.row, gram.col] += metal_factor(wavenumber, conductivity) * gram.data
        return matrix

    def _charges_half(self, kernels: Kernels, precision: type) -> Complexes:
        """Rounding in the potentials does no harm. It is in their differences that a loop's charges must cancel."""
        count = self.charges.shape[0]
        potentials = np.zeros((count, count), np.complex64)
        self._add_far(potentials, kernels.tables[CHARGE], self._spread, _LIKE_CHARGE)
        self._near_charges.add_to(potentials, kernels.amounts[CHARGE])
        slopes: Complexes = np.empty((count, self.size), precision)
        for rows in chunks(count):
            slopes[rows] = _real_times(self._gradient.whole, potentials[rows].T.astype(precision, order="C")).T
        del potentials
        matrix: Complexes = np.zeros((self.size, self.size), precision)
        self._gradient.add_product(matrix, slopes)
        return matrix

    def projected(self, kernels: list[Kernels], basis: Reals) -> list[Complexes]:
        """The two halves of T on a real basis, for each frequency's kernels. Each half is smooth in frequency."""
        charge = self.charges @ basis
        at_points = (charge.T @ self._spread.whole).astype(np.float32)
        flows = [(basis.T @ sources.whole).astype(np.float32) for sources, _ in self._currents]
        near_charges, near_currents = self._near_charges.projected(charge), self._near_currents.projected(basis)
        halves = []
        for one in kernels:
            charges = (
                self._projected_far(one.tables[CHARGE], [at_points], _LIKE_CHARGE) + near_charges @ one.amounts[CHARGE]
            )
            currents = (
                self._projected_far(one.tables[CURRENT], flows, _LIKE_JX, _LIKE_CHARGE)
                + near_currents @ one.amounts[CURRENT]
            )
            if self.pins:
                columns = basis.T @ self._pin_currents(one) @ basis[: self.pins]
                currents += columns + columns.T
            halves.append(self._copies * np.array([charges, currents]))
        return halves


def _sparse(values: Reals, rows: Integers, columns: Integers, shape: tuple[int, int]) -> sparse.csr_array:
    values, rows, columns = (one.ravel() for one in np.broadcast_arrays(values, rows, columns))
    return sparse.csr_array((values[values != 0], (rows[values != 0], columns[values != 0])), shape=shape)


def _real_times(real: Reals | sparse.sparray, matrix: Complexes) -> Complexes:
    """In real arithmetic, which takes half the work or less."""
    return (real @ np.ascontiguousarray(matrix).view(matrix.real.dtype)).view(matrix.dtype)
