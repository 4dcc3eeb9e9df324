"""Checks of a calibrated bench against known devices."""

from dataclasses import asdict, dataclass
from typing import Any, Literal

import numpy as np
from scipy.ndimage import uniform_filter1d

from analysis.arrays import Reals
from analysis.trace import Trace, to_db
from labkit.bench.bench import Bench, Prompt
from labkit.bench.cable import OFF
from labkit.display.result import Display, Result, Row
from labkit.errors import InputError, quietly
from labkit.files.stored.calibrations import Calibration
from labkit.files.units import format_frequency

CheckName = Literal["drift", "mismatch", "directivity", "power"]

_STEADY_DB = 0.15
_POWER_STEP_DB = 5.0
_GOOD_LOAD = 0.01  # |Γ| that the load itself may add


@dataclass(frozen=True, repr=False)
class CheckResult(Result):
    """`value` and `limit` are at the frequency that comes closest to failing, or fails worst."""

    check: str
    passed: bool
    what: str
    value: float
    limit: float
    frequency_hz: float
    advice: str
    simulated: bool

    columns = ("check", "passed", "what", "value", "limit", "frequency_hz")

    def rows(self) -> list[Row]:
        return [self.to_dict()]

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    def display(self) -> Display:
        finding = (
            f"{self.what} is {self.value:.3g} at {format_frequency(self.frequency_hz)}, "
            f"against a limit of {self.limit:.3g}."
        )
        title = (
            f"{self.check.capitalize()} check: {'PASS' if self.passed else 'FAIL'}" + " (SIMULATED)" * self.simulated
        )
        return Display(title, [], [], notes=[finding, *[self.advice] * (not self.passed)])


def check(
    bench: Bench, name: CheckName, calibration: Calibration, *, swr: float = 1.5, prompt: Prompt | None = None
) -> CheckResult:
    """Ask for a known device, measure it, and judge the bench.

    "drift" reads the open again. "mismatch" verifies the calibration on a device of known `swr`. "directivity" reads
    a 50 Ω load. "power" reads the open at two powers, which differ if a detector compresses or nears its floor.
    """
    devices = {"drift": "open", "mismatch": "mismatch", "directivity": "load", "power": "open"}
    if name not in devices:
        raise InputError(f"There is no check {name!r}. Choose one of {', '.join(devices)}.")
    if not 1 <= swr < np.inf:
        raise InputError(f"An SWR of {swr:g} is impossible. Give the mismatch's own, such as 1.5.")
    if name == "power" and "power_dbm" not in calibration.settings:
        raise InputError("This analyser's power cannot be set, so there is no power check.")
    bench.connect(devices[name], prompt)
    with quietly():  # about age and settings: the check itself is the answer
        trace = bench.measure(calibration, port_extension=OFF, gate=OFF)
        lower = (
            bench.measure(
                calibration, port_extension=OFF, gate=OFF, power=calibration.settings["power_dbm"] - _POWER_STEP_DB
            )
            if name == "power"
            else trace
        )
    if bench.simulated:
        bench.connect("antenna")
    assert trace.uncertainty is not None
    if name == "drift":
        then = calibration.standards.correct(trace.frequency_hz, calibration.standards.readings["open"])
        change = _smoothed(trace.s11_db - (to_db(np.abs(then)) if np.iscomplexobj(then) else then))
        return _judged(
            name,
            trace,
            "The open's change in dB",
            change,
            _STEADY_DB,
            "Let the bench warm up, tighten the connectors, and calibrate again.",
        )
    if name == "power":
        advice = "Calibrate at another power: lower if a detector compresses, higher if it is near its floor."
        return _judged(
            name,
            trace,
            f"The change in dB for {_POWER_STEP_DB:g} dB less power",
            _smoothed(trace.s11_db - lower.s11_db),
            _STEADY_DB,
            advice,
        )
    if name == "mismatch":
        error = _smoothed(trace.magnitude - (swr - 1) / (swr + 1))
        return _judged(
            name, trace, "The error in |Γ|", error, trace.uncertainty, "Check the mismatch's SWR, then calibrate again."
        )
    allowed = trace.uncertainty if calibration.standards.is_vector else bench.coupler.leakage(trace.frequency_hz)
    advice = "Remove any adapter after the coupler, and try another load. Deep dips will read too shallow."
    return _judged(
        name, trace, "The load's reading in dB", to_db(_smoothed(trace.magnitude)), to_db(allowed + _GOOD_LOAD), advice
    )


def _smoothed(values: Reals) -> Reals:
    """The size of what is not noise."""
    return np.abs(uniform_filter1d(values, max(len(values) // 100, 5)))


def _judged(name: str, trace: Trace, what: str, values: Reals, limit: Reals | float, advice: str) -> CheckResult:
    limits = np.broadcast_to(limit, values.shape)
    worst = int(np.argmax(values - limits))
    figures = float(values[worst]), float(limits[worst]), float(trace.frequency_hz[worst])
    return CheckResult(name, figures[0] <= figures[1], what, *figures, advice, trace.simulated)
