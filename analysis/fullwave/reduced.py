"""The reduced model that gives a whole trace from a few full solutions, whatever the mesh. The port is unknown 0."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from analysis.antenna import Antenna
from analysis.arrays import Complexes, Integers, Reals
from analysis.constants import FREE_SPACE_IMPEDANCE, HZ_PER_WAVENUMBER, REFERENCE_OHM
from analysis.errors import InputError, SolverError
from analysis.fullwave.equations import metal_factor
from analysis.fullwave.interpolation import ReducedMatrix
from analysis.fullwave.rational import Rational, fitted

TOLERANCE = 2e-3  # in S11, between the reduced model and a full solution
_FIT_TOLERANCE = 1e-4  # between the curve and the reduced model
_TERMS, _MORE_TERMS = 0.68, 3  # of the curve at first, for each vector of the basis and besides
_FIT_SHIFT = 1e-9  # of the frequency. At a Q of millions, rounding alone can pass the tolerance
_UNSEEN = 1e-7  # of a resonance's width over the probes' spacing: a fit as close as this needs no look at its poles
_AT_ONCE, _MOST_FITS = 64, 6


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


class Reduced(NamedTuple):
    """The equations on a basis. Perfect metal needs no `gram`."""

    matrix: ReducedMatrix
    basis: Reals
    gram: Reals | None


class ReducedModel:
    """`curve` is S11 against the wavenumber, as a ratio of polynomials, which costs next to nothing a point.

    The antenna gives the losses. Only a model that `is_doubted` has `doubts` and a `steepness`.
    """

    def __init__(self, reduced: Reduced, antenna: Antenna, least_terms: int = 0, is_doubted: bool = False) -> None:
        self._matrix, self._basis, self._gram = reduced
        self._low, self._high = self._matrix.samples.low, self._matrix.samples.high
        self._conductivity, self._loss_tangent = antenna.conductor.conductivity, antenna.substrate.loss_tangent
        self._is_doubted = is_doubted
        self.curve = self._fitted(max(int(_TERMS * self._basis.shape[1]) + _MORE_TERMS, least_terms))

    def _matrices(self, wavenumbers: Reals) -> Complexes:
        matrices = self._matrix(wavenumbers)
        if self._gram is not None:
            matrices += np.multiply.outer(metal_factor(wavenumbers, self._conductivity), self._gram).mT
        return matrices

    def current(self, hz: float) -> Complexes:
        """For 1 V at the port."""
        wavenumber = hz / HZ_PER_WAVENUMBER
        reduced = np.linalg.solve(self._matrices(np.array([wavenumber]))[0], self._basis[0])
        return self._basis @ reduced * (1j * wavenumber / FREE_SPACE_IMPEDANCE)

    def _s11(self, wavenumbers: Reals) -> Complexes:
        """A row on the whole basis. For a model that will be doubted, a second row without the last sixth of it."""
        count = self._basis.shape[1]
        ports = [self._basis[0, :size] for size in (count, max(5 * count // 6, 1))[: 1 + self._is_doubted]]
        currents = np.empty((len(ports), len(wavenumbers)), complex)
        for start in range(0, len(wavenumbers), _AT_ONCE):
            matrices = self._matrices(wavenumbers[start : start + _AT_ONCE])
            for row, port in zip(currents, ports, strict=True):
                row[start : start + _AT_ONCE] = np.linalg.solve(matrices[:, : len(port), : len(port)], port) @ port
        return reflection(wavenumbers, currents)

    def _fitted(self, terms: int) -> Rational:
        missed = np.zeros(0)
        for attempt in range(_MOST_FITS):
            # Resonances crowd towards the top, and any fit is weakest at the ends.
            shares = np.sin(np.arange(2 * terms + 2) * (math.pi / 2 / (2 * terms + 1))) ** (1.5 + attempt % 2)
            spread = self._low + (self._high - self._low) * shares
            probes = np.union1d(spread, missed) if len(missed) else spread
            gaps = np.array([0, terms // 2, terms])
            unseen = (spread[gaps] + spread[gaps + 1]) / 2
            self._probes = np.concatenate((probes, unseen))
            self._values = self._s11(self._probes)
            curve = fitted(probes, self._values[0, : len(probes)], terms)
            if not self._is_doubted and self._hides_nothing(curve, len(spread)):
                return curve
            for is_second in (False, True):  # through other samples, a pole that the fit has invented seldom comes back
                if is_second:
                    in_order, places = np.unique(self._probes, return_index=True)
                    curve = fitted(in_order, self._values[0, places], terms)
                if not (is_missed := self._missed_with_poles(curve)).any():
                    return curve
            terms = math.ceil(1.3 * terms)
            missed = np.append(missed, self._probes[len(probes) :][is_missed[len(probes) :]])
        raise SolverError("The full-wave trace has more detail than can be followed over this band. Narrow the band.")

    def _hides_nothing(self, curve: Rational, probes: int) -> bool:
        """No resonance is narrower than the board's loss makes it, so one between two probes shows at them."""
        errors = np.abs(curve(self._probes) - self._values[0])
        at_the_foot, errors[-3] = errors[-3], 0
        return bool(at_the_foot < _FIT_TOLERANCE / 3 and errors.max() < _UNSEEN * self._loss_tangent * probes)

    def _missed_with_poles(self, curve: Rational) -> NDArray[np.bool_]:
        """A resonance can hide between the probes, and the fit can invent one. So each pole becomes a probe too."""
        poles = curve.poles()
        is_sharp = np.abs(poles.imag) < (self._high - self._low) / len(curve.supports)
        sharp = poles.real[is_sharp & (self._low < poles.real) & (poles.real < self._high)]
        self._probes, self._values = np.append(self._probes, sharp), np.hstack((self._values, self._s11(sharp)))
        self._slopes = curve.slopes(self._probes)
        return ~(np.abs(curve(self._probes) - self._values[0]) < _FIT_TOLERANCE + _FIT_SHIFT * self._slopes)

    def steepness(self) -> float:
        """The most that S11 changes for a small share of the frequency, over that share. It is at least 1."""
        return float(self._slopes.max(initial=1))

    def doubts(self, shift: float) -> tuple[Reals, Reals]:
        """Wavenumbers at which the model leans on the last sixth of its basis, and by how much in S11. Most first.

        They count for less where the trace is so steep that this share of the frequency would explain an error.
        """
        order = np.argsort(self._probes)
        s11, with_less = self._values[:, order]
        doubts = np.abs(s11 - with_less) / (1 + shift * self._slopes[order] / TOLERANCE)
        peaks = peaks_of(doubts)
        return self._probes[order[peaks]], doubts[peaks]


def peaks_of(sizes: Reals) -> Integers:
    """The places of the local maxima, the highest first."""
    padded = np.concatenate(([0], sizes, [0]))
    peaks = np.flatnonzero((sizes >= padded[:-2]) & (sizes >= padded[2:]))
    return peaks[np.argsort(-sizes[peaks])]


def passive(curve: Rational, hz: Reals) -> Complexes:
    s11 = curve(np.asarray(hz) / HZ_PER_WAVENUMBER)
    size = np.abs(s11)
    if size.max() > 1 + TOLERANCE:
        raise SolverError(
            f"The full-wave result is not passive at {hz[np.argmax(size)] / 1e9:.4g} GHz. Narrow the band."
        )
    return s11 / np.maximum(size, 1)  # where next to nothing is lost, rounding can pass 1
