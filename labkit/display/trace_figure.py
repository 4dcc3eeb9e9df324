"""A trace with its dips."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from analysis.dips.detect import Detection
from analysis.dips.dip import Dip
from analysis.trace import Trace
from labkit.display.canvas import BLUE, GREY, INK, ORANGE, chart, drawn_points
from labkit.display.dip_text import short_frequency, source_of
from labkit.files.units import frequency_unit


def dips_figure(trace: Trace, found: Detection) -> Figure:
    unit, size = frequency_unit(trace.frequency_hz[-1])
    figure, axes = chart(source_of(trace), f"Frequency ({unit})", "S11 (dB)")
    draw_trace(axes, trace, size)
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
