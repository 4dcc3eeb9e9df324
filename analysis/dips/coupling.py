"""Whether a resonance is under- or over-coupled, which only the phase can tell."""

import numpy as np

from analysis.arrays import Reals
from analysis.dips.dip import Coupling
from analysis.dips.lineshape import Line
from analysis.trace import Trace

_CRITICAL = 0.03  # |Γ0| within which a good coupler cannot tell the two couplings apart


def coupling_of(trace: Trace, line: Line, neighbours: list[Line]) -> Coupling | None:
    """An over-coupled resonance turns the phase through a full circle; a cable only adds a straight line."""
    if trace.phase_deg is None:
        return None
    if line.floor < _CRITICAL:
        return "critical"
    low, high = np.searchsorted(trace.frequency_hz, line.centre + np.array([-2.5, 2.5]) * line.half_width)
    window = slice(low, high, max((high - low) // 400, 1))
    hz, phase = trace.frequency_hz[window], np.radians(trace.phase_deg[window])
    if len(hz) < 6:
        return None
    x, weight = line.detuning(hz), 10 ** (trace.s11_db[window] / 20)
    bends = [np.ones_like(x), x, *(np.arctan(other.detuning(hz)) for other in neighbours)]
    for other in neighbours:
        phase = phase - np.angle(other.turn(hz, over_coupled=False))

    def leftover(turn: Reals) -> float:
        columns, rest = np.column_stack(bends) * weight[:, None], np.unwrap(phase - turn) * weight
        return float(np.linalg.norm(rest - columns @ np.linalg.lstsq(columns, rest)[0]))

    # Both signs of the time convention are tried, since some instruments save the conjugate.
    under, over = (
        min(leftover(sign * np.angle(line.turn(hz, is_over))) for sign in (1, -1)) for is_over in (False, True)
    )
    if min(under, over) > 0.6 * max(under, over):
        return None
    return "under" if under < over else "over"
