"""Finding room for labels where no curve and no other label is."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

_CELL = 2.0


class Room:
    """A map of a plot, in cells, on which `paths` are taken. Sizes are in points, and places in shares of `size`."""

    def __init__(self, size: ArrayLike, paths: Iterable[np.ndarray]) -> None:
        self._cells = np.maximum(np.asarray(size) / _CELL, 2).astype(int)
        self._taken = np.zeros(self._cells, bool)
        for path in paths:
            self._take_path(path)

    def _take_path(self, points: np.ndarray) -> None:
        points = np.clip(points[np.isfinite(points).all(axis=1)], -1, 2) * self._cells
        if not len(points):
            return
        along = np.concatenate(([0], np.cumsum(np.hypot(*np.diff(points, axis=0).T))))
        steps = np.append(np.arange(0, along[-1], 0.7), along[-1])
        x, y = (np.floor(np.interp(steps, along, values)).astype(int) for values in points.T)
        inside = (x >= 0) & (x < self._cells[0]) & (y >= 0) & (y < self._cells[1])
        self._taken[x[inside], y[inside]] = True

    def claim(self, point: ArrayLike, width: float, height: float) -> tuple[float, float, bool] | None:
        """The free place nearest to just under a point, for a label of this size.

        Gives its centre, and whether it needs a leader. None where there is no room.
        """
        wide, high = int(width / _CELL) + 2, int(height / _CELL) + 2
        sums = np.pad(self._taken.cumsum(axis=0).cumsum(axis=1), ((1, 0), (1, 0)))
        covered = sums[wide:, high:] - sums[:-wide, high:] - sums[wide:, :-high] + sums[:-wide, :-high]
        left, bottom = np.nonzero(covered == 0)
        if not len(left):
            return None
        anchor = np.asarray(point)
        x, y = anchor * self._cells
        aside, drop = left + wide / 2 - x, y - 2 - (bottom + high)
        cost = np.hypot(1.6 * aside, np.where(drop < 0, 3 * drop, drop))
        best = int(np.argmin(cost))
        if cost[best] > 0.5 * self._cells.max():
            return None
        self._taken[left[best] : left[best] + wide, bottom[best] : bottom[best] + high] = True
        centre = np.array([left[best] + wide / 2, bottom[best] + high / 2]) / self._cells
        self._take_path(np.array([anchor, centre]))
        return float(centre[0]), float(centre[1]), bool(cost[best] > 6)
