"""MTRT: resonance along the strip's width, for any substrate margin (docs/theory.md, "MTRT")."""

import cmath
import math
from collections.abc import Callable

import numpy as np

from analysis.arrays import Complexes
from analysis.strips.regions import Region, shared_region
from analysis.strips.strip import Mismatch, Strip, outgoing_root
from analysis.strips.vertical import DEFAULT_ORDER, Pile, emptied, mesh

_BAND_RATIO = 2.5  # one mesh serves this range of frequencies


def plain_mismatch(strip: Strip, m: int, near: float, terms: int | None = None) -> Mismatch:
    """The reference solver: a mesh for each root, and every region's modes solved at every step.

    `terms` is the elements' polynomial order, and the number of levels of grading.
    """
    order = terms or DEFAULT_ORDER
    detail = min(strip.stack.thickness, strip.width)
    return _EdgeNetwork(strip, m, mesh(strip.stack, near, detail, order), lambda pile: Region(pile, order))


def mismatch(strip: Strip, m: int, near: float, terms: int | None = None) -> Mismatch:
    """The same equations, with meshes and vertical modes shared between roots."""
    order = terms or DEFAULT_ORDER
    reference = _BAND_RATIO ** round(math.log(near, _BAND_RATIO))
    thickness = strip.stack.thickness
    detail = thickness / 2 ** max(0, math.ceil(math.log2(thickness / strip.width)))
    piles = mesh(strip.stack, reference, detail, order)
    return _EdgeNetwork(strip, m, piles, lambda pile: shared_region(pile, order, reference))


def vertical_modes(strip: Strip, near: float, terms: int) -> int:
    """How many vertical modes `plain_mismatch` keeps outside the strip."""
    below, above = mesh(strip.stack, near, min(strip.stack.thickness, strip.width), terms)
    return terms * (len(below) + len(above)) + 1


class _EdgeNetwork:
    """The regions that meet at the strip's edge, as seen by the parallel-plate wave under the strip."""

    def __init__(self, strip: Strip, m: int, piles: tuple[Pile, Pile], region: Callable[[Pile], Region]) -> None:
        below, above = piles
        stack = strip.stack
        self._strip, self._m = strip, m
        # A sliver of substrate has no effect, and would only cost digits in its two-port.
        sliver = 1e-6 * stack.thickness
        self._slab_length = min(stack.margin, stack.wall_gap)
        self._air_length = math.inf if math.isinf(stack.wall_gap) else stack.wall_gap - self._slab_length
        self._under, self._over = region(below), region(above)
        self._slab = region(below + above) if self._slab_length > sliver else None
        has_air = math.isfinite(self._slab_length) and self._air_length > sliver
        self._air = region(emptied(below + above)) if has_air else None
        self._edge = len(self._under.a) - 1
        self._plate_wave = np.zeros(self._edge + len(self._over.a), complex)
        self._plate_wave[: self._edge + 1] = self._under.a.sum(axis=1) / np.sqrt(self._under.a.sum())

    def __call__(self, wavenumber: complex) -> complex:
        strip = self._strip
        beta = wavenumber * strip.stack.index
        extension = self._plate_wave @ np.linalg.solve(self._admittance(wavenumber), self._plate_wave)
        phase_error = beta * strip.width / 2 + cmath.atan(beta * extension) - self._m * math.pi / 2
        return cmath.tan(phase_error) * 2 * strip.spacing / math.pi

    def _admittance(self, wavenumber: complex) -> Complexes:
        """Y_a ⊕ Y_b + Y_outside, without the parallel-plate wave's own line."""
        total = self._outside(wavenumber)
        under, over = self._under.lines(wavenumber), self._over.lines(wavenumber)
        higher = np.concatenate(([0], self._half_strip(under.gamma_squared[1:])))
        total[: self._edge + 1, : self._edge + 1] += under.admittance(higher)
        total[self._edge :, self._edge :] += over.admittance(self._half_strip(over.gamma_squared))
        return total

    def _half_strip(self, squares: Complexes) -> Complexes:
        """Lines that end on the centre plane: an electric wall for odd m, a magnetic one for even m."""
        gamma = np.sqrt(squares)
        tangent = np.tanh(gamma * (self._strip.width / 2))
        return gamma * tangent if self._m % 2 else gamma / tangent

    def _outside(self, wavenumber: complex) -> Complexes:
        if self._air is None:
            assert self._slab is not None
            slab = self._slab.lines(wavenumber)
            return slab.admittance(_ended(slab.gamma_squared, self._slab_length))
        air = self._air.lines(wavenumber)
        load = air.admittance(_ended(air.gamma_squared, self._air_length))
        if self._slab is None:
            return load
        squares, shapes, flux = self._slab.lines(wavenumber)
        gamma = np.sqrt(squares)
        decay = np.exp(-np.minimum(gamma.real * self._slab_length, 60) - 1j * gamma.imag * self._slab_length)
        own, transfer = gamma * (1 + decay**2) / (1 - decay**2), 2 * gamma * decay / (1 - decay**2)
        far_end = shapes.T @ load @ shapes + np.diag(own)
        through = flux * transfer
        return (flux * own) @ flux.T - through @ np.linalg.solve(far_end, through.T)


def _ended(squares: Complexes, length: float) -> Complexes:
    """Admittances of lines that run on for ever, or to a metal wall."""
    gamma = outgoing_root(squares)
    return gamma if math.isinf(length) else gamma * np.tanh(gamma * length)
