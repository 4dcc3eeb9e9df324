"""Several traces side by side, with each mode followed across them."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from analysis.antenna import Antenna
from analysis.modes.mode import Model
from analysis.trace import Trace
from labkit.display.result import Display, Result, Row
from labkit.errors import InputError
from labkit.files.antenna_file import as_antenna
from labkit.files.load_trace import load_trace
from labkit.files.stored.runs import MANIFEST, Run, load_run, runs_in
from labkit.files.text import PathLike
from labkit.files.units import format_frequency, frequency_unit
from labkit.identify.dips import dips
from labkit.identify.match import match
from labkit.identify.modes import as_model

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_NAMED = 10
_LONGEST_HOP = 0.12  # how far an unnamed dip may move from one trace to the next, in ln f


class Sighting(NamedTuple):
    """One mode in one trace. Shifts are from the first trace that shows it."""

    number: int
    source: str
    label: str
    measured_hz: float
    predicted_hz: float | None
    shift_percent: float
    predicted_shift_percent: float | None


@dataclass(frozen=True, repr=False)
class Comparison(Result):
    names: tuple[str, ...]
    traces: tuple[Trace, ...]
    sightings: tuple[Sighting, ...]

    columns = Sighting._fields

    @property
    def labels(self) -> list[str]:
        return list(dict.fromkeys(one.label for one in sorted(self.sightings, key=lambda one: one.measured_hz)))

    def rows(self) -> list[Row]:
        return [one._asdict() for one in self.sightings]

    def to_dict(self) -> dict[str, Any]:
        return {"sources": self.names, "simulated": any(trace.simulated for trace in self.traces), "modes": self.rows()}

    def display(self) -> Display:
        rows = [
            [
                label,
                one.source,
                format_frequency(one.measured_hz),
                format_frequency(one.predicted_hz) if one.predicted_hz else "",
                f"{one.shift_percent:+z.2f} %",
                "" if one.predicted_shift_percent is None else f"{one.predicted_shift_percent:+z.2f} %",
            ]
            for label in self.labels
            for one in self.sightings
            if one.label == label
        ]
        title = f"Modes across {len(self.traces)} traces" + " (SIMULATED)" * any(
            trace.simulated for trace in self.traces
        )
        return Display(
            title,
            ["Mode", "Trace", "Measured", "Predicted", "Shift", "Predicted shift"],
            rows,
            range(2, 6),
            ["There are no dips."] * (not rows),
        )

    def plot(self) -> "Figure":
        return _figure(self)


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
    shown = list(names or _distinct([_name_of(item) for item in items], [trace.source for trace in traces]))
    first: dict[str, tuple[float, float | None]] = {}
    last_unnamed: dict[str, float] = {}
    sightings = []
    for number, (item, trace, name) in enumerate(zip(items, traces, shown, strict=True), 1):
        described = (item.antenna if isinstance(item, Run) else None) or fallback
        found = dips(trace)
        named = {
            one.label: (one.measured_hz, one.predicted_hz)
            for one in (match(described, found, model=model) if described else ())
            if one.label
        }
        rest = [dip.frequency_hz for dip in found if all(dip.frequency_hz != hz for hz, _ in named.values())]
        for label, (hz, predicted) in (
            named | {label: (hz, None) for label, hz in _followed(rest, last_unnamed).items()}
        ).items():
            then, then_predicted = first.setdefault(label, (hz, predicted))
            expected = 100 * (predicted / then_predicted - 1) if predicted and then_predicted else None
            sightings.append(Sighting(number, name, label, hz, predicted, 100 * (hz / then - 1), expected))
    return Comparison(tuple(shown), tuple(traces), tuple(sightings))


def _opened(source: Any) -> list[Run | Trace]:
    if isinstance(source, str | os.PathLike) and Path(source).is_dir():
        inside = [] if (Path(source) / MANIFEST).exists() else runs_in(Path(source))
        return [load_run(path) for path in inside or [Path(source)]]
    return [source if isinstance(source, Run) else load_trace(source)]


def _name_of(item: Run | Trace) -> str:
    return item.manifest["note"] or item.path.name if isinstance(item, Run) else Path(item.source).name


def _distinct(short: list[str], full: list[str]) -> list[str]:
    for names in (short, full):
        if len(set(names)) == len(names):
            return names
    return [f"{number}: {name}" for number, name in enumerate(short, 1)]


def _followed(hz: list[float], last_seen: dict[str, float]) -> dict[str, float]:
    """Give each dip the name of the nearest one seen before, or a new name. Updates `last_seen`."""
    labels = list(last_seen)
    hops = np.minimum(np.abs(np.log(np.divide.outer(hz, list(last_seen.values())))), _LONGEST_HOP)
    taken = {
        int(dip): labels[known]
        for dip, known in zip(*linear_sum_assignment(hops**2), strict=True)
        if hops[dip, known] < _LONGEST_HOP
    }
    found = {}
    for place, one in enumerate(hz):
        label = taken.get(place) or f"dip {len(last_seen) + 1}"
        found[label] = last_seen[label] = one
    return found


def _figure(comparison: Comparison) -> "Figure":
    """The traces overlaid, and each mode's shift across them."""
    import matplotlib

    from labkit.display.canvas import GREY, PALETTE, drawn_points, literal, new_figure, styled

    figure, count = new_figure(7.4), len(comparison.traces)
    overlay, shifts = figure.subplots(2)
    unit, size = frequency_unit(max(trace.frequency_hz[-1] for trace in comparison.traces))
    styled(overlay, f"Frequency ({unit})", "S11 (dB)").set_title(comparison.display().title, loc="left", fontsize=10)
    named = range(0, count, -(-count // _MOST_NAMED))
    for place, (trace, name) in enumerate(zip(comparison.traces, comparison.names, strict=True)):
        shown, shade = drawn_points(trace.s11_db), matplotlib.colormaps["viridis"](0.85 * place / (count - 1))
        overlay.plot(
            trace.frequency_hz[shown] / size,
            trace.s11_db[shown],
            color=shade,
            linewidth=1.1,
            label=literal(name, 30) if place in named else None,
        )
    overlay.legend(frameon=False, fontsize=8, loc="center left", bbox_to_anchor=(1, 0.5))

    styled(shifts, "", "Shift (%)")
    for number, label in enumerate(comparison.labels):
        seen, colour = [one for one in comparison.sightings if one.label == label], PALETTE[number % len(PALETTE)]
        x = [one.number - 1 for one in seen]
        shifts.plot(x, [one.shift_percent for one in seen], "o", color=colour, label=label)
        shifts.plot(
            x,
            [float("nan") if one.predicted_shift_percent is None else one.predicted_shift_percent for one in seen],
            color=colour,
        )
    if any(one.predicted_hz for one in comparison.sightings):
        shifts.plot([], [], color=GREY, label="predicted")
    shifts.set_xticks(
        named,
        [literal(comparison.names[place], 30) for place in named],
        fontsize=8,
        rotation=20 * (count > 4),
        ha="right" if count > 4 else "center",
    )
    if comparison.sightings:
        shifts.legend(frameon=False, fontsize=8, loc="center left", bbox_to_anchor=(1, 0.5))
    return figure
