"""Reading traces: CPU time against another checkout's, file by file, and how time and memory grow.

python -m benchmarks.reading [CHECKOUT], where CHECKOUT is, say, a worktree of the first release.
"""

import json
import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import labkit
from benchmarks.timing import peak_megabytes, seconds

ROUNDS = 3
# Heading, row, and decimal mark. Every release reads them all.
LAYOUTS = {
    "ri.s1p": ("# Hz S RI R 50", "{hz:.0f} {re:.9f} {im:.9f}", "."),
    "two_port.s2p": ("# Hz S DB R 50", "{hz:.0f}" + " {db:.6e} {deg:.6e}" * 4, "."),
    "hfss.csv": ('"Freq [Hz]","dB(S(1,1)) []"', "{hz:.0f},{db!r}", "."),
    "commas.csv": ("freq[Hz];re:Trc1_S11;im:Trc1_S11;", "{hz:.1f};{re:.9f};{im:.9f};", ","),
    "quoted.csv": ('"f (Hz)","S11 (dB)"', '"{hz:.0f}","{db:.4f}"', "."),
    "double_spaced.txt": ("f(Hz) S11(dB)", "{hz:.0f} {db:.4f}\n", "."),
}
# Run in each checkout. Caches are left warm, as they are for all but the first file of a batch.
TIMER = """
import json, sys, time, warnings, labkit
warnings.simplefilter("ignore")
def cpu(path):
    start = time.process_time()
    labkit.load_trace(path)
    return time.process_time() - start
print(json.dumps([min(cpu(path) for _ in range(int(repeats))) for path, repeats in json.loads(sys.argv[1])]))
"""


def written(folder: Path, layout: str, points: int) -> Path:
    heading, row, decimal = LAYOUTS[layout]
    hz = np.linspace(2e9, 3e9, points)
    s11 = (0.2 - 1j * (hz - 2.45e9) / 2e7) / (2.2 + 1j * (hz - 2.45e9) / 2e7)
    columns = {"hz": hz, "re": s11.real, "im": s11.imag, "db": 20 * np.log10(abs(s11)), "deg": np.angle(s11, True)}
    rows = (row.format(**dict(zip(columns, cells, strict=True))) for cells in np.array([*columns.values()]).T.tolist())
    path = folder / f"{points}_{layout}"
    path.write_text(heading + "\n" + "\n".join(rows).replace(".", decimal) + "\n")
    return path


def cpu_seconds(checkout: Path, jobs: list[tuple[str, int]]) -> list[float]:
    command = [sys.executable, "-c", TIMER, json.dumps(jobs)]
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    return json.loads(subprocess.run(command, cwd=checkout, env=environment, capture_output=True, check=True).stdout)


def compare(folder: Path, other: Path) -> None:
    sizes = {101: 20, 1601: 5, 50_000: 1}
    jobs = [(str(written(folder, layout, points)), repeats) for layout in LAYOUTS for points, repeats in sizes.items()]
    checkouts = Path(__file__).resolve().parents[1], other.resolve()
    ours, theirs = np.min([[cpu_seconds(checkout, jobs) for checkout in checkouts] for _ in range(ROUNDS)], axis=0)
    for (path, _), here, there in zip(jobs, ours, theirs, strict=True):
        print(f"{Path(path).name:<26} {1000 * here:8.2f} ms against {1000 * there:8.2f} ms   ratio {here / there:.2f}")


def growth(folder: Path) -> None:
    for layout in ("ri.s1p", "hfss.csv"):
        reads = [partial(labkit.load_trace, written(folder, layout, points)) for points in (100_000, 1_000_000)]
        for unit, measure in (("s", seconds), ("MB", peak_megabytes)):
            small, large = map(measure, reads)
            print(f"{layout:<9} {unit:<3} 100,000 points {small:7.2f}   1,000,000 {large:7.2f}   {large / small:.1f}x")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        if len(sys.argv) > 1:
            compare(Path(temporary), Path(sys.argv[1]))
        else:
            growth(Path(temporary))
