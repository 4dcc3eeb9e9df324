"""From readings to a trace: whether a calibration still applies, and applying it."""

from collections.abc import Mapping, Sequence

import numpy as np

from analysis.calibration import Coupler, vector_uncertainty
from analysis.trace import Trace
from instruments.reflectometer import Reflectometer
from instruments.sweep import Reading, SweepPlan, worst_correction
from labkit.bench.correction_state import Correction
from labkit.errors import InputError
from labkit.files.stored.calibrations import Calibration
from labkit.files.stored.documents import now
from labkit.files.stored.runs import bench_details
from labkit.files.traces.raw import polar
from labkit.files.units import format_band

_DRIFT_DB = 0.3
_WATCHED_SETTINGS = {
    "power_dbm": "power in dBm",
    "detection": "detection mode",
    "bandwidth_hz": "IF bandwidth in Hz",
}
_COARSE = 0.01


def is_scalar(driver: Reflectometer) -> bool:
    return driver.kind == "scalar" or not driver.gives_phase


def check_own_correction(calibration: Calibration, readings: Sequence[Reading]) -> None:
    """A calibration describes the analyser with its own correction as it then was."""
    then, own = calibration.settings.get("correction"), worst_correction(readings)
    since = "on for only part of the sweep" if "correction_varied" in own else own.get("correction")
    if then in ("on", "off") and since not in (then, "unknown", None):
        raise InputError(
            f"The analyser's own correction was {then} at calibration and is {since} now, so the trace would be "
            f"wrong. Switch it {then} again, or calibrate again."
        )
    was, is_now = (one.settings.get("electrical_delay_ps", 0) for one in (calibration, readings[-1]))
    if then and was != is_now:  # the first release recorded neither
        raise InputError(
            f"The analyser's electrical delay was {was:g} ps at calibration and is {is_now:g} ps now, so the trace "
            "would be wrong. Set it back, or calibrate again."
        )


def check_applies(calibration: Calibration, plan: SweepPlan, driver: Reflectometer, simulated: bool) -> None:
    """Refuse, before any RF, a calibration that cannot give a right trace."""
    if not calibration.standards.covers(plan.start_hz, plan.stop_hz):
        raise InputError(
            f"The calibration covers {format_band(*calibration.band_hz)}, and the sweep is "
            f"{format_band(plan.start_hz, plan.stop_hz)}. Calibrate over the whole sweep, or narrow it."
            + " With --calibration own, the analyser's own is used."
            * (driver.kind == "corrected")
        )
    if calibration.simulated != simulated:
        made, used = (
            ("the simulator", "real instruments") if calibration.simulated else ("real instruments", "the simulator")
        )
        raise InputError(f"The calibration was made on {made}, and cannot correct {used}. Calibrate on this bench.")
    if calibration.standards.is_vector == is_scalar(driver):
        raise InputError(
            f"The calibration ({calibration.method}) is for another kind of analyser. Calibrate on this bench."
        )


def calibration_warnings(
    calibration: Calibration, reading: Reading, instruments: Mapping[str, str], life_s: float, corrects_itself: bool
) -> list[str]:
    found = list(calibration.warnings)
    age_s = (now() - calibration.created).total_seconds()
    if age_s > life_s:
        found.append(
            f"The calibration is {age_s / 3600:.1f} hours old. Check it with `labkit check drift`, or calibrate again."
        )
    if not calibration.standards.has_grid(reading.frequency_hz):
        found.append("The calibration was taken on another grid of frequencies, and was interpolated.")
        if (error := calibration.standards.interpolation_error()) > _COARSE:
            found.append(
                f"Its points are too far apart for that: between them Γ may be off by {error:.2f} or more. "
                "Calibrate with more points, or over this sweep."
            )
    if corrects_itself and "correction" not in calibration.settings:
        found.append(
            "The calibration does not say whether the analyser's own was on. It holds only if that is as then."
        )
    for key, name in _WATCHED_SETTINGS.items():
        then, since = calibration.settings.get(key), reading.settings.get(key)
        if then != since:
            found.append(f"The {name} was {then} at calibration and is {since} now. Calibrate again for full accuracy.")
    if calibration.instruments.get("sweeper") != instruments.get("sweeper"):
        found.append(f"The calibration was made with another sweeper ({calibration.instruments.get('sweeper')}).")
    return found


def coupler_warnings(coupler: Coupler, plan: SweepPlan) -> list[str]:
    low, high = coupler.band_hz
    below = f"Below {low / 1e9:g} GHz the coupler's coupling falls, so deep dips there may be lost in noise."
    above = f"Above {high / 1e9:g} GHz the coupler is outside its band, and its directivity is unknown."
    return [below] * (plan.start_hz < low) + [above] * (plan.stop_hz > high)


def corrected_trace(
    readings: Sequence[Reading],
    calibration: Calibration | None,
    coupler: Coupler,
    instruments: Mapping[str, str],
    simulated: bool,
    correction: Correction,
    warnings: Sequence[str],
) -> Trace:
    """Each later reading is a zoom, and replaces the points of the earlier ones that it covers."""
    hz, values = readings[0].frequency_hz, readings[0].values
    for zoom in readings[1:]:
        low, high = np.searchsorted(
            hz, zoom.frequency_hz[[0, -1]] + np.diff(zoom.frequency_hz)[0] * np.array([-0.5, 0.5])
        )
        hz = np.concatenate((hz[:low], zoom.frequency_hz, hz[high:]))
        values = np.concatenate((values[:low], zoom.values, values[high:]))
    if calibration:
        values = calibration.standards.correct(hz, values)
    db, phase = polar(np.asarray(values, complex)) if np.iscomplexobj(values) else (values.real, None)
    size = 10 ** (db / 20)
    uncertainty = calibration.standards.uncertainty(hz, size, coupler) if calibration else vector_uncertainty(size)
    doubts = [*filter(None, [correction.warning]), *warnings]
    # Ripple averages out over a gigahertz, so there a much smaller excess shows.
    stretches = np.split(db, np.searchsorted(hz, np.arange(hz[0] + 1e9, hz[-1] - 1e9 + 1, 1e9)))
    is_high = hz[-1] - hz[0] >= 1e9 and max(part.mean() for part in stretches if len(part)) > _DRIFT_DB
    if not correction.is_void and (is_high or np.mean(size - uncertainty > 1) > 0.02):
        doubts.append(
            f"|S11| exceeds 1 by up to {db.max():.2g} dB, more than the bench's errors allow. "
            "It has drifted: calibrate again."
        )
    made = (calibration.method, calibration.created, calibration.kit) if calibration else None
    return Trace(
        hz,
        db,
        phase,
        source="simulated bench" if simulated else "bench",
        simulated=simulated,
        details=bench_details(now(), instruments, readings[0].settings, made, correction.to_dict()),
        warnings=tuple(doubts),
        uncertainty=None if correction.is_void else uncertainty,
    )
