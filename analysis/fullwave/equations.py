"""What a mesh must offer to be swept over a band, and solutions of its whole matrix. The port is unknown 0."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np
from scipy import sparse
from scipy.linalg import get_lapack_funcs

from analysis.arrays import Complexes, Reals
from analysis.constants import FREE_SPACE_IMPEDANCE
from analysis.cores import on_cores
from analysis.errors import SolverError
from analysis.fullwave.expansion import Expansion

LARGE = 600  # unknowns, from which a second core helps
_FAINTEST = 0.01  # the least weight of a derivative in the basis


class Parts(NamedTuple):
    """A matrix's real part, and what multiplies columns by its imaginary part, and by the currents' real part."""

    real: Reals
    times_imaginary: Callable[[Reals], Reals]
    times_currents: Callable[[Reals], Reals]


class Equations(Protocol):
    """The moment matrix T = jkZ/η of perfect metal. `kernels` are one wavenumber's, as the expansion gives them."""

    @property
    def size(self) -> int: ...

    @property
    def expansion(self) -> Expansion: ...

    @property
    def gram(self) -> sparse.csr_array:
        """The overlaps of the currents in the plane."""

    def matrix(self, kernels: Complexes, wavenumber: float, single: bool = False) -> Complexes:
        """`single` precision halves the work of solving, and fails far below the first resonance."""

    def parts(self, kernels: Complexes, wavenumbers: Reals, single: bool) -> Iterator[Parts]:
        """For each of several wavenumbers, with its kernels."""

    def projected(self, terms: Sequence[Reals], basis: Reals) -> list[Reals]:
        """For each kind of kernel, the matrix of each of its real terms on a real basis."""


def metal_factor(wavenumber: Reals | float, conductivity: float) -> Complexes | complex:
    """jk/η times the surface impedance, twice over: the ground carries the same current back."""
    resistance = np.sqrt(wavenumber * FREE_SPACE_IMPEDANCE / (2 * conductivity))
    return 2j * wavenumber / FREE_SPACE_IMPEDANCE * (1 + 1j) * resistance


def port_current(
    equations: Equations, kernels: Complexes, wavenumber: float, conductivity: float, single: bool
) -> Complexes:
    """The current that the port drives, as a column."""
    matrix = equations.matrix(kernels, wavenumber, single)
    if math.isfinite(conductivity):
        _add(matrix, complex(metal_factor(wavenumber, conductivity)), equations.gram)
    return factored(matrix)(np.eye(equations.size, 1))


def spans_at(
    equations: Equations,
    kernels: Complexes,
    wavenumbers: Reals,
    conductivity: float,
    sources: Reals,
    depth: int,
    single: bool,
) -> Reals:
    """The `spanning_currents` of all these wavenumbers, side by side."""

    def solved(places: slice) -> list[Reals]:
        matrices = equations.parts(kernels[places], wavenumbers[places], single)
        return [
            spanning_currents(equations, next(matrices), complex(metal_factor(at, conductivity)), sources, depth)
            for at in wavenumbers[places]
        ]

    is_large = equations.size > LARGE
    shares = [slice(place, place + 1) for place in range(len(wavenumbers))] if is_large else [slice(None)]
    return np.hstack([span for spans in on_cores(solved, shares, is_large) for span in spans])


def spanning_currents(equations: Equations, parts: Parts, metal: complex, sources: Reals, depth: int = 0) -> Reals:
    """Real columns, none longer than 1, that nearly span the currents which the sources drive.

    They are the currents without loss, what the loss then drives, and `depth` derivatives by frequency of the first.
    That takes only a real matrix, which is factored in a third of the time. `metal` is the `metal_factor`.
    """
    if metal:
        _add(parts.real, metal.real, equations.gram)
    solve = factored(parts.real)
    lossless = _unit(solve(sources))
    lost = solve(parts.times_imaginary(lossless) + (metal.imag * (equations.gram @ lossless) if metal else 0))
    lost /= np.maximum(np.linalg.norm(lost, axis=0), 1)
    return np.hstack((lossless, lost, _derivatives(solve, parts, lossless[:, 0], depth)))


def _derivatives(solve: Callable[[Reals], Reals], parts: Parts, current: Reals, depth: int) -> Reals:
    """Near a resonance each is nearly the last again, and rounding would lose what is new. So only that goes on."""
    known, weights = np.empty((depth + 1, len(current))), np.ones(depth + 1)
    known[0] = current
    for order in range(1, depth + 1):
        new, earlier = solve(parts.times_currents(known[order - 1 : order].T))[:, 0], known[:order]
        before = math.sqrt(new @ new)
        new -= earlier @ new @ earlier
        after = max(math.sqrt(new @ new), 1e-300)
        known[order], weights[order] = new / after, weights[order - 1] * after / before
    return known[1:].T * np.maximum(weights[1:], _FAINTEST)


def _unit(columns: Reals) -> Reals:
    columns = columns.astype(float, copy=False)
    return columns / np.maximum(np.sqrt((columns * columns).sum(axis=0)), 1e-300)


def _add(matrix: Complexes, factor: complex, addition: sparse.csr_array) -> None:
    rows = np.repeat(np.arange(len(matrix)), np.diff(addition.indptr))
    matrix[rows, addition.indices] += factor * addition.data


def factored(matrix: Complexes) -> Callable[[Complexes], Complexes]:
    """What solves a symmetric matrix, and answers in double precision. The matrix is overwritten."""
    if len(matrix) > LARGE and np.isrealobj(matrix):  # a little more work, but other threads can run meanwhile
        factor, solve = get_lapack_funcs(("getrf", "getrs"), (matrix,))
    else:
        symmetric, back = get_lapack_funcs(("sytrf", "sytrs"), (matrix,))
        factor, solve = partial(symmetric, lower=True, lwork=64 * len(matrix)), partial(back, lower=True)
    factors, pivots, is_singular = factor(matrix.T, overwrite_a=True)
    if is_singular:
        raise SolverError("The full-wave matrix is singular. Raise the start frequency.")
    double = np.result_type(matrix, float)
    return lambda sources: solve(factors, pivots, sources.astype(factors.dtype))[0].astype(double)
