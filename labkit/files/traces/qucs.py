"""Qucs datasets: each variable is a list of values between a pair of tags."""

import math
import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Complexes
from analysis.trace import Trace
from labkit.errors import InputError
from labkit.files.text import excerpt
from labkit.files.traces.block import Block
from labkit.files.traces.damage import cut_off
from labkit.files.traces.meaning import understand
from labkit.files.traces.options import ReadOptions
from labkit.files.traces.table import read_blocks

_OPENING = re.compile(r"<(in)?dep\s+(\S+)\s+([^>]*)>")
_IMAGINARY = re.compile(r"j(.+)")


class _Variable(NamedTuple):
    """The first of `swept_by` changes fastest. It is empty for a variable that is itself swept."""

    swept_by: list[str]
    values: Complexes
    lines: NDArray[np.int64]


def is_qucs(text: str) -> bool:
    return "<Qucs Dataset" in text[:2000]


def read_qucs(lines: list[str], name: str, options: ReadOptions) -> Trace:
    variables = _variables(lines, name)
    groups: dict[tuple[str, ...], list[str]] = {}
    for label, variable in variables.items():
        if any("freq" in axis.lower() for axis in variable.swept_by):
            groups.setdefault(tuple(variable.swept_by), []).append(label)
    if not groups:
        raise InputError(f"{name} holds no frequency trace. Run an S-parameter simulation, and give its dataset.")
    blocks = [_block(axes, labels, variables, name) for axes, labels in groups.items()]
    return read_blocks(blocks, name, options, [])


def _block(axes: tuple[str, ...], labels: list[str], variables: dict[str, _Variable], name: str) -> Block:
    """One sweep after another, each in the order of its frequencies."""
    shape = [len(variables[axis].values) if axis in variables else 0 for axis in axes]
    for label in labels:
        if len(variables[label].values) != math.prod(shape):
            raise cut_off(name, f"{label} has {len(variables[label].values)} values for {math.prod(shape)} points")
    place = next(place for place, axis in enumerate(axes) if "freq" in axis.lower())
    order = np.moveaxis(np.arange(math.prod(shape)).reshape(shape, order="F"), place, 0).ravel(order="F")
    columns = [("frequency (Hz)", np.resize(variables[axes[place]].values, len(order)))]
    for label in labels:
        values = variables[label].values[order]
        is_bare_parameter = understand(label).role is None and "[" in label
        columns.append((label, values if values.imag.any() or is_bare_parameter else values.real))
    return Block.of_columns(columns, variables[labels[0]].lines[order])


def _variables(lines: list[str], name: str) -> dict[str, _Variable]:
    variables, opening = {}, None
    rows: dict[int, complex] = {}
    for number, whole in enumerate(lines, 1):
        line = whole.strip()
        if line.startswith("</") and opening and rows:
            swept_by = [] if opening[1] else opening[3].split()
            variables[opening[2]] = _Variable(swept_by, np.array(list(rows.values())), np.array(list(rows)))
            opening = None
        elif line.startswith("<"):
            opening, rows = _OPENING.match(line), {}
        elif line and opening:
            try:
                rows[number] = complex(_IMAGINARY.sub(r"\1j", line.replace(",", ".")))
            except ValueError:
                raise cut_off(f"{name}, line {number}", f"{excerpt(line)} is no number") from None
    if opening:
        raise cut_off(f"{name}, line {len(lines)}", f"the values of {opening[2]} have no closing tag")
    return variables
