"""Whose correction a trace has, and what must be said about it."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

from instruments.sweep import Panel, Reading, worst_correction
from labkit.files.stored.calibrations import Calibration
from labkit.files.units import format_band

State = Literal["calibrated", "instrument", "interpolated", "extrapolated", "raw", "unknown"]
_CURE = "Calibrate the analyser over this sweep, or run `labkit calibrate`."
_ON_TOP_OF_ANY = ", provided that the analyser's own correction is as it was then"


class Correction(NamedTuple):
    """`band_hz` is where the correction holds, if that is known."""

    state: State
    summary: str
    band_hz: tuple[float, float] | None = None
    warning: str | None = None

    @property
    def is_void(self) -> bool:
        """Whether the errors of a calibrated bench would understate this trace's."""
        return self.state in ("raw", "extrapolated")

    def to_dict(self) -> dict[str, Any]:
        return {"state": self.state, "band_hz": self.band_hz, "summary": self.summary}


def correction_of(readings: Sequence[Reading], calibration: Calibration | None, panel: Panel | None) -> Correction:
    found = _state_of(readings, calibration, panel)
    if not calibration and (delay_ps := readings[0].settings.get("electrical_delay_ps")):
        return found._replace(summary=f"{found.summary}, with its electrical delay of {delay_ps:g} ps")
    return found


def _state_of(readings: Sequence[Reading], calibration: Calibration | None, panel: Panel | None) -> Correction:
    """Few analysers tell the band of their calibration. The front panel's is taken for it."""
    own, hz = worst_correction(readings), readings[0].frequency_hz
    switch = own.get("correction", "unknown")
    if calibration:
        stacked = {"on": ", on top of the analyser's own", "off": ""}.get(str(switch), _ON_TOP_OF_ANY)
        stacked *= "correction" in own  # a scalar bench has none of its own
        return Correction(
            "calibrated", f"calibrated by labkit, {format_band(*calibration.band_hz)}{stacked}", calibration.band_hz
        )
    if switch == "off":
        warning = f"The analyser's own correction is off for this sweep, so the trace is raw and uncalibrated. {_CURE}"
        return Correction("raw", "raw, since the analyser's own correction is off", warning=warning)
    if lacking := readings[0].settings.get("correction_lacks"):
        warning = (
            f"The analyser's own calibration lacks {lacking}, so the trace is as good as raw: uncalibrated. {_CURE}"
        )
        return Correction("raw", f"raw, since the analyser's own calibration lacks {lacking}", warning=warning)
    if switch != "on":
        warning = (
            "Whether the analyser corrects this sweep is unknown, since it does not say. "
            "Check its screen, or run `labkit calibrate`."
        )
        return Correction("unknown", "unknown, since the analyser does not say", warning=warning)
    band_hz = panel and (panel.start_hz, panel.stop_hz)
    set_up = f", set up for {format_band(*band_hz)}" if band_hz else ""
    covers = own.get("correction_covers") or (panel and ("yes" if panel.covers(hz[0], hz[-1]) else "no"))
    if covers == "no":
        warning = (
            f"The sweep, {format_band(hz[0], hz[-1])}, goes beyond the analyser's own calibration{set_up}. Outside "
            f"that its correction is extrapolated, and the trace may be far off. {_CURE}"
        )
        return Correction(
            "extrapolated", f"extrapolated beyond the analyser's own calibration{set_up}", band_hz, warning
        )
    if panel and not panel.is_grid(hz[0], hz[-1], len(hz)):
        return Correction("interpolated", f"interpolated from the analyser's own calibration{set_up}", band_hz)
    return Correction("instrument", f"the analyser's own calibration{set_up}", band_hz)
