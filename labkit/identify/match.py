"""Dips with their modes."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from analysis.antenna import Antenna
from analysis.dips.dip import Dip
from analysis.fed.expected import model_for
from analysis.fed.more_loss import copper_warnings
from analysis.matching.match import matching
from analysis.matching.result import Match, Matching
from analysis.modes.mode import Model
from analysis.trace import Trace
from analysis.verdict.hypotheses import model_over
from analysis.verdict.judge import judge
from analysis.verdict.judgement import Cause, Judgement, Verdict
from analysis.verdict.linear import Linearised
from analysis.verdict.measured_split import MeasuredSplit
from analysis.verdict.sliding import moved_dips, moved_trace
from labkit.display.dip_text import dip_frequency, return_loss, source_of
from labkit.display.result import Display, Result, Row
from labkit.errors import InputError, warn
from labkit.files.antenna_file import antenna_document, as_antenna
from labkit.files.text import PathLike
from labkit.files.units import FREQUENCY, format_frequency, to_si
from labkit.identify import verdict_text, wording
from labkit.identify.band import BandCheck, BandLike, optional_check
from labkit.identify.dips import DipList, against_model, dips
from labkit.identify.modes import ModeList, as_model, degeneracy_fields, degeneracy_text, known_as
from labkit.openems.settings import SolverLike
from labkit.openems.solve import for_judging, solver_fields, solver_notes

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CURVE_POINTS = 1201


@dataclass(frozen=True, repr=False)
class MatchResult(Result):
    """One match for each dip, in frequency order. `dips` is None where only frequencies were given."""

    antenna: Antenna
    model: Model
    matching: Matching
    dips: DipList | None
    judgement: Judgement
    band: BandCheck | None = None

    columns = (
        *(
            "measured_hz",
            "label",
            "predicted_hz",
            "error_percent",
            "confidence",
            "tentative",
            "degenerate_with",
        ),
        *("s11_db", "loaded_q", "note", "expected_hz", "expected_error_percent", "as_built_hz"),
    )

    @property
    def matches(self) -> tuple[Match, ...]:
        return self.matching.matches

    @property
    def verdict(self) -> Verdict:
        return self.judgement.verdict

    @property
    def causes(self) -> tuple[Cause, ...]:
        """Likeliest first. There are some only if the verdict is "explained"."""
        return self.judgement.causes

    @property
    def as_built(self) -> Antenna | None:
        """The antenna with its likeliest causes put in, if the verdict is "explained"."""
        built = self.judgement.diagnosis.as_built if self.causes and self.judgement.diagnosis else None
        return None if built == self.antenna else built

    @property
    def scale(self) -> float:
        """Measured over predicted frequency, averaged over the named dips."""
        return self.matching.scale

    @property
    def missing(self) -> tuple[str, ...]:
        return tuple(mode.label for mode in self.matching.missing)

    @property
    def modes(self) -> ModeList:
        return ModeList(self.antenna, self.model, self.matching.band_hz, self.matching.modes, self.matching.warnings)

    @property
    def trace(self) -> Trace | None:
        return None if self.dips is None else self.dips.trace

    @property
    def warnings(self) -> tuple[str, ...]:
        return (() if self.dips is None else self.dips.warnings) + self.matching.warnings

    def __len__(self) -> int:
        return len(self.matches)

    def __iter__(self) -> Iterator[Match]:
        return iter(self.matches)

    def __getitem__(self, key: int | str) -> Match:
        if isinstance(key, str):
            return {match.label: match for match in self.matches}[known_as(self.antenna, key)]
        return self.matches[key]

    @property
    def split(self) -> MeasuredSplit | None:
        """For a corner-cut or nearly square patch: how its pair of modes is split, as the trace shows it."""
        return self.judgement.split

    @cached_property
    def _as_built_hz(self) -> dict[str | None, float]:
        if self.as_built and self.judgement.near:
            return moved_dips(self.judgement.near, self.as_built)
        model = model_over(self.as_built, self.matching.band_hz) if self.as_built else None
        return {dip.label: dip.frequency_hz for dip in (model.dips if model else ()) if dip.label}

    def rows(self) -> list[Row]:
        return [
            {column: getattr(match, column, getattr(match.dip, column, None)) for column in self.columns}
            | {"as_built_hz": self._as_built_hz.get(match.label)}
            | degeneracy_fields(match.degeneracies)
            | {"shares": dict(match.shares)}
            for match in self.matches
        ]

    def to_dict(self) -> dict[str, Any]:
        return {
            "verdict": self.verdict,
            "causes": [cause._asdict() for cause in self.causes],
            "probability": self.judgement.probability,
            "misfit": self.judgement.misfit,
            "cable_loss_db": self.judgement.cable_db,
            "split": self.split and self.split._asdict() | {"verdict": self.split.verdict},
            "summary": [headline(self), *findings(self)],
            "as_built": self.as_built and antenna_document(self.as_built),
            "antenna": self.antenna.name,
            "model": self.model.name,
            **solver_fields(self.antenna),
            "source": None if self.trace is None else self.trace.source,
            "simulated": self.trace is not None and self.trace.simulated,
            "scale": self.scale,
            "matches": self.rows(),
            "missing": list(self.missing),
            "unexplained_hz": [match.measured_hz for match in self.matches if match.label is None],
            "warnings": list(self.warnings),
        } | ({"band": self.band.to_dict()} if self.band else {})

    def plot(self) -> "Figure":
        from labkit.identify.match_figure import match_figure

        return match_figure(self.matching, self.trace, *curves(self), band=self.band, title=headline(self))

    def display(self) -> Display:
        has_trace, is_fed = self.trace is not None, any(match.fed for match in self.matches)
        against = "the given dips" if self.trace is None else source_of(self.trace)
        columns: dict[str, Callable[[Match], str]] = {
            "Mode": wording.shown_label,
            "Measured": lambda one: dip_frequency(one.dip),
        }
        if has_trace:
            columns["Return loss"] = lambda one: return_loss(one.dip)
        if is_fed:
            columns["Expected"] = lambda one: _frequency(one.expected_hz) or "no dip" * bool(one.label)
            columns["Error"] = lambda one: _percent(one.expected_error_percent)
        if self._as_built_hz:
            columns["As built"] = lambda one: _frequency(self._as_built_hz.get(one.label))
        if any(one.label for one in self.matches):
            if not (is_fed and self.model.name == "fullwave"):
                columns[f"Bare ({self.model})"] = lambda one: _frequency(
                    one.predicted_hz if one.mode or not one.fed else None
                )
            if not is_fed:
                columns["Bare error"] = lambda one: _percent(one.error_percent)
            columns["Confidence"] = lambda one: verdict_text.percent(one.confidence) if one.label else ""
        numeric = range(1, len(columns))
        if any(one.degeneracies for one in self.matches):
            columns["Degenerate with"] = lambda one: degeneracy_text(one.degeneracies)
        return Display(
            f"{headline(self)}\n{self.antenna.name} against {against}",
            list(columns),
            [[cell(match) for cell in columns.values()] for match in self.matches],
            numeric,
            [*findings(self), *wording.degeneracies(self.matching)],
        )


def _frequency(hz: float | None) -> str:
    return format_frequency(hz) if hz else ""


def _percent(error: float | None) -> str:
    return "" if error is None else f"{error:+z.1f} %"


def headline(result: MatchResult) -> str:
    return verdict_text.verdict_line(result.judgement, result.matching, result.trace is not None)


def findings(result: MatchResult) -> list[str]:
    """All that follows the verdict, but for the degeneracies."""
    named = [wording.headline(result.matching)] * (result.verdict != "mismatch" and bool(result.matches))
    return [
        *([result.band.sentence()] if result.band else []),
        *named,
        *verdict_text.reasons(result.antenna, result.judgement, result.matching),
        *([verdict_text.split_text(result.split)] if result.split else []),
        *wording.findings(result.matching),
        *solver_notes(result.antenna),
    ]


def is_credible(result: MatchResult) -> bool:
    """Whether it is likely enough to be this antenna for a fit or a cut to be worth giving."""
    return result.judgement.probability > (0.15 if result.trace is None else 0.5)


def curves(result: MatchResult) -> tuple[Trace | None, Trace | None]:
    """The fed model over the trace's band, as drawn and as built."""
    band_hz, near, as_built = result.matching.band_hz, result.judgement.near, result.as_built
    if result.trace is None:
        return None, None

    def curve(antenna: Antenna, near: Linearised | None) -> Trace | None:
        model = near.model if near else model_over(antenna, band_hz)
        low, high = np.clip(band_hz, *model.band_hz) if model else (0, 0)
        if model is None or low >= high:
            return None
        hz = np.linspace(low, high, _CURVE_POINTS)
        return moved_trace(near, antenna, hz) if near else Trace.from_complex(hz, model.s11(hz), simulated=True)

    return curve(result.antenna, None), curve(as_built, near) if as_built else None


