"""Means and medians over a sliding window, mirrored at the ends.

scipy.ndimage has both, but importing it takes ten times as long as finding the dips.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analysis.arrays import Reals


def sliding_mean(values: Reals, width: int) -> Reals:
    if width <= 1:
        return values
    sums = np.cumsum(np.pad(values, (width // 2 + 1, (width - 1) // 2), mode="symmetric"))
    return (sums[width:] - sums[:-width]) / width


def sliding_median(values: Reals, width: int, every: int = 1) -> Reals:
    """`width` is odd. With `every`, only so many samples apart is it worked out, and between them interpolated."""
    windows = sliding_window_view(np.pad(values, width // 2, mode="reflect"), width)[::every]
    medians = np.sort(windows)[:, width // 2]
    return medians if every == 1 else np.interp(np.arange(len(values)), every * np.arange(len(medians)), medians)
