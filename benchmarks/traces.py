"""Reading and detecting: how time and memory grow, and how well the detector does on seeded traces."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import labkit
from analysis.dips.detect import detect
from benchmarks.timing import peak_megabytes, seconds
from tests.support.synthetic import five_dips, score


def growth(folder: Path) -> None:
    for suffix in (".s1p", ".csv"):
        figures = []
        for points in (100_000, 1_000_000):
            trace, _ = five_dips(0, points)
            path = labkit.save_trace(
                labkit.Trace(trace.frequency_hz, trace.s11_db, trace.s11_db), folder / f"{points}{suffix}"
            )
            read, find = partial(labkit.load_trace, path), partial(detect, trace)
            figures.append([seconds(read), peak_megabytes(read), seconds(find), peak_megabytes(find)])
        for name, small, large in zip(("read, s", "read, MB", "detect, s", "detect, MB"), *figures, strict=True):
            print(
                f"{suffix} {name:<11} 100,000 points {small:7.2f}   1,000,000 points {large:7.2f}  "
                f" ratio {large / small:.1f}"
            )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        growth(Path(temporary))
    cases = [five_dips(seed) for seed in range(5000, 5600)]
    times = [1000 * seconds(partial(detect, trace), 1) for trace, _ in cases]
    print(f"1,601 points: median {np.median(times):.0f} ms, slowest {max(times):.0f} ms")
    for name, value in score(cases, detect).items():
        print(f"{name}: {value:.4f}")
