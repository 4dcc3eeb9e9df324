"""From whatever holds a trace to a Trace."""

import os
import sys
from pathlib import Path
from typing import Any

import numpy as np

from analysis.trace import Trace
from labkit.errors import InputError, warn
from labkit.files.text import decode, read_bytes
from labkit.files.traces.foreign import check_signature
from labkit.files.traces.formats import read_text
from labkit.files.traces.memory import held_trace, read_memory
from labkit.files.traces.options import LARGEST_FILE, ReadOptions
from labkit.files.traces.reference import as_asked
from labkit.files.traces.workbook import read_workbook
from labkit.files.units import Dimension, to_si

_RESISTANCE = Dimension("resistance", "75 ohm", {"ohm": "1", "ohms": "1", "Ω": "1"})


def load_trace(
    source: Any,
    *,
    port: int | None = None,
    unit: str | None = None,
    quantity: str | None = None,
    column: int | str | None = None,
    frequency_column: int | str | None = None,
    block: int | None = None,
    sheet: str | None = None,
    reference: float | str | None = None,
) -> Trace:
    """Read a trace from a file, a stored run, "-" (standard input), a DataFrame, arrays or a `skrf.Network`.

    A prediction, or any other result that has a `.trace`, gives that trace.
    Arrays are a pair (frequency in Hz, S11 complex or in dB), or a table with a row for each frequency.
    The keywords override what the source says (docs/traces.md). Each guess raises a LabkitWarning.
    """
    ohms = None if reference is None else to_si(reference, _RESISTANCE)
    options = ReadOptions(port, unit, quantity, column, frequency_column, block, sheet, ohms)
    if (held := held_trace(source)) is not None:
        held, doubts = as_asked(held, ohms)
        warn(doubts)
        return held
    with np.errstate(all="ignore"):  # what is not finite is reported with its line, further on
        is_path = isinstance(source, str | os.PathLike)
        trace = _from_path(source, options) if is_path else read_memory(source, options)
    trace, _ = as_asked(trace, ohms)
    warn(trace.warnings)
    return trace


def _from_path(source: str | os.PathLike[str], options: ReadOptions) -> Trace:
    path = Path(source)
    if source == "-":
        data = sys.stdin.buffer.read(LARGEST_FILE + 1)
        if len(data) > LARGEST_FILE:
            raise InputError(f"Standard input is over the limit of {LARGEST_FILE / 1e6:g} MB. Give fewer points.")
        return read_trace_bytes(data, "standard input", options)
    if path.is_dir() or path.suffix == ".json":
        from labkit.files.stored.runs import MANIFEST, load_run  # slow to import, and a plain file needs none of it

        if path.is_dir() and not (path / MANIFEST).exists() and len(runs := list(path.glob(f"*/{MANIFEST}"))) == 1:
            path = runs[0]
        if path.is_dir() or path.name == MANIFEST:
            return load_run(path).trace
    return read_trace_bytes(read_bytes(path, LARGEST_FILE), str(path), options)


def read_trace_bytes(data: bytes, name: str, options: ReadOptions) -> Trace:
    if data.startswith(b"PK\x03\x04"):
        return read_workbook(data, name, options)
    check_signature(data, name)
    text = decode(data, name)
    if not text or text.isspace():
        raise InputError(f"{name} is empty. Save or copy the trace again.")
    return read_text(text, name, options)
