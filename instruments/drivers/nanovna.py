"""The NanoVNA, -H, -H4, -F and SV family: a text shell on a serial port. Each applies its own stored calibration."""

import re
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from instruments.config import BenchConfig
from instruments.drivers.nanovna_boards import board_of, version_of
from instruments.drivers.replies import check_grid, grid_settings, numbers
from instruments.errors import TINY_SA, InstrumentError
from instruments.link import Bus
from instruments.reflectometer import Reflectometer
from instruments.sweep import Panel, Reading, SweepPlan

_PROMPT = b"ch> "
_FREQUENCY_AND_S11 = 3
_FIRST_WITH_MASK = (0, 7, 1)
_SECONDS_PER_POINT = 0.25  # at a bandwidth of 10 Hz
_MOST_LINES = 5000
_FLAGS = {"load", "open", "short", "thru", "isoln", "Es", "Er", "Et", "cal'ed"}


class NanoVna(Reflectometer):
    kind = "corrected"
    band_hz = (10e3, 6.3e9)
    point_counts = range(2, 102)
    can_switch_rf_off = False
    example_resource = "serial"

    def __init__(self, bus: Bus, config: BenchConfig) -> None:
        hint = 'Check the port, and that it is switched on. A V2 or a LiteVNA needs model = "nanovna-v2" or "litevna".'
        self.link = bus.link(config.resource, "analyser", ending="\r", silence_hint=hint)
        self._version, self._takes_mask = "", False
        self._was_correcting, self._delay_found_ps = False, 0.0

    def identify(self) -> dict[str, str]:
        self.link.write("")  # ends whatever was half typed
        self.link.discard_input()
        info, self._version = " ".join(self._ask("info")), " ".join(self._ask("version"))
        if "tinysa" in (info + self._version).lower():
            raise InstrumentError(f"{self.link.name} calls itself a tinySA. {TINY_SA}")
        board = board_of(info, self._version)
        self.band_hz, self.point_counts = board.band_hz, board.point_counts
        self._widen_limits()
        self._takes_mask = board.may_take_mask and version_of(self._version) >= _FIRST_WITH_MASK
        commands = " ".join(self._ask("help")).replace(":", " ").split()
        serial = next((f", serial {' '.join(self._ask(name))}" for name in ("sn", "SN") if name in commands), "")
        return {"analyser": f"{board.name} with firmware {self._version}{serial}"}

    def is_same_instrument(self, then: Mapping[str, str], now: Mapping[str, str]) -> bool:
        """Calibrations of format version 1 may name the firmware only."""
        return then.get("analyser") in (now["analyser"], f"NanoVNA {self._version}")

    def _ask(self, command: str, extra_s: float = 0.0) -> list[str]:
        with self.link.working(extra_s):
            self.link.write(command)
            return self._reply(command, extra_s)

    def _reply(self, command: str, extra_s: float) -> list[str]:
        """Its lines, without the echo, and whatever an earlier command still had to say."""
        lines: list[str] | None = None
        for _ in range(_MOST_LINES):
            line = b""
            while _PROMPT.startswith(line) and line != _PROMPT:
                line += self.link.read_bytes(1, 0 if lines else extra_s)
            if line == _PROMPT and lines is not None:
                return [text for text in lines if text]
            if not line.endswith(b"\n"):
                line += self.link.read_bytes(None)
            if lines is not None:
                lines.append(line.decode("latin-1").strip())
            elif line.strip().endswith(command.encode()):
                lines = []
        raise self.link.garbled("no prompt")

    def note_panel(self) -> None:
        self._was_correcting, self._delay_found_ps = "cal'ed" in self._calibration_flags(), self._delay_ps()
        self.found_panel = self._stated_sweep() or self._listed_sweep()
        self._widen_limits()

    def _stated_sweep(self) -> Panel | None:
        if not (found := re.fullmatch(r"(\d+) +(-?\d+) +(\d+)", " ".join(self._ask("sweep")))):
            return None
        start, stop, points = map(int, found.groups())
        if stop < 0:  # the first firmware gives a centre, and the span with a minus sign
            start, stop = start + stop // 2, start - stop // 2
        return Panel(min(start, stop), max(start, stop), points)

    def _listed_sweep(self) -> Panel | None:
        """Of the closed firmware of the -F and SV, only this command is confirmed."""
        hz = self._ask("frequencies")
        return Panel(int(hz[0]), int(hz[-1]), len(hz)) if hz and all(map(str.isdecimal, hz)) else None

    def _widen_limits(self) -> None:
        """Newer firmware may go further than the table knows. What its screen shows, it can do."""
        if panel := self.found_panel:
            self.band_hz = min(self.band_hz[0], panel.start_hz), max(self.band_hz[1], panel.stop_hz)
            self.point_counts = range(self.point_counts[0], max(self.point_counts[-1], panel.points) + 1)

    def _calibration_flags(self) -> list[str]:
        return " ".join(self._ask("cal")).split()

    def _correction(self, wanted: bool) -> dict[str, float | str]:
        flags = self._calibration_flags()
        if ("cal'ed" in flags) != wanted and self._was_correcting:
            self._ask(f"cal {'on' if wanted else 'off'}")
            flags = self._calibration_flags()
        if "cal'ed" not in flags and not set(flags) <= _FLAGS:
            return {"correction": "unknown"}
        if "cal'ed" not in flags:
            return {"correction": "off"}
        # "done" turns the open and the short into the source match Es.
        is_whole = "load" in flags and ("Es" in flags or {"open", "short"} <= set(flags))
        return {"correction": "on"} if is_whole else {"correction": "on", "correction_lacks": "a standard"}

    def _delay_ps(self) -> float:
        found = re.fullmatch(r"-?\d+\.?\d*", " ".join(self._ask("edelay")))
        return float(found[0]) if found else 0.0

    def _delay_after_setting(self, is_raw: bool) -> float:
        """Its electrical delay turns even uncorrected data, so a raw sweep is taken without it."""
        now = self._delay_ps()
        wanted = 0.0 if is_raw else now or self._delay_found_ps
        if now == wanted:
            return now
        self._delay_found_ps = now or self._delay_found_ps
        self._ask(f"edelay {wanted:f}")
        return self._delay_ps()

    def sweep(self, plan: SweepPlan) -> Reading:
        settings = grid_settings(plan) | self._correction(not plan.raw)
        if delay_ps := self._delay_after_setting(plan.raw and settings["correction"] == "off"):
            settings["electrical_delay_ps"] = delay_ps
        hz, real, imaginary = self._scan(plan)
        check_grid(self.link, hz, plan)
        return Reading(plan.frequency_hz, real + 1j * imaginary, settings)

    def _scan(self, plan: SweepPlan) -> NDArray[np.float64]:
        """Rows of frequencies, real parts and imaginary parts."""
        command, duration_s = f"scan {plan.start_hz:.0f} {plan.stop_hz:.0f} {plan.points}", _SECONDS_PER_POINT
        if self._takes_mask:
            lines = self._ask(f"{command} {_FREQUENCY_AND_S11}", duration_s * plan.points)
            if lines and not lines[0].lower().startswith("usage"):
                self._check_accepted(command, lines)
                return self._table(lines, 3, plan.points).T
            self._takes_mask = False
        self._check_accepted(command, self._ask(command, duration_s * plan.points))
        # Old firmware prints its whole array, however few points were scanned.
        hz = self._table(self._ask("frequencies", duration_s * plan.points)[: plan.points], 1, plan.points)
        return np.hstack((hz, self._table(self._ask("data 0")[: plan.points], 2, plan.points))).T

    def _check_accepted(self, command: str, lines: list[str]) -> None:
        if 0 < len(lines) < 3 and lines[0][0].isalpha():
            raise InstrumentError(
                f"{self.link.name} answered {command!r} with {lines[0][:60]!a}. Its firmware, {self._version}, "
                "cannot make that sweep: narrow the band, or update the firmware."
            )

    def _table(self, lines: list[str], columns: int, rows: int) -> NDArray[np.float64]:
        if len(lines) != rows:
            raise self.link.garbled(f"{len(lines)} lines where {rows} were due")
        return np.array([numbers(self.link, line.split(), columns) for line in lines])

    def rf_off(self) -> None:
        """It has no such command: even paused, its source stays on."""

    def release(self) -> None:
        """A scan overwrites the number of points, and freezes the screen."""
        self._correction(self._was_correcting)
        self._delay_after_setting(is_raw=False)
        if (panel := self.found_panel) and self._stated_sweep() != panel:
            self._ask(f"sweep {panel.start_hz:.0f} {panel.stop_hz:.0f} {panel.points}")
        self._ask("resume")

    def connect_simulated(self, device: str) -> None:
        self._ask(f"simulate {device}")
