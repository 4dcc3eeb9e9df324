"""From what a user asks for to a sweep. What is left out follows the calibration, or else the front panel."""

from typing import Any, TypedDict

from instruments.reflectometer import Reflectometer
from instruments.sweep import SweepPlan
from labkit.errors import InputError
from labkit.files import units
from labkit.files.stored.calibrations import Calibration

DEFAULT_POINTS = 1601


class Sweep(TypedDict, total=False):
    """Numbers are in Hz, dBm and seconds; text carries its unit. What is left out follows the calibration."""

    start: float | str | None
    stop: float | str | None
    points: int | None
    power: float | str | None
    averages: int | None
    sweep_time: float | str | None


def planned(
    sweep: Sweep, calibration: Calibration | None, driver: Reflectometer, band_hz: tuple[float, float] | None
) -> SweepPlan:
    """`band_hz` is a simulated antenna's, which comes before the front panel's."""
    if unknown := sweep.keys() - Sweep.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")

    def chosen(key: str, default: Any, dimension: units.Dimension | None = None) -> Any:
        value: Any = sweep.get(key)
        return default if value is None else units.to_si(value, dimension) if dimension else value

    panel = driver.found_panel if driver.found_panel and driver.found_panel.can_be_swept else None
    known: dict[str, Any] = dict(calibration.settings) if calibration else {}
    start, stop = calibration.band_hz if calibration else band_hz or (panel[:2] if panel else (None, None))
    start, stop = chosen("start", start, units.FREQUENCY), chosen("stop", stop, units.FREQUENCY)
    if start is None or stop is None:
        raise InputError("The sweep has no band. Give --start and --stop, such as --start 2GHz --stop 3GHz.")
    points = min(DEFAULT_POINTS, max(driver.point_counts[-1], 401))
    if panel and panel.is_grid(start, stop, panel.points):
        points = panel.points
    return SweepPlan(
        start,
        stop,
        chosen("points", int(known.get("points", points))),
        chosen("power", known.get("power_dbm"), units.POWER),
        chosen("averages", 1),
        chosen("sweep_time", None, units.TIME),
        raw=known.get("correction") == "off",
    )
