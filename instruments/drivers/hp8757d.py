"""HP 8757D scalar network analyser. It has no error queue, and ends each code with a semicolon."""

import re

import numpy as np
from numpy.typing import NDArray

from instruments.drivers.replies import expect_identity
from instruments.errors import InstrumentError, LinkError
from instruments.link import Link

SHORTEST_SWEEP_S = {101: 0.04, 201: 0.05, 401: 0.1, 801: 0.2, 1601: 0.4}
SWEEP_DONE = 16
_RETRACE_S = 0.2  # a generous allowance, used only for time-outs and timed waits
_TRANSFER_S_PER_POINT = 0.004  # twice what has been logged
_POLL_S = 0.01
_VALUE = re.compile(r"\s*[-+]?\s*\d{1,3}\.\d{3}")


class HP8757D:
    def __init__(self, link: Link, timeout_s: float) -> None:
        self.link, self._timeout_s = link, timeout_s
        self.point_counts, self._channels = tuple(SHORTEST_SWEEP_S), 4

    def identify(self) -> str:
        identity = expect_identity(self.link, "OI;", "8757")
        if "8757D" not in identity.upper():  # four channels and more points are confirmed for the D only
            self.point_counts, self._channels = (101, 201, 401), 2
        return identity

    def points(self) -> int:
        return round(self.link.query_number("OPSP;"))

    def set_points(self, points: int) -> None:
        self.link.write(f"SP{points};")
        self.link.confirm("OPSP;", points, 0.1, "number of points")

    def use_system_interface(self, in_use: bool) -> None:
        self.link.write(f"PB{in_use:d};")

    def configure(self, points: int, averages: int, ac_detection: bool) -> None:
        """Channel 1 alone, as A/R in dB and ASCII, with no smoothing. Not `IP`: that switches RF on."""
        averaging = f"AF{averages}" if averages > 1 else "A0"
        others_off = "".join(f"C{channel};C0;" for channel in range(self._channels, 1, -1))
        self.link.write(f"{others_off}C1;AR;ME;DS0;SO0;DM{ac_detection:d};MD{ac_detection:d};{averaging};FD0;")
        self.set_points(points)

    def select(self, measurement: str) -> None:
        """ "AR" is the ratio in dB; "IA" and "IR" are one detector's power in dBm."""
        self.link.write(f"C1;{measurement};")

    def hold(self) -> None:
        self.link.write("SW0;")

    def free_run(self) -> None:
        self.link.write("SW1;")

    def status(self) -> int:
        """The first status byte. Reading clears it."""
        self.link.write("OS;")
        return self.link.read_bytes(2)[0]

    def take_sweeps(self, count: int, sweep_time_s: float, ask_status: bool) -> None:
        """Return once `count` new sweeps are held."""
        trigger = f"SW0;{'RS;' * (count > 1)}CS;RM16;TS{count};"
        self.link.write(trigger)
        generous_s = count * (1.5 * sweep_time_s + _RETRACE_S)
        # "Done" straight after the trigger is left over from an older sweep. Whether the flag will rise again
        # is then unknown, so only the clock is trusted.
        if not ask_status or self.status() & SWEEP_DONE:
            self.link.pause(2 * generous_s)
            return
        self.link.pause(count * sweep_time_s)
        patience_s, waited_s, interval_s = self._timeout_s + generous_s, 0.0, _POLL_S
        while not self.status() & SWEEP_DONE:
            if waited_s > patience_s:
                raise LinkError(
                    f"{self.link.name} did not finish {trigger!r} in "
                    f"{count * sweep_time_s + waited_s:.3g} s. Check the three "
                    'BNC cables to the sweeper. If it does sweep, set wait = "timed" under [analyser].'
                )
            self.link.pause(interval_s)
            waited_s, interval_s = waited_s + interval_s, min(1.2 * interval_s, 0.25)

    def read_trace(self, points: int) -> NDArray[np.float64]:
        cells = self.link.query("C1;OD;", points * _TRANSFER_S_PER_POINT).rstrip(",").split(",")
        if len(cells) != points:
            raise self.link.garbled(f"{len(cells)} values for {points} points")
        for cell in cells:
            if not _VALUE.fullmatch(cell):
                raise self.link.garbled(f"{cell[:20]!a} among its values")
        return np.array([float(cell.replace(" ", "")) for cell in cells])

    def read_binary_trace(self, points: int) -> NDArray[np.float64]:
        """The held ratio trace in FD1. Its scaling is unconfirmed, so only `doctor` uses it."""
        self.link.write("FD1;C1;OD;")
        counts = np.frombuffer(self.link.read_bytes(2 * points, points * _TRANSFER_S_PER_POINT), ">u2")
        self.link.write("FD0;")
        return counts * (180 / 32767) - 90


def passthrough_resource(resource: str) -> str:
    """The analyser's second address: its own with the lowest bit flipped."""
    found = re.fullmatch(r"(GPIB\d*::|.*::gpib\d*,)(\d+)((?:::INSTR)?)", resource, re.IGNORECASE)
    if not found:
        raise InstrumentError(f'{resource} has no GPIB address to pass through. Write, say, "GPIB0::16::INSTR".')
    return f"{found[1]}{int(found[2]) ^ 1}{found[3]}"
