"""How a file writes its rows of numbers: the separator, the decimal mark, quotes and digit groups."""

import csv
import itertools
import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

TAG = "‖"  # parts a cell's number from its unit or second half (see cells.py)
_MISSING = re.compile(
    r"""\W*(?:nan(?:\(ind\))?|n/?a|null|none|err\w*|value|ref|name|num|div/0|1\.#(?:ind|qnan)\d*)?\W*""", re.I
)
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # as East Asian keyboards type
_ACCOUNTING = re.compile(r"\((\d+[.,]\d+)\)|(\d+[.,]\d+)-")  # a spreadsheet's ways with negative numbers
_TIME_OF_DAY = re.compile(r" \d\d?:\d\d")
_REMARK = re.compile(r"(?<=[\s,;])(?:#(?!N/A|DIV/0!|VALUE!|REF!|NAME\?|NUM!)|!|//).*")
_STARTS_WITH_NUMBER = re.compile(r"""[\s"',;|]*[-+−]?[.,]?\d""")
_GROUPING = re.compile(r"(?<=\d)[ \u00a0\u202f'’](?=\d{3}(?!\d))")
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_DRESSED_NUMBER = re.compile(
    r"""["'=]*([-+−–]?(?:[\d.,]+(?:[ed][-+−]?\d+)?|inf(?:inity)?|∞))(?: ?(?:db|°))?["']*""", re.IGNORECASE
)


@dataclass(frozen=True)
class Dialect:
    """`separator` is None for runs of blanks. `decimal` is empty where some columns have points and others commas."""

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
        if not cell.isascii():
            cell = cell.partition(TAG)[0].translate(_FULL_WIDTH)
        found = _DRESSED_NUMBER.fullmatch(_GROUPING.sub("", cell.strip().rstrip(",")))
        if not found:
            owed = _ACCOUNTING.fullmatch(cell.strip())
            return -self.number(owed[1] or owed[2]) if owed else math.nan
        text = found[1].lower().replace("−", "-").replace("–", "-").replace("d", "e").replace("∞", "inf")
        if self.decimal and _GROUPED[self.decimal].fullmatch(text):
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


def sample_rows(lines: Sequence[str]) -> list[str]:
    """Rows from all over the file, so that title lines are outvoted. Odd steps do not lock on to blank lines."""
    for count in (20, 700):
        spread = [line[:2000] for line in lines[:: (len(lines) // count) | 1]]
        if len(rows := [line for line in spread if starts_with_number(line)]) >= 12:
            return rows
    if len(spread) < len(lines):  # a few rows, lost among empty ones
        rows = [line[:2000] for line in itertools.islice(filter(starts_with_number, lines), 200)]
    return rows or [line for line in spread if re.search(r"\d", line)]


def is_gap(cell: str) -> bool:
    return len(cell) < 100 and _MISSING.fullmatch(cell) is not None


def starts_with_number(line: str) -> bool:
    return _STARTS_WITH_NUMBER.match(line) is not None


def sniff(lines: Sequence[str]) -> Dialect:
    sample = sample_rows(lines)
    votes = Counter(_separator_of(line) for line in reversed(sample))
    separator = votes.most_common(1)[0][0] if votes else None
    marks = Counter(_decimal_of(cell) for line in sample for cell in Dialect(separator, ".").cells(line))
    if 10 * min(marks[","], marks["."]) > len(sample):
        return Dialect(separator, "")
    # A file with nothing but "1,234" has decimal commas: no trace reads thousands of dB.
    has_commas = marks[","] > marks["."] or (marks[",?"] > 0 and not marks["."] and not marks[".?"])
    return Dialect(separator, "," if has_commas else ".")


def _without_remark(line: str) -> str:
    is_marked = "#" in line or "!" in line or "//" in line
    return _REMARK.sub("", line).rstrip() if is_marked and '"' not in line and starts_with_number(line) else line


def _separator_of(line: str) -> str | None:
    bare = re.sub(r'"[^"]*"', "0", _TIME_OF_DAY.sub("", _without_remark(line))).strip()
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
