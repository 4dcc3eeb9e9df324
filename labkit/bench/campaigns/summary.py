"""A campaign's one table."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from analysis.dips.dip import Dip
from labkit.bench.campaigns.plan import Step
from labkit.display.result import Display, Result, Row, counted
from labkit.files.stored.runs import Run
from labkit.files.units import format_frequency
from labkit.identify.compare import Comparison
from labkit.identify.dips import dips
from labkit.identify.match import match

_MOST_SHOWN = 30


class Seen(NamedTuple):
    label: str | None
    measured_hz: float
    predicted_hz: float | None
    s11_db: float | None
    loaded_q: float | None
    bandwidth_10db_hz: float | None


class Entry(NamedTuple):
    """One run, without its trace, so that a long campaign stays small in memory."""

    number: int
    step: str
    time: str
    run: str
    verdict: str
    failures: str
    simulated: bool
    dips: tuple[Seen, ...]


def judge(number: int, step: Step, run: Run) -> Entry:
    found: list[tuple[str | None, float | None, Dip]]
    if step.antenna:
        found = [(one.label, one.predicted_hz, one.dip) for one in match(step.antenna, run)]
    else:
        found = [(None, None, dip) for dip in dips(run)]
    failures = [reason for limit in step.limits for reason in limit.failures([(label, dip) for label, _, dip in found])]
    seen = tuple(
        Seen(label, dip.frequency_hz, predicted, dip.s11_db, dip.loaded_q, dip.bandwidth_10db_hz)
        for label, predicted, dip in found
    )
    verdict = "fail" if failures else "pass" if step.limits else ""
    return Entry(
        number,
        step.name,
        run.manifest["created"],
        str(run.path),
        verdict,
        "; ".join(failures),
        run.trace.simulated,
        seen,
    )


@dataclass(frozen=True, repr=False)
class Summary(Result):
    """A row for each dip of each run."""

    name: str
    folder: Path
    entries: tuple[Entry, ...]
    comparison: Comparison | None = None

    columns = (*Entry._fields[:3], *Seen._fields, *Entry._fields[4:-1], "run")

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
        runs = [entry._asdict() | {"dips": [seen._asdict() for seen in entry.dips]} for entry in self.entries]
        return {"name": self.name, "passed": self.passed, "runs": runs}

    def display(self) -> Display:
        shown, failed = self.entries[-_MOST_SHOWN:], [entry for entry in self.entries if entry.failures]
        by_frequency = sorted(
            (seen for entry in shown for seen in entry.dips if seen.label), key=lambda seen: seen.measured_hz
        )
        labels = list(dict.fromkeys(str(seen.label) for seen in by_frequency))

        def cell(entry: Entry, label: str | None) -> str:
            return ", ".join(format_frequency(seen.measured_hz) for seen in entry.dips if seen.label == label)

        rows = [
            [str(one.number), one.step, *(cell(one, label) for label in (*labels, None)), one.verdict.upper()]
            for one in shown
        ]
        notes = [f"Run {entry.number} ({entry.step}) fails: {entry.failures}." for entry in failed[:_MOST_SHOWN]]
        notes += [f"The last {len(shown)} runs are shown. The CSV has them all."] * (len(shown) < len(self.entries))
        title = f"{self.name}: {counted(len(self.entries), 'run')}" + f", {len(failed)} failed" * bool(failed)
        title += " (SIMULATED)" * any(entry.simulated for entry in self.entries)
        return Display(
            title,
            ["Run", "Step", *labels, "Other dips" if labels else "Dips", "Limits"],
            rows,
            range(2, len(labels) + 2),
            notes,
        )
