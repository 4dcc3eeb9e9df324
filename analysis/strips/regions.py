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

    def lines(self, wavenumber: complex) -> Lines:
        squares, shapes, flux = self._static
        return Lines(squares - self._permittivity * wavenumber**2, shapes, flux)


class _LayeredRegion(Region):
    """Several materials: the modes at a nearby frequency are corrected by a few matrix products."""

    _TOLERANCE = 1e-7
    _MOST_STEPS = 14

    def __init__(self, pile: Pile, order: int, reference: float) -> None:
        super().__init__(pile, order)
        self._reference = reference
        self._known = super().lines(reference)
        coupling = self._known.shapes.T @ self.m @ self._known.shapes
        self._self_coupling = np.diag(coupling).copy()
        self._cross_coupling = coupling - np.diag(self._self_coupling)

    def lines(self, wavenumber: complex) -> Lines:
        shift = self._reference**2 - wavenumber**2
        diagonal = self._known.gamma_squared + shift * self._self_coupling
        pushed = cross = shift * self._cross_coupling
        previous = np.zeros_like(cross)
        for _ in range(self._MOST_STEPS):
            squares = diagonal + pushed.diagonal()
            gaps = squares - diagonal[:, None]
            np.fill_diagonal(gaps, 1)
            mixture = pushed / gaps
            np.fill_diagonal(mixture, 1)
            change = np.abs((mixture - previous).view(float)).max()
            if change < self._TOLERANCE:
                return self._scaled(squares, self._known.shapes @ mixture)
            if change > 2:
                break
            previous, pushed = mixture, cross @ mixture
        return super().lines(wavenumber)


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
