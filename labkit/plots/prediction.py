"""A predicted trace: S11, input impedance and the Smith chart."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from labkit.files.units import frequency_unit
from labkit.plots.canvas import BLUE, GREY, INK, ORANGE, drawn_points, literal, new_figure, styled
from labkit.plots.trace import draw_trace, mark_dips
from labkit.results.prediction import Prediction


def prediction_figure(prediction: Prediction) -> Figure:
    figure = new_figure(7.2)
    panes = figure.subplot_mosaic("TT;ZS", width_ratios=(1.5, 1))
    unit, size = frequency_unit(prediction.frequency_hz[-1])
    trace = styled(panes["T"], f"Frequency ({unit})", "S11 (dB)")
    trace.set_title(literal(prediction.trace.source), loc="left", fontsize=10)
    draw_trace(trace, prediction.trace, size)
    mark_dips(trace, [one.dip for one in prediction.dips], [one.label or "none" for one in prediction.dips], size)

    ohms, shown = prediction.impedance, drawn_points(prediction.trace.s11_db)
    impedance = styled(panes["Z"], f"Frequency ({unit})", "Input impedance (Ω)")
    impedance.plot(prediction.frequency_hz[shown] / size, ohms.real[shown], color=BLUE, label="resistance")
    impedance.plot(prediction.frequency_hz[shown] / size, ohms.imag[shown], color=ORANGE, label="reactance")
    reach = 1.15 * float(np.clip(ohms.real.max(), 60, 500))
    impedance.set_ylim(-reach, reach)
    impedance.legend(frameon=False, fontsize=9, loc="lower right")

    smith = _smith_chart(panes["S"])
    smith.plot(prediction.s11.real[shown], prediction.s11.imag[shown], color=BLUE)
    for one in prediction.dips:
        point = (one.impedance - 50) / (one.impedance + 50)
        smith.plot(point.real, point.imag, "o", color=ORANGE, markersize=4)
        smith.annotate(
            one.label or "", (point.real, point.imag), (4, 4), textcoords="offset points", fontsize=8, color=INK
        )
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
