"""What labkit raises and warns of."""

import warnings
from collections.abc import Iterable

from analysis.errors import InputError, SolverError
from instruments.errors import InstrumentError

__all__ = ["InputError", "InstrumentError", "LabkitWarning", "SolverError", "warn"]


class LabkitWarning(UserWarning):
    """A guess about a file, or a doubt about a result."""


def warn(messages: Iterable[str]) -> None:
    for message in messages:
        warnings.warn(message, LabkitWarning, stacklevel=3)
