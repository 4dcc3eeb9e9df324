"""A trace with its dips named, and the predicted modes above it."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import ConnectionPatch

from analysis.matching.result import Matching
from analysis.trace import Trace
from labkit.display.canvas import GREEN, GREY, INK, ORANGE, PALETTE, new_figure, styled
from labkit.display.trace_figure import draw_trace, mark_dips
from labkit.files.units import frequency_unit
from labkit.identify.band import BandCheck
from labkit.identify.model_marks import ModeMark, linked_hz, mode_marks
from labkit.identify.wording import shown_label

_MOST_MODE_LABELS = 45


def match_figure(
    matching: Matching,
    trace: Trace | None,
    predicted: Trace | None = None,
    as_built: Trace | None = None,
    *,
    band: BandCheck | None = None,
    title: str = "",
) -> Figure:
    """The last axes hold the trace."""
    figure = new_figure(5.4 if trace else 2.9)
    lane, axes = figure.subplots(2, sharex=True, height_ratios=(1, 4.5 if trace else 1.5))
    lane.set_title(title, loc="left", fontsize=10, wrap=True, parse_math=False)
    marks = mode_marks(matching)
    everything = [*matching.band_hz, *(mark.hz for mark in marks)]
    low, high = min(everything), max(everything)
    unit, size = frequency_unit(high)
    styled(axes, f"Frequency ({unit})", "S11 (dB)" if trace else "measured")
    if trace:
        draw_trace(axes, trace, size)
        _draw_model(axes, predicted, as_built, band, size)
        if legend := axes.get_legend():
            legend.remove()
        figure.legend(loc="outside lower center", ncols=5, frameon=False, fontsize=9)
    else:
        axes.set(ylim=(-1, 0.5), yticks=[])
    margin = 0.03 * (high - low) or 0.01 * high
    axes.set_xlim((low - margin) / size, (high + margin) / size)
    mark_dips(axes, [match.dip for match in matching.matches], [shown_label(match) for match in matching.matches], size)
    _mark_modes(lane, marks, size)
    for match in matching.matches:
        if hz := linked_hz(matching, match):
            ends = (hz / size, 0), (match.measured_hz / size, 1)
            link = ConnectionPatch(*ends, lane.transData, axes.get_xaxis_transform(), color=GREY, linewidth=0.8)
            link.set_in_layout(False)
            figure.add_artist(link)
            axes.plot(
                [match.measured_hz / size] * 2,
                [match.dip.s11_db or 0, axes.get_ylim()[1]],
                color=GREY,
                linewidth=0.8,
                linestyle=(0, (3, 3)),
            )
    return figure


def _draw_model(axes: Axes, drawn: Trace | None, built: Trace | None, band: BandCheck | None, size: float) -> None:
    for curve, name, colour, dashes in ((drawn, "as drawn", GREEN, (5, 2)), (built, "as built", PALETTE[5], ())):
        if curve:
            hz, db = curve.frequency_hz / size, curve.s11_db
            axes.plot(hz, db, color=colour, linewidth=1.1, dashes=dashes, label=f"model, {name}")
    if band:
        ends, colour = (band.low_hz / size, band.high_hz / size), {None: GREY, True: GREEN, False: ORANGE}[band.passed]
        axes.axvspan(*ends, color=colour, alpha=0.12, linewidth=0, label="band")
        if band.min_return_loss_db is not None:
            axes.plot(ends, [-band.min_return_loss_db] * 2, color=colour, linewidth=2)


def _mark_modes(lane: Axes, marks: Sequence[ModeMark], size: float) -> None:
    lane.set(ylim=(-0.3, 3.3), yticks=[], ylabel="model")
    lane.spines[:].set_visible(False)
    lane.tick_params(bottom=False)
    left, right = lane.get_xlim()
    last_in_row = [-np.inf] * 3
    for hz, label, style in marks:
        x, is_dark = hz / size, style == "dark"
        colour = GREY if is_dark else INK
        face = "white" if style == "missing" else colour
        lane.plot(x, 0, "|" if is_dark else "v", color=colour, markersize=6, markerfacecolor=face)
        free = [row for row, last in enumerate(last_in_row) if x - last > 0.052 * (right - left)]
        if free and len(marks) < _MOST_MODE_LABELS * (0.5 if is_dark else 2):
            last_in_row[free[0]] = x
            lane.text(x, 0.5 + 0.9 * free[0], label, ha="center", fontsize=8, color=colour)
