"""From whatever holds a trace to a Trace."""

import os
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from analysis.trace import Trace
from labkit.errors import InputError, warn
from labkit.files.stored.runs import MANIFEST, Run, load_run
from labkit.files.text import decode, read_bytes
from labkit.files.traces.blocks import Block
from labkit.files.traces.citi import is_citi, read_citi
from labkit.files.traces.damage import check_length
from labkit.files.traces.options import LARGEST_FILE, ReadOptions
from labkit.files.traces.table import read_blocks, read_table
from labkit.files.traces.touchstone import is_touchstone, read_touchstone
from labkit.files.traces.workbook import read_workbook

_UNREAD_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old Excel workbook. Save it as .xlsx or CSV",
    b"\x1f\x8b": "compressed. Unpack it first",
    b"\x89PNG": "a picture. Save the trace's data as Touchstone or CSV",
    b"%PDF": "a PDF. Save the trace's data as Touchstone or CSV",
}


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
    reference: float | None = None,
) -> Trace:
    """Read a trace from a file, a stored run, "-" (standard input), a DataFrame, arrays or a `skrf.Network`.

    Arrays are a pair (frequency in Hz, S11 complex or in dB), or a table with a row for each frequency.
    The keywords override what the source says (docs/traces.md). Each guess raises a LabkitWarning.
    """
    if isinstance(source, Trace):
        return source
    if isinstance(source, Run):
        return source.trace
    options = ReadOptions(port, unit, quantity, column, frequency_column, block, sheet, reference)
    with np.errstate(all="ignore"):  # what is not finite is reported with its line, further on
        is_path = isinstance(source, str | os.PathLike)
        trace = _from_path(source, options) if is_path else _from_memory(source, options)
    warn(trace.warnings)
    return trace


def _from_path(source: str | os.PathLike[str], options: ReadOptions) -> Trace:
    path = Path(source)
    if source == "-":
        data = sys.stdin.buffer.read(LARGEST_FILE + 1)
        if len(data) > LARGEST_FILE:
            raise InputError(f"Standard input is over the limit of {LARGEST_FILE / 1e6:g} MB. Give fewer points.")
        return read_trace_bytes(data, "standard input", options)
    if path.is_dir() or path.name == MANIFEST:
        return load_run(path).trace
    return read_trace_bytes(read_bytes(path, LARGEST_FILE), str(path), options)


def read_trace_bytes(data: bytes, name: str, options: ReadOptions) -> Trace:
    """The contents decide the format, since suffixes are often wrong."""
    if data.startswith(b"PK\x03\x04"):
        return read_workbook(data, name, options)
    for signature, advice in _UNREAD_FORMATS.items():
        if data.startswith(signature):
            raise InputError(f"{name} is {advice}.")
    text = decode(data, name)
    if not text or text.isspace():
        raise InputError(f"{name} is empty. Save or copy the trace again.")
    check_length(text, name)
    reader = read_citi if is_citi(text) else read_touchstone if is_touchstone(text, name) else read_table
    return reader(text.split("\n"), name, options)


def _from_memory(source: Any, options: ReadOptions) -> Trace:
    name, reference = "arrays", options.reference
    if hasattr(source, "nports") and hasattr(source, "z0"):
        port = (options.port or 1) - 1
        if port >= source.nports:
            raise InputError(f"The Network has {source.nports} ports. Give port={source.nports} or lower.")
        name, reference = source.name or "Network", float(source.z0[0, port].real)
        columns = [("frequency_hz", source.f), ("", source.s[:, port, port])]
        options = replace(options, port=None)
    elif hasattr(source, "reset_index"):
        is_indexed = source.ndim == 1 or source.index.name is not None or source.shape[1] == 1
        frame = source.reset_index() if is_indexed else source
        name, columns = (
            "DataFrame",
            [(str(label).replace("index", ""), values) for label, values in frame.items()],
        )
    else:
        try:
            arrays = list(source) if isinstance(source, tuple) or len(source) == 2 else list(np.asarray(source).T)
        except (TypeError, ValueError):
            arrays = []
        columns = [("" if place else "frequency_hz", values) for place, values in enumerate(arrays)]
        if len(arrays) == 2 and not np.iscomplexobj(arrays[1]) and np.min(arrays[1], initial=0) < 0:
            columns[1] = ("s11_db", arrays[1])
    return read_blocks([_block_of(columns, name)], name, replace(options, reference=reference), [])


def _block_of(columns: list[tuple[str, Any]], name: str) -> Block:
    numeric: list[tuple[str, Any]] = []
    for heading, column in columns:
        values = np.asarray(column)
        if np.iscomplexobj(values):
            numeric += (
                [(f"{heading} real", values.real), (f"{heading} imag", values.imag)]
                if numeric
                else [(heading, values.real)]
            )
        elif np.issubdtype(values.dtype, np.number):
            numeric.append((heading, values.astype(float)))
    shapes = {values.shape for _, values in numeric}
    if len(numeric) < 2 or len(shapes) > 1 or numeric[0][1].ndim != 1 or np.isnan(numeric[0][1]).all():
        raise InputError(f"{name}: give frequencies and S11 as two columns of numbers of the same length.")
    table = np.column_stack([values for _, values in numeric])
    return Block(table, np.arange(1, len(table) + 1), [heading for heading, _ in numeric])
