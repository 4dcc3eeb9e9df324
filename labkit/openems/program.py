"""Finding the openEMS program."""

import os
import shutil
from pathlib import Path

from labkit.errors import InputError

SETTING = "LABKIT_OPENEMS"
_NAME = "openEMS"
_ADVICE = f"""To install it:
  Debian 12, or any system that has the package: sudo apt install openems
  Other Linux: build it as https://docs.openems.de/install.html says
  macOS: sudo port install openEMS, or with Homebrew as that page says
  Windows: unzip a release from https://github.com/thliebig/openEMS-Project/releases into C:\\
If it is not then on the PATH, give its path with --openems or in the environment variable {SETTING}."""


def find_program(given: str | os.PathLike[str] | None = None) -> Path:
    """As given, or set, or on the PATH, or where its makers suggest. A program's folder will do for its path."""
    if named := given or os.environ.get(SETTING):
        path = Path(named).expanduser()
        if found := shutil.which(str(path)) or _within(path):
            return Path(found).absolute()
        raise InputError(
            f"There is no openEMS program at {path}{'' if given else f', where {SETTING} points'}. {_ADVICE}"
        )
    usual = Path("C:/openEMS") if os.name == "nt" else Path.home() / "opt" / "openEMS"
    if found := shutil.which(_NAME) or _within(usual):
        return Path(found).absolute()
    raise InputError(f"--solver openems needs the program openEMS, which is not on the PATH. {_ADVICE}")


def _within(folder: Path) -> str | None:
    return shutil.which(_NAME, path=os.pathsep.join(map(str, (folder, folder / "bin"))))
