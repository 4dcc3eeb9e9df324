"""Recording the bytes of a dialogue, and playing them back without the instruments."""

import json
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from instruments.transport import Transport


class ReplayError(AssertionError):
    """The driver no longer says what the recording has."""


class Recorder:
    """Passes everything on, and hands each event to `sink` as a line of JSON. Bytes are written as Latin-1."""

    def __init__(self, inner: Transport, sink: Callable[[str], object]) -> None:
        self._inner, self._sink = inner, sink

    def open(self, resources: Sequence[str]) -> None:
        self._inner.open(resources)

    def pause(self, seconds: float) -> None:
        self._inner.pause(seconds)

    def close(self) -> None:
        self._inner.close()

    def write(self, resource: str, data: bytes) -> None:
        self._logged({"to": resource, "write": data.decode("latin-1")}, lambda: self._inner.write(resource, data))

    def read(self, resource: str, count: int | None, timeout_s: float) -> bytes:
        return self._logged({"from": resource}, lambda: self._inner.read(resource, count, timeout_s))

    def _logged(self, event: dict[str, str], action: Callable[[], Any]) -> Any:
        try:
            result = action()
            if result is not None:
                event["read"] = result.decode("latin-1")
            return result
        except OSError as error:
            event["error"] = "timeout" if isinstance(error, TimeoutError) else "lost"
            raise
        finally:
            self._sink(json.dumps(event) + "\n")


class Replay:
    """Answers from a recording, at once, and fails on the first byte that differs."""

    def __init__(self, lines: Iterable[str]) -> None:
        self._events: deque[dict[str, str]] = deque(json.loads(line) for line in lines if line.strip())

    def open(self, resources: Sequence[str]) -> None:
        pass

    def write(self, resource: str, data: bytes) -> None:
        self._next({"to": resource, "write": data.decode("latin-1")})

    def read(self, resource: str, count: int | None, timeout_s: float) -> bytes:
        return self._next({"from": resource})["read"].encode("latin-1")

    def pause(self, seconds: float) -> None:
        pass

    def close(self) -> None:
        pass

    def assert_finished(self) -> None:
        if self._events:
            raise ReplayError(f"The recording goes on with {self._events[0]}.")

    def _next(self, expected: dict[str, str]) -> dict[str, str]:
        if not self._events or not expected.items() <= self._events[0].items():
            raise ReplayError(
                f"The driver did {expected}, where the recording has {self._events[0] if self._events else 'ended'}."
            )
        event = self._events.popleft()
        if "error" in event:
            raise TimeoutError if event["error"] == "timeout" else ConnectionError("recorded")
        return event
