"""The reduced model that gives a whole trace from a few full solutions, whatever the mesh. The port is unknown 0."""

import math
import warnings
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy import sparse
from scipy.interpolate import AAA

from analysis.antenna import Antenna
from analysis.arrays import Complexes, Reals
from analysis.constants import FREE_SPACE_IMPEDANCE, HZ_PER_WAVENUMBER, REFERENCE_OHM
from analysis.errors import InputError, SolverError
from analysis.fullwave.interpolation import MatrixPolynomial
from analysis.fullwave.operator import metal_factor

TOLERANCE = 2e-3  # in S11, between the reduced model and a full solution
MOST_EXTRA_SOLUTIONS = 40


@cache
def keep_matrices_on_the_heap() -> None:
    """Once it has freed a block this large, glibc keeps smaller ones for reuse. Otherwise it returns each matrix to
    the system, and a fifth of the time goes on page faults. The block is never touched, so it costs nothing."""
    np.empty(30_000_000, np.uint8)


def check_job(antenna: Antenna, start_hz: float, stop_hz: float) -> None:
    if antenna.feed is None:
        raise InputError("feed: missing. A trace needs a feed: add the table [feed].")
    if not 0 < start_hz < stop_hz:
        raise InputError(
            f"The band {start_hz / 1e9:g} to {stop_hz / 1e9:g} GHz will not do. Start above 0, and stop higher."
        )


def reflection(wavenumber: Reals | float, port_current: Complexes) -> Complexes:
    admittance = 1j * wavenumber / FREE_SPACE_IMPEDANCE * port_current * REFERENCE_OHM
    return (1 - admittance) / (1 + admittance)


class ReducedModel:
    def __init__(self, matrix: MatrixPolynomial, basis: Reals, gram: sparse.csr_array, conductivity: float) -> None:
        self._matrix, self.basis, self._conductivity = matrix, basis, conductivity
        self._gram = basis.T @ (gram @ basis)

    def matrices(self, wavenumbers: Reals) -> Complexes:
        matrices = self._matrix(wavenumbers)
        if math.isfinite(self._conductivity):
            matrices += np.multiply.outer(metal_factor(wavenumbers, self._conductivity), self._gram)
        return matrices

    def current(self, hz: float) -> Complexes:
        """For 1 V at the port."""
        wavenumber = hz / HZ_PER_WAVENUMBER
        reduced = np.linalg.solve(self.matrices(np.array([wavenumber]))[0], self.basis[0])
        return self.basis @ reduced * (1j * wavenumber / FREE_SPACE_IMPEDANCE)

    def s11(self, wavenumbers: Reals) -> tuple[Complexes, Complexes]:
        """With the whole basis, and without its last sixth."""
        matrices, port = self.matrices(wavenumbers), self.basis[0]
        fewer = max(5 * len(port) // 6, 1)
        whole, rougher = (
            np.linalg.solve(matrices[:, :size, :size], port[:size]) @ port[:size] for size in (len(port), fewer)
        )
        return reflection(wavenumbers, whole), reflection(wavenumbers, rougher)

    def curve(self, probes: Reals) -> tuple[Callable[[Reals], Complexes], float]:
        """S11 as a ratio of polynomials, which costs next to nothing a point, and the wavenumber most in doubt."""
        s11, rougher = self.s11(probes)
        low, high, between = probes[0], probes[-1], (probes[:-1:9] + probes[1::9]) / 2
        for _ in range(6):
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", RuntimeWarning)  # whether it converged is judged below
                fit = AAA(probes, s11, rtol=1e-5, max_terms=len(s11) // 2 - 2, clean_up=False)
            # A sharp pole may be an invention of the fit, or of the reduced model, and hide between the probes.
            poles = fit.poles()
            sharp = poles.real[(low < poles.real) & (poles.real < high) & (np.abs(poles.imag) < 0.01 * poles.real)]
            checks = np.setdiff1d(np.concatenate((sharp, between)), probes)
            checked, checked_rougher = self.s11(checks)
            probes, s11, rougher = (
                np.append(probes, checks),
                np.append(s11, checked),
                np.append(rougher, checked_rougher),
            )
            if np.abs(fit(checks) - checked).max(initial=0) < TOLERANCE / 2:
                # The model is most in doubt where it leans most on its least needed vectors.
                return fit, float(probes[np.argmax(np.abs(s11 - rougher))])
        raise SolverError("The full-wave trace has more detail than can be followed over this band. Narrow the band.")


def passive(curve: Callable[[Reals], Complexes], hz: Reals) -> Complexes:
    s11 = curve(np.asarray(hz) / HZ_PER_WAVENUMBER)
    size = np.abs(s11)
    if size.max() > 1 + TOLERANCE:
        raise SolverError(
            f"The full-wave result is not passive at {hz[np.argmax(size)] / 1e9:.4g} GHz. Narrow the band."
        )
    return s11 / np.maximum(size, 1)  # where next to nothing is lost, rounding can pass 1
