"""Traces overlaid with their dips named, and each mode's shift across them."""

from collections.abc import Sequence

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from analysis.dips.datasheet import MATCHED_DB
from analysis.dips.dip import Dip
from analysis.trace import Trace
from labkit.display.canvas import GREY, PALETTE, drawn_points, literal, new_figure, styled
from labkit.display.trace_figure import mark_dips
from labkit.files.units import frequency_unit
from labkit.identify.sighting import Sighting

_MOST_NAMED = 10


def comparison_figure(
    title: str, names: Sequence[str], traces: Sequence[Trace], labels: Sequence[str], sightings: Sequence[Sighting]
) -> Figure:
    figure, count = new_figure(7.4), len(traces)
    overlay, shifts = figure.subplots(2)
    unit, size = frequency_unit(max(trace.frequency_hz[-1] for trace in traces))
    styled(overlay, f"Frequency ({unit})", "S11 (dB)").set_title(title, loc="left", fontsize=10)
    named = range(0, count, -(-count // _MOST_NAMED))
    for place, (trace, name) in enumerate(zip(traces, names, strict=True)):
        shown, shade = drawn_points(trace.s11_db), matplotlib.colormaps["viridis"](0.85 * place / (count - 1))
        label = literal(name, 30) if place in named else None
        overlay.plot(trace.frequency_hz[shown] / size, trace.s11_db[shown], color=shade, linewidth=1.1, label=label)
    overlay.axhline(MATCHED_DB, color=GREY, linewidth=0.9, linestyle=(0, (6, 4)), zorder=1)
    overlay.legend(frameon=False, fontsize=8, loc="center left", bbox_to_anchor=(1, 0.5))
    bottom, top = overlay.get_ylim()
    overlay.set_ylim(bottom - 0.15 * (top - bottom), top)
    firsts = {one.label: Dip(one.measured_hz, one.s11_db, 0.0) for one in reversed(sightings)}
    mark_dips(overlay, list(firsts.values()), list(firsts), size)

    _draw_shifts(styled(shifts, "", "Shift (%)"), labels, sightings)
    slant = {"rotation": 20, "ha": "right"} if count > 4 else {}
    shifts.set_xticks(named, [literal(names[place], 30) for place in named], fontsize=8, **slant)
    return figure


def _draw_shifts(axes: Axes, labels: Sequence[str], sightings: Sequence[Sighting]) -> None:
    """The lines are of the expected dips, or where there is no fed model of the bare resonances."""
    is_fed = any(one.expected_hz for one in sightings)
    for number, label in enumerate(labels):
        seen, colour = [one for one in sightings if one.label == label], PALETTE[number % len(PALETTE)]
        x = [one.number - 1 for one in seen]
        model = [one.expected_shift_percent if is_fed else one.predicted_shift_percent for one in seen]
        axes.plot(x, [one.shift_percent for one in seen], "o", color=colour, label=label)
        axes.plot(x, [float("nan") if shift is None else shift for shift in model], color=colour)
    if any(one.predicted_hz for one in sightings):
        axes.plot([], [], color=GREY, label="expected" if is_fed else "bare resonance")
    if sightings:
        axes.legend(frameon=False, fontsize=8, loc="center left", bbox_to_anchor=(1, 0.5))
