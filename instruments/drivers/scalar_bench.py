"""An 8757D and an 83752A as one reflectometer: detector A on the reflected arm, R on the incident one."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from instruments.config import BenchConfig
from instruments.drivers import hp83752a
from instruments.drivers.hp8757d import HP8757D, SHORTEST_SWEEP_S, passthrough_resource
from instruments.drivers.scalar_checks import scalar_checks
from instruments.errors import InstrumentError, LinkError, SettingError
from instruments.link import Bus
from instruments.reflectometer import Check, Reflectometer
from instruments.sweep import Panel, Reading, SweepPlan

_ENDING = "\r\n"  # with EOI, as in the one public program that drove an 8757 through an adapter
_FAINT_DBM = -45.0  # under this, a good load and a dead detector look alike until RF is switched off


class ScalarBench(Reflectometer):
    kind = "scalar"
    band_hz = hp83752a.BAND_HZ
    point_counts = tuple(SHORTEST_SWEEP_S)
    power_range_dbm = hp83752a.POWER_RANGE_DBM
    default_power_dbm = 7.0  # clear of the 10 dBm at which levelling ends
    averages_itself = True
    gives_phase = False

    def __init__(self, bus: Bus, config: BenchConfig) -> None:
        self._config = config
        self.analyser = HP8757D(bus.link(config.resource, "analyser", _ENDING), config.timeout_s)
        self.sweeper: hp83752a.Sweeper
        if config.passthrough is not None:
            hint = (
                f"Check that the sweeper is on the 8757 SYSTEM INTERFACE at address {config.passthrough}, "
                "switched on, and set to the analyser's language and not to SCPI."
            )
            link = bus.link(passthrough_resource(config.resource), "sweeper", _ENDING, hint)
            self.sweeper = hp83752a.PassthroughSweeper(self.analyser.link, link, config.passthrough)
        elif config.sweeper_resource is not None:
            hint = "Check that it is switched on and set to SCPI, its cable, and its address in the bench file."
            self.sweeper = hp83752a.ScpiSweeper(bus.link(config.sweeper_resource, "sweeper", silence_hint=hint))
        else:
            raise SettingError("An 8757D needs a sweeper. Give its passthrough address or its resource.")
        self._held: NDArray[np.float64] | None = None
        self._sweep_time_s = 0.0
        self._sweeper_found: hp83752a.Settings | None = None

    def identify(self) -> dict[str, str]:
        self._held = None
        analyser = self.analyser.identify()
        self.point_counts = self.analyser.point_counts
        self.analyser.use_system_interface(self._config.passthrough is not None)
        return {"analyser": analyser, "sweeper": self.sweeper.identify()}

    def note_panel(self) -> None:
        """Its power is left out of the panel: no calibration in the instruments depends on it."""
        self._sweeper_found = found = self.sweeper.settings()
        self.found_panel = Panel(found.start_hz, found.stop_hz, self.analyser.points())

    def check_plan(self, plan: SweepPlan) -> None:
        if plan.averages & (plan.averages - 1):
            raise SettingError(f"An 8757 cannot average {plan.averages} sweeps. Give 1, 2, 4, 8, 16, 32, 64 or 128.")

    def sweep(self, plan: SweepPlan) -> Reading:
        settings = self.start(plan)
        values = self._fresh_trace(plan)
        if self.sweeper.was_unlevelled():
            raise LinkError(
                f"{self.sweeper.link.name} reports unlevelled power in its status at {plan.power_dbm:g} dBm. "
                "It cannot hold that level over the band: lower the power, and check that levelling is internal."
            )
        roughness = float(np.median(np.abs(np.diff(values, 2))))
        if roughness > 1.5 or not -33 < np.median(values) < 12:
            self.check_detectors(plan.points)
        return Reading(plan.frequency_hz, values, settings)

    def start(self, plan: SweepPlan) -> dict[str, float | str]:
        """Set both instruments, and switch RF on once the power has been read back."""
        assert plan.power_dbm is not None
        is_ac = self._config.detection == "ac"
        self.analyser.configure(plan.points, plan.averages, is_ac)
        if self._held is None or len(self._held) != plan.points:
            self.analyser.hold()
            self._held = self.analyser.read_trace(plan.points)
        time_s = max(plan.sweep_time_s or 0.0, SHORTEST_SWEEP_S[plan.points])
        settings = self.sweeper.configure(plan.start_hz, plan.stop_hz, plan.power_dbm, time_s, is_ac)
        self._sweep_time_s = max(time_s, settings["sweep_time_s"])
        self.sweeper.set_rf(True)
        return {
            **settings,
            "points": plan.points,
            "averages": plan.averages,
            "detection": self._config.detection,
        }

    def take(self, points: int, sweeps: int = 1) -> NDArray[np.float64]:
        self.analyser.take_sweeps(sweeps, self._sweep_time_s, self._config.wait == "status")
        self._held = self.analyser.read_trace(points)
        return self._held

    def _fresh_trace(self, plan: SweepPlan) -> NDArray[np.float64]:
        """No two sweeps share their noise. If they seem to, a sweep in the dark shows whether the analyser is live."""
        assert self._held is not None
        previous, values = self._held, self.take(plan.points, plan.averages)
        if not np.array_equal(values, previous):
            return values
        self.sweeper.set_rf(False)
        dark = self.take(plan.points, plan.averages)
        self.sweeper.set_rf(True)
        values = self.take(plan.points, plan.averages)
        if np.array_equal(dark, previous) or np.array_equal(values, dark):
            raise LinkError(
                f"{self.analyser.link.name} answers 'C1;OD;' with the same old trace after each 'TS'. It is not "
                "sweeping: check the sweep, blanking and stop-sweep cables, and preset it."
            )
        return values

    def detector_power(self, detector: str, points: int) -> NDArray[np.float64]:
        self.analyser.link.write("A0;")
        self.analyser.select(f"I{detector}")
        power = self.take(points)
        self.analyser.select("AR")
        return power

    def check_detectors(self, points: int) -> str:
        """A ratio cannot show which side is dead, so each detector is read alone."""
        levels = {name: float(np.median(self.detector_power(name, points))) for name in "RA"}
        dead = [
            name for name, level in levels.items() if level < _FAINT_DBM and level < self._floor_of(name, points) + 4
        ]
        seen = f"R reads {levels['R']:.0f} dBm and A {levels['A']:.0f} dBm"
        if len(dead) == 2:
            raise InstrumentError(
                f"After 'IR' and 'IA', {seen}: only noise. AC detection needs the sweeper's 27.8 kHz modulation: "
                "check that it is on, then the RF cable to the coupler, and the power."
            )
        if dead:
            raise InstrumentError(
                f"After 'I{dead[0]}', {seen}. Detector {dead[0]} sees only noise: "
                f"plug it into input {dead[0]} and the coupler's "
                f"{'incident' if dead[0] == 'R' else 'reflected'} arm. If it is plugged in, raise the power."
            )
        return seen

    def _floor_of(self, detector: str, points: int) -> float:
        self.sweeper.set_rf(False)
        floor = float(np.median(self.detector_power(detector, points)))
        self.sweeper.set_rf(True)
        return floor

    def rf_off(self) -> None:
        self.sweeper.set_rf(False)

    def release(self) -> None:
        if self._sweeper_found:
            self.sweeper.apply(self._sweeper_found)
        self.analyser.free_run()
        if self.found_panel:
            self.analyser.set_points(self.found_panel.points)

    def checks(self, thorough: bool) -> Iterator[Check]:
        return scalar_checks(self, min(self.default_power_dbm, self._config.power_limit_dbm), self._config, thorough)

    def connect_simulated(self, device: str) -> None:
        self.analyser.link.write(f"SIM:CONNECT {device.upper()};")
        self.analyser.identify()  # a reply shows that the message has arrived
