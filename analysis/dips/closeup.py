"""A close fit of one dip with its overlapping neighbours: its error bars, and any shoulder that it hides."""

from dataclasses import dataclass

import numpy as np

from analysis.arrays import Complexes, Reals
from analysis.dips.conditioning import Curve
from analysis.dips.lineshape import Fit, Line, fit_lines, misfit_of
from analysis.dips.ripple import shapes_in_dip

_FEWEST_SAMPLES = 6  # on each side
_SHAPE_ERROR = 5e-4  # no real dip follows the shape better, however many points it has
_SHALLOWEST_SHOULDER = 0.15  # share of the power absorbed


@dataclass(frozen=True)
class CloseUp:
    """`fit.lines[0]` is the dip itself. `level` is |Γ| without ripple, and `spread` the variance which that adds."""

    hz: Reals
    level: Reals
    fit: Fit
    fixed: list[Line]
    degree: int
    spread: Reals

    @property
    def line(self) -> Line:
        return self.fit.lines[0]

    def sigmas(self) -> tuple[float, float]:
        """Standard deviations of the centre in half widths, and of the half width's logarithm."""
        fit = self.fit
        count, unknowns = fit.jacobian.shape
        influence = fit.influence()[:2]
        from_noise = influence**2 @ fit.residual**2 * count / max(count - unknowns, 1)
        # What the shape fails to follow is an error too, and one that does not average away within a line width.
        correlated = np.count_nonzero(np.abs(self.line.detuning(self.hz)) < 2)
        from_misfit = (influence**2).sum(axis=1) * fit.misfit**2 * correlated
        centre, width = np.sqrt(from_noise + from_misfit + self.spread + _SHAPE_ERROR**2)
        return float(centre), float(width)


def closest_view(curve: Curve, ripple: Complexes, line: Line, others: list[Line]) -> CloseUp:
    """Where the flanks do not follow the shape, the window shrinks towards the bottom, which always does.

    Not where leftover ripple could be the cause: a small window would settle in one of its troughs.
    """
    view = close_up(curve, ripple, line, others)
    for half_widths in (2.0, 1.2, 0.6, 0.3):
        if view.fit.misfit < (0.002 if half_widths > 1 else 0.03) + 0.6 * np.abs(ripple).mean():
            break
        view = close_up(curve, ripple, line, others, half_widths)
    return view


def close_up(curve: Curve, ripple: Complexes, line: Line, others: list[Line], half_widths: float = 3.5) -> CloseUp:
    reach = max(half_widths * line.half_width, _FEWEST_SAMPLES * curve.step_at(line.centre))
    # A much broader neighbour is only a curved baseline here.
    near = [
        other
        for other in others
        if abs(other.centre - line.centre) < reach + other.half_width and other.half_width < 2 * reach
    ]
    near = sorted(near, key=lambda other: abs(other.centre - line.centre))[:3]
    fixed = [other for other in others if other not in near]
    low = min([line.centre - reach, *(other.centre - half_widths / 2 * other.half_width for other in near)])
    high = max([line.centre + reach, *(other.centre + half_widths / 2 * other.half_width for other in near)])
    window = curve.between(min(low, curve.hz[-_FEWEST_SAMPLES - 1]), max(high, curve.hz[_FEWEST_SAMPLES]))
    hz, plain = curve.hz[window], curve.level[window] - ripple[window].real
    # A slope under a dip that the band cuts would only trade against the dip's own centre.
    degree = int(curve.hz[0] < line.centre - line.half_width and line.centre + line.half_width < curve.hz[-1])
    fit = fit_lines(hz, plain, [line, *near], fixed, degree)
    changes, spread = np.zeros((len(fit.lines), len(hz))), np.zeros(2)
    for _ in range(2 * bool(ripple.any())):
        spread = _weigh_ripple_shapes(hz, ripple[window], fit, changes)
        fit = fit_lines(hz, plain - changes.sum(axis=0), fit.lines, fixed, degree)
    return CloseUp(hz, plain - changes.sum(axis=0), fit, fixed, degree, spread)


def _weigh_ripple_shapes(hz: Reals, ripple: Complexes, fit: Fit, changes: Reals) -> Reals:
    """Set each line's row of `changes` to the ripple shapes, averaged by how well they fit. Returns their spread."""
    follow, residual, spread = fit.influence(), fit.residual, np.zeros(2)
    for line, change in zip(fit.lines, changes, strict=True):
        shapes = shapes_in_dip(hz, ripple, line)
        pushes = (shapes - change[:, None]) * fit.sensitivity[:, None]
        shifts = follow @ pushes
        residuals = residual[:, None] - pushes + fit.jacobian @ shifts
        cost = (residuals**2).sum(axis=0) + 1e-30
        independent = len(hz) / (1 + len(hz) * misfit_of(residuals[:, np.argmin(cost)]) ** 2 / cost.min() * len(hz) / 8)
        odds = (cost.min() / cost) ** (independent / 2)
        odds /= odds.sum()
        change[:], residual = shapes @ odds, residuals @ odds
        spread += (shifts[:2] - (shifts[:2] @ odds)[:, None]) ** 2 @ odds
    return spread


def hidden_neighbour(view: CloseUp, ripple_size: float) -> list[Line] | None:
    """The view's lines with one more, if a second resonance explains its shape far better than a curved baseline."""
    fit, line = view.fit, view.line
    if not view.degree or fit.misfit < max(0.0015, 0.15 * ripple_size) or len(view.hz) < 6 * len(fit.lines) + 10:
        return None
    rival = fit_lines(view.hz, view.level, fit.lines, view.fixed, view.degree + 1)
    if rival.misfit < 0.001:
        return None
    smooth = np.convolve(fit.residual, np.hanning(len(view.hz) // 16 * 2 + 3), "same")
    lowest = float(view.hz[np.argmin(smooth)])
    half = Line(line.centre, 0.7 * line.half_width, 1 - line.floor)
    starts = (
        [line, *fit.lines[1:], Line(lowest, 0.6 * line.half_width, 0.2)],
        [
            half._replace(centre=line.centre - line.half_width / 2),
            *fit.lines[1:],
            half._replace(centre=line.centre + line.half_width / 2),
        ],
    )
    trials = [fit_lines(view.hz, view.level, start, view.fixed, view.degree) for start in starts]
    believable = [trial for trial in trials if _are_distinct(trial.lines, view)]
    best = min(believable, key=lambda trial: float(trial.residual @ trial.residual), default=None)
    return best.lines if best is not None and best.misfit < rival.misfit / 3 else None


def _sags(view: CloseUp, line: Line) -> bool:
    """Whether the trace bends upwards at the line. One that sits on a ridge is only mending the baseline."""
    x = line.detuning(view.hz)
    near = np.abs(x) < 0.3
    return bool(
        line.centre > 6 * line.half_width and (near.sum() < 4 or np.polyfit(x[near], view.level[near] ** 2, 2)[0] > 0)
    )


def _are_distinct(lines: list[Line], view: CloseUp) -> bool:
    first, added = lines[0], lines[-1]
    step = (view.hz[-1] - view.hz[0]) / len(view.hz)
    return (
        all(view.hz[0] < line.centre < view.hz[-1] and line.half_width > 1.5 * step for line in (first, added))
        and min(first.absorbed, added.absorbed) > _SHALLOWEST_SHOULDER
        and all(_sags(view, line) for line in (first, added))
        and 0.2 < first.half_width / added.half_width < 5
        and all(abs(added.centre - line.centre) > 0.3 * (added.half_width + line.half_width) for line in lines[:-1])
    )
