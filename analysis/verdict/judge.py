"""From dips and a trace to labels, a verdict and its causes."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from analysis.antenna import Antenna
from analysis.dips.dip import Dip
from analysis.errors import InputError, SolverError
from analysis.matching.match import Labels
from analysis.modes.mode import Model
from analysis.trace import Trace
from analysis.variation import varied
from analysis.verdict.causes import LOSS, PERMITTIVITY, Likelihood, Quantity, explanations, quantities_of
from analysis.verdict.curve_fit import CurveFit, fit_curve
from analysis.verdict.dip_fit import fit_dips
from analysis.verdict.hypotheses import Seen, model_over
from analysis.verdict.judgement import Evidence, Judgement, Verdict, diagnose
from analysis.verdict.linear import Linearised, linearised
from analysis.verdict.mistakes import is_unlikely
from analysis.verdict.odds import Odds, seen_in, weighed
from analysis.verdict.renaming import renamed

_MISMATCH_BELOW, _ACCEPTED_FROM = 0.2, 0.8
_USUAL_MISFIT, _MISFIT_COST = 0.2, 25.0
_STRAIN_COST = 0.5  # the dips have paid for the other half already
# The model is solved again on a coarse lattice only, so that sweep after sweep of one board shares its solutions.
_COMMON_LATTICE, _ASPECT_LATTICE = 0.03, 0.03
_CLOSE_MISFIT, _FARTHER = 0.07, 1.6


class Judged(NamedTuple):
    judgement: Judgement
    labels: Labels


def judge(
    antenna: Antenna,
    dips: Sequence[Dip],
    model: Model,
    trace: Trace | None = None,
    *,
    in_plane: bool = False,
    hasty: bool = False,
) -> Judged:
    """Without a trace, the sweep is taken to span just the dips. `in_plane` also weighs the in-plane permittivity.

    `hasty` solves nothing that the next sweep of the same board cannot use again.
    """
    seen = seen_in(dips, trace)
    odds = weighed(antenna, model, seen)
    # Typed frequencies may be a few of the dips, read off a screen, so it takes more to rule the antenna out.
    least = _MISMATCH_BELOW / (10 if trace is None else 1)
    best, remark, fitted = odds.best, odds.best.candidates.fed.remark, None
    if odds.probability() >= least and any(mode and mode.fed for mode in best.named):
        try:
            fitted = _fitted(antenna, odds, seen, trace, in_plane)
        except SolverError as error:
            remark = f"No cause can be weighed. {error}"
    curve = fitted.curve if fitted else None
    cost = _MISFIT_COST * max(curve.misfit - _USUAL_MISFIT, 0) + _STRAIN_COST * max(curve.strain, 0) if curve else 0
    probability, misfit = odds.probability(cost), curve.misfit if curve else None
    doubts_units = bool(seen.dips) and is_unlikely(antenna, seen.dips[0].frequency_hz)
    if probability < least:
        remark = odds.hypotheses[0].candidates.fed.remark
        judgement = Judgement("mismatch", probability, misfit=misfit, remark=remark, doubts_units=doubts_units)
        return Judged(judgement, odds.labels(probability, are_named=trace is None and best.slip is None))
    evidence, labels = fitted.evidence if fitted else None, odds.labels(probability)
    diagnosis = diagnose(evidence) if evidence else None
    if not (fitted and diagnosis) or probability < _ACCEPTED_FROM:
        doubts_units = doubts_units or (best.slip is not None and best.slip.cause == "units")
        return Judged(Judgement("unknown", probability, evidence, diagnosis, misfit, remark, doubts_units), labels)
    if diagnosis.acting and best.is_fed:
        as_built = fitted.near.model if hasty else model_over(diagnosis.as_built, seen.band_hz)
        labels = renamed(labels, as_built.dips) if as_built else labels
    verdict: Verdict = "explained" if diagnosis.acting else "agrees"
    cable_db, near = curve.cable_db if curve else None, fitted.near if hasty else None
    return Judged(Judgement(verdict, probability, evidence, diagnosis, misfit, remark, False, cable_db, near), labels)


class _Fitted(NamedTuple):
    """`near` is the solution that is most like the antenna as built."""

    evidence: Evidence
    curve: CurveFit | None
    near: Linearised


def _fitted(antenna: Antenna, odds: Odds, seen: Seen, trace: Trace | None, in_plane: bool) -> _Fitted:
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
        common, aspect = best.assignment.common, best.assignment.aspect
        origin = _changes(
            quantities,
            _COMMON_LATTICE * round(common / _COMMON_LATTICE),
            _ASPECT_LATTICE * round(aspect / _ASPECT_LATTICE),
            best.more_loss,
        )
        start = np.array(_changes(quantities, common, aspect, best.more_loss))

        def fitted_about(origin: tuple[float, ...]) -> _Fitted | None:
            near = linearised(basis, band, quantities, origin)
            pairs = [(dip.frequency_hz, one) for mode, one in measured if (dip := near.model.dip_of(mode.label))]
            pairs = [(hz, one) for hz, one in pairs if abs(math.log(one.frequency_hz / hz)) < 0.04]
            curve = fit_curve(trace, near, np.where([one.is_even for one in quantities], origin, start), pairs)
            return curve and _Fitted(evidence(curve.seen), curve, near)

        try:
            first = fitted_about(origin)
        except (InputError, SolverError):
            first = fitted_about(origin := (0.0,) * len(quantities))
        if first:
            return _with_better_offset(first, origin, fitted_about) if best.is_woken else first
    near = linearised(basis, band, quantities, (0.0,) * len(quantities))
    named = [(mode, dip.frequency_hz) for mode, dip in measured]
    return _Fitted(evidence(fit_dips(named, near, 0.1 if best.is_fed else 0.5)), None, near)


def _with_better_offset(
    first: _Fitted, origin: tuple[float, ...], fitted_about: Callable[[tuple[float, ...]], _Fitted | None]
) -> _Fitted:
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


def _changes(quantities: Sequence[Quantity], common: float, aspect: float, more_loss: float) -> tuple[float, ...]:
    """Some changes that shift the modes so. Which of them it really was is for the fit to say."""
    can_fall = quantities[0].drawn * math.exp(-common / 0.47) >= 1.2
    size = 0.0 if can_fall else -common
    changes = {PERMITTIVITY: -common / 0.47 * can_fall, "width": size - aspect / 2, "length": size + aspect / 2}
    return tuple((changes | {"radius": size, LOSS: more_loss}).get(one.name, 0.0) + 0.0 for one in quantities)
