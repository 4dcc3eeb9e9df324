"""The one link through which drivers talk."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from instruments.errors import LinkError
from instruments.transport import Transport

_BRIEF_S = 1.0
_ADAPTER_BUSY_S = 3.5  # a GPIB adapter goes on listening for an answer that will not come


class Bus:
    """A bench's links, opened and closed together."""

    def __init__(self, transport: Transport, timeout_s: float) -> None:
        self.transport, self.timeout_s = transport, timeout_s
        self._resources: list[str] = []

    def link(self, resource: str, role: str, ending: str = "\n", silence_hint: str = "") -> "Link":
        """Declare a link. It works once the bus is open, and again after each reopening."""
        if resource not in self._resources:
            self._resources.append(resource)
        return Link(self, resource, role, ending, silence_hint)

    def open(self) -> None:
        self.transport.open(self._resources)

    def close(self) -> None:
        self.transport.close()


class Link:
    """Commands and replies of one instrument. Every failure names the instrument and the command."""

    def __init__(self, bus: Bus, resource: str, role: str, ending: str, silence_hint: str) -> None:
        self._transport, self._timeout_s = bus.transport, bus.timeout_s
        self.resource, self._ending = resource, ending
        self.name = f"The {role} at {resource}"
        self._silence_hint = (
            silence_hint or "Check that it is switched on, its cable, and its address in the bench file."
        )
        self._last = ""
        self._busy_until = 0.0

    def write(self, command: str) -> None:
        self.write_bytes((command + self._ending).encode("ascii"), command)

    def write_bytes(self, data: bytes, described: str | None = None) -> None:
        self._last = described or data.hex(" ")
        with self._explained(self._timeout_s):
            self._transport.write(self.resource, data)

    def read(self, extra_s: float = 0.0) -> str:
        """One line. `extra_s` is what the instrument needs for its work, on top of the bench's time-out."""
        return _text(self.read_bytes(None, extra_s))

    def read_bytes(self, count: int | None, extra_s: float = 0.0) -> bytes:
        """Binary data by its length, since it may hold line ends. With None, a line as it came."""
        patience_s = self._timeout_s + max(extra_s, self._busy_until - time.monotonic())
        with self._explained(patience_s), self.working(extra_s):
            return self._transport.read(self.resource, count, patience_s)

    @contextmanager
    def working(self, seconds: float) -> Iterator[None]:
        """Round a slow command and its reply. After Ctrl-C, the instrument ends its sweep before it hears us again."""
        until = time.monotonic() + seconds
        try:
            yield
        except (KeyboardInterrupt, SystemExit):
            self._busy_until = max(until, self._busy_until)
            raise

    def read_spare(self, count: int) -> bytes:
        """Bytes that only some instruments send."""
        try:
            return self._transport.read(self.resource, count, 0.1)
        except OSError:
            return b""

    def query(self, command: str, extra_s: float = 0.0) -> str:
        with self.working(extra_s):
            self.write(command)
            return self.read(extra_s)

    def query_if_known(self, command: str, identity_query: str, identity: str) -> str | None:
        """None if the instrument does not know the query. Its identity then shows that no late answer is to come."""
        self.write(command)
        with self._explained(self._timeout_s), suppress(TimeoutError):
            return _text(self._transport.read(self.resource, None, min(self._timeout_s, _BRIEF_S)))
        late = self.query(identity_query, _ADAPTER_BUSY_S)
        if late == identity:
            return None
        if self.read() != identity:
            raise self.garbled(f"{late[:40]!a}")
        return late

    def query_number(self, command: str, extra_s: float = 0.0) -> float:
        return self.number(self.query(command, extra_s))

    def number(self, reply: str) -> float:
        try:
            if math.isfinite(number := float(reply)):
                return number
        except ValueError:
            pass
        raise self.garbled(f"{reply[:40]!a}, which is no number")

    def confirm(self, query: str, wanted: float, tolerance: float, what: str) -> float:
        """Read a setting back. An instrument clips what it cannot do, without a word."""
        actual = self.query_number(query)
        if abs(actual - wanted) > tolerance:
            raise LinkError(
                f"{self.name} answered {query!r} with {actual:.9g}, where {wanted:.9g} was set. "
                f"It may not be able to give that {what}: choose another."
            )
        return actual

    def check_error_queue(self) -> None:
        """For SCPI instruments."""
        error = self.query("SYST:ERR?")
        if error.split(",")[0].strip("+ ").lower() not in ("0", "no error"):
            raise LinkError(
                f"{self.name} answered 'SYST:ERR?' with {error[:80]!a}. It refused a setting: "
                "check the model in the bench file, and save the dialogue with --record."
            )

    def discard_input(self) -> None:
        """A serial port keeps what an earlier program left unread."""
        for _ in range(1000):
            if not self.read_spare(256):
                return

    def pause(self, seconds: float) -> None:
        self._transport.pause(seconds)

    def garbled(self, what: str) -> LinkError:
        return LinkError(
            f"{self.name} answered {self._last!r} with {what}. The reply was cut short or garbled: "
            "check the cable, and that no other device has this address."
        )

    @contextmanager
    def _explained(self, waited_s: float) -> Iterator[None]:
        try:
            yield
        except TimeoutError as error:
            raise LinkError(
                f"{self.name} gave no whole answer to {self._last!r} in {waited_s:.3g} s. {self._silence_hint}"
            ) from error
        except OSError as error:
            raise LinkError(
                f"{self.name} was lost at {self._last!r} ({error}). Check the adapter's cable and power, "
                "and that no other program has taken it."
            ) from error


def _text(reply: bytes) -> str:
    return reply.decode("latin-1").strip("\0\r\n ")
