"""An antenna's trace over a range of permittivity, loss, width and length (docs/report.md, "Sliders").

The lines follow permittivity and loss along their slopes. Width and length also move modes past each other and the
feed across a mode's field, so there the slopes are bent to meet fresh solutions at the ends of the range.
"""

import itertools
import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.optimize import linear_sum_assignment

from analysis.antenna import Antenna, Disc
from analysis.arrays import Reals
from analysis.errors import InputError, SolverError
from analysis.variation import value_of, varied
from analysis.verdict.causes import quantities_of
from analysis.verdict.hypotheses import model_over
from analysis.verdict.linear import Linearised, linearised
from analysis.verdict.lines import EXTERNAL, LOG_HZ, TURN, LineModel, half_widths
from analysis.verdict.sliding import moved_lines

PERMITTIVITY_REACH = 0.12
"""In ln of the ratio to the drawing, as are the sides' reaches."""

_SIDE_REACH, _STRAIGHT_REACH = 0.045, 0.015
_MOST_UNKNOWNS_TO_BEND, _MOST_UNKNOWNS = 900, 2000
_SLIGHT_BEND = 0.006  # in ln f, at two opposite corners. The others then bend by under a third of that
_SHOWS = 0.03  # a line's coupling, as a share of its width


@dataclass(frozen=True, eq=False)
class Sliders:
    """`bends` is what the slopes miss of the lines, with the two `sides` each at −reach, as drawn and at +reach."""

    near: Linearised
    sides: tuple[str, ...]
    reach: float
    bends: Reals

    def lines(self, antenna: Antenna) -> Reals:
        """As templates/sliders.js finds them."""
        weights = np.tile([0.0, 1.0, 0.0], (2, 1))
        for place, key in enumerate(self.sides):
            u = math.log(value_of(antenna, key) / value_of(self.near.model.antenna, key)) / self.reach
            weights[place] = u * (u - 1) / 2, 1 - u * u, u * (u + 1) / 2
        return moved_lines(self.near, antenna) + np.einsum("i,j,ijlf->lf", *weights, self.bends)


@lru_cache(4)
def sliders_for(antenna: Antenna, band_hz: tuple[float, float]) -> Sliders | None:
    """For a sweep of this band. None without a fed model, or where the solutions would take minutes."""
    model, quantities = model_over(antenna, band_hz), quantities_of(antenna)
    if model is None or model.unknowns > _MOST_UNKNOWNS:
        return None
    try:
        near = linearised(antenna, model.band_hz, quantities, (0.0,) * len(quantities))
    except (InputError, SolverError):
        return None
    if not len(near.shape.lines):
        return None
    sides = ("patch.radius",) if isinstance(antenna.patch, Disc) else ("patch.width", "patch.length")
    straight = Sliders(near, sides, _STRAIGHT_REACH, np.zeros((3, 3, *near.shape.lines.shape)))
    if model.unknowns > _MOST_UNKNOWNS_TO_BEND:
        return straight
    try:
        return _bent(Sliders(near, sides, _SIDE_REACH, straight.bends.copy()), band_hz)
    except (InputError, SolverError):  # such as a probe so near the edge that the patch would shrink past it
        return straight


def _bent(sliders: Sliders, band_hz: tuple[float, float]) -> Sliders:
    def solve(*places: int) -> Reals:
        drawn = sliders.near.model.antenna
        steps = zip(sliders.sides, places, strict=False)
        antenna = varied(drawn, {key: value_of(drawn, key) * math.exp(sliders.reach * (at - 1)) for key, at in steps})
        sliders.bends[places] += _misses(sliders.near, antenna, sliders.lines(antenna))
        return sliders.bends[places]

    if len(sliders.sides) == 1:
        solve(0, 1), solve(2, 1)
        return sliders
    wide, long, lines = solve(2, 0).copy(), solve(0, 2).copy(), sliders.near.shape.lines
    aspect = np.subtract.outer(range(3), range(3))[..., None, None] / 2
    sliders.bends[:] = aspect * (wide - long) / 2 + aspect**2 * (wide + long) / 2
    shows = np.hypot(lines[:, EXTERNAL], lines[:, TURN]) > _SHOWS * half_widths(lines)
    shows &= np.abs(lines[:, LOG_HZ] - np.log(np.clip(np.exp(lines[:, LOG_HZ]), *band_hz))) < 0.08
    if np.abs(sliders.bends[:, :, shows, LOG_HZ]).max(initial=0) > _SLIGHT_BEND:
        for places in set(itertools.product(range(3), repeat=2)) - {(1, 1), (2, 0), (0, 2)}:
            solve(*places)
    return sliders


def _misses(near: Linearised, antenna: Antenna, guessed: Reals) -> Reals:
    """From each guessed line to the solved one that is most like it. Zero for a line that is lost."""
    misses = LineModel(near.model.changed(antenna).s11, near.model.band_hz).lines - guessed[:, None]
    widths = half_widths(near.shape.lines)[:, None]
    shifts = np.abs(misses[..., LOG_HZ]) / (0.04 + 0.3 * widths)
    distance = np.hypot(shifts, np.abs(misses[..., EXTERNAL:]).sum(axis=2) / (3 * widths + 2e-3))
    found = np.zeros_like(guessed)
    for line, other in zip(*linear_sum_assignment(np.minimum(distance, 1) ** 2), strict=True):
        if distance[line, other] < 1:
            found[line] = misses[line, other]
    return found
