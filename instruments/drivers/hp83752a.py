"""HP 83752A sweeper, in each of its two languages."""

from typing import NamedTuple, Protocol

from instruments.drivers.replies import expect_identity
from instruments.link import Link

BAND_HZ = (10e6, 20e9)
POWER_RANGE_DBM = (
    -85.0,
    17.0,
)  # with the attenuator option, and on the B model; the read-back catches the rest
_POWER_TOLERANCE_DB = 0.11


class Settings(NamedTuple):
    start_hz: float
    stop_hz: float
    power_dbm: float
    time_s: float


class Sweeper(Protocol):
    link: Link

    def identify(self) -> str: ...
    def configure(
        self, start_hz: float, stop_hz: float, power_dbm: float, time_s: float, modulated: bool
    ) -> dict[str, float]:
        """Returns the settings as read back. Leaves RF as it was, so that a wrong power is never radiated."""

    def settings(self) -> Settings: ...
    def apply(self, settings: Settings) -> None: ...
    def set_rf(self, on: bool) -> None: ...
    def was_unlevelled(self) -> bool:
        """Whether the power sagged since RF was switched on."""


class PassthroughSweeper:
    """On the 8757's system interface, in the two-letter language of the 8350."""

    def __init__(self, analyser: Link, link: Link, address: int) -> None:
        self._analyser, self.link, self._address = analyser, link, address

    def _enter(self) -> None:
        """Any message to the analyser ends passthrough, so each visit starts with this."""
        self._analyser.write(f"PT{self._address};")

    def identify(self) -> str:
        self._enter()
        return self.link.query("OI;")

    def configure(
        self, start_hz: float, stop_hz: float, power_dbm: float, time_s: float, modulated: bool
    ) -> dict[str, float]:
        self.apply(Settings(start_hz, stop_hz, power_dbm, time_s))
        self.link.write(f"MD{modulated:d};")
        return {
            # Replies have six digits.
            "start_hz": self.link.confirm("OPFA;", start_hz, 1e-5 * start_hz, "start frequency"),
            "stop_hz": self.link.confirm("OPFB;", stop_hz, 1e-5 * stop_hz, "stop frequency"),
            "power_dbm": self.link.confirm("OPPL;", power_dbm, _POWER_TOLERANCE_DB, "power"),
            "sweep_time_s": _sweep_time(self.link, "OPST;"),
        }

    def settings(self) -> Settings:
        self._enter()
        return Settings(*(self.link.query_number(f"OP{code};") for code in ("FA", "FB", "PL", "ST")))

    def apply(self, settings: Settings) -> None:
        self._enter()
        self.link.write(f"FA{settings.start_hz:.0f}HZ;FB{settings.stop_hz:.0f}HZ;ST{1000 * settings.time_s:.0f}MS;")
        # Which unit an 83752A takes is not documented. The wrong one may void its whole message, so it has its own.
        for unit in ("DB", "DM"):
            self.link.write(f"PL{settings.power_dbm:.2f}{unit};")
            if abs(self.link.query_number("OPPL;") - settings.power_dbm) <= _POWER_TOLERANCE_DB:
                return

    def set_rf(self, on: bool) -> None:
        self._enter()
        self.link.write("RF1;CS;" if on else "RF0;")
        self.link.query_number("OPPL;")  # this language cannot report the RF state, but a reply proves the path

    def status(self) -> bytes:
        """Three bytes on an 8350B, and two on an 8360."""
        self._enter()
        self.link.write("OS;")
        return self.link.read_bytes(2) + self.link.read_spare(1)

    def was_unlevelled(self) -> bool:
        return bool(self.status()[1] & 64)


class ScpiSweeper:
    """On the computer's own bus."""

    def __init__(self, link: Link) -> None:
        self.link = link
        self._modes_found: dict[str, str] = {}

    def identify(self) -> str:
        return expect_identity(self.link, "*IDN?", "83752", "83751")

    def configure(
        self, start_hz: float, stop_hz: float, power_dbm: float, time_s: float, modulated: bool
    ) -> dict[str, float]:
        for command in (
            "*CLS",
            "FREQ:MODE SWE",
            "SWE:GEN ANAL",
            *_scpi_commands(Settings(start_hz, stop_hz, power_dbm, time_s)),
            "PULM:SOUR SCAL",
            f"PULM:STAT {'ON' if modulated else 'OFF'}",
            "INIT:CONT ON",
        ):
            self.link.write(command)
        settings = {
            "start_hz": self.link.confirm("FREQ:STAR?", start_hz, 2, "start frequency"),
            "stop_hz": self.link.confirm("FREQ:STOP?", stop_hz, 2, "stop frequency"),
            "power_dbm": self.link.confirm("POWER:LEV?", power_dbm, _POWER_TOLERANCE_DB, "power"),
            "sweep_time_s": _sweep_time(self.link, "SWE:TIME?"),
        }
        self.link.check_error_queue()
        return settings

    def settings(self) -> Settings:
        identity = self.identify()
        for header in ("FREQ:MODE", "SWE:GEN", "PULM:SOUR", "PULM:STAT", "INIT:CONT"):
            if answer := self.link.query_if_known(f"{header}?", "*IDN?", identity):
                self._modes_found[header] = answer.lstrip("+")
        headers = ("FREQ:STAR", "FREQ:STOP", "POWER:LEV", "SWE:TIME")
        return Settings(*(self.link.query_number(f"{header}?") for header in headers))

    def apply(self, settings: Settings) -> None:
        for command in (*_scpi_commands(settings), *map(" ".join, self._modes_found.items())):
            self.link.write(command)
        self.link.confirm("POWER:LEV?", settings.power_dbm, _POWER_TOLERANCE_DB, "power")

    def set_rf(self, on: bool) -> None:
        self.link.write(f"OUTP:STAT {'ON' if on else 'OFF'}")
        self.link.confirm("OUTP:STAT?", on, 0.1, "RF state")

    def was_unlevelled(self) -> bool:
        return bool(int(self.link.query_number("STAT:QUES:COND?")) & 8)


def _scpi_commands(settings: Settings) -> tuple[str, ...]:
    return (
        f"FREQ:STAR {settings.start_hz:.0f} HZ;STOP {settings.stop_hz:.0f} HZ",  # together, or one may push the other
        f"POWER:LEV {settings.power_dbm:.2f} DBM",
        f"SWE:TIME {settings.time_s:.3f} S",
    )


def _sweep_time(link: Link, query: str) -> float:
    """The sweeper may lengthen a sweep that is too fast for its span. The wait follows what it says."""
    seconds = link.query_number(query)
    if not 0 < seconds <= 200:
        raise link.garbled(f"a sweep time of {seconds:g} s")
    return seconds
