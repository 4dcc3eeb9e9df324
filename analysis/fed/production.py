"""Which boards of a batch still work at given frequencies: ten solves, and a quadratic surface through them.

A resonance moves by more than its own width, so S11 at one frequency is no quadratic. Its shift is, and so is its shape
once the shift is taken out.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from analysis.arrays import Complexes, Reals
from analysis.errors import InputError, SolverError
from analysis.fed.alignment import around_resonance, frequency_ratio
from analysis.fed.model import FedModel, accepted
from analysis.fed.spread import deviated, surface_boards, surface_weights
from analysis.fed.turning import Turning, axial_ratio_db, turning_near
from analysis.fullwave.ellipse import CIRCULAR_DB, Hand

_BOARDS = 10_000
_FURTHEST = 0.1
_CURVE_POINTS, _BAND_POINTS = 4001, 9


@dataclass(frozen=True, eq=False)
class Production:
    """`weights` has a row for each board of the batch, and a column for each solved one, as `curves` has a row.

    `ratios` has, for each target, how far each solved board's resonance has moved.
    """

    weights: Reals
    curve_hz: Reals
    curves: Complexes
    ratios: dict[float, Reals]
    turnings: tuple[Turning, ...]

    def moved(self, target_hz: float) -> Reals:
        """Each board's resonance over the drawn one."""
        return np.exp(self.weights @ np.log(self.ratios[target_hz]))

    def worst_s11_db(self, frequencies: Sequence[float]) -> Reals:
        return 20 * np.log10(np.max([np.abs(self._s11(hz)) for hz in frequencies], axis=0))

    def worst_axial_ratio_db(self, frequencies: Sequence[float]) -> Reals:
        zero, pole, scale = (self.weights @ np.array(self.turnings)).T
        return axial_ratio_db(np.max([np.abs(scale * (hz - zero) / (hz - pole)) for hz in frequencies], axis=0))

    def share(self, frequencies: Sequence[float], return_loss_db: float, is_circular: bool) -> float:
        """Of the boards that have this return loss at every frequency and, if asked, an axial ratio under 3 dB."""
        passes = self.worst_s11_db(frequencies) <= -return_loss_db
        return float(np.mean(passes & (self.worst_axial_ratio_db(frequencies) <= CIRCULAR_DB if is_circular else True)))

    def _s11(self, hz: float) -> Complexes:
        target = min(self.ratios, key=lambda one: abs(one - hz))
        detuned, solved = hz / self.moved(target), zip(self.ratios[target], self.curves, strict=True)
        slid = [np.interp(detuned * ratio, self.curve_hz, curve) for ratio, curve in solved]
        return (self.weights * np.transpose(slid)).sum(axis=1)


def across(low_hz: float, high_hz: float) -> list[float]:
    """The frequencies at which a band is judged."""
    return np.linspace(low_hz, high_hz, _BAND_POINTS).tolist()


def production(model: FedModel, targets_hz: Sequence[float], hand: Hand | None) -> Production | None:
    """Within the antenna's tolerances. None if it has none, or if boards within them cannot be made or solved."""
    antenna = model.antenna
    if not (sigmas := antenna.tolerance.sigmas() if antenna.tolerance else {}):
        return None
    nodes, curve_hz = surface_boards(len(sigmas)), np.geomspace(*model.band_hz, _CURVE_POINTS)
    windows = {target: around_resonance(model, target) for target in targets_hz}
    curves, ratios, turnings = [], [], []
    for deviations in nodes:
        try:
            board = model.changed(deviated(antenna, sigmas, deviations)) if deviations.any() else model
        except (InputError, SolverError):
            return None
        power = partial(accepted, board)
        curves.append(board.s11(curve_hz))
        ratios.append([frequency_ratio(hz, accepted(model, hz), power, _FURTHEST) for hz in windows.values()])
        turnings += [turning_near(board, targets_hz[0] * ratios[-1][0], hand)] if hand else []
    if not math.isfinite(abs(np.sum(turnings))):
        return None
    weights = surface_weights(nodes, np.random.default_rng(0).normal(size=(_BOARDS, len(sigmas))))
    by_target = dict(zip(windows, np.transpose(ratios), strict=True))
    return Production(weights, curve_hz, np.array(curves), by_target, tuple(turnings))
