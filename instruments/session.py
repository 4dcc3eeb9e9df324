"""A connected bench: limits, segments, averaging, retries, and on every way out RF off and the front panel back."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TypeVar

from instruments.config import BenchConfig
from instruments.drivers.unidentified import Unidentified
from instruments.errors import InstrumentError, LinkError, RfStillOnError, SettingError
from instruments.link import Bus
from instruments.registry import driver_for
from instruments.signals import termination_unwinds, uninterrupted
from instruments.sweep import Reading, SweepPlan, joined
from instruments.transport import Transport, Wiring

ATTEMPTS = 3
_STILL_ON = "RF MAY STILL BE ON. SWITCH IT OFF AT THE SOURCE'S FRONT PANEL."
Result = TypeVar("Result")


class Session:
    """RF is on only while `sweep` runs. `warn` is told of each fault that does not end the work."""

    def __init__(
        self,
        config: BenchConfig,
        transport: Transport | None = None,
        warn: Callable[[str], None] | None = None,
    ) -> None:
        self.config = config
        self.bus = Bus(transport or Wiring(config), config.timeout_s)
        self.driver = driver_for(config.model)(self.bus, config)
        self.identities: dict[str, str] = {}
        self._warn = warn or (lambda _message: None)
        self._is_connected = self._owes_panel = self._is_sweeping = self._may_radiate = False

    @property
    def simulated(self) -> bool:
        return any("SIMULATED" in identity.upper() for identity in self.identities.values())

    @property
    def rf_state(self) -> str:
        """A sentence for the operator, once the session is closed."""
        if not self.identities:
            return "The bench was not reached, so labkit has not switched RF on."
        if self._may_radiate:
            return _STILL_ON
        if not self.driver.can_switch_rf_off:
            return "RF is still on: this analyser has no command that switches it off."
        if self.driver.radiates_when_released:
            return "RF is still on: the analyser sweeps again, as it did when it was found."
        return "RF is off."

    def open(self) -> None:
        """Connect, note the front panel, and switch off whatever the last user left on."""
        try:
            with termination_unwinds():
                self._retried(self._take_over, attempts=2)
        except BaseException:
            self._is_connected, self._owes_panel = False, bool(self.identities)
            # A sweeper of its own may be in reach although the analyser is not.
            with uninterrupted(), contextlib.suppress(InstrumentError):
                if self.identities or self.config.sweeper_resource:
                    self._may_radiate = True
                    self._retried(self.driver.rf_off, attempts=1, identify=False)
                    self._may_radiate = False
            self.bus.close()
            raise

    def _take_over(self) -> None:
        if not self._owes_panel:
            self.driver.note_panel()
            self._owes_panel = True
        self.driver.rf_off()

    def close(self) -> None:
        """Put the front panel back. After a fault or Ctrl-C that takes a new connection."""
        with uninterrupted():
            try:
                if self._is_sweeping:  # a second signal cut short the way out of a sweep
                    self._is_connected = False
                    self.switch_off()
                if self._owes_panel and self._may_radiate:  # never put a higher power back with RF on
                    self._retried(self.driver.rf_off, attempts=1, identify=False)
                    self._may_radiate = False
                if self._owes_panel:
                    self._retried(self.driver.release, attempts=2, identify=False)
            except RfStillOnError:
                raise
            except InstrumentError as error:
                self._warn(f"The instrument could not be put back as it was found: check its front panel. {error}")
            finally:
                self._is_connected = self._owes_panel = False
                self.bus.close()

    def settle(self, plan: SweepPlan) -> SweepPlan:
        """The plan with its power filled in. Raises SettingError if the bench must not or cannot sweep it."""
        driver, limit = self.driver, self.config.power_limit_dbm
        low, high = driver.band_hz
        if not low <= plan.start_hz < plan.stop_hz <= high:
            raise SettingError(
                f"{plan.start_hz / 1e9:g} to {plan.stop_hz / 1e9:g} GHz is outside this bench's "
                f"{low / 1e9:g} to {high / 1e9:g} GHz. Narrow the band."
            )
        if (plan.stop_hz - plan.start_hz) < plan.points:
            raise SettingError(f"{plan.points} points would lie under 1 Hz apart. Widen the band.")
        if plan.power_dbm is not None and not plan.power_dbm <= limit:
            raise SettingError(
                f"{plan.power_dbm:g} dBm is above this bench's limit of {limit:g} dBm. Ask for less, "
                "or raise power_limit in the bench file if the detectors and the antenna can take it."
            )
        if driver.power_range_dbm is None:
            if limit < 0:
                raise SettingError(
                    f"A {self.config.model} may give 0 dBm, above this bench's limit of {limit:g} dBm. "
                    "Fit an attenuator, and raise the limit."
                )
            if plan.power_dbm is not None:
                raise SettingError(f"The power of a {self.config.model} cannot be set in dBm. Leave it out.")
        else:
            power = self._default_power() if plan.power_dbm is None else plan.power_dbm
            low, high = driver.power_range_dbm
            if not low <= power <= high:
                raise SettingError(
                    f"{power:g} dBm is outside this source's {low:g} to {high:g} dBm. Choose a power within."
                )
            plan = replace(plan, power_dbm=power)
        driver.check_plan(plan)
        return plan

    def _default_power(self) -> float:
        """The front panel's, at which the analyser was calibrated, unless that is above the limit."""
        panel, limit = self.driver.found_panel, self.config.power_limit_dbm
        if panel and panel.power_dbm is not None and panel.power_dbm <= limit:
            return panel.power_dbm
        return min(self.driver.default_power_dbm, limit)

    def sweep(self, plan: SweepPlan) -> Reading:
        segments = self.settle(plan).segments(self.driver.point_counts)
        with self.radiating():
            return joined([self._averaged(segment) for segment in segments])

    def connect_simulated(self, device: str) -> None:
        self._retried(lambda: self.driver.connect_simulated(device))

    @contextlib.contextmanager
    def radiating(self) -> Iterator[None]:
        """A block that may switch RF on."""
        with termination_unwinds():
            if not self._is_connected:
                self._retried(self.driver.rf_off)  # a bench that cannot be reached was not switched on
            try:
                self._is_sweeping = True
                yield
            except BaseException as cause:
                if self._is_sweeping:
                    self._is_connected = False  # a reply may still be on its way, so start afresh
                    self.switch_off(cause)
                raise
            self.switch_off()

    def switch_off(self, cause: BaseException | None = None) -> None:
        with uninterrupted():
            try:
                self._is_sweeping, self._may_radiate = False, True
                # Unidentified: the sweeper must be told even if the analyser is dead.
                self._retried(self.driver.rf_off, identify=False)
                self._may_radiate = False
            except InstrumentError as error:
                raise RfStillOnError(
                    f"{_STILL_ON}\n"
                    + (f"{cause}\n" if isinstance(cause, InstrumentError) and str(cause) != str(error) else "")
                    + str(error)
                ) from error

    def _averaged(self, plan: SweepPlan) -> Reading:
        if self.driver.averages_itself:
            return self._retried(lambda: self.driver.sweep(plan))
        readings = [self._retried(lambda: self.driver.sweep(replace(plan, averages=1))) for _ in range(plan.averages)]
        mean = sum((reading.values for reading in readings[1:]), readings[0].values) / len(readings)
        return Reading(readings[0].frequency_hz, mean, {**readings[0].settings, "averages": plan.averages})

    def _identify(self) -> None:
        if isinstance(self.driver, Unidentified):
            self.config = replace(self.config, model=self.driver.model())
            self.driver = driver_for(self.config.model)(self.bus, self.config)
        self.identities = self.driver.identify()

    def _retried(self, action: Callable[[], Result], attempts: int = ATTEMPTS, identify: bool = True) -> Result:
        """Each new attempt starts on a new connection, which no late reply can reach."""
        while True:
            try:
                if not self._is_connected:
                    self.bus.open()
                    if identify:
                        self._identify()
                    self._is_connected = identify
                return action()
            except LinkError as error:
                self._is_connected = False
                attempts -= 1
                if not attempts:
                    raise
                if self.identities:  # a bench that was never reached gets one message, not two
                    self._warn(f"Trying again. {error}")
                self.bus.transport.pause(0.1)
