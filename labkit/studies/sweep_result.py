"""A sweep's tables and crossings."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from analysis.antenna import Antenna
from analysis.modes.mode import Model
from labkit.display.dip_text import impedance, return_loss
from labkit.display.result import Display, Result, Row, counted, listed
from labkit.files.units import format_frequency
from labkit.studies.sweep_names import column_name, place_text, short_name, shown_value
from labkit.studies.sweep_point import SweepPoint, dipping_labels, is_mixed

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_ROWS_SHOWN, _FEWEST_POINTS_SHOWN, _MOST_CROSSINGS_SHOWN = 45, 11, 12
_MODE_COLUMNS = ("frequency_hz", "q", "efficiency", "excited", "degenerate_with")
_FED_COLUMNS = ("expected_hz", "expected_s11_db", "efficiency_basis")
_DIP_COLUMNS = ("resistance_ohm", "reactance_ohm", "vswr", "low_10db_hz", "high_10db_hz")

_Table = tuple[list[str], list[list[str]], list[str]]
"""Headings, rows and notes."""


class Crossing(NamedTuple):
    """Where two bare modes change places, interpolated along the first quantity."""

    labels: tuple[str, str]
    values: Mapping[str, float]
    frequency_hz: float


@dataclass(frozen=True, repr=False)
class SweepResult(Result):
    """A mode is followed by its indices, so it keeps its label through a crossing. A dip is named by its current."""

    antenna: Antenna
    model: Model
    axes: Mapping[str, Sequence[float]]
    labels: tuple[str, ...]
    points: tuple[SweepPoint, ...]
    warnings: tuple[str, ...]
    remarks: tuple[str, ...] = ()

    def column_names(self) -> Sequence[str]:
        return (*map(column_name, self.axes), "label", *_MODE_COLUMNS, "error", *_FED_COLUMNS, *_DIP_COLUMNS, "share")

    def rows(self) -> list[Row]:
        return [
            {column_name(name): value for name, value in point.values.items()}
            | {"label": label}
            | {column: getattr(point.modes.get(label), column, None) for column in _MODE_COLUMNS + _FED_COLUMNS}
            | _dip_fields(point, label)
            | {"error": point.failures.get(label)}
            for point in self.points
            for label in self.labels
        ]

    def _families(self) -> list[Sequence[SweepPoint]]:
        """The points along the first quantity, for each value of the second."""
        count = len(self.points) // len(next(iter(self.axes.values())))
        return [self.points[place::count] for place in range(count)]

    @property
    def crossings(self) -> list[Crossing]:
        name, found = next(iter(self.axes)), []
        for family in self._families():
            x, hz = (
                [point.values[name] for point in family],
                {label: np.array([point.hz(label) for point in family]) for label in self.labels},
            )
            for first, second in itertools.combinations(self.labels, 2):
                gap = hz[first] / hz[second] - 1
                apart = np.flatnonzero(np.abs(gap) > 1e-9)  # twins, and points that failed, say nothing of the order
                for before, after in itertools.pairwise(apart):
                    if gap[before] * gap[after] < 0 and math.isfinite(x[before] + x[after]):
                        if after == before + 2 and math.isfinite(gap[before + 1]):
                            after -= 1  # they meet exactly on the point between
                        share = gap[before] / (gap[before] - gap[after])
                        place = {**family[0].values, name: float(x[before] + share * (x[after] - x[before]))}
                        found.append(
                            Crossing(
                                (first, second),
                                place,
                                float(hz[first][before] + share * (hz[first][after] - hz[first][before])),
                            )
                        )
        return found

    def to_dict(self) -> dict[str, Any]:
        crossings = [
            {"labels": one.labels, "frequency_hz": one.frequency_hz}
            | {column_name(name): value for name, value in one.values.items()}
            for one in self.crossings
        ]
        return {
            "model": self.model.name,
            "points": self.rows(),
            "crossings": crossings,
            "remarks": list(self.remarks),
            "warnings": list(self.warnings),
        }

    def display(self) -> Display:
        names = [short_name(name) for name in self.axes]
        dipping = dipping_labels(self.points, self.labels)
        headings, rows, notes = self._dip_table(dipping) if dipping else self._bare_table()
        crossings = self.crossings
        notes += [
            f"{' and '.join(one.labels)} cross at {place_text(one.values)}, {format_frequency(one.frequency_hz)}"
            + (", as bare resonances." if dipping else ".")
            for one in crossings[:_MOST_CROSSINGS_SHOWN]
        ]
        notes += [f"The JSON has all {counted(len(crossings), 'crossing')}."] * (len(crossings) > _MOST_CROSSINGS_SHOWN)
        title = (
            f"{self.antenna.name}: {'dips' if dipping else 'bare modes'} against {' and '.join(names)} ({self.model})"
        )
        return Display(title, [*names, *headings], rows, range(len(rows[0])), [*self.remarks, *notes])

    def _shown(self, most: int) -> tuple[list[SweepPoint], list[str]]:
        places = np.unique(np.linspace(0, len(self.points) - 1, most).round().astype(int))
        note = f"{len(places)} of {len(self.points):,} points are shown. The CSV has them all."
        return [self.points[place] for place in places], [note] * (len(places) < len(self.points))

    def _bare_table(self) -> _Table:
        shown, notes = self._shown(_MOST_ROWS_SHOWN)
        rows = [[*_value_cells(point), *(_bare_cell(point, label) for label in self.labels)] for point in shown]
        notes += ["None of these modes makes a dip with this feed."] * (not self.remarks)
        return list(self.labels), rows, _star_note(rows) + notes

    def _dip_table(self, dipping: Sequence[str]) -> _Table:
        shown, notes = self._shown(max(_MOST_ROWS_SHOWN // len(dipping), _FEWEST_POINTS_SHOWN))
        rows = [
            [*_value_cells(point), label, *_dip_cells(point, label), _bare_cell(point, label)]
            for label in dipping
            for point in shown
        ]
        headings = ["Mode", "Expected dip", "Return loss", "Impedance", "Efficiency", "Bare resonance"]
        if any(name.startswith("feed.") for name in self.axes):
            notes += map(self._best_match, dipping)
        if mixed := [label for label in dipping if any(is_mixed(point.dip(label)) for point in self.points)]:
            notes.append(
                f"~ {listed(mixed)}: mixed with another mode, so that two dips can swap names along the sweep."
            )
        if silent := [label for label in self.labels if label not in dipping]:
            notes.append(f"No dip at any point: {listed(silent)}. The CSV has the bare resonances.")
        return headings, rows, _star_note(rows) + notes

    def _best_match(self, label: str) -> str:
        dips = [(fed.dip, point) for point in self.points if (fed := point.dip(label))]
        dip, point = min(dips, key=lambda pair: pair[0].s11_db or 0)
        return f"{label} is best matched at {place_text(point.values)}: {return_loss(dip)}."

    def plot(self) -> "Figure":
        from labkit.studies.sweep_figure import sweep_figure

        crossings = [(one.values, one.frequency_hz) for one in self.crossings]
        return sweep_figure(self.display().title, list(self.axes), self._families(), self.labels, crossings)


def _value_cells(point: SweepPoint) -> list[str]:
    return list(itertools.starmap(shown_value, point.values.items()))


def _bare_cell(point: SweepPoint, label: str) -> str:
    if label not in point.modes:
        return "failed "
    return format_frequency(point.hz(label), digits=5) + ("*" if point.is_degenerate(label) else " ")


def _dip_cells(point: SweepPoint, label: str) -> list[str]:
    if (fed := point.dip(label)) is None:
        return ["unsolved " if point.remark or label not in point.modes else "none ", "", "", ""]
    at = format_frequency(fed.frequency_hz) + ("~" if is_mixed(fed) else " ")
    return [at, return_loss(fed.dip), impedance(fed.dip), f"{100 * point.modes[label].efficiency:.0f} %"]


def _star_note(rows: Sequence[Sequence[str]]) -> list[str]:
    return ["* degenerate with another of these modes."] * any(text.endswith("*") for row in rows for text in row)


def _dip_fields(point: SweepPoint, label: str) -> Row:
    fed = point.dip(label)
    share = dict(fed.shares).get(label) if fed else None
    return {column: getattr(fed and fed.dip, column, None) for column in _DIP_COLUMNS} | {"share": share}
