"""What a mesh must offer to be swept over a band, and solutions of its whole matrix. The port is unknown 0."""

import math
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np
from scipy import sparse
from scipy.linalg import get_lapack_funcs

from analysis.arrays import Complexes, Reals
from analysis.constants import FREE_SPACE_IMPEDANCE
from analysis.errors import SolverError
from analysis.fullwave.expansion import Expansion

_LARGE = 1200  # unknowns


class Parts(NamedTuple):
    """A matrix's real part, and what multiplies columns by its imaginary part."""

    real: Reals
    times_imaginary: Callable[[Reals], Reals]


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


def port_currents(
    equations: Equations, kernels: Complexes, wavenumber: float, conductivity: float, single: bool, depth: int = 0
) -> Complexes:
    """The current that the port drives, and then `depth` more columns that lean to the nearest resonances."""
    matrix = equations.matrix(kernels, wavenumber, single)
    if math.isfinite(conductivity):
        _add(matrix, complex(metal_factor(wavenumber, conductivity)), equations.gram)
    solve = factored(matrix)
    return _deepened(equations, solve, solve(np.eye(equations.size, 1)), depth)


def parts_in_turn(equations: Equations, kernels: Complexes, wavenumbers: Reals, single: bool) -> Iterator[Parts]:
    """A large matrix is made on a second core, while the one before it is solved."""
    parts = equations.parts(kernels, wavenumbers, single)
    if equations.size <= _LARGE:
        yield from parts
        return
    with ThreadPoolExecutor(1) as pool:
        coming = pool.submit(next, parts, None)
        while ready := coming.result():
            coming = pool.submit(next, parts, None)
            yield ready


def spanning_currents(equations: Equations, parts: Parts, metal: complex, sources: Reals, depth: int = 0) -> Reals:
    """Real columns, none longer than 1, that nearly span the currents which the sources drive.

    They are the currents without loss, and what the loss then drives. That takes only a real matrix, which is factored
    in a third of the time. `metal` is the `metal_factor`.
    """
    if metal:
        _add(parts.real, metal.real, equations.gram)
    solve = factored(parts.real)
    lossless = solve(sources)
    lossless /= np.linalg.norm(lossless, axis=0)
    lost = solve(parts.times_imaginary(lossless) + (metal.imag * (equations.gram @ lossless) if metal else 0))
    lost /= np.maximum(np.linalg.norm(lost, axis=0), 1)
    return np.hstack((_deepened(equations, solve, lossless, depth), lost))


def _deepened(equations: Equations, solve: Callable[[Complexes], Complexes], first: Complexes, depth: int) -> Complexes:
    found = [first]
    for _ in range(depth):
        source = equations.gram @ found[-1]
        current = solve(source / np.abs(source).max())
        found.append(current / np.linalg.norm(current, axis=0) * np.linalg.norm(first, axis=0) / 10)
    return np.hstack(found)


def _add(matrix: Complexes, factor: complex, addition: sparse.csr_array) -> None:
    rows = np.repeat(np.arange(len(matrix)), np.diff(addition.indptr))
    matrix[rows, addition.indices] += factor * addition.data


def factored(matrix: Complexes) -> Callable[[Complexes], Complexes]:
    """What solves a symmetric matrix, and answers in double precision. The matrix is overwritten."""
    if len(matrix) > _LARGE and np.isrealobj(matrix):  # a little more work, but other threads can run meanwhile
        factor, solve = get_lapack_funcs(("getrf", "getrs"), (matrix,))
    else:
        symmetric, back = get_lapack_funcs(("sytrf", "sytrs"), (matrix,))
        factor, solve = partial(symmetric, lower=True, lwork=64 * len(matrix)), partial(back, lower=True)
    factors, pivots, is_singular = factor(matrix.T, overwrite_a=True)
    if is_singular:
        raise SolverError("The full-wave matrix is singular. Raise the start frequency.")
    double = np.result_type(matrix, float)
    return lambda sources: solve(factors, pivots, sources.astype(factors.dtype))[0].astype(double)