def given_dips(at: Iterable[float | str] | float | str | None) -> list[Dip]:
    given = [] if at is None else [to_si(hz, FREQUENCY) for hz in ([at] if isinstance(at, str | float | int) else at)]
    if min(given, default=1e3) < 1e3:
        raise InputError(f'{min(given):g} Hz is no radio frequency. Give it in Hz, or as text such as "2.45 GHz".')
    return [Dip(hz) for hz in given]


def top_of(sources: Iterable[DipList | Sequence[Dip]]) -> float:
    """The highest frequency of any sweep or given dip."""
    return max(
        float(one.trace.frequency_hz[-1]) if isinstance(one, DipList) else max(dip.frequency_hz for dip in one)
        for one in sources
    )


def matched(
    antenna: Antenna, model: Model, found: DipList | Sequence[Dip], *, in_plane: bool = False, hasty: bool = False
) -> MatchResult:
    """`found` is a trace's dips, or only their frequencies. `hasty` is for sweep after sweep of one board."""
    found = against_model(found) if isinstance(found, DipList) else found
    model, listed = model_for(antenna, model), found if isinstance(found, DipList) else None
    judgement, labels = judge(
        antenna, list(found), model, None if listed is None else listed.trace, in_plane=in_plane, hasty=hasty
    )
    return MatchResult(antenna, model, matching(antenna, model, labels), listed, judgement)


