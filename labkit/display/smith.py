"""The Smith chart."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from analysis.arrays import Complexes
from analysis.dips.datasheet import MATCHED_DB
from analysis.trace import Trace
from labkit.display.canvas import BLUE, GREY, INK, literal
from labkit.display.thinning import spread_along

_GRID = (0.2, 0.5, 1.0, 2.0, 5.0)
_GRID_COLOUR = "#d5dae1"


def smith_chart(axes: Axes, reference_ohm: float = 50.0) -> Axes:
    """Make `axes` an impedance chart, labelled in ohms, with a dashed circle at −10 dB. Its coordinates are Γ."""
    axes.set(xlim=(-1.2, 1.2), ylim=(-1.15, 1.15), aspect="equal")
    axes.set_axis_off()
    circle = np.exp(2j * np.pi * np.linspace(0, 1, 121))
    small: dict[str, Any] = {"fontsize": 8, "color": GREY, "zorder": 1}

    def draw(gamma: Complexes, colour: str = _GRID_COLOUR, style: str = "-") -> None:
        axes.plot(gamma.real, gamma.imag, color=colour, linestyle=style, linewidth=0.8, zorder=0.5)

    draw(np.array([-1, 1], complex))
    for value in _GRID:
        ohms = f"{value * reference_ohm:g}"
        draw((value + circle) / (1 + value))
        axes.text((value - 1) / (value + 1), 0.01, ohms, ha="right", va="bottom", **small)
        for sign, mark in ((1, "+"), (-1, "−")):
            impedance = np.tan(np.linspace(0, np.pi / 2, 60)) + 1j * sign * value
            arc = (impedance - 1) / (impedance + 1)
            draw(arc)
            axes.text(1.12 * arc[0].real, 1.07 * arc[0].imag, f"{mark}j{ohms}", ha="center", va="center", **small)
    axes.text(1.03, 0, "Ω", va="center", **small)
    draw(circle, GREY)
    draw(10 ** (MATCHED_DB / 20) * circle, GREY, "--")
    return axes


def draw_locus(
    axes: Axes,
    trace: Trace,
    marks: Sequence[tuple[float, str]] = (),
    *,
    reference_ohm: float | None = None,
    **style: Any,
) -> bool:
    """Draw S11, with a dot and a label at each of `marks` (frequency, text). False for a trace without phase.

    `reference_ohm` is the chart's, if that is not the trace's own. `style` goes to `Axes.plot`.
    """
    gamma = trace.s11
    if gamma is None:
        return False
    if reference_ohm is not None:
        offset = (reference_ohm - trace.reference_ohm) / (reference_ohm + trace.reference_ohm)
        gamma = (gamma - offset) / (1 - offset * gamma)
    shown = gamma[spread_along(gamma)]
    (line,) = axes.plot(shown.real, shown.imag, **{"color": BLUE, "linewidth": 1.3, **style})
    for hz, text in marks:
        if trace.frequency_hz[0] <= hz <= trace.frequency_hz[-1]:
            point = complex(np.interp(hz, trace.frequency_hz, gamma))
            axes.plot(point.real, point.imag, "o", color=line.get_color(), markersize=5)
            axes.annotate(
                literal(text), (point.real, point.imag), (5, 4), textcoords="offset points", fontsize=8, color=INK
            )
    return True
