"""LibreVNA, through the SCPI server of its own program."""

import re
from collections.abc import Mapping

from instruments.config import BenchConfig
from instruments.drivers.replies import check_grid, expect_identity, grid_settings, numbers
from instruments.errors import InstrumentError, LinkError
from instruments.link import Bus
from instruments.reflectometer import Reflectometer
from instruments.sweep import Panel, Reading, SweepPlan

_POLL_S = 0.02
_MODE, _SINGLE, _RUN = ":DEV:MODE", ":VNA:ACQ:SINGLE", ":VNA:ACQ:RUN"
_STIMULUS = (":VNA:FREQ:START", ":VNA:FREQ:STOP", ":VNA:ACQ:POINTS", ":VNA:STIM:LVL")
_PLAIN_SWEEP = {":VNA:SWEEP": "FREQUENCY", ":VNA:SWEEPTYPE": "LIN", ":VNA:ACQ:AVG": "1"}  # SWEEPTYPE came in 1.6.1
_PLAIN_TRACE = {":VNA:TRAC:PARAM": "S11", ":VNA:TRAC:TYPE": "OVERWRITE", ":VNA:TRAC:PAUSED": "FALSE"}
_OWN_TRACE = "LABKIT"


class LibreVna(Reflectometer):
    """Its correction cannot be switched off without deleting it, so a raw sweep is not to be had."""

    kind = "corrected"
    band_hz = (100e3, 6e9)
    point_counts = range(2, 4502)
    power_range_dbm = (-42.0, 0.0)
    default_power_dbm = -10.0
    example_resource = "TCPIP0::127.0.0.1::19542::SOCKET"

    def __init__(self, bus: Bus, config: BenchConfig) -> None:
        hint = "Check that the LibreVNA program runs with its SCPI server on, and that it is version 1.5 or newer."
        self.link, self._timeout_s = bus.link(config.resource, "analyser", silence_hint=hint), config.timeout_s
        self._identity, self._answers_commands = "", False
        self._found: dict[str, str] = {}
        self._trace = "S11"

    def identify(self) -> dict[str, str]:
        self._identity = expect_identity(self.link, "*IDN?", "LibreVNA")
        if (device := self.link.query(":DEV:CONN?")).lower() == "not connected":
            self._learn_manners(":DEV:CONN")
            if (device := self.link.query(":DEV:CONN?")).lower() == "not connected":
                raise InstrumentError(f"{self.link.name} finds no LibreVNA at ':DEV:CONN'. Check its USB cable.")
        if _MODE not in self._found and (mode := self._ask(f"{_MODE}?")):
            self._found[_MODE] = mode
        self._learn_manners(f"{_MODE} VNA")
        return {"analyser": self._identity if device in self._identity else f"{self._identity},{device}"}

    def is_same_instrument(self, then: Mapping[str, str], now: Mapping[str, str]) -> bool:
        return then.get("analyser") == self._identity or super().is_same_instrument(then, now)

    def _learn_manners(self, command: str) -> None:
        """Up to 1.5.1, the program answers every command with a line."""
        self.link.write(command)
        self._answers_commands = self.link.query("*IDN?").split(",")[0] != self._identity.split(",")[0]
        if self._answers_commands:
            self.link.read()
        self._identity = self.link.query("*IDN?")  # it names the device, once there is one

    def _tell(self, command: str) -> None:
        self.link.write(command)
        if self._answers_commands:
            self.link.read()

    def _ask(self, query: str) -> str | None:
        answer = self.link.query_if_known(query, "*IDN?", self._identity)
        return None if answer is None or answer.endswith("ERROR") else answer

    def note_panel(self) -> None:
        for header in (*_PLAIN_SWEEP, *_STIMULUS, _SINGLE, _RUN):
            if answer := self._ask(f"{header}?"):
                self._found[header] = answer
        if all(header in self._found for header in _STIMULUS):
            start, stop, points, power = (self.link.number(self._found[header]) for header in _STIMULUS)
            self.found_panel = Panel(start, stop, int(points), power)
        self.can_switch_rf_off = _RUN in self._found
        self.radiates_when_released = self._found.get(_RUN, "").upper() == "TRUE"

    def _choose_trace(self) -> None:
        """The owner's S11 may be missing, paused, holding a peak, or something else under that name."""
        names = (self._ask(":VNA:TRAC:LIST?") or "S11").split(",")
        if self._trace in names and all(
            (self._ask(f"{header}? {self._trace}") or plain).upper() == plain for header, plain in _PLAIN_TRACE.items()
        ):
            return
        self._trace = _OWN_TRACE
        if _OWN_TRACE not in names:
            self._tell(f":VNA:TRAC:NEW {_OWN_TRACE}")
        self._tell(f":VNA:TRAC:PARAM {_OWN_TRACE} S11")

    def sweep(self, plan: SweepPlan) -> Reading:
        assert plan.power_dbm is not None
        link = self.link
        self._choose_trace()
        for header, value in _PLAIN_SWEEP.items():
            self._tell(f"{header} {value}")
        values = f"{plan.start_hz:.0f}", f"{plan.stop_hz:.0f}", plan.points, f"{plan.power_dbm:.2f}"
        for header, setting in reversed(list(zip(_STIMULUS, values, strict=True))):  # each starts a sweep: power first
            self._tell(f"{header} {setting}")
        settings = grid_settings(plan) | self._correction()
        settings["power_dbm"] = link.confirm(":VNA:STIM:LVL?", plan.power_dbm, 0.26, "power")
        settings["bandwidth_hz"] = bandwidth_hz = link.query_number(":VNA:ACQ:IFBW?")
        self._tell(f"{_SINGLE} TRUE")
        shortest_s = plan.points / max(bandwidth_hz, 1)
        self._wait(shortest_s, self._timeout_s + 5 * shortest_s + 2e-3 * plan.points)
        reply = link.query(f":VNA:TRAC:DATA? {self._trace}", 1e-3 * plan.points)
        hz, real, imaginary = numbers(link, re.sub(r"[][]", "", reply).split(","), 3 * plan.points).reshape(-1, 3).T
        check_grid(link, hz, plan)
        return Reading(plan.frequency_hz, real + 1j * imaginary, settings)

    def _correction(self) -> dict[str, float | str]:
        """It answers with a method and its ports, such as SOLT_12."""
        active = self._ask(":VNA:CAL:ACTIVE?")
        if active is None:
            return {"correction": "unknown"}
        method, _, ports = active.lower().partition("_")
        if method in ("", "none") or (ports and "1" not in ports):
            return {"correction": "off"}
        return {"correction": "on", "correction_lacks": "a standard"} if "normali" in method else {"correction": "on"}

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
        self._tell(":VNA:ACQ:STOP")
        if self.can_switch_rf_off and self.link.query(f"{_RUN}?").upper() != "FALSE":
            raise LinkError(f"{self.link.name} still runs after ':VNA:ACQ:STOP'. Stop it in its own program.")

    def release(self) -> None:
        """Stopping is its only switch, so a program that was found sweeping has RF on again."""
        if self._trace == _OWN_TRACE:
            self._tell(f":VNA:TRAC:DEL {_OWN_TRACE}")
        for header in (*_PLAIN_SWEEP, *_STIMULUS, _SINGLE, _MODE):
            if header in self._found:
                self._tell(f"{header} {self._found[header]}")
        if self.radiates_when_released:
            self._tell(_RUN)
            self.link.query(f"{_RUN}?")
        else:
            self.rf_off()
