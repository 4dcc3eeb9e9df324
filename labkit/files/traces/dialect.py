"""How a file writes its rows of numbers: the separator, the decimal mark, quotes and digit groups."""

import csv
import math
import re
from array import array
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from analysis.arrays import Reals

TAG = "‖"  # parts a cell's number from its unit or second half (see cells.py)
_MISSING = re.compile(
    r"""\W*(?:nan(?:\(ind\))?|n/?a|null|none|err\w*|value|ref|name|num|div/0|1\.#(?:ind|qnan)\d*)?\W*""", re.I
)
_REMARK = re.compile(r"(?<=[\s,;])(?:#(?!N/A|DIV/0!|VALUE!|REF!|NAME\?|NUM!)|!|//).*")
_SHORTEST_RUN, _LONGEST_RUN = 16, 4096
_STARTS_WITH_NUMBER = re.compile(r"""[\s"',;|]*[-+−]?[.,]?\d""")
_GROUPING = re.compile(r"(?<=\d)[ \u00a0\u202f'’](?=\d{3}(?!\d))")
_GROUPED = {
    ".": re.compile(r"[-+]?\d{1,3}(,\d{3})+(\.\d*)?"),
    ",": re.compile(r"[-+]?\d{1,3}(\.\d{3})+(,\d*)?"),
}
_DRESSED_NUMBER = re.compile(
    r"""["'=]*([-+−–]?(?:[\d.,]+(?:[ed][-+−]?\d+)?|inf(?:inity)?|∞))(?: ?(?:db|°))?["']*""", re.IGNORECASE
)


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

    def add_all(self, rows: Reals, first_line: int) -> None:
        self.values.frombytes(rows.tobytes())
        self.counts.frombytes(np.full(len(rows), rows.shape[1], np.int64).tobytes())
        self.lines.frombytes(np.arange(first_line, first_line + len(rows), dtype=np.int64).tobytes())


@dataclass(frozen=True)
class Dialect:
    """`separator` is None for runs of blanks."""

    separator: str | None
    decimal: str

    def cells(self, line: str) -> list[str]:
        line = _without_remark(line)
        if self.separator is None:
            return [cell.strip(",;") for cell in line.split()]
        if '"' not in line:
            return line.split(self.separator)
        try:
            return next(csv.reader([line], delimiter=self.separator, skipinitialspace=True))
        except csv.Error:
            return [line]

    def number(self, cell: str) -> float:
        """The cell's value, or NaN if it is empty or holds text."""
        found = _DRESSED_NUMBER.fullmatch(_GROUPING.sub("", cell.partition(TAG)[0].strip().rstrip(",")))
        if not found:
            return math.nan
        text = found[1].lower().replace("−", "-").replace("–", "-").replace("d", "e").replace("∞", "inf")
        if _GROUPED[self.decimal].fullmatch(text):
            text = text.replace("," if self.decimal == "." else ".", "")
        try:
            return float(text.replace(",", "."))
        except ValueError:
            return math.nan

    def numbers(self, line: str) -> list[float]:
        """Every cell's value, without the empty cells at the end."""
        if "_" not in line and (self.decimal == "." or ("." not in line and self.separator != ",")):
            simple = line if self.decimal == "." else line.replace(",", ".")
            try:
                return list(map(float, simple.rstrip(" \t;,").split(self.separator)))
            except ValueError:
                pass
        cells = self.cells(line)
        while cells and not cells[-1].strip():
            cells.pop()
        return [self.number(cell) for cell in cells]

    def has_only_gaps(self, line: str) -> bool:
        """Whether each cell that is no number is empty, or says that it has no value."""
        return all(is_gap(cell) or not math.isnan(self.number(cell)) for cell in self.cells(line))

    def pieces(self, lines: list[str]) -> Iterator[tuple[int, str | Reals]]:
        """Each line with its number, except that a run of plain, like rows comes as one array, which is far quicker."""
        start, size = 0, _SHORTEST_RUN
        while start < len(lines):
            run = lines[start : start + size]
            if (rows := self._plain_rows(run)) is not None:
                yield start + 1, rows
                start, size = start + size, min(4 * size, _LONGEST_RUN)
            elif size > _SHORTEST_RUN:
                size //= 4
            else:
                # The longer the file resists, the less often it is tried.
                run = lines[start : start + max(size, min(start // 4, 256))]
                yield from enumerate(run, start + 1)
                start += len(run)

    def _plain_rows(self, lines: list[str]) -> Reals | None:
        if not (starts_with_number(lines[0]) and starts_with_number(lines[-1])):
            return None
        if self.decimal == ",":
            if self.separator == "," or any("." in line for line in lines):
                return None
            lines = [line.replace(",", ".") for line in lines]
        if self.separator and lines[0].rstrip(" ").endswith(self.separator):
            lines = [line.rstrip(" \t;,") for line in lines]
        try:
            rows = np.loadtxt(lines, delimiter=self.separator, comments=None, ndmin=2)
        except ValueError:
            return None
        return rows if len(rows) == len(lines) and rows.shape[1] > 1 and not np.isnan(rows).any() else None


def spread_sample(lines: Sequence[str], count: int = 100) -> list[str]:
    """Lines from all over the file, so that title lines are outvoted. The odd step does not lock on to blank lines."""
    return [line[:2000] for line in lines[:: (len(lines) // count) | 1]]


def is_gap(cell: str) -> bool:
    return len(cell) < 100 and _MISSING.fullmatch(cell) is not None


def starts_with_number(line: str) -> bool:
    return _STARTS_WITH_NUMBER.match(line) is not None


def sniff(lines: Sequence[str]) -> Dialect:
    spread = spread_sample(lines)
    sample = [line for line in spread if starts_with_number(line)] or [
        line for line in spread if re.search(r"\d", line)
    ]
    votes = Counter(_separator_of(line) for line in reversed(sample))
    separator = votes.most_common(1)[0][0] if votes else None
    marks = Counter(_decimal_of(cell) for line in sample for cell in Dialect(separator, ".").cells(line))
    # A file with nothing but "1,234" has decimal commas: no trace reads thousands of dB.
    has_commas = marks[","] > marks["."] or (marks[",?"] > 0 and not marks["."] and not marks[".?"])
    return Dialect(separator, "," if has_commas else ".")


def _without_remark(line: str) -> str:
    is_marked = "#" in line or "!" in line or "//" in line
    return _REMARK.sub("", line).rstrip() if is_marked and '"' not in line and starts_with_number(line) else line


def _separator_of(line: str) -> str | None:
    bare = re.sub(r'"[^"]*"', "0", _without_remark(line)).strip()
    for separator in ";|":
        if separator in bare.rstrip(separator):
            return separator
    if re.search(r"\d +[-+−]?[.,]?\d", _GROUPING.sub("", bare) if "\t" in bare else bare):
        return None
    return "\t" if "\t" in bare and not re.search(r",\s*\t", bare) else "," if "," in bare else None


def _decimal_of(cell: str) -> str:
    """The decimal mark that a cell proves, or with "?" the one that might also group thousands."""
    cell = _GROUPING.sub("", cell.strip(" \t\"'").rstrip(","))
    marks = re.findall(r"[.,]", cell)
    if not marks or not _DRESSED_NUMBER.fullmatch(cell):
        return ""
    if len(marks) > 1 and len(set(marks)) == 1:
        return "." if marks[0] == "," else ","
    return marks[-1] + "?" * bool(re.fullmatch(r"\+?[1-9]\d{0,2}[.,]\d{3}", cell))
