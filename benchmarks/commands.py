"""Whole commands, as users wait for them: CPU time over that of importing numpy and scipy alone.

An installed package has its bytecode. Another round shows the cost where labkit's has to be compiled each time.
"""

import compileall
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.support.places import DATA, ROOT, THESIS

ROUNDS = 9
FLOOR = ["-c", "import numpy, scipy.linalg, scipy.special"]
FILES = [str(THESIS / "fr4.toml"), str(DATA / "fr4_inf.s1p")]
COMMANDS = {"dips": FILES[1:], "match": FILES, "report": FILES}


def cpu_seconds(arguments: list[str], source: Path) -> float:
    """In an empty folder, so that nothing is left from an earlier run. Windows does not count a child's time."""
    with tempfile.TemporaryDirectory() as folder:
        environment, before = os.environ | {"PYTHONPATH": str(source), "PYTHONDONTWRITEBYTECODE": "1"}, os.times()
        subprocess.run([sys.executable, *arguments], cwd=Path(folder), env=environment, capture_output=True, check=True)
        after = os.times()
    return after.children_user + after.children_system - before.children_user - before.children_system


def compare(names: list[str], source: Path) -> None:
    runs = [FLOOR, *(["-m", "labkit", name, *COMMANDS[name]] for name in names)]
    rounds = [[cpu_seconds(arguments, source) for arguments in runs] for _ in range(ROUNDS)]
    floor, *times = map(statistics.median, zip(*rounds, strict=True))
    for name, spent in zip(names, times, strict=True):
        print(f"  labkit {name:<7} {spent:.2f} s against {floor:.2f} s   ratio {spent / floor:.2f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as copy:
        for package in ("analysis", "instruments", "labkit"):
            shutil.copytree(ROOT / package, Path(copy, package), ignore=shutil.ignore_patterns("__pycache__"))
        print("Without bytecode")
        compare(sys.argv[1:] or list(COMMANDS), Path(copy))
        compileall.compile_dir(copy, quiet=1)
        print("As installed")
        compare(sys.argv[1:] or list(COMMANDS), Path(copy))
