"""The whole trace against the fed model: what it says of each quantity, once the bench and the model may err."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from analysis.arrays import Complexes, Reals
from analysis.dips.dip import Dip
from analysis.dips.sliding import sliding_median
from analysis.ground import board_error
from analysis.matching.priors import CUT_BOARD_ERROR, is_cut_close, own_error
from analysis.trace import Trace
from analysis.verdict.causes import LOSS, Likelihood
from analysis.verdict.linear import Linearised
from analysis.verdict.lines import EXTERNAL, LOG_HZ, TURN, UNLOADED, half_widths, poles_and_zeros

SHARED_ERROR = 0.005  # of the fed model, in all of one antenna's frequencies together
_CUT_BOARD_SHAPE = 1.5
_SHAPE_ERRORS = (0.17, 0.12, 0.15)  # of a line: ln of its coupling, the turn of its circle, ln of its own loss
_FINITE_BOARD_LOSS = 1.2  # near a match, |S11| changes by half as much as the log of a line's own loss
_WOKEN_ERROR = 0.9
_SLOPE_ERROR = 0.25  # of how a line's shape follows a quantity
_LEAN = 0.4  # of each quantity's widest sigma: the fit leans towards few faults, as the causes' priors do
_CABLE_LOSS = (0.1, 0.4)  # mean and sigma, in ln |Γ|² at the top of the band. It goes as the root of the frequency
_CALIBRATION_ERRORS = (0.06, 0.04, 0.04, 0.03, 0.03, 0.02, 0.02)  # cosines across the band, in ln |Γ|²
_RIPPLE, _RIPPLE_SPAN = 0.025, 0.015  # in |Γ|², and the stretch of ln f over which it is one observation
_MOST_POINTS, _MOST_STEPS = 600, 30
_TAIL = 4.0
_USUAL_STRAIN = 2.0  # four errors a line, at half a unit each


class CurveFit(NamedTuple):
    """`misfit` is what the fit leaves of the trace's swing, from 0 to about 1. `strain` is the cost of its errors
    in log odds, beyond what is usual for so many lines. `cable_db` is the fitted return loss of cable and calibration
    alone, at the top of the band. `cost` compares two fits of one trace."""

    seen: Likelihood
    misfit: float
    strain: float
    cable_db: float
    cost: float


def shared_error(near: Linearised) -> float:
    antenna = near.model.antenna
    return math.hypot(SHARED_ERROR, CUT_BOARD_ERROR * is_cut_close(antenna), board_error(antenna).sigma)


def fit_curve(
    trace: Trace, near: Linearised, start: Reals, pairs: Sequence[tuple[float, Dip]], loose_hz: float | None = None
) -> CurveFit | None:
    """From the changes in `start`. Each of `pairs` is where `near` dips, and the measured dip that this is.

    The two lines nearest `loose_hz` are trusted far less. None if too little of the trace lies in the model's band.
    """
    observed = _observed(trace, near)
    if observed is None:
        return None
    problem = _Problem(near, *observed, loose_hz)
    x = problem.start(start, pairs)
    damping, scale = 1e-3, 1.0
    for step in range(_MOST_STEPS):
        residual, jacobian = problem.linearised(x)
        if step % 5 == 4:  # a rough bench earns less trust
            scale = max(1.0, 1.5 * float(np.median(np.abs(residual) / problem.noise)))
        weights, priors = problem.weights(x, residual, scale)
        cost = weights @ residual**2 + priors @ x**2
        normal, gradient = (jacobian.T * weights) @ jacobian, jacobian.T @ (weights * residual) - priors * x
        while damping < 1e6:
            moved = x + np.linalg.solve(normal + np.diag(priors + damping * (1 + normal.diagonal())), gradient)
            gain = cost - weights @ problem.residual(moved) ** 2 - priors @ moved**2
            damping *= 0.2 if gain > 0 else 8
            if gain > 0:
                x = moved
                break
        if not gain > 0.02 and step >= 5:
            break
    residual, jacobian = problem.linearised(x)
    weights, priors = problem.weights(x, residual, scale)
    count = len(near.quantities)
    normal = (jacobian.T * weights) @ jacobian
    pull = jacobian.T @ (weights * (residual + jacobian @ x))
    through = np.linalg.solve(
        normal[count:, count:] + np.diag(problem.doubted(x, priors)[count:]), normal[count:, :count]
    ).T
    information = normal[:count, :count] - through @ normal[count:, :count]
    seen = Likelihood(
        information / np.outer(problem.widest, problem.widest), (pull[:count] - through @ pull[count:]) / problem.widest
    )
    swing = problem.power - np.quantile(problem.power, 0.75)
    misfit = math.sqrt(problem.spans @ residual**2 / (problem.spans @ (swing**2 + _RIPPLE**2)))
    strain = float((_TAIL + 1) * np.log1p(x[count:] ** 2 / _TAIL).sum() / 2)
    lines = near.shape.lines[:, LOG_HZ]
    in_sweep = ((observed[0][0] < lines) & (lines < observed[0][-1])).sum()
    cost = strain + float((_TAIL + 1) * problem.spans @ np.log1p((residual / problem.noise) ** 2 / _TAIL) / 2)
    return CurveFit(seen, misfit, strain - _USUAL_STRAIN * (in_sweep + 3), problem.cable_db(x), cost)


def _observed(trace: Trace, near: Linearised) -> tuple[Reals, Reals, Reals] | None:
    """ln f, |Γ|² and the number of independent observations, in bins fine enough for the sharpest line."""
    low, high = near.model.band_hz
    inside = (low <= trace.frequency_hz) & (trace.frequency_hz <= high / 1.02)
    if inside.sum() < 9 or not len(near.shape.lines):
        return None
    log_hz, power = np.log(trace.frequency_hz[inside]), np.minimum(trace.magnitude[inside] ** 2, 2)
    sharpest = float(np.clip(half_widths(near.shape.lines).min(), 1e-4, _RIPPLE_SPAN))
    size = max(min(sharpest / 2, np.ptp(log_hz) / 60), np.ptp(log_hz) / _MOST_POINTS)
    if np.median(np.diff(log_hz)) < size / 2:
        power = sliding_median(power, 3)  # spikes
    _, bins, counts = np.unique((log_hz - log_hz[0]) // size, return_inverse=True, return_counts=True)
    log_hz, power = np.bincount(bins, log_hz) / counts, np.bincount(bins, power) / counts
    # Across a sharp line the trace says something new every half width.
    lines = near.shape.lines
    spans = np.min(half_widths(lines) + np.abs(log_hz[:, None] - lines[:, LOG_HZ]) / 4, axis=1, initial=_RIPPLE_SPAN)
    return log_hz, power, np.minimum(np.gradient(log_hz) / np.maximum(spans, size), 1)


class _Problem:
    """The unknowns are in sigmas of their priors: the changes, the shared error, each line's errors, the bench's."""

    def __init__(self, near: Linearised, log_hz: Reals, power: Reals, spans: Reals, loose_hz: float | None) -> None:
        self._near, self._log_hz, self._hz = near, log_hz, np.exp(log_hz)[:, None]
        self.power, self.spans = power, spans
        self.noise = _RIPPLE * (0.3 + 0.7 * np.sqrt(power))
        self.widest = np.array([one.widest for one in near.quantities])
        lines, antenna = near.shape.lines, near.model.antenna
        shape_errors = np.multiply(_SHAPE_ERRORS, _CUT_BOARD_SHAPE if is_cut_close(antenna) else 1)
        shape_errors[2] = math.hypot(shape_errors[2], _FINITE_BOARD_LOSS * board_error(antenna).change)
        self._errors = np.array(
            [
                (own_error(antenna, math.exp(line[LOG_HZ]), 0.5 / float(half_widths(line))), *shape_errors)
                for line in lines
            ]
        )
        for quantity, slopes, change in zip(near.quantities, near.slopes, near.origin, strict=True):
            if quantity.is_even:  # any other asymmetry wakes the same modes, in other proportions
                is_woken = (1 + change) * np.abs(slopes[:, EXTERNAL]) > 0.5 * np.abs(lines[:, EXTERNAL])
                self._errors[is_woken, 1] = _WOKEN_ERROR
        if loose_hz:
            self._errors[np.argsort(np.abs(lines[:, LOG_HZ] - math.log(loose_hz)))[:2]] *= 4
        # More loss in the board makes a line wider, and the model of it no less certain.
        place = [one.name for one in near.quantities].index(LOSS)
        self._drawn_loss = lines[:, UNLOADED] - max(near.origin[place], 0) * near.slopes[place, :, UNLOADED]
        # The board's share of a line's loss is a quantity of its own, so the model errs mostly in the radiated share.
        in_board = near.quantities[place].drawn * near.slopes[place, :, UNLOADED]
        share = np.clip(in_board / np.maximum(self._drawn_loss, 1e-9), 0, 1)
        self._errors[:, 3] *= np.hypot(1 - share, 0.6 * share)
        self._shared_error = shared_error(near)
        self._has_faults = [bool(one.faults) for one in near.quantities]
        self._first = len(self.widest) + 1
        self._bench = self._first + self._errors.size
        self._root = np.exp((log_hz - log_hz[-1]) / 2)
        across = np.pi * (log_hz - log_hz[0]) / np.ptp(log_hz)
        cosines = np.cos(np.outer(across, range(len(_CALIBRATION_ERRORS)))) * _CALIBRATION_ERRORS
        self._gains = np.column_stack((-_CABLE_LOSS[1] * self._root, cosines))

    def start(self, changes: Reals, pairs: Sequence[tuple[float, Dip]]) -> Reals:
        x = np.zeros(self._bench + self._gains.shape[1])
        x[: len(changes)] = changes / self.widest
        lines, moved = self._near.shape.lines, self._lines(x)
        for expected, measured in pairs:
            line = int(np.argmin(np.abs(lines[:, LOG_HZ] - math.log(expected))))
            left = math.log(measured.frequency_hz / expected) - (moved[line, LOG_HZ] - lines[line, LOG_HZ])
            first = self._first + 4 * line
            x[first] = left / self._errors[line, 0]
            # The magnitude is the same if feed and loss change places. Only the phase says which side a dip is on.
            external, unloaded, drawn = moved[line, EXTERNAL], moved[line, UNLOADED], self._drawn_loss[line]
            other_side = "under" if external > unloaded else "over"
            if measured.coupling == other_side and measured.loaded_q and min(external, unloaded, drawn) > 0:
                floor = 10 ** (-(measured.depth_db or 0) / 20) * (1 if other_side == "over" else -1)
                wanted = np.array([1 + floor, 1 - floor]) / (4 * measured.loaded_q)
                x[first + 1] = math.log(wanted[0] / external) / self._errors[line, 1]
                x[first + 3] = (
                    math.log1p(max((wanted[1] - unloaded) / min(unloaded, drawn), -0.9)) / self._errors[line, 3]
                )
        return x

    def _lines(self, x: Reals) -> Reals:
        """For one vector of unknowns, or for each of a stack."""
        near = self._near
        changes = x[..., : len(self.widest)] * self.widest - near.origin
        lines = near.shape.lines + np.tensordot(changes, near.slopes, 1)
        errors = x[..., self._first : self._bench].reshape(*x.shape[:-1], -1, 4) * self._errors
        external = (lines[..., EXTERNAL] + 1j * lines[..., TURN]) * np.exp(errors[..., 1] + 1j * errors[..., 2])
        drawn = self._drawn_loss
        unloaded = np.maximum(lines[..., UNLOADED], np.minimum(drawn, 0.1 * drawn))
        log_hz = lines[..., LOG_HZ] + errors[..., 0] + self._shared_error * x[..., self._first - 1, None]
        unloaded = unloaded + np.minimum(np.abs(unloaded), np.abs(drawn)) * np.expm1(errors[..., 3])
        return np.stack((log_hz, external.real, external.imag, unloaded), axis=-1)

    def _log_gain(self, x: Reals) -> Reals:
        return self._gains @ x[self._bench :] - _CABLE_LOSS[0] * self._root

    def cable_db(self, x: Reals) -> float:
        return -10 / math.log(10) * float(np.mean(self._log_gain(x) / self._root))

    def _predicted(self, x: Reals, poles: Complexes, zeros: Complexes) -> Reals:
        resonant = np.prod(np.abs((1 - self._hz / zeros) / (1 - self._hz / poles)) ** 2, axis=1)
        return np.exp(self._log_gain(x)) * self._near.shape.background(self._log_hz) * resonant

    def residual(self, x: Reals) -> Reals:
        with np.errstate(all="ignore"):  # a wild trial step is simply refused
            return self.power - self._predicted(x, *poles_and_zeros(self._lines(x)))

    def linearised(self, x: Reals) -> tuple[Reals, Reals]:
        """The residual, and the prediction's derivatives."""
        nudge = 1e-5
        nudged = x + nudge * np.eye(self._bench + 1, len(x), -1)
        poles, zeros = poles_and_zeros(self._lines(nudged))
        predicted = self._predicted(x, poles[0], zeros[0])
        by_zeros, by_poles = (
            (1 / (roots[0] - self._hz) - 1 / roots[0]) @ (roots[1:] - roots[0]).T / nudge for roots in (zeros, poles)
        )
        return self.power - predicted, predicted[:, None] * np.hstack((2 * (by_zeros - by_poles).real, self._gains))

    def weights(self, x: Reals, residual: Reals, scale: float) -> tuple[Reals, Reals]:
        """Of the points and of the priors. Both have Student's tails, so one stray dip or bad line spoils nothing."""
        noise = scale * self.noise
        points = self.spans / noise**2 * (_TAIL + 1) / (_TAIL + np.maximum((residual / noise) ** 2, 1))
        priors = (_TAIL + 1) / (_TAIL + np.maximum(x**2, 1))
        count = self._first - 1
        priors[:count] = np.where(self._has_faults, np.maximum(1 / (_LEAN**2 + x[:count] ** 2), 1), 1)
        priors[count] = 1
        return points, priors

    def doubted(self, x: Reals, priors: Reals) -> Reals:
        """The priors, less sure of a line whose coupling was carried far by its slopes, or has all but vanished.

        An error that is a share of nothing would pin the quantities that made it so.
        """
        near, count = self._near, self._first - 1
        steps = x[:count] * self.widest - near.origin
        carried = np.sqrt(steps**2 @ (near.slopes[:, :, EXTERNAL] ** 2 + near.slopes[:, :, TURN] ** 2))
        solved, moved = (
            np.hypot(lines[:, EXTERNAL], lines[:, TURN]) + 1e-9
            for lines in (near.shape.lines, near.shape.lines + np.tensordot(steps, near.slopes, 1))
        )
        widening = np.ones_like(self._errors)
        widening[:, 1:3] = np.maximum(solved / moved, 1)[:, None] ** 2
        widening[:, 1:3] += (_SLOPE_ERROR * (carried / moved)[:, None] / self._errors[:, 1:3]) ** 2
        return np.concatenate(
            (priors[: self._first], priors[self._first : self._bench] / widening.ravel(), priors[self._bench :])
        )
