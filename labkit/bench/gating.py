"""Where a time gate opens and closes on a trace, and what must be said about it."""

from analysis.arrays import Complexes, Reals
from analysis.cable import gate
from analysis.cable.gate import Gate
from analysis.dips.detect import detect
from analysis.trace import Trace
from labkit.errors import InputError
from labkit.files.units import format_frequency

GateRequest = tuple[float, float] | float | str
"""A span of round-trip times, how long to stay open after the antenna's reflection arrives, or a word."""

_NOTICED = 0.03  # a share of a resonance: 0.3 dB of a 3 dB dip, but 2 dB of a 20 dB one


def gate_for(hz: Reals, s11: Complexes, given: GateRequest) -> tuple[Gate, list[str]]:
    """The gate, and the doubts about it."""
    if len(hz) < gate.FEWEST_POINTS or not gate.is_even(hz):
        raise InputError(f"A time gate needs {gate.FEWEST_POINTS} or more evenly spaced points. Sweep again so.")
    onset_s, arrival_s, edge_s = gate.onset_s(hz, s11), gate.arrival_s(hz, s11), gate.edge_s(hz)
    # The port's own reflection comes round again after a period, so the gate must have closed by then.
    latest_s = min(gate.period_s(hz) - edge_s, onset_s + gate.longest_s(hz))
    # Ripple spoils a dip's width, so the widths are read with the early reflections already gone.
    dips = detect(Trace.from_complex(hz, gate.gated(hz, s11, Gate(onset_s, max(latest_s, arrival_s))))).dips
    sharp = [dip for dip in dips if dip.bandwidth_hz]
    if isinstance(given, tuple):
        span = Gate(*given)
    elif not isinstance(given, str):
        span = Gate(onset_s, arrival_s + given)
    else:
        rings_s = max(map(gate.ringing_s, sharp), default=edge_s) if len(sharp) == len(dips) else latest_s
        echo_s = 2 * onset_s - arrival_s - edge_s / 2  # the cable's second echo comes as long again after the first
        length_s = echo_s if rings_s <= echo_s < 1.5 * rings_s else 1.5 * rings_s
        span = Gate(onset_s, max(min(arrival_s + length_s, latest_s), arrival_s))
    if span.stop_s - span.start_s > gate.longest_s(hz) + edge_s:
        raise InputError(
            f"At this spacing a gate can be {format_delay(gate.longest_s(hz))} long at most. "
            "Shorten it, or take more points."
        )
    doubts = [
        f"The time gate widens the dip at {format_frequency(dip.frequency_hz)} and changes its depth: it cuts off "
        f"{span.lost(dip, arrival_s):.0%} of its ringing. It needs {format_delay(gate.ringing_s(dip))}, or no gate."
        for dip in sharp
        if span.lost(dip, arrival_s) > _NOTICED
    ]
    doubts += [
        f"The time gate may widen the dip at {format_frequency(dip.frequency_hz)}, whose width is unknown."
        for dip in dips
        if not dip.bandwidth_hz and span.stop_s < latest_s
    ]
    return span, doubts + _misplaced(span, hz, onset_s, arrival_s)


def _misplaced(span: Gate, hz: Reals, onset_s: float, arrival_s: float) -> list[str]:
    doubts, edge_s = [], gate.edge_s(hz)
    if not span.start_s - edge_s / 4 <= arrival_s <= span.stop_s:
        doubts.append(f"The time gate shuts out the strongest reflection, which arrives at {format_delay(arrival_s)}.")
    elif span.start_s > onset_s + edge_s / 2:
        doubts.append(
            f"The time gate cuts into the antenna's own reflection, and so changes its dips. "
            f"Open it by {format_delay(onset_s)}."
        )
    if span.start_s < 0.75 * edge_s:
        doubts.append(_port_let_in(onset_s, edge_s))
    elif span.stop_s > gate.period_s(hz) - 0.75 * edge_s:
        doubts.append(
            f"At this spacing a reflection at the port comes round again after {format_delay(gate.period_s(hz))}, "
            "and is not shut out. Shorten the gate, or take more points."
        )
    return doubts


def _port_let_in(onset_s: float, edge_s: float) -> str:
    if onset_s >= 0.75 * edge_s:
        return (
            "The time gate opens so early that a reflection at the port is not shut out. "
            f"Open it later, by {format_delay(onset_s)}."
        )
    if onset_s < 0.1 * edge_s:
        return (
            "The antenna answers at once, so a reflection at the port is not shut out. "
            "With little or no cable after the place where you calibrated, leave the time gate off."
        )
    return (
        f"Over this band the time gate takes {format_delay(edge_s)} to open, and the antenna answers after "
        f"{format_delay(onset_s)}, so a reflection at the port is not shut out. Sweep a wider band."
    )


def format_delay(seconds: float) -> str:
    return f"{seconds * 1e12:z.0f} ps" if abs(seconds) < 1e-9 else f"{seconds * 1e9:.4g} ns"
