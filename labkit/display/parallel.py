"""The same work for many antennas, on any executor, with the same results."""

import itertools
import math
import os
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import TypeVar

from labkit.display.result import Progress
from labkit.errors import InputError, quietly

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_BATCHES = 100  # few enough to keep the workers busy, and enough for a smooth progress bar
_WORTH_PROCESSES_S = 4.0  # each takes about a second to start
_WORTH_STREAMING_S = 10.0  # each process also repeats the first item's shared work
_MOST_DEFAULT_WORKERS, _IN_FLIGHT = 8, 32


def mapped(
    work: Callable[[Item], Outcome], items: Sequence[Item], executor: Executor | None, progress: Progress | None
) -> list[Outcome]:
    """Outcomes in the order of the items. Warnings must travel in the outcomes: a worker has no terminal.

    Without an executor, the work starts here and moves to local processes if it turns out to be long.
    """
    size = len(items) // _BATCHES + 1
    batches = [items[start : start + size] for start in range(0, len(items), size)]
    do = partial(_do_batch, work)
    outcomes: list[Outcome] = []
    for batch in executor.map(do, batches) if executor else _here_then_in_processes(do, batches):
        outcomes += batch
        if progress:
            progress(len(outcomes), len(items))
    return outcomes


def streamed(
    work: Callable[[Item], Outcome], items: Iterable[Item], count: int, executor: Executor | None
) -> Iterator[Outcome]:
    """As `mapped`, with one pool, but only a few of the `count` items and their outcomes are held at a time."""
    rest, do = iter(items), partial(_do_batch, work)
    with ExitStack() as stack:
        workers, quickest = min(os.cpu_count() or 1, _MOST_DEFAULT_WORKERS), math.inf
        for done, item in enumerate(() if executor else rest, 1):
            start = time.process_time()
            yield from do([item])
            # Early items also pay for what the others share, so the quickest says what is left to do.
            quickest, left = min(quickest, time.process_time() - start), count - done
            if workers > 1 and left > 1 and done > 2 and quickest * left > _WORTH_STREAMING_S:
                executor = stack.enter_context(local_processes(min(workers, left)))
                break
        waiting: deque[Future[list[Outcome]]] = deque()
        while executor:
            waiting += [executor.submit(do, [item]) for item in itertools.islice(rest, _IN_FLIGHT - len(waiting))]
            if not waiting:
                break
            yield from waiting.popleft().result()


def _do_batch(work: Callable[[Item], Outcome], batch: Sequence[Item]) -> list[Outcome]:
    with quietly():
        return [work(item) for item in batch]


def _here_then_in_processes(work: Callable[[Item], Outcome], items: Sequence[Item]) -> Iterable[Outcome]:
    workers, start = min(os.cpu_count() or 1, _MOST_DEFAULT_WORKERS), time.perf_counter()
    for done, item in enumerate(items, 1):
        yield work(item)
        spent, left = time.perf_counter() - start, len(items) - done
        if workers > 1 and left > 1 and spent > 0.5 and spent / done * left > _WORTH_PROCESSES_S:
            with local_processes(min(workers, left)) as pool:
                yield from pool.map(work, items[done:])
            return


@contextmanager
def local_processes(workers: int) -> Iterator[Executor]:
    """By loky, whose workers do not run the user's script again, so that it needs no `__main__` guard."""
    from loky import ProcessPoolExecutor

    pool = ProcessPoolExecutor(workers, env={"OPENBLAS_NUM_THREADS": "1"})
    try:
        yield pool
    finally:
        pool.shutdown(kill_workers=True)


@contextmanager
def chosen_executor(workers: int | None, scheduler: str | None) -> Iterator[Executor | None]:
    """For the options --workers and --scheduler."""
    if workers and scheduler:
        raise InputError("Give --workers for this computer or --scheduler for a Dask cluster, not both.")
    with ExitStack() as stack:
        if not scheduler:
            yield stack.enter_context(local_processes(workers)) if workers else None
            return
        try:
            from distributed import Client

            client = stack.enter_context(Client(scheduler, timeout=10, set_as_default=False))
        except ImportError:
            raise InputError('--scheduler needs Dask. Install labkit with its extra: pip install ".[dask]".') from None
        except (OSError, ValueError) as error:
            raise InputError(f"There is no Dask scheduler at {scheduler} ({error}). Check its address.") from None
        if not client.scheduler_info()["workers"]:
            raise InputError(f"The Dask scheduler at {scheduler} has no workers. Start some, with labkit installed.")
        yield client.get_executor(pure=False)
