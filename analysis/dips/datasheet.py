"""What a data sheet says of a dip: its −10 dB band, VSWR and impedance. All are read from the trace, not from a fit."""

from dataclasses import replace

import numpy as np

from analysis.dips.dip import Dip
from analysis.trace import Trace

MATCHED_DB = -10.0
MOST_DOUBT = 0.2  # as a share of the impedance, beyond which none is given


def vswr_of(s11_db: float) -> float | None:
    """None where as much comes back as went in, or more."""
    size = 10 ** (min(s11_db, 0.0) / 20)
    return (1 + size) / (1 - size) if size < 1 else None


def with_data_sheet(trace: Trace, dip: Dip) -> Dip:
    assert dip.s11_db is not None
    low, high = _matched_edges(trace, dip.frequency_hz) if dip.s11_db <= MATCHED_DB else (None, None)
    impedance = _impedance(trace, dip.frequency_hz, dip.s11_db)
    doubt_ohm = None if impedance is None else _doubt_ohm(trace, dip.frequency_hz, impedance)
    if impedance and doubt_ohm and doubt_ohm > MOST_DOUBT * abs(impedance):
        impedance = None
    return replace(
        dip,
        low_10db_hz=low,
        high_10db_hz=high,
        bandwidth_10db_hz=None if low is None or high is None else high - low,
        vswr=vswr_of(dip.s11_db),
        resistance_ohm=None if impedance is None else impedance.real,
        reactance_ohm=None if impedance is None else impedance.imag,
        impedance_doubt_ohm=doubt_ohm,
    )


def _matched_edges(trace: Trace, at_hz: float) -> tuple[float | None, float | None]:
    """Where the trace crosses −10 dB on each side. None for a side on which the sweep ends first."""
    hz, db = trace.frequency_hz, trace.s11_db
    after = int(np.searchsorted(hz, at_hz))
    first = max(after - 2, 0)
    place = first + int(np.argmin(db[first : after + 2]))
    if db[place] > MATCHED_DB:
        return None, None

    def edge(way: int) -> float | None:
        is_above = db[place::way] > MATCHED_DB
        if not is_above.any():
            return None
        outer = place + way * int(np.argmax(is_above))
        pair = [outer - way, outer]
        return float(np.interp(10 ** (MATCHED_DB / 20), 10 ** (db[pair] / 20), hz[pair]))

    return edge(-1), edge(1)


def _impedance(trace: Trace, at_hz: float, s11_db: float) -> complex | None:
    """At the trace's reference plane. The size of Γ is the dip's own, so that impedance and VSWR agree."""
    if trace.phase_deg is None or s11_db >= 0:
        return None
    first = max(int(np.searchsorted(trace.frequency_hz, at_hz)) - 1, 0)
    pair = slice(first, first + 2)
    around = 10 ** (trace.s11_db[pair] / 20) * np.exp(1j * np.radians(trace.phase_deg[pair]))
    gamma = 10 ** (s11_db / 20) * np.exp(1j * np.angle(np.interp(at_hz, trace.frequency_hz[pair], around)))
    return complex(trace.reference_ohm * (1 + gamma) / (1 - gamma))


def _doubt_ohm(trace: Trace, at_hz: float, impedance: complex) -> float | None:
    """The furthest that the impedance moves as Γ turns through the angles that the delay's doubt allows."""
    if not trace.delay_doubt_s:
        return None
    ohms, turn = trace.reference_ohm, min(4 * np.pi * at_hz * trace.delay_doubt_s, np.pi)
    gamma = (impedance - ohms) / (impedance + ohms) * np.exp(1j * turn * np.linspace(-1, 1, 73))
    return float(np.abs(ohms * (1 + gamma) / (1 - gamma) - impedance).max())
