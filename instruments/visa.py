"""All that touches PyVISA: opening resources, moving bytes, and the back end's known faults."""

import contextlib
import select
import socket
import warnings
from collections.abc import Iterator
from typing import Any

import pyvisa
from pyvisa.constants import StatusCode

from instruments.errors import InstrumentError


def manager(backend: str) -> pyvisa.ResourceManager:
    """PyVISA shares one manager in a process, so it is never closed here."""
    try:
        return pyvisa.ResourceManager(backend)
    except (OSError, ValueError, pyvisa.Error) as error:
        raise InstrumentError(
            f"The VISA back end {backend or 'default'!r} does not load ({error}). "
            'Install your adapter\'s VISA, or set backend = "@py" in the bench file.'
        ) from error


class VisaChannel:
    def __init__(self, name: str, backend: str, timeout_s: float) -> None:
        visa: Any = manager(backend)
        self._resource: Any = visa.open_resource(name, open_timeout=round(1000 * timeout_s))
        self._session: Any = getattr(visa.visalib, "sessions", {}).get(self._resource.session)
        self._write_timeout_s, self._timeout_s = timeout_s, 0.0
        if self._socket:  # otherwise a command and the next wait 40 ms for each other
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        try:
            if name.upper().endswith("::SOCKET"):
                self._resource.read_termination = "\n"
            if self._socket:
                self.discard()  # pyvisa-py takes a refused connection for an open one
            elif name.upper().endswith("::INSTR") or name.upper().startswith("GPIB"):
                self._clear(is_needed=name.upper().startswith("GPIB"))
        except BaseException:
            self.close()
            raise

    @property
    def _socket(self) -> socket.socket | None:
        connection = getattr(self._session, "interface", None)
        return connection if isinstance(connection, socket.socket) else None

    def _clear(self, is_needed: bool) -> None:
        """Drops a reply that the last connection left unread. Not every back end can on every bus."""
        with contextlib.suppress(*() if is_needed else (pyvisa.Error, NotImplementedError)):
            self._resource.clear()

    def write(self, data: bytes) -> None:
        with self._timed(self._write_timeout_s):
            self._resource.write_raw(data)

    def read(self, count: int | None, timeout_s: float) -> bytes:
        with self._timed(timeout_s):
            return bytes(self._resource.read_raw() if count is None else self._resource.read_bytes(count))

    @contextlib.contextmanager
    def _timed(self, timeout_s: float) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", pyvisa.VisaIOWarning)
                if timeout_s != self._timeout_s:
                    self._resource.timeout, self._timeout_s = max(1000 * timeout_s, 1), timeout_s
                yield
        except pyvisa.Error as error:
            is_timeout = getattr(error, "error_code", None) == StatusCode.error_timeout
            if is_timeout and self._socket and _has_closed(self._socket):
                raise ConnectionError("the other end closed the connection") from error
            raise (TimeoutError if is_timeout else ConnectionError)(str(error)) from error

    def discard(self) -> None:
        """pyvisa-py's own way waits 0.1 s, and on a closed socket never ends."""
        if not self._socket:
            return
        self._session._pending_buffer.clear()
        for _ in range(1000):
            if not select.select([self._socket], [], [], 0)[0]:
                return
            if not self._socket.recv(65536):
                raise ConnectionError("the other end closed the connection")

    def close(self) -> None:
        with contextlib.suppress(OSError, AttributeError, pyvisa.Error):
            self._resource.close()


def _has_closed(connection: socket.socket) -> bool:
    return bool(select.select([connection], [], [], 0)[0]) and not connection.recv(1, socket.MSG_PEEK)
