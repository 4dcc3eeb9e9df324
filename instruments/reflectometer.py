"""What every driver offers to the bench."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Literal

from instruments.config import BenchConfig
from instruments.errors import InstrumentError, SettingError
from instruments.link import Bus
from instruments.sweep import Panel, Reading, SweepPlan

DataKind = Literal["scalar", "raw", "corrected"]
Check = tuple[str, Callable[[], str]]
ANY_BAND_HZ = (1e3, 120e9)
"""For a family whose members do not state their limits."""


class Reflectometer(ABC):
    """The constructor declares links on the bus and sends nothing.

    `kind` says what calibration the readings need: open and short ("scalar"), short, open and load ("raw"),
    or none ("corrected"). `power_range_dbm` is None where the power cannot be set. `identify` may narrow the limits
    to those of the unit that answers. Only the abstract methods have to be written.
    """

    kind: DataKind
    band_hz: tuple[float, float]
    point_counts: Sequence[int]
    power_range_dbm: tuple[float, float] | None = None
    default_power_dbm = 0.0
    averages_itself = False
    can_switch_rf_off = True
    gives_phase = True
    radiates_when_released = False
    found_panel: Panel | None = None
    example_resource = "TCPIP0::192.0.2.10::5025::SOCKET"

    @abstractmethod
    def __init__(self, bus: Bus, config: BenchConfig) -> None: ...

    @abstractmethod
    def identify(self) -> dict[str, str]:
        """Each instrument's own name, by role. Raises if something else answers. Also called after reconnecting."""

    @abstractmethod
    def sweep(self, plan: SweepPlan) -> Reading:
        """Set everything that the reading depends on, read it back, and return a sweep begun after this call."""

    @abstractmethod
    def rf_off(self) -> None:
        """Switch the source off, and raise unless that is known to have arrived."""

    def check_plan(self, plan: SweepPlan) -> None:
        """Raise SettingError for what only this instrument cannot do."""
        if plan.sweep_time_s is not None:
            raise SettingError("This analyser's sweep time follows its IF bandwidth. Leave the sweep time out.")

    def note_panel(self) -> None:  # noqa: B027
        """Remember what `release` must put back, and set `found_panel`. Called once, before anything is changed."""

    def release(self) -> None:  # noqa: B027
        """Put the front panel back as it was found, with RF still off. `note_panel` may have been cut short."""

    def is_same_instrument(self, then: Mapping[str, str], now: Mapping[str, str]) -> bool:
        """Whether two results of `identify` are of one analyser. With a serial number, its firmware may differ."""
        old, new = ([part.strip() for part in names.get("analyser", repr(names)).split(",")] for names in (then, now))
        has_serial_number = len(old) > 3 and bool(old[2].strip("0"))
        return old[:3] == new[:3] if has_serial_number else old == new

    def checks(self, thorough: bool) -> Iterator[Check]:
        """Further steps for `labkit doctor`, each a title and a function that reports or raises."""
        yield from ()

    def connect_simulated(self, device: str) -> None:
        """Have the simulator do the operator's job."""
        raise InstrumentError("This simulated instrument cannot change what is on its port.")
