"""From dips and a trace to labels, a verdict and its causes."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from analysis.antenna import Antenna
from analysis.dips.dip import Dip
from analysis.errors import SolverError
from analysis.fed.model import FedModel
from analysis.matching.match import Labels
from analysis.matching.priors import own_error
from analysis.modes.mode import Model
from analysis.trace import Trace
from analysis.verdict.causes import SPLIT, is_centred
from analysis.verdict.fitting import fitted_to
from analysis.verdict.hypotheses import Hypothesis, Seen, model_over
from analysis.verdict.judgement import Cause, Diagnosis, Judgement, Stray, diagnose
from analysis.verdict.measured_split import MeasuredSplit, measured_split
from analysis.verdict.mistakes import is_unlikely
from analysis.verdict.odds import Odds, seen_in, weighed
from analysis.verdict.renaming import renamed

_MISMATCH_BELOW, _ACCEPTED_FROM = 0.2, 0.8
_USUAL_MISFIT, _MISFIT_COST = 0.2, 25.0
_MOST_MISFIT = 0.25  # twice the worst of any right pair seen. Causes that leave more have explained nothing
_STRAIN_COST = 0.5  # the dips have paid for the other half already
_CLEAR_DB, _DEEP_DB = 6.0, 10.0
_ORDINARY_OFFSET, _FARTHEST_OFFSET = 0.04, 0.15
_RECUT_FROM = 0.6
_FAR_THICKNESS = 0.25  # in ln of its ratio to the drawing's
_ROUGH = "So large a change of thickness is fitted only roughly. Measure the board, and check the file's units."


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
    found = _by_odds(antenna, odds, trace, in_plane, hasty)
    diagnosis = found.judgement.diagnosis
    if odds.best.slip or not (diagnosis and any(map(_is_far_thickness, diagnosis.causes))):
        return found
    odds = weighed(antenna, model, seen, is_doubted=True)  # the dips alone may have convinced, with no slip tried
    if odds.best.slip:
        return _by_odds(antenna, odds, trace, in_plane, hasty)
    if found.judgement.verdict != "explained" or "thickness" not in diagnosis.acting:
        return found
    return found._replace(judgement=replace(found.judgement, remark=f"{found.judgement.remark} {_ROUGH}".strip()))


def _is_far_thickness(cause: Cause) -> bool:
    return cause.cause == "thickness" and abs(math.log(cause.value / cause.drawn)) > _FAR_THICKNESS


def _by_odds(antenna: Antenna, odds: Odds, trace: Trace | None, in_plane: bool, hasty: bool) -> Judged:
    seen = odds.seen
    # Typed frequencies may be a few of the dips, read off a screen, so it takes more to rule the antenna out.
    least = _MISMATCH_BELOW / (10 if trace is None else 1)
    best, remark, fitted, split, recut = odds.best, odds.best.candidates.fed.remark, None, None, None
    if odds.probability() >= least and any(mode and mode.fed for mode in best.named):
        split = _split(best, seen, trace)
        recut = split if split and not antenna.is_plain and split.chance_of_change > _RECUT_FROM else None
        try:
            fitted = fitted_to(antenna, odds, seen, trace, in_plane, recut.centre_hz if recut else None)
        except SolverError as error:
            remark = f"No cause can be weighed. {error}"
    curve = fitted.curve if fitted else None
    cost = _MISFIT_COST * max(curve.misfit - _USUAL_MISFIT, 0) + _STRAIN_COST * max(curve.strain, 0) if curve else 0
    probability, misfit = odds.probability(cost), curve.misfit if curve else None
    doubts_units = bool(seen.dips) and all(is_unlikely(antenna, dip.frequency_hz) for dip in seen.dips)
    if probability < least:
        remark = odds.hypotheses[0].candidates.fed.remark
        judgement = Judgement("mismatch", probability, misfit=misfit, remark=remark, doubts_units=doubts_units)
        return Judged(judgement, odds.labels(probability, are_named=trace is None and best.slip is None))
    evidence, labels = fitted.evidence if fitted else None, odds.labels(probability)
    diagnosis = diagnose(evidence) if evidence else None
    unknown = Judgement("unknown", probability, evidence, diagnosis, misfit, remark, split=split)
    if not (fitted and diagnosis) or probability < _ACCEPTED_FROM or (misfit or 0) > _MOST_MISFIT:
        doubts_units = doubts_units or (best.slip is not None and best.slip.cause == "units")
        return Judged(replace(unknown, doubts_units=doubts_units), labels)
    if diagnosis.acting and best.is_fed:
        is_poor = (misfit or 0) > _USUAL_MISFIT / 2  # then even haste must solve it
        solved = model_over(diagnosis.as_built, seen.band_hz) if is_poor or not hasty else None
        if solved and _dips_elsewhere(solved, best, seen):
            return Judged(unknown, labels)
        as_built = fitted.near.model if hasty else solved
        labels = renamed(labels, as_built.dips, hasty) if as_built else labels
    diagnosis = _with_split(diagnosis, recut) if recut else diagnosis
    if not diagnosis.acting and (stray := _stray(best, seen)):
        return Judged(replace(unknown, stray=stray), labels)
    accepted = replace(
        unknown,
        verdict="explained" if diagnosis.acting else "agrees",
        diagnosis=diagnosis,
        cable_db=curve.cable_db if curve else None,
        near=fitted.near if hasty else None,
    )
    return Judged(accepted, labels)


def _allowed_offset(antenna: Antenna, hz: float, expected: Dip) -> float:
    """How far the model's own error may put a dip at `hz` from the expected one, as a share of it."""
    return max(_ORDINARY_OFFSET, 4 * own_error(antenna, hz, expected.loaded_q))


