"""A region of the cross-section as a bundle of transmission lines, one for each vertical mode."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from analysis.arrays import Complexes
from analysis.strips.vertical import Pile, mass_matrix, stiffness_matrix


class Lines(NamedTuple):
    """Solutions of (K − k²M) v = γ² A v, scaled so that VᵀAV = I. `flux` is AV."""

    gamma_squared: Complexes
    shapes: Complexes
    flux: Complexes

    def admittance(self, per_line: Complexes) -> Complexes:
        """The region's matrix A V f(γ) V⁻¹, given f for each line."""
        return (self.flux * per_line) @ self.flux.T


class Region:
    """Solves the vertical eigenproblem afresh at every frequency: the plain solver's way."""

    def __init__(self, pile: Pile, order: int) -> None:
        self.a = mass_matrix(pile, order, lambda element: 1 / element.eps_normal)
        self.k = stiffness_matrix(pile, order, lambda element: 1 / element.eps_in_plane)
        self.m = mass_matrix(pile, order, lambda element: 1.0)

    def lines(self, wavenumber: complex) -> Lines:
        squares, shapes = np.linalg.eig(np.linalg.solve(self.a, self.k - wavenumber**2 * self.m))
        order = np.argsort(squares.real)
        return self._scaled(squares[order], shapes[:, order])

    def _scaled(self, squares: Complexes, shapes: Complexes) -> Lines:
        flux = self.a @ shapes
        norm = 1 / np.sqrt(np.einsum("ij,ij->j", shapes, flux))
        return Lines(squares, shapes * norm, flux * norm)


class _UniformRegion(Region):
    """One material: the shapes never change, and frequency only shifts every γ² alike."""

    def __init__(self, pile: Pile, order: int) -> None:
        super().__init__(pile, order)
        self._permittivity = pile[0].eps_normal
        self._static = super().lines(0.0)
        self._static.gamma_squared[np.argmin(np.abs(self._static.gamma_squared))] = 0  # the constant, exactly

    def lines(self, wavenumber: complex) -> Lines:
        squares, shapes, flux = self._static
        return Lines(squares - self._permittivity * wavenumber**2, shapes, flux)


class _LayeredRegion(Region):
    """Several materials. In the basis of its modes at a nearby frequency, only the lowest few still mix strongly.

    Those get a small eigenproblem of their own, and the steep ones a first-order correction.
    """

    _STEEP = 60.0  # γ² over the most that frequency can shift it

    def __init__(self, pile: Pile, order: int, reference: float) -> None:
        super().__init__(pile, order)
        self._reference = reference
        known = super().lines(reference)
        by_size = np.argsort(np.abs(known.gamma_squared))
        self._squares, self._shapes = known.gamma_squared[by_size], known.shapes[:, by_size]
        self._coupling = self._shapes.T @ self.m @ self._shapes
        self._strongest = max(element.eps_normal for element in pile)

    def lines(self, wavenumber: complex) -> Lines:
        shift = self._reference**2 - wavenumber**2
        low = max(int(np.searchsorted(np.abs(self._squares), self._STEEP * abs(shift) * self._strongest)), 1)
        matrix = shift * self._coupling + np.diag(self._squares)
        squares = matrix.diagonal().copy()
        gaps = squares - squares[:, None]
        gaps[:low, :low] = 1
        np.fill_diagonal(gaps, 1)
        mixture = matrix / gaps
        mixture[:low, :low] = 0
        np.fill_diagonal(mixture, 0)
        if np.abs(mixture).max() > 0.02:  # two steep modes that happen to lie close
            return super().lines(wavenumber)
        np.fill_diagonal(mixture, 1)
        squares[:low], turned = np.linalg.eig(matrix[:low] @ mixture[:, :low])
        mixture[:, :low] = mixture[:, :low] @ turned
        return self._scaled(squares, self._shapes @ mixture)


def shared_region(pile: Pile, order: int, reference: float) -> Region:
    """A region that serves every mode, width and margin on its mesh, at wavenumbers near `reference`."""
    is_uniform = len({element.eps_normal for element in pile}) == 1
    return _remembered(pile, order, None if is_uniform else reference)


@lru_cache(maxsize=96)
def _remembered(pile: Pile, order: int, reference: float | None) -> Region:
    return _UniformRegion(pile, order) if reference is None else _LayeredRegion(pile, order, reference)


def forget_regions() -> None:
    """Empty the store, so that a benchmark can start cold."""
    _remembered.cache_clear()
