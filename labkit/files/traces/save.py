"""Writing a trace as Touchstone or CSV."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from analysis.arrays import Reals
from analysis.trace import Trace
from labkit.errors import InputError
from labkit.files.output import explained, write_file
from labkit.files.text import PathLike
from labkit.files.traces.remarks import as_comments, as_headings


def save_trace(trace: Any, path: PathLike, *, overwrite: bool | None = None) -> Path:
    """Write a trace, or a result's trace, as `.s1p` or `.csv`, as the suffix says.

    A file that holds this very trace already is left as it is, so that a script can run twice. Any other is replaced
    only with `overwrite=True`. With `overwrite=False`, the file must be new.
    """
    path = Path(path)
    writer = {".s1p": touchstone_text, ".csv": trace_csv}.get(path.suffix.lower())
    if writer is None:
        raise InputError(f"{path}: the suffix chooses the format. End the name in .s1p or .csv.")
    trace = getattr(trace, "trace", trace)
    if not isinstance(trace, Trace):
        raise InputError("Only a trace, or a result that has one, can be saved. Pass it through labkit.load_trace.")
    content = writer(trace).encode()
    if overwrite is None and path.is_file():
        with explained(path):
            if path.stat().st_size <= 2 * len(content) and path.read_bytes().replace(b"\r\n", b"\n") == content:
                return path
        raise InputError(
            f"{path} exists already, and holds something else. Choose another name, or pass overwrite=True."
        )
    return write_file(path, content, bool(overwrite))


def touchstone_text(trace: Trace) -> str:
    comments = ["Written by labkit"] + ["Simulated, not measured"] * trace.simulated + as_comments(trace)
    if (s11 := trace.s11) is None:
        comments.append("Magnitude only: the angles are not measured")
        form, columns = "DB", [trace.s11_db, np.zeros(len(trace))]
    else:
        form, columns = "RI", [s11.real, s11.imag]
    head = "".join(f"! {comment}\n" for comment in comments) + f"# Hz S {form} R {trace.reference_ohm:.10g}\n"
    return head + _rows([trace.frequency_hz, *columns], " ")


def trace_csv(trace: Trace) -> str:
    """Remarks head columns of ones: a comment line would trip up pandas, and text in the rows NumPy."""
    columns = {"frequency_hz": trace.frequency_hz, "s11_db": trace.s11_db}
    if trace.phase_deg is not None:
        columns["phase_deg"] = trace.phase_deg
    if trace.uncertainty is not None:
        columns["uncertainty"] = trace.uncertainty
    if trace.reference_ohm != 50:
        columns["reference_ohm"] = np.full(len(trace), trace.reference_ohm)
    if trace.simulated:
        columns["simulated"] = np.ones(len(trace))
    return columns_csv(columns | dict.fromkeys(as_headings(trace), np.ones(len(trace))))


def columns_csv(columns: Mapping[str, Reals]) -> str:
    return ",".join(columns) + "\n" + _rows(list(columns.values()), ",")


def _rows(columns: list[Reals], separator: str) -> str:
    template = separator.join(["%.15g"] + ["%.12g"] * (len(columns) - 1)) + "\n"
    return "".join(template % row for row in zip(*(column.tolist() for column in columns), strict=True))
