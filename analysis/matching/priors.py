"""What is expected of each mode's dip before the trace is seen (docs/theory.md, "Matching")."""

from collections.abc import Sequence

import numpy as np

from analysis.antenna import Antenna, LineFeed, Rectangle
from analysis.arrays import Reals
from analysis.dips.dip import Dip
from analysis.matching.assignment import Expectation
from analysis.modes.degeneracy import MODEL_ERROR, are_twins, kind_between
from analysis.modes.mode import Mode

WEAK_DIP_DB = 8.0  # the deepest dip that a feed slightly off a null is taken to make


def log_scale(antenna: Antenna) -> tuple[float, float]:
    """Mean and sigma of the common scale's logarithm.

    Data sheets of uniaxial boards are often unclear about which permittivity is which, so the truth is
    looked for anywhere between the two.
    """
    halfway = float(np.clip(np.log(antenna.substrate.permittivity / antenna.substrate.in_plane) / 4, -0.07, 0.07))
    return halfway, float(np.hypot(0.03, 0.7 * halfway))


def expectation(antenna: Antenna, modes: Sequence[Mode]) -> Expectation:
    shifts, sigmas = np.array([_shift_and_sigma(antenna, mode) for mode in modes]).reshape(-1, 2).T
    visibility = [_visibility(mode, modes[:place]) for place, mode in enumerate(modes)]
    return Expectation(np.log([mode.frequency_hz for mode in modes]) + shifts, sigmas, np.array(visibility))


def _shift_and_sigma(antenna: Antenna, mode: Mode) -> tuple[float, float]:
    shift, sigma = 0.0, MODEL_ERROR
    if not isinstance(antenna.patch, Rectangle):
        return shift, 1.5 * sigma
    if not mode.excited:
        sigma *= 1.5  # whatever breaks the symmetry also moves the mode
    if mode.shares:  # the full-wave model has neither of the faults below
        return shift, sigma * (1 if mode.makes_dip or antenna.feed is None else 1.4)
    if mode.m and mode.n:
        shift += 0.01  # adding two strips in squares counts the fringing twice, and lands low
    if isinstance(antenna.feed, LineFeed):
        # The line pulls a dip by a share of its width, and pulls WL20 and WL21 upwards most.
        sigma = float(np.hypot(sigma, min(0.25 / mode.q, 0.025)))
        if mode.m == 2 and mode.n < 2:
            shift += 0.025
    return shift, sigma


def _visibility(mode: Mode, lower: Sequence[Mode]) -> float:
    if not mode.excited:
        return 0.15
    if mode.makes_dip is not None:
        return 0.85 if mode.makes_dip else 0.25
    if any(other.excited and are_twins(mode, other) for other in lower):
        return 0.05  # the pair makes one dip, unless the patch is not quite symmetric
    chance = 0.8 * min(1.0, 0.3 + 2 * mode.coupling)
    return 0.75 * chance if any(kind_between(mode, other) == "overlapping" for other in lower) else chance


def allowed_pairs(dips: Sequence[Dip], modes: Sequence[Mode]) -> Reals:
    """A mode with a null at the feed can only be a dip that is known to be weak."""
    weak = np.array([dip.depth_db is not None and dip.depth_db < WEAK_DIP_DB for dip in dips], bool)
    return (weak[:, None] | np.array([mode.excited for mode in modes], bool)).astype(float)
