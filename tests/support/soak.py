"""Many measurements under random faults, and writers killed at random moments. benchmarks/soak.py runs them long."""

import os
import subprocess
import sys
import time
import warnings
from collections import Counter
from contextlib import chdir
from pathlib import Path

import numpy as np

import labkit
from instruments.simulator.faults import FAULTS
from tests.support.benches import QUICK, dip_at, served
from tests.support.peers import PANEL, operator, peer_for
from tests.support.places import ROOT, SAMPLES

_WRITER = """
import sys
from pathlib import Path
import numpy as np
import labkit
from instruments.sweep import Reading
from labkit.files.stored.runs import RunWriter

run, calibration = labkit.load_run(sys.argv[1]), labkit.load_calibration(sys.argv[1])
while True:
    writer = RunWriter(Path(sys.argv[2]), "")
    writer.add_reading(Reading(run.trace.frequency_hz, run.trace.s11_db, run.manifest["settings"]))
    print(writer.finish(run.trace, {}, calibration, run.antenna, "").path, flush=True)
"""


def soak(count, folder, seed=0):
    """Each measurement is of another antenna, so that a stale trace cannot pass for a right one."""
    rng, tally, stored = np.random.default_rng(seed), Counter(), {}
    with (
        chdir(folder),
        warnings.catch_warnings(),
        served(timeout="150 ms") as (simulator, file),
        labkit.open_bench(file) as bench,
    ):
        warnings.simplefilter("ignore", labkit.LabkitWarning)
        calibration = bench.calibrate(**QUICK)
        for _ in range(count):
            antenna = dip_at(rng.uniform(2.1e9, 2.9e9))
            simulator.place(antenna)
            if rng.random() < 0.4:
                simulator.faults.inject(fault := str(rng.choice(list(FAULTS))), rng.choice([1, 1, 2, np.inf]))
                tally[f"fault: {fault}"] += 1
            try:
                stored[bench.record(calibration).path] = antenna
                tally["right"] += 1
            except labkit.InstrumentError:
                tally["refused"] += 1
            assert not simulator.sweeper.rf_on
            has_drifted = simulator.faults.struck.pop("drift", 0)
            simulator.faults.clear()
            if has_drifted and not labkit.check(bench, "drift", calibration).passed:
                calibration = bench.calibrate(**QUICK)
                tally["recalibrations"] += 1
        assert {path.name for path in (folder / "runs").iterdir()} == {path.name for path in stored}
        for path, antenna in stored.items():
            trace = labkit.load_run(path).trace
            assert (np.abs(trace.magnitude - np.abs(antenna(trace.frequency_hz))) <= trace.uncertainty).all(), path
    return tally


def _spoilers(rng):
    """What a cable or a busy instrument does to a trace on its way."""

    def anywhere(change):
        return lambda data: change(data, int(rng.integers(len(data) - 2)))

    return {
        "silence": lambda data: b"",
        "short": anywhere(lambda data, at: data[: at // 2]),
        "garbled": anywhere(lambda data, at: data[:at] + b"\xfe?" + data[at + 2 :]),
        "stray bytes": anywhere(lambda data, at: data[:at] + b"?" + data[at:]),
    }


def vector_soak(instrument, count, folder, seed=0):
    """Each measurement opens the bench anew, as a command does, and must leave the front panel as it was.

    A trace counts as flagged only if it is wrong and says so. One that is wrong and does not say so fails.
    """
    rng, tally, file = np.random.default_rng(seed), Counter(), Path("bench.toml")
    spoilers = _spoilers(rng)

    def spoil(fault, times):
        def once(data):
            peer.spoil = spoil(fault, times - 1)
            return spoilers[fault](data)

        return once if times else None

    with chdir(folder), warnings.catch_warnings(), peer_for(instrument, file, timeout="300 ms") as peer:
        warnings.simplefilter("ignore", labkit.LabkitWarning)
        with labkit.open_bench(file) as bench:
            calibration = bench.calibrate(prompt=operator(peer), start=PANEL[0], stop=PANEL[1], points=PANEL[2])
            has_own = not bench.needs_calibration
        for _ in range(count):
            peer.device = antenna = dip_at(rng.uniform(0.5e9, 0.9e9))
            chosen, sweep = None if has_own and rng.random() < 0.6 else calibration, {}
            peer.correction = has_own
            if rng.random() < 0.4:
                fault = str(rng.choice([*spoilers, *["correction off", "beyond its band"] * has_own]))
                tally[f"fault: {fault}"] += 1
                peer.correction &= fault != "correction off"
                chosen, sweep = (None, {"stop": 1.4e9, "points": 101}) if fault == "beyond its band" else (chosen, {})
                peer.spoil = spoil(fault, rng.choice([1, 1, 2, np.inf])) if fault in spoilers else None
            found = peer.panel()
            try:
                with labkit.open_bench(file) as bench:
                    run = bench.record(chosen, **sweep)
                is_right = np.abs(run.trace.s11 - antenna(run.trace.frequency_hz)).max() < 1e-3
                is_flagged = run.manifest["correction"]["state"] in ("raw", "extrapolated") and run.trace.warnings
                assert is_right != bool(is_flagged), run.path
                tally["right" if is_right else "flagged"] += 1
            except labkit.InstrumentError:
                tally["refused"] += 1
            except labkit.InputError as error:  # a LibreVNA's own correction lies under labkit's
                assert "own correction was on" in str(error) and not peer.correction
                tally["refused"] += 1
            peer.spoil = None
            assert peer.panel() == found and peer.rf_on == ("OUTP" not in getattr(peer, "words", ()))
    return tally


def killed_writers(count, folder, seed=0):
    rng, announced = np.random.default_rng(seed), set()
    for _ in range(count):
        command = [sys.executable, "-c", _WRITER, SAMPLES / "run-v1", folder / "killed"]
        with subprocess.Popen(
            command, stdout=subprocess.PIPE, text=True, env=os.environ | {"PYTHONPATH": str(ROOT)}
        ) as writer:
            try:
                announced.add(writer.stdout.readline().strip())
                time.sleep(rng.uniform(0, 0.05))
            finally:
                writer.kill()
            announced.update(writer.stdout.read().split("\n")[:-1])
    tally = Counter()
    for path in (folder / "killed").iterdir():
        try:
            assert len(labkit.load_run(path).trace) == 101
            announced.discard(str(path))
            tally["whole"] += 1
        except labkit.InputError as error:
            assert "interrupted" in str(error)
            tally["marked as interrupted"] += 1
    assert not announced
    return tally
