"""The report's Smith chart: the measured locus, less its cable's delay, over the model's."""

from typing import NamedTuple

import numpy as np

from analysis.arrays import Complexes, Reals
from analysis.constants import REFERENCE_OHM
from analysis.dips.datasheet import MATCHED_DB
from analysis.trace import Trace
from labkit.display.dip_text import short_frequency
from labkit.display.thinning import spread_along
from labkit.identify.match import MatchResult
from labkit.identify.wording import shown_label
from labkit.report.labels import labelled
from labkit.report.templating import render, svg_points

_RADIUS = 180
_GRID = (0.2, 0.5, 1.0, 2.0, 5.0)
_NOTICEABLE_TURN, _LEAST_LIKENESS = np.radians(10), 0.7


class Smith(NamedTuple):
    svg: str
    caption: str


def smith_chart(result: MatchResult, drawn: Trace | None, built: Trace | None) -> Smith | None:
    """None where neither the trace nor the model has a phase."""
    trace, loci, marks = result.trace, [], []
    caption = "In ohms. Inside the dashed circle S11 is under −10 dB."
    if trace is not None and trace.s11 is not None:
        hz, offset = trace.frequency_hz, (REFERENCE_OHM - trace.reference_ohm) / (REFERENCE_OHM + trace.reference_ohm)
        gamma, model = (trace.s11 - offset) / (1 - offset * trace.s11), built or drawn
        if model and result.verdict in ("agrees", "explained") and (delay_s := cable_delay(hz, gamma, model)):
            gamma = gamma * np.exp(4j * np.pi * hz * delay_s)
            done = "taken out" if delay_s > 0 else "added"
            caption += (
                f" The trace is shown with {1e9 * abs(delay_s):.3f} ns of line {done}, which lays it best over the "
                "model. The data sheet's impedances are as measured."
            )
        loci.append(("simulated" if trace.simulated else "measured", "trace", gamma))
        names = [shown_label(one) if one.label else short_frequency(one.dip) for one in result]
        at = np.interp([one.measured_hz for one in result], hz, gamma)
        marks = [(point, [name]) for point, name in zip(_pixels(at), names, strict=True)]
    else:
        caption += " The trace has no phase, so only the model is drawn."
    for curve, name, style in ((drawn, "as drawn", "model"), (built, "as built", "built")):
        if curve and curve.s11 is not None:
            loci.append((f"model, {name}", style, curve.s11))
    if not loci:
        return None
    paths = [_pixels(gamma[spread_along(gamma)]) for _, _, gamma in loci]
    scale = _pixels(np.array([-0.85 + 0.03j, 0.7 + 0.03j]))  # the resistances' figures
    svg = render(
        "smith.svg",
        radius=_RADIUS,
        grid=[(value, f"{value * REFERENCE_OHM:g}", (1j * value - 1) / (1j * value + 1)) for value in _GRID],
        matched=10 ** (MATCHED_DB / 20),
        loci=[(name, style, svg_points(*path.T)) for (name, style, _), path in zip(loci, paths, strict=True)],
        dots=labelled(_pixels(np.array([-0.8 - 0.8j, 0.8 + 0.8j])), [*paths, scale], marks),
    )
    return Smith(svg, caption)


def cable_delay(hz: Reals, gamma: Complexes, model: Trace) -> float | None:
    """The one-way delay that turns the model's locus into the measured one. None if it is slight, or none does."""
    inside = (model.frequency_hz[0] <= hz) & (hz <= model.frequency_hz[-1])
    if inside.sum() < 9 or model.s11 is None:
        return None
    hz = hz[inside]
    product = gamma[inside] * np.interp(hz, model.frequency_hz, model.s11).conj()
    steps = np.diff(hz)
    slope_s = -float(np.median(np.angle(product[1:] * product[:-1].conj()) / steps)) / (4 * np.pi)
    # The slope gives it roughly. A turn of the phase across the band is searched on each side of that.
    reach_s = 1 / (2 * np.ptp(hz))
    delays = slope_s + np.linspace(-reach_s, reach_s, int(np.clip(200 * hz[-1] / np.ptp(hz), 400, 4000)))
    few = slice(None, None, len(hz) // 200 + 1)
    likeness = (np.exp(4j * np.pi * np.outer(delays, hz[few])) @ product[few]).real / np.abs(product[few]).sum()
    best = float(delays[np.argmax(likeness)])
    return best if likeness.max() > _LEAST_LIKENESS and abs(4 * np.pi * hz[-1] * best) > _NOTICEABLE_TURN else None


def _pixels(gamma: Complexes) -> Reals:
    return _RADIUS * np.column_stack((gamma.real, -gamma.imag))
