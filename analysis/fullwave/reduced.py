"""The reduced model that gives a whole trace from a few full solutions, whatever the mesh. The port is unknown 0."""

import math
from functools import cache

import numpy as np

from analysis.antenna import Antenna
from analysis.arrays import Complexes, Reals
from analysis.constants import FREE_SPACE_IMPEDANCE, HZ_PER_WAVENUMBER, REFERENCE_OHM
from analysis.errors import InputError, SolverError
from analysis.fullwave.equations import metal_factor
from analysis.fullwave.interpolation import ReducedMatrix
from analysis.fullwave.rational import Rational, fitted

TOLERANCE = 2e-3  # in S11, between the reduced model and a full solution
_FIT_TOLERANCE = 1e-4  # between the curve and the reduced model
_TERMS, _MORE_TERMS = 0.75, 4  # of the curve at first, for each vector of the basis and besides
_AT_ONCE = 64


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
    """`curve` is S11 against the wavenumber, as a ratio of polynomials, which costs next to nothing a point.

    `gram` is that of the equations, on the basis. Perfect metal needs none. Only one that `is_doubted` has `doubts`.
    """

    def __init__(
        self, matrix: ReducedMatrix, basis: Reals, gram: Reals | None, conductivity: float, is_doubted: bool = False
    ) -> None:
        self.matrix, self.basis, self.gram, self._conductivity = matrix, basis, gram, conductivity
        self._is_doubted = is_doubted
        self.curve = self._fitted()

    def matrices(self, wavenumbers: Reals) -> Complexes:
        matrices = self.matrix(wavenumbers)
        if self.gram is not None:
            matrices += np.multiply.outer(metal_factor(wavenumbers, self._conductivity), self.gram)
        return matrices

    def current(self, hz: float) -> Complexes:
        """For 1 V at the port."""
        wavenumber = hz / HZ_PER_WAVENUMBER
        reduced = np.linalg.solve(self.matrices(np.array([wavenumber]))[0], self.basis[0])
        return self.basis @ reduced * (1j * wavenumber / FREE_SPACE_IMPEDANCE)

    def _s11(self, wavenumbers: Reals) -> Complexes:
        """A row on the whole basis. For a model that will be doubted, a second row without the last sixth of it."""
        count, currents = self.basis.shape[1], []
        ports = [self.basis[0, :size] for size in (count, max(5 * count // 6, 1))[: 1 + self._is_doubted]]
        for start in range(0, len(wavenumbers), _AT_ONCE):
            matrices = self.matrices(wavenumbers[start : start + _AT_ONCE])
            currents.append([np.linalg.solve(matrices[:, : len(port), : len(port)], port) @ port for port in ports])
        return reflection(wavenumbers, np.hstack(currents))

    def _fitted(self) -> Rational:
        low, high = self.matrix.samples.low, self.matrix.samples.high
        terms, missed = int(_TERMS * self.basis.shape[1]) + _MORE_TERMS, np.zeros(0)
        for attempt in range(6):
            # Resonances crowd towards the top. Where that will not do, the foot gets more probes too.
            shares = np.sin(np.linspace(0, math.pi / 2, 2 * terms + 2))
            spread = low + (high - low) * shares ** (1 + attempt % 2)
            probes = np.union1d(spread, missed)
            self._probes = probes, self._s11(probes)
            for _ in range(2):  # through other samples, a pole that the fit has invented seldom comes back
                curve, errors = self._checked_fit(terms, 0.8 * spread[0] + 0.2 * spread[1])
                # On a resonance with a Q of millions, rounding alone can pass the tolerance, however many the terms.
                if errors.max() < (_FIT_TOLERANCE if attempt < 3 else TOLERANCE / 2):
                    return curve
            terms, is_missed = math.ceil(1.3 * terms), errors[len(probes) :] >= _FIT_TOLERANCE
            missed = np.append(missed, self._probes[0][len(probes) :][is_missed])
        raise SolverError("The full-wave trace has more detail than can be followed over this band. Narrow the band.")

    def _checked_fit(self, terms: int, low_check: float) -> tuple[Rational, Reals]:
        """A resonance can hide between the probes, and the fit can invent one. So each pole becomes a probe too."""
        low, high, (probes, s11) = self.matrix.samples.low, self.matrix.samples.high, self._probes
        in_order, places = np.unique(probes, return_index=True)
        curve = fitted(in_order, s11[0, places], terms)
        poles = curve.poles()
        sharp = poles.real[(low < poles.real) & (poles.real < high) & (np.abs(poles.imag) < (high - low) / terms)]
        checks = np.append(sharp, low_check)
        self._probes = np.append(probes, checks), np.hstack((s11, self._s11(checks)))
        return curve, np.abs(curve(self._probes[0]) - self._probes[1][0])

    def steepness(self) -> float:
        """The most that S11 changes for a small share of the frequency, over that share. It is at least 1."""
        return float(self._slopes().max(initial=1))

    def steepest(self) -> float:
        """The wavenumber at which it does."""
        return float(self._probes[0][self._slopes().argmax()])

    def _slopes(self) -> Reals:
        probes = self._probes[0]
        return np.abs(self.curve(probes * (1 + 1e-6)) - self.curve(probes)) / 1e-6

    def doubts(self) -> tuple[Reals, Reals]:
        """Wavenumbers at which the model leans on the last sixth of its basis, and by how much in S11. Most first."""
        order = np.argsort(self._probes[0])
        probes, (s11, with_less) = (one[..., order] for one in self._probes)
        doubts = np.abs(s11 - with_less)
        padded = np.pad(doubts, 1)
        peaks = np.flatnonzero((doubts >= padded[:-2]) & (doubts >= padded[2:]))
        peaks = peaks[np.argsort(-doubts[peaks])]
        return probes[peaks], doubts[peaks]


def passive(curve: Rational, hz: Reals) -> Complexes:
    s11 = curve(np.asarray(hz) / HZ_PER_WAVENUMBER)
    size = np.abs(s11)
    if size.max() > 1 + TOLERANCE:
        raise SolverError(
            f"The full-wave result is not passive at {hz[np.argmax(size)] / 1e9:.4g} GHz. Narrow the band."
        )
    return s11 / np.maximum(size, 1)  # where next to nothing is lost, rounding can pass 1
