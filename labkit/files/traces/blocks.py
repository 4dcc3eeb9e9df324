"""The blocks of numbers in a CSV or text file, each with the text above it."""

import math
import re
from collections import Counter
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Reals
from labkit.errors import InputError
from labkit.files.text import excerpt
from labkit.files.traces.block import Block
from labkit.files.traces.damage import cut_off
from labkit.files.traces.dialect import TAG, Dialect, is_gap, starts_with_number
from labkit.files.traces.headings import column_names
from labkit.files.traces.meaning import understand
from labkit.files.traces.rows import Rows, pieces

_COMMENT = re.compile(r"""[\s"]*(#(?!N/A|DIV/0!|VALUE!|REF!|NAME\?|NUM!)|!|%|//)""")
_BLANK = re.compile(r"""[\s,;|"]*$""")
_MARKER = re.compile(r"""[\s"]*(BEGIN|END)(\s+[\w.]+)?[\s",;]*$""", re.IGNORECASE)
_HAS_NUMBER = re.compile(r"(?<![A-Za-z\d])\d")
_Shape = tuple[bool, ...]  # which cells of a row are numbers
_MOST_COLUMNS = 2000
_MOST_ROWS_ACROSS = 9
_MOST_BLOCKS = 10_000


@dataclass
class _Run(Rows):
    """Rows of numbers with no text between them, and the text before them."""

    notes: list[tuple[int, str]] = field(default_factory=list)


