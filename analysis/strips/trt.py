"""TRT: resonance along the board's normal, for an infinite substrate (docs/theory.md, "TRT")."""

import math

import numpy as np
from scipy import special

from analysis.strips.layers import impedances
from analysis.strips.quadrature import BesselRule, bessel_rule
from analysis.strips.strip import Mismatch, Strip


def default_terms(strip: Strip, m: int) -> int:
    """Basis functions for the mode's m half waves, and for an edge layer as wide as the board is thick."""
    return math.ceil(0.8 * m) + 4 + min(16, round(math.sqrt(strip.width / strip.stack.thickness) / 2))


def rule_for(strip: Strip, orders: tuple[float, ...], wavenumber: complex) -> BesselRule:
    """A path clear of the surface-wave poles, which rise off the axis with a lossy mode's wavenumber."""
    pole = wavenumber * strip.stack.highest_index * strip.width / 2
    return bessel_rule(orders, 4 * math.ceil(1.3 * abs(pole) / 4), math.ceil(0.8 + 1.2 * max(pole.imag, 0)))


def mismatch(strip: Strip, m: int, near: float, terms: int | None = None) -> Mismatch:
    """1 / (cᵀZ⁻¹c): zero with det Z, and steepest for the roots least like c, the current of m half waves."""
    orders = tuple(range(2 - m % 2, 2 * (terms or default_terms(strip, m)) + 1, 2))
    ideal = special.jv(orders, m * math.pi / 2)

    def reaction(wavenumber: complex) -> complex:
        rule = rule_for(strip, orders, wavenumber)
        impedance = impedances(strip.stack, (2 * rule.x / strip.width) ** 2, wavenumber)[0]
        matrix = (rule.table * (rule.weights * impedance / rule.x**2)) @ rule.table.T
        return 1 / (ideal @ np.linalg.solve(matrix, ideal))

    step = 1e-3 * strip.spacing
    slope = (reaction(near + step) - reaction(near)) / step
    return lambda wavenumber: reaction(wavenumber) / slope
