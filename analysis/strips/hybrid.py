"""TRT and MTRT for a wave that also travels along the strip (docs/theory.md, "Dispersion").

Each gives a function of (kz / Re k)² at one wavenumber k, which is zero at a mode.
"""

import cmath
import math
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy import special

from analysis.arrays import Complexes
from analysis.strips import trt
from analysis.strips.layers import impedances
from analysis.strips.mtrt import EdgeNetwork
from analysis.strips.regions import Lines, Region
from analysis.strips.strip import Strip
from analysis.strips.vertical import DEFAULT_ORDER, Pile, derivative_matrix, mesh

Condition = Callable[[complex], complex]


def trt_condition(strip: Strip, m: int, wavenumber: complex) -> Condition:
    """Both current components: J_p(x)/x across the strip, and J_q(x) along it."""
    orders = tuple(range(m % 2, 2 * trt.default_terms(strip, m + 1) + 3, 2))
    first_across = 1 - m % 2  # the current across has no order 0
    ideal = np.zeros(2 * len(orders) - first_across)
    if m:
        ideal[: len(orders) - first_across] = special.jv(orders[first_across:], m * math.pi / 2)
    else:
        ideal[len(orders) - 1] = 1

    def condition(permittivity: complex) -> complex:
        along = wavenumber.real * cmath.sqrt(permittivity)
        rule = trt.rule_for(strip, orders, cmath.sqrt(wavenumber**2 - (along / strip.stack.highest_index) ** 2))
        across = 2 * rule.x / strip.width
        kappa_squared = across**2 + along**2
        tm, te = impedances(strip.stack, kappa_squared, wavenumber)
        te = -(wavenumber**2) * te
        mixed = (tm - te) / kappa_squared
        x_table, z_table = rule.table[first_across:] / rule.x, rule.table
        xx = (x_table * (rule.weights * (te + mixed * across**2))) @ x_table.T
        xz = (x_table * (rule.weights * mixed * across * along)) @ z_table.T
        zz = (z_table * (rule.weights * (te + mixed * along**2))) @ z_table.T
        return complex(1 / (ideal @ np.linalg.solve(np.block([[xx, xz], [xz.T, zz]]), ideal)))

    return condition


def mtrt_condition(strip: Strip, m: int, wavenumber: complex) -> Condition:
    """The same network as at cut-off, with the LSM and LSE families in each region."""
    piles = mesh(strip.stack, wavenumber.real, min(strip.stack.thickness, strip.width), DEFAULT_ORDER)
    network = EdgeNetwork(strip, m, piles, lambda pile: _HybridRegion(pile, wavenumber))

    def condition(permittivity: complex) -> complex:
        across, tangent = network.phase_error(lambda region: region.lines(wavenumber.real**2 * permittivity))
        return tangent if m else across * tangent  # even in the wavenumber across, which may be near zero

    return condition


class _HybridRegion:
    """The unknowns are H along the strip (continuous) and H normal to the board (one polynomial for each element)."""

    def __init__(self, pile: Pile, wavenumber: complex) -> None:
        order, scalar = DEFAULT_ORDER, Region(pile, DEFAULT_ORDER)
        self._wavenumber = wavenumber
        self._lsm = scalar.lines(wavenumber)
        slope = derivative_matrix(len(pile), order)
        mass = np.outer([element.length for element in pile], 1 / (2 * np.arange(order) + 1)).ravel()
        in_plane = np.repeat([element.eps_in_plane for element in pile], order)
        self._lsm_normal = (slope / in_plane[:, None]) @ self._lsm.shapes / self._lsm.gamma_squared
        # The LSE family in mixed form, which pairs exactly with the LSM family on the same mesh.
        stiffness = slope @ np.linalg.solve(scalar.m, slope.T) - np.diag(wavenumber**2 * in_plane * mass)
        self._lse_squares, shapes = np.linalg.eig(stiffness / mass[:, None])
        self._lse_flux = mass[:, None] * shapes / np.sqrt(mass @ shapes**2)
        self._order = _element_by_element(len(pile), order)

    def lines(self, along_squared: complex) -> Lines:
        squares: Complexes = np.concatenate((self._lsm.gamma_squared, self._lse_squares)) + along_squared
        count = len(self._lsm.gamma_squared)
        lsm = np.vstack((self._lsm.flux, -cmath.sqrt(along_squared) * self._lsm_normal))
        lse = np.vstack((np.zeros((count, count - 1)), self._lse_flux))
        scales = np.concatenate((self._lsm.gamma_squared / squares[:count], -(self._wavenumber**2) / self._lse_squares))
        flux = (np.hstack((lsm, lse)) * np.sqrt(scales))[self._order]
        return Lines(squares, np.linalg.inv(flux).T, flux)


@cache
def _element_by_element(elements: int, order: int) -> list[int]:
    """Orders the unknowns so that two piles, one on the other, share just the node between them."""
    nodes = order * elements + 1
    runs = [
        start + order * element + offset
        for element in range(elements)
        for start in (0, nodes)
        for offset in range(order)
    ]
    return [*runs, nodes - 1]
