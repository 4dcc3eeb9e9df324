"""The moment matrix T = jkZ/η of a mesh, as charges − k² currents.

All integrals go by the midpoints of the triangles' edges, and `near` puts right what that rule misses.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import starmap

import numpy as np
from scipy import sparse

from analysis.arrays import Complexes, Integers, Reals
from analysis.cores import on_cores
from analysis.fullwave.equations import LARGE, Parts
from analysis.fullwave.expansion import CHARGE, CURRENT, PIN, PIN_TO_CHARGE
from analysis.triangles.functions import Functions
from analysis.triangles.geometry import Geometry, chunks
from analysis.triangles.kernels import TABLE_SIZE, Kernel
from analysis.triangles.spreading import excess_inductances

_LIKE_CHARGE, _LIKE_JX = 1, -1  # the sign of a source's mirror image, where the charge is even. Jy is like charge
_STRIP = 128


class _NearPart:
    """A symmetric sparse matrix for each image, all of one pattern, held as its upper half."""

    def __init__(self, rows: Integers, columns: Integers, weights: Reals, values: Reals, size: int) -> None:
        used = np.flatnonzero(weights)
        rows, columns = rows[used], columns[used]
        keys, places = np.unique(np.minimum(rows, columns) * size + np.maximum(rows, columns), return_inverse=True)
        summing = sparse.csc_array((weights[used], places, np.append(0, np.cumsum(weights != 0))))
        self._values = summing @ values
        rows, columns = np.divmod(keys, size)
        self._places = keys, columns * size + rows
        # The images' halves, one under another.
        count, starts = self._values.shape[1], np.searchsorted(rows, np.arange(size))
        starts = np.append(np.add.outer(len(keys) * np.arange(count), starts), count * len(keys))
        self._halves = sparse.csr_array((self._values.T.ravel(), np.tile(columns, count), starts), (count * size, size))

    def add_to(self, matrix: Complexes, amounts: Complexes) -> None:
        half = (self._values @ np.column_stack((amounts.real, amounts.imag))).view(complex)[:, 0].astype(matrix.dtype)
        for places in self._places:
            np.add.at(matrix.reshape(-1), places, half)

    def times(self, columns: Reals) -> Reals:
        """By image."""
        rows, others = np.divmod(self._places[0], len(columns))
        found = (self._halves @ columns).reshape(-1, *columns.shape)
        near = np.flatnonzero(np.abs(columns).sum(axis=1)[rows])
        np.add.at(found.transpose(1, 0, 2), others[near], self._values[near][..., None] * columns[rows[near], None])
        return found

    def projected(self, amounts: Reals, basis: Reals) -> Reals:
        """For each row of the images' amounts."""
        one_way = np.tensordot(amounts, basis.T @ (self._halves @ basis).reshape(-1, *basis.shape), 1)
        return one_way + one_way.transpose(0, 2, 1)


class _Sources:
    """What each unknown puts at the midpoints, a row each. It is kept in chunks, to bound the memory."""

    def __init__(self, matrix: sparse.csr_array) -> None:
        self.whole = sparse.csr_array((matrix.data.astype(np.float32), matrix.indices, matrix.indptr), matrix.shape)
        parts = list(chunks(matrix.shape[0], 256))
        self._parts = [(rows, self.whole[rows] if parts[1:] else self.whole) for rows in parts]

    def add_product(self, total: Complexes, right: Complexes) -> None:
        for rows, part in self._parts:
            total[rows] += _real_times(part, right)


