"""The same work for many antennas, here or on any executor, with the same results."""

import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import TypeVar

from labkit.errors import LabkitWarning
from labkit.results.result import Progress

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_BATCHES = 100  # few enough to keep the workers busy, and enough for a smooth progress bar


def mapped(
    work: Callable[[Item], Outcome], items: Sequence[Item], executor: Executor | None, progress: Progress | None
) -> list[Outcome]:
    """Outcomes in the order of the items. Warnings must travel in the outcomes: a worker has no terminal."""
    size = len(items) // _BATCHES + 1
    batches = [items[start : start + size] for start in range(0, len(items), size)]
    outcomes: list[Outcome] = []
    for batch in (executor.map if executor else map)(partial(_do_batch, work), batches):
        outcomes += batch
        if progress:
            progress(len(outcomes), len(items))
    return outcomes


def _do_batch(work: Callable[[Item], Outcome], batch: Sequence[Item]) -> list[Outcome]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", LabkitWarning)
        return [work(item) for item in batch]
