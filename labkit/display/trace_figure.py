"""A trace with its dips."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from analysis.dips.datasheet import MATCHED_DB
from analysis.dips.detect import Detection
from analysis.dips.dip import Dip
from analysis.trace import Trace
from labkit.display.canvas import BLUE, GREY, INK, ORANGE, chart, drawn_points
from labkit.display.dip_text import label_frequency, source_of
from labkit.display.label_room import Room
from labkit.files.units import frequency_unit

_FONT_SIZE = 9
_LAYOUT_SLACK = 0.92  # the axes may still shrink when the figure is laid out


def dips_figure(trace: Trace, found: Detection, band_hz: tuple[float, float] | None = None) -> Figure:
    unit, size = frequency_unit(trace.frequency_hz[-1])
    figure, axes = chart(source_of(trace), f"Frequency ({unit})", "S11 (dB)")
    draw_trace(axes, trace, size)
    if band_hz:
        swept = axes.get_xlim()
        axes.axvspan(band_hz[0] / size, band_hz[1] / size, color=GREY, alpha=0.15, linewidth=0, zorder=0)
        axes.set_xlim(swept)
    mark_dips(axes, found.dips, [""] * len(found.dips), size)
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


def draw_trace(axes: Axes, trace: Trace, size: float) -> None:
    shown = drawn_points(trace.s11_db)
    x, db = trace.frequency_hz[shown] / size, trace.s11_db[shown]
    top = max(db.max(), 0.0 if db.max() > MATCHED_DB else MATCHED_DB)
    bottom = min(max(db.min(), db.max() - 70), MATCHED_DB)
    axes.axhline(MATCHED_DB, color=GREY, linewidth=0.9, linestyle=(0, (6, 4)), zorder=1)
    axes.text(1.004, MATCHED_DB, "−10 dB", transform=axes.get_yaxis_transform(), va="center", fontsize=8, color=GREY)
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


def mark_dips(axes: Axes, dips: Sequence[Dip], labels: Sequence[str], size: float, digits: int = 5) -> None:
    """Call it after the curves are drawn and the limits set: labels go where no curve is, the deepest dip's first."""
    bottom, top = axes.get_ylim()
    marks = []
    for dip, label in zip(dips, labels, strict=True):
        point = dip.frequency_hz / size, max(dip.s11_db or 0, bottom + 0.02 * (top - bottom))
        colour = GREY if label == "none" else ORANGE
        face = colour if dip.loaded_q or dip.s11_db is None else "white"
        axes.plot(*point, "o", color=colour, markersize=5, markerfacecolor=face)
        marks.append((point, f"{label.replace('none', 'no mode')}\n{label_frequency(dip, digits)}".strip()))
    room, to_shares = _room_in(axes), (axes.transData - axes.transAxes).transform
    for point, text in sorted(marks, key=lambda mark: mark[0][1]):
        lines = text.splitlines()
        place = room.claim(to_shares(point), 0.62 * _FONT_SIZE * max(map(len, lines)), 1.2 * _FONT_SIZE * len(lines))
        if place is None:
            continue  # no room: the table has it
        leader = {"arrowstyle": "-", "color": GREY, "linewidth": 0.6, "shrinkA": 0, "shrinkB": 4}
        axes.annotate(
            text,
            point,
            place[:2],
            textcoords="axes fraction",
            ha="center",
            va="center",
            fontsize=_FONT_SIZE,
            color=INK,
            arrowprops=leader if place[2] else None,
            bbox={"facecolor": "none", "edgecolor": "none", "pad": 1},
        ).set_in_layout(False)


def _room_in(axes: Axes) -> Room:
    axes.get_xlim(), axes.get_ylim()  # settles limits that are still automatic
    paths = [(line.get_transform() - axes.transAxes).transform(np.asarray(line.get_xydata())) for line in axes.lines]
    return Room(np.array(axes.bbox.size) * 72 / axes.figure.dpi * _LAYOUT_SLACK, paths)
