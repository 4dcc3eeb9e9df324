"""All that touches PyVISA: opening resources, moving bytes, and the back end's known faults."""

import contextlib
import select
import socket
import threading
import time
import warnings
from collections.abc import Iterator, Sequence
from typing import Any, Protocol

import pyvisa
from pyvisa.constants import StatusCode

from instruments.errors import InstrumentError, LinkError

# pyvisa-py finds an instrument's adapter in one table for the whole process.
_OPENING = threading.Lock()
_ADAPTER_SETUP = (
    "++savecfg 0",
    "++mode 1",
    "++auto 0",
    "++eos 3",
    "++eoi 1",
    "++eot_enable 0",
    "++read_tmo_ms 3000",
)
_ARDUINO_RESET_S = 2.0


class Transport(Protocol):
    """Moves bytes to and from named resources. Silence is a TimeoutError, and any other failure an OSError."""

    def open(self, resources: Sequence[str]) -> None: ...
    def write(self, resource: str, data: bytes) -> None: ...
    def read(self, resource: str, count: int | None, timeout_s: float) -> bytes:
        """Exactly `count` bytes, or with None up to the next LF."""

    def pause(self, seconds: float) -> None: ...
    def close(self) -> None: ...


class VisaTransport:
    def __init__(self, adapter: str | None, backend: str | None, timeout_s: float) -> None:
        self._adapter_name, self._timeout_s = adapter, timeout_s
        self.backend = backend or ("@py" if adapter else "")
        self._adapter: Any = None
        self._resources: dict[str, Any] = {}

    def manager(self) -> pyvisa.ResourceManager:
        """PyVISA shares one manager in a process, so it is never closed here."""
        try:
            return pyvisa.ResourceManager(self.backend)
        except (OSError, ValueError, pyvisa.Error) as error:
            raise InstrumentError(
                f"The VISA back end {self.backend or 'default'!r} does not load ({error}). "
                'Install your adapter\'s VISA, or set backend = "@py" in the bench file.'
            ) from error

    def open(self, resources: Sequence[str]) -> None:
        self.close()
        with _OPENING:
            if self._adapter_name:
                with self._opening(self._adapter_name):
                    self._adapter = self._open(self._adapter_name)
                    if "ASRL" in self._adapter_name.upper():
                        time.sleep(_ARDUINO_RESET_S)  # an AR488 restarts when its port opens
                    for command in _ADAPTER_SETUP:
                        self._adapter.write(command)
            for name in resources:
                with self._opening(name):
                    self._resources[name] = self._open(name)
                    if not self._adapter and name.upper().endswith("::SOCKET"):
                        self._resources[name].read_termination = "\n"
                    if name.upper().startswith("GPIB"):
                        self._resources[name].clear()

    def _open(self, name: str) -> Any:
        manager = self.manager()
        resource = manager.open_resource(name, open_timeout=round(1000 * self._timeout_s))
        _mend_socket(getattr(manager.visalib, "sessions", {}).get(resource.session))
        return resource

    @contextlib.contextmanager
    def _opening(self, name: str) -> Iterator[None]:
        try:
            yield
        except InstrumentError:
            raise
        except Exception as error:  # pyvisa-py raises plain Exception and ValueError, too
            self.close()
            _forget_dead_adapter(name)
            reason = str(error).strip().split("\n")[0]
            raise LinkError(
                f"{name} cannot be opened ({reason}). Check that it is switched on and plugged in, that no other "
                "program holds it, and its address in the bench file."
            ) from error

    def write(self, resource: str, data: bytes) -> None:
        with _as_os_errors():
            self._resource(resource, self._timeout_s).write_raw(data)

    def read(self, resource: str, count: int | None, timeout_s: float) -> bytes:
        with _as_os_errors():
            opened = self._resource(resource, timeout_s)
            return bytes(opened.read_raw() if count is None else opened.read_bytes(count))

    def _resource(self, name: str, timeout_s: float) -> Any:
        if name not in self._resources:
            raise ConnectionError("not connected")
        # Behind a Prologix adapter, only the adapter's time-out counts.
        timed = self._adapter or self._resources[name]
        timed.timeout = max(1000 * timeout_s, 1)
        return self._resources[name]

    def pause(self, seconds: float) -> None:
        time.sleep(seconds)

    def close(self) -> None:
        with contextlib.suppress(OSError, pyvisa.Error):
            if self._adapter and self._resources:
                self._adapter.write("++loc")  # hand the front panel back
        for resource in (*self._resources.values(), self._adapter):
            with contextlib.suppress(OSError, AttributeError, pyvisa.Error):
                resource.close()
        self._adapter, self._resources = None, {}


@contextlib.contextmanager
def _as_os_errors() -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pyvisa.VisaIOWarning)
            yield
    except pyvisa.Error as error:
        is_timeout = getattr(error, "error_code", None) == StatusCode.error_timeout
        raise (TimeoutError if is_timeout else ConnectionError)(str(error)) from error


def _mend_socket(session: Any) -> None:
    """pyvisa-py drains a socket before each write, and would drain a closed one for ever."""
    connection = getattr(session, "interface", None)
    if not isinstance(connection, socket.socket):
        return

    def drain() -> StatusCode:
        deadline = time.monotonic() + 2
        while select.select([connection], [], [], 0.02)[0]:
            if not connection.recv(65536) or time.monotonic() > deadline:
                raise ConnectionError("the other end closed the connection")
        return StatusCode.success

    session.clear = drain
    # Otherwise each command and its "++read" wait 40 ms for each other.
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)


def _forget_dead_adapter(name: str) -> None:
    """A refused connection stays in pyvisa-py's table, where it would capture that board's instruments."""
    if name.upper().startswith("PRLGX"):
        with contextlib.suppress(ImportError, AttributeError, ValueError):
            from pyvisa_py.prologix import _PrologixIntfcSession

            dead = _PrologixIntfcSession.boards.get(pyvisa.rname.parse_resource_name(name).board)  # type: ignore[attr-defined]
            dead.close()
