"""Reaching a bench's resources: through VISA, a serial port, or a GPIB adapter on either."""

import contextlib
import os
import re
import time
from collections.abc import Iterator, Sequence
from typing import Protocol

from instruments.adapter import Adapter, Channel
from instruments.config import BenchConfig
from instruments.errors import InstrumentError, LinkError
from instruments.ports import SerialChannel, port_in
from instruments.visa import VisaChannel, manager

_VISA_BAUD_RATE, _ADAPTER_BAUD_RATE = 9600, 115200
_CHECK_WIRING = "Check that it is switched on and plugged in, that no other program holds it, and its address."
_MISSING_LIBRARIES = {
    "PyUSB": 'Without a vendor\'s VISA, USB needs labkit\'s extra "usb". In labkit\'s folder: pip install ".[usb]"',
    "linux-gpib": "A GPIB interface needs its maker's VISA. For a Prologix or AR488, give adapter in the bench file.",
}


class Transport(Protocol):
    """Moves bytes to and from named resources. Silence is a TimeoutError, and any other failure an OSError."""

    def open(self, resources: Sequence[str]) -> None: ...
    def write(self, resource: str, data: bytes) -> None: ...
    def read(self, resource: str, count: int | None, timeout_s: float) -> bytes:
        """Exactly `count` bytes, or with None up to the next LF."""

    def pause(self, seconds: float) -> None: ...
    def close(self) -> None: ...


class Wiring:
    """The transport to real instruments."""

    def __init__(self, config: BenchConfig) -> None:
        self._config = config
        self._backend = config.backend or ("@py" if config.adapter else "")
        self._adapter: Adapter | None = None
        self._channels: dict[str, Channel] = {}

    def library(self) -> str:
        """What will carry the bytes. Raises if it does not load."""
        if self._port(self._config.adapter or self._config.resource):
            return "none is needed for a serial port"
        return repr(manager(self._backend).visalib).strip("<>")

    def _port(self, name: str) -> str | None:
        is_for_another_visa = name.upper().startswith("ASRL") and self._backend not in ("", "@py")
        return None if is_for_another_visa else port_in(name)

    def open(self, resources: Sequence[str]) -> None:
        self.close()
        if name := self._config.adapter:
            with self._opening(name):
                channel = self._channel(name, _ADAPTER_BAUD_RATE)
                self._adapter = Adapter(channel, self._config.timeout_s, is_paced=bool(self._port(name)))
                self._adapter.start()
        for name in resources:
            with self._opening(name):
                if self._adapter:
                    self._adapter.clear(_address(name))
                else:
                    self._channels[name] = self._channel(name, _VISA_BAUD_RATE)

    def _channel(self, name: str, baud_rate: int) -> Channel:
        if port := self._port(name):
            return SerialChannel(port, baud_rate)
        if found := re.fullmatch(r"PRLGX-TCPIP\d*::(.+?)(?:::(\d+))?::INTFC", name, re.IGNORECASE):
            name = f"TCPIP0::{found[1]}::{found[2] or 1234}::SOCKET"
        return VisaChannel(name, self._backend, self._config.timeout_s)

    @contextlib.contextmanager
    def _opening(self, name: str) -> Iterator[None]:
        try:
            yield
        except InstrumentError:
            raise
        except Exception as error:  # pyvisa-py raises plain Exception and ValueError, too
            self.close()
            reason = "it does not answer" if isinstance(error, TimeoutError) else str(error).strip().split("\n")[0]
            if self._port(name) and (number := getattr(error, "errno", None)):
                reason = os.strerror(number)
            for library, cure in _MISSING_LIBRARIES.items():
                if library in str(error):
                    raise InstrumentError(f"{name} cannot be opened. {cure}") from error
            cure = _serial_cure(reason) if self._port(name) else _CHECK_WIRING
            raise LinkError(f"{name} cannot be opened ({reason}). {cure}") from error

    def write(self, resource: str, data: bytes) -> None:
        if self._adapter:
            self._adapter.write(_address(resource), data)
        else:
            self._opened(resource).write(data)

    def read(self, resource: str, count: int | None, timeout_s: float) -> bytes:
        if self._adapter:
            return self._adapter.read(_address(resource), count, timeout_s)
        return self._opened(resource).read(count, timeout_s)

    def _opened(self, resource: str) -> Channel:
        if resource not in self._channels:
            raise ConnectionError("not connected")
        return self._channels[resource]

    def pause(self, seconds: float) -> None:
        """In slices, since a signal that another thread receives does not wake this one."""
        end = time.monotonic() + seconds
        while (left_s := end - time.monotonic()) > 0:
            time.sleep(min(left_s, 0.1))

    def close(self) -> None:
        for opened in (*self._channels.values(), self._adapter):
            with contextlib.suppress(OSError):
                if opened:
                    opened.close()
        self._adapter, self._channels = None, {}


def _address(resource: str) -> str:
    """A GPIB resource's address, as an adapter takes it: secondary addresses count from 96."""
    found = re.fullmatch(r"GPIB\d*::(\d+)(?:::(\d+))?(?:::INSTR)?", resource, re.IGNORECASE)
    if not found:
        raise InstrumentError(f'{resource} cannot be behind a GPIB adapter. Write, say, "GPIB0::16::INSTR".')
    return found[1] + (f" {int(found[2]) % 96 + 96}" if found[2] else "")


def _serial_cure(reason: str) -> str:
    if "Permission denied" in reason:
        return 'Join the group that owns the port ("dialout" on most Linux systems), and log in again.'
    return (
        "Check that it is switched on, that its USB cable carries data, and that no other program has the port open. "
        "`labkit doctor --ports` lists the ports."
    )
