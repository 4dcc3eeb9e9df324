"""What labkit raises and warns of."""

import threading
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from analysis.errors import InputError, SolverError
from instruments.errors import InstrumentError

__all__ = ["InputError", "InstrumentError", "LabkitWarning", "SolverError", "quietly", "warn"]


class LabkitWarning(UserWarning):
    """A guess about a file, or a doubt about a result."""


_hushed = threading.local()


def warn(messages: Iterable[str]) -> None:
    for message in () if getattr(_hushed, "depth", 0) else messages:
        warnings.warn(message, LabkitWarning, stacklevel=3)


@contextmanager
def quietly() -> Iterator[None]:
    """For inner steps whose doubts the caller reports in its own way. Unlike a filter, it touches only this thread."""
    _hushed.depth = getattr(_hushed, "depth", 0) + 1
    try:
        yield
    finally:
        _hushed.depth -= 1
