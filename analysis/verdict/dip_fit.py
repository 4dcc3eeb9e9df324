"""What the dips' frequencies alone say of each quantity, where there is no trace."""

from collections.abc import Sequence

import numpy as np

from analysis.constants import MAD_TO_SIGMA
from analysis.matching.priors import own_error
from analysis.modes.mode import Mode
from analysis.verdict.causes import Likelihood
from analysis.verdict.curve_fit import shared_error
from analysis.verdict.linear import Linearised
from analysis.verdict.lines import LOG_HZ


def fit_dips(named: Sequence[tuple[Mode, float]], near: Linearised, pull_doubt: float) -> Likelihood:
    """Each pair is a mode with a dip of `near`, and its measured frequency.

    `pull_doubt` is the sigma of the share by which the real feed pulls all dips more or less than the drawn one.
    """
    dips = [mode.fed.dip for mode, _ in named if mode.fed]
    expected = np.log([dip.frequency_hz for dip in dips])
    residual = np.log([hz for _, hz in named]) - expected
    pulls = expected - np.log([mode.frequency_hz for mode, _ in named])
    nearest = np.abs(expected[:, None] - near.shape.lines[:, LOG_HZ]).argmin(axis=1)
    slopes = near.slopes[:, nearest, LOG_HZ].T
    own = np.array([own_error(near.model.antenna, dip.frequency_hz, dip.loaded_q) for dip in dips])
    shared = shared_error(near) ** 2 + pull_doubt**2 * np.outer(pulls, pulls)
    explained = (slopes * [one.widest**2 for one in near.quantities]) @ slopes.T
    sigmas = own
    for _ in range(4):  # dips that scatter more than they should widen the error bars, and a stray one counts for less
        scatter = np.abs(sigmas**2 * np.linalg.solve(np.diag(sigmas**2) + shared + explained, residual)) / own
        sigmas = own * np.maximum(max(1.0, MAD_TO_SIGMA * float(np.median(scatter))), scatter / 1.5)
    weighted = np.linalg.solve(np.diag(sigmas**2) + shared, slopes)
    return Likelihood(slopes.T @ weighted, weighted.T @ residual)
