"""What the plot of a trace shows. templates/plot.js draws it live, and still_plot.py for paper."""

from collections.abc import Sequence
from typing import Any

from analysis.dips.dip import Dip
from analysis.trace import Trace
from labkit.display.dip_text import short_frequency
from labkit.display.thinning import drawn_points
from labkit.identify.band import BandCheck
from labkit.identify.match import MatchResult
from labkit.identify.model_marks import linked_hz, mode_marks
from labkit.identify.wording import shown_label

PlotData = dict[str, Any]


def trace_data(trace: Trace | None, dips: Sequence[Dip]) -> PlotData:
    """Without an antenna."""
    marks = [{"hz": dip.frequency_hz, "db": dip.s11_db, "label": "", "text": short_frequency(dip)} for dip in dips]
    curves = [] if trace is None else [_curve(trace, "simulated" if trace.simulated else "measured", "trace")]
    return {"curves": curves, "dips": marks, "modes": [], "band": None}


def match_data(result: MatchResult, drawn: Trace | None, built: Trace | None) -> PlotData:
    data = trace_data(result.trace, [one.dip for one in result])
    models = (drawn, "as drawn", "model"), (built, "as built", "built")
    return {
        "curves": data["curves"] + [_curve(curve, f"model, {name}", style) for curve, name, style in models if curve],
        "dips": [
            mark | {"label": shown_label(one), "predicted": linked_hz(result.matching, one)}
            for mark, one in zip(data["dips"], result, strict=True)
        ],
        "modes": [mark._asdict() for mark in mode_marks(result.matching)],
        "band": result.band and _band(result.band),
    }


def _curve(trace: Trace, name: str, style: str) -> dict[str, Any]:
    shown, limits = drawn_points(trace.s11_db), trace.limits_db()
    data = {
        "name": name,
        "style": style,
        "hz": trace.frequency_hz[shown].round(1).tolist(),
        "db": trace.s11_db[shown].round(2).tolist(),
    }
    return data | (
        {"low": limits[0][shown].round(1).tolist(), "high": limits[1][shown].round(1).tolist()} if limits else {}
    )


def _band(check: BandCheck) -> dict[str, Any]:
    return {
        "hz": [check.low_hz, check.high_hz],
        "db": check.min_return_loss_db and -check.min_return_loss_db,
        "style": {None: "span", True: "span passed", False: "span failed"}[check.passed],
    }
