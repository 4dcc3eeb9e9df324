"""What templates/plot.js draws."""

from typing import Any

from analysis.trace import Trace
from labkit.display.canvas import drawn_points
from labkit.display.dip_text import short_frequency
from labkit.identify.match import MatchResult
from labkit.identify.wording import shown_label


def curve_data(trace: Trace, name: str, style: str) -> dict[str, Any]:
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


def match_data(result: MatchResult, predicted: Trace | None = None) -> dict[str, Any]:
    assert result.trace is not None
    curves = [curve_data(result.trace, "simulated" if result.trace.simulated else "measured", "trace")]
    return {
        "curves": curves + ([curve_data(predicted, "full-wave model", "model")] if predicted else []),
        "dips": [
            {
                "hz": one.measured_hz,
                "db": one.dip.s11_db,
                "label": shown_label(one),
                "text": short_frequency(one.dip),
                "predicted": one.predicted_hz,
            }
            for one in result
        ],
        "modes": [
            {
                "hz": mode.frequency_hz,
                "label": mode.label,
                "style": "missing" if mode.label in result.missing else "excited" if mode.excited else "dark",
            }
            for mode in result.matching.modes
        ],
    }
