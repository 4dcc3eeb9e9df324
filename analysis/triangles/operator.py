"""The moment matrix T = jkZ/η of a mesh, as charges − k² currents.

The unknowns are the pins' currents, the port's first, and then the current across each inner edge (RWG functions).
All integrals go by the midpoints of the triangles' edges, and `near` puts right what that rule misses.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
from scipy import sparse

from analysis.arrays import Complexes, Integers, Reals
from analysis.fullwave.equations import Parts
from analysis.fullwave.expansion import CHARGE, CURRENT, PIN, PIN_TO_CHARGE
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

    def projected(self, amounts: Reals, basis: Reals) -> Reals:
        """For each row of the images' amounts."""
        one_way = np.tensordot(amounts, [basis.T @ (half @ basis) for half in self.halves], 1)
        return one_way + one_way.transpose(0, 2, 1)


class _Sources:
    """What each unknown puts at the midpoints, a row each. It is kept in chunks, to bound the memory."""

    def __init__(self, matrix: sparse.sparray, precision: type = np.float32) -> None:
        self.whole = sparse.csr_array(matrix, dtype=precision)
        self.parts = [(rows, self.whole[rows]) for rows in chunks(self.whole.shape[0], 256)]

    def add_product(self, total: Complexes, right: Complexes) -> None:
        for rows, part in self.parts:
            total[rows] += _real_times(part, right)


class Operator:
    """It offers what `Equations` asks.

    For a mirrored mesh, `parity` is 1 for charge that is even in x, as the port drives it, and −1 for odd.
    """

    def __init__(self, geometry: Geometry, parity: int = 1) -> None:
        self.geometry, self.mesh, self.parity = geometry, geometry.mesh, parity
        self.expansion = geometry.radial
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
        self._pin_weights = self.footprints @ self._spread.whole

    def _tabulate_near(self, unknowns: Integers, signs: Reals) -> None:
        geometry, count = self.geometry, len(unknowns)
        first, second = geometry.pairs.first, geometry.pairs.second % count
        weights = np.where(geometry.pairs.second < count, 1.0, self.parity) * np.where(first == second, 0.5, 1)
        self._near_charges = _NearPart(first, second, weights, geometry.near_means, count)
        self._near_pins = np.array(
            [half @ self.footprints.T + half.T @ self.footprints.T for half in self._near_charges.halves]
        )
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

    @cached_property
    def _on_pins(self) -> Reals:
        """What each coefficient of a kernel puts on each triangle, from each pin."""
        radial, found = self.expansion, []
        for weights in self._pin_weights:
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

    def _matrices(self, kernels: Complexes, wavenumbers: Reals, single: bool) -> Iterator[Complexes]:
        kernels = self._copies * kernels
        kernels[:, CURRENT:] *= -(wavenumbers[:, None, None, None] ** 2)
        tables = iter(self.expansion.tabulated(kernels[:, [CHARGE, CURRENT]].reshape(-1, *kernels.shape[2:])))
        if self.pins:
            to_charges = self._from_pins(kernels[:, PIN_TO_CHARGE])
            among = self.footprints @ self._from_pins(kernels[:, PIN]) - self._eddies(kernels[:, CURRENT])
        for place, (of_charges, of_currents) in enumerate(zip(tables, tables, strict=True)):
            matrix = self._charges_half(of_charges, np.complex64 if single else complex)
            self._add_far(matrix, of_currents.table, self._currents)
            self._near_currents.add_to(matrix, of_currents.amounts)
            if self.pins:
                columns = _real_times(self._gradient.whole, to_charges[place])
                columns[: self.pins] += among[place] / 2
                matrix[:, : self.pins] += columns
                matrix[: self.pins] += columns.T
            yield matrix
            del matrix

    def matrix(self, kernels: Complexes, wavenumber: float, single: bool = False) -> Complexes:
        return next(self._matrices(kernels[None], np.array([wavenumber]), single))

    def parts(self, kernels: Complexes, wavenumbers: Reals, single: bool) -> Iterator[Parts]:
        return map(_parts_of, self._matrices(kernels, wavenumbers, single))

    def _charges_half(self, kernel: Kernel, precision: type) -> Complexes:
        """Rounding in the potentials does no harm. It is in their differences that a loop's charges must cancel."""
        count = self.charges.shape[0]
        potentials = np.zeros((count, count), np.complex64)
        self._add_far(potentials, kernel.table, [(self._spread, _LIKE_CHARGE)])
        self._near_charges.add_to(potentials, kernel.amounts)
        slopes: Complexes = np.empty((count, self.size), precision)
        for rows in chunks(count):
            slopes[rows] = _real_times(self._gradient.whole, potentials[rows].T.astype(precision, order="C")).T
        del potentials
        matrix: Complexes = np.zeros((self.size, self.size), precision)
        self._gradient.add_product(matrix, slopes)
        return matrix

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
        return [self._copies * one for one in (charges, currents, to_charges, among)]

    def _amounts(self, kernels: Complexes) -> Complexes:
        return kernels[..., : self.expansion.steep_count].reshape(len(kernels), -1)

    def _projected_far(self, terms: Reals, sources: list[Reals], *likes: int) -> Reals:
        """Two real terms go through the tables as one complex kernel. Of each symmetric matrix, half is made."""
        padded = np.concatenate((terms, np.zeros_like(terms[: len(terms) % 2])))
        kernels = self.expansion.tabulated(padded[::2] + 1j * padded[1::2])
        sources = [one.astype(np.float32) for one in sources]
        count, size = sources[0].shape
        total = np.zeros((len(kernels), count, count), complex)
        for start in range(0, size, _STRIP):
            end = min(start + _STRIP, size)
            places = [one[:end, start:end].astype(np.intp) for one in self.geometry.places]
            lefts = [np.hstack((one[:, :start], one[:, start:end] / 2)) for one in sources]
            for place, kernel in enumerate(kernels):
                for one, left, between in zip(sources, lefts, self._between(kernel.table, places, *likes), strict=True):
                    total[place] += _real_times(one[:, start:end], _real_times(left, between).T)
        half = np.stack((total.real, total.imag), axis=1).reshape(-1, count, count)[: len(terms)]
        return half + half.transpose(0, 2, 1)


def _mixed(weights: Complexes, arrays: Reals) -> Complexes:
    """The arrays' sum, for each row of weights."""
    flat = arrays.reshape(len(arrays), -1)
    mixed = _real_times(flat.T, weights.T).T
    return mixed.reshape(len(weights), *arrays.shape[1:])


def _parts_of(matrix: Complexes) -> Parts:
    imaginary = matrix.imag.copy()
    return Parts(matrix.real.copy(), lambda columns: imaginary @ columns.astype(imaginary.dtype))


def _sparse(values: Reals, rows: Integers, columns: Integers, shape: tuple[int, int]) -> sparse.csr_array:
    values, rows, columns = (one.ravel() for one in np.broadcast_arrays(values, rows, columns))
    return sparse.csr_array((values[values != 0], (rows[values != 0], columns[values != 0])), shape=shape)


def _real_times(real: Reals | sparse.sparray, matrix: Complexes) -> Complexes:
    """In real arithmetic, which takes half the work or less."""
    return (real @ np.ascontiguousarray(matrix).view(matrix.real.dtype)).view(matrix.dtype)