def _dips_elsewhere(as_built: FedModel, best: Hypothesis, seen: Seen) -> bool:
    """Causes that bring the model near none of the named dips have explained nothing."""
    named = [dip.frequency_hz for mode, dip in zip(best.named, seen.dips, strict=True) if mode and mode.fed]
    offsets = [
        abs(hz / dip.frequency_hz - 1) / _allowed_offset(as_built.antenna, hz, dip)
        for hz in named
        for dip in as_built.minima
    ]
    return min(offsets, default=0) > 1


def _split(best: Hypothesis, seen: Seen, trace: Trace | None) -> MeasuredSplit | None:
    model = best.candidates.fed.model
    if trace is None or model is None or best.is_woken or is_centred(model.antenna):
        return None
    named = zip(best.named, seen.dips, strict=True)
    return measured_split(model, trace, [(m.fed.frequency_hz, dip.frequency_hz) for m, dip in named if m and m.fed])


def _with_split(diagnosis: Diagnosis, split: MeasuredSplit) -> Diagnosis:
    """No quantity of an outline stands for the size of its cuts, so the split itself is the cause."""
    sigma = split.needed_split_hz * (split.high - split.low) / 2
    cause = Cause(SPLIT, split.drawn_split_hz, split.split_hz, sigma, split.chance_of_change, "patch.copper")
    return replace(diagnosis, causes=(cause, *diagnosis.causes), acting=(SPLIT, *diagnosis.acting))


def _stray(best: Hypothesis, seen: Seen) -> Stray | None:
    """The clear dip that lies farthest beyond the model's error, or else a low and deep one that has no mode."""
    named, (low, high) = best.named, seen.band_hz
    unseen = [m for m in best.candidates.modes if m.fed and low < m.fed.frequency_hz < high and m not in named]
    lowest_hz = min(dip.frequency_hz for mode, dip in zip(named, seen.dips, strict=True) if mode)
    found = []
    for own, dip in zip(named, seen.dips, strict=True):
        if not own and (dip.depth_db or math.inf) > _DEEP_DB and dip.frequency_hz < 2 * lowest_hz:
            found.append(Stray(dip.frequency_hz))
        # A dip without a mode, beside a mode without a dip, is that mode out of place.
        for mode in [own] if own else unseen:
            if mode.fed and all((one.depth_db or math.inf) > _CLEAR_DB for one in (dip, mode.fed.dip)):
                offset = dip.frequency_hz / mode.fed.frequency_hz - 1
                allowed = _allowed_offset(best.candidates.antenna, dip.frequency_hz, mode.fed.dip)
                if allowed < abs(offset) < _FARTHEST_OFFSET:
                    found.append(Stray(dip.frequency_hz, mode.label, offset))
    return max(found, key=lambda one: abs(one.offset), default=None)
