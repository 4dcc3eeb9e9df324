"""Reports for a lot of boards, in this process: solves, CPU time for each trace, and memory, as the lot grows."""

import resource
import sys
import tempfile
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np

import labkit
from tests.support.places import DATA
from tests.support.solves import counted_solves

ANTENNA = DATA / "faults" / "a.toml"


def lot(folder: Path, count: int) -> list[Path]:
    """One board's trace, stretched as a scatter of 2.5 % in permittivity would."""
    trace, files = labkit.load_trace(DATA / "faults" / "a00.csv"), []
    for number, factor in enumerate(np.random.default_rng(count).normal(1, 0.012, count)):
        db = np.interp(trace.frequency_hz / factor, trace.frequency_hz, trace.s11_db)
        files.append(labkit.save_trace(replace(trace, s11_db=db), folder / f"{number}.csv"))
    return files


if __name__ == "__main__":
    warnings.simplefilter("ignore", labkit.LabkitWarning)
    for count in [*map(int, sys.argv[1:])] or [30, 100, 1000]:
        with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(1) as here, counted_solves() as solves:
            files, start = lot(Path(folder), count), time.process_time()
            labkit.write_reports(ANTENNA, files, Path(folder, "out"), executor=here)
            spent, peak = time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        megabytes = peak / (1e6 if sys.platform == "darwin" else 1e3)
        print(
            f"{count:5} traces: {len(solves)} more solves, {1e3 * spent / count:.0f} ms each, peak {megabytes:.0f} MB",
            flush=True,
        )
