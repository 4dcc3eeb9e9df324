"""Cubic finite elements along the board's normal (docs/theory.md, "MTRT")."""

import cmath
import itertools
import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from analysis.arrays import Complexes, Reals
from analysis.strips.strip import Stack

DEFAULT_ORDER = 3
_GRADING = 0.2
_ABSORBER_ENDS = (0.0, 0.15, 0.45, 1.1, 2.5)  # in wavelengths
_ABSORBER_STRETCH = cmath.exp(-0.25j * math.pi)


class Element(NamedTuple):
    """A slice of the cross-section. A complex length absorbs, and stands for the open top."""

    length: complex
    eps_normal: float = 1.0
    eps_in_plane: float = 1.0


Pile = tuple[Element, ...]


def mesh(stack: Stack, wavenumber: float, detail: float, levels: int) -> tuple[Pile, Pile]:
    """Elements below and above the strip's plane, from the ground up, graded towards that plane.

    `detail` is the smallest length that shapes the field: the thickness, or a narrower strip's width.
    """
    wavelength = 2 * math.pi / wavenumber
    longest = wavelength / stack.highest_index / 4
    detail = min(detail, longest)
    below = _graded(0.0, stack.thickness, detail, longest, levels)[::-1]
    top = stack.cover_thickness
    cover = _graded(0.0, top, detail, longest, levels)
    is_open = math.isinf(stack.lid_height)
    air: list[complex] = [
        *_graded(top, top + (wavelength / 12 if is_open else stack.headroom), detail, wavelength / 4, levels)
    ]
    if is_open:
        air += [(end - start) * wavelength * _ABSORBER_STRETCH for start, end in itertools.pairwise(_ABSORBER_ENDS)]
    return (
        tuple(Element(length, stack.eps_normal, stack.eps_in_plane) for length in below),
        tuple(Element(length, stack.cover_permittivity, stack.cover_permittivity) for length in cover)
        + tuple(Element(length) for length in air),
    )


def emptied(pile: Pile) -> Pile:
    """The same mesh with air in every element."""
    return tuple(Element(element.length) for element in pile)


def _graded(start: float, end: float, detail: float, longest: float, levels: int) -> list[float]:
    """Lengths that fill the heights from `start` to `end`, growing away from the strip's plane at 0."""
    if end <= start:
        return []
    heights = [detail * _GRADING**level for level in range(levels, 0, -1)]
    while heights[-1] < end:
        heights.append(max(detail, 3 * heights[-1]))
    nodes = [start, *(height for height in heights if 1.5 * start < height < end / 1.5), end]
    lengths: list[float] = []
    for low, high in itertools.pairwise(nodes):
        parts = math.ceil((high - low) / longest)
        lengths += [(high - low) / parts] * parts
    return lengths


@cache
def lagrange_basis(order: int) -> Reals:
    """Legendre coefficients of the Lagrange polynomials on Lobatto nodes, one column each."""
    nodes = np.concatenate(([-1.0], legendre.legroots(legendre.legder([0] * order + [1])), [1.0]))
    return np.asarray(np.linalg.inv(legendre.legvander(nodes, order)), float)


@cache
def _unit_element(order: int) -> tuple[Reals, Reals]:
    """∫φφ and ∫φ'φ' over a unit length."""
    points, weights = legendre.leggauss(order + 1)
    values = legendre.legval(points, lagrange_basis(order))
    slopes = 2 * legendre.legval(points, legendre.legder(lagrange_basis(order)))
    return (values * weights / 2) @ values.T, (slopes * weights / 2) @ slopes.T


def mass_matrix(pile: Pile, order: int, weight: Callable[[Element], float]) -> Complexes:
    """∫ weight φφ."""
    return _assemble(_unit_element(order)[0], [weight(element) * element.length for element in pile])


def stiffness_matrix(pile: Pile, order: int, weight: Callable[[Element], float]) -> Complexes:
    """∫ weight φ'φ'."""
    return _assemble(_unit_element(order)[1], [weight(element) / element.length for element in pile])


def derivative_matrix(elements: int, order: int) -> Reals:
    """∫χφ', where χ are each element's own Legendre polynomials, of one order less than φ."""
    unit = legendre.legder(lagrange_basis(order)) * (2 / (2 * np.arange(order) + 1))[:, None]
    matrix = np.zeros((order * elements, order * elements + 1))
    for start in range(0, order * elements, order):
        matrix[start : start + order, start : start + order + 1] = unit
    return matrix


def _assemble(unit: Reals, factors: list[complex]) -> Complexes:
    order = len(unit) - 1
    size = order * len(factors) + 1
    matrix = np.zeros((size, size), complex)
    for number, factor in enumerate(factors):
        span = slice(order * number, order * (number + 1) + 1)
        matrix[span, span] += unit * factor
    return matrix
