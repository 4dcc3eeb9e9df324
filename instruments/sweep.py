"""What is asked of a sweep, and what comes back."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from instruments.errors import SettingError

MOST_POINTS = 100_001
MOST_AVERAGES = 128


@dataclass(frozen=True)
class SweepPlan:
    """A power or sweep time of None leaves the choice to the driver.

    `raw` asks for the analyser's own correction to be off. The reading's settings say whether it was.
    """

    start_hz: float
    stop_hz: float
    points: int
    power_dbm: float | None = None
    averages: int = 1
    sweep_time_s: float | None = None
    raw: bool = False

    def __post_init__(self) -> None:
        if not 0 < self.start_hz < self.stop_hz < math.inf:
            raise SettingError(
                f"The band {self.start_hz / 1e9:g} to {self.stop_hz / 1e9:g} GHz is empty. "
                "Put the stop above the start."
            )
        if not (isinstance(self.points, int | np.integer) and 3 <= self.points <= MOST_POINTS):
            raise SettingError(f"{self.points} points cannot be swept. Give 3 to {MOST_POINTS:,}.")
        if not (isinstance(self.averages, int | np.integer) and 1 <= self.averages <= MOST_AVERAGES):
            raise SettingError(f"{self.averages} averages cannot be taken. Give 1 to {MOST_AVERAGES}.")
        if self.sweep_time_s is not None and not 0.01 <= self.sweep_time_s <= 100:
            raise SettingError(f"A sweep cannot take {self.sweep_time_s:g} s. Give 10 ms to 100 s.")

    @property
    def frequency_hz(self) -> NDArray[np.float64]:
        return np.linspace(self.start_hz, self.stop_hz, self.points)

    def segments(self, point_counts: Sequence[int]) -> list["SweepPlan"]:
        """Sweeps that the analyser can take, sharing their end points, with at least the points asked for."""
        count = math.ceil((self.points - 1) / (point_counts[-1] - 1))
        points = next(size for size in point_counts if count * (size - 1) >= self.points - 1)
        ends = np.linspace(self.start_hz, self.stop_hz, count + 1).tolist()
        return [replace(self, start_hz=ends[i], stop_hz=ends[i + 1], points=points) for i in range(count)]


class Panel(NamedTuple):
    """The sweep that the analyser was found with."""

    start_hz: float
    stop_hz: float
    points: int
    power_dbm: float | None = None

    @property
    def can_be_swept(self) -> bool:
        return 3 <= self.points <= min(MOST_POINTS, self.stop_hz - self.start_hz) and self.start_hz > 0

    def covers(self, start_hz: float, stop_hz: float) -> bool:
        return self.start_hz - 1 <= start_hz and stop_hz <= self.stop_hz + 1

    def is_grid(self, start_hz: float, stop_hz: float, points: int) -> bool:
        return abs(start_hz - self.start_hz) <= 1 and abs(stop_hz - self.stop_hz) <= 1 and points == self.points


@dataclass(frozen=True, eq=False)
class Reading:
    """`values` are complex S11 from a vector analyser, or dB from a scalar one. `settings` were read back.

    Among them, "correction" is the analyser's own: "on", "off", or "unknown", as when it is left out. An analyser
    that can tell whether that correction covers this sweep says so in "correction_covers", as "yes" or "no".
    """

    frequency_hz: NDArray[np.float64]
    values: NDArray[Any]
    settings: Mapping[str, float | str]


def joined(readings: Sequence[Reading]) -> Reading:
    """Adjoining segments as one reading, with each shared point once."""
    first, *rest = readings
    if not rest:
        return first
    hz = np.concatenate([first.frequency_hz, *(reading.frequency_hz[1:] for reading in rest)])
    values = np.concatenate([first.values, *(reading.values[1:] for reading in rest)])
    whole = {"stop_hz": rest[-1].settings["stop_hz"], "points": len(hz), "segments": len(readings)}
    return Reading(hz, values, {**first.settings, **whole, **worst_correction(readings)})


def worst_correction(readings: Sequence[Reading]) -> dict[str, float | str]:
    """The settings about correction that hold for all the readings together."""
    found: dict[str, float | str] = {}
    for key, worst_first in (("correction", ("off", "unknown", "on")), ("correction_covers", ("no", "yes"))):
        seen = {reading.settings.get(key) for reading in readings}
        if worst := next((state for state in worst_first if state in seen), None):
            found[key] = worst
    switches = {reading.settings.get("correction") for reading in readings}
    if len(switches) > 1 or any("correction_varied" in reading.settings for reading in readings):
        found["correction_varied"] = "yes"
    return found
