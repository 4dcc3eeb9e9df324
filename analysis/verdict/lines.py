"""A predicted trace as a product of resonances, which can then be moved without solving again."""

from collections.abc import Callable

import numpy as np

from analysis.arrays import Complexes, Reals
from analysis.cheapest import cheapest_pairs
from analysis.fullwave.rational import greedy

Curve = Callable[[Reals], Complexes]

LOG_HZ, EXTERNAL, TURN, UNLOADED = range(4)
"""A line's figures: ln f, and over f the feed's complex share of the half width and the antenna's own."""

_BROADEST = 0.3  # half width over frequency, beyond which a pole is part of the background
_BROADEST_FOLLOWED = 0.2  # a broader pole wanders with the rounding, and its slopes would pass for knowledge
_BEYOND = 1.1  # poles this far outside the band still shape it
_FINE_POINTS, _FIT_POINTS = 4001, 260


def poles_and_zeros(lines: Reals) -> tuple[Complexes, Complexes]:
    """`lines` has the figures on its last axis."""
    hz, external = np.exp(lines[..., LOG_HZ]), lines[..., EXTERNAL] + 1j * lines[..., TURN]
    poles = hz * (1 + 1j * np.maximum(half_widths(lines), 1e-5))
    return poles, poles - 2j * hz * external


def resonant(lines: Reals, hz: Reals) -> Complexes:
    """The lines' factor in S11."""
    poles, zeros = poles_and_zeros(lines)
    return np.prod((1 - hz[:, None] / zeros) / (1 - hz[:, None] / poles), axis=1)


def half_widths(lines: Reals) -> Reals:
    return lines[..., UNLOADED] + lines[..., EXTERNAL]


class LineModel:
    """S11 as a smooth background times (1 − f / zero) / (1 − f / pole) for each resonance."""

    def __init__(self, s11: Curve, band_hz: tuple[float, float]) -> None:
        fine = np.geomspace(*band_hz, _FINE_POINTS)
        values = s11(fine)
        # Half of the points are spread evenly, and half by how fast the locus moves.
        travel = np.append(0, np.cumsum(np.abs(np.diff(values))))
        travel = travel / max(travel[-1], 1e-9) + np.linspace(0, 1, _FINE_POINTS)
        picked = np.unique(np.searchsorted(travel, np.linspace(0, travel[-1], _FIT_POINTS)))
        self._hz = fine[picked]
        self.lines = _lines_of(self._hz, values[picked])
        poles, zeros = poles_and_zeros(self.lines)
        rest = values * np.prod((1 - fine[:, None] / poles) / (1 - fine[:, None] / zeros), axis=1)
        self._log_hz, self._rest = np.log(fine), np.abs(rest) ** 2

    def background(self, log_hz: Reals) -> Reals:
        """In |Γ|²."""
        return np.interp(log_hz, self._log_hz, self._rest)

    def slopes(self, changed: Curve, step: float) -> Reals:
        """How each line's figures follow a quantity, from the trace of an antenna one `step` of about 1 % away."""
        others = _lines_of(self._hz, changed(self._hz))
        widths = half_widths(self.lines)[:, None]
        moves = others - self.lines[:, None]
        shifts = np.abs(moves[..., LOG_HZ]) / (0.015 + 0.1 * widths)
        reshaping = np.abs(moves[..., EXTERNAL:]).sum(axis=2) / (0.3 * widths + 2e-4)
        slopes = np.full(self.lines.shape, np.nan)
        for line, other in cheapest_pairs(np.hypot(shifts, reshaping), 1).items():
            slopes[line] = moves[line, other] / step
        # A line that cannot be followed keeps its shape, and moves as the others do.
        lost = np.isnan(slopes[:, LOG_HZ]) | (widths[:, 0] > _BROADEST_FOLLOWED)
        slopes[lost] = (0 if lost.all() else np.median(slopes[~lost, LOG_HZ])), 0, 0, 0
        return slopes


def _lines_of(hz: Reals, s11: Complexes) -> Reals:
    fit = greedy(hz / hz[-1], s11, 3e-5, 70)  # what it leaves out stays in the background
    poles, zeros = fit.poles() * hz[-1], fit.zeros() * hz[-1]
    is_near = (hz[0] / _BEYOND < poles.real) & (poles.real < hz[-1] * _BEYOND)
    poles = poles[is_near & (poles.imag > 0) & (poles.imag < _BROADEST * poles.real)]
    distance = np.abs(poles[:, None] - zeros) / poles.imag[:, None]
    lines = []
    for i, j in cheapest_pairs(distance, 4).items():
        if 0.004 < distance[i, j] < 3:
            pole = poles[i]
            external = (pole - zeros[j]) / (2j * pole.real)
            lines.append((np.log(pole.real), external.real, external.imag, pole.imag / pole.real - external.real))
    return np.array(sorted(lines)).reshape(-1, 4)
