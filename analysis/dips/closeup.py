"""A close fit of one dip with its overlapping neighbours, for its Q."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Reals
from analysis.dips.conditioning import Curve
from analysis.dips.lineshape import Fit, Line, fit_lines

_FEWEST_SAMPLES = 6  # on each side
_SHAPE_ERROR = 1e-3  # no real dip follows the shape better, however many points it has


@dataclass(frozen=True)
class CloseUp:
    """`fit.lines[0]` is the dip itself, fitted to `level` at `hz`."""

    hz: Reals
    level: Reals
    fit: Fit

    @property
    def line(self) -> Line:
        return self.fit.lines[0]

    def width_sigma(self, stray: float) -> float:
        """The standard deviation of the half width's logarithm. `stray` is the rms of an unknown error in Γ."""
        fit = self.fit
        unknowns, count = fit.slopes.shape
        influence = fit.influence()[1]
        from_noise = influence**2 @ fit.residual**2 * count / max(count - unknowns, 1)
        # What the shape fails to follow is an error too, and one that does not average away within a line width.
        from_misfit = influence @ influence * fit.misfit**2 * count
        # The fit follows a slow error without a sign. The worst has about the line's own width.
        turning = np.exp(1.5j * self.line.detuning(self.hz))
        from_stray = abs(influence @ (turning * fit.sensitivity)) ** 2 * stray**2
        return math.sqrt(from_noise + from_misfit + from_stray + _SHAPE_ERROR**2)


def close_up(curve: Curve, level: Reals, line: Line, others: list[Line], half_widths: float) -> CloseUp:
    """Fitted again if the line turns out so unlike the start that the window was wrong."""
    view = _fitted(curve, level, line, others, half_widths)
    if abs(math.log(view.line.half_width / line.half_width)) > 0.3 and curve.hz[0] < view.line.centre < curve.hz[-1]:
        return _fitted(curve, level, view.line, others, half_widths)
    return view


def _fitted(curve: Curve, level: Reals, line: Line, others: list[Line], half_widths: float) -> CloseUp:
    reach = max(half_widths * line.half_width, _FEWEST_SAMPLES * curve.step_at(line.centre))
    # A much broader neighbour is only a curved baseline here.
    near = [
        other
        for other in others
        if abs(other.centre - line.centre) < reach + other.half_width and other.half_width < 2 * reach
    ]
    near = sorted(near, key=lambda other: abs(other.centre - line.centre))[:3]
    fixed = [other for other in others if other not in near]
    low = min([line.centre - reach, *(other.centre - 1.5 * other.half_width for other in near)])
    high = max([line.centre + reach, *(other.centre + 1.5 * other.half_width for other in near)])
    window = curve.between(min(low, curve.hz[-_FEWEST_SAMPLES - 1]), max(high, curve.hz[_FEWEST_SAMPLES]))
    return CloseUp(curve.hz[window], level[window], fit_lines(curve.hz[window], level[window], [line, *near], fixed, 0))