def find_blocks(lines: list[str], dialect: Dialect, name: str) -> list[Block]:
    runs = _runs(lines, dialect, name, None)
    if max(len(run.lines) for run in runs) < 3 and (shape := _usual_shape(lines, dialect)):
        runs = _runs(lines, dialect, name, shape)
    longest = max(len(run.lines) for run in runs)
    if not longest:
        raise InputError(
            f"{name} holds no rows of a frequency and a value{_first_bad_cell(lines, dialect)}. Give a trace with "
            "bare numbers in two or more columns."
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
        values, numbers = _table(run, lines, dialect, name)
        while notes and _is_spoilt_row(notes[-1][1], values.shape[1], dialect):
            values, numbers = np.vstack((np.full(values.shape[1], np.nan), values)), np.append(notes.pop()[0], numbers)
        texts = [text for _, text in notes]
        if _runs_across(values):
            blocks.append(_turned(values, numbers, lines, dialect, texts))
            notes = []
            continue
        if _has_numbered_columns(values):
            values, numbers = values[1:], numbers[1:]
        elif len(values) > 1 and np.isnan(values[0, 0]) and _is_heading(lines[numbers[0] - 1], values[1], dialect):
            texts, values, numbers = [*texts, lines[numbers[0] - 1]], values[1:], numbers[1:]
        names = column_names(texts, values.shape[1], dialect)
        if len(names) > 2 and names[0] and not names[-1] and (values[:, 0] - values[0, 0] == range(len(values))).all():
            names = ["", *names[:-1]] if values[0, 0] in (0, 1) else names  # a count of rows that has no heading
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


def _first_bad_cell(lines: list[str], dialect: Dialect) -> str:
    for number, line in enumerate(lines[:1000], 1):
        for cell in dialect.cells(line[:2000]) if starts_with_number(line) else ():
            if cell.strip() and math.isnan(dialect.number(cell)):
                return f": on line {number}, {excerpt(cell.replace(TAG, ''))} is no number"
    return ""


def _runs_across(values: Reals) -> bool:
    """A few long rows, of which the first rises: the frequencies, perhaps after a label."""
    rows, width = values.shape
    return 1 < rows <= _MOST_ROWS_ACROSS < width and bool((np.diff(values[0, 1:]) > 0).all()) and values[0, 1] > 0


def _turned(values: Reals, numbers: NDArray[np.int64], lines: list[str], dialect: Dialect, notes: list[str]) -> Block:
    is_labelled = bool(np.isnan(values[0, 0]))
    names = [dialect.cells(lines[number - 1])[0].strip() if is_labelled else "" for number in numbers]
    columns = values.T[is_labelled:]
    return Block(columns, np.full(len(columns), numbers[0]), names, notes)


def _has_numbered_columns(values: Reals) -> bool:
    """pandas heads unnamed columns 0, 1, 2. A true first row at 0 Hz keeps step with the next."""
    first = int(np.isnan(values[0, 0]))
    if len(values) < 3 or values.shape[1] < first + 2 or (values[0, first:] != range(values.shape[1] - first)).any():
        return False
    return bool(first) or not np.isclose(2 * values[1, 0], values[2, 0])


def _is_heading(line: str, below: Reals, dialect: Dialect) -> bool:
    """Such as "Frequency,10,12", where each trace is named by a number."""
    return not np.isnan(below[0]) and understand(dialect.cells(line)[0]).role == "frequency"


def _is_spoilt_row(line: str, width: int, dialect: Dialect) -> bool:
    """A first row with a bad cell must not pass for a title."""
    cells = dialect.cells(line)[:width]
    if len(cells) < width or _COMMENT.match(line):
        return False
    has_number = any(not math.isnan(dialect.number(cell)) for cell in cells)
    is_value = [is_gap(cell) or (has_number and _HAS_NUMBER.search(cell)) for cell in cells]
    return all(is_value) and (has_number or "nan" in line.lower())


def _has_heading_later(stray: _Run, runs: list[_Run], dialect: Dialect) -> bool:
    later = next((run for run in runs if len(run.lines) >= 3 and run.lines[0] > stray.lines[0]), None)
    return later is not None and (
        later.counts[0] != stray.counts[0]
        or any(column_names([text for _, text in later.notes], later.counts[0], dialect))
    )


def _usual_shape(lines: list[str], dialect: Dialect) -> _Shape | None:
    """Rows that are mostly text, such as names and dates, are known by having their numbers in the same places."""
    shapes = Counter(_shape_of(dialect.numbers(line)) for line in lines[-200:] if len(line) < 2000)
    return next((shape for shape, count in shapes.items() if sum(shape) > 1 and count > max(4, len(shapes))), None)


def _shape_of(row: list[float]) -> _Shape:
    return tuple(not math.isnan(value) for value in row)


def _runs(lines: list[str], dialect: Dialect, name: str, shape: _Shape | None) -> list[_Run]:
    run = _Run()
    runs, begun = [run], None
    for number, line in pieces(lines, dialect):
        if not isinstance(line, str):
            run.add_all(line)
            continue
        row = dialect.numbers(line)
        is_usual = shape is not None and _shape_of(row) == shape and not _COMMENT.match(line)
        if is_usual or (len(row) > 1 and not math.isnan(sum(row))) or _is_ragged_row(line, row, run, dialect):
            run.add(row, number)
        elif not _BLANK.match(line):
            if run.lines:
                if len(runs) > _MOST_BLOCKS:
                    raise InputError(f"{name} has over {_MOST_BLOCKS:,} blocks of data. Export a single trace.")
                runs.append(run := _Run())
            run.notes.append((number, line[:100_000]))
            if marker := _MARKER.match(line):
                begun = number if marker[1].upper() == "BEGIN" else None
    if begun is not None:
        raise cut_off(f"{name}, line {begun}", "this BEGIN has no END")
    return runs


def _is_ragged_row(line: str, row: list[float], run: _Run, dialect: Dialect) -> bool:
    """A row with text or gaps in it. Under other rows, one number is enough: the damage must be reported."""
    numbers = sum(not math.isnan(value) for value in row)
    is_as_wide = len(run.lines) > 0 and len(row) == run.counts[-1]
    if is_as_wide and (numbers or re.search("[a-zA-Z]", line)) and dialect.has_only_gaps(line):
        return not _COMMENT.match(line)
    if not numbers or _COMMENT.match(line):
        return bool(len(run.lines) > 2 and re.fullmatch(r"\s*[-+]?[\d.]+[eE]?[-+]?", line))
    if run.lines and (len(run.lines) > 2 or len(row) == run.counts[-1]) and starts_with_number(line):
        return math.isnan(row[0]) == math.isnan(run.values[-run.counts[-1]]) or len(row) == run.counts[-1]
    return numbers > 1 and (2 * numbers > len(row) or starts_with_number(line))


def _table(run: _Run, lines: list[str], dialect: Dialect, name: str) -> tuple[Reals, NDArray[np.int64]]:
    flat, counts, numbers = np.asarray(run.values), np.asarray(run.counts), np.asarray(run.lines)
    width = int(counts.max())
    if width > _MOST_COLUMNS and len(counts) > _MOST_ROWS_ACROSS:
        raise InputError(
            f"{name}, line {numbers[np.argmax(counts)]}: over {_MOST_COLUMNS} columns. Put each frequency on a row."
        )
    if (counts == width).all():
        return flat.reshape(-1, width), numbers
    # Rows differ in length. That is sound where the separators are all there, the extra cells are text, or the
    # last columns end early. Any other short row has lost a cell, and which one is not known.
    usual = int(np.median(counts))
    ends = np.cumsum(counts)
    has_short_columns = (np.diff(counts) <= 0).all() and counts[-1] == counts[-2] > 1 and counts[0] == counts[1]
    is_spoilt = np.zeros(len(counts), bool)
    for place in () if has_short_columns else np.flatnonzero(counts != usual):
        line, row = lines[numbers[place] - 1], flat[ends[place] - counts[place] : ends[place]]
        is_padded = dialect.separator is not None and line.count(dialect.separator) == lines[numbers[0] - 1].count(
            dialect.separator
        )
        has_remark = counts[place] > usual and np.isnan(row[usual:]).all()
        lacks_remark = counts[place] < usual and np.isnan(flat[ends[np.argmax(counts == usual)] - 1])
        if is_padded or has_remark or lacks_remark:
            continue
        where = f"{name}, line {numbers[place]}"
        if counts[place] > usual:
            raise InputError(
                f"{where}: {excerpt(line)} has {counts[place]} cells where other rows have {usual}. "
                "Mend or delete the row."
            )
        if place == len(counts) - 1:
            raise cut_off(where, f"{excerpt(line)} has {counts[place]} of the {usual} columns")
        is_spoilt[place] = True
    if width * len(counts) > 4 * len(flat):
        raise InputError(f"{name}, line {numbers[np.argmax(counts)]}: this row is far wider than the rest. Delete it.")
    values = np.full((len(counts), width), np.nan)
    values[np.arange(width) < counts[:, None]] = flat
    values[is_spoilt] = np.nan
    return values, numbers
