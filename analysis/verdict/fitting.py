"""The evidence on each quantity, from a solution near the likeliest antenna."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from analysis.antenna import Antenna
from analysis.errors import InputError, SolverError
from analysis.trace import Trace
from analysis.variation import varied
from analysis.verdict.causes import LOSS, PERMITTIVITY, Likelihood, Quantity, explanations, quantities_of
from analysis.verdict.curve_fit import CurveFit, fit_curve
from analysis.verdict.dip_fit import fit_dips
from analysis.verdict.hypotheses import Hypothesis, Seen
from analysis.verdict.judgement import Evidence
from analysis.verdict.linear import Linearised, linearised
from analysis.verdict.odds import Odds

# The model is solved again on a coarse lattice only, so that sweep after sweep of one board shares its solutions.
_LATTICE = 0.03
_CLOSE_MISFIT, _FARTHER = 0.07, 1.6


class Fitted(NamedTuple):
    """`near` is the solution that is most like the antenna as built."""

    evidence: Evidence
    curve: CurveFit | None
    near: Linearised


def fitted_to(
    antenna: Antenna, odds: Odds, seen: Seen, trace: Trace | None, in_plane: bool, loose_hz: float | None
) -> Fitted:
    """`loose_hz` is the centre of a pair of modes that was not built as drawn."""
    best, basis = odds.best, odds.best.candidates.antenna
    basis = varied(basis, {"substrate.permittivity_in_plane": basis.substrate.in_plane}) if in_plane else basis
    quantities = quantities_of(basis, best.is_woken, in_plane)

    def evidence(likelihood: Likelihood) -> Evidence:
        slip_chance = odds.chance_that(lambda one: one.slip is best.slip)
        return Evidence(
            antenna, basis, quantities, likelihood, best.slip, slip_chance, odds.chance_that(lambda one: one.is_woken)
        )

    assert best.candidates.fed.model is not None
    band = best.candidates.fed.model.band_hz
    measured = [(mode, dip) for mode, dip in zip(best.named, seen.dips, strict=True) if mode and mode.fed]
    if trace is not None:
        origin, start = _changes(quantities, best, _LATTICE), np.array(_changes(quantities, best, 1e-6))

        def fitted_about(origin: tuple[float, ...]) -> Fitted | None:
            near = linearised(basis, band, quantities, origin)
            pairs = [(dip.frequency_hz, one) for mode, one in measured if (dip := near.model.dip_of(mode.label))]
            # Two close modes may have changed names on the way here, but their dips cannot have passed each other.
            pairs = list(zip(sorted(hz for hz, _ in pairs), (one for _, one in pairs), strict=True))
            pairs = [(hz, one) for hz, one in pairs if abs(math.log(one.frequency_hz / hz)) < 0.04]
            curve = fit_curve(
                trace, near, np.where([one.is_even for one in quantities], origin, start), pairs, loose_hz
            )
            return curve and Fitted(evidence(curve.seen), curve, near)

        try:
            first = fitted_about(origin)
        except (InputError, SolverError):
            first = fitted_about(origin := (0.0,) * len(quantities))
        if first:
            return _with_better_offset(first, origin, fitted_about) if best.is_woken else first
    near = linearised(basis, band, quantities, (0.0,) * len(quantities))
    named = [(mode, dip.frequency_hz) for mode, dip in measured]
    return Fitted(evidence(fit_dips(named, near, 0.1 if best.is_fed else 0.5)), None, near)


def _with_better_offset(
    first: Fitted, origin: tuple[float, ...], fitted_about: Callable[[tuple[float, ...]], Fitted | None]
) -> Fitted:
    """The trace follows an offset far from linearly, so a poor guess of it is made again."""
    quantities = first.evidence.quantities
    place = next(place for place, one in enumerate(quantities) if one.is_even)
    change = explanations(quantities, first.evidence.seen)[0].changes[place]
    assert first.curve is not None
    if change < 0.7 and first.curve.misfit < _CLOSE_MISFIT:
        return first
    try:
        second = fitted_about((*origin[:place], _FARTHER**2 - 1, *origin[place + 1 :]))
    except (InputError, SolverError):
        return first
    return second if second and second.curve and second.curve.cost < first.curve.cost else first


def _changes(quantities: Sequence[Quantity], best: Hypothesis, step: float) -> tuple[float, ...]:
    """Some changes that shift the modes as the dips call for, to this `step` in ln f. The fit says which it really was.

    The side whose modes have moved less is taken to be as drawn, so that one fault is not spread over three.
    """
    common, aspect = best.assignment.common, step * round(best.assignment.aspect / step)
    side, sign = ("length", 1) if common * aspect < 0 else ("width", -1)
    common = step * round((common + sign * bool(aspect) * best.assignment.aspect / 2) / step)
    can_fall = quantities[0].drawn * math.exp(-common / 0.47) >= 1.2
    size = 0.0 if can_fall else -common
    changes = {PERMITTIVITY: -common / 0.47 * can_fall, "width": size, "length": size, "radius": size}
    changes |= {side: size + sign * aspect, LOSS: best.more_loss}
    return tuple(changes.get(one.name, 0.0) + 0.0 for one in quantities)
