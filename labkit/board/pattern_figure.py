"""A current map beside the principal planes."""

import numpy as np
from matplotlib.figure import Figure

from analysis.antenna import Antenna
from analysis.fullwave.pattern import Pattern
from labkit.board.current_figure import draw_current
from labkit.display.canvas import BLUE, ORANGE
from labkit.display.pattern_cuts import RANGE_DB, cuts_of, top_dbi
from labkit.files.units import format_frequency


def pattern_figure(antenna: Antenna, pattern: Pattern) -> Figure:
    # Fixed places: a report draws many of these, and a layout engine would be most of their cost.
    figure = Figure((6.8, 3.0))
    is_fed, at = pattern.s11 is not None, format_frequency(pattern.frequency_hz)
    draw_current(figure.add_axes((0.01, 0.02, 0.37, 0.86)), antenna, pattern.current, is_fed)
    subject = f"{pattern.mode.label}{', bare' * (not is_fed)}: current" if pattern.mode else "Current"
    figure.text(0.195, 0.925, f"{subject} at {at}", ha="center", fontsize=10)
    figure.text(0.695, 0.925, "Directivity (dBi)", ha="center", fontsize=10)

    planes = figure.add_axes((0.40, -0.06, 0.59, 1.2), polar=True)
    top = top_dbi(pattern)
    for name, dbi, plane, is_cross in cuts_of(pattern):
        colour, style = (BLUE, ORANGE)[plane], ":" if is_cross else ("-", "--")[plane]
        planes.plot(np.radians(pattern.theta_deg), np.maximum(dbi, top - RANGE_DB), style, color=colour, label=name)
    planes.set(theta_zero_location="N", theta_direction=-1, thetamin=-90, thetamax=90, ylim=(top - RANGE_DB, top))
    planes.set_xticks(np.radians([-60, -30, 0, 30, 60]))
    planes.set_yticks([top - 20, top - 10, top])
    planes.tick_params(labelsize=10, pad=1)
    planes.grid(color="#d9dee4", linewidth=0.6)
    figure.legend(
        loc="lower center", bbox_to_anchor=(0.695, -0.01), ncols=2, frameon=False, fontsize=9, labelspacing=0.2
    )
    return figure
