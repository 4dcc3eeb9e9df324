"""NanoVNA, -H and -H4: a text shell on a serial port. It applies its own stored calibration."""

import numpy as np

from instruments.config import BenchConfig
from instruments.drivers.replies import check_grid, grid_settings, numbers
from instruments.link import Bus
from instruments.reflectometer import Reflectometer
from instruments.sweep import Reading, SweepPlan

_PROMPT = b"ch> "
_FREQUENCY_AND_S11 = 3
_SECONDS_PER_POINT = 0.12  # at its narrowest bandwidth


class NanoVna(Reflectometer):
    kind = "corrected"
    band_hz = (10e3, 2.7e9)
    point_counts = range(2, 102)
    can_switch_rf_off = False

    def __init__(self, bus: Bus, config: BenchConfig) -> None:
        hint = (
            "Check the serial port in the bench file. A V2 or a LiteVNA needs its own model; "
            "old firmware needs an update."
        )
        self.link = bus.link(config.resource, "analyser", ending="\r", silence_hint=hint)

    def identify(self) -> dict[str, str]:
        self.link.write("")  # ends whatever was half typed
        self.link.discard_input()
        return {"analyser": f"NanoVNA {self._ask('version')}"}

    def _ask(self, command: str) -> str:
        """A short reply, without its echo and the prompt."""
        self.link.write(command)
        reply = b""
        while not (reply.endswith(_PROMPT) and command.encode() in reply):
            reply += self.link.read_bytes(1)
            if len(reply) > 10_000:
                raise self.link.garbled("no prompt")
        return reply.removesuffix(_PROMPT).decode("latin-1").rpartition(command + "\r")[2].strip()

    def sweep(self, plan: SweepPlan) -> Reading:
        command = f"scan {plan.start_hz:.0f} {plan.stop_hz:.0f} {plan.points} {_FREQUENCY_AND_S11}"
        if (echo := self.link.query(command)) != command:
            raise self.link.garbled(f"the echo {echo[:60]!a}")
        rows = [
            numbers(self.link, self.link.read(_SECONDS_PER_POINT * plan.points * (not row)).split(), 3)
            for row in range(plan.points)
        ]
        if self.link.read_bytes(len(_PROMPT)) != _PROMPT:
            raise self.link.garbled("more than its trace")
        hz, real, imaginary = np.array(rows).T
        check_grid(self.link, hz, plan)
        return Reading(plan.frequency_hz, real + 1j * imaginary, grid_settings(plan))

    def rf_off(self) -> None:
        self._ask("pause")
