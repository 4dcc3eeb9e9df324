"""Cable ripple: a stray reflection, beating with the antenna's (docs/dips.md)."""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from analysis.arrays import Complexes, Reals
from analysis.constants import MAD_TO_SIGMA
from analysis.dips.conditioning import Curve
from analysis.dips.lineshape import Fit, misfit_of
from analysis.dips.sliding import sliding_mean

_FEWEST_POINTS = 50
_FEWEST_CYCLES = 2.2  # anything slower is baseline
_MOST_TONES = 2
_LARGEST = 0.4
_SURE_CYCLES, _SURE_EVIDENCE = 12, 60  # either makes a tone sure enough to correct a dip's frequency by


class Tone(NamedTuple):
    """`size` is its amplitude at each of `hz`."""

    period_hz: float
    hz: Reals
    size: Reals


class Ripple(NamedTuple):
    """`wave` is the ripple in |Γ| at each sample. The strongest tone comes first."""

    wave: Reals
    tones: tuple[Tone, ...] = ()
    is_sure: bool = True

    def size_at(self, hz: float, half_width: float = math.inf) -> float:
        """Its amplitude, or as much of that as could pass for a dip so narrow."""
        return sum(
            float(np.interp(hz, one.hz, one.size)) * min(8 * half_width / one.period_hz, 1) for one in self.tones
        )

    def usual_size(self, half_width: float) -> float:
        """As `size_at`, over the whole band. A line fitted to one of its troughs makes it look small just there."""
        return sum(float(np.median(one.size)) * min(8 * half_width / one.period_hz, 1) for one in self.tones)


def find_ripple(curve: Curve, fit: Fit, removed: Reals) -> Ripple:
    """The tones in a whole-band fit's residual. The fit was made with the wave `removed` taken off the curve."""
    ripple = Ripple(np.zeros_like(curve.hz))
    if len(curve.hz) < _FEWEST_POINTS:
        return ripple
    search = _Search(curve, fit)
    residual = left = search.unexplained(fit.residual + removed * fit.sensitivity)
    tones: list[float] = []
    carriers: list[Complexes] = []
    for _ in range(_MOST_TONES):
        evidence, cycles, carrier = max((search.tone(left, c) for c in search.likely_cycles(left)), key=lambda t: t[0])
        size = float(np.median(np.abs(carrier)))
        if evidence < _least_evidence(cycles, size) * (3 if curve.is_exact else 1) or size > _LARGEST:
            break
        is_sure = ripple.is_sure if tones else cycles > _SURE_CYCLES or evidence > _SURE_EVIDENCE
        tones.append(cycles)
        wave, carriers = search.shaped(residual, tones, [*carriers, carrier], left)
        left = residual - search.unexplained(wave * fit.sensitivity)
        found = [Tone(curve.span / count, curve.hz, np.abs(one)) for count, one in zip(tones, carriers, strict=True)]
        ripple = Ripple(wave, tuple(sorted(found, key=lambda tone: -tone.size.mean())), is_sure)
    return ripple


def _least_evidence(cycles: float, size: float) -> float:
    """A slow, large tone needs the most: the antenna's own shape can look like one."""
    return 5 + 80 / cycles * max(size / 0.02, 1)


