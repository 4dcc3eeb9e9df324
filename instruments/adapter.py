"""A Prologix or AR488 GPIB adapter, on a serial port or a socket."""

import contextlib
import re
import time
from typing import Protocol

_LONGEST_READ_S = 3.0  # the most that a Prologix waits for an instrument
_SETUP = ("mode 1", "auto 0", "eoi 1", "eot_enable 0", f"read_tmo_ms {1000 * _LONGEST_READ_S:.0f}")
_MARGIN_S = 0.3
_ARDUINO_RESET_S = 2.0


class Channel(Protocol):
    """A stream of bytes. Silence is a TimeoutError, and any other failure an OSError."""

    def write(self, data: bytes) -> None: ...
    def read(self, count: int | None, timeout_s: float) -> bytes:
        """Exactly `count` bytes, or with None up to the next LF."""

    def discard(self) -> None: ...
    def close(self) -> None: ...


class Adapter:
    """`is_paced` waits for the adapter after each line: an AR488 has 64 bytes of buffer and no flow control."""

    def __init__(self, channel: Channel, timeout_s: float, is_paced: bool) -> None:
        self._channel, self._is_paced = channel, is_paced
        self._patience_s = timeout_s + _LONGEST_READ_S  # it may still be in a read for the last connection
        self._set: dict[str, str] = {}
        self._must_ask = True

    def start(self) -> None:
        if self._is_paced:
            self._wait_for_boot()
        # An AR488 writes its EEPROM on any "++savecfg", and a Prologix on every new address without it.
        version = self._version("ver")
        if "prologix" in version and not (self._is_paced and "ar488" in self._version("ver real")):
            self._send(b"++savecfg 0")
        for command in _SETUP:
            self._send(f"++{command}".encode())

    def _wait_for_boot(self) -> None:
        """Most Arduinos restart when their port opens."""
        try:
            self._catch_up(_MARGIN_S)
        except TimeoutError:
            time.sleep(_ARDUINO_RESET_S)
            self._catch_up(self._patience_s)

    def _version(self, command: str) -> str:
        self._channel.discard()
        self._channel.write(f"++{command}\n".encode())
        return self._catch_up(self._patience_s).decode("latin-1").lower()

    def _catch_up(self, patience_s: float) -> bytes:
        """Returns, once the adapter has done all that it was sent, what it said meanwhile."""
        self._channel.write(b"++addr\n")
        said, deadline = b"", time.monotonic() + patience_s
        while not re.fullmatch(rb"\d+( \d+)?", (line := self._channel.read(None, patience_s)).strip(b"\0\r\n ")):
            said += line
            if time.monotonic() > deadline:
                raise TimeoutError
        return said

    def _send(self, line: bytes) -> None:
        self._channel.discard()
        self._channel.write(line + b"\n")
        if self._is_paced:
            self._catch_up(self._patience_s)

    def _choose(self, setting: str, value: str) -> None:
        if self._set.get(setting) != value:
            self._send(f"++{setting} {value}".encode())
            self._set[setting] = value

    def clear(self, address: str) -> None:
        self._choose("addr", address)
        self._send(b"++clr")

    def write(self, address: str, data: bytes) -> None:
        """A message ends in CR LF if it was written so, and in any case with EOI."""
        self._choose("addr", address)
        self._choose("eos", "0" if data.endswith(b"\r\n") else "3")
        self._send(re.sub(rb"[\x1b\r\n+]", b"\x1b\\g<0>", re.sub(rb"\r?\n\Z", b"", data)))
        self._must_ask = True

    def read(self, address: str, count: int | None, timeout_s: float) -> bytes:
        if not self._must_ask:
            return self._channel.read(count, timeout_s)
        deadline, self._must_ask = time.monotonic() + timeout_s, False
        self._choose("addr", address)
        first = self._first_byte(deadline)
        if count == 1 or (count is None and first == b"\n"):
            return first
        return first + self._channel.read(count and count - 1, max(deadline - time.monotonic(), _MARGIN_S))

    def _first_byte(self, deadline: float) -> bytes:
        """The adapter gives up without a word, so it is asked again for as long as the instrument may need."""
        while (left_s := deadline - time.monotonic()) > 0:
            self._channel.write(b"++read eoi\n")
            with contextlib.suppress(TimeoutError):
                return self._channel.read(1, min(left_s, _LONGEST_READ_S + _MARGIN_S))
        raise TimeoutError

    def close(self) -> None:
        """Hands the front panel back."""
        with contextlib.suppress(OSError):
            if self._set:
                self._channel.write(b"++loc\n")
        self._channel.close()
