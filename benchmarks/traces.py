"""Detecting: how time and memory grow, and how well the detector does on seeded traces."""

from functools import partial

import numpy as np

from analysis.dips.detect import detect
from benchmarks.timing import peak_megabytes, seconds
from tests.support.synthetic import five_dips, score


def growth() -> None:
    figures = []
    for points in (100_000, 1_000_000):
        find = partial(detect, five_dips(0, points)[0])
        figures.append([seconds(find), peak_megabytes(find)])
    for name, small, large in zip(("detect, s", "detect, MB"), *figures, strict=True):
        print(f"{name:<11} 100,000 points {small:7.2f}   1,000,000 points {large:7.2f}   ratio {large / small:.1f}")


if __name__ == "__main__":
    growth()
    cases = [five_dips(seed) for seed in range(5000, 5600)]
    times = [1000 * seconds(partial(detect, trace), 1) for trace, _ in cases]
    print(f"1,601 points: median {np.median(times):.0f} ms, slowest {max(times):.0f} ms")
    for name, value in score(cases, detect).items():
        print(f"{name}: {value:.4f}")