class _Search:
    """Everything here is judged by what the lines and the baseline cannot explain by moving."""

    def __init__(self, curve: Curve, fit: Fit) -> None:
        self._fit, self._position = fit, (curve.hz - curve.hz[0]) / curve.span
        self._influence = fit.influence()
        self._even = np.linspace(0, 1, len(curve.hz))
        self._size = 1 << (8 * len(curve.hz)).bit_length()
        self._cycles = np.fft.rfftfreq(self._size, self._even[1])
        # Inside a dip the ripple changes shape, so it is looked for between the dips.
        self._trust = np.ones_like(curve.hz)
        for line in fit.lines:
            self._trust = np.minimum(self._trust, 1 - 0.8 / (1 + (line.detuning(curve.hz) / 1.5) ** 2))
        turns = [line.turn(curve.hz, over) - 1 for line in fit.lines for over in (False, True)]
        self._changes = np.array([*turns, curve.level**2 - np.mean(curve.level**2)])

    def unexplained(self, rows: Reals) -> Reals:
        return rows - rows @ self._influence.T @ self._fit.slopes

    def _spectrum(self, residual: Reals) -> Reals:
        return np.abs(np.fft.rfft(np.interp(self._even, self._position, residual * self._trust), self._size)) ** 2

    def likely_cycles(self, residual: Reals) -> set[float]:
        """The highest peak, and the one that stands out most: misfit is slow, and can dwarf a fast ripple."""
        limit = 2.5 * MAD_TO_SIGMA * np.median(np.abs(residual))
        power = self._spectrum(np.clip(residual, -limit, limit))
        around = np.maximum(sliding_mean(np.sqrt(power), int(24 / self._cycles[1])), 0) + 1e-30
        allowed = self._cycles > _FEWEST_CYCLES
        highest, plainest = (float(self._cycles[np.argmax(score * allowed)]) for score in (power, power / around**1.5))
        return {highest, plainest if abs(plainest - highest) > 1 else highest}

    def _envelopes(self, cycles: float, degree: int) -> Complexes:
        return chebvander(2 * self._position - 1, degree).T * np.exp(2j * np.pi * cycles * self._position)

    def tone(self, residual: Reals, cycles: float) -> tuple[float, float, Complexes]:
        """How well a nearly steady tone explains the residual, against what is left at like periods; and that tone."""
        tones = self._envelopes(cycles, 1 + (cycles > 12))
        rows = self.unexplained(np.vstack((tones.real, tones.imag)) * self._fit.sensitivity)
        amounts = _ridge(rows * self._trust, residual * self._trust, 2e-3 * len(residual))
        band = (self._cycles > cycles / 2 - 2) & (self._cycles < 1.5 * cycles + 6)
        before, after = (self._spectrum(one)[band].sum() + 1e-30 for one in (residual, residual - amounts @ rows))
        freedom = 2 * band.sum() * self._cycles[1]
        evidence = (before / after - 1) * freedom / len(rows)
        return float(evidence), cycles, (amounts[: len(tones)] - 1j * amounts[len(tones) :]) @ tones

    def shaped(
        self, residual: Reals, tones: list[float], carriers: list[Complexes], left: Reals
    ) -> tuple[Reals, list[Complexes]]:
        """The tones' wave, free to swell and drift along the band and to turn with each resonance's phase."""
        envelopes = [self._envelopes(cycles, int(np.clip(cycles / 4, 1, 8))) for cycles in tones]
        steady = np.vstack([part for one in envelopes for part in (one.real, one.imag)])
        for _ in range(2):
            # Each row is scaled to the size that it can be expected to have.
            sizes = [np.abs(c).mean() / (1 + np.arange(len(e))) for c, e in zip(carriers, envelopes, strict=True)]
            scale = np.concatenate([np.tile(size, 2) for size in sizes])
            shapes = np.vstack((steady * scale[:, None], 0.5 * (np.sum(carriers, axis=0) * self._changes.conj()).real))
            rows = self.unexplained(shapes * self._fit.sensitivity)
            amounts = _ridge(rows, residual, _doubt(left, tones[0]))
            left, parts = residual - amounts @ rows, amounts[: len(scale)] * scale
            carriers = []
            for envelope in envelopes:
                real, imaginary, parts = np.split(parts, [len(envelope), 2 * len(envelope)])
                carriers.append((real - 1j * imaginary) @ envelope)
        return amounts @ shapes, carriers


def _doubt(left: Reals, cycles: float) -> float:
    """The variance of white noise that would disturb a tone's fit as much as this residual does."""
    return float(np.var(np.diff(left)) / 2 + misfit_of(left) ** 2 * len(left) / (4 * cycles + 20)) + 1e-14


def _ridge(rows: Reals, target: Reals, penalty: float) -> Reals:
    return np.linalg.solve(rows @ rows.T + penalty * np.eye(len(rows)), rows @ target)
