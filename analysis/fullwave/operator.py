"""The moment matrix T = jkZ/η of a layout.

The unknowns are posts (even currents from the ground up to a cell), then rooftops along x, then along y.
The port is post 0. The other posts are small negative capacitors that stand for the substrate cut away.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from analysis.arrays import Complexes, Integers, Reals
from analysis.fullwave.axis import Axis, PairWeights
from analysis.fullwave.equations import Parts
from analysis.fullwave.expansion import CURRENT
from analysis.fullwave.kernels import Splitter
from analysis.fullwave.layout import Layout
from analysis.strips.layers import impedances
from analysis.strips.strip import Stack


class _Blocks(NamedTuple):
    """The integrals of real kernels. `posts` are the posts' columns of T, to which their transpose must be added."""

    charges: Reals
    along_x: Reals
    along_y: Reals
    posts: Reals


class _Family:
    """Products of one function of x and one of y, and the integrals between those in `rows` and all of them."""

    def __init__(self, x: PairWeights, y: PairWeights, present: Reals, rows: Integers | slice = slice(None)) -> None:
        self.i, self.j = np.nonzero(present)
        (x_used, x_places), (y_used, y_places) = _compacted(x, self.i[rows]), _compacted(y, self.j[rows])
        self._cosine, self._gaussian = x.cosine[x_used], x.gaussian[x_used]
        right = np.hstack((y.cosine, y.gaussian))[y_used].T.copy()
        self._right = {False: right, True: right.astype(np.float32)}
        self._places = (x_places * len(y_used)).take(self.i, axis=1) + y_places.take(self.j, axis=1)

    def matrices(self, cosines: Reals, amounts: Reals, single: bool) -> Iterator[Reals]:
        """Of several kernels, as `Splitter.split` gives them."""
        right = self._right[single]
        parts = self._cosine @ cosines, self._gaussian * amounts[:, None]
        for left in np.concatenate(parts, axis=2, dtype=right.dtype):
            yield (left @ right).take(self._places, mode="clip")  # the places are in range, and this skips the check

    def overlaps(self, along_x: Reals, along_y: Reals, first: int) -> tuple[Reals, Integers, Integers]:
        """The values, rows and columns of a local product, whose functions count from `first`."""
        rows, columns = np.nonzero((along_x != 0)[self.i][:, self.i] & (along_y != 0)[self.j][:, self.j])
        values = along_x[self.i[rows], self.i[columns]] * along_y[self.j[rows], self.j[columns]]
        return values, rows + first, columns + first


def _compacted(pairs: PairWeights, first: Integers) -> tuple[Integers, Integers]:
    """The pairs that these functions are in, and the place among those of each one's pair with any other."""
    is_used = np.zeros(len(pairs.cosine), bool)
    is_used[pairs.row[first]] = True
    return np.flatnonzero(is_used), (np.cumsum(is_used) - 1)[pairs.row[first]]


