"""The resonance detector. It has no settings: noise, baseline and ripple are measured from the trace."""

from dataclasses import dataclass

import numpy as np

from analysis.arrays import Complexes, Reals
from analysis.dips.closeup import close_up, closest_view, hidden_neighbour
from analysis.dips.conditioning import Curve, condition
from analysis.dips.datasheet import with_data_sheet
from analysis.dips.dip import Artefact, Dip
from analysis.dips.figures import describe
from analysis.dips.lineshape import Fit, Line, fit_lines
from analysis.dips.minima import CLEAR, FAINTEST, MOST_LINES, Minimum, edge_lines, visible_minima
from analysis.dips.ripple import could_be_ripple, find_ripple
from analysis.trace import Trace, to_db

FEWEST_POINTS = 9
_BASELINE_DEGREE = 3


@dataclass(frozen=True)
class Detection:
    """`noise` and `ripple` are in |Γ|, relative to the top of the trace: an rms and an amplitude."""

    dips: tuple[Dip, ...]
    artefacts: tuple[Artefact, ...] = ()
    noise: float | None = None
    ripple: float | None = None
    warnings: tuple[str, ...] = ()


@dataclass
class _Candidate:
    """`seen` is the visible minimum behind a line, and None for a shoulder."""

    line: Line
    seen: Line | None


def detect(trace: Trace) -> Detection:
    if len(trace) < FEWEST_POINTS:
        return _too_short(trace)
    curve, artefacts = condition(trace)
    minima = visible_minima(curve, curve.level)
    clear = [minimum.line for minimum in minima if minimum.prominence > CLEAR][:MOST_LINES]
    found = [_Candidate(line, line) for line in clear + edge_lines(curve, clear)]
    ripple, whole = _fit_whole_band(curve, found)
    rippled = [minimum.line for minimum in minima if minimum.line in clear and could_be_ripple(curve, ripple, minimum)]
    found = [candidate for candidate in found if candidate.seen not in rippled]
    faint = _faint_minima(curve, ripple, whole, found)
    found += [_Candidate(minimum.line, minimum.line) for minimum in faint]
    if faint or rippled:
        ripple, _ = _fit_whole_band(curve, found)
    if _add_shoulders(curve, ripple, found):
        ripple, _ = _fit_whole_band(curve, found)

    dips = []
    for candidate in found:
        view = closest_view(curve, ripple, candidate.line, [other.line for other in found if other is not candidate])
        artefact = _as_artefact(curve, view.line, candidate.seen)
        if artefact:
            artefacts.append(artefact)
            continue
        dip = describe(trace, curve, view, candidate.seen)
        if candidate.seen or dip.loaded_q:
            dips.append(with_data_sheet(trace, dip))
    return Detection(
        tuple(sorted(dips, key=lambda dip: dip.frequency_hz)),
        tuple(sorted(artefacts, key=lambda artefact: artefact.frequency_hz)),
        float(np.median(curve.noise)),
        float(np.median(np.abs(ripple))),
        (f"Only the {MOST_LINES} most prominent dips were measured. Narrow the band.",) * (len(found) >= MOST_LINES),
    )


def _too_short(trace: Trace) -> Detection:
    """Too few points to fit: a clear minimum is still reported, without a Q."""
    place, level = int(np.argmin(trace.s11_db)), trace.magnitude
    rim = min(level[: place + 1].max(), level[place:].max())
    dips = []
    if level[place] < (1 - CLEAR) * rim:
        hz, db = trace.frequency_hz, float(trace.s11_db[place])
        sigma = float(hz[place + 1] - hz[place - 1]) / 4
        dips.append(
            Dip(
                float(hz[place]),
                db,
                float(to_db(rim)) - db,
                frequency_sigma_hz=sigma,
                flags=("undersampled",),
            )
        )
    return Detection(
        tuple(with_data_sheet(trace, dip) for dip in dips),
        warnings=(f"With fewer than {FEWEST_POINTS} points, no dip can be fitted.",),
    )


