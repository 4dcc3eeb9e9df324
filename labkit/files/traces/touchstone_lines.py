"""The lines of a Touchstone file, sorted into options, keywords, comments and rows of numbers."""

import math
from dataclasses import dataclass, field

from labkit.errors import InputError
from labkit.files.text import excerpt
from labkit.files.traces.dialect import Dialect, starts_with_number
from labkit.files.traces.option_line import OptionLine, is_option_line, read_option_line
from labkit.files.traces.rows import Rows, pieces

_PADDING = ' \t,;"\u00a0'  # what a spreadsheet puts round a line
_PASSED_OVER = ("begin information", "noise data", "end")


@dataclass
class Contents(Rows):
    options: OptionLine = field(default_factory=OptionLine)
    has_option_line: bool = False
    keywords: dict[str, str] = field(default_factory=dict)
    comments: list[str] = field(default_factory=list)


def scan(lines: list[str], dialect: Dialect, name: str) -> Contents:
    contents, section, has_bare_mark = Contents(), "", False
    for number, whole in pieces(lines, dialect):
        if not isinstance(whole, str):
            if section == "reference":
                contents.keywords[section] += " " + " ".join(lines[row - 1] for row in whole.lines)
            elif section not in _PASSED_OVER:
                contents.add_all(whole)
            continue
        padded, _, comment = whole.partition("!")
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
            has_bare_mark |= line == "#"
            _take_marked_line(line, contents, f"{name}, line {number}")
        elif section == "reference":
            contents.keywords[section] += f" {line}"
        elif line.upper() == "END":
            continue
        elif contents.counts or (contents.has_option_line and starts_with_number(line)) or _is_row(line, dialect):
            contents.add(_row(padded, dialect, contents, f"{name}, line {number}"), number)
        # Anything else is a title or a row of headings that someone typed above the numbers.
    contents.has_option_line |= has_bare_mark
    return contents


def _take_marked_line(line: str, contents: Contents, place: str) -> None:
    if not is_option_line(line):
        contents.comments.append(line[1:])
    elif not contents.has_option_line:
        contents.options, contents.has_option_line = read_option_line(line, place), True
    elif contents.counts and read_option_line(line, place) != contents.options:  # the standard ignores a further one
        raise InputError(f"{place}: a second option line differs from the first. Put each block in its own file.")


def _is_row(line: str, dialect: Dialect) -> bool:
    row = dialect.numbers(line)
    return len(row) > 1 and sum(math.isnan(value) for value in row) < len(row) / 2


def _row(padded: str, dialect: Dialect, contents: Contents, place: str) -> list[float]:
    """A cell without a value is NaN. A spreadsheet also leaves empty cells where the file had runs of blanks."""
    line = padded.strip(_PADDING if '"' not in padded else " \t")
    row = dialect.numbers(line)
    if math.isnan(sum(row)) and not dialect.has_only_gaps(line):
        raise InputError(f"{place}: {excerpt(line)} is no row of numbers. Mend it, or start it with '!'.")
    if dialect.separator is None or (contents.counts and len(row) == contents.counts[-1]):
        return row
    usual = contents.counts[-1] if contents.counts else 0
    row = [value for value, cell in zip(row, dialect.cells(line), strict=False) if cell.strip()]
    has_lost_cell = len(row) == usual - 1 and usual % 2 and contents.counts[0] == usual == contents.counts[-2:][0]
    return [math.nan] * usual if has_lost_cell and len(dialect.cells(padded)) >= usual < 9 else row
