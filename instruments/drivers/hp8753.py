"""HP 8753, and the 8719, 8720 and 8722, which share its language."""

import re
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from instruments.config import BenchConfig
from instruments.drivers.replies import expect_identity
from instruments.link import Bus
from instruments.reflectometer import Reflectometer
from instruments.sweep import Panel, Reading, SweepPlan

# Of each group one is chosen, and its query answers 1. A plain sweep of S11 has the first.
_CHOICES = (("S11", "S21", "S12", "S22"), ("LINFREQ", "LOGFREQ", "LISFREQ", "CWTIME", "POWS"))
_SWEEPS_PER_TRACE = 5  # two-port correction sweeps both ways, and switches the test set in between
_SAME_READING = 0.005  # in Γ: well within the error that any calibration leaves


class HP8753(Reflectometer):
    """It stays on the active channel, where its owner calibrated it."""

    kind = "corrected"
    band_hz = (30e3, 6e9)
    point_counts: tuple[int, ...] = (3, 11, 26, 51, 101, 201, 401, 801, 1601)
    power_range_dbm = (-85.0, 20.0)
    example_resource = "GPIB0::16::INSTR"

    top_hz: ClassVar[dict[str, float]] = {"8753": 6e9}
    read_back = "{}?;"
    resolution_hz = 2.0

    def __init__(self, bus: Bus, config: BenchConfig) -> None:
        self.link = bus.link(config.resource, "analyser")
        self._identity = ""
        self._choices: list[str] = []
        self._switches: dict[str, bool | None] = {}

    def identify(self) -> dict[str, str]:
        self._identity = identity = expect_identity(self.link, "OUTPIDEN;", *self.top_hz)
        self.band_hz = self.band_hz[0], next(hz for name, hz in self.top_hz.items() if name in identity)
        self.can_switch_rf_off = not re.search(r"87\d\d[ABC]", identity)  # SOUP came with the D
        return {"analyser": identity}

    def _flag(self, code: str) -> bool | None:
        answer = self.link.query_if_known(f"{code}?;", "OUTPIDEN;", self._identity)
        return None if answer is None else bool(self.link.number(answer))

    def _stimulus(self) -> Panel:
        start, stop, points, power = (
            self.link.query_number(self.read_back.format(code)) for code in ("STAR", "STOP", "POIN", "POWE")
        )
        return Panel(start, stop, round(points), power)

    def note_panel(self) -> None:
        self.found_panel = self._stimulus()
        self._switches = {code: self._flag(code) for code in ("CORR", "CORI", "AVERO", "HOLD")}
        self._choices = [
            next((code for code in group if self._flag(code) is not False), group[0]) for group in _CHOICES
        ]

    def _set_stimulus(self, wanted: Panel) -> None:
        """Only what differs is sent, since a change can cost it its correction."""
        now = self._stimulus()
        changes = [
            (now.start_hz != wanted.start_hz, f"STAR {wanted.start_hz:.0f} HZ;"),
            (now.stop_hz != wanted.stop_hz, f"STOP {wanted.stop_hz:.0f} HZ;"),
            (now.points != wanted.points, f"POIN {wanted.points};"),
            (now.power_dbm != wanted.power_dbm, f"POWE {wanted.power_dbm:.2f};"),
        ]
        for differs, command in changes:
            if differs:
                self.link.write(command)

    def sweep(self, plan: SweepPlan) -> Reading:
        assert plan.power_dbm is not None
        link, wanted = self.link, Panel(plan.start_hz, plan.stop_hz, plan.points, plan.power_dbm)
        link.write("HOLD;S11;LINFREQ;AVEROOFF;")
        self._set_corrected_stimulus(wanted, plan.raw)
        ask, corrects = self.read_back.format, self._flag("CORR")
        start = link.confirm(ask("STAR"), plan.start_hz, self.resolution_hz, "start frequency")
        stop = link.confirm(ask("STOP"), plan.stop_hz, self.resolution_hz, "stop frequency")
        if stop <= start:
            raise link.garbled("a stop frequency that is not above the start")
        settings: dict[str, float | str] = {
            "start_hz": start,
            "stop_hz": stop,
            "points": int(link.confirm(ask("POIN"), plan.points, 0.1, "number of points")),
            "power_dbm": link.confirm(ask("POWE"), plan.power_dbm, 0.11, "power"),
            "correction": {True: "on", False: "off", None: "unknown"}[corrects],
        }
        sweep_s = min(max(link.query_number(ask("SWET")), 0.0), 1000.0)
        single = f"{'SOUPON;' * self.can_switch_rf_off}OPC?;SING;"
        if link.query(single, _SWEEPS_PER_TRACE * sweep_s + 2e-3 * plan.points).strip("+") != "1":
            raise link.garbled("something other than 1")
        # Almost any four bytes are a number, so only a second reading shows that one was spoilt on its way.
        parts, again = self._held_trace(plan.points), self._held_trace(plan.points)
        if np.abs(parts - again).max() > _SAME_READING:
            raise link.garbled("two different readings of one held trace")
        return Reading(np.linspace(start, stop, plan.points), parts[::2] + 1j * parts[1::2], settings)

    def _held_trace(self, points: int) -> NDArray[np.float64]:
        link = self.link
        link.write("FORM2;OUTPDATA;")
        header = link.read_bytes(4)
        if header != b"#A" + (8 * points).to_bytes(2, "big"):
            raise link.garbled(f"the header {header!r}")
        parts = np.frombuffer(link.read_bytes(8 * points, 2e-3 * points), ">f4")
        if not np.isfinite(parts).all():
            raise link.garbled("values that are no numbers")
        return parts.astype(float)

    def _set_corrected_stimulus(self, wanted: Panel, raw: bool) -> None:
        """Without interpolation, any new stimulus switches correction off. With it, one beyond the calibration."""
        panel, keeps = self.found_panel, bool(self._switches.get("CORR")) and not raw
        if raw and self._flag("CORR"):
            self.link.write("CORROFF;")
        elif keeps and panel and not panel.is_grid(wanted.start_hz, wanted.stop_hz, wanted.points):
            self.link.write("CORION;")
        self._set_stimulus(wanted)
        if keeps and panel and panel.covers(wanted.start_hz, wanted.stop_hz) and not self._flag("CORR"):
            self.link.write("CORRON;")
            self._set_stimulus(wanted)  # if it cannot interpolate, it has gone back to the calibration's

    def rf_off(self) -> None:
        self.link.write("HOLD;" + "SOUPOFF;" * self.can_switch_rf_off)
        if self.can_switch_rf_off:
            self.link.confirm("SOUP?;", 0, 0.1, "RF state")
        else:
            self.link.query_number(self.read_back.format("POIN"))

    def release(self) -> None:
        if self.found_panel and self._choices:
            self._set_stimulus(self.found_panel)
            self.link.write("".join(f"{code};" for code in self._choices))
        for code in ("AVERO", "CORI", "CORR"):
            if (was_on := self._switches.get(code)) is not None and self._flag(code) != was_on:
                self.link.write(f"{code}{'ON' if was_on else 'OFF'};")
        if not self._switches.get("HOLD"):
            self.link.write("CONT;")
        if self.found_panel and (now := self._stimulus())[:3] != self.found_panel[:3]:
            raise self.link.garbled(f"a sweep of {now.points} points from {now.start_hz:g} to {now.stop_hz:g} Hz")


class HP8720(HP8753):
    """Its power can be set only within the range that is chosen on its front panel."""

    band_hz = (50e6, 40.05e9)
    point_counts = (3, 11, 21, 51, 101, 201, 401, 801, 1601)
    default_power_dbm = -10.0

    top_hz: ClassVar[dict[str, float]] = {"8720": 20.05e9, "8719": 13.51e9, "8722": 40.05e9}
    read_back = "{};OUTPACTI;"
    resolution_hz = 100e3  # without the option for 1 Hz
