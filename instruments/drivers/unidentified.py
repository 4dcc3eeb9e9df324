"""Whatever is on a serial port, until it has said which protocol it speaks."""

from instruments.config import BenchConfig
from instruments.link import Bus
from instruments.reflectometer import Reflectometer
from instruments.sweep import Reading, SweepPlan

_HINT = (
    "A port alone will do only for a NanoVNA or LiteVNA that is switched on: `labkit doctor --ports` lists the ports. "
    "For another analyser, write a bench file with `labkit init --analyser MODEL`."
)


class Unidentified(Reflectometer):
    """The session replaces it on connecting."""

    kind = "corrected"

    def __init__(self, bus: Bus, config: BenchConfig) -> None:
        self.link = bus.link(config.resource, "analyser", ending="\r", silence_hint=_HINT)

    def model(self) -> str:
        """A carriage return is harmless to both: the shell prints its prompt, and to a V2 it is the probe."""
        self.link.write_bytes(bytes(8) + b"\r", "a carriage return")  # ends any command that was cut short
        self.link.discard_input()
        self.link.write_bytes(b"\r", "a carriage return")
        answer = self.link.read_bytes(1)
        if answer == b"2":
            return "nanovna-v2"
        while not answer.endswith(b"ch> "):
            answer += self.link.read_bytes(1)
            if len(answer) > 100_000:
                raise self.link.garbled("a stream of data that no NanoVNA sends")
        return "nanovna"

    def identify(self) -> dict[str, str]:
        raise NotImplementedError

    def sweep(self, plan: SweepPlan) -> Reading:
        raise NotImplementedError

    def rf_off(self) -> None:
        """Nothing has been switched on."""
