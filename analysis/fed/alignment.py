"""How far a resonance has moved, from the whole shape of its dip. It holds whether that shows one minimum or two."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize_scalar

from analysis.arrays import Reals
from analysis.fed.model import FedModel, accepted

_POINTS = 61
_WIDEST = 0.06  # of the frequency, on each side


def around_resonance(model: FedModel, hz: float) -> Reals:
    """Frequencies that span the resonance at `hz`, down to a third of its height."""
    grid = hz * (1 + np.linspace(-_WIDEST, _WIDEST, 1201))
    power, middle = accepted(model, grid), len(grid) // 2
    outside = np.union1d(np.flatnonzero(power < power[middle] / 3), [0, len(grid) - 1])
    return np.linspace(grid[outside[outside < middle][-1]], grid[outside[outside > middle][0]], _POINTS)


def frequency_ratio(hz: Reals, power: Reals, other: Callable[[Reals], Reals], reach: float) -> float:
    """The r, within `reach` of 1, for which `other` at r × `hz` is most like `power`, whatever its level and height."""
    shape = power - power.mean()

    def unlikeness(ratio: float) -> float:
        moved = other(ratio * hz)
        return -float(shape @ moved / max(float(np.linalg.norm(moved - moved.mean())), 1e-12))

    # Likeness alone would also find a faint bump, so the search starts where most power is.
    step = (hz[-1] / hz[0] - 1) / 8
    ratios = 1 + step * np.arange(-np.ceil(reach / step), np.ceil(reach / step) + 1)
    start = ratios[np.argmax(other(np.outer(ratios, hz).ravel()).reshape(len(ratios), -1) @ shape)]
    bounds = start - 2 * step, start + 2 * step
    return float(minimize_scalar(unlikeness, bounds=bounds, method="bounded", options={"xatol": 1e-6}).x)
