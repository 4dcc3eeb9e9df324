"""The moment matrix T = jkZ/η of a layout.

The unknowns are posts (even currents from the ground up to a cell), then rooftops along x, then along y.
The port is post 0. The other posts are small negative capacitors that stand for the substrate cut away.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from analysis.arrays import Complexes, Integers, Reals
from analysis.constants import FREE_SPACE_IMPEDANCE
from analysis.fullwave.axis import Axis, PairWeights
from analysis.fullwave.kernels import Split, Splitter
from analysis.fullwave.layout import Layout, susceptibility
from analysis.strips.layers import impedances
from analysis.strips.strip import Stack


class Blocks(NamedTuple):
    """One frequency's integrals. `post_rows` are against the cells."""

    charges: Complexes
    along_x: Complexes
    along_y: Complexes
    post_rows: Complexes
    posts: Complexes


class _Family:
    """Products of one function of x and one of y, and the integrals between those in `rows` and all of them."""

    def __init__(self, x: PairWeights, y: PairWeights, present: Reals, rows: Integers | slice = slice(None)) -> None:
        self.i, self.j = np.nonzero(present)
        (x_used, x_places), (y_used, y_places) = (
            _compacted(x.row, self.i[rows], self.i),
            _compacted(y.row, self.j[rows], self.j),
        )
        self._spectral, self._gaussian = x.spectral[x_used], x.gaussian[x_used]
        self._right = np.hstack((y.spectral, y.gaussian))[y_used].T.copy()
        self._single_right = self._right.astype(np.complex64)
        self._places = x_places * len(y_used) + y_places

    def matrix(self, kernel: Split, single: bool = False) -> Complexes:
        right = self._single_right if single else self._right
        left = np.hstack((self._spectral @ kernel.rest, self._gaussian * kernel.amounts), dtype=right.dtype)
        return (left @ right).take(self._places, mode="clip")  # the places are in range; "clip" skips the check

    def local(self, along_x: Reals, along_y: Reals) -> sparse.coo_array:
        rows, columns = np.nonzero((along_x != 0)[self.i][:, self.i] & (along_y != 0)[self.j][:, self.j])
        values = along_x[self.i[rows], self.i[columns]] * along_y[self.j[rows], self.j[columns]]
        return sparse.coo_array((values, (rows, columns)), shape=(len(self.i),) * 2)


def _compacted(pair_row: Integers, first: Integers, second: Integers) -> tuple[Integers, Integers]:
    """The pairs that occur, and each combination's place among them."""
    used = np.unique(pair_row[np.unique(first)])
    return used, np.searchsorted(used, pair_row)[np.ix_(first, second)]


