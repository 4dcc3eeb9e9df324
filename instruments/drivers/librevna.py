"""LibreVNA, through the SCPI server of its own program."""

from instruments.config import BenchConfig
from instruments.drivers.replies import check_grid, expect_identity, numbers
from instruments.errors import LinkError
from instruments.link import Bus
from instruments.reflectometer import Reflectometer
from instruments.sweep import Reading, SweepPlan

_POLL_S = 0.02


class LibreVna(Reflectometer):
    kind = "corrected"
    band_hz = (100e3, 6e9)
    point_counts = range(2, 1602)
    power_range_dbm = (-40.0, 0.0)
    default_power_dbm = -10.0

    def __init__(self, bus: Bus, config: BenchConfig) -> None:
        hint = "Check that the LibreVNA program runs with its SCPI server on, and that it is version 1.5 or newer."
        self.link, self._timeout_s = bus.link(config.resource, "analyser", silence_hint=hint), config.timeout_s

    def identify(self) -> dict[str, str]:
        identity = expect_identity(self.link, "*IDN?", "LibreVNA")
        if self.link.query(":DEV:CONN?").lower() == "not connected":
            self.link.write(":DEV:CONN")
        self.link.write(":DEV:MODE VNA")
        return {"analyser": identity}

    def sweep(self, plan: SweepPlan) -> Reading:
        assert plan.power_dbm is not None
        link = self.link
        for command in (
            ":VNA:SWEEP FREQUENCY",
            ":VNA:SWEEPTYPE LIN",
            ":VNA:ACQ:AVG 1",
            f":VNA:STIM:LVL {plan.power_dbm:.2f}",
            f":VNA:FREQ:START {plan.start_hz:.0f}",
            f":VNA:FREQ:STOP {plan.stop_hz:.0f}",
            f":VNA:ACQ:POINTS {plan.points}",
        ):
            link.write(command)
        power_dbm = link.confirm(":VNA:STIM:LVL?", plan.power_dbm, 0.26, "power")
        bandwidth_hz = link.query_number(":VNA:ACQ:IFBW?")
        correction = "off" if link.query(":VNA:CAL:ACTIVE?").lower() in ("", "none") else "on"
        link.write(":VNA:ACQ:SINGLE TRUE")
        shortest_s = plan.points / max(bandwidth_hz, 1)
        self._wait(shortest_s, self._timeout_s + 5 * shortest_s + 2e-3 * plan.points)
        reply = link.query(":VNA:TRAC:DATA? S11", 1e-3 * plan.points)
        hz, real, imaginary = (
            numbers(link, reply.replace("[", "").replace("]", "").split(","), 3 * plan.points).reshape(-1, 3).T
        )
        check_grid(link, hz, plan)
        settings: dict[str, float | str] = {
            "start_hz": hz[0],
            "stop_hz": hz[-1],
            "points": plan.points,
            "power_dbm": power_dbm,
        }
        return Reading(
            plan.frequency_hz,
            real + 1j * imaginary,
            settings | {"bandwidth_hz": bandwidth_hz, "correction": correction},
        )

    def _wait(self, shortest_s: float, patience_s: float) -> None:
        self.link.pause(shortest_s)  # a "finished" before this would be the last sweep's
        for _ in range(round(patience_s / _POLL_S)):
            if self.link.query(":VNA:ACQ:FIN?").upper() == "TRUE":
                return
            self.link.pause(_POLL_S)
        raise LinkError(
            f"{self.link.name} did not finish ':VNA:ACQ:SINGLE TRUE' in {patience_s:.3g} s. "
            "Check that its program is connected to the instrument."
        )

    def rf_off(self) -> None:
        self.link.write(":VNA:ACQ:STOP")
        if self.link.query(":VNA:ACQ:RUN?").upper() != "FALSE":
            raise LinkError(f"{self.link.name} still runs after ':VNA:ACQ:STOP'. Stop it in its own program.")