def match(
    antenna: Antenna | PathLike,
    trace: Any = None,
    *,
    at: Iterable[float | str] | None = None,
    model: Model | str = "mtrt",
    band: BandLike | None = None,
    min_return_loss: float | str | None = None,
    solver: SolverLike = "mom",
) -> MatchResult:
    """Judge whether `trace`, or the dips `at` given frequencies, are this antenna's; say why not; and name each dip.

    `band` adds the worst return loss in it, and `min_return_loss` a pass or fail. `solver` may be "openems".
    """
    antenna, given = as_antenna(antenna), given_dips(at)
    if (trace is None) == (not given):
        raise InputError("Give either a trace, or the dips' frequencies with --at, such as --at 2.45GHz.")
    if given and (band is not None or min_return_loss is not None):
        raise InputError("A band's return loss needs a trace. Give one in place of --at.")
    found = given or (trace if isinstance(trace, DipList) else dips(trace))
    check = optional_check(found.trace, band, min_return_loss) if isinstance(found, DipList) else None
    model = as_model(model)
    result = replace(matched(for_judging(antenna, solver, top_of([found])), model, found), band=check)
    warn(result.matching.warnings)
    if result.trace is not None and result.verdict != "mismatch":
        warn(copper_warnings(antenna, [one.fed.dip for one in result if one.fed]))
    return result
