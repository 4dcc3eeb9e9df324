"""The cheapest one-to-one pairing of two short lists."""

import itertools
import math

import numpy as np

from analysis.arrays import Reals

_MOST_TRIED = 500


def cheapest_pairs(cost: Reals, limit: float) -> dict[int, int]:
    """The column of each row that gets one. A row that gets none costs `limit`.

    Most tables leave little to choose, and trying it all is far quicker than loading scipy.optimize.
    """
    options = [np.flatnonzero(row < limit).tolist() for row in cost]
    favourites = {row: int(np.argmin(cost[row])) for row, columns in enumerate(options) if columns}
    if len(set(favourites.values())) == len(favourites):
        return favourites
    if math.prod(len(columns) + 1 for columns in options) > _MOST_TRIED:
        from scipy.optimize import linear_sum_assignment

        pairs = zip(*linear_sum_assignment(np.minimum(cost, limit)), strict=True)
        return {int(row): int(column) for row, column in pairs if cost[row, column] < limit}
    choices = itertools.product(*([None, *columns] for columns in options))
    pairings = ({row: column for row, column in enumerate(choice) if column is not None} for choice in choices)
    return min(
        (one for one in pairings if len(set(one.values())) == len(one)),
        key=lambda one: sum(cost[pair] - limit for pair in one.items()),
    )
