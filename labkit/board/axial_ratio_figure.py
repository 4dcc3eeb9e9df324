"""The axial ratio in a plot."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from analysis.fed.polarisation import CircularBand
from analysis.fullwave.ellipse import CIRCULAR_DB
from labkit.files.units import format_frequency

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_axial_ratio(axes: "Axes", bands: Sequence[CircularBand], size: float) -> None:
    """Against frequency, in units of `size` Hz, with the 3 dB band shaded."""
    from labkit.display.canvas import GREEN, GREY, INK

    axes.axhline(CIRCULAR_DB, color=GREY, linewidth=0.9, linestyle=(0, (6, 4)))
    for band in bands:
        hz, db = band.frequency_hz / size, band.axial_ratio_db
        best = band.best_hz / size, band.best_axial_ratio_db
        axes.plot(hz, db, color=GREEN)
        axes.plot(*best, "o", color=GREEN, markersize=5)
        axes.fill_between(
            hz,
            db,
            CIRCULAR_DB,
            where=(db < CIRCULAR_DB).tolist(),
            interpolate=True,
            color=GREEN,
            alpha=0.15,
            linewidth=0,
        )
        label = f"{band.hand} hand, {best[1]:.1f} dB at {format_frequency(band.best_hz)}"
        axes.annotate(label, best, (0, -13), textcoords="offset points", ha="center", fontsize=9, color=INK)
    axes.set_ylim(-3.5, 21)
    axes.set_yticks([0, 3, 10, 20])
