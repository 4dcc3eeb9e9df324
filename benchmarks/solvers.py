"""The shared MTRT against the plain one, and how sweeps grow."""

import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

import labkit
from analysis.strips import mtrt
from analysis.strips.regions import forget_regions
from analysis.strips.roots import Solver, strip_root
from analysis.strips.strip import Stack, Strip
from benchmarks.timing import peak_megabytes, seconds

SQUARE = labkit.Antenna(labkit.Substrate(13, 0.635e-3, 10.3, margin=5e-3), labkit.Rectangle(22.2e-3, 22.2e-3))
ROOTS = 7  # the square's modes up to 13 GHz are built from these


def all_roots(solver: Solver, cold: bool) -> None:
    if cold:
        forget_regions()
    for m in range(1, ROOTS + 1):
        strip_root(solver, Strip(Stack(0.635e-3, 13, 10.3, 5e-3), 22.2e-3), m, hasty=solver is mtrt.mismatch)


def swept(name: str, count: int) -> None:
    forget_regions()
    with ThreadPoolExecutor(1) as here:  # or a long sweep would move to other processes
        labkit.sweep(SQUARE, {name: np.linspace(0.2e-3, 1e-3, count)}, stop=13e9, executor=here, bare=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", labkit.LabkitWarning)
    plain = seconds(partial(all_roots, mtrt.plain_mismatch, True), 7)
    print(f"plain solver: {1000 * plain / ROOTS:.2f} ms a root")
    for cold in (True, False):
        shared = seconds(partial(all_roots, mtrt.mismatch, cold), 7)
        print(
            f"shared, {'cold' if cold else 'warm'}: {1000 * shared / ROOTS:.2f} ms a root, "
            f"{plain / shared:.1f} times as fast"
        )
    print(
        f"all {len(labkit.modes(SQUARE, 13e9))} modes to 13 GHz: "
        f"{1000 * seconds(partial(labkit.modes, SQUARE, 13e9)):.0f} ms"
    )
    for quantity in ("margin", "thickness"):
        small, large = (seconds(partial(swept, quantity, count), 1) for count in (100, 1000))
        peak = peak_megabytes(partial(swept, quantity, 1000))
        print(
            f"{quantity}: 100 antennas {small:.1f} s, 1,000 antennas {large:.1f} s, "
            f"ratio {large / small:.1f}; {peak:.0f} MB allocated"
        )
    if sys.platform == "linux":
        import resource

        print(f"whole process: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3:.0f} MB")
    bare, helped = (
        seconds(partial(subprocess.run, [sys.executable, *arguments], capture_output=True))
        for arguments in (["-c", ""], ["-m", "labkit", "--help"])
    )
    print(f"labkit --help: {1000 * helped:.0f} ms, against {1000 * bare:.0f} ms for Python alone")