def _fit_whole_band(curve: Curve, found: list[_Candidate]) -> tuple[Complexes, Fit]:
    """Fit all lines at once, to bare the ripple between them. Returns it, and the fit without it."""
    fit = fit_lines(curve.hz, curve.level, [candidate.line for candidate in found], [], _BASELINE_DEGREE)
    ripple = find_ripple(curve, fit) if len(curve.hz) > 50 else np.zeros(len(curve.hz), complex)
    if ripple.any():
        fit = fit_lines(curve.hz, curve.level - ripple.real, fit.lines, [], _BASELINE_DEGREE)
    for candidate, line in zip(found, fit.lines, strict=True):
        # A line that wandered off to mend the baseline is no start for a close fit.
        start = candidate.seen or candidate.line
        if abs(line.centre - start.centre) < start.half_width and line.half_width < 2.5 * start.half_width:
            candidate.line = line
    return ripple, fit


def _faint_minima(curve: Curve, ripple: Complexes, whole: Fit, found: list[_Candidate]) -> list[Minimum]:
    """Shallow minima that are alone of their kind: the rest of the trace is far smoother at their width."""
    minima = visible_minima(curve, curve.level - ripple.real)
    known = [candidate.seen or candidate.line for candidate in found]
    faint: list[Minimum] = []
    for minimum in minima[: 2 * MOST_LINES]:
        line = minimum.line
        heart = 1 / 3 if minimum.prominence > CLEAR / 2 else 1
        if any(abs(line.centre - other.centre) < max(line.half_width, heart * other.half_width) for other in known):
            continue
        in_a_dip = any(abs(line.centre - other.centre) < 4 * other.half_width for other in known)
        wobble = float(np.interp(line.centre, curve.hz, np.abs(ripple))) * (4.5 if in_a_dip else 2.2)
        roughness = _roughness(curve, whole.residual, line)
        least = max(FAINTEST, wobble, (3 if minimum.prominence > CLEAR / 2 else 6) * roughness)
        if minimum.prominence > least and not could_be_ripple(curve, ripple, minimum):
            faint.append(minimum)
            known.append(line)
    return faint[: max(MOST_LINES - len(found), 0)]


def _roughness(curve: Curve, residual: Reals, line: Line) -> float:
    """How far the residual typically sags, elsewhere, between points a line width to either side."""
    reach = 2 * line.half_width
    inside = curve.between(
        max(curve.hz[0] + reach, line.centre - 25 * reach),
        min(curve.hz[-1] - reach, line.centre + 25 * reach),
    )
    hz = curve.hz[inside]
    sag = (np.interp(hz - reach, curve.hz, residual) + np.interp(hz + reach, curve.hz, residual)) / 2 - residual[inside]
    elsewhere = np.abs(hz - line.centre) > reach
    return float(np.median(np.abs(sag[elsewhere]))) if elsewhere.any() else 0.0


def _add_shoulders(curve: Curve, ripple: Complexes, found: list[_Candidate]) -> bool:
    """Look in every dip for a resonance that makes no minimum of its own. Returns whether there was one."""
    count = len(found)
    for candidate in found:  # also visits the shoulders that it adds
        if len(found) >= min(2 * count + 1, MOST_LINES):
            break
        others = [other.line for other in found if other is not candidate]
        view = close_up(curve, ripple, candidate.line, others)
        lines = hidden_neighbour(view, float(np.interp(view.line.centre, curve.hz, np.abs(ripple))))
        if lines is None:
            continue
        anchor = (candidate.seen or candidate.line).centre
        kept, added = sorted((lines[0], lines[-1]), key=lambda line: abs(line.centre - anchor))
        if any(abs(added.centre - other.centre) < 0.3 * (added.half_width + other.half_width) for other in others):
            continue
        candidate.line = kept
        found.append(_Candidate(added, None))
    return len(found) > count


def _as_artefact(curve: Curve, line: Line, seen: Line | None) -> Artefact | None:
    if seen is None:
        return None
    step, size_db = curve.step_at(seen.centre), float(to_db(np.array(seen.floor)))
    to_edge = min(seen.centre - curve.hz[0], curve.hz[-1] - seen.centre)
    if to_edge < step / 2 or (to_edge < seen.half_width and not curve.hz[0] < line.centre < curve.hz[-1]):
        return Artefact("edge", seen.centre, size_db)
    if 1 - seen.floor < CLEAR and seen.half_width < 2 * step:
        return Artefact("unresolved", seen.centre, size_db)
    return None
