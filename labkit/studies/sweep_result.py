"""A sweep's table, crossings and plot."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from analysis.antenna import Antenna
from analysis.modes.mode import Mode, Model
from analysis.variation import is_length
from labkit.display.result import Display, Result, Row, counted
from labkit.files.units import format_frequency, format_length, frequency_unit

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_ROWS_SHOWN, _MOST_CROSSINGS_SHOWN, _MOST_FAMILIES_DRAWN = 45, 12, 6
_MODE_COLUMNS = ("frequency_hz", "q", "efficiency", "excited", "degenerate_with")


class SweepPoint(NamedTuple):
    """One antenna. Each label is in `modes`, or in `failures` with the reason."""

    values: Mapping[str, float]
    modes: Mapping[str, Mode]
    failures: Mapping[str, str]
    warnings: tuple[str, ...]

    def hz(self, label: str) -> float:
        return self.modes[label].frequency_hz if label in self.modes else math.nan


class Crossing(NamedTuple):
    """Where two modes change places, interpolated along the first quantity."""

    labels: tuple[str, str]
    values: Mapping[str, float]
    frequency_hz: float


def short_name(name: str) -> str:
    return name.removeprefix("substrate.").removeprefix("patch.")


def column_name(name: str) -> str:
    return short_name(name).replace(".", "_") + "_m" * is_length(name)


def shown_value(name: str, value: float) -> str:
    return format_length(float(f"{value:.5g}")) if is_length(name) else f"{value:.5g}"


@dataclass(frozen=True, repr=False)
class SweepResult(Result):
    """A mode is followed by its indices, so it keeps its label through a crossing."""

    antenna: Antenna
    model: Model
    axes: Mapping[str, Sequence[float]]
    labels: tuple[str, ...]
    points: tuple[SweepPoint, ...]
    warnings: tuple[str, ...]

    def column_names(self) -> Sequence[str]:
        return (*map(column_name, self.axes), "label", *_MODE_COLUMNS, "error")

    def rows(self) -> list[Row]:
        return [
            {column_name(name): value for name, value in point.values.items()}
            | {"label": label}
            | {column: getattr(point.modes.get(label), column, None) for column in _MODE_COLUMNS}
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
            "warnings": list(self.warnings),
        }

    def display(self) -> Display:
        def cell(point: SweepPoint, label: str) -> str:
            mode = point.modes.get(label)
            return (
                "failed "
                if mode is None
                else format_frequency(mode.frequency_hz, digits=5) + ("*" if _is_degenerate(mode) else " ")
            )

        shown = np.unique(np.linspace(0, len(self.points) - 1, _MOST_ROWS_SHOWN).round().astype(int))
        rows = [
            [
                *itertools.starmap(shown_value, self.points[place].values.items()),
                *(cell(self.points[place], label) for label in self.labels),
            ]
            for place in shown
        ]
        crossings = self.crossings
        notes = ["* degenerate with another of these modes."] * any(text.endswith("*") for row in rows for text in row)
        notes += [f"{len(rows)} of {len(self.points):,} points are shown. The CSV has them all."] * (
            len(rows) < len(self.points)
        )
        notes += [
            f"{' and '.join(one.labels)} cross at {self._place(one.values)}, {format_frequency(one.frequency_hz)}."
            for one in crossings[:_MOST_CROSSINGS_SHOWN]
        ]
        notes += [f"The JSON has all {counted(len(crossings), 'crossing')}."] * (len(crossings) > _MOST_CROSSINGS_SHOWN)
        names = [short_name(name) for name in self.axes]
        return Display(
            f"{self.antenna.name}: modes against {' and '.join(names)} ({self.model})",
            [*names, *self.labels],
            rows,
            range(len(rows[0])),
            notes,
        )

    @staticmethod
    def _place(values: Mapping[str, float]) -> str:
        return ", ".join(f"{short_name(name)} {shown_value(name, value)}" for name, value in values.items())

    def plot(self) -> "Figure":
        from labkit.display.canvas import GREY, INK, PALETTE, chart

        name, *second = self.axes
        unit, size = frequency_unit(max(mode.frequency_hz for point in self.points for mode in point.modes.values()))
        zoom = 1e3 if is_length(name) else 1
        figure, axes = chart(self.display().title, short_name(name) + " (mm)" * is_length(name), f"Frequency ({unit})")
        families = self._families()
        picked = np.unique(np.linspace(0, len(families) - 1, _MOST_FAMILIES_DRAWN).round().astype(int))
        styles = ("-", "--", ":", "-.", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 3)))
        x = zoom * np.array(self.axes[name])
        if np.isinf(x).any():  # an infinite margin is drawn just beyond the others
            ticks = np.unique(x[np.isfinite(x)])
            x[np.isinf(x)] = 1.25 * ticks.max(initial=1)
            axes.set_xticks([*ticks, x.max()], [*(f"{tick:g}" for tick in ticks), "∞"])
        order = np.argsort(x)
        for number, label in enumerate(self.labels):
            colour = PALETTE[number % len(PALETTE)]
            for place, style in zip(picked, styles, strict=False):
                hz = np.array([point.hz(label) for point in families[place]]) / size
                axes.plot(
                    x[order],
                    hz[order],
                    color=colour,
                    linestyle=style,
                    marker="." * (len(x) < 8),
                    label=None if place else label,
                )
                marked = [label in point.modes and _is_degenerate(point.modes[label]) for point in families[place]]
                axes.plot(
                    x[order],
                    np.where(marked, hz, np.nan)[order],
                    color=colour,
                    alpha=0.2,
                    linewidth=7,
                    solid_capstyle="round",
                )
        for place, style in zip(picked if second else (), styles, strict=False):
            axes.plot(
                [],
                [],
                color=GREY,
                linestyle=style,
                label=self._place({second[0]: families[place][0].values[second[0]]}),
            )
        drawn = [self.axes[other][place] for other in second for place in picked]
        crossings = [one for one in self.crossings if not second or one.values[second[0]] in drawn]
        if crossings:
            axes.plot(
                [zoom * one.values[name] for one in crossings],
                [one.frequency_hz / size for one in crossings],
                "o",
                color=INK,
                markerfacecolor="none",
                label="crossing",
            )
        if any(_is_degenerate(mode) for point in self.points for mode in point.modes.values()):
            axes.plot([], [], color=GREY, alpha=0.3, linewidth=7, label="degenerate")
        figure.legend(loc="outside right center", frameon=False, fontsize=9, ncols=1 + len(self.labels) // 16)
        return figure


def _is_degenerate(mode: Mode) -> bool:
    """With another mode: a disc's own twin is always there."""
    return len(mode.degeneracies) >= mode.multiplicity
