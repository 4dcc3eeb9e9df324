"""Finished runs, each kept under a hash of its model. The folder may be emptied at any time."""

import contextlib
import hashlib
import io
import os
import sys
import zipfile
import zlib
from pathlib import Path

import numpy as np

from analysis.fdtd.record import Record
from labkit.errors import InputError, warn
from labkit.files.output import write_file

SETTING = "LABKIT_CACHE"
_FORMAT = "1"
_MOST_KEPT = 2000  # of about 50 kB each


def cache_folder() -> Path:
    if named := os.environ.get(SETTING):
        return Path(named).expanduser() / "openems"
    usual = {"win32": "~/AppData/Local", "darwin": "~/Library/Caches"}.get(sys.platform, "~/.cache")
    base = os.environ.get("LOCALAPPDATA" if os.name == "nt" else "XDG_CACHE_HOME") or Path(usual).expanduser()
    return Path(base) / "labkit" / "openems"


def _path_of(model: str) -> Path:
    return cache_folder() / f"{hashlib.sha256((_FORMAT + model).encode()).hexdigest()[:32]}.npz"


def kept_record(model: str) -> Record | None:
    """A damaged file counts as none."""
    try:
        with _path_of(model).open("rb") as file, np.load(file, allow_pickle=False) as kept:
            return Record(float(kept["step_s"]), float(kept["lag_s"]), kept["port"], kept["spots"])
    except (OSError, ValueError, KeyError, EOFError, TypeError, NotImplementedError, zipfile.BadZipFile, zlib.error):
        return None


def keep_record(model: str, record: Record) -> None:
    packed = io.BytesIO()
    np.savez_compressed(packed, **record._asdict())
    try:
        write_file(_path_of(model), packed.getvalue())
    except InputError:
        warn([f"The openEMS result cannot be kept in {cache_folder()}. Name another folder in {SETTING}."])
    with contextlib.suppress(OSError):  # another process may be tidying too
        kept = list(cache_folder().glob("?" * 32 + ".npz"))
        if len(kept) > _MOST_KEPT:
            min(kept, key=lambda path: path.stat().st_mtime).unlink()
