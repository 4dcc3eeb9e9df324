"""What the live page says of one sweep."""

from typing import Any, NamedTuple

from analysis.antenna import Antenna
from analysis.dips.dip import Dip
from analysis.ground import check_ground
from analysis.modes.mode import Model
from analysis.trace import Trace
from labkit.bench.live.cut import cut_for
from labkit.board.trim import Trim, dip_to_trim
from labkit.display.dip_text import return_loss, short_frequency
from labkit.display.result import counted
from labkit.errors import InputError, SolverError
from labkit.files.units import format_frequency
from labkit.identify.dips import DipList, dips
from labkit.identify.match import MatchResult, curves, findings, headline, is_credible, matched
from labkit.identify.wording import shown_label
from labkit.report.plot_data import match_data, trace_data


class Shown(NamedTuple):
    """In `state`, "summary" is the verdict's sentences, and "headline" the distance to a target or else the first."""

    state: dict[str, Any]
    result: MatchResult | None


def shown(trace: Trace, antenna: Antenna | None, target_hz: float | None) -> Shown:
    found, result, doubts = dips(trace), None, []
    try:
        if antenna:
            check_ground(antenna)
            result = matched(antenna, Model(), found, hasty=True)
    except (InputError, SolverError) as error:
        doubts.append(f"This sweep cannot be judged. {error}")
    state: dict[str, Any] = {"verdict": None, "summary": [], "cut": "", "cut_m": None}
    if result is None:
        plot = trace_data(trace, found.dips)
        state |= {"headline": f"{counted(len(found), 'dip')}.", "warnings": [*found.warnings, *doubts]}
    else:
        plot, summary = match_data(result, *curves(result)), [headline(result), *findings(result)]
        state |= {"verdict": result.verdict, "summary": summary, "headline": summary[0], "warnings": result.warnings}
    if target_hz and found.dips:
        state |= _towards(found, result, target_hz)
    return Shown(state | {"plot": plot | {"target": target_hz}}, result)


def _towards(found: DipList, result: MatchResult | None, target_hz: float) -> dict[str, Any]:
    nearest = min(found, key=lambda dip: abs(dip.frequency_hz - target_hz))
    name = next((shown_label(one) for one in result or () if one.dip is nearest and one.label), "The nearest dip")
    state: dict[str, Any] = {"headline": _distance(name, nearest, target_hz)}
    if result is None:
        return state
    if not is_credible(result):
        return state | {"cut": "No cut is advised, since this may be another antenna."}
    if not result.antenna.is_plain:
        return state | {"cut": "No cut is advised: only a plain rectangle or disc has one edge to trim."}
    try:
        chosen = dip_to_trim(result, target_hz)
    except InputError:
        return state | {"cut": "No cut is advised: no mode is near enough to the target."}
    state = {"headline": _distance(shown_label(chosen), chosen.dip, target_hz)}
    try:
        side, cut = cut_for(result, chosen, target_hz)
    except SolverError as error:
        return state | {"cut": str(error)}
    words = Trim(chosen.label, chosen.measured_hz, target_hz, side, cut).display().notes
    if cut < 0:
        words = [f"Cutting only raises it. The {side} must grow by {-1e3 * cut:.2f} mm: add copper tape."]
    return state | {"cut": " ".join(words), "cut_m": cut}


def _distance(name: str, dip: Dip, target_hz: float) -> str:
    off = dip.frequency_hz - target_hz
    return (
        f"{name} is at {short_frequency(dip)} ({return_loss(dip)}): {format_frequency(abs(off), digits=3)} "
        f"{'above' if off > 0 else 'below'} the target ({100 * off / target_hz:+z.2f} %)."
    )