class Operator:
    """It offers what `Equations` asks. `parity` is that of `Functions`."""

    def __init__(self, geometry: Geometry, parity: int = 1) -> None:
        self.geometry, self.mesh, self.parity, self.expansion = geometry, geometry.mesh, parity, geometry.radial
        self.functions = functions = Functions(self.mesh, parity)
        self.size, self.pins, self.footprints = functions.size, functions.pins, functions.footprints
        opposite = self.mesh.edges[1]
        thirds = np.full(opposite.size, 1 / 3), opposite.ravel(), 3 * np.arange(len(opposite) + 1)
        self._spread, self._gradient = _Sources(sparse.csr_array(thirds)), _Sources(functions.outflows)
        self._currents = [
            (_Sources(functions.at_midpoints(axis)), like) for axis, like in enumerate((_LIKE_JX, _LIKE_CHARGE))
        ]
        self._tabulate_near(functions.unknowns, functions.signs)
        if self.pins:
            self._excess = excess_inductances(functions, geometry.radial.depths)
            self._near_pins, self._on_pins = self._near_charges.times(self.footprints.T), self._far_pins()

    @property
    def gram(self) -> sparse.csr_array:
        return self.functions.gram

    def _tabulate_near(self, unknowns: Integers, signs: Reals) -> None:
        geometry, count = self.geometry, len(unknowns)
        first, second = geometry.pairs.first, geometry.pairs.second % count
        weights = np.where(geometry.pairs.second < count, 1.0, self.parity) * np.where(first == second, 0.5, 1)
        self._near_charges = _NearPart(first, second, weights, geometry.near_means, count)
        rows, columns = np.broadcast_arrays(unknowns[first][:, :, None], unknowns[second][:, None])
        products = signs[first][:, :, None] * signs[second][:, None] * weights[:, None, None] / 4
        values = geometry.near_products.reshape(products.size, -1)
        self._near_currents = _NearPart(rows.ravel(), columns.ravel(), products.ravel(), values, self.size)

    def _between(self, table: Complexes, places: list[Integers], *likes: int) -> list[Complexes]:
        """The kernel between some midpoints, mirror images included, for each kind of source."""
        direct, *mirrored = (table.take(one, mode="clip") for one in places)
        if not mirrored:
            return [direct] * len(likes)
        return [direct + mirrored[0] if like == self.parity else direct - mirrored[0] for like in likes]

    def _add_far(self, total: Complexes, table: Complexes, sources: list[tuple[_Sources, int]]) -> None:
        fields = [np.empty(one.whole.shape[::-1], np.complex64) for one, _ in sources]
        for columns in chunks(len(fields[0])):
            places = [one[:, columns] for one in self.geometry.places]
            kernels = self._between(table, places, *(like for _, like in sources))
            for field, (one, _), between in zip(fields, sources, kernels, strict=True):
                field[columns] = _real_times(one.whole, between).T
        for field, (one, _) in zip(fields, sources, strict=True):
            one.add_product(total, field)

    def _far_pins(self) -> Reals:
        """What each coefficient of a kernel puts on each triangle, from each pin."""
        radial, found = self.expansion, []
        for footprint in self.footprints:
            weights = np.bincount(self.mesh.edges[1].ravel(), footprint.repeat(3) / 3)
            points = np.flatnonzero(weights)
            direct, *mirrored = (places[points] for places in self.geometry.places)
            values = radial.at(direct % TABLE_SIZE) + sum(self.parity * radial.at(one % TABLE_SIZE) for one in mirrored)
            found.append((self._spread.whole @ (weights[points] @ values).T).T)
        return np.stack(found, axis=-1)

    def _from_pins(self, kernels: Complexes) -> Complexes:
        """By kernel, triangle and pin."""
        total = _mixed(self._amounts(kernels), self._near_pins)
        for level in range(self.mesh.levels.max() + 1):
            total += _mixed(kernels[:, level * (level + 1) // 2], self._on_pins) * (self.mesh.levels == level)[:, None]
        return total

    def _eddies(self, kernels: Complexes) -> Complexes:
        return _mixed(kernels[:, 0, : self.expansion.steep_count], self._excess)

    def _matrices(self, kernels: Complexes, wavenumbers: Reals, single: bool) -> Iterator[tuple[Complexes, Reals]]:
        """Each with the real part that its currents give."""
        kernels = self.functions.copies * kernels
        kernels[:, CURRENT:] *= -(wavenumbers[:, None, None, None] ** 2)
        tables = iter(self.expansion.tabulated(kernels[:, [CHARGE, CURRENT]].reshape(-1, *kernels.shape[2:])))
        if self.pins:
            to_charges = self._from_pins(kernels[:, PIN_TO_CHARGE])
            among = self.footprints @ self._from_pins(kernels[:, PIN]) - self._eddies(kernels[:, CURRENT])
        for place, (of_charges, of_currents) in enumerate(zip(tables, tables, strict=True)):
            matrix: Complexes = np.zeros((self.size, self.size), np.complex64 if single else complex)
            self._add_far(matrix, of_currents.table, self._currents)
            self._near_currents.add_to(matrix, of_currents.amounts)
            if self.pins:
                columns = _real_times(self._gradient.whole, to_charges[place])
                columns[: self.pins] += among[place] / 2
                matrix[:, : self.pins] += columns
                matrix[: self.pins] += columns.T
            currents = matrix.real.astype(np.float32)
            self._add_charges(matrix, of_charges)
            yield matrix, currents
            del matrix, currents

    def matrix(self, kernels: Complexes, wavenumber: float, single: bool = False) -> Complexes:
        return next(self._matrices(kernels[None], np.array([wavenumber]), single))[0]

    def parts(self, kernels: Complexes, wavenumbers: Reals, single: bool) -> Iterator[Parts]:
        return starmap(_parts_of, self._matrices(kernels, wavenumbers, single))

    def _add_charges(self, matrix: Complexes, kernel: Kernel) -> None:
        """Rounding in the potentials does no harm. It is in their differences that a loop's charges must cancel."""
        count, precision = len(self.mesh.triangles), matrix.dtype
        potentials = np.zeros((count, count), np.complex64)
        self._add_far(potentials, kernel.table, [(self._spread, _LIKE_CHARGE)])
        self._near_charges.add_to(potentials, kernel.amounts)
        if precision != potentials.dtype:  # only half of T is factored, so they must cancel both ways alike
            potentials = (potentials + potentials.T) / 2
        slopes: Complexes = np.empty((count, self.size), precision)
        for rows in chunks(count):
            slopes[rows] = _real_times(self._gradient.whole, potentials[rows].T.astype(precision, order="C")).T
        del potentials
        self._gradient.add_product(matrix, slopes)

    def projected(self, terms: Sequence[Reals], basis: Reals) -> list[Reals]:
        # On charges that are orthonormal, single precision cannot spoil the currents that leave none.
        charge = self._gradient.whole.T @ basis
        plain, mixes = np.linalg.qr(charge)
        charges = self._projected_far(terms[CHARGE], [plain.T @ self._spread.whole], _LIKE_CHARGE)
        charges = mixes.T @ charges @ mixes + self._near_charges.projected(self._amounts(terms[CHARGE]), charge)
        flows = [basis.T @ sources.whole for sources, _ in self._currents]
        currents = self._projected_far(terms[CURRENT], flows, _LIKE_JX, _LIKE_CHARGE)
        currents += self._near_currents.projected(self._amounts(terms[CURRENT]), basis)
        to_charges, among = (np.zeros((len(terms[kind]), *currents.shape[1:])) for kind in (PIN_TO_CHARGE, PIN))
        if self.pins:
            rising = basis[: self.pins]
            currents -= rising.T @ self._eddies(terms[CURRENT]) @ rising
            one_way = charge.T @ self._from_pins(terms[PIN_TO_CHARGE]) @ rising
            to_charges = one_way + one_way.transpose(0, 2, 1)
            among = rising.T @ self.footprints @ self._from_pins(terms[PIN]) @ rising
        return [self.functions.copies * one for one in (charges, currents, to_charges, among)]

    def _amounts(self, kernels: Complexes) -> Complexes:
        return kernels[..., : self.expansion.steep_count].reshape(len(kernels), -1)

    def _projected_far(self, terms: Reals, sources: list[Reals], *likes: int) -> Reals:
        """Two real terms go through the tables as one complex kernel. Of each symmetric matrix, half is made."""
        padded = np.concatenate((terms, np.zeros_like(terms[: len(terms) % 2])))
        kernels = self.expansion.tabulated(padded[::2] + 1j * padded[1::2])
        sources = [one.astype(np.float32) for one in sources]
        count, size = sources[0].shape

        def of_a_strip(start: int) -> Complexes:
            end, found = min(start + _STRIP, size), np.zeros((len(kernels), count, count), complex)
            places = [one[:end, start:end].astype(np.intp) for one in self.geometry.places]
            lefts = [np.hstack((one[:, :start], one[:, start:end] / 2)) for one in sources]
            for place, kernel in enumerate(kernels):
                for one, left, between in zip(sources, lefts, self._between(kernel.table, places, *likes), strict=True):
                    found[place] += _real_times(one[:, start:end], _real_times(left, between).T)
            return found

        total = np.sum(on_cores(of_a_strip, range(0, size, _STRIP)[::-1], self.size > LARGE), axis=0)
        half = np.stack((total.real, total.imag), axis=1).reshape(-1, count, count)[: len(terms)]
        return half + half.transpose(0, 2, 1)


def _mixed(weights: Complexes, arrays: Reals) -> Complexes:
    """The arrays' sum, for each row of weights."""
    flat = arrays.reshape(len(arrays), -1)
    mixed = _real_times(flat.T, weights.T).T
    return mixed.reshape(len(weights), *arrays.shape[1:])


def _parts_of(matrix: Complexes, currents: Reals) -> Parts:
    return Parts(matrix.real.copy(), partial(_times, matrix.imag.copy()), partial(_times, currents))


def _times(matrix: Reals, columns: Reals) -> Reals:
    return matrix @ columns.astype(matrix.dtype)


def _real_times(real: Reals | sparse.sparray, matrix: Complexes) -> Complexes:
    """In real arithmetic, which takes half the work or less."""
    return (real @ np.ascontiguousarray(matrix).view(matrix.real.dtype)).view(matrix.dtype)
