"""Finding the column headings in the text above the numbers."""

import re
from collections.abc import Iterator

from labkit.files.traces.dialect import Dialect
from labkit.files.traces.meaning import ANGLES, AXES, understand

_SETTING = re.compile(r"\W*(\w+[ _-])?(units?|start|stop|cent(er|re)|span|offset|step)\b", re.IGNORECASE)
_UNIT = r"[kmgкмг]?(?:hz|гц)|db|дб|deg|rad|ohms?"
_TRAILING_WORD = re.compile(rf"[\[(/].*|in|loss|mag|part|{_UNIT}", re.IGNORECASE)
_BARE_UNIT = re.compile(rf"\W*(?:{_UNIT})\W*", re.IGNORECASE)
_NEXT_QUANTITY = re.compile(r"\s+(?=[SZ]\d\d|V?SWR|Return)", re.IGNORECASE)
_COMPLEX = re.compile(r"(?<!\S)(\S+)\(complex\)")  # MDIF gives one name to two columns
_LINES_SEARCHED = 25


def column_names(notes: list[str], width: int, dialect: Dialect) -> list[str]:
    """The heading of each column, joined with any rows of units below it."""
    lines = [line for line in notes[-_LINES_SEARCHED:] if not _SETTING.match(line)]
    rows: list[list[str]] = []  # upwards from the numbers
    for place in reversed(range(len(lines))):
        rows.append(_split(lines[place], width, dialect))
        if rows[-1] and _names_axis(rows[-1]) and (len(rows) == 1 or not _is_setting(rows[-1])):
            above = _split(lines[place - 1], width, dialect) if place else []
            if above and _BARE_UNIT.fullmatch(rows[-1][0]) and _names_axis(above):
                rows.append(above)  # the line below it held only the units
            elif groups := _spanning_parameters(above, rows[-1]):
                rows.append(groups)
            return [" ".join(cells).strip() for cells in zip(*filter(None, rows[::-1][:3]), strict=True)]
    last = rows[0] if rows and lines[-1] is notes[-1] else []
    return last if any(understand(name).says_something for name in last) else [""] * width


def _is_setting(row: list[str]) -> bool:
    """Such as "Frequency,2.45 GHz"."""
    return len(row) > 1 and re.fullmatch(r"[-+\d.,eE]+(\s*\w*Hz)?", row[1]) is not None


def _spanning_parameters(above: list[str], names: list[str]) -> list[str]:
    """A spreadsheet's "S11" in a merged cell over "dB" and "deg", repeated for each column. Empty if there is none."""
    if not above or above[0] or any(understand(name).parameter for name in names):
        return []
    spread = [""]
    for cell in above[1:]:
        spread.append(cell or spread[-1])
    return spread if any(understand(cell).parameter for cell in spread) else []


def _names_axis(row: list[str]) -> bool:
    headings = [understand(name) for name in row]
    return any(heading.role == "frequency" for heading in headings) or (
        headings[0].role in (*AXES, *ANGLES) and any(heading.says_something for heading in headings[1:])
    )


def _split(line: str, width: int, dialect: Dialect) -> list[str]:
    """The line as `width` headings, or nothing."""
    line = re.sub(r"^\s*(?:[#!%]+|//) *(DATA\s+(?!UNIT))?", "", line, flags=re.IGNORECASE)
    line = _COMPLEX.sub(r"re(\1) im(\1)", line)
    attempts = []
    for attempt in _ways_to_split(line, dialect):
        cells = [cell.replace('"', "").strip() for cell in attempt]
        while len(cells) > width and not cells[-1]:
            cells.pop()
        if len(cells) == width and all(cell.count("(") == cell.count(")") for cell in cells):
            return cells
        attempts.append(cells)
    # Columns at the end may have a heading and no numbers, or numbers and no heading.
    for cells in attempts[:5]:
        is_whole = all(cell.count("(") == cell.count(")") and not cell[:1].isdigit() for cell in cells)
        if len(cells) > 1 and is_whole and understand(cells[0]).role == "frequency" and any(cells[1:]):
            return (cells + [""] * width)[:width]
    return next((cells for cells in attempts if len(cells) == width), [])


def _ways_to_split(line: str, dialect: Dialect) -> Iterator[list[str]]:
    """Headings hold commas and blanks more freely than numbers do, and may have another separator."""
    yield dialect.cells(line) if dialect.separator else []
    yield Dialect("\t", ".").cells(line) if "\t" in line else []
    yield re.split(r"\s{2,}", line.strip())
    listed = re.split(r"[;,](?![^(\[]{0,40}[)\]])(?!(?<=\d,)\d)", line)
    yield listed
    yield re.findall(r'"[^"]*"\S*', line)
    yield _joined(listed, _BARE_UNIT)
    yield _joined(line.split(), _TRAILING_WORD)
    yield line.split()
    yield _NEXT_QUANTITY.split(line.strip())


def _joined(pieces: list[str], trailing: re.Pattern[str]) -> list[str]:
    """Each unit joined to the name before it."""
    names: list[str] = []
    for piece in pieces:
        is_open = names and (names[-1].endswith(("/", " in")) or names[-1].count("[") > names[-1].count("]"))
        if names and (is_open or trailing.fullmatch(piece)):
            names[-1] += f" {piece.strip()}"
        else:
            names.append(piece)
    return names
