"""Measuring time and memory. Figures mean something only as ratios within one run."""

import os
import time
import tracemalloc
from collections.abc import Callable


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The best of several runs."""
    best = float("inf")
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        best = min(best, time.perf_counter() - start)
    return best


def processor_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The best of several runs, with the programs that the work starts. Other jobs on the host hardly change it."""

    def used() -> float:
        return time.process_time() + os.times().children_user + os.times().children_system

    best = float("inf")
    for _ in range(repeats):
        start = used()
        work()
        best = min(best, used() - start)
    return best


def in_turns(*works: Callable[[], object], repeats: int = 30) -> list[float]:
    """The best processor time of each. Taking turns, short jobs meet the same load on the host."""
    rounds = [[processor_seconds(work, 1) for work in works] for _ in range(repeats)]
    return [min(times) for times in zip(*rounds, strict=True)]


def peak_megabytes(work: Callable[[], object]) -> float:
    """What Python and numpy allocate while the work runs."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()
