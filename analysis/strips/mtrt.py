"""MTRT: resonance along the strip's width, for any substrate margin (docs/theory.md, "MTRT")."""

import cmath
import math
from collections.abc import Callable
from typing import Generic, TypeVar

import numpy as np

from analysis.arrays import Complexes
from analysis.strips.regions import Lines, Region, shared_region
from analysis.strips.strip import Mismatch, Strip, outgoing_root
from analysis.strips.vertical import DEFAULT_ORDER, Pile, emptied, mesh

AnyRegion = TypeVar("AnyRegion")

_BAND_RATIO = 4.0  # one mesh serves this range of frequencies


def plain_mismatch(strip: Strip, m: int, near: float, terms: int | None = None) -> Mismatch:
    """The reference solver: a mesh for each root, and every region's modes solved at every step.

    `terms` is the elements' polynomial order, and the number of levels of grading.
    """
    order = terms or DEFAULT_ORDER
    detail = min(strip.stack.thickness, strip.width)
    return _at_cutoff(strip, m, mesh(strip.stack, near, detail, order), lambda pile: Region(pile, order))


def mismatch(strip: Strip, m: int, near: float, terms: int | None = None) -> Mismatch:
    """The same equations, with meshes and vertical modes shared between roots."""
    order = terms or DEFAULT_ORDER
    piles, reference = _shared_mesh(strip, near, order)
    return _at_cutoff(strip, m, piles, lambda pile: shared_region(pile, order, reference))


def vertical_modes(strip: Strip, near: float, terms: int) -> int:
    """How many vertical modes `mismatch` keeps outside the strip."""
    return terms * sum(map(len, _shared_mesh(strip, near, terms)[0])) + 1


def _shared_mesh(strip: Strip, near: float, order: int) -> tuple[tuple[Pile, Pile], float]:
    """A mesh for the whole band that `near` lies in and for any width, with the band's middle."""
    reference = _BAND_RATIO ** round(math.log(near, _BAND_RATIO))
    thickness = strip.stack.thickness
    detail = thickness / 2 ** max(0, math.ceil(math.log2(thickness / strip.width)))
    return mesh(strip.stack, reference, detail, order), reference


def _at_cutoff(strip: Strip, m: int, piles: tuple[Pile, Pile], region: Callable[[Pile], Region]) -> Mismatch:
    network = EdgeNetwork(strip, m, piles, region)
    scale = 2 * strip.spacing / math.pi
    return lambda wavenumber: scale * network.phase_error(lambda one: one.lines(wavenumber))[1]


class EdgeNetwork(Generic[AnyRegion]):
    """The regions that meet at the strip's edge, as seen by the parallel-plate wave under the strip."""

    def __init__(self, strip: Strip, m: int, piles: tuple[Pile, Pile], region: Callable[[Pile], AnyRegion]) -> None:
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

    def phase_error(self, lines_of: Callable[[AnyRegion], Lines]) -> tuple[complex, complex]:
        """The plate wave's wavenumber across the strip, and the tangent of the phase by which it misses resonance."""
        under, over, total = lines_of(self._under), lines_of(self._over), self._outside(lines_of)
        edge = len(under.flux) - 1
        # Y_a ⊕ Y_b + Y_outside, without the plate wave's own line.
        total[: edge + 1, : edge + 1] += under.admittance(np.append(0, self._half_strip(under.gamma_squared[1:])))
        total[edge:, edge:] += over.admittance(self._half_strip(over.gamma_squared))
        plate_wave = np.zeros(len(total), complex)
        plate_wave[: edge + 1] = under.flux[:, 0]
        extension = plate_wave @ np.linalg.solve(total, plate_wave)
        across = cmath.sqrt(-under.gamma_squared[0])
        phase = across * self._strip.width / 2 + cmath.atan(across * extension)
        return across, cmath.tan(phase - self._m * math.pi / 2)

    def _half_strip(self, squares: Complexes) -> Complexes:
        """Lines that end on the centre plane: an electric wall for odd m, a magnetic one for even m."""
        gamma = np.sqrt(squares)
        tangent = np.tanh(gamma * (self._strip.width / 2))
        return gamma * tangent if self._m % 2 else gamma / tangent

    def _outside(self, lines_of: Callable[[AnyRegion], Lines]) -> Complexes:
        if self._air is None:
            assert self._slab is not None
            slab = lines_of(self._slab)
            return slab.admittance(_ended(slab.gamma_squared, self._slab_length))
        air = lines_of(self._air)
        load = air.admittance(_ended(air.gamma_squared, self._air_length))
        if self._slab is None:
            return load
        squares, shapes, flux = lines_of(self._slab)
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