class Operator:
    """All that depends only on the grid is tabulated here, once."""

    def __init__(
        self, layout: Layout, parities: tuple[int | None, int | None], splitter: Splitter, stack: Stack
    ) -> None:
        self.layout, self._splitter = layout, splitter
        self.x, self.y = x, y = Axis(layout.x, parities[0]), Axis(layout.y, parities[1])
        (x_pulses, x_roofs), (y_pulses, y_roofs) = (
            axis.pair_weights(*path, splitter.spreads) for axis, path in zip((x, y), splitter.paths, strict=True)
        )
        metal = layout.metal
        self._cells = _Family(x_pulses, y_pulses, metal[np.ix_(x.cells, y.cells)])
        self._along_x = _Family(x_roofs, y_pulses, (metal[1:] & metal[:-1])[np.ix_(x.roofs, y.cells)])
        self._along_y = _Family(x_pulses, y_roofs, (metal[:, 1:] & metal[:, :-1])[np.ix_(x.cells, y.roofs)])
        self._post_cells, self._footprints, self._elastances = self._posts()
        self._under_posts = _Family(x_pulses, y_pulses, metal[np.ix_(x.cells, y.cells)], self._post_cells)
        first = len(self._footprints)
        self._x_part = slice(first, first + len(self._along_x.i))
        self._y_part = slice(self._x_part.stop, self._x_part.stop + len(self._along_y.i))
        self.size = self._y_part.stop
        cells, along_x, along_y = self._cells, self._along_x, self._along_y
        self._divergence = sparse.csr_array(
            np.hstack(
                (
                    np.zeros((len(cells.i), first)),
                    x.derivative[np.ix_(cells.i, along_x.i)] * (cells.j[:, None] == along_x.j),
                    y.derivative[np.ix_(cells.j, along_y.j)] * (cells.i[:, None] == along_y.i),
                )
            )
        )
        self._gradient = self._divergence.T.tocsr().astype(np.float32)  # only ones, and so exact in any precision

        def local(of_x: Reals, of_y: Reals) -> sparse.csr_array:
            parts = [np.zeros((first, first)), along_x.local(of_x, y.pulse_gram), along_y.local(x.pulse_gram, of_y)]
            return sparse.block_diag(parts, "csr")

        self.gram, self._dispersion = (
            local(x.roof_gram, y.roof_gram),
            local(*(axis.roof_dispersion(_stepping(stack, axis.sizes)) for axis in (x, y))).tocoo(),
        )

    def _posts(self) -> tuple[Integers, Reals, Reals]:
        """The cells that have a post under them, each post's share in each, and each post's 1/C."""
        x, y, cells = self.x, self.y, self._cells
        capacitance = self.layout.edge_capacitance[x.cells[cells.i], y.cells[cells.j]]
        footprints = np.eye(len(capacitance))[capacitance != 0]
        elastances = 1 / capacitance[capacitance != 0]
        if self.layout.port:
            across, along = (
                axis.pulse_map.T @ (inside * axis.sizes / (inside @ axis.sizes))
                for axis, inside in zip((x, y), self.layout.cells_in(self.layout.port), strict=True)
            )
            footprints, elastances = np.vstack((across[cells.i] * along[cells.j], footprints)), np.append(0, elastances)
        used = np.flatnonzero(footprints.any(axis=0))
        return used, footprints[:, used], elastances

    def blocks(self, stack: Stack, wavenumber: float, single: bool = False) -> Blocks:
        """`single` precision halves the work, here and in all that is made from the blocks."""
        kernels = self._splitter.kernels(stack, wavenumber)
        post_rows = -self._footprints @ self._under_posts.matrix(kernels.post_to_charge)
        posts = self._footprints @ self._under_posts.matrix(kernels.post)[:, self._post_cells] @ self._footprints.T
        currents = self._along_x.matrix(kernels.current, single), self._along_y.matrix(kernels.current, single)
        return Blocks(
            self._cells.matrix(kernels.charge, single),
            *currents,
            post_rows,
            posts + np.diag(self._elastances / susceptibility(stack)),
        )

    def matrix(self, blocks: Blocks, wavenumber: float, conductivity: float = math.inf) -> Complexes:
        matrix = _real_times(self._gradient, _real_times(self._gradient, blocks.charges).T)
        matrix[self._x_part, self._x_part] -= float(wavenumber) ** 2 * blocks.along_x
        matrix[self._y_part, self._y_part] -= float(wavenumber) ** 2 * blocks.along_y
        matrix[self._dispersion.coords] -= wavenumber**2 * self._dispersion.data
        if math.isfinite(conductivity):
            matrix += metal_factor(wavenumber, conductivity) * self.gram
        count = len(blocks.posts)
        matrix[:, :count] = _real_times(self._gradient, blocks.post_rows.T)
        matrix[:count] = matrix[:, :count].T
        matrix[:count, :count] = blocks.posts
        return matrix

    def projected(self, blocks: Blocks, basis: Reals) -> Complexes:
        """The two halves of T = charges − k² currents, on a real basis. Each is smooth in frequency."""
        charge, along_x, along_y = self._divergence @ basis, basis[self._x_part], basis[self._y_part]
        posts = basis[: len(blocks.posts)]
        cross = posts.T @ (blocks.post_rows @ charge)
        charges = _sandwich(charge, blocks.charges) + cross + cross.T + posts.T @ blocks.posts @ posts
        currents = _sandwich(along_x, blocks.along_x) + _sandwich(along_y, blocks.along_y)
        return np.array([charges, currents + basis.T @ (self._dispersion @ basis)])

    def _on_grid(self, current: Complexes) -> tuple[Complexes, Complexes]:
        along_x = np.zeros((len(self.x.roofs), len(self.y.cells)), complex)
        along_y = np.zeros((len(self.x.cells), len(self.y.roofs)), complex)
        along_x[self._along_x.i, self._along_x.j] = current[self._x_part]
        along_y[self._along_y.i, self._along_y.j] = current[self._y_part]
        return along_x, along_y

    def density(self, current: Complexes) -> tuple[Complexes, Complexes]:
        """Jx and Jy in A/m at the middle of every cell of the whole layout."""
        along_x, along_y = self._on_grid(current)
        along_x = np.pad(self.x.roof_map @ along_x @ self.y.pulse_map.T / self.y.sizes, ((1, 1), (0, 0)))
        along_y = np.pad(self.x.pulse_map @ along_y @ self.y.roof_map.T / self.x.sizes[:, None], ((0, 0), (1, 1)))
        return (along_x[1:] + along_x[:-1]) / 2, (along_y[:, 1:] + along_y[:, :-1]) / 2

    def spectrum(
        self, current: Complexes, stack: Stack, wavenumber: float, kappa: Reals, angle: Reals
    ) -> tuple[Complexes, Complexes]:
        """The current's transform along and across the in-plane wave vector, for each κ (rows) and angle."""
        cosine, sine = np.cos(angle), np.sin(angle)
        (x_pulses, x_roofs), (y_pulses, y_roofs) = (
            self.x.spectra(np.outer(kappa, cosine).ravel()),
            self.y.spectra(np.outer(kappa, sine).ravel()),
        )
        along_x, along_y = self._on_grid(current)
        jx = (x_roofs * (along_x @ y_pulses)).sum(axis=0).reshape(len(kappa), -1)
        jy = (x_pulses * (along_y @ y_roofs)).sum(axis=0).reshape(len(kappa), -1)
        on_posts = np.zeros((len(self.x.cells), len(self.y.cells)), complex)
        on_posts[self._cells.i[self._post_cells], self._cells.j[self._post_cells]] = (
            current[: len(self._footprints)] @ self._footprints
        )
        rising = (x_pulses * (on_posts @ y_pulses)).sum(axis=0).reshape(len(kappa), -1)
        along = (
            jx * cosine + jy * sine + rising * (kappa / (1j * (kappa**2 - stack.eps_normal * wavenumber**2)))[:, None]
        )
        return along, jy * cosine - jx * sine

    def cavity_currents(self, indices: Integers) -> Reals:
        """The current of each cavity mode (m, n) on the patch, a column each, of unit norm under `gram`."""
        box = self.layout.patch
        across, along = (
            math.pi * indices[:, 0] / (box.right - box.left),
            math.pi * indices[:, 1] / (box.top - box.bottom),
        )

        def factors(axis: Axis, rates: Reals, low: float, high: float) -> tuple[Reals, Reals]:
            clipped = np.outer(np.clip(axis.nodes, low, high) - low, rates)
            widths = np.diff(np.clip(axis.nodes, low, high))[:, None]
            return axis.pulse_map.T @ (widths * np.cos((clipped[1:] + clipped[:-1]) / 2)), axis.roof_map.T @ (
                rates * np.sin(clipped[1:-1])
            )

        (x_pulses, x_roofs), (y_pulses, y_roofs) = factors(self.x, across, *box[:2]), factors(self.y, along, *box[2:])
        shapes = np.zeros((self.size, len(indices)))
        shapes[self._x_part] = x_roofs[self._along_x.i] * y_pulses[self._along_x.j]
        shapes[self._y_part] = x_pulses[self._along_y.i] * y_roofs[self._along_y.j]
        return shapes / np.sqrt(np.maximum((shapes * (self.gram @ shapes)).sum(axis=0), 1e-300))


