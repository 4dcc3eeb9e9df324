"""Bare resonances of a disc, by Galerkin's method on Hankel transforms."""

import math
from collections.abc import Mapping
from functools import partial

import numpy as np
from scipy import special

from analysis.antenna import Antenna
from analysis.arrays import Complexes, Reals
from analysis.fullwave.field import CurrentMap, Resonance
from analysis.fullwave.layout import edge_shift, open_stack
from analysis.modes.mode import Indices
from analysis.modes.shapes import disc_zero
from analysis.strips import trt
from analysis.strips.layers import impedances
from analysis.strips.quadrature import panels
from analysis.strips.roots import secant
from analysis.strips.strip import Stack, Strip


def disc_resonances(
    antenna: Antenna, estimates: Mapping[Indices, complex], fineness: float
) -> dict[Indices, Resonance]:
    """`estimates` gives a wavenumber for each mode wanted. One that does not converge is left out."""
    stack, radius = open_stack(antenna), antenna.patch.width / 2 + edge_shift(antenna, antenna.patch.width)
    found = {pair: _DiscMode(stack, radius, *pair, fineness).resonance(start) for pair, start in estimates.items()}
    return {pair: one for pair, one in found.items() if one}


class _DiscMode:
    """Currents that obey the edge condition, named by their transforms along (L) and across (T) the wave vector.

    With x = κ r and ν = m + 1/2: L = T = J_ν / x^1.5 (unless m = 0); L = J_{ν+2p} / x^1.5; T = J_{ν+2p−1} / x^0.5.
    """

    def __init__(self, stack: Stack, radius: float, m: int, n: int, fineness: float) -> None:
        self._stack, self._radius, self._m, self._zero = stack, radius, m, disc_zero(m, n)
        terms = round(fineness * trt.default_terms(Strip(stack, 2 * radius), n + m // 3))
        self._steps = np.arange(2 * terms + 1) if m else np.arange(2, 2 * terms + 1, 2)
        self._orders = tuple((m + 0.5 + self._steps).tolist())

    def _transforms(self, bessel: Complexes, x: Complexes) -> tuple[Complexes, Complexes]:
        is_loop, is_first = (self._steps % 2)[:, None], (self._steps == 0)[:, None]
        return bessel / x**1.5 * (1 - is_loop), bessel * (is_loop / x**0.5 + is_first / x**1.5)

    def _at(self, x: Reals) -> tuple[Complexes, Complexes]:
        return self._transforms(special.jv(np.array(self._orders)[:, None], x), x)

    def _response(self, wavenumber: complex) -> tuple[complex, Complexes]:
        """1 / (cᵀT⁻¹c) and the current T⁻¹c, where c picks out the cavity mode's wavenumber."""
        rule = trt.rule_for(Strip(self._stack, 2 * self._radius), self._orders, wavenumber)
        squares, weights = (rule.x / self._radius) ** 2, rule.weights * rule.x
        along, across = self._transforms(rule.table, rule.x)
        tm, te = impedances(self._stack, squares, wavenumber)
        matrix = (along * (weights * tm)) @ along.T - wavenumber**2 * (across * (weights * te)) @ across.T
        ideal = self._at(np.array([self._zero]))[0][:, 0]
        current = np.linalg.solve(matrix, ideal)
        return complex(1 / (ideal @ current)), current

    def resonance(self, start: complex) -> Resonance | None:
        reach = min(0.2 * start.real, 1.2 / (self._radius * self._stack.index))  # under half way to the next of this m
        slope = (self._response(start + 0.01 * reach)[0] - self._response(start)[0]) / (0.01 * reach)
        root = secant(lambda wavenumber: self._response(wavenumber)[0] / slope, start, reach)
        if root is None:
            return None
        current = self._response(root * (1 + 1e-6))[1]
        return Resonance(complex(root), (), partial(self._spectrum, current), partial(self._current_map, current))

    def _spectrum(self, current: Complexes, kappa: Reals, angle: Reals) -> tuple[Complexes, Complexes]:
        """Turned so that the mode's crest faces a feed on the y axis."""
        along, across = (current @ part for part in self._at(np.maximum(kappa * self._radius, 1e-9)))
        turned = self._m * (angle - math.pi / 2)
        return np.outer(along, np.cos(turned)), -np.outer(across, np.sin(turned))

    def _current_map(self, current: Complexes) -> CurrentMap:
        """Transformed back, slightly blurred."""
        reach, m = 12 * self._zero + 30, self._m
        x, weights = (part.real for part in panels(np.linspace(0, reach, round(reach / 2))))
        along, across = (current @ part * weights * x * np.exp(-((2 * x / reach) ** 2)) for part in self._at(x))
        radii, lines = np.linspace(0, 1, 40), np.linspace(-1, 1, 61)
        lower, upper = (
            special.jv(m - 1, np.outer(radii, x)) @ (across + along),
            special.jv(m + 1, np.outer(radii, x)) @ (across - along),
        )
        centres = (lines[1:] + lines[:-1]) / 2
        place = centres[:, None] + 1j * centres
        radius, angle = np.abs(place), np.angle(place)
        radial = np.interp(radius, radii, lower + upper) * np.cos(m * (angle - math.pi / 2)) * (radius < 1)
        around = np.interp(radius, radii, upper - lower) * np.sin(m * (angle - math.pi / 2)) * (radius < 1)
        jx, jy = radial * np.cos(angle) - around * np.sin(angle), radial * np.sin(angle) + around * np.cos(angle)
        return CurrentMap(self._radius * lines, self._radius * lines, jx, jy)
