"""Several traces side by side, with each mode followed across them."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.optimize import linear_sum_assignment

from analysis.antenna import Antenna
from analysis.ground import check_ground
from analysis.modes.mode import Model
from analysis.trace import Trace
from analysis.verdict.judgement import Verdict
from labkit.display.result import Display, Result, Row, listed
from labkit.errors import InputError, warn
from labkit.files.antenna_file import as_antenna
from labkit.files.load_trace import load_trace
from labkit.files.stored.runs import MANIFEST, Run, load_run, runs_in
from labkit.files.text import PathLike
from labkit.files.units import format_frequency
from labkit.identify.dips import DipList, dips
from labkit.identify.match import MatchResult, headline, is_credible, match
from labkit.identify.modes import as_model
from labkit.identify.sighting import Sighting

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_TOLD = 10
_LONGEST_HOP = 0.12  # how far an unnamed dip may move from one trace to the next, in ln f


@dataclass(frozen=True, repr=False)
class Comparison(Result):
    """`verdicts` and their `headlines` are one for each trace, and None and empty for one without an antenna."""

    names: tuple[str, ...]
    traces: tuple[Trace, ...]
    sightings: tuple[Sighting, ...]
    verdicts: tuple[Verdict | None, ...] = ()
    headlines: tuple[str, ...] = ()

    columns = Sighting._fields

    @property
    def labels(self) -> list[str]:
        return list(dict.fromkeys(one.label for one in sorted(self.sightings, key=lambda one: one.measured_hz)))

    def rows(self) -> list[Row]:
        return [one._asdict() for one in self.sightings]

    def to_dict(self) -> dict[str, Any]:
        return {
            "sources": self.names,
            "simulated": any(trace.simulated for trace in self.traces),
            "verdicts": self.verdicts,
            "summary": self._notes(),
            "modes": self.rows(),
        }

    def display(self) -> Display:
        places = {label: place for place, label in enumerate(self.labels)}
        cells = [_cells(one) for one in sorted(self.sightings, key=lambda one: places[one.label])]
        headings = [heading for heading in (cells[0] if cells else ()) if any(row[heading] for row in cells)]
        title = f"Modes across {len(self.traces)} traces" + " (SIMULATED)" * any(one.simulated for one in self.traces)
        rows = [[row[heading] for heading in headings] for row in cells]
        return Display(title, headings, rows, range(2, len(headings)), self._notes())

    def _notes(self) -> list[str]:
        by_headline: dict[str, list[str]] = {}
        for name, words in zip(self.names, self.headlines, strict=False):
            by_headline.setdefault(words, []).append(name)
        notes = [f"{_some(names)}. {words}" for words, names in by_headline.items() if words][:_MOST_TOLD]
        seen = {(one.label, one.number) for one in self.sightings}
        by_lacking: dict[str, list[str]] = {}
        for label in (label for label in self.labels if not label.startswith("near ")):
            lacking = [name for number, name in enumerate(self.names, 1) if (label, number) not in seen]
            by_lacking.setdefault(_some(lacking), []).append(label)
        notes += [f"Not seen in {names}: {listed(labels)}." for names, labels in by_lacking.items() if names]
        return notes + ["There are no dips."] * (not self.sightings)

    def plot(self) -> "Figure":
        from labkit.identify.compare_figure import comparison_figure

        return comparison_figure(self.display().title, self.names, self.traces, self.labels, self.sightings)


def _some(names: Sequence[str]) -> str:
    return listed([*names[:_MOST_TOLD], *[f"{len(names) - _MOST_TOLD} more"] * (len(names) > _MOST_TOLD)])


def _cells(one: Sighting) -> dict[str, str]:
    """By heading. A column that is empty for every dip is not shown."""

    def percent(value: float | None) -> str:
        return "" if value is None else f"{value:+z.2f} %"

    return {
        "Mode": one.label,
        "Trace": one.source,
        "Measured": format_frequency(one.measured_hz),
        "Shift": percent(one.shift_percent),
        "Expected": format_frequency(one.expected_hz) if one.expected_hz else "",
        "Expected shift": percent(one.expected_shift_percent),
        "Bare": format_frequency(one.predicted_hz) if one.predicted_hz else "",
        "Bare shift": percent(one.predicted_shift_percent),
    }


def compare(
    *sources: Any,
    antenna: Antenna | PathLike | None = None,
    names: Sequence[str] | None = None,
    model: Model | str = "mtrt",
) -> Comparison:
    """Compare traces, runs, or folders of runs such as a campaign's.

    Dips are named with a run's own antenna, or else with `antenna`. Without one they are followed by frequency.
    """
    fallback, model = None if antenna is None else as_antenna(antenna), as_model(model)
    items = [item for source in sources for item in _opened(source)]
    if len(items) < 2 or (names is not None and len(names) != len(items)):
        raise InputError("Give two or more traces or runs to compare, and if you name them, a name for each.")
    traces = [load_trace(item) for item in items]
    shown = list(names or distinct([_name_of(item) for item in items], [trace.source for trace in traces]))
    antennas = [(item.antenna if isinstance(item, Run) else None) or fallback for item in items]
    return comparison_of(shown, [analysed(one, trace, model) for one, trace in zip(antennas, traces, strict=True)])


def analysed(antenna: Antenna | None, trace: Trace, model: Model) -> MatchResult | DipList:
    """Only the dips, without an antenna or with one that takes openEMS to judge."""
    if antenna is not None:
        try:
            check_ground(antenna)
        except InputError as error:
            warn([f"The dips are not named. {error}"])
        else:
            return match(antenna, trace, model=model)
    return dips(trace)


def comparison_of(names: Sequence[str], results: Sequence[MatchResult | DipList]) -> Comparison:
    """Of traces that are analysed already."""
    first: dict[str, Sighting] = {}
    last_named: dict[str, float] = {}
    last_unnamed: dict[str, float] = {}
    sightings = []
    for number, (name, result) in enumerate(zip(names, results, strict=True), 1):
        is_this = isinstance(result, MatchResult) and is_credible(result)
        matches = [one for one in result if one.label] if is_this and isinstance(result, MatchResult) else []
        seen = [(str(one.label), one.dip, one.predicted_hz, one.expected_hz) for one in matches]
        every = [one.dip for one in result] if isinstance(result, MatchResult) else result.dips
        rest = {dip.frequency_hz: dip for dip in every if all(dip is not one.dip for one in matches)}
        last_named |= {label: dip.frequency_hz for label, dip, *_ in seen}
        # What may be another antenna's dip takes no mode's name, but its shift from that mode is still worth having.
        for label, hz in ({} if is_this else _nearest(list(rest), last_named)).items():
            seen.append((f"near {label}", rest.pop(hz), None, None))
            first.setdefault(f"near {label}", first[label])
        seen += [(label, rest[hz], None, None) for label, hz in _followed(list(rest), last_unnamed).items()]
        for label, dip, bare_hz, expected_hz in seen:
            now = Sighting(number, name, label, dip.frequency_hz, bare_hz, 0.0, None, expected_hz, None, dip.s11_db)
            sightings.append(now.since(first.setdefault(label, now)))
    judged = [one if isinstance(one, MatchResult) else None for one in results]
    return Comparison(
        tuple(names),
        tuple(load_trace(one) for one in results),
        tuple(sightings),
        tuple(None if one is None else one.verdict for one in judged),
        tuple("" if one is None else headline(one) for one in judged),
    )


def _opened(source: Any) -> list[Run | Trace]:
    if isinstance(source, str | os.PathLike) and Path(source).is_dir():
        inside = [] if (Path(source) / MANIFEST).exists() else runs_in(Path(source))
        return [load_run(path) for path in inside or [Path(source)]]
    return [source if isinstance(source, Run) else load_trace(source)]


def _name_of(item: Run | Trace) -> str:
    return item.manifest["note"] or item.path.name if isinstance(item, Run) else Path(item.source).name


def distinct(short: list[str], full: list[str]) -> list[str]:
    """The short names if they tell the traces apart, or else the full ones, or else numbered."""
    for names in (short, full):
        if len(set(names)) == len(names):
            return names
    return [f"{number}: {name}" for number, name in enumerate(short, 1)]


def _nearest(hz: list[float], last_seen: dict[str, float]) -> dict[str, float]:
    """For each dip seen before, the one of `hz` that it has become, if any."""
    labels = list(last_seen)
    hops = np.minimum(np.abs(np.log(np.divide.outer(hz, list(last_seen.values())))), _LONGEST_HOP)
    pairs = zip(*linear_sum_assignment(hops**2), strict=True)
    return {labels[known]: hz[dip] for dip, known in pairs if hops[dip, known] < _LONGEST_HOP}


def _followed(hz: list[float], last_seen: dict[str, float]) -> dict[str, float]:
    """Give each dip the name of the nearest one seen before, or a new name. Updates `last_seen`."""
    taken, found = {one: label for label, one in _nearest(hz, last_seen).items()}, {}
    for one in hz:
        label = taken.get(one) or f"dip {len(last_seen) + 1}"
        found[label] = last_seen[label] = one
    return found
