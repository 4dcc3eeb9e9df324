"""Making sure that the code which switches RF off gets to run."""

import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from types import FrameType

_ENDING = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]


@contextmanager
def _handled(numbers: Sequence[int], handler: Callable[[int, FrameType | None], None]) -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield  # only the main thread can set handlers, or be interrupted
        return
    previous = {number: signal.signal(number, handler) for number in numbers if signal.getsignal(number) is not None}
    try:
        yield
    finally:
        for number, old in previous.items():
            signal.signal(number, old)


@contextmanager
def termination_unwinds() -> Iterator[None]:
    """SIGTERM and a closed terminal would end Python at once. Here they run `finally` blocks, as Ctrl-C does."""

    def unwind(number: int, _frame: FrameType | None) -> None:
        raise SystemExit(128 + number)

    with _handled([number for number in _ENDING if signal.getsignal(number) == signal.SIG_DFL], unwind):
        yield


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Hold signals back until the block is done, so that an impatient second Ctrl-C cannot leave RF on."""
    held: list[int] = []
    with _handled([signal.SIGINT, *_ENDING], lambda number, _frame: held.append(number)):
        yield
    for number in held[:1]:
        signal.raise_signal(number)
