"""A calibration, and its file (docs/bench-files.md)."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from analysis.calibration import Readings, Standards
from labkit.errors import InputError
from labkit.files.output import write_file
from labkit.files.stored.documents import checksum, heading, read_document, time_stamp, whole
from labkit.files.text import PathLike

FORMAT_VERSION = 1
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
        document = heading("calibration", FORMAT_VERSION, self.created) | {
            "method": self.method,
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


def _digest(data: Mapping[str, Any]) -> str:
    return checksum(json.dumps(data, sort_keys=True).encode())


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
        readings = {
            name: np.array(entry["real"]) + 1j * np.array(entry["imag"]) if isinstance(entry, dict) else np.array(entry)
            for name, entry in data.items()
            if name in ("open", "short", "load")
        }
        return Calibration(
            Standards(np.array(data["frequency_hz"]), readings),
            dict(document["settings"]),
            dict(document["instruments"]),
            datetime.fromisoformat(document["created"]).astimezone(),
            document["simulated"],
            tuple(document["warnings"]),
        )


def newest_calibration(folder: Path) -> Path | None:
    """Of the files that `save` named, or else a run's own copy."""
    return max(folder.glob("[0-9]*.json"), default=None) or next(folder.glob("calibration.json"), None)
