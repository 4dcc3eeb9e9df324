"""Work on large arrays, shared between two threads. numpy and LAPACK let the other run meanwhile."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

MOST_THREADS = 2  # each holds a matrix of its own


def on_cores(work: Callable[[Item], Outcome], items: Iterable[Item], is_large: bool) -> list[Outcome]:
    """In the order of the items, and the same on any computer. On small arrays threads only wait for each other."""
    threads = min(MOST_THREADS, os.cpu_count() or 1)
    if not is_large or threads < 2:
        return [work(item) for item in items]
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(work, items))  # after an error or Ctrl-C, `map` drops the items not yet begun
