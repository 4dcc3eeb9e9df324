"""The detector on shapes that it does not fit: python -m benchmarks.dips [CHECKOUT].

The traces are the full-wave model's and openEMS's, clean and through a bench. CHECKOUT is, say, a worktree of the
first release, whose detector is then scored and timed on the same traces.
"""

import os
import pickle
import subprocess
import sys
from pathlib import Path
from typing import Any

import labkit
from benchmarks.antenna_traces import random_patch
from tests.support.dip_scores import Case, bare_cable, features_of, resampled, scores, through_a_bench
from tests.support.places import DATA, ROOT, SAMPLES

FIRST_SEED, PATCHES, CABLES = 7000, 60, 200
RIPPLES = (0.02, 0.05)
# Run in each checkout, on plain arrays.
DETECTOR = """
import pickle, sys, time, types
from analysis.dips.detect import detect
from analysis.trace import Trace
traces = [Trace(*arrays) for arrays in pickle.load(sys.stdin.buffer)]
start = time.process_time()
found = [detect(trace).dips for trace in traces]
spent = time.process_time() - start
pickle.dump(([[types.SimpleNamespace(**vars(dip)) for dip in dips] for dips in found], spent), sys.stdout.buffer)
"""


def groups(first_seed: int = FIRST_SEED) -> dict[str, list[Case]]:
    solved = {f"patch {seed}": random_patch(seed) for seed in range(first_seed, first_seed + PATCHES)}
    simulated = {path.name: labkit.load_trace(path) for path in (*DATA.glob("*.s1p"), *SAMPLES.glob("openems/*.s1p"))}
    found = {}
    for source, traces, draws in (("full-wave", solved, 3), ("openEMS", dict(sorted(simulated.items())), 15)):
        clean = [Case(name, trace, features_of(trace)) for name, trace in traces.items()]
        found[f"{source}, clean"] = [case._replace(trace=resampled(case.trace, 801)) for case in clean]
        for ripple in RIPPLES:
            found[f"{source}, ripple {ripple}"] = [
                case._replace(trace=through_a_bench(case.trace, first_seed + seed, ripple))
                for seed, case in enumerate(clean * draws)
            ]
    return found | {"open cables": [Case("cable", bare_cable(first_seed + seed), []) for seed in range(CABLES)]}


def detected(checkout: Path, cases: list[Case]) -> tuple[list[list[Any]], float]:
    """Each trace's dips, and the CPU time that they all took."""
    arrays = [(case.trace.frequency_hz, case.trace.s11_db, case.trace.phase_deg) for case in cases]
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    command = [sys.executable, "-c", DETECTOR]
    done = subprocess.run(
        command, input=pickle.dumps(arrays), cwd=checkout, env=environment, stdout=subprocess.PIPE, check=True
    )
    return pickle.loads(done.stdout)


def report(name: str, cases: list[Case], checkouts: list[Path]) -> None:
    columns = []
    for checkout in checkouts:
        found, spent = detected(checkout, cases)
        columns.append(scores(cases, found) | {"CPU time of a trace, ms": 1000 * spent / len(cases)})
    print(f"\n{name}: {len(cases)} traces")
    for figure in columns[0]:
        print(f"  {figure:<34}" + "".join(f"{column.get(figure, float('nan')):10.3f}" for column in columns))


if __name__ == "__main__":
    for group in groups().items():
        report(*group, [ROOT, *(Path(name).resolve() for name in sys.argv[1:])])
