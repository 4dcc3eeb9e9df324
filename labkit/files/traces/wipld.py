"""WIPL-D's .ad1 tables: frequency, two port numbers, then Y, Z and S, each as real and imaginary parts."""

import re

from analysis.trace import Trace
from labkit.errors import InputError
from labkit.files.traces.block import Block
from labkit.files.traces.blocks import find_blocks
from labkit.files.traces.damage import check_last_number
from labkit.files.traces.dialect import sniff
from labkit.files.traces.options import ReadOptions
from labkit.files.traces.table import read_blocks

_UNIT_LINE = re.compile(r"\s*>\s*([kmg]?hz)\s*\n", re.IGNORECASE)
_WIDTH = 9


def is_wipld(text: str) -> bool:
    found = _UNIT_LINE.match(text)
    return found is not None and len(text[found.end() : found.end() + 500].split(None, _WIDTH)) > _WIDTH


def read_wipld(lines: list[str], name: str, options: ReadOptions) -> Trace:
    dialect, port = sniff(lines), options.port or 1
    unit = next(line for line in lines if line.strip()).strip(" \t>")
    parts = [f"{part}({letter}({port},{port}))" for letter in "YZS" for part in ("re", "im")]
    blocks = []
    for block in find_blocks(lines, dialect, name):
        if block.values.shape[1] == _WIDTH:
            rows = (block.values[:, 1] == port) & (block.values[:, 2] == port)
            if not rows.any():
                raise InputError(f"{name} has no port {port}. Give --port {block.numbers(1).max():g} or lower.")
            names = [f"Frequency ({unit})", "row index", "column index", *parts]
            block = Block(block.values[rows], block.lines[rows], names)
        blocks.append(block)
    return read_blocks(blocks, name, options, check_last_number(lines, dialect, name))
