"""Effective permittivity against frequency, for the strip that stands for one side of a patch."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from analysis.antenna import Antenna, LineFeed, Outline
from analysis.constants import HZ_PER_WAVENUMBER
from analysis.modes.cutoffs import cutoff_finder, stack_of
from analysis.modes.limits import range_warnings
from analysis.modes.mode import Model
from analysis.strips import hybrid
from analysis.strips.closed_form import estimate_root
from analysis.strips.dispersion import LOWEST_SHARE_OF_CUTOFF, waves
from analysis.strips.strip import Strip
from labkit.display.result import Display, Progress, Result, Row
from labkit.errors import InputError, SolverError, warn
from labkit.files.antenna_file import as_antenna
from labkit.files.text import PathLike
from labkit.files.units import FREQUENCY, format_band, format_frequency, format_length, frequency_unit, to_si
from labkit.identify.modes import as_model

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SOLVERS = {"mtrt": hybrid.mtrt_condition, "trt": hybrid.trt_condition}
_MOST_POINTS, _MOST_HALF_WAVES = 2001, 20


@dataclass(frozen=True)
class Curve:
    """A higher mode's curve starts at half its cut-off. A point where its root was lost is None."""

    m: int
    cutoff_hz: float | None
    frequency_hz: tuple[float, ...]
    permittivity: tuple[float | None, ...]

    @property
    def label(self) -> str:
        return f"EH{self.m}" if self.m else "quasi-TEM"


@dataclass(frozen=True, repr=False)
class Dispersion(Result):
    antenna: Antenna
    model: Model
    strip: Strip
    curves: tuple[Curve, ...]
    warnings: tuple[str, ...]

    columns = ("mode", "m", "frequency_hz", "effective_permittivity")

    def rows(self) -> list[Row]:
        return [
            dict(zip(self.columns, (curve.label, curve.m, *point), strict=True))
            for curve in self.curves
            for point in zip(curve.frequency_hz, curve.permittivity, strict=True)
        ]

    def to_dict(self) -> dict[str, Any]:
        curves = [
            {
                "label": one.label,
                "m": one.m,
                "cutoff_hz": one.cutoff_hz,
                "frequency_hz": one.frequency_hz,
                "effective_permittivity": one.permittivity,
            }
            for one in self.curves
        ]
        return {"model": self.model.name, "width_m": self.strip.width, "modes": curves, "warnings": list(self.warnings)}

    def display(self) -> Display:
        cells = [
            {
                hz: "lost" if value is None else f"{value:.4f}"
                for hz, value in zip(one.frequency_hz, one.permittivity, strict=True)
            }
            for one in self.curves
        ]
        return Display(
            f"{self.antenna.name}: effective permittivity of a strip "
            f"{format_length(self.strip.width)} wide ({self.model})",
            ["Frequency", *(curve.label for curve in self.curves)],
            [[format_frequency(hz), *(column.get(hz, "") for column in cells)] for hz in self.curves[0].frequency_hz],
            range(len(cells) + 1),
            [
                f"{curve.label} is cut off at {format_frequency(curve.cutoff_hz, digits=5)}."
                for curve in self.curves
                if curve.cutoff_hz
            ],
        )

    def plot(self) -> "Figure":
        from labkit.display.canvas import GREY, chart

        unit, size = frequency_unit(self.curves[0].frequency_hz[-1])
        figure, axes = chart(self.display().title, f"Frequency ({unit})", "Effective permittivity")
        for curve in self.curves:
            (drawn,) = axes.plot(
                np.array(curve.frequency_hz) / size, np.array(curve.permittivity, float), label=curve.label
            )
            if curve.cutoff_hz:
                axes.plot(curve.cutoff_hz / size, 0, "o", color=drawn.get_color(), markersize=4)
        axes.axhline(0, color=GREY, linewidth=0.8)
        top = self.strip.stack.highest_index**2
        axes.set_ylim(-0.6 * top if len(self.curves) > 1 else None, 1.05 * top)
        figure.legend(loc="outside right center", frameon=False)
        return figure


