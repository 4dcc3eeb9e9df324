"""A calibration, and its file (docs/bench-files.md)."""

import json
import re
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from analysis.calibration import Readings, Standards
from labkit.errors import InputError
from labkit.files.output import explained, write_file
from labkit.files.stored.documents import checksum, heading, read_document, time_stamp, whole
from labkit.files.text import PathLike

FORMAT_VERSION = 2
_VERSION_WITHOUT_KIT = 1  # which earlier releases read too
DEFAULT_FOLDER = Path("calibrations")


@dataclass(frozen=True, eq=False)
class Calibration:
    """The standards' readings, with the settings and instruments that took them."""

    standards: Standards
    settings: Mapping[str, Any]
    instruments: Mapping[str, str]
    created: datetime
    simulated: bool
    warnings: tuple[str, ...] = ()
    kit: str | None = None

    @property
    def band_hz(self) -> tuple[float, float]:
        return float(self.standards.frequency_hz[0]), float(self.standards.frequency_hz[-1])

    @property
    def method(self) -> str:
        return "short-open-load" if self.standards.is_vector else "open/short average"

    def save(self, path: PathLike = DEFAULT_FOLDER) -> Path:
        """Write to a new `.json` file, or into a folder under the calibration's time. Nothing is overwritten."""
        path = Path(path)
        if path.is_dir() or not path.suffix:
            names = (f"{time_stamp(self.created)}{f'_{number}' * (number > 1)}.json" for number in range(1, 10_000))
            path = next(path / name for name in names if not (path / name).exists())
        return write_file(path, self.to_json(), overwrite=False)

    def to_json(self) -> str:
        data: dict[str, Any] = {"frequency_hz": self.standards.frequency_hz.tolist()}
        data |= {name: _listed(values) for name, values in self.standards.readings.items()}
        if not self.standards.is_vector:
            data["reference_db"] = self.standards.reference_db.round(6).tolist()
        if definitions := self.standards.definitions:
            data["definitions"] = {name: _listed(values) for name, values in definitions.items()}
        document = heading("calibration", FORMAT_VERSION if definitions else _VERSION_WITHOUT_KIT, self.created) | {
            "method": self.method,
            **({"kit": self.kit} if definitions else {}),
            "simulated": self.simulated,
            "instruments": dict(self.instruments),
            "settings": dict(self.settings),
            "warnings": self.warnings,
            "data_sha256": _digest(data),
            "data": data,
        }
        # One entry a line keeps the settings readable above the long lists.
        return (
            "{\n" + ",\n".join(f" {json.dumps(key)}: {json.dumps(value)}" for key, value in document.items()) + "\n}\n"
        )


def _listed(values: Readings) -> Any:
    return {"real": values.real.tolist(), "imag": values.imag.tolist()} if np.iscomplexobj(values) else values.tolist()


def _by_standard(data: Mapping[str, Any]) -> dict[str, Readings]:
    return {
        name: np.array(entry["real"]) + 1j * np.array(entry["imag"]) if isinstance(entry, dict) else np.array(entry)
        for name, entry in data.items()
        if name in ("open", "short", "load")
    }


def _digest(data: Mapping[str, Any]) -> str:
    return checksum(json.dumps(data, sort_keys=True).encode())


def check_writable(path: Path) -> None:
    """Raise now what `save` would raise once the standards have been measured. Nothing is left behind."""
    if path.is_file():
        raise InputError(f"{path} exists already. Choose another name: a calibration is never overwritten.")
    folder = path if path.is_dir() or not path.suffix else path.parent
    with explained(path), tempfile.TemporaryFile(dir=next(one for one in (folder, *folder.parents) if one.exists())):
        pass


def load_calibration(path: PathLike = DEFAULT_FOLDER) -> Calibration:
    """Read a calibration file, or the newest one in a folder."""
    path = Path(path)
    if path.is_dir():
        found = newest_calibration(path)
        if found is None:
            raise InputError(f"{path} holds no calibration. Run `labkit calibrate` first.")
        path = found
    document = read_document(path, "calibration", FORMAT_VERSION)
    with whole(path):
        data = document["data"]
        if _digest(data) != document["data_sha256"]:
            raise InputError(f"{path} has been changed: its readings do not match their checksum. Calibrate again.")
        return Calibration(
            Standards(
                np.array(data["frequency_hz"]), _by_standard(data), _by_standard(data.get("definitions", {})) or None
            ),
            dict(document["settings"]),
            dict(document["instruments"]),
            datetime.fromisoformat(document["created"]).astimezone(),
            document["simulated"],
            tuple(document["warnings"]),
            document.get("kit"),
        )


def newest_calibration(folder: Path) -> Path | None:
    return next(iter(calibrations_in(folder)), None)


def calibrations_in(folder: Path) -> list[Path]:
    """Newest first. A file that `save` named counts even if damaged, so that an older one is never used unnoticed."""
    found = []
    for path in folder.glob("*.json"):
        with suppress(OSError), path.open("rb") as file:
            head, written = file.read(400).decode("latin-1"), path.stat().st_mtime
            if '"labkit calibration"' in head or re.match(r"\d{4}-\d\d-\d\d_\d{6}", path.name):
                created = written
                with suppress(IndexError, ValueError):
                    created = datetime.fromisoformat(re.findall(r'"created": *"(.*?)"', head)[0]).timestamp()
                found.append((created, written, path))
    return [path for *_, path in sorted(found, reverse=True)]
