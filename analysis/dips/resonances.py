"""Each hollow of a survey with its own close fit, and any second resonance that it hides."""

from typing import NamedTuple

import numpy as np

from analysis.arrays import Reals
from analysis.dips.closeup import CloseUp, close_up
from analysis.dips.conditioning import Curve
from analysis.dips.lineshape import Line, misfit_of
from analysis.dips.minima import CLEAR, Hollow
from analysis.dips.splitting import split
from analysis.dips.survey import MOST_DIPS, Survey, belongs_to

# In half widths. Further out than the first, the baseline's own shape matters more than the line's.
_REACH, _BOTTOM_REACH = 2.2, 1.2
# Under a line so much narrower than the ripple, that is only a fixed error, which the line's own shape takes in.
_NARROW = 30


class Resonance(NamedTuple):
    """`view` is None where no line fits."""

    hollow: Hollow
    view: CloseUp | None


def resonances(curve: Curve, survey: Survey) -> list[Resonance]:
    level, hollows, lines = curve.level - survey.ripple.wave, list(survey.hollows), list(survey.lines)

    def view_of(place: int, start: Line, reach: float) -> CloseUp:
        is_narrow = all(tone.period_hz > _NARROW * start.half_width for tone in survey.ripple.tones)
        return close_up(curve, curve.level if is_narrow else level, start, lines[:place] + lines[place + 1 :], reach)

    found = []
    for place, hollow in enumerate(hollows):  # also visits the shoulders that it adds
        view = view_of(place, lines[place], _REACH)
        may_split = hollow.kind == "minimum" and hollow.prominence > CLEAR and len(hollows) < MOST_DIPS
        if may_split and (pair := split(view, hollow.hz, _roughness(curve, survey, view))):
            lines[place] = pair[0]
            lines.append(pair[1])
            hollows.append(_hidden(curve, level, pair[1]))
            view = view_of(place, lines[place], _REACH)
        fits = _fits(curve, hollow, view)
        if not fits:  # the flanks may belong to something else, and the bottom still fit
            view = view_of(place, hollow.line, _BOTTOM_REACH)
            fits = _fits(curve, hollow, view)
        found.append(Resonance(hollow, view if fits else None))
    return found


def _roughness(curve: Curve, survey: Survey, view: CloseUp) -> float:
    """The misfit that ripple could leave in a view, going by the rest of the band."""
    elsewhere = survey.residual[np.abs(view.line.detuning(curve.hz)) > 2 * _REACH]
    rest = misfit_of(elsewhere) if len(elsewhere) > 10 and not curve.is_exact else 0.0
    return max(1.5 * rest, 0.25 * survey.ripple.size_at(view.line.centre))


def _hidden(curve: Curve, level: Reals, line: Line) -> Hollow:
    bottom = max(float(np.interp(line.lowest_hz, curve.hz, level)), 0.0)
    return Hollow(line.lowest_hz, line.half_width, 1 - line.lowest, bottom, "hidden", bottom * (1 - line.lowest) + 1e-9)


def _fits(curve: Curve, hollow: Hollow, view: CloseUp) -> bool:
    line, least_share = view.line, 0.25 if len(view.fit.lines) > 1 else 0.7
    return (
        belongs_to(hollow._replace(half_width=max(hollow.half_width, curve.step_at(hollow.hz) / 2)), line)
        and line.centre > line.half_width
        and abs(line.skew) < 1
        and view.fit.misfit < 0.12 * (1 - line.lowest)
        and 1 - line.lowest > least_share * (1 - hollow.line.lowest)  # or it missed the dip that was seen
        and view.width_sigma(0) < 0.4
    )
