"""Few enough points of a long curve to draw."""

import numpy as np

from analysis.arrays import Complexes, Reals

_MOST_DRAWN_POINTS = 4000


def drawn_points(values: Reals) -> np.ndarray:
    """Indices that look like the whole curve: the lowest and highest of each sliver."""
    if len(values) <= _MOST_DRAWN_POINTS:
        return np.arange(len(values))
    size = -(-2 * len(values) // _MOST_DRAWN_POINTS)
    slivers = np.pad(values, (0, -len(values) % size), mode="edge").reshape(-1, size)
    starts = size * np.arange(len(slivers))
    return np.unique(
        np.concatenate((starts + slivers.argmin(axis=1), starts + slivers.argmax(axis=1), [0, len(values) - 1]))
    )


def spread_along(gamma: Complexes) -> np.ndarray:
    """Indices evenly spaced along a locus, so that a narrow resonance keeps its loop."""
    if len(gamma) <= _MOST_DRAWN_POINTS:
        return np.arange(len(gamma))
    travelled = np.concatenate(([0], np.cumsum(np.abs(np.diff(gamma)))))
    return np.unique(np.searchsorted(travelled, np.linspace(0, travelled[-1], _MOST_DRAWN_POINTS)))
