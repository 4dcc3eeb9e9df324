"""The whole main job on the simulated bench."""

import shutil
from collections.abc import Callable
from pathlib import Path

from labkit.bench.bench import Bench
from labkit.bench.rig import SIMULATED, assembled
from labkit.bench.simulation import DEMO_ANTENNA
from labkit.files.antenna_file import load_antenna
from labkit.files.output import explained
from labkit.identify.match import MatchResult, match
from labkit.report.page import write_report


def run_demo(out: Path, progress: Callable[[str], None]) -> tuple[MatchResult, Path]:
    antenna = load_antenna(DEMO_ANTENNA)
    with explained(out):
        out.mkdir(parents=True, exist_ok=True)
        if not (out / "antenna.toml").exists():
            shutil.copyfile(DEMO_ANTENNA, out / "antenna.toml")
    with assembled(SIMULATED) as rig:
        rig.session.open()
        bench = Bench(rig)
        progress("1/4  Calibrating a SIMULATED HP 8757D and 83752A with open and short, through PyVISA")
        calibration = bench.calibrate()
        progress("2/4  Measuring the antenna, which plays back a trace from the field solver openEMS")
        run = bench.record(
            calibration,
            out / "runs",
            antenna=antenna,
            note="The simulated bench played back an openEMS trace.",
        )
    progress("3/4  Finding the dips, and matching them to the predicted modes")
    result = match(antenna, run)
    progress("4/4  Writing the report")
    return result, write_report(result, out)
