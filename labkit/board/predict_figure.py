"""A predicted trace: S11, input impedance, the Smith chart and any axial ratio."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from analysis.arrays import Complexes
from analysis.fed.polarisation import CircularBand
from analysis.modes.mode import FedDip
from analysis.trace import Trace
from labkit.board.axial_ratio_figure import draw_axial_ratio
from labkit.display.canvas import BLUE, GREEN, GREY, ORANGE, drawn_points, literal, new_figure, styled
from labkit.display.smith import draw_locus, smith_chart
from labkit.display.trace_figure import draw_trace, mark_dips
from labkit.files.units import frequency_unit
from labkit.identify.band import BandCheck


def prediction_figure(
    predicted: Trace, ohms: Complexes, dips: Sequence[FedDip], circular: Sequence[CircularBand], band: BandCheck | None
) -> Figure:
    figure = new_figure(9.4 if circular else 7.2)
    rows, heights = ("TT;AA;ZS", (1, 0.65, 1)) if circular else ("TT;ZS", (1, 1))
    panes = figure.subplot_mosaic(rows, width_ratios=(1.5, 1), height_ratios=heights)
    unit, size = frequency_unit(predicted.frequency_hz[-1])
    trace = styled(panes["T"], f"Frequency ({unit})", "S11 (dB)")
    trace.set_title(literal(predicted.source), loc="left", fontsize=10)
    draw_trace(trace, predicted, size)
    if band:
        _shade(trace, band, size)
    mark_dips(trace, [one.dip for one in dips], [one.label or "none" for one in dips], size, digits=4)
    if circular:
        draw_axial_ratio(styled(panes["A"], f"Frequency ({unit})", "Axial ratio (dB)"), circular, size)

    shown = drawn_points(predicted.s11_db)
    impedance = styled(panes["Z"], f"Frequency ({unit})", "Input impedance (Ω)")
    impedance.plot(predicted.frequency_hz[shown] / size, ohms.real[shown], color=BLUE, label="resistance")
    impedance.plot(predicted.frequency_hz[shown] / size, ohms.imag[shown], color=ORANGE, label="reactance")
    reach = 1.15 * float(np.clip(ohms.real.max(), 60, 500))
    impedance.set_ylim(-reach, reach)
    impedance.legend(frameon=False, fontsize=9, loc="lower right")

    draw_locus(smith_chart(panes["S"]), predicted, [(one.frequency_hz, one.label or "") for one in dips])
    return figure


def _shade(axes: Axes, band: BandCheck, size: float) -> None:
    limits, ends = axes.get_xlim(), (band.low_hz / size, band.high_hz / size)
    colour = {None: GREY, True: GREEN, False: ORANGE}[band.passed]
    axes.axvspan(*ends, color=colour, alpha=0.12, linewidth=0)
    if band.min_return_loss_db is not None:
        axes.plot(ends, [-band.min_return_loss_db] * 2, color=colour, linewidth=2)
    axes.set_xlim(limits)
