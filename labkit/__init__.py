"""Measure microstrip patch antennas and name their resonances.

What this module exports is the whole public API (docs/api.md). Each name is loaded on first use.
"""

from importlib import import_module
from typing import Any

from labkit.shadowing import check_not_shadowed
from labkit.version import __version__ as __version__

check_not_shadowed()

_EXPORTS = {
    "analysis.antenna": (
        "Antenna",
        "Conductor",
        "Cover",
        "Disc",
        "EdgeFeed",
        "Enclosure",
        "Ground",
        "Layer",
        "LineFeed",
        "Outline",
        "ProbeFeed",
        "Rectangle",
        "Substrate",
        "Tolerance",
        "Via",
    ),
    "analysis.modes.mode": ("Model",),
    "analysis.trace": ("Trace",),
    "labkit.bench.bench": ("open_bench",),
    "labkit.bench.cable": ("deembed",),
    "labkit.bench.calibrations": ("load_calibration",),
    "labkit.bench.campaigns.run": ("campaign",),
    "labkit.bench.checks": ("check",),
    "labkit.bench.doctor": ("doctor",),
    "labkit.bench.live.loop": ("watch",),
    "labkit.board.artwork": ("import_artwork",),
    "labkit.board.design": ("design",),
    "labkit.board.fabrication": ("write_board_files",),
    "labkit.board.fit": ("fit",),
    "labkit.board.pattern": ("pattern",),
    "labkit.board.predict": ("predict",),
    "labkit.board.tolerance": ("tolerance",),
    "labkit.board.trim": ("trim",),
    "labkit.errors": ("InputError", "InstrumentError", "LabkitWarning", "SolverError"),
    "labkit.files.antenna_file": ("load_antenna", "save_antenna"),
    "labkit.files.load_trace": ("load_trace",),
    "labkit.files.stored.runs": ("load_run",),
    "labkit.files.traces.save": ("save_trace",),
    "labkit.identify.compare": ("compare",),
    "labkit.identify.dips": ("dips",),
    "labkit.identify.match": ("match",),
    "labkit.identify.modes": ("modes",),
    "labkit.openems.settings": ("OpenEms",),
    "labkit.report.batch": ("write_reports",),
    "labkit.report.page": ("write_report",),
    "labkit.studies.convergence": ("convergence",),
    "labkit.studies.dispersion": ("dispersion",),
    "labkit.studies.sweep": ("sweep",),
    "labkit.studies.validation.validate": ("validate",),
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'labkit' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