def _stepping(stack: Stack, sizes: Reals) -> Reals:
    """The inductance that makes up for the energy in the steps of a cell's even charge.

    It is the board's thickness under a cell much wider than that. A small cell's steps hardly reach the ground.
    """
    orders = np.arange(1, 9)
    squares = np.outer(2 * math.pi / sizes, orders) ** 2 + 0j
    potentials = (impedances(stack, squares, 0.0)[0] / squares).real
    return stack.plate_permittivity * potentials @ (6 / (math.pi * orders) ** 2)


def _real_times(real: Reals | sparse.csr_array, matrix: Complexes) -> Complexes:
    """In real arithmetic, which takes half the work or less."""
    return (real @ np.ascontiguousarray(matrix).view(matrix.real.dtype)).view(matrix.dtype)


def _sandwich(basis: Reals, matrix: Complexes) -> Complexes:
    return _real_times(basis.T.astype(matrix.real.dtype), matrix) @ basis


def metal_factor(wavenumber: Reals | float, conductivity: float) -> Complexes | complex:
    """jk/η times the surface impedance, twice over: the ground carries the same current back."""
    resistance = np.sqrt(wavenumber * FREE_SPACE_IMPEDANCE / (2 * conductivity))
    return 2j * wavenumber / FREE_SPACE_IMPEDANCE * (1 + 1j) * resistance


def splitter_for(layout: Layout, stack: Stack, top_wavenumber: float) -> Splitter:
    finest = min(np.diff(layout.x).min(), np.diff(layout.y).min())
    return Splitter((np.ptp(layout.x), np.ptp(layout.y)), finest, stack.thickness, top_wavenumber, stack.highest_index)
