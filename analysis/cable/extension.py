"""Moving the reference plane along a matched line (docs/standards.md, "Port extension")."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares

from analysis.arrays import Complexes, Reals
from analysis.dips.dip import Dip

_MOST_POINTS = 1000
_MOST_POLES = 8
_GUESSED_Q = 50.0


@dataclass(frozen=True)
class Extension:
    """One-way delay, and one-way loss at 1 GHz, which grows as √f.

    An estimate has a `doubt_s`, and `is_ambiguous` if it could be out by enough to turn the impedance inside out.
    """

    delay_s: float
    loss_db: float = 0.0
    doubt_s: float | None = None
    is_ambiguous: bool = False

    def factor(self, hz: Reals) -> Complexes:
        """What turns S11 at the near end into S11 at the far end."""
        return np.exp(4j * np.pi * hz * self.delay_s) * 10 ** (self.loss_db * np.sqrt(hz / 1e9) / 10)


def from_bare_end(hz: Reals, s11: Complexes) -> Extension:
    """Delay and loss of a line whose far end is open or shorted."""
    root = np.sqrt(hz / 1e9)
    loss_db = float(-10 * np.log10(np.abs(s11)) @ root / (root @ root))
    return replace(estimated(hz, s11, ()), loss_db=max(loss_db, 0.0))


def estimated(hz: Reals, s11: Complexes, dips: Sequence[Dip]) -> Extension:
    """The delay to where the trace is that of plain resonators, which off resonance reflect like a short or an open.

    A fit of delay and resonances together gives it roughly, from the slope of the phase. The angle of what is left
    then gives it finely, but only to within whole quarter waves. Where the slope cannot choose among those, an
    antenna is taken for a patch, which off resonance is a short. That leaves half waves.
    """
    step = -(-len(hz) // _MOST_POINTS)
    centre, span = (hz[0] + hz[-1]) / 2, hz[-1] - hz[0]
    slope_s = -float(np.median(np.angle(s11[1:] * s11[:-1].conj()) / np.diff(hz))) / (4 * np.pi)
    x, values = (hz[::step] - centre) / span, (s11 * Extension(slope_s).factor(hz))[::step]
    deepest = sorted(dips, key=lambda dip: dip.s11_db or 0.0)[:_MOST_POLES]
    poles = [((dip.frequency_hz - centre) / span, dip.frequency_hz / (dip.loaded_q or _GUESSED_Q)) for dip in deepest]
    start = [value for place, width in poles for value in (place, np.log(width / 2 / span))]

    def fitted(unknowns: Reals) -> tuple[Complexes, Complexes]:
        """Unknowns: the turn and the fall in size across the band, then each pole's place and log width."""
        places = unknowns[2::2] + 1j * np.exp(np.clip(unknowns[3::2], -20, 3))
        basis = np.column_stack([np.ones(len(x)), *(place.imag / (x - place) for place in places)])
        basis = basis * np.exp(-(1j * unknowns[0] + np.clip(unknowns[1], -5, 5)) * x)[:, None]
        weights = np.linalg.lstsq(basis, values, rcond=None)[0]
        return basis @ weights - values, weights

    def misfit(unknowns: Reals) -> Reals:
        return np.ascontiguousarray(fitted(unknowns)[0], complex).view(float)

    # Each resonance adds up to a whole turn to the slope.
    turns = np.arange(-2 * np.pi * (len(poles) + 0.5), np.pi, 0.4)
    first = min((np.array([turn, 0.0, *start]) for turn in turns), key=lambda one: np.linalg.norm(misfit(one)))
    fit = least_squares(misfit, first, max_nfev=60)
    # A resonance just outside the band looks like delay. If one would explain the trace far better, that is doubt.
    rivals = (least_squares(misfit, [*fit.x, edge, -2.0], max_nfev=40) for edge in (-0.7, 0.7))
    rival_turn = max((abs(one.x[0] - fit.x[0]) for one in rivals if one.cost < fit.cost / 2), default=0.0)
    turn_s = fit.x[0] / (4 * np.pi * span)
    detuned = fitted(fit.x)[1][0] * Extension(turn_s).factor(np.array([centre]))[0]
    # Ripple is no noise: the misfit is taken as if it held only ten independent values.
    scatter = np.sqrt(2 * fit.cost / 10 * np.linalg.pinv(fit.jac.T @ fit.jac)[0, 0])
    scatter_s = np.hypot(scatter, rival_turn) / (4 * np.pi * span)
    quarter_s = 1 / (4 * centre)
    as_patch = bool(dips) and scatter_s > quarter_s / 4
    fine_s = -float(np.angle(-detuned) if as_patch else np.angle(detuned**2) / 2) / (4 * np.pi * centre)
    doubt_s = float(np.hypot(fine_s, scatter_s))
    is_ambiguous = not scatter_s < (2 if as_patch else 1) * quarter_s / 3
    return Extension(slope_s + turn_s + fine_s, doubt_s=doubt_s, is_ambiguous=is_ambiguous)
