"""A predicted trace: S11, input impedance and the Smith chart."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from analysis.arrays import Complexes
from analysis.dips.dip import Dip
from analysis.trace import Trace
from labkit.display.canvas import BLUE, GREY, INK, ORANGE, drawn_points, literal, new_figure, styled
from labkit.display.trace_figure import draw_trace, mark_dips
from labkit.files.units import frequency_unit


def prediction_figure(predicted: Trace, ohms: Complexes, dips: Sequence[tuple[Dip, str | None, complex]]) -> Figure:
    """Each dip comes with its label and its impedance."""
    assert predicted.s11 is not None
    figure = new_figure(7.2)
    panes = figure.subplot_mosaic("TT;ZS", width_ratios=(1.5, 1))
    unit, size = frequency_unit(predicted.frequency_hz[-1])
    trace = styled(panes["T"], f"Frequency ({unit})", "S11 (dB)")
    trace.set_title(literal(predicted.source), loc="left", fontsize=10)
    draw_trace(trace, predicted, size)
    mark_dips(trace, [dip for dip, _, _ in dips], [label or "none" for _, label, _ in dips], size)

    shown = drawn_points(predicted.s11_db)
    impedance = styled(panes["Z"], f"Frequency ({unit})", "Input impedance (Ω)")
    impedance.plot(predicted.frequency_hz[shown] / size, ohms.real[shown], color=BLUE, label="resistance")
    impedance.plot(predicted.frequency_hz[shown] / size, ohms.imag[shown], color=ORANGE, label="reactance")
    reach = 1.15 * float(np.clip(ohms.real.max(), 60, 500))
    impedance.set_ylim(-reach, reach)
    impedance.legend(frameon=False, fontsize=9, loc="lower right")

    smith = _smith_chart(panes["S"])
    smith.plot(predicted.s11.real[shown], predicted.s11.imag[shown], color=BLUE)
    for _, label, at_dip in dips:
        point = (at_dip - 50) / (at_dip + 50)
        smith.plot(point.real, point.imag, "o", color=ORANGE, markersize=4)
        smith.annotate(label or "", (point.real, point.imag), (4, 4), textcoords="offset points", fontsize=8, color=INK)
    return figure


def _smith_chart(axes: Axes) -> Axes:
    run = np.tan(np.linspace(-1.57, 1.57, 121))
    for value in (0, 0.2, 0.5, 1, 2, 5):
        for line in (
            value + 1j * run * (1 + value),
            run[60:] * (1 + value) + 1j * value,
            run[60:] * (1 + value) - 1j * value,
        ):
            points = (line - 1) / (line + 1)
            axes.plot(points.real, points.imag, color=GREY if value == 0 else "#d9dee4", linewidth=0.7, zorder=0)
        axes.text((value - 1) / (value + 1), -0.02, f"{50 * value:g}", fontsize=7, color=GREY, ha="left", va="top")
    axes.set(aspect="equal", xlim=(-1.05, 1.05), ylim=(-1.05, 1.05))
    axes.axis("off")
    return axes
