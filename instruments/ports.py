"""Serial ports: their names on each system, what is plugged into them, and moving bytes through one."""

import re
import sys
import time
from pathlib import Path
from typing import NamedTuple

_SLICE_S = 0.02
_WRITE_TIMEOUT_S = 5.0
# Other makers' devices borrow these numbers too, so each is a likelihood and no more.
ANALYSER_IDS = {"0483:5740": "NanoVNA, or a tinySA", "04B4:0008": "NanoVNA V2 or LiteVNA"}
_ADAPTER_IDS = {
    "0403:6001": "Prologix GPIB-USB, or another FTDI device",
    **dict.fromkeys(("2341:0043", "2341:0042", "2341:8036", "2341:8037", "1A86:7523"), "Arduino, such as an AR488"),
}


class Port(NamedTuple):
    name: str
    usb_id: str | None
    likely: str | None
    description: str
    serial_number: str | None


def serial_ports() -> list[Port]:
    """From the system's own list. No port is opened."""
    from serial.tools.list_ports import comports

    ports = []
    for found in comports():
        usb_id = None if found.vid is None else f"{found.vid:04X}:{found.pid:04X}"
        if written := re.search(r"VID_(\w{4})&PID_(\w{4})", found.hwid or ""):  # the V2's driver on Windows
            usb_id = f"{written[1]}:{written[2]}".upper()
        likely = (ANALYSER_IDS | _ADAPTER_IDS).get(usb_id or "")
        ports.append(Port(found.device, usb_id, likely, found.product or found.description, found.serial_number))
    return sorted(ports, key=lambda port: (port.likely is None, port.usb_id is None, port.name))


def usb_serial_number(name: str) -> str | None:
    same = (port for port in serial_ports() if Path(port.name).resolve() == Path(name).resolve())
    return next((port.serial_number.upper() for port in same if port.serial_number), None)


def port_named(text: str) -> str | None:
    """The port, if the text is a plain name of one: COM3, /dev/ttyACM0, a link to it, or socket://HOST:PORT."""
    text = text.strip()
    if not text.isprintable():
        return None
    if found := re.fullmatch(r"(?:\\\\\.\\)?COM(\d+):?", text, re.IGNORECASE):
        return f"COM{found[1]}"
    if re.fullmatch(r"/dev/(?:tty|cu\.|serial/|pts/|rfcomm).+|socket://[\w.-]+:\d{1,5}", text):
        return text
    try:
        return text if Path(text).is_char_device() and not text.startswith(("/dev/std", "/dev/null")) else None
    except OSError:
        return None


def port_in(resource: str) -> str | None:
    """The port of a plain name, or of a VISA resource for a serial instrument or adapter."""
    found = re.fullmatch(r"ASRL(.+?)(?:::INSTR)?|PRLGX-ASRL\d*::(.+)::INTFC", resource, re.IGNORECASE)
    if not found:
        return port_named(resource)
    name = found[1] or found[2]
    if name.isdecimal():  # elsewhere, only a vendor's VISA knows which port has the number
        return f"COM{name}" if sys.platform == "win32" else None
    return None if "::" in name else port_named(name) or name


class SerialChannel:
    """The port is programmed once, on opening: on Windows a new time-out would corrupt the bytes in flight."""

    def __init__(self, name: str, baud_rate: int) -> None:
        import serial

        self._port = serial.serial_for_url(
            name, baud_rate, timeout=_SLICE_S, write_timeout=_WRITE_TIMEOUT_S, exclusive=True
        )
        self._unread = bytearray()

    def write(self, data: bytes) -> None:
        self._port.write(data)

    def read(self, count: int | None, timeout_s: float) -> bytes:
        deadline = time.monotonic() + timeout_s
        while (end := self._end(count)) is None:
            if time.monotonic() > deadline:
                self._unread.clear()
                raise TimeoutError
            self._unread += self._port.read(max(self._port.in_waiting, 1))
        data = bytes(self._unread[:end])
        del self._unread[:end]
        return data

    def _end(self, count: int | None) -> int | None:
        if count is None:
            return self._unread.find(b"\n") + 1 or None
        return count if len(self._unread) >= count else None

    def discard(self) -> None:
        self._unread.clear()
        self._port.reset_input_buffer()

    def close(self) -> None:
        self._port.close()
