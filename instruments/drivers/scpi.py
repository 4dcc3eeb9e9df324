"""What all SCPI analysers share. They apply their own calibration, so none is ever preset."""

import re
from collections.abc import Mapping
from typing import Any, ClassVar

from numpy.typing import NDArray

from instruments.config import BenchConfig
from instruments.drivers.replies import expect_identity, numbers
from instruments.link import Bus
from instruments.reflectometer import ANY_BAND_HZ, Reflectometer
from instruments.sweep import Panel, Reading, SweepPlan

_ERRORS = "SYST:ERR"


class ScpiAnalyser(Reflectometer):
    """Each family fills in its own rows of the command table. Limits are wide: the read-back finds the real ones.

    `needed` and `plain` are settings by header. Both are read first and put back at the end. An instrument must take
    what is `needed`, and may lack what is `plain`. A header of None is one that it lacks.
    `running` holds those of them that give a live screen, for an instrument that would not say what they were.
    """

    kind = "corrected"
    band_hz = ANY_BAND_HZ
    point_counts: range | tuple[int, ...] = range(2, 1602)
    power_range_dbm: tuple[float, float] | None = (-90.0, 30.0)
    default_power_dbm = -5.0

    makers: ClassVar[tuple[str, ...]] = ("Keysight", "Agilent", "Hewlett")
    mode: ClassVar[tuple[str, str] | None] = None
    mode_change_s = 0.0
    sense = "SENS1"
    points_header = "{}:SWE:POIN"
    power_header = "SOUR1:POW"
    bandwidth_header: str | None = "{}:BWID"
    sweep_time_header: str | None = "{}:SWE:TIME"
    correction_header: str | None = "{}:CORR:STAT"
    define: ClassVar[tuple[str, ...]] = ()
    select: ClassVar[tuple[str, ...]] = ()
    needed: Mapping[str, str]
    plain: ClassVar[Mapping[str, str]] = {"SENS1:SWE:TYPE": "LIN", "SENS1:AVER": "OFF"}
    running: ClassVar[Mapping[str, str]]
    trigger: ClassVar[tuple[str, ...]]
    fetch: str
    undefine: ClassVar[tuple[str, ...]] = ()
    to_local: ClassVar[tuple[str, ...]] = ()

    def __init__(self, bus: Bus, config: BenchConfig) -> None:
        self.link = bus.link(config.resource, "analyser")
        self._identity, self._has_swept = "", False
        self._found: dict[str, str | None] = {}

    def identify(self) -> dict[str, str]:
        self._identity = expect_identity(self.link, "*IDN?", *self.makers)
        return {"analyser": self._identity}

    def ask(self, header: str | None) -> str | None:
        """None if the instrument lacks it, which is tried once only. The first answer is kept as how it was found."""
        if header is None:
            return None
        header = header.format(self.sense)
        if header not in self._found:
            self._found[header] = self.link.query_if_known(f"{header}?", "*IDN?", self._identity)
            return self._found[header]
        return None if self._found[header] is None else self.link.query(f"{header}?")

    def found(self, header: str | None) -> str | None:
        return self._found.get((header or "").format(self.sense))

    @property
    def _stimulus_headers(self) -> list[str]:
        headers = [f"{self.sense}:FREQ:STAR", f"{self.sense}:FREQ:STOP", self.points_header.format(self.sense)]
        return headers + [self.power_header] * bool(self.power_range_dbm)

    def note_panel(self) -> None:
        if self.mode:
            self._change_mode(self.ask(self.mode[0]), self.mode[1])
        stimulus = [self.ask(header) for header in self._stimulus_headers]
        start, stop, points, power = (self.link.number(answer) if answer else None for answer in [*stimulus, None][:4])
        if start and stop and points:
            self.found_panel = Panel(start, stop, round(points), power)
            if isinstance(self.point_counts, range):  # in one sweep, as it was calibrated
                self.point_counts = range(self.point_counts[0], max(self.point_counts[-1], round(points)) + 1)
        for header in (*self.needed, *self.plain, self.correction_header, self.bandwidth_header, _ERRORS):
            self.ask(header)
        self.ask(self.sweep_time_header)
        self.can_switch_rf_off = self.can_switch_rf_off and self.ask("OUTP") is not None

    def _change_mode(self, now: str | None, wanted: str) -> None:
        """Until the other application has loaded, commands are lost."""
        assert self.mode
        self.link.write(f"{self.mode[0]} {wanted}")
        self.link.query("*OPC?", 30)
        if not _same(now, wanted):
            self.link.pause(self.mode_change_s)

    def sweep(self, plan: SweepPlan) -> Reading:
        link, self._has_swept = self.link, True
        if self.mode and (now := self.ask(self.mode[0])) and not _same(now, self.mode[1]):
            self._change_mode(now, self.mode[1])
        # A trace that is defined already, or a setting that this one lacks, is an error of no consequence.
        self.tell(*self.define, *map(" ".join, self.plain.items()), "*CLS")
        self.tell(*map(" ".join, self.needed.items()), *self.select)
        wanted = Panel(plan.start_hz, plan.stop_hz, plan.points, plan.power_dbm)
        self._set_stimulus(wanted)
        settings = self._confirmed(wanted)
        if self.found(_ERRORS) is not None:
            link.check_error_queue()
        settings |= self._correction(plan)
        # The IF bandwidth is left as calibrated, and sets how long the sweep takes.
        if bandwidth := self.ask(self.bandwidth_header):
            settings["bandwidth_hz"] = link.number(bandwidth)
        duration_s = plan.points * (4 / max(float(settings.get("bandwidth_hz", 1e3)), 1) + 1e-3)
        duration_s = max(duration_s, 4 * link.number(self.ask(self.sweep_time_header) or "0"))
        if self.can_switch_rf_off:
            self._set_rf(True)
        self.tell(*self.trigger)
        link.query_number("*OPC?", duration_s)
        return Reading(plan.frequency_hz, self.read_trace(plan), settings)

    def tell(self, *commands: str) -> None:
        for command in commands:
            self.link.write(command)

    def _set_stimulus(self, wanted: Panel) -> None:
        start, stop, points, *power = self._stimulus_headers
        band = [f"{start} {wanted.start_hz:.0f}", f"{stop} {wanted.stop_hz:.0f}"]
        is_above = wanted.start_hz >= self.link.number(self.ask(stop) or "1e99")  # a start above the stop is an error
        self.tell(*(reversed(band) if is_above else band), f"{points} {wanted.points}")
        if power and wanted.power_dbm is not None:
            self.tell(f"{power[0]} {wanted.power_dbm:.2f}")

    def _confirmed(self, wanted: Panel) -> dict[str, float | str]:
        (start, stop, points, *power), confirm = self._stimulus_headers, self.link.confirm
        settings: dict[str, float | str] = {
            "start_hz": confirm(f"{start}?", wanted.start_hz, 2 + 1e-8 * wanted.start_hz, "start frequency"),
            "stop_hz": confirm(f"{stop}?", wanted.stop_hz, 2 + 1e-8 * wanted.stop_hz, "stop frequency"),
            "points": int(confirm(f"{points}?", wanted.points, 0.1, "number of points")),
        }
        if power and wanted.power_dbm is not None:
            settings["power_dbm"] = confirm(f"{power[0]}?", wanted.power_dbm, 0.11, "power")
        return settings

    def _correction(self, plan: SweepPlan) -> dict[str, float | str]:
        state = self.ask(self.correction_header)
        if state is None or self.correction_header is None:
            return {"correction": "unknown"}
        # An earlier sweep may have switched it off. Beyond the calibration, many refuse to switch it on again.
        is_wanted = _same(self.found(self.correction_header), "ON") and not plan.raw
        if _same(state, "ON") != is_wanted and (plan.raw or is_wanted):
            self.tell(f"{self.correction_header.format(self.sense)} {'ON' if is_wanted else 'OFF'}")
            state = self.ask(self.correction_header)
        return {"correction": "on" if _same(state, "ON") else "off"} | self.coverage()

    def coverage(self) -> dict[str, float | str]:
        """Further settings, from an instrument that says whether its correction covers this sweep."""
        return {}

    def read_trace(self, plan: SweepPlan) -> NDArray[Any]:
        parts = numbers(self.link, self.cells(plan), 2 * plan.points)
        return parts[::2] + 1j * parts[1::2]

    def cells(self, plan: SweepPlan) -> list[str]:
        return self.link.query(self.fetch, plan.points * 4e-3).rstrip(",").split(",")

    def _set_rf(self, on: bool) -> None:
        self.link.write(f"OUTP {'ON' if on else 'OFF'}")
        if not _same(answer := self.link.query("OUTP?"), "ON" if on else "OFF"):
            raise self.link.garbled(f"{answer[:40]!a}, after 'OUTP {'ON' if on else 'OFF'}'")

    def rf_off(self) -> None:
        """Without a switch, it is held between sweeps."""
        if self.can_switch_rf_off:
            self._set_rf(False)
        else:
            self.tell(*(f"{header} {self.needed[header]}" for header in self.running))
            self.link.query("*IDN?")

    def release(self) -> None:
        if self._has_swept and self.found_panel:
            self._set_stimulus(self.found_panel)
            self._confirmed(self.found_panel)
        self.tell(*self.undefine * self._has_swept)
        for header in (*self.plain, *reversed(list(self.needed)), self.correction_header):
            self.put_back(header)
        if self.mode and (was := self.found(self.mode[0])) and not _same(was, self.mode[1]):
            self._change_mode(self.mode[1], was)
        self.tell("*CLS")
        self.link.query("*IDN?")  # all has arrived
        self.tell(*self.to_local)

    def put_back(self, header: str | None) -> None:
        header = (header or "").format(self.sense)
        if (value := self.found(header) or self.running.get(header)) is not None:
            self.tell(f"{header} {value}")


def _same(answer: str | None, word: str) -> bool:
    """Whether an answer means this word, in quotes or not, and as a number for ON and OFF."""
    bare, word = (re.sub(r"""["'+]|\.0*(E\+?0+)?$""", "", text.upper()) for text in (answer or "", word))
    return {"1": "ON", "0": "OFF"}.get(bare, bare) == word
