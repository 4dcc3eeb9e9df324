"""The cheapest one-to-one pairing of two short lists. Loading scipy.optimize would cost far more than the work."""

import numpy as np

from analysis.arrays import Reals


def cheapest_pairs(cost: Reals, limit: float) -> dict[int, int]:
    """The column of each row that gets one. A row that gets none costs `limit`."""
    rows, columns = cost.shape
    # Each row has a spare column of its own. Rows then join one by one, along the shortest augmenting path.
    table = np.hstack((np.where(cost < limit, cost, np.inf), np.where(np.eye(rows, dtype=bool), limit, np.inf)))
    prices, owners = np.zeros(columns + rows), np.full(columns + rows, -1)
    for row in range(rows):
        distance, before, is_done = table[row] - prices, np.full(len(prices), -1), np.zeros(len(prices), bool)
        while owners[column := int(np.argmin(np.where(is_done, np.inf, distance)))] >= 0:
            is_done[column] = True
            reduced = table[owners[column]] - prices
            onwards = distance[column] + reduced - reduced[column]
            is_shorter = ~is_done & (onwards < distance)
            distance[is_shorter], before[is_shorter] = onwards[is_shorter], column
        prices[is_done] += distance[is_done] - distance[column]
        while before[column] >= 0:
            owners[column], column = owners[before[column]], int(before[column])
        owners[column] = row
    return dict(sorted((int(row), column) for column, row in enumerate(owners[:columns]) if row >= 0))
