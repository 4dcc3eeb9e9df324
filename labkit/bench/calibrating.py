"""From the standards' readings to a calibration."""

from collections.abc import Mapping

from analysis.calibration import Coupler, Standards
from analysis.kit import Kit
from instruments.reflectometer import Reflectometer
from instruments.sweep import Reading, SweepPlan
from labkit.bench.correction import is_scalar
from labkit.errors import InputError
from labkit.files.kit_file import load_kit
from labkit.files.text import PathLike


def kit_for(path: PathLike, plan: SweepPlan, driver: Reflectometer) -> Kit:
    """Raises now whatever would make the kit useless once the standards have been measured."""
    if is_scalar(driver):
        raise InputError("A calibration kit needs phase, which this analyser does not measure. Leave the kit out.")
    kit = load_kit(path)
    kit.reflections(plan.frequency_hz)
    return kit


def judged_standards(
    readings: Mapping[str, Reading], kit: Kit | None, coupler: Coupler, force: bool
) -> tuple[Standards, tuple[str, ...]]:
    """The standards, and the doubts that `force` has overruled."""
    hz = readings["open"].frequency_hz
    standards = Standards(
        hz, {name: one.values for name, one in readings.items()}, kit.reflections(hz) if kit else None
    )
    faults = "; ".join(standards.faults(coupler))
    if faults and not force:
        raise InputError(
            f"The calibration is rejected: {faults}. Calibrate again, or keep it with --force if you are sure."
        )
    return standards, (f"The calibration was kept by force, although {faults}.",) * bool(faults)
