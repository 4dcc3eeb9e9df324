"""Cable ripple: a stray reflection, beating with the antenna's (docs/dips.md)."""

import numpy as np

from analysis.arrays import Complexes, Reals
from analysis.constants import MAD_TO_SIGMA
from analysis.dips.conditioning import Curve
from analysis.dips.lineshape import Fit, Line, damped_normal
from analysis.dips.minima import Minimum

_FEWEST_CYCLES = 2.2  # anything slower is baseline
_MANY_CYCLES = 10
_MOST_TONES = 3


def find_ripple(curve: Curve, fit: Fit) -> Complexes:
    """The sinusoids in a whole-band fit's residual. The real part is the ripple in |Γ|."""
    position = (curve.hz - curve.hz[0]) / curve.span
    ripple = np.zeros(len(position), complex)
    # Inside a dip the ripple changes shape, so it is measured between the dips.
    trust = np.ones_like(position)
    for line in fit.lines:
        trust *= 1 - 0.9 / (1 + (line.detuning(curve.hz) / 2) ** 2)
    residual, columns, tones = fit.residual * trust, fit.jacobian * trust[:, None], []
    for _ in range(_MOST_TONES):
        cycles = _strongest_cycles(position, residual)
        tone = np.exp(2j * np.pi * cycles * position)
        tones += [tone, 1j * tone, tone * (position - 0.5), 1j * tone * (position - 0.5)]
        trial = np.column_stack((columns, np.real(tones).T * (trust * fit.sensitivity)[:, None]))
        amounts = np.linalg.solve(damped_normal(trial, 1e-7), trial.T @ (fit.residual * trust))
        left = fit.residual * trust - trial @ amounts
        found = amounts[-len(tones) :] @ np.array(tones)
        # A few slow cycles can also mimic dips not yet in the fit, so they must explain nearly everything.
        if_slow = 0.45 if np.abs(found).max() < 0.035 else 0.1
        needed = (0.97 if _is_noise(left) else 0.7) if cycles > _MANY_CYCLES else 0.9 if _is_noise(left) else if_slow
        if np.mean(np.abs(left)) > needed * np.mean(np.abs(residual)) or np.abs(found).max() > 0.25:
            break
        ripple, residual = found, left
    return ripple


def _is_noise(residual: Reals) -> bool:
    return bool(np.std(residual) < 1.15 * np.std(np.diff(residual)) / np.sqrt(2))


def _strongest_cycles(position: Reals, residual: Reals) -> float:
    count = len(position)
    limit = 2 * MAD_TO_SIGMA * np.median(np.abs(residual))
    even = np.interp(np.linspace(0, 1, count), position, np.clip(residual, -limit, limit))
    size = 1 << (16 * count).bit_length()
    cycles = np.fft.rfftfreq(size, 1 / (count - 1))
    return float(cycles[np.argmax(np.abs(np.fft.rfft(even, size)) * (cycles > _FEWEST_CYCLES))])


def could_be_ripple(curve: Curve, ripple: Complexes, minimum: Minimum) -> bool:
    """Whether a minimum has the ripple's own width, and a depth that uneven ripple might reach."""
    size = float(np.median(np.abs(ripple)))
    if not size or minimum.prominence > min(7 * size, 0.4):
        return False
    period = 2 * np.pi / np.median(np.abs(np.angle(ripple[1:] * ripple[:-1].conj())) / np.diff(curve.hz))
    return bool(period / 8 < minimum.line.half_width < period / 2.5)


def shapes_in_dip(hz: Reals, ripple: Complexes, line: Line) -> Reals:
    """The ways in which ripple may change inside a dip, one column each, which magnitude cannot foresee.

    It may stay as it is, shrink with the reflection, or follow the resonance's phase, for either coupling.
    """
    size = np.sqrt(line.power(hz))
    factors: list[Reals | Complexes] = [np.ones_like(hz), size]
    for over_coupled in (False, True):
        turn = np.exp(1j * line.phase(hz, over_coupled))
        factors += [turn, turn.conj()]
    return np.column_stack([(ripple * (factor - 1)).real for factor in factors])
