"""The figures of one dip, from its fit and from the trace itself."""

import math

import numpy as np

from analysis.arrays import Reals
from analysis.dips.closeup import CloseUp
from analysis.dips.conditioning import Curve
from analysis.dips.dip import Coupling, Dip, Flag
from analysis.dips.lineshape import Line
from analysis.trace import Trace

_FEWEST_SAMPLES = 4  # across the line width
_CRITICAL = 0.03  # |Γ0| within which a good coupler cannot tell the two couplings apart


def describe(trace: Trace, curve: Curve, view: CloseUp, seen: Line | None) -> Dip:
    """`seen` is the visible minimum that the dip started from. A shoulder has none."""
    line = view.line
    centre_sigma, width_sigma = view.sigmas()
    step = curve.step_at(line.centre)
    has_strayed = seen is not None and abs(line.centre - seen.centre) > max(seen.half_width, line.half_width / 2, step)
    is_physical = line.centre > line.half_width and curve.hz[0] <= line.centre <= curve.hz[-1]
    has_failed = has_strayed or not is_physical or width_sigma > 0.5 or view.fit.misfit > 0.25 * (1 - line.floor)
    has_failed |= seen is not None and 1 - line.floor < 0.25 * (1 - seen.floor)  # it missed the dip that was seen
    shape = seen if has_failed and seen else line
    is_crowded = any(
        abs(other.centre - line.centre) < other.half_width + line.half_width for other in view.fit.lines[1:]
    )
    findings: dict[Flag, bool] = {
        "edge": not curve.hz[0] + shape.half_width < shape.centre < curve.hz[-1] - shape.half_width,
        "undersampled": 2 * shape.half_width < _FEWEST_SAMPLES * step,
        "shoulder": seen is None,
        "overlapping": is_crowded and seen is not None and not has_failed,
        "fit failed": has_failed,
    }
    flags = [flag for flag, applies in findings.items() if applies]
    if has_failed or line.half_width < 0.75 * step:
        line = _middle_of_floor(curve, seen or line)
        place = _bottom(trace, line)
        return Dip(
            line.centre,
            float(trace.s11_db[place]),
            _depth_db(line),
            frequency_sigma_hz=max(line.half_width, step) / 2,
            flags=tuple(flags),
            return_loss_at_least_db=_assured_return_loss(trace, place),
        )
    q = line.centre / (2 * line.half_width)
    place = _bottom(trace, line if seen else line._replace(half_width=0.0))
    under = (1 - line.floor) / (1 + line.floor)
    coupling = _coupling(trace, line, view.fit.lines[1:])
    return Dip(
        line.centre,
        float(trace.s11_db[place]),
        _depth_db(line),
        q,
        centre_sigma * line.half_width,
        width_sigma * q,
        None,
        (q * (1 + under), q * (1 + 1 / under)),
        coupling,
        None if coupling is None else {"under": under, "over": 1 / under, "critical": 1.0}[coupling],
        tuple(flags),
        _assured_return_loss(trace, place),
    )


def _assured_return_loss(trace: Trace, place: int) -> float | None:
    size = 10 ** (trace.s11_db[place] / 20)
    if trace.uncertainty is None or size > trace.uncertainty[place]:
        return None
    return -20 * math.log10(size + trace.uncertainty[place])


def _middle_of_floor(curve: Curve, line: Line) -> Line:
    """The lowest sample of a broad, noisy dip is chance. The middle of all that are about as low is not."""
    window = curve.between(line.centre - line.half_width, line.centre + line.half_width)
    level = curve.level[window]
    if len(level) < 5:
        return line
    return line._replace(centre=float(np.median(curve.hz[window][level < level.min() + 5 * curve.noise[window]])))


def _depth_db(line: Line) -> float:
    return -20 * math.log10(max(line.floor, 1e-3))


def _bottom(trace: Trace, line: Line) -> int:
    """The lowest sample at the heart of the dip."""
    low, high = np.searchsorted(trace.frequency_hz, line.centre + np.array([-0.3, 0.3]) * line.half_width)
    low = max(low - 1, 0)
    return int(low + np.argmin(trace.s11_db[low : high + 1]))


def _coupling(trace: Trace, line: Line, neighbours: list[Line]) -> Coupling | None:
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
        phase = phase - other.phase(hz, over_coupled=False)

    def leftover(turn: Reals) -> float:
        columns, rest = np.column_stack(bends) * weight[:, None], np.unwrap(phase - turn) * weight
        return float(np.linalg.norm(rest - columns @ np.linalg.lstsq(columns, rest)[0]))

    # Both signs of the time convention are tried, since some instruments save the conjugate.
    under, over = (min(leftover(sign * line.phase(hz, is_over)) for sign in (1, -1)) for is_over in (False, True))
    if min(under, over) > 0.6 * max(under, over):
        return None
    return "under" if under < over else "over"
