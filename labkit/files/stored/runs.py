"""A stored measurement: a folder with the readings, the trace and a manifest (docs/bench-files.md)."""

import contextlib
import io
import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from analysis.antenna import Antenna
from analysis.trace import Trace
from instruments.sweep import Reading
from labkit.errors import InputError
from labkit.files.antenna_file import antenna_document, antenna_from
from labkit.files.output import explained, json_text, numbered, write_synced
from labkit.files.stored.calibrations import Calibration
from labkit.files.stored.documents import LARGEST_FILE, checksum, heading, now, read_document, time_stamp, whole
from labkit.files.text import PathLike, read_bytes
from labkit.files.traces.save import columns_csv, trace_csv
from labkit.files.units import format_band

FORMAT_VERSION = 1
MANIFEST, TRACE, CALIBRATION = "manifest.json", "trace.csv", "calibration.json"
WITH_CABLE = "with-cable.csv"
UNFINISHED = ".partial"


@dataclass(frozen=True, eq=False)
class Run:
    path: Path
    trace: Trace
    antenna: Antenna | None
    manifest: Mapping[str, Any]


class RunWriter:
    """Fills a folder named `….partial`, which gets its real name in one step once it is whole."""

    def __init__(self, parent: Path, label: str) -> None:
        self._created = now()
        self._checksums: dict[str, str] = {}
        self._sweeps: list[dict[str, Any]] = []
        name = "_".join(filter(None, (time_stamp(self._created), re.sub(r"[^A-Za-z0-9]+", "-", label)[:40].strip("-"))))
        with explained(parent):
            parent.mkdir(parents=True, exist_ok=True)
            self._path = next(path for path in numbered(parent / name) if self._claim(path))

    def _claim(self, path: Path) -> bool:
        self._folder = path.with_name(path.name + UNFINISHED)
        try:
            self._folder.mkdir()
        except FileExistsError:
            return False
        if path.exists():
            self._folder.rmdir()
            return False
        return True

    def add_reading(self, reading: Reading) -> None:
        name = f"raw-{len(self._sweeps) + 1}.csv" if self._sweeps else "raw.csv"
        values = reading.values
        columns = {"real": values.real, "imag": values.imag} if np.iscomplexobj(values) else {"ratio_db": values.real}
        self._write(name, columns_csv({"frequency_hz": reading.frequency_hz, **columns}))
        self._sweeps.append({"file": name, "settings": dict(reading.settings)})

    def finish(
        self,
        trace: Trace,
        instruments: Mapping[str, str],
        calibration: Calibration | None,
        antenna: Antenna | None,
        note: str,
        correction: Mapping[str, Any] | None = None,
        with_cable: Trace | None = None,
    ) -> Run:
        """`with_cable` is the trace before a port extension or a time gate, if there was one."""
        self._write(TRACE, trace_csv(trace))
        if with_cable:
            self._write(WITH_CABLE, trace_csv(with_cable))
        if calibration:
            self._write(CALIBRATION, calibration.to_json())
        manifest = heading("run", FORMAT_VERSION, self._created) | {
            "simulated": trace.simulated,
            "note": note,
            "instruments": instruments,
            "settings": self._sweeps[0]["settings"],
            "sweeps": self._sweeps,
            "calibration": calibration
            and {
                "file": CALIBRATION,
                "method": calibration.method,
                "created": calibration.created.isoformat(),
                "kit": calibration.kit,
            },
            "correction": correction,
            "cable": dict(trace.details[len(with_cable.details) :]) if with_cable else None,
            "delay_doubt_s": trace.delay_doubt_s,
            "antenna": antenna and antenna_document(antenna),
            "warnings": trace.warnings,
            "sha256": dict(self._checksums),
        }
        self._write(MANIFEST, json_text(manifest))
        with explained(self._path):
            self._folder.rename(self._path)
        return load_run(self._path)

    def abandon(self) -> None:
        """Remove the folder, unless readings have reached it."""
        with contextlib.suppress(OSError):
            self._folder.rmdir()

    def _write(self, name: str, text: str) -> None:
        with explained(self._folder / name):
            write_synced(self._folder / name, text.encode())
        self._checksums[name] = checksum(text.encode())


