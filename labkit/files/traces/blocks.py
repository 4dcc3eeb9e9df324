"""The blocks of numbers in a CSV or text file, each with the text above it."""

import math
import re
from array import array
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Reals
from labkit.errors import InputError
from labkit.files.text import excerpt
from labkit.files.traces.damage import cut_off
from labkit.files.traces.dialect import Dialect, starts_with_number
from labkit.files.traces.headings import column_names

_COMMENT = re.compile(r"""[\s"]*(#(?!N/A|DIV/0!|VALUE!|REF!|NAME\?|NUM!)|!|%|//)""")
_BLANK = re.compile(r"""[\s,;|"]*$""")
_MARKER = re.compile(r"""[\s"]*(BEGIN|END)(\s+\w+)?[\s",;]*$""", re.IGNORECASE)
_VALUE_LIKE = re.compile(r"(?<![A-Za-z\d])\d|^\W*(nan|n/?a|null|none|err\w*|value|ref|name|num)?\W*$", re.IGNORECASE)
_MOST_COLUMNS = 2000
_MOST_BLOCKS = 10_000


@dataclass
class Block:
    """`names` has a heading for each column, empty where there is none. An empty or text cell is NaN."""

    values: Reals
    lines: NDArray[np.int64]
    names: list[str]
    notes: list[str] = field(default_factory=list)


@dataclass
class _Run:
    """Rows of numbers with no text between them."""

    notes: list[tuple[int, str]]
    values: "array[float]" = field(default_factory=lambda: array("d"))
    counts: "array[int]" = field(default_factory=lambda: array("q"))
    lines: "array[int]" = field(default_factory=lambda: array("q"))


def find_blocks(lines: list[str], dialect: Dialect, name: str) -> list[Block]:
    runs = _runs(lines, dialect, name)
    longest = max(len(run.lines) for run in runs)
    if not longest:
        raise InputError(
            f"{name} holds no rows of a frequency and a value. Give a trace with bare numbers in two or more columns."
        )
    blocks: list[Block] = []
    notes: list[tuple[int, str]] = []
    for run in runs:
        notes += run.notes
        # A stray row or two among the titles, such as a date, is no trace.
        if not run.lines or (
            len(run.lines) < min(3, longest) and not blocks and _has_heading_later(run, runs, dialect)
        ):
            continue
        texts = [text for _, text in notes]
        values, numbers = _table(run, lines, dialect, name)
        if notes and _is_spoilt_row(texts[-1], values.shape[1], dialect):
            raise InputError(
                f"{name}, line {notes[-1][0]}: a value in {excerpt(texts[-1])} is no number. Mend or delete the row."
            )
        names = column_names(texts, values.shape[1], dialect)
        is_same_table = blocks and values.shape[1] == blocks[-1].values.shape[1] and not any(map(_MARKER.match, texts))
        if is_same_table and (not any(names) or names == blocks[-1].names):
            strays = [(number, text) for number, text in notes if not _COMMENT.match(text)]
            if strays and not any(names) and values[0, 0] != blocks[-1].values[0, 0]:
                raise cut_off(f"{name}, line {strays[0][0]}", f"{excerpt(strays[0][1])} stands among the rows")
            blocks[-1].values = np.vstack((blocks[-1].values, values))
            blocks[-1].lines = np.concatenate((blocks[-1].lines, numbers))
        else:
            blocks.append(Block(values, numbers, names, texts))
        notes = []
    return blocks


def _is_spoilt_row(line: str, width: int, dialect: Dialect) -> bool:
    """A first row with a bad cell must not pass for a title."""
    cells = dialect.cells(line)[:width]
    has_number = any(not math.isnan(dialect.number(cell)) for cell in cells)
    return has_number and len(cells) == width and not _COMMENT.match(line) and all(map(_VALUE_LIKE.search, cells))


def _has_heading_later(stray: _Run, runs: list[_Run], dialect: Dialect) -> bool:
    later = next((run for run in runs if len(run.lines) >= 3 and run.lines[0] > stray.lines[0]), None)
    return later is not None and (
        later.counts[0] != stray.counts[0]
        or any(column_names([text for _, text in later.notes], later.counts[0], dialect))
    )


def _runs(lines: list[str], dialect: Dialect, name: str) -> list[_Run]:
    run = _Run([])
    runs, begun = [run], None
    for number, line in enumerate(lines, 1):
        row = dialect.numbers(line)
        if (len(row) > 1 and not math.isnan(sum(row))) or _is_ragged_row(line, row, run):
            run.values.extend(row)
            run.counts.append(len(row))
            run.lines.append(number)
        elif not _BLANK.match(line):
            if run.lines:
                if len(runs) > _MOST_BLOCKS:
                    raise InputError(f"{name} has over {_MOST_BLOCKS:,} blocks of data. Export a single trace.")
                runs.append(run := _Run([]))
            run.notes.append((number, line[:100_000]))
            if marker := _MARKER.match(line):
                begun = number if marker[1].upper() == "BEGIN" else None
    if begun is not None:
        raise cut_off(f"{name}, line {begun}", "this BEGIN has no END")
    return runs


def _is_ragged_row(line: str, row: list[float], run: _Run) -> bool:
    """A row with text or gaps in it. Under other rows, one number is enough: the damage must be reported."""
    numbers = sum(not math.isnan(value) for value in row)
    if not numbers or _COMMENT.match(line):
        return bool(len(run.lines) > 2 and re.fullmatch(r"\s*[-+]?[\d.]+[eE]?[-+]?", line))
    if run.lines and (len(run.lines) > 2 or len(row) == run.counts[-1]) and starts_with_number(line):
        return math.isnan(row[0]) == math.isnan(run.values[-run.counts[-1]]) or len(row) == run.counts[-1]
    return numbers > 1 and (2 * numbers > len(row) or starts_with_number(line))


def _table(run: _Run, lines: list[str], dialect: Dialect, name: str) -> tuple[Reals, NDArray[np.int64]]:
    flat, counts, numbers = np.asarray(run.values), np.asarray(run.counts), np.asarray(run.lines)
    width = int(counts.max())
    if width > _MOST_COLUMNS:
        raise InputError(
            f"{name}, line {numbers[np.argmax(counts)]}: over {_MOST_COLUMNS} columns. Put each frequency on a row."
        )
    if (counts == width).all():
        return flat.reshape(-1, width), numbers
    # Rows differ in length. That is sound only where the separators are all there, or the extra cells are text.
    usual = int(np.median(counts))
    ends = np.cumsum(counts)
    for place in np.flatnonzero(counts != usual):
        line, row = lines[numbers[place] - 1], flat[ends[place] - counts[place] : ends[place]]
        is_padded = dialect.separator is not None and line.count(dialect.separator) == lines[numbers[0] - 1].count(
            dialect.separator
        )
        has_remark = counts[place] > usual and np.isnan(row[usual:]).all()
        lacks_remark = counts[place] < usual and np.isnan(flat[ends[np.argmax(counts == usual)] - 1])
        if not (is_padded or has_remark or lacks_remark):
            raise cut_off(
                f"{name}, line {numbers[place]}",
                f"{excerpt(line)} has {counts[place]} of the {usual} columns",
            )
    if width * len(counts) > 4 * len(flat):
        raise InputError(f"{name}, line {numbers[np.argmax(counts)]}: this row is far wider than the rest. Delete it.")
    values = np.full((len(counts), width), np.nan)
    values[np.arange(width) < counts[:, None]] = flat
    return values, numbers