class Operator:
    """All that depends only on the grid is tabulated here, once. It offers what `Equations` asks."""

    def __init__(
        self, layout: Layout, parities: tuple[int | None, int | None], splitter: Splitter, stack: Stack
    ) -> None:
        self.layout, self.expansion = layout, splitter
        self.x, self.y = x, y = Axis(layout.x, parities[0]), Axis(layout.y, parities[1])
        steppings = np.split(_stepping(stack, np.append(x.sizes, y.sizes)), [len(x.sizes)])
        (x_pulses, x_roofs), (y_pulses, y_roofs) = (
            axis.pair_weights(rates, splitter.spreads, stepping)
            for axis, rates, stepping in zip((x, y), splitter.rates, steppings, strict=True)
        )
        metal = layout.metal
        self._cells = _Family(x_pulses, y_pulses, metal[x.cells][:, y.cells])
        self._along_x = _Family(x_roofs, y_pulses, (metal[1:] & metal[:-1])[x.roofs][:, y.cells])
        self._along_y = _Family(x_pulses, y_roofs, (metal[:, 1:] & metal[:, :-1])[x.cells][:, y.roofs])
        self._post_cells, self._footprints, self._elastances = self._posts()
        self._under_posts = _Family(x_pulses, y_pulses, metal[x.cells][:, y.cells], self._post_cells)
        first = len(self._footprints)
        self._x_part = slice(first, first + len(self._along_x.i))
        self._y_part = slice(self._x_part.stop, self._x_part.stop + len(self._along_y.i))
        self.size = self._y_part.stop
        self._gradient = self._outflows()
        self._divergence = self._gradient.T

    def _posts(self) -> tuple[Integers, Reals, Reals]:
        """The cells that have a post under them, each post's share in each, and each post's 1/C."""
        x, y, cells = self.x, self.y, self._cells
        capacitance = self.layout.edge_capacitance[x.cells[cells.i], y.cells[cells.j]]
        footprints = 1.0 * (np.flatnonzero(capacitance)[:, None] == np.arange(len(capacitance)))
        elastances = 1 / capacitance[capacitance != 0]
        if self.layout.port:
            across, along = (
                axis.pulse_map.T @ (inside * axis.sizes / (inside @ axis.sizes))
                for axis, inside in zip((x, y), self.layout.cells_in(self.layout.port), strict=True)
            )
            footprints, elastances = np.vstack((across[cells.i] * along[cells.j], footprints)), np.append(0, elastances)
        used = np.flatnonzero(footprints.any(axis=0))
        return used, footprints[:, used], elastances

    def _outflows(self) -> sparse.csr_array:
        """What each unknown takes out of each cell, a row each."""
        cells, along_x, along_y = self._cells, self._along_x, self._along_y
        numbers = np.zeros((len(self.x.cells), len(self.y.cells)), int)
        numbers[cells.i, cells.j] = np.arange(len(cells.i))
        x_slopes, y_slopes = self.x.derivative.T[along_x.i], self.y.derivative.T[along_y.j]
        (post, under), (x_roof, i), (y_roof, j) = map(np.nonzero, (self._footprints, x_slopes, y_slopes))
        values = np.concatenate((-self._footprints[post, under], x_slopes[x_roof, i], y_slopes[y_roof, j]))
        rows = np.concatenate((post, x_roof + self._x_part.start, y_roof + self._y_part.start))
        columns = np.concatenate(
            (self._post_cells[under], numbers[i, along_x.j[x_roof]], numbers[along_y.i[y_roof], j])
        )
        starts = np.searchsorted(rows, np.arange(self.size + 1))
        return sparse.csr_array((values.astype(np.float32), columns, starts), shape=(self.size, len(cells.i)))

    @cached_property
    def gram(self) -> sparse.csr_array:
        parts = (
            self._along_x.overlaps(self.x.roof_gram, self.y.pulse_gram, self._x_part.start),
            self._along_y.overlaps(self.x.pulse_gram, self.y.roof_gram, self._y_part.start),
        )
        values, rows, columns = map(np.concatenate, zip(*parts, strict=True))
        return sparse.csr_array((values, columns, np.searchsorted(rows, np.arange(self.size + 1))), (self.size,) * 2)

    def _of_cells(self, family: _Family, kernels: Reals, single: bool) -> Iterator[Reals]:
        cosines, amounts = self.expansion.split(kernels)
        amounts[:, -1] = 0  # the charges' local part belongs to the posts
        return family.matrices(cosines, amounts, single)

    def _on_posts(self, kernels: Reals) -> Reals:
        """By kernel, cell and post."""
        return (self._footprints @ np.array(list(self._of_cells(self._under_posts, kernels, False)))).transpose(0, 2, 1)

    def _among_posts(self, on_posts: Reals) -> Reals:
        return self._footprints @ on_posts[..., self._post_cells, :]

    def _blocks(self, kernels: Complexes, wavenumbers: Reals, single: bool) -> Iterator[_Blocks]:
        """Of T's real part and of its imaginary part, for each wavenumber in turn."""
        both = np.stack((kernels[:, :, 0].real, kernels[:, :, 0].imag), axis=1)
        both[:, :, CURRENT:] *= -(wavenumbers[:, None, None, None] ** 2)
        charges, currents, to_charges, own = both.reshape(-1, *both.shape[2:]).transpose(1, 0, 2)
        among = self._among_posts(self._on_posts(own)) + np.multiply.outer(charges[:, -1], np.diag(self._elastances))
        posts = self._gradient @ np.hstack(list(self._on_posts(to_charges)))
        posts = posts.reshape(self.size, len(own), -1).transpose(1, 0, 2)
        posts[:, : len(self._footprints)] += among / 2
        split = self.expansion.split(currents)
        along = (family.matrices(*split, single) for family in (self._along_x, self._along_y))
        return map(_Blocks, self._of_cells(self._cells, charges, single), *along, posts)

    def _assembled(self, blocks: _Blocks) -> Reals:
        matrix = self._gradient @ np.ascontiguousarray((self._gradient @ blocks.charges).T)
        matrix[self._x_part, self._x_part] += blocks.along_x
        matrix[self._y_part, self._y_part] += blocks.along_y
        matrix[:, : len(self._footprints)] += blocks.posts
        matrix[: len(self._footprints)] += blocks.posts.T
        return matrix

    def matrix(self, kernels: Complexes, wavenumber: float, single: bool = False) -> Complexes:
        matrix = np.empty((self.size,) * 2, np.complex64 if single else complex)
        matrix.real, matrix.imag = map(self._assembled, self._blocks(kernels[None], np.array([wavenumber]), single))
        return matrix

    def parts(self, kernels: Complexes, wavenumbers: Reals, single: bool) -> Iterator[Parts]:
        blocks = self._blocks(kernels, wavenumbers, single)
        for real, imaginary in zip(blocks, blocks, strict=True):
            yield Parts(self._assembled(real), partial(self._times, imaginary), partial(self._flows, real))

    def _flows(self, blocks: _Blocks, columns: Reals) -> Reals:
        columns, count = columns.astype(blocks.charges.dtype), len(self._footprints)
        found = blocks.posts @ columns[:count]
        found[:count] += blocks.posts.T @ columns
        found[self._x_part] += blocks.along_x @ columns[self._x_part]
        found[self._y_part] += blocks.along_y @ columns[self._y_part]
        return found

    def _times(self, blocks: _Blocks, columns: Reals) -> Reals:
        charges = self._divergence @ columns.astype(blocks.charges.dtype)
        return self._flows(blocks, columns) + self._gradient @ (blocks.charges @ charges)

    def projected(self, terms: Sequence[Reals], basis: Reals) -> list[Reals]:
        of_charges, of_currents, of_posts_to_charges, of_posts = (one[:, 0] for one in terms)
        charge, posts = self._divergence @ basis, basis[: len(self._footprints)]
        charges = _sandwiched(charge, self._of_cells(self._cells, of_charges, True))
        charges += np.multiply.outer(of_charges[:, -1], posts.T * self._elastances @ posts)
        split = self.expansion.split(of_currents)
        currents = _sandwiched(basis[self._x_part], self._along_x.matrices(*split, True))
        currents += _sandwiched(basis[self._y_part], self._along_y.matrices(*split, True))
        one_way = charge.T @ self._on_posts(of_posts_to_charges) @ posts
        among = posts.T @ self._among_posts(self._on_posts(of_posts)) @ posts
        return [charges, currents, one_way + one_way.transpose(0, 2, 1), among]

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


def _sandwiched(basis: Reals, matrices: Iterator[Reals]) -> Reals:
    rounded = basis.astype(np.float32)
    found = (rounded.T @ np.array([matrix @ rounded for matrix in matrices])).astype(float)
    return (found + found.transpose(0, 2, 1)) / 2


def splitter_for(layout: Layout, stack: Stack, top_wavenumber: float, headroom: float = 1.0) -> Splitter:
    """With `headroom` for a larger grid."""
    finest = min(np.diff(layout.x).min(), np.diff(layout.y).min())
    extents = headroom * float(np.ptp(layout.x)), headroom * float(np.ptp(layout.y))
    return Splitter(extents, finest, stack.thickness, top_wavenumber, stack.highest_index)
