"""Gathering rows of numbers. Runs of plain rows are parsed at once, which is far quicker than line by line."""

from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Reals
from labkit.files.traces.dialect import Dialect, starts_with_number

_SHORTEST_RUN, _LONGEST_RUN = 16, 4096


class PlainRows(NamedTuple):
    """Rows of one length, with a number in every cell, and the line of each."""

    values: Reals
    lines: NDArray[np.int64]


@dataclass
class Rows:
    """Rows of numbers, end to end, with the length and the line of each."""

    values: "array[float]" = field(default_factory=lambda: array("d"))
    counts: "array[int]" = field(default_factory=lambda: array("q"))
    lines: "array[int]" = field(default_factory=lambda: array("q"))

    def add(self, row: list[float], line: int) -> None:
        self.values.extend(row)
        self.counts.append(len(row))
        self.lines.append(line)

    def add_all(self, rows: PlainRows) -> None:
        self.values.frombytes(rows.values.tobytes())
        self.counts.frombytes(np.full(len(rows.lines), rows.values.shape[1], np.int64).tobytes())
        self.lines.frombytes(rows.lines.tobytes())


def pieces(lines: list[str], dialect: Dialect) -> Iterator[tuple[int, str | PlainRows]]:
    """Each line with its number, except that a run of plain rows comes whole."""
    start, size, patience = 0, _SHORTEST_RUN, _SHORTEST_RUN
    while start < len(lines):
        if rows := _plain_rows(lines[start : start + size], start + 1, dialect):
            yield start + 1, rows
            start, size, patience = start + size, min(4 * size, _LONGEST_RUN), _SHORTEST_RUN
        elif size > _SHORTEST_RUN:
            size //= 4
        else:  # the longer the file resists, the less often it is tried
            yield from enumerate(lines[start : start + patience], start + 1)
            start, patience = start + patience, min(2 * patience, _LONGEST_RUN)


def _plain_rows(lines: list[str], first: int, dialect: Dialect) -> PlainRows | None:
    numbers = np.arange(first, first + len(lines), dtype=np.int64)
    if not all(lines):
        numbers, lines = numbers[list(map(bool, lines))], list(filter(None, lines))
    if not (lines and starts_with_number(lines[0]) and starts_with_number(lines[-1])):
        return None
    if dialect.decimal == ",":
        if dialect.separator == "," or any("." in line for line in lines):
            return None
        lines = [line.replace(",", ".") for line in lines]
    if dialect.separator and lines[0].rstrip(" ").endswith(dialect.separator):
        lines = [line.rstrip(" \t;,") for line in lines]
    try:
        values = np.loadtxt(lines, delimiter=dialect.separator, comments=None, quotechar='"', ndmin=2)
    except ValueError:
        return None
    is_plain = len(values) == len(lines) and values.shape[1] > 1 and not np.isnan(values).any()
    return PlainRows(values, numbers) if is_plain else None
