"""The full-wave model beside openEMS, for 1,901 points from 0.5 to 10 GHz. Without openEMS, only the rest is timed.

Given the path of another checkout, it times that one's model too.
"""

import json
import os
import subprocess
import sys
import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np

import labkit
from analysis.antenna import Antenna
from analysis.fed.model import fed_model
from analysis.trace import Trace
from benchmarks.timing import in_turns, peak_megabytes, processor_seconds
from labkit.studies.validation.openems import dip_ratios, simulated_case

SYSTEM_PYTHON = "/usr/bin/python3"


def predicted(antenna: Antenna, points: int = 1901) -> Trace:
    fed_model.cache_clear()
    return labkit.predict(antenna, 0.5e9, 10e9, points).trace


def in_openems(antenna: Antenna, folder: Path) -> Trace:
    board = antenna.substrate
    case = {"width": antenna.patch.width, "length": antenna.patch.length, "thickness": board.thickness}
    case = {key: 1e3 * metres for key, metres in case.items()} | {
        "permittivity": board.permittivity,
        "loss_tangent": board.loss_tangent,
    }
    case |= {
        "start_hz": 0.5e9,
        "stop_hz": 10e9,
        "points": 1901,
        "line_width": 2.7,
        "line_length": 10,
        "edge_cell": 0.5,
        "end": 1e-3,
    }
    (folder / "case.json").write_text(json.dumps(case))
    script = Path(__file__).with_name("openems_peer.py")
    subprocess.run([SYSTEM_PYTHON, script, folder / "case.json", folder / "out.s1p"], check=True, capture_output=True)
    return labkit.load_trace(folder / "out.s1p")


def errors(trace: Trace, reference: Trace) -> str:
    sizes = 100 * np.abs(np.array(dip_ratios(trace, reference)) - 1)
    return f"dips off the shipped trace by {np.median(sizes):.2f} % (median) and {sizes.max():.2f} % (worst)"


def against(checkout: str, board: str) -> float:
    """How many times as long that checkout takes. The two take turns in fresh processes, and the median pair counts."""
    script = (
        "import labkit, sys, time\n"
        "times = []\n"
        "for step in range(8):  # each band is new, so nothing that was kept can answer\n"
        "    start = time.process_time()\n"
        "    labkit.predict(sys.argv[1], 0.5e9 + step, 10e9, 1901).trace\n"
        "    times.append(time.process_time() - start)\n"
        "print(min(times))"
    )
    with tempfile.TemporaryDirectory() as folder:
        labkit.save_antenna(simulated_case(board, "inf")[0], file := Path(folder) / "antenna.toml")

        def seconds(root: str) -> float:
            where = os.environ | {"PYTHONPATH": str(Path(root).resolve())}
            return float(
                subprocess.check_output([sys.executable, "-Wignore", "-c", script, file], cwd=folder, env=where)
            )

        return float(np.median([seconds(checkout) / seconds(".") for _ in range(15)]))


def compare(name: str) -> None:
    antenna, reference = simulated_case(name, "inf")
    prediction, longer = labkit.predict(antenna, 0.5e9, 10e9, 1901), {"length": 1.01 * antenna.patch.length}
    opening = processor_seconds(lambda: prediction.varied(longer).trace, 1)
    first, more, board, length = in_turns(
        partial(predicted, antenna),
        partial(predicted, antenna, 19_010),
        lambda: prediction.with_permittivity(1.03 * antenna.substrate.permittivity).trace,
        lambda: prediction.varied(longer).trace,
    )
    print(
        f"{name}: {1000 * first:.0f} ms, {peak_megabytes(partial(predicted, antenna)):.0f} MB, "
        f"{errors(predicted(antenna), reference)}\n"
        f"  a second permittivity: {board / first:.2f} of the first; ten times the points: {more / first:.2f}\n"
        f"  a second length: {opening / first:.1f} of the first; later lengths: {length / first:.2f}"
    )
    for checkout in sys.argv[1:]:
        print(f"  {against(checkout, name):.2f} times as fast as {checkout}")
    traces: list[Trace] = []
    try:
        with tempfile.TemporaryDirectory() as folder:
            peer = processor_seconds(lambda: traces.append(in_openems(antenna, Path(folder))), 1)
    except (OSError, subprocess.CalledProcessError):
        print("  openEMS is not installed")
    else:
        print(f"  openEMS: {peer:.1f} s, {peer / first:.0f} times as long, {errors(traces[0], reference)}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", labkit.LabkitWarning)
    compare("fr4")
    compare("ro3006")