def dispersion(
    antenna: Antenna | PathLike,
    stop: float | str,
    start: float | str | None = None,
    *,
    points: int = 41,
    side: str = "width",
    model: Model | str = "mtrt",
    progress: Progress | None = None,
) -> Dispersion:
    """The quasi-TEM mode, and each higher mode that is cut off below `stop`, of a strip on the antenna's board.

    The strip is as wide as the patch's "width" or "length", or as its "feed" line.
    """
    antenna, model = as_antenna(antenna), as_model(model)
    if isinstance(antenna.patch, Outline):
        raise InputError(
            "patch.shape: dispersion is that of a straight strip of one width, and an outline names none. "
            "Describe a rectangle of that width on the same board."
        )
    if model.name not in _SOLVERS:
        raise InputError(f"The {model} model has no dispersion. Use mtrt or trt.")
    if not 2 <= points <= _MOST_POINTS:
        raise InputError(f"{points} points cannot be solved. Give 2 to {_MOST_POINTS}.")
    stop_hz = to_si(stop, FREQUENCY)
    start_hz = stop_hz / points if start is None else to_si(start, FREQUENCY)
    if not 1e6 <= start_hz < stop_hz:
        raise InputError(
            f"The band {format_band(start_hz, stop_hz)} will not do. Start at 1 MHz or above, and stop higher."
        )
    strip = Strip(stack_of(antenna, model), _width_of(antenna, side))
    cutoffs = _cutoffs(strip, model, stop_hz)
    grid = np.linspace(start_hz, stop_hz, points).tolist()
    curves, doubts = [], range_warnings(antenna, model, stop_hz)
    for m, cutoff in enumerate(cutoffs):
        cutoff_hz = cutoff.real * HZ_PER_WAVENUMBER
        # The cut-off is solved like any other point, so that a reader who joins the points finds the zero.
        wanted = sorted({*grid, *[cutoff_hz] * (cutoff_hz > start_hz)})
        hz = tuple(one for one in wanted if one >= LOWEST_SHARE_OF_CUTOFF * cutoff_hz)
        found = waves(_SOLVERS[model.name], strip, m, cutoff, [one / HZ_PER_WAVENUMBER for one in hz])
        curves.append(
            Curve(m, cutoff_hz or None, hz, tuple(None if wave is None else wave.permittivity for wave in found))
        )
        lost = [format_frequency(one) for one, wave in zip(hz, found, strict=True) if wave is None]
        if len(lost) == len(hz):
            raise SolverError(f"{curves[-1].label} does not converge anywhere in the band. Lower the stop frequency.")
        if lost:
            doubts.append(
                f"{curves[-1].label} does not converge at {', '.join(lost)}, "
                "where it merges with a surface or box wave."
            )
        if progress:
            progress(m + 1, len(cutoffs))
    warn(doubts)
    return Dispersion(antenna, model, strip, tuple(curves), tuple(doubts))


def _width_of(antenna: Antenna, side: str) -> float:
    widths = {"width": antenna.patch.width, "length": antenna.patch.length}
    if isinstance(antenna.feed, LineFeed):
        widths["feed"] = antenna.feed.width
    if side not in widths:
        raise InputError(f"This antenna has no {side!r} strip. Choose one of {', '.join(widths)}.")
    return widths[side]


def _cutoffs(strip: Strip, model: Model, stop_hz: float) -> list[complex]:
    """By mode index, with 0 for the quasi-TEM mode."""
    limit = stop_hz / HZ_PER_WAVENUMBER
    if limit > _MOST_HALF_WAVES * strip.spacing:
        highest = format_frequency(_MOST_HALF_WAVES * strip.spacing * HZ_PER_WAVENUMBER)
        raise InputError(f"The strip has over {_MOST_HALF_WAVES} modes in this band. Stop at {highest} or below.")
    cutoff = cutoff_finder(strip.stack, model)
    indices = [m for m in range(1, math.ceil(limit / strip.spacing) + 2) if estimate_root(strip, m).real < 1.3 * limit]
    return [0j, *(root for m in indices if (root := cutoff(strip.width, m, strip.width)).real <= limit)]
