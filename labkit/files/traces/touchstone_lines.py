"""The lines of a Touchstone file, sorted into options, keywords, comments and rows of numbers."""

import math
import re
from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

from labkit.errors import InputError
from labkit.files.text import excerpt
from labkit.files.traces.dialect import Dialect, sample_rows, starts_with_number
from labkit.files.traces.option_line import OptionLine, likeness, read_option_line
from labkit.files.traces.rows import Rows, pieces

_PADDING = ' \t,;"\u00a0'  # what a spreadsheet puts round a line
_SPREADSHEET_ERROR = re.compile(r"#(?:DIV/0|VALUE|REF|NUM)!")
_PASSED_OVER = ("begin information", "noise data", "end")


@dataclass
class Contents(Rows):
    options: OptionLine = field(default_factory=OptionLine)
    has_option_line: bool = False
    keywords: dict[str, str] = field(default_factory=dict)
    comments: list[str] = field(default_factory=list)


class _Marked(NamedTuple):
    line: str
    place: str
    follows_rows: bool


def scan(lines: list[str], dialect: Dialect, name: str) -> Contents:
    contents, section = Contents(), ""
    marked: list[_Marked] = []
    usual = _usual_width(lines, dialect) if dialect.separator else 0
    for number, whole in pieces(lines, dialect):
        if not isinstance(whole, str):
            if section == "reference":
                contents.keywords[section] += " " + " ".join(lines[row - 1] for row in whole.lines)
            elif section not in _PASSED_OVER:
                contents.add_all(whole)
            continue
        padded, _, comment = (_SPREADSHEET_ERROR.sub("nan", whole) if "#" in whole else whole).partition("!")
        if comment and not contents.counts:
            contents.comments.append(comment)
        line = padded.strip(_PADDING)
        if not line:
            continue
        if line[0] == "[":
            section, _, argument = line[1:].partition("]")
            section = " ".join(section.lower().replace(",", " ").replace(";", " ").split())
            contents.keywords[section] = argument.strip(_PADDING)
        elif section in _PASSED_OVER:
            continue
        elif line[0] == "#":
            marked.append(_Marked(line, f"{name}, line {number}", bool(contents.counts)))
            contents.comments.append(line[1:])
        elif section == "reference":
            contents.keywords[section] += f" {line}"
        elif line.upper() == "END" or not line.strip("`-=_*~"):
            continue
        elif contents.counts or (marked and starts_with_number(line)) or _is_row(line, dialect):
            contents.add(_row(padded, dialect, usual, f"{name}, line {number}"), number)
        # Anything else is a title or a row of headings that someone typed above the numbers.
    _take_options(marked, contents)
    return contents


def _take_options(marked: list[_Marked], contents: Contents) -> None:
    """The option line is the first of the fullest lines that start with "#". The others are remarks."""
    scores = [likeness(one.line) for one in marked]
    contents.has_option_line = any(scores) or any(one.line == "#" for one in marked)
    if not any(scores):
        return
    ranks = [(not one.follows_rows and score > 0, score) for one, score in zip(marked, scores, strict=True)]
    first = marked[ranks.index(max(ranks))]
    contents.options = read_option_line(first.line, first.place)
    for one, score in zip(marked, scores, strict=True):
        if one.follows_rows and score > 2 and read_option_line(one.line, one.place) != contents.options:
            raise InputError(
                f"{one.place}: a second option line differs from the first. Put each block in its own file."
            )


def _is_row(line: str, dialect: Dialect) -> bool:
    row = dialect.numbers(line)
    return len(row) > 1 and sum(math.isnan(value) for value in row) < len(row) / 2


def _usual_width(lines: list[str], dialect: Dialect) -> int:
    """How many numbers nearly every row has, or 0 if a frequency's numbers run over several lines."""
    rows = sample_rows(lines)
    widths = Counter(sum(bool(cell.strip()) for cell in dialect.cells(row.partition("!")[0])) for row in rows)
    return next((width for width, count in widths.items() if width % 2 and count > 0.7 * len(rows)), 0)


def _row(padded: str, dialect: Dialect, usual: int, place: str) -> list[float]:
    """A cell without a value is NaN. A spreadsheet also leaves empty cells where the file had runs of blanks."""
    line = padded.strip(_PADDING if '"' not in padded else " \t")
    row = dialect.numbers(line)
    if math.isnan(sum(row)) and not dialect.has_only_gaps(line):
        raise InputError(f"{place}: {excerpt(line)} is no row of numbers. Mend it, or start it with '!'.")
    if dialect.separator is None or len(row) == usual:
        return row
    row = [value for value, cell in zip(row, dialect.cells(line), strict=False) if cell.strip()]
    return [math.nan] * usual if len(row) < usual <= len(dialect.cells(padded)) else row
