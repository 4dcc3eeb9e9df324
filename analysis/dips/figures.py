"""The figures of each dip, from its fit and from the trace itself."""

import math
from dataclasses import replace

import numpy as np

from analysis.dips.bottom import Crests, lowest_point
from analysis.dips.closeup import CloseUp
from analysis.dips.conditioning import Curve
from analysis.dips.coupling import coupling_of
from analysis.dips.dip import Artefact, Dip, Flag
from analysis.dips.lineshape import misfit_of
from analysis.dips.minima import CLEAR, Hollow
from analysis.dips.resonances import Resonance, resonances
from analysis.dips.survey import Survey
from analysis.trace import Trace

_FEWEST_SAMPLES = 4  # across the line width
_MOST_UNSEEN_RIPPLE = 0.012  # a larger misfit is the antenna's own shape


def measured(trace: Trace, curve: Curve, survey: Survey) -> list[Dip | Artefact]:
    found = resonances(curve, survey)
    ruler = _Ruler(trace, curve, survey, [one.hollow for one in found])
    return [result for one in found if (result := _as_artefact(curve, one.hollow) or ruler.dip(one))]


def _as_artefact(curve: Curve, hollow: Hollow) -> Artefact | None:
    step, size_db = curve.step_at(hollow.hz), 20 * math.log10(max(hollow.line.floor, 1e-6))
    if hollow.kind == "edge" and min(hollow.hz - curve.hz[0], curve.hz[-1] - hollow.hz) < step / 2:
        return Artefact("edge", hollow.hz, size_db)
    if 1 - hollow.line.floor < CLEAR and hollow.half_width < 2 * step and not curve.is_exact:
        return Artefact("unresolved", hollow.hz, size_db)
    return None


