"""Column headings: finding them above the numbers, and what each one means."""

import re
from typing import Literal, NamedTuple

from labkit.files.traces.dialect import Dialect

Role = Literal[
    "db",
    "return-loss",
    "linear",
    "swr",
    "real",
    "imaginary",
    "resistance",
    "reactance",
    "degrees",
    "radians",
    "other",
]


def _word(pattern: str) -> re.Pattern[str]:
    """Whole words only, where digits and underscores do not count as letters."""
    return re.compile(rf"(?<![^\W\d_])(?:{pattern})(?![^\W\d_])", re.IGNORECASE)


FREQUENCY_UNIT = _word("[kmgt]?hz")
FREQUENCY_NAME = re.compile(r"fr[eé][qck]|stimulus|hz(?![a-z])|^\W*f(?![a-z0-9])|частота|频率|周波数", re.IGNORECASE)
OTHER_AXIS = _word("time|distance|theta|phi|[nµup]s|sec|power")
_SETTING = re.compile(r"\W*(\w+[ _-])?(units?|start|stop|cent(er|re)|span)\b", re.IGNORECASE)
_UNIT_TOKEN = re.compile(r"[\[(/].*|in|[kmg]?hz|deg|loss|mag|part", re.IGNORECASE)
_PARAMETER = re.compile(
    r"(?<![a-z])(?:db|mag|ang|re|im)?([szy])t?\s?(?:[(\[]\s*([\w:.]+)\s*,\s*([\w:.]+)\s*[)\]]|(\d+)(?:\(\d\))?,\s?(\d+)|(\d)(\d)(?!\d))",
    re.I,
)
_OHMS = _word("ohms?|Ω|impedance|z|zin")
_ROLES: tuple[tuple[Role, re.Pattern[str]], ...] = (
    (
        "other",
        _word(
            r"gain\w*|realizedgain\w*|directivity|efficiency|delay|ref\W*imp\w*|reference_ohm|simulated|uncertainty|z0|zo|limit|index|dbi|axial\w*"
        ),
    ),
    ("swr", _word("v?swrt?|roe|ros")),
    ("degrees", _word("deg|degrees?|°")),
    ("radians", _word("rad|radians?")),
    ("degrees", _word("phase|ph|[cf]?ang|angs|angle|arg|fase")),
    ("resistance", _word("resistance|^\\W*rs?(?=\\W*(ohms?|Ω)?\\W*$)")),
    ("reactance", _word("reactance|^\\W*j?xs?(?=\\W*(ohms?|Ω)?\\W*$)")),
    ("real", _word("re|real|res")),
    ("imaginary", _word("im|imag|imaginary|ims")),
    ("return-loss", _word(r"return\W?_?loss|rl")),
    ("db", _word(r"db|dbs|dbm|log\W?mag\w*|mlog")),
    ("linear", _word(r"lin|linear|lin\W?mag\w*|mlin|mags?|magnitude|abs|rho|gamma")),
)


class Heading(NamedTuple):
    """`parameter` is, say, "s11", or empty. `port` is None unless the heading numbers it."""

    role: Role | None
    parameter: str
    port: int | None


def understand(name: str) -> Heading:
    name = name[:300]
    role = next((role for role, pattern in _ROLES if pattern.search(name)), None)
    found = _PARAMETER.search(name)
    letter, first, second = [group.lower() for group in found.groups() if group] if found else ("", "", "")
    if first != second or letter == "y":
        return Heading("other", "", None)
    if letter == "z" or _OHMS.search(name):
        in_ohms: dict[Role | None, Role] = {"real": "resistance", "imaginary": "reactance"}
        role = role if role in ("resistance", "reactance") else in_ohms.get(role, "other")
    digits = re.search(r"\d+", first)
    return Heading(role, f"{letter}{first}{second}", int(digits[0]) if digits else None)


def column_names(notes: list[str], width: int, dialect: Dialect) -> list[str]:
    """The heading of each column, joined with any rows of units below it."""
    rows = [[] if _SETTING.match(line) else _split(line, width, dialect) for line in notes[-25:]]
    naming = [place for place, row in enumerate(rows) if row and _names_axis(row)]
    if not naming:
        last = rows[-1] if rows else []
        return last if any(understand(name) != Heading(None, "", None) for name in last) else [""] * width
    top = naming[-1]
    if top and rows[top - 1] and FREQUENCY_UNIT.fullmatch(rows[top][0].strip("[]() ")) and _names_axis(rows[top - 1]):
        top -= 1  # the last line held only the units
    return [" ".join(cells).strip() for cells in zip(*filter(None, rows[top : top + 3]), strict=True)]


def _names_axis(row: list[str]) -> bool:
    return any(FREQUENCY_NAME.search(cell) for cell in row) or bool(
        OTHER_AXIS.search(row[0]) and understand(row[1]).role
    )


def _split(line: str, width: int, dialect: Dialect) -> list[str]:
    """The line as `width` headings, or nothing. Headings hold commas and blanks more freely than numbers do."""
    line = re.sub(r"^\s*[#!%]+ *(DATA\s+(?!UNIT))?", "", line, flags=re.IGNORECASE)
    words: list[str] = []
    for word in line.split():
        is_unit = words and (_UNIT_TOKEN.fullmatch(word) or words[-1].endswith(("/", " in")))
        words[-1:] = [f"{words[-1]} {word}"] if is_unit else [*words[-1:], word]
    attempts = [
        Dialect("\t", ".").cells(line) if "\t" in line else [],
        re.split(r"\s{2,}", line.strip()),
        re.findall(r'"[^"]*"\S*', line),
        re.split(r"[;,](?![^(\[]{0,40}[)\]])(?!(?<=\d,)\d)", line),
        words,
        line.split(),
    ]
    if dialect.separator:
        attempts.insert(0, dialect.cells(line))
    for attempt in attempts:
        cells = [cell.replace('"', "").strip() for cell in attempt]
        while len(cells) > width and not cells[-1]:
            cells.pop()
        # A last column of remarks may have its heading and nothing under it.
        has_spare = (
            attempt is attempts[0] and dialect.separator and len(cells) > width and FREQUENCY_NAME.search(cells[0])
        )
        if len(cells) == width or (
            has_spare and understand(cells[width]) == Heading(None, "", None) and not cells[width][:1].isdigit()
        ):
            return cells[:width]
    return []
