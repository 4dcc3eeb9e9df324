"""A mode's current map and principal planes."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from analysis.fullwave.field import CurrentMap
from analysis.fullwave.pattern import Pattern
from labkit.display.canvas import BLUE, INK, ORANGE

_RANGE_DB = 30


def pattern_figure(pattern: Pattern) -> Figure:
    # Fixed places: a report draws many of these, and a layout engine would be most of their cost.
    figure = Figure((6.4, 2.3))
    current = figure.add_axes((0.02, 0.04, 0.44, 0.82))
    _draw_current(current, pattern.current)
    figure.text(0.24, 0.92, f"{pattern.mode.label}: current", ha="center", fontsize=10)

    planes = figure.add_axes((0.47, -0.22, 0.52, 1.26), polar=True)
    top = 5 * np.ceil(pattern.directivity_dbi / 5)
    for name, dbi, colour in (("E", pattern.e_plane_dbi, BLUE), ("H", pattern.h_plane_dbi, ORANGE)):
        planes.plot(
            np.radians(pattern.theta_deg),
            np.maximum(dbi, top - _RANGE_DB),
            color=colour,
            linestyle="-" if name == "E" else "--",
            label=f"{name}-plane",
        )
    planes.set(theta_zero_location="N", theta_direction=-1, thetamin=-90, thetamax=90, ylim=(top - _RANGE_DB, top))
    planes.set_xticks(np.radians([-60, -30, 0, 30, 60]))
    planes.set_yticks([top - 20, top - 10, top], [f"{top - 20:g}", f"{top - 10:g}", f"{top:g} dBi"])
    planes.tick_params(labelsize=7, pad=0)
    planes.grid(color="#d9dee4", linewidth=0.6)
    figure.legend(loc="upper center", bbox_to_anchor=(0.73, 1.02), ncols=2, frameon=False, fontsize=9)
    return figure


def _draw_current(axes: Axes, current: CurrentMap) -> None:
    """Shade for strength, and arrows for the moment at which it is strongest."""
    x, y, jx, jy = current
    strength = np.hypot(np.abs(jx), np.abs(jy))
    fine_x, fine_y = np.linspace(x[0], x[-1], 121), np.linspace(y[0], y[-1], 121)
    columns, rows = (
        np.searchsorted(lines, (fine[1:] + fine[:-1]) / 2) - 1 for lines, fine in ((x, fine_x), (y, fine_y))
    )
    image = strength[np.ix_(columns, rows)]
    top = np.quantile(image[image > 0], 0.9)  # the edges' singular currents would wash out the rest
    axes.imshow(
        np.ma.masked_equal(image.T, 0),
        cmap="Oranges",
        vmin=0,
        vmax=1.3 * top,
        origin="lower",
        extent=(x[0], x[-1], y[0], y[-1]),
        interpolation="none",
    )
    phase = np.exp(-0.5j * np.angle((jx**2 + jy**2).sum()))
    spacing = max(np.ptp(x), np.ptp(y)) / 14
    counts = [max(round(np.ptp(lines) / spacing), 3) for lines in (x, y)]
    across, along = (((np.arange(count) + 0.5) / count * 120).astype(int) for count in counts)
    u, v = ((part * phase).real[np.ix_(columns[across], rows[along])].T / top for part in (jx, jy))
    axes.quiver(
        fine_x[across],
        fine_y[along],
        u,
        v,
        color=INK,
        pivot="mid",
        angles="xy",
        scale_units="xy",
        scale=1.2 / spacing,
        width=0.005,
        minlength=0,
    )
    axes.axis("off")
