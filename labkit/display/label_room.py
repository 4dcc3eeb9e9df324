"""Finding room for labels where no curve and no other label is."""

import numpy as np
from matplotlib.axes import Axes

_CELL = 2.0  # in points
_LAYOUT_SLACK = 0.92  # the axes may still shrink when the figure is laid out


class Room:
    """A map of the axes, in cells, on which everything drawn so far is taken."""

    def __init__(self, axes: Axes) -> None:
        axes.get_xlim(), axes.get_ylim()  # settles limits that are still automatic
        self._to_axes = axes.transData - axes.transAxes
        size = np.array(axes.bbox.size) * 72 / axes.figure.dpi * _LAYOUT_SLACK
        self._cells = np.maximum(size / _CELL, 2).astype(int)
        self._taken = np.zeros(self._cells, bool)
        for line in axes.lines:
            self._take_path((line.get_transform() - axes.transAxes).transform(np.asarray(line.get_xydata())))

    def _take_path(self, points: np.ndarray) -> None:
        points = np.clip(points[np.isfinite(points).all(axis=1)], -1, 2) * self._cells
        if not len(points):
            return
        along = np.concatenate(([0], np.cumsum(np.hypot(*np.diff(points, axis=0).T))))
        steps = np.append(np.arange(0, along[-1], 0.7), along[-1])
        x, y = (np.floor(np.interp(steps, along, values)).astype(int) for values in points.T)
        inside = (x >= 0) & (x < self._cells[0]) & (y >= 0) & (y < self._cells[1])
        self._taken[x[inside], y[inside]] = True

    def claim(self, point: tuple[float, float], width: float, height: float) -> tuple[float, float, bool] | None:
        """The free place nearest to just under a data point, for a label of this size in points.

        Gives its centre as shares of the axes, and whether it needs a leader. None where there is no room.
        """
        wide, high = int(width / _CELL) + 2, int(height / _CELL) + 2
        sums = np.pad(self._taken.cumsum(axis=0).cumsum(axis=1), ((1, 0), (1, 0)))
        covered = sums[wide:, high:] - sums[:-wide, high:] - sums[wide:, :-high] + sums[:-wide, :-high]
        left, bottom = np.nonzero(covered == 0)
        if not len(left):
            return None
        anchor = self._to_axes.transform(point)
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
