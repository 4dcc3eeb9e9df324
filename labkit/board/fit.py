"""The board's real permittivity, by the same evidence that `match` weighs."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from statistics import fmean
from typing import Any, NamedTuple

from analysis.anchor import unanchored
from analysis.antenna import Antenna
from analysis.dips.dip import Dip
from analysis.modes.mode import Indices, Model
from analysis.verdict.causes import IN_PLANE, LOSS, PERMITTIVITY
from analysis.verdict.hypotheses import model_over
from analysis.verdict.judgement import Cause, Diagnosis, Judgement, Verdict, diagnose
from analysis.verdict.pooling import pooled, tangled, undetermined
from analysis.verdict.renaming import nearest_dips
from labkit.display.result import Display, Result, Row, counted, listed
from labkit.errors import InputError, warn
from labkit.files.antenna_file import as_antenna
from labkit.files.text import PathLike
from labkit.files.units import format_frequency
from labkit.identify import verdict_text
from labkit.identify.dips import DipList, dips
from labkit.identify.match import MatchResult, given_dips, headline, is_credible, matched, top_of
from labkit.openems.settings import SolverLike
from labkit.openems.solve import for_judging, solver_fields, solver_notes

EXTRAS = (LOSS, IN_PLANE, "etch")


class Observation(NamedTuple):
    """A named dip, averaged over the traces that show it."""

    indices: Indices
    frequency_hz: float
    sigma_hz: float
    loaded_q: float | None
    q_sigma: float
    label: str


@dataclass(frozen=True, repr=False)
class FitResult(Result):
    """Sigmas are one standard deviation. The rows are the modes that the fit rests on.

    Where the traces are not this antenna's, or there is no fed model, nothing is fitted and the figures are None.
    """

    stated: Antenna
    observations: Sequence[Observation]
    simulated: bool
    warnings: tuple[str, ...]
    verdict: Verdict
    _free: tuple[str, ...]
    _diagnosis: Diagnosis | None = None
    _fitted_hz: tuple[float | None, ...] = ()
    _notes: tuple[str, ...] = ()

    columns = ("label", "measured_hz", "fitted_hz", "error_percent", "model")

    @property
    def antenna(self) -> Antenna:
        """With the fitted values in it, and any other cause that the traces call for."""
        return unanchored(self._diagnosis.as_built if self._diagnosis else self.stated)

    @property
    def causes(self) -> tuple[Cause, ...]:
        """What was fitted, and what else differs from the drawing."""
        found = self._diagnosis
        return tuple(cause for cause in found.causes if cause.cause in found.acting) if found else ()

    @property
    def permittivity(self) -> float | None:
        return self._estimate(PERMITTIVITY)[0]

    @property
    def permittivity_sigma(self) -> float | None:
        return self._estimate(PERMITTIVITY)[1]

    def _estimate(self, name: str) -> tuple[float | None, float | None]:
        return next(((cause.value, cause.sigma) for cause in self.causes if cause.cause == name), (None, None))

    def rows(self) -> list[Row]:
        return [
            {
                "label": seen.label,
                "measured_hz": seen.frequency_hz,
                "fitted_hz": hz,
                "error_percent": 100 * (hz / seen.frequency_hz - 1),
                "model": "full wave with the feed",
            }
            for seen, hz in zip(self.observations, self._fitted_hz, strict=True)
            if hz
        ]

    def to_dict(self) -> dict[str, Any]:
        figures: dict[str, float | None] = {}
        for name in self._free:
            key = name + "_m" * (name == "etch")
            figures[key], figures[f"{key}_sigma"] = self._estimate(name)
        return {
            **figures,
            "verdict": self.verdict,
            **solver_fields(self.stated),
            "other_causes": [cause._asdict() for cause in self.causes if cause.cause not in self._free],
            "simulated": self.simulated,
            "modes": self.rows(),
            "warnings": list(self.warnings),
        }

    def display(self) -> Display:
        by_name = {cause.cause: cause for cause in self.causes}
        figures = [
            f"{verdict_text.name_of(name)} {verdict_text.size_of(by_name[name])}{' an edge' * (name == 'etch')}"
            for name in self._free
            if name in by_name
        ]
        rows = [
            [
                row["label"],
                format_frequency(row["measured_hz"]),
                format_frequency(row["fitted_hz"]),
                f"{row['error_percent']:+z.1f} %",
            ]
            for row in self.rows()
        ]
        title = f"{self.stated.name}: {listed(figures) or 'nothing is fitted'}" + " (SIMULATED)" * self.simulated
        return Display(
            title, ["Mode", "Measured", "Fitted", "Error"], rows, (1, 2, 3), [*self._notes, *solver_notes(self.stated)]
        )


def fit(
    antenna: Antenna | PathLike,
    *traces: Any,
    at: Iterable[float | str] | None = None,
    also: Sequence[str] = (),
    solver: SolverLike = "mom",
) -> FitResult:
    """Fit the permittivity to traces of this antenna, and to dips `at` given frequencies.

    `also` may name "loss_tangent", "permittivity_in_plane" and "etch". `solver` may be "openems", which runs once.
    """
    stated, given = as_antenna(antenna), given_dips(at)
    if unknown := set(also) - set(EXTRAS):
        raise InputError(f"{min(unknown)!r} cannot be fitted. Choose from {', '.join(EXTRAS)}.")
    if not traces and not given:
        raise InputError("Give one or more traces, or the dips' frequencies with --at.")
    if LOSS in also and not traces:
        raise InputError("The loss tangent needs a trace: frequencies alone do not show it.")
    sources: list[DipList | list[Dip]] = [*map(dips, traces), *[given] * bool(given)]
    stated = for_judging(stated, solver, top_of(sources))
    results = [matched(stated, Model(), source, in_plane=IN_PLANE in also) for source in sources]
    if not any(one.matches if one.trace is not None else any(match.mode for match in one) for one in results):
        reason = "no dip fits a mode of this antenna" if given else "there are no dips"
        raise InputError(f"Nothing can be fitted: {reason}. Check the antenna file, and look at `labkit match`.")
    free, simulated = (PERMITTIVITY, *dict.fromkeys(also)), any(one.trace and one.trace.simulated for one in results)
    usable = _usable(results)
    doubts = [_why_left_out(one, len(results) > 1) for one in results if not any(one is other for other in usable)]
    if not usable:
        warn(doubts)
        verdict: Verdict = "mismatch" if any(one.verdict == "mismatch" for one in results) else "unknown"
        notes = verdict_text.reasons(stated, replace(results[0].judgement, remark=""), results[0].matching)
        return FitResult(stated, (), simulated, tuple(doubts), verdict, free, _notes=tuple(notes))
    result = _fitted(stated, usable, free)
    doubts += result.warnings
    warn(doubts)
    return replace(result, simulated=simulated, warnings=tuple(dict.fromkeys(doubts)))


def _usable(results: Sequence[MatchResult]) -> list[MatchResult]:
    """Those that tell the same story as the surest: a trace with swapped sides is not pooled with one without."""
    having = [(one, one.judgement.evidence) for one in results if one.judgement.evidence and is_credible(one)]
    slip = max(having, key=lambda pair: pair[0].judgement.probability)[1].slip if having else None
    return [one for one, evidence in having if (evidence.slip and evidence.slip.antenna) == (slip and slip.antenna)]


def _why_left_out(result: MatchResult, is_one_of_many: bool) -> str:
    reason = headline(result) if result.verdict in ("mismatch", "unknown") else "It does not fit the others."
    if result.judgement.remark and result.verdict == "unknown":
        reason = f"{result.judgement.remark} No permittivity is fitted to bare resonances."
    source = "The list of dips" if result.trace is None else result.trace.source
    return f"{source} is left out. {reason}" if is_one_of_many else reason


def _fitted(stated: Antenna, results: Sequence[MatchResult], free: tuple[str, ...]) -> FitResult:
    evidence = pooled([(one.judgement.evidence, one.matching.band_hz) for one in results if one.judgement.evidence])
    diagnosis = diagnose(evidence, free)
    is_sure = any(one.verdict != "unknown" for one in results)
    verdict: Verdict = ("explained" if diagnose(evidence).acting else "agrees") if is_sure else "unknown"
    lows, highs = zip(*(one.matching.band_hz for one in results), strict=True)
    observations, model = _observations(results), model_over(diagnosis.as_built, (min(lows), max(highs)))
    nearest = nearest_dips([one.frequency_hz for one in observations], model.dips if model else ())
    found = [nearest.get(place) or (model and model.dip_of(one.label)) for place, one in enumerate(observations)]
    fitted_hz = tuple(dip.frequency_hz if dip else None for dip in found)
    names = verdict_text.name_of
    doubts = [
        f"These dips cannot tell the {names(one)} from the {names(other)}: both move them alike."
        for one, other in tangled(evidence, free)
    ]
    doubts += [f"These dips say little about the {names(name)}." for name in undetermined(evidence, diagnosis, free)]
    doubts += [] if is_sure else [f"{headline(results[0])} The fit holds only if it is."]
    if LOSS in free and math.isinf(stated.conductor.conductivity):
        doubts.append("The antenna file has perfect metal, so the loss tangent includes the metal's loss.")
    if left_out := sum(match.mode is None for one in results for match in one):
        doubts.append(f"{counted(left_out, 'dip')} without a mode played no part.")
    doubts += [warning for one in results for warning in one.matching.warnings]
    notes = _notes(stated, Judgement(verdict, 1.0, evidence), diagnosis, free, results[0])
    return FitResult(stated, observations, False, tuple(doubts), verdict, free, diagnosis, fitted_hz, notes)


def _notes(
    stated: Antenna, judgement: Judgement, diagnosis: Diagnosis, free: Sequence[str], first: MatchResult
) -> tuple[str, ...]:
    says = f"The file says {stated.substrate.permittivity:g}"
    says += ", and within ordinary tolerances this board agrees with it" * (judgement.verdict == "agrees")
    allows = "the antenna's tolerances" if stated.tolerance else "ordinary tolerances"
    notes = [f"{says}. ± is one standard deviation, with the model's error and {allows}."]
    if others := [cause for cause in diagnosis.causes if cause.cause in set(diagnosis.acting) - set(free)]:
        notes.append(f"The fit also finds that {verdict_text.acting_text(judgement, others)}.")
    assert judgement.evidence is not None
    unforced = diagnose(judgement.evidence)
    return (*notes, *verdict_text.rivalry(judgement.evidence.basis, unforced, first.matching))


def _observations(results: Sequence[MatchResult]) -> list[Observation]:
    by_label: dict[str, list[Any]] = {}
    for match in sorted((match for one in results for match in one if match.mode), key=lambda one: one.measured_hz):
        by_label.setdefault(str(match.label), []).append(match)
    found = []
    for label, group in by_label.items():
        with_q = [one.dip for one in group if one.dip.loaded_q]
        found.append(
            Observation(
                (group[0].mode.m, group[0].mode.n),
                fmean(one.measured_hz for one in group),
                fmean(one.dip.frequency_sigma_hz or 0 for one in group),
                fmean(dip.loaded_q for dip in with_q) if with_q else None,
                fmean(dip.loaded_q_sigma or 0 for dip in with_q) if with_q else 0.0,
                label,
            )
        )
    return found
