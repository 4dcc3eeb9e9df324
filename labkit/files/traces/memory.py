"""A trace from arrays, a DataFrame or a `skrf.Network`."""

from dataclasses import replace
from typing import Any

import numpy as np

from analysis.trace import Trace
from labkit.errors import InputError
from labkit.files.traces.block import Block
from labkit.files.traces.foreign import SWAPPED
from labkit.files.traces.options import ReadOptions
from labkit.files.traces.raw import says_simulated
from labkit.files.traces.remarks import lifted, restored
from labkit.files.traces.table import read_blocks


def held_trace(source: Any) -> Trace | None:
    """The source itself, or the trace of a run or a result."""
    trace = getattr(source, "trace", source)
    if trace is None and source is not None:
        raise InputError(f"This {type(source).__name__} was made without a trace. Give one that has it, or a file.")
    return trace if isinstance(trace, Trace) else None


def read_memory(source: Any, options: ReadOptions) -> Trace:
    if hasattr(source, "substrate"):
        raise InputError(f"This is an antenna, {SWAPPED}.")
    name, reference = "arrays", options.reference
    comments: list[str] = []
    if hasattr(source, "nports") and hasattr(source, "z0"):
        port = (options.port or 1) - 1
        if port >= source.nports:
            raise InputError(f"The Network has {source.nports} ports. Give port={source.nports} or lower.")
        name, reference = source.name or "Network", float(source.z0[0, port].real)
        columns = [("frequency_hz", source.f), ("", source.s[:, port, port])]
        options, comments = replace(options, port=None), (getattr(source, "comments", None) or "").splitlines()
    elif hasattr(source, "reset_index"):
        is_indexed = source.ndim == 1 or source.index.name is not None or source.shape[1] == 1
        frame = source.reset_index() if is_indexed else source
        name, columns = "DataFrame", [(str(label).replace("index", ""), values) for label, values in frame.items()]
    else:
        try:
            arrays = list(source) if isinstance(source, tuple) or len(source) == 2 else list(np.asarray(source).T)
        except (TypeError, ValueError):
            arrays = []
        columns = [("" if place else "frequency_hz", values) for place, values in enumerate(arrays)]
        if len(arrays) == 2 and _has_negatives(np.asarray(arrays[1])):
            columns[1] = ("s11_db", arrays[1])
    texts = [*(heading for heading, _ in columns), *(f"! {comment.strip()}" for comment in comments)]
    block = _block_of([(lifted(heading)[0], values) for heading, values in columns], name)
    trace = read_blocks([block], name, replace(options, reference=reference), [])
    return restored(replace(trace, simulated=True) if says_simulated(comments) else trace, lifted("\n".join(texts))[1])


def _has_negatives(values: Any) -> bool:
    return values.dtype.kind in "if" and bool((values < 0).any())


def _block_of(columns: list[tuple[str, Any]], name: str) -> Block:
    arrays = [(heading, np.asarray(column)) for heading, column in columns]
    numeric = [(heading, values * 1.0) for heading, values in arrays if values.dtype.kind in "iufc"]
    shapes = {values.shape for _, values in numeric}
    if len(numeric) < 2 or len(shapes) > 1 or numeric[0][1].ndim != 1 or np.isnan(numeric[0][1]).all():
        raise InputError(f"{name}: give frequencies and S11 as two columns of numbers of the same length.")
    return Block.of_columns(numeric, np.arange(1, len(numeric[0][1]) + 1))
