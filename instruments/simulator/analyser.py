"""The simulated HP 8757D. Sweeps take time, and until one ends the old trace is all that it has."""

import re
import time

import numpy as np

from instruments.simulator.faults import Faults
from instruments.simulator.sweeper import Sweeper
from instruments.simulator.test_set import STANDARDS, Reals, TestSet

_SHORTEST_SWEEP_S = {101: 0.04, 201: 0.05, 401: 0.1, 801: 0.2, 1601: 0.4}
_MOST_CHANNELS = {801: 2, 1601: 1}
_MEASUREMENTS = {
    "IA": "A",
    "IB": "B",
    "IR": "R",
    "AR": "AR",
    "BR": "BR",
    "AB": "AB",
    "BA": "BA",
    "R1": "RA",
    "R2": "RB",
}
_SETTINGS = ("SP", "SO", "FD", "DM", "MD", "DS", "PB", "RM", "AF", "SD", "RL", "RP", "SC")
# Accepted without effect. FA, FB, ST and CW are the sweeper's letters too, so a misdirected message passes unnoticed.
_HARMLESS = r"(?:FA|FB|ST|CW|CU|AZ|FS|SV|RC)(?:[-+]?[\d.]+(?:[GMK]Z|HZ|MS|SC)?)?|ME|MY|M-|MN|SN|AS|MZ|CX|CN"
_CODE = re.compile(
    rf"SIM:CONNECT(?P<device>[A-Z]+)|OP(?P<ask>[A-Z]{{2}})|(?P<code>PT|SW|TS|C|{'|'.join(_SETTINGS)})(?P<number>[-+]?\d{{1,6}}(?:\.\d*)?)"
    rf"|(?P<plain>OI|OD|OM|ON|OV|OC|OS|CS|IP|A0|RS|SM|{'|'.join(_MEASUREMENTS)})|{_HARMLESS}|(?P<unknown>[A-Z][^;\n]*)"
)
_DONE, _SYNTAX_ERROR = 16, 32


