"""A trace with its dips, and the predicted modes above it."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import ConnectionPatch

from analysis.dips.dip import Dip
from analysis.trace import Trace
from labkit.files.units import frequency_unit
from labkit.plots.canvas import BLUE, GREEN, GREY, INK, ORANGE, chart, drawn_points, new_figure, styled
from labkit.results.dips import DipList, short_frequency, source_of
from labkit.results.match import MatchResult
from labkit.results.wording import shown_label

_MOST_MODE_LABELS = 45


def dips_figure(found: DipList) -> Figure:
    unit, size = frequency_unit(found.trace.frequency_hz[-1])
    figure, axes = chart(source_of(found.trace), f"Frequency ({unit})", "S11 (dB)")
    draw_trace(axes, found.trace, size)
    mark_dips(axes, found.dips, [""] * len(found), size)
    for artefact in found.artefacts[:40]:
        axes.axvline(artefact.frequency_hz / size, color=GREY, linestyle=":", linewidth=1)
        axes.text(
            artefact.frequency_hz / size,
            0.02,
            artefact.kind,
            transform=axes.get_xaxis_transform(),
            rotation=90,
            ha="right",
            color=GREY,
            fontsize=8,
        )
    return figure


def match_figure(result: MatchResult, predicted: Trace | None = None) -> Figure:
    """The last axes hold the trace."""
    figure = new_figure(5.2 if result.trace else 2.8)
    lane, axes = figure.subplots(2, sharex=True, height_ratios=(1, 4.5 if result.trace else 1.5))
    modes_hz = [mode.frequency_hz for mode in result.matching.modes]
    low, high = min([result.matching.band_hz[0], *modes_hz]), max([result.matching.band_hz[1], *modes_hz])
    unit, size = frequency_unit(high)
    styled(axes, f"Frequency ({unit})", "S11 (dB)" if result.trace else "measured")
    if result.trace:
        draw_trace(axes, result.trace, size)
    else:
        axes.set(ylim=(-1, 0.5), yticks=[])
    if result.trace and predicted:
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
    mark_dips(axes, [match.dip for match in result], [shown_label(match) for match in result], size)
    _mark_modes(lane, result, size)
    for match in result:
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


def draw_trace(axes: Axes, trace: Trace, size: float) -> None:
    shown = drawn_points(trace.s11_db)
    x, db = trace.frequency_hz[shown] / size, trace.s11_db[shown]
    top = max(db.max(), 0.0) if db.max() > -10 else db.max()
    bottom = min(max(db.min(), top - 70), top - 1)
    axes.set_ylim(bottom - 0.22 * (top - bottom), top + 0.05 * (top - bottom))
    axes.plot(
        x,
        db,
        color=BLUE,
        linewidth=1.3,
        marker="." if len(x) < 40 else "",
        label="simulated" if trace.simulated else "measured",
    )
    if limits := trace.limits_db():
        coarse = slice(None, None, len(shown) // 1000 + 1)
        floor = np.maximum(limits[0][shown], axes.get_ylim()[0])
        axes.fill_between(
            x[coarse],
            floor[coarse],
            limits[1][shown][coarse],
            color=BLUE,
            alpha=0.14,
            linewidth=0,
            label="worst-case error",
        )
    if limits or trace.simulated:
        axes.legend(loc="best", frameon=False, fontsize=9)


def mark_dips(axes: Axes, dips: Sequence[Dip], labels: Sequence[str], size: float) -> None:
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    taken: list[tuple[float, float]] = []
    for dip, label in zip(dips, labels, strict=True):
        x, y = dip.frequency_hz / size, max(dip.s11_db or 0, bottom + 0.17 * (top - bottom))
        colour = GREY if label == "none" else ORANGE
        axes.plot(
            x,
            y,
            "o",
            color=colour,
            markersize=5,
            markerfacecolor=colour if dip.loaded_q or dip.s11_db is None else "white",
        )
        across, down = (x - left) / (right - left), (y - bottom) / (top - bottom) - 0.025
        while any(abs(across - other_x) < 0.085 and abs(down - other_y) < 0.085 for other_x, other_y in taken):
            down -= 0.03
        if down < 0.07:
            continue  # no room: the table has it
        taken.append((across, down))
        text = f"{label.replace('none', 'no mode')}\n{short_frequency(dip)}".strip()
        box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.75, "pad": 1}
        axes.text(
            x,
            bottom + down * (top - bottom),
            text,
            ha="center",
            va="top",
            fontsize=9,
            color=INK,
            bbox=box,
            zorder=5,
        )


def _mark_modes(lane: Axes, result: MatchResult, size: float) -> None:
    lane.set(ylim=(-0.3, 3.3), yticks=[], ylabel="model")
    lane.spines[:].set_visible(False)
    lane.tick_params(bottom=False)
    left, right = lane.get_xlim()
    modes, last_in_row = result.matching.modes, [-np.inf] * 3
    for mode in sorted(modes, key=lambda mode: mode.frequency_hz):
        x, colour = mode.frequency_hz / size, INK if mode.excited else GREY
        lane.plot(
            x,
            0,
            "v" if mode.excited else "|",
            color=colour,
            markersize=6,
            markerfacecolor="white" if mode.label in result.missing else colour,
        )
        free = [row for row, last in enumerate(last_in_row) if x - last > 0.052 * (right - left)]
        if free and (mode.excited or len(modes) < _MOST_MODE_LABELS / 2) and len(modes) < 2 * _MOST_MODE_LABELS:
            last_in_row[free[0]] = x
            lane.text(x, 0.5 + 0.9 * free[0], mode.label, ha="center", fontsize=8, color=colour)
