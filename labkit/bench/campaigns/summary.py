"""A campaign's one table."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from analysis.dips.dip import Dip
from analysis.modes.mode import Model
from analysis.verdict.judgement import VERDICTS, Cause, Verdict
from labkit.bench.campaigns.plan import Step
from labkit.display.result import Display, Result, Row, counted, listed
from labkit.errors import InputError, SolverError, warn
from labkit.files.stored.runs import Run
from labkit.files.units import format_frequency
from labkit.identify.compare import Comparison, analysed
from labkit.identify.dips import DipList, dips
from labkit.identify.match import MatchResult, headline

_MOST_SHOWN = 30


class Seen(NamedTuple):
    label: str | None
    measured_hz: float
    predicted_hz: float | None
    s11_db: float | None
    loaded_q: float | None
    bandwidth_10db_hz: float | None
    expected_hz: float | None = None


class Entry(NamedTuple):
    """One run, without its trace, so that a long campaign stays small in memory.

    `verdict` is "pass" or "fail" by the limits. `match_verdict` is that of `match`, and `summary` its sentence.
    """

    number: int
    step: str
    time: str
    run: str
    verdict: str
    failures: str
    simulated: bool
    dips: tuple[Seen, ...]
    match_verdict: Verdict | None = None
    summary: str = ""
    causes: tuple[Cause, ...] = ()


def analysis_of(step: Step, run: Run) -> MatchResult | DipList:
    """One run that cannot be judged must not end the campaign."""
    try:
        return analysed(step.antenna, run.trace, Model())
    except (InputError, SolverError) as error:
        warn([f"{run.path} cannot be judged. {error}"])
        return dips(run)


def judge(number: int, step: Step, run: Run, result: MatchResult | DipList) -> Entry:
    found: list[tuple[str | None, Dip, float | None, float | None]]
    if isinstance(result, MatchResult):
        found = [(one.label, one.dip, one.predicted_hz, one.expected_hz) for one in result]
        verdict, summary, causes = result.verdict, headline(result), result.causes
    else:
        found, verdict, summary, causes = [(None, dip, None, None) for dip in result], None, "", ()
    labelled = [one[:2] for one in found]
    failures = "; ".join(reason for limit in step.limits for reason in limit.failures(labelled, verdict))
    seen = tuple(
        Seen(label, dip.frequency_hz, bare_hz, dip.s11_db, dip.loaded_q, dip.bandwidth_10db_hz, expected_hz)
        for label, dip, bare_hz, expected_hz in found
    )
    outcome = "fail" if failures else "pass" if step.limits else ""
    place = number, step.name, run.manifest["created"], str(run.path)
    return Entry(*place, outcome, failures, run.trace.simulated, seen, verdict, summary, causes)


@dataclass(frozen=True, repr=False)
class Summary(Result):
    """A row for each dip of each run."""

    name: str
    folder: Path
    entries: tuple[Entry, ...]
    comparison: Comparison | None = None

    columns = (
        *("number", "step", "time", *Seen._fields[:-1], "verdict", "failures", "simulated", "run"),
        *("expected_hz", "match_verdict", "summary"),
    )

    @property
    def passed(self) -> bool:
        return not any(entry.failures for entry in self.entries)

    def rows(self) -> list[Row]:
        return [
            {column: getattr(entry, column, getattr(seen, column, None)) for column in self.columns}
            for entry in self.entries
            for seen in entry.dips or [None]
        ]

    def to_dict(self) -> dict[str, Any]:
        runs = [
            entry._asdict() | {name: [one._asdict() for one in getattr(entry, name)] for name in ("dips", "causes")}
            for entry in self.entries
        ]
        return {"name": self.name, "passed": self.passed, "runs": runs}

    def display(self) -> Display:
        shown, failed = self.entries[-_MOST_SHOWN:], [entry for entry in self.entries if entry.failures]
        by_frequency = sorted(
            (seen for entry in shown for seen in entry.dips if seen.label), key=lambda seen: seen.measured_hz
        )
        labels = list(dict.fromkeys(str(seen.label) for seen in by_frequency))

        def cell(entry: Entry, label: str | None) -> str:
            return ", ".join(format_frequency(seen.measured_hz) for seen in entry.dips if seen.label == label)

        verdicts = [entry.match_verdict for entry in self.entries]
        counts = [f"{verdicts.count(verdict):,} {verdict}" for verdict in VERDICTS if verdict in verdicts]
        leading = ["Run", "Step", *["Verdict"] * bool(counts)]
        rows = [
            [
                *[str(one.number), one.step, one.match_verdict or ""][: len(leading)],
                *(cell(one, label) for label in (*labels, None)),
                one.verdict.upper(),
            ]
            for one in shown
        ]
        notes = [
            f"Run {one.number} ({one.step}). {one.summary}"
            for one in shown
            if one.match_verdict not in (None, "agrees")
        ]
        notes += [f"Run {entry.number} ({entry.step}) fails: {entry.failures}." for entry in failed[:_MOST_SHOWN]]
        notes += [f"The last {len(shown)} runs are shown. The CSV has them all."] * (len(shown) < len(self.entries))
        title = f"{self.name}: {counted(len(self.entries), 'run')}" + f", {len(failed)} failed" * bool(failed)
        title += " (SIMULATED)" * any(entry.simulated for entry in self.entries)
        return Display(
            f"Verdicts: {listed(counts)}.\n" * bool(counts) + title,
            [*leading, *labels, "Other dips" if labels else "Dips", "Limits"],
            rows,
            range(len(leading), len(leading) + len(labels)),
            notes,
        )
