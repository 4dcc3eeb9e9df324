"""Set labkit up in its own virtual environment, and run it.

python scripts/bootstrap.py demo    calibrate, measure, match and report on the simulated bench
python scripts/bootstrap.py test    run the tests
python scripts/bootstrap.py lint    run ruff, mypy and import-linter

Further arguments go to `labkit demo` or to pytest.
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ENVIRONMENT = ROOT / ".venv"
PROGRAMS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
PYTHON = str(PROGRAMS / "python")


def install(extra: str) -> None:
    """Does nothing if this checkout is installed already, with the same requirements."""
    stamp = ENVIRONMENT / f"installed-{extra or 'core'}"
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)).hexdigest()
    if stamp.exists() and stamp.read_text() == wanted:
        return
    print(f"Installing labkit into {ENVIRONMENT} (a minute or two, the first time)", file=sys.stderr)
    if not any(PROGRAMS.glob("pip*")):
        venv.create(ENVIRONMENT, with_pip=True)
    target = f".[{extra}]" if extra else "."
    subprocess.run(
        [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "-e", target],
        cwd=ROOT,
        check=True,
    )
    stamp.write_text(wanted)


def main(task: str = "", *arguments: str) -> int:
    if task == "demo":
        install("")
        return subprocess.call([PYTHON, "-m", "labkit", "demo", *arguments])
    if task == "test":
        install("test")
        return subprocess.call([PYTHON, "-m", "pytest", "-n", "auto", "--maxprocesses", "4", *arguments], cwd=ROOT)
    if task == "lint":
        install("lint")
        checks = (["ruff", "check"], ["ruff", "format", "--check"], ["mypy"], ["lint-imports"])
        return max([subprocess.call([str(PROGRAMS / program), *rest], cwd=ROOT) for program, *rest in checks])
    print(__doc__, file=sys.stderr)
    return 2


if __name__ == "__main__":
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("labkit needs Python 3.11 or newer. Run this script with one.")
    try:
        sys.exit(main(*sys.argv[1:]))
    except subprocess.CalledProcessError:
        sys.exit(f"The installation failed. Check the network, remove {ENVIRONMENT} and try again.")
