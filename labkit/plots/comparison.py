"""Traces overlaid, and each mode's shift across them."""

import matplotlib
from matplotlib.figure import Figure

from labkit.files.units import frequency_unit
from labkit.plots.canvas import GREY, PALETTE, drawn_points, literal, new_figure, styled
from labkit.studies.compare import Comparison

_MOST_NAMED = 10


def comparison_figure(comparison: Comparison) -> Figure:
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
