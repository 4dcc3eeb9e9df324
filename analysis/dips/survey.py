"""The whole band at once: its resonances and its ripple, each of which helps to bare the other."""

from dataclasses import dataclass

import numpy as np

from analysis.arrays import Reals
from analysis.dips.choosing import first_choice, later_choice
from analysis.dips.conditioning import Curve
from analysis.dips.lineshape import Fit, Line, fit_lines
from analysis.dips.minima import Hollow
from analysis.dips.ripple import Ripple, find_ripple

MOST_DIPS = 60
_BASELINE_DEGREE = 4
_ROUGH_FIT = 0.02


@dataclass(frozen=True)
class Survey:
    """Each hollow has its line. `left_out` counts those beyond the most that are measured."""

    hollows: list[Hollow]
    lines: list[Line]
    ripple: Ripple
    residual: Reals
    left_out: int


def survey(curve: Curve) -> Survey:
    chosen, suspects = first_choice(curve)
    hollows, ripple = [one for one in chosen if one not in suspects], Ripple(np.zeros_like(curve.hz))
    fit = _fit(curve, ripple, hollows, [])
    # A solver's curve has ripple only if it shows some. Its dips then never depend on a fit, nor so on the band.
    for _ in range(2 if suspects or not curve.is_exact else 0):
        found = find_ripple(curve, fit, ripple.wave)
        if found.tones or ripple.tones:
            ripple, fit = found, _fit(curve, found, hollows, fit.lines)
        is_clean = curve.is_exact and not ripple.tones
        before, hollows = hollows, chosen if is_clean else later_choice(curve, ripple, fit.residual)
        if _are_the_same(before, hollows):
            break
        fit = _fit(curve, ripple, hollows, fit.lines)
        if is_clean:
            break
    kept = _most_prominent(hollows)
    return Survey(kept, [_line_of(one, fit.lines) for one in kept], ripple, fit.residual, len(hollows) - len(kept))


def _most_prominent(hollows: list[Hollow]) -> list[Hollow]:
    return sorted(sorted(hollows, key=lambda hollow: -hollow.prominence)[:MOST_DIPS])


def _are_the_same(before: list[Hollow], after: list[Hollow]) -> bool:
    return len(before) == len(after) and all(
        abs(one.hz - other.hz) < one.half_width for one, other in zip(sorted(before), sorted(after), strict=True)
    )


def _fit(curve: Curve, ripple: Ripple, hollows: list[Hollow], known: list[Line]) -> Fit:
    hollows = _most_prominent(hollows)
    starts = [_line_of(hollow, known) for hollow in hollows]
    starts = [line if starts.count(line) == 1 else one.start for line, one in zip(starts, hollows, strict=True)]
    return fit_lines(curve.hz, curve.level - ripple.wave, starts, [], _BASELINE_DEGREE, _ROUGH_FIT)


def _line_of(hollow: Hollow, lines: list[Line]) -> Line:
    """The fitted line at a hollow, or else a guess. One that wandered off to mend the baseline does not count."""
    near = [line for line in lines if belongs_to(hollow, line)]
    return min(near, key=lambda line: abs(line.lowest_hz - hollow.hz), default=hollow.start)


def belongs_to(hollow: Hollow, line: Line) -> bool:
    is_there = abs(line.lowest_hz - hollow.hz) < max(hollow.half_width, line.half_width / 2) * 1.5
    # A rim that is low, as beside a deeper dip, makes a hollow far narrower than its line.
    widest = 3 * hollow.half_width / hollow.prominence**0.5
    return is_there and hollow.half_width / 4 < line.half_width < widest
