"""A trace with its dips named, and the predicted modes above it."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import ConnectionPatch

from analysis.matching.result import Matching
from analysis.trace import Trace
from labkit.display.canvas import GREEN, GREY, INK, new_figure, styled
from labkit.display.trace_figure import draw_trace, mark_dips
from labkit.files.units import frequency_unit
from labkit.identify.wording import shown_label

_MOST_MODE_LABELS = 45


def match_figure(
    matching: Matching, trace: Trace | None, predicted: Trace | None = None, as_built: Trace | None = None
) -> Figure:
    """The last axes hold the trace."""
    figure = new_figure(5.2 if trace else 2.8)
    lane, axes = figure.subplots(2, sharex=True, height_ratios=(1, 4.5 if trace else 1.5))
    modes_hz = [mode.frequency_hz for mode in matching.modes]
    low, high = min([matching.band_hz[0], *modes_hz]), max([matching.band_hz[1], *modes_hz])
    unit, size = frequency_unit(high)
    styled(axes, f"Frequency ({unit})", "S11 (dB)" if trace else "measured")
    if trace:
        draw_trace(axes, trace, size)
    else:
        axes.set(ylim=(-1, 0.5), yticks=[])
    if trace and predicted:
        axes.plot(
            predicted.frequency_hz / size,
            predicted.s11_db,
            color=GREEN,
            linewidth=1.1,
            linestyle=(0, (5, 2)),
            label="full-wave model",
            zorder=1.5,
        )
        axes.legend(loc="best", frameon=False, fontsize=9)
    margin = 0.03 * (high - low) or 0.01 * high
    axes.set_xlim((low - margin) / size, (high + margin) / size)
    mark_dips(axes, [match.dip for match in matching.matches], [shown_label(match) for match in matching.matches], size)
    _mark_modes(lane, matching, size)
    for match in matching.matches:
        if match.predicted_hz:
            ends = (match.predicted_hz / size, 0), (match.measured_hz / size, 1)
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


def _mark_modes(lane: Axes, matching: Matching, size: float) -> None:
    lane.set(ylim=(-0.3, 3.3), yticks=[], ylabel="model")
    lane.spines[:].set_visible(False)
    lane.tick_params(bottom=False)
    left, right = lane.get_xlim()
    missing = {mode.label for mode in matching.missing}
    modes, last_in_row = matching.modes, [-np.inf] * 3
    for mode in sorted(modes, key=lambda mode: mode.frequency_hz):
        x, colour = mode.frequency_hz / size, INK if mode.excited else GREY
        lane.plot(
            x,
            0,
            "v" if mode.excited else "|",
            color=colour,
            markersize=6,
            markerfacecolor="white" if mode.label in missing else colour,
        )
        free = [row for row, last in enumerate(last_in_row) if x - last > 0.052 * (right - left)]
        if free and (mode.excited or len(modes) < _MOST_MODE_LABELS / 2) and len(modes) < 2 * _MOST_MODE_LABELS:
            last_in_row[free[0]] = x
            lane.text(x, 0.5 + 0.9 * free[0], mode.label, ha="center", fontsize=8, color=colour)
