"""Two resonances so close that they make one hollow."""

from analysis.dips.closeup import CloseUp
from analysis.dips.lineshape import Line, fit_lines

_LEAST_MISFIT = 0.002
_LEAST_ABSORBED = 0.25
_GAIN = 5.0  # how many times better two lines must fit than one


def split(view: CloseUp, lowest_hz: float, roughness: float) -> tuple[Line, Line] | None:
    """The dip's line as two, if they fit far better and the misfit is more than the trace's `roughness` explains.

    The first is the nearer to `lowest_hz`.
    """
    fit, line = view.fit, view.line
    if fit.misfit < max(_LEAST_MISFIT, roughness) or len(view.hz) < 8 * len(fit.lines) + 10:
        return None
    half = Line(line.centre, 0.7 * line.half_width, 1 - line.lowest)
    starts = [half._replace(centre=line.centre + side * line.half_width / 2) for side in (-1, 1)]
    trial = fit_lines(view.hz, view.level, [*starts, *fit.lines[1:]], fit.fixed, 0, 0.01)
    near, far = sorted(trial.lines[:2], key=lambda one: abs(one.lowest_hz - lowest_hz))
    step = (view.hz[-1] - view.hz[0]) / len(view.hz)
    is_believable = (
        trial.misfit < fit.misfit / _GAIN
        and all(
            view.hz[0] + one.half_width / 2 < one.lowest_hz < view.hz[-1] - one.half_width / 2
            and 1.5 * step < one.half_width < one.centre / 6
            and one.absorbed > _LEAST_ABSORBED
            and abs(one.skew) < 0.6
            for one in (near, far)
        )
        and 0.25 < near.half_width / far.half_width < 4
        and abs(far.lowest_hz - lowest_hz) > 0.3 * far.half_width
        and all(
            abs(far.lowest_hz - other.lowest_hz) > 0.3 * (far.half_width + other.half_width)
            for other in (near, *trial.lines[2:], *fit.fixed)
        )
    )
    return (near, far) if is_believable else None
