"""Where a dip is lowest. That is its frequency, on a measured trace and a predicted one alike."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from analysis.arrays import Reals
from analysis.dips.conditioning import Curve
from analysis.dips.minima import Hollow, smoothed, troughs

_GRID = np.linspace(-1, 1, 201)
_FEWEST_SAMPLES = 5
_AGREEMENT = 3.0  # standard deviations


class Bottom(NamedTuple):
    """`sigma_hz` is from noise. `sharpness` is how fast Γ leaves the bottom: the root of half of |Γ|²'s curvature."""

    hz: float
    sigma_hz: float
    sharpness: float


def lowest_point(
    curve: Curve, level: Reals, hollow: Hollow, reach_hz: float, shape: Callable[[Reals], Reals] | None
) -> Bottom | None:
    """The minimum of |Γ|² in a hollow, or None if it has none there.

    The fitted `shape`, if there is one, is corrected by a cubic over ever fewer samples. Many samples average the noise
    away and few follow the curve, so the answer is the widest that agrees with all narrower ones.
    """
    step, start_hz, floor_reach = curve.step_at(hollow.hz), hollow.hz, 0.0
    if hollow.kind != "shoulder":
        start_hz, floor_reach = _floor(curve, level, start_hz, reach_hz)
    elif curve.is_exact:
        window = curve.between(start_hz - reach_hz, start_hz + reach_hz)
        if slight := troughs(level[window], curve.noise[window]):
            start_hz = float(curve.hz[window][slight[0][0]])
    narrowest = max(2.6 * step, 1.5 * floor_reach)
    halvings = 0 if curve.is_exact else int(np.clip(math.log2(max(reach_hz / narrowest, 1)) + 1, 1, 5))
    reaches = [max(reach_hz, narrowest) / 2**count for count in range(halvings)] or [narrowest]
    found: list[Bottom] = []
    for reach in reaches:
        if bottom := _corrected(curve, level, found[-1].hz if found else start_hz, reach, shape):
            found.append(bottom)
    for place, wide in enumerate(found):
        if all(abs(wide.hz - narrow.hz) < _AGREEMENT * narrow.sigma_hz for narrow in found[place + 1 :]):
            return wide
    return None


def _floor(curve: Curve, level: Reals, start_hz: float, reach_hz: float) -> tuple[float, float]:
    """The lowest sample of a broad, noisy dip is chance. The middle of all that are about as low is not."""
    window = curve.between(start_hz - reach_hz, start_hz + reach_hz)
    if window.stop - window.start < _FEWEST_SAMPLES:
        return start_hz, 0.0
    low = curve.hz[window][level[window] <= level[window].min() + 6 * curve.noise[window]]
    return float(low[len(low) // 2]), float(low[-1] - low[0]) / 2


def _corrected(
    curve: Curve, level: Reals, centre: float, reach: float, shape: Callable[[Reals], Reals] | None
) -> Bottom | None:
    window = curve.between(centre - reach, centre + reach)
    if window.stop - window.start < _FEWEST_SAMPLES:
        first = int(np.clip(np.searchsorted(curve.hz, centre) - 2, 0, len(curve.hz) - _FEWEST_SAMPLES))
        window = slice(first, first + _FEWEST_SAMPLES)
    hz, size = curve.hz[window], level[window]
    middle, reach = (hz[0] + hz[-1]) / 2, (hz[-1] - hz[0]) / 2
    modelled = shape(np.concatenate((hz, middle + reach * _GRID))) if shape else np.zeros(len(hz) + len(_GRID))
    powers = np.vander((hz - middle) / reach, 5 if curve.is_exact else 4)
    solver = np.linalg.solve(powers.T @ powers + 1e-14 * np.eye(powers.shape[1]), powers.T)
    power = modelled[len(hz) :] + np.polyval(solver @ (size**2 - modelled[: len(hz)]), _GRID)
    is_minimum = (power[1:-1] < power[:-2]) & (power[1:-1] <= power[2:])
    if not is_minimum.any():
        return None
    place = 1 + int(np.argmin(np.where(is_minimum, power[1:-1], np.inf)))
    before, least, after = power[place - 1 : place + 2]
    spacing = _GRID[1] - _GRID[0]
    bend = (before - 2 * least + after) / spacing**2
    x = _GRID[place] - (after - before) / (2 * spacing * bend)
    by_sample = np.array([3 * x * x, 2 * x, 1]) @ solver[-4:-1]
    noise = curve.noise[window]
    sigma = np.linalg.norm(by_sample * 2 * np.hypot(size, noise) * noise) / bend
    return Bottom(float(middle + reach * x), float(sigma * reach), math.sqrt(bend / 2) / reach)


class Crests:
    """Without its ripple a dip can be lowest where the trace itself has a crest. No one would call that the dip."""

    def __init__(self, curve: Curve) -> None:
        self._hz, (self._level, noise) = curve.hz, smoothed(curve, curve.level)
        self._troughs = np.array([place for place, _ in troughs(self._level, 5 * noise)], int)

    def trough_beside(self, hz: float) -> float | None:
        """The nearer trough, if `hz` is high on a crest between two."""
        after = int(np.searchsorted(self._hz[self._troughs], hz))
        if after in (0, len(self._troughs)):
            return None
        left, right = self._troughs[after - 1 : after + 1]
        crest = left + int(np.argmax(self._level[left:right]))
        trough = left if hz < self._hz[crest] else right
        height = np.interp(hz, self._hz, self._level) - self._level[trough]
        return float(self._hz[trough]) if height > 0.75 * (self._level[crest] - self._level[trough]) else None