class _Ruler:
    def __init__(self, trace: Trace, curve: Curve, survey: Survey, hollows: list[Hollow]) -> None:
        self._trace, self._curve, self._ripple, self._hollows = trace, curve, survey.ripple, hollows
        is_clean = curve.is_exact and not survey.ripple.tones
        self._crests = None if is_clean else Crests(curve)
        self._misfit = 0.0 if is_clean else min(misfit_of(survey.residual), _MOST_UNSEEN_RIPPLE)

    def dip(self, resonance: Resonance) -> Dip | None:
        """None for what turns out to be no dip."""
        (hollow, view), curve = resonance, self._curve
        is_shoulder, stray = hollow.kind in ("shoulder", "hidden"), self._stray(hollow)
        if is_shoulder and view is None and (hollow.kind == "hidden" or not curve.is_exact):
            return None
        hz, sigma = self._frequency(hollow, view, stray)
        if trough := self._crests and self._crests.trough_beside(hz):
            is_anothers = any(abs(other.hz - trough) < abs(hz - trough) for other in self._others(hollow))
            if is_anothers or is_shoulder or abs(trough - hz) > 1.5 * hollow.half_width:
                return None  # taking the ripple off made this hollow
            hz, sigma = trough, math.hypot(sigma, trough - hz)
        line, neighbours = (view.line, view.fit.lines[1:]) if view else (hollow.line, [])
        findings: dict[Flag, bool] = {
            "edge": not curve.hz[0] + line.half_width < hz < curve.hz[-1] - line.half_width,
            "undersampled": 2 * line.half_width < _FEWEST_SAMPLES * curve.step_at(hz),
            "shoulder": is_shoulder,
            "overlapping": not is_shoulder
            and any(abs(other.centre - line.centre) < other.half_width + line.half_width for other in neighbours),
            "fit failed": view is None,
        }
        sample = _lowest_sample(self._trace, hz, 0.0 if is_shoulder else 0.3 * self._reach(hollow))
        dip = Dip(
            hz,
            float(self._trace.s11_db[sample]),
            -20 * math.log10(max(line.lowest, 1e-3)),
            frequency_sigma_hz=sigma,
            flags=tuple(flag for flag, applies in findings.items() if applies),
            return_loss_at_least_db=_assured_return_loss(self._trace, sample),
        )
        is_resolved = line.half_width > 0.75 * curve.step_at(hz)
        return _with_q(self._trace, dip, view, stray) if view and is_resolved else dip

    def _others(self, hollow: Hollow) -> list[Hollow]:
        return [other for other in self._hollows if other is not hollow and other.kind != "hidden"]

    def _reach(self, hollow: Hollow) -> float:
        """How far to either side the trace is this hollow's own."""
        return min([hollow.half_width, *(0.6 * abs(other.hz - hollow.hz) for other in self._others(hollow))])

    def _stray(self, hollow: Hollow) -> float:
        """The rms of the unknown error in Γ at a dip: ripple that was not taken off, and the bench's own."""
        trace, size = self._trace, self._ripple.size_at(hollow.hz)
        # The factors are set so that the error bars cover the truth in benchmarks/dips.py.
        left_over = (0.3 if self._ripple.is_sure else 0.7) * size
        errors = [left_over, 2.5 * self._misfit, 1.4 * math.sqrt(size * self._misfit)]
        if trace.uncertainty is not None:
            # A worst case is about two standard deviations.
            errors.append(np.interp(hollow.hz, trace.frequency_hz, trace.uncertainty) / 2 / self._curve.top)
        return math.hypot(*errors)

    def _frequency(self, hollow: Hollow, view: CloseUp | None, stray: float) -> tuple[float, float]:
        """The lowest point and its standard deviation. A shoulder that has none is where it sags most."""
        curve, reach = self._curve, self._reach(hollow)
        step = curve.step_at(hollow.hz)
        # Where no line fits, neither does the ripple that was fitted along with it.
        level = curve.level - self._ripple.wave if view and self._ripple.is_sure else curve.level
        shape = view.fit.power if view else None
        bottom = None if hollow.kind == "hidden" else lowest_point(curve, level, hollow, reach, shape)
        if bottom is None or abs(bottom.hz - hollow.hz) > max(1.2 * hollow.half_width, step):
            return hollow.hz, max(hollow.half_width / 3, step / 2)
        if view is None:
            # As sure as the sweep, unless the floor is so flat that a small error would move its lowest point.
            window = curve.between(hollow.hz - reach, hollow.hz + reach)
            least = level[window].min()
            low = curve.hz[window][level[window] <= least + min(stray, 0.2 * least)]
            return bottom.hz, math.hypot(bottom.sigma_hz, step / 2, float(np.ptp(low)) / 3)
        # An error moves a null by pushing Γ along its path, and a shallow dip by tilting its floor.
        tilt = 1.5 * hollow.bottom / (bottom.sharpness * hollow.half_width)
        sigma = math.hypot(bottom.sigma_hz, stray * math.hypot(1, tilt) / bottom.sharpness, step / 50)
        return bottom.hz, min(sigma, max(hollow.half_width / 2, step / 2))


def _with_q(trace: Trace, dip: Dip, view: CloseUp, stray: float) -> Dip:
    line = view.line
    q, under = dip.frequency_hz / (2 * line.half_width), (1 - line.floor) / (1 + line.floor)
    coupling = coupling_of(trace, line, view.fit.lines[1:])
    return replace(
        dip,
        loaded_q=q,
        loaded_q_sigma=view.width_sigma(stray) * q,
        unloaded_q_candidates=(q * (1 + under), q * (1 + 1 / under)),
        coupling=coupling,
        coupling_factor=None if coupling is None else {"under": under, "over": 1 / under, "critical": 1.0}[coupling],
    )


def _assured_return_loss(trace: Trace, place: int) -> float | None:
    size = 10 ** (trace.s11_db[place] / 20)
    if trace.uncertainty is None or size > trace.uncertainty[place]:
        return None
    return -20 * math.log10(size + trace.uncertainty[place])


def _lowest_sample(trace: Trace, hz: float, reach: float) -> int:
    low, high = np.searchsorted(trace.frequency_hz, [hz - reach, hz + reach])
    low = max(low - 1, 0)
    return int(low + np.argmin(trace.s11_db[low : high + 1]))