def runs_in(folder: Path) -> list[Path]:
    """The whole runs in a folder of runs or of a campaign, in the order of their names."""
    manifests = [file for pattern in ("*", "*/*", "runs/*/*") for file in folder.glob(f"{pattern}/{MANIFEST}")]
    return sorted(file.parent for file in manifests if not file.parent.name.endswith(UNFINISHED))


def load_run(path: PathLike) -> Run:
    """Read a run's folder, and check every file in it against the manifest."""
    folder = Path(path).parent if Path(path).name == MANIFEST else Path(path)
    if folder.name.endswith(UNFINISHED):
        raise InputError(
            f"{folder} is a run that was interrupted. Measure again; its raw.csv holds any uncorrected readings."
        )
    if not (folder / MANIFEST).is_file():
        inside = max(folder.glob(f"*/{MANIFEST}"), default=None)
        usual = f"Name a run's folder or a trace file. For all the traces in it, write {folder / '*.s1p'} or the like."
        cure = f"Name one run, such as {inside.parent}." if inside else usual
        raise InputError(f"{folder} has no {MANIFEST}, so it is no stored run. {cure}")
    manifest = read_document(folder / MANIFEST, "run", FORMAT_VERSION)
    with whole(folder / MANIFEST):
        files = {name: read_bytes(folder / Path(name).name, LARGEST_FILE) for name in manifest["sha256"]}
        for name, data in files.items():
            if checksum(data) != manifest["sha256"][name]:
                raise InputError(
                    f"{folder / name} was changed or cut off: it does not match its checksum. Restore it, "
                    f"or name {folder / TRACE} to read that file as it is."
                )
        table = np.genfromtxt(io.BytesIO(files[TRACE]), delimiter=",", names=True)
        columns = {name: table[name] for name in table.dtype.names or ()}
        trace = Trace(
            columns["frequency_hz"],
            columns["s11_db"],
            columns.get("phase_deg"),
            source=str(folder),
            simulated=manifest["simulated"],
            details=_details(manifest),
            warnings=tuple(manifest["warnings"]),
            uncertainty=columns.get("uncertainty"),
            delay_doubt_s=float(manifest.get("delay_doubt_s", 0)),
        )
        antenna = manifest["antenna"] and antenna_from(manifest["antenna"], str(folder / MANIFEST))
        return Run(folder, trace, antenna, manifest)


def _details(manifest: Mapping[str, Any]) -> tuple[tuple[str, str], ...]:
    calibration = manifest["calibration"]
    made = calibration and (
        calibration["method"],
        datetime.fromisoformat(calibration["created"]),
        calibration.get("kit"),
    )
    created, correction = datetime.fromisoformat(manifest["created"]), manifest.get("correction")
    details = bench_details(created, manifest["instruments"], manifest["settings"], made, correction)
    details += tuple((manifest.get("cable") or {}).items())
    zooms = len(manifest["sweeps"]) - 1
    return (
        details
        + (("Zoom", f"{zooms} narrow sweeps"),) * bool(zooms)
        + (("Note", manifest["note"]),) * bool(manifest["note"])
    )


def bench_details(
    time: datetime,
    instruments: Mapping[str, str],
    settings: Mapping[str, Any],
    calibration: tuple[str, datetime, str | None] | None,
    correction: Mapping[str, Any] | None,
) -> tuple[tuple[str, str], ...]:
    """Where a measured trace came from, for the report. `calibration` is its method, time and kit."""
    sweep = f"{format_band(settings['start_hz'], settings['stop_hz'])}, {settings['points']:.0f} points"
    sweep += f", {settings['power_dbm']:g} dBm" if "power_dbm" in settings else ""
    sweep += f", {settings['averages']} averages" if settings.get("averages", 1) > 1 else ""
    rows = [("Measured", time.isoformat(" ")), *((role.capitalize(), name) for role, name in instruments.items())]
    rows.append(("Sweep", sweep))
    if calibration:
        method, made, kit = calibration
        rows.append(("Calibration", f"{method}, {made.isoformat(' ')}" + f', with the kit "{kit}"' * bool(kit)))
    else:
        state = correction["state"] if correction else "raw" if settings.get("correction") == "off" else ""
        rows.append(("Calibration", {"raw": "none", "unknown": "unknown"}.get(state, "the instrument's own")))
    return (*rows, *([("Correction", correction["summary"])] if correction else []))