class Analyser:
    def __init__(self, sweeper: Sweeper, test_set: TestSet, faults: Faults) -> None:
        self._sweeper, self._test_set, self._faults = sweeper, test_set, faults
        self.passthrough: int | None = None
        self.status = 0
        self.sweeping_s = 0.0  # time spent on sweeps that were asked for
        self._preset()

    def _preset(self) -> None:
        self.settings = dict.fromkeys(_SETTINGS, 0.0) | {"SP": 401, "DM": 1, "MD": 1, "PB": 1, "AF": 1}
        self._measuring, self._on, self._active = {1: "A", 2: "B", 3: "R", 4: "R"}, {1, 2}, 1
        self._traces = {channel: np.full(401, -64.0) for channel in self._measuring}
        self._memory = np.zeros(401)
        self._is_free_running, self._holds_bus, self._sweeps_left = True, False, 0
        self._averaged = 0
        self._since = time.monotonic()

    @property
    def _points(self) -> int:
        return int(self.settings["SP"])

    @property
    def _period_s(self) -> float:
        return max(self._sweeper.values["time"], _SHORTEST_SWEEP_S[self._points])

    def catch_up(self) -> None:
        """Finish the sweeps whose time has passed. Called before anything on the bench changes or is read."""
        is_stalled = self.passthrough is not None or not (
            self._sweeper.follows_analyser or self._sweeper.switches["continuous"]
        )
        if is_stalled or not (self._is_free_running or self._sweeps_left):
            self.restart_sweep()
            return
        due = int((time.monotonic() - self._since) / self._period_s)
        self._since += due * self._period_s
        if self._sweeps_left and due:
            due = min(due, self._sweeps_left)
            self._sweeps_left -= due
            self.status |= _DONE * (not self._sweeps_left)
            self.sweeping_s += due * self._period_s
            if self._faults.is_present("stale"):
                if not self._sweeps_left:
                    self._faults.strikes("stale")
                return
        for _ in range(min(due, 4 * int(self.settings["AF"]) - 3)):
            self._sweep()

    def restart_sweep(self) -> None:
        self._since = time.monotonic()

    def _sweep(self) -> None:
        sweeper = self._sweeper
        arranged = sweeper.follows_analyser and self.settings["PB"] and self.settings["MD"]
        is_chopped = (sweeper.is_chopped or arranged) and not self._faults.is_present("no-modulation")
        inputs = self._test_set.detect(
            *sweeper.emit(self._points), sweeper.rf_on and bool(is_chopped or not self.settings["DM"])
        )
        self._averaged = min(self._averaged + 1, int(self.settings["AF"]))
        for channel in self._on:
            first, reference = self._measuring[channel][0], self._measuring[channel][1:]
            fresh = inputs[first] - (inputs[reference] if reference else 0)
            self._traces[channel] += (fresh - self._traces[channel]) / self._averaged

    def receive(self, message: str) -> bytes:
        if self._holds_bus and self._sweeps_left and self.passthrough is None:
            time.sleep(max(self._since + self._sweeps_left * self._period_s - time.monotonic(), 0) + 1e-3)
        self.catch_up()
        self.passthrough, reply = None, b""
        for found in _CODE.finditer(message.upper().replace(" ", "")):
            if found["code"]:
                self._with_number(found["code"], float(found["number"]))
            elif found["plain"]:
                reply = self._plain(found["plain"]) or reply
            elif found["ask"] in self.settings:
                reply = f"{self.settings[found['ask']]:+.5E}\r\n".encode()
            elif (found["device"] or "").lower() in (*STANDARDS, "antenna"):
                self._test_set.connected = found["device"].lower()
                self.restart_sweep()
            elif found["unknown"] or found["ask"] or found["device"]:
                self.status |= _SYNTAX_ERROR
        return reply

    def _with_number(self, code: str, number: float) -> None:
        if code == "PT":
            self.passthrough = int(number)
        elif code == "SW":
            self._is_free_running, self._holds_bus, self._sweeps_left = number == 1, number == 2, 0
        elif code == "TS" and 1 <= number <= 255:
            self._is_free_running, self._sweeps_left = False, int(number)
            self.status |= _DONE * self._faults.strikes("early-done")
            self.restart_sweep()
        elif code == "C" and number == 0:
            self._on.discard(self._active)
        elif code == "C" and number in self._measuring:
            self._active = int(number)
            self._on.add(self._active)
        elif code == "SP":
            if number in _SHORTEST_SWEEP_S and len(self._on) <= _MOST_CHANNELS.get(int(number), 4):
                self._resample(int(number))
        elif code in _SETTINGS and (code != "AF" or 1 <= number <= 256):
            self.settings[code] = number
        else:
            self.status |= _SYNTAX_ERROR

    def _resample(self, points: int) -> None:
        old, new = np.linspace(0, 1, self._points), np.linspace(0, 1, points)
        self._traces = {channel: np.interp(new, old, trace) for channel, trace in self._traces.items()}
        self._memory = np.interp(new, old, self._memory)
        self.settings["SP"] = points

    def _plain(self, code: str) -> bytes:
        if code in _MEASUREMENTS:
            self._measuring[self._active] = _MEASUREMENTS[code]
            self.restart_sweep()
        elif code == "OI":
            return b"8757D REV05.1 SIMULATED\r\n"
        elif code in ("OS", "CS"):
            status, self.status = self.status, 0
            return bytes((status, 0)) if code == "OS" else b""
        elif code == "IP":
            self._preset()
            self._sweeper.receive_codes("IP")
        elif code in ("A0", "RS"):
            self._averaged = 0
            self.settings["AF"] = 1 if code == "A0" else self.settings["AF"]
        elif code == "SM":
            self._memory = self._shown()
        elif code in ("OV", "OC"):
            cursor = min(max(int(self.settings["SC"]), 0), self._points - 1)
            return (f"{self._shown()[cursor]:+07.3f}" + f",{cursor}" * (code == "OC") + "\n").encode()
        else:
            return self._output({"OD": self._shown(), "OM": self._memory, "ON": self._shown() - self._memory}[code])
        return b""

    def _shown(self) -> Reals:
        trace = self._traces[self._active].copy()
        half = int(min(max(self.settings["SO"], 0), 20) / 200 * self._points)
        trace = np.convolve(np.pad(trace, half, mode="edge"), np.ones(2 * half + 1) / (2 * half + 1), "valid")
        if self.settings["DS"]:
            rho = np.minimum(10 ** (trace / 20), 0.97)
            return (1 + rho) / (1 - rho)
        return trace

    def _output(self, trace: Reals) -> bytes:
        low, span = (-90, 180) if len(self._measuring[self._active]) == 2 else (-70, 90)
        counts = np.clip(np.round((trace - low) / span * 32767), 0, 32767)
        form = int(self.settings["FD"])
        if form in (0, 2):
            values = (counts * span / 32767 + low).tolist()
            reply = (",".join(f"{value:+0{7 + form // 2}.3f}" for value in values) + "\n").encode()
        else:
            reply = counts.astype("<u2" if form == 3 else ">u2").tobytes()
        middle = len(reply) // 2
        if self._faults.strikes("silence"):
            return b""
        if self._faults.strikes("short"):
            return reply[:middle] + b"\n"
        return reply[:middle] + b"\xfe?" + reply[middle + 2 :] if self._faults.strikes("garbled") else reply
