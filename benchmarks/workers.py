"""Two worker processes against one, on a sweep of 1,000 antennas, with their start-up included."""

from functools import partial

import labkit
from benchmarks.solvers import SQUARE
from benchmarks.timing import seconds
from labkit.display.parallel import local_processes


def swept(workers: int) -> None:
    with local_processes(workers) as pool:
        labkit.sweep(SQUARE, {"thickness": "0.2mm:1mm:1000"}, stop=13e9, executor=pool, bare=True)


if __name__ == "__main__":
    one, two = (seconds(partial(swept, workers), 2) for workers in (1, 2))
    print(f"one worker {one:.1f} s, two {two:.1f} s: {one / two:.2f} times as fast")
