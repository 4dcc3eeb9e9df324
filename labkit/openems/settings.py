"""The choice of solver, and how openEMS is to be run."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import NamedTuple

from labkit.errors import InputError

SOLVERS = ("mom", "openems")


class RunProgress(NamedTuple):
    """`share` runs from 0 to 1. It and `seconds_left` are estimates, since a run lasts until its trace has settled."""

    share: float
    seconds_left: float | None
    cells: int
    threads: int


@dataclass(frozen=True)
class OpenEms:
    """Give one as `solver`, where the word "openems" is not enough.

    `program` is the path of openEMS, and `threads` is one for each core unless given. `fineness` divides every cell.
    With `cache` false, no kept result is read or written. `save_model` is an XML file to write before the run.
    """

    program: str | os.PathLike[str] | None = None
    threads: int | None = None
    fineness: float = 1.0
    cache: bool = True
    save_model: str | os.PathLike[str] | None = None
    progress: Callable[[RunProgress], None] | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        if self.threads is not None and not (isinstance(self.threads, int) and 1 <= self.threads <= 1024):
            raise InputError(f"openEMS cannot run on {self.threads!r} threads. Give a whole number from 1 to 1024.")
        if not (isinstance(self.fineness, Real) and 0.5 <= self.fineness <= 8):
            raise InputError(f"A fineness of {self.fineness!r} will not do. Give 0.5 to 8, where 1 is the usual mesh.")


SolverLike = str | OpenEms


def as_openems(solver: SolverLike) -> OpenEms | None:
    """None stands for the moment method."""
    if isinstance(solver, OpenEms):
        return solver
    if not isinstance(solver, str) or solver.lower() not in SOLVERS:
        raise InputError(f"There is no solver {solver!r}. Choose one of {', '.join(SOLVERS)}.")
    return OpenEms() if solver.lower() == "openems" else None


def for_each_point(solver: SolverLike, is_bare: bool) -> OpenEms | None:
    """Of a study, whose points run side by side and may travel to other computers."""
    if (settings := as_openems(solver)) is None:
        return None
    if is_bare:
        raise InputError("openEMS needs the feed. Leave out --bare, or --solver openems.")
    if settings.save_model is not None:
        raise InputError("A sweep has a model for each point. Save the one that you want with `predict`.")
    return replace(settings, threads=settings.threads or 1, progress=None)
