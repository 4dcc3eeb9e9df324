"""Cells that hold more than a number: a unit, as in "2.4 GHz", or a complex value, as in "0.1 - 0.2i".

Such a cell is first closed up to its number and a tag, so that the rows split like any others. The tags are read
once the columns are known.
"""

import re
from collections import Counter

import numpy as np

from labkit.files.traces.block import Block
from labkit.files.traces.dialect import TAG, Dialect
from labkit.files.traces.meaning import understand
from labkit.files.traces.words import hertz_unit
from labkit.files.units import FREQUENCY

_NUMBER = r"(?:\d+(?:\.\d*|,\d+(?![\d.]))?|\.\d+)(?:e[-+]?\d+)?"
_ROW = re.compile(r"""[\s"',;|(]*[-+−]?[.,]?\d""")
_GAP_FIRST = re.compile(r"""[\s"]*(?:nan|n/?a|[-+]?inf[a-z]*|#[a-z/0]+[!?]?)[\s",;|]+[-+(]?[.,]?\d""", re.IGNORECASE)
_EXTRA = re.compile(
    r"(?<=[\d.])(?:"
    rf" *(?P<sign>[-+−–] *[-+]?) *(?:(?P<before>{_NUMBER}) ?\*? ?(?:im|[ij])|[ij] ?\*? ?(?P<after>-?{_NUMBER}))"
    r"(?: ?(?P<ohms>ohms?|[ΩΩ]))?"
    rf"|(?: ?(?P<db>db))?(?: +/ +| *[∠<] *|(?<=db),(?=[^,]*°\)))(?P<angle>[-+]?{_NUMBER})(?: ?(?:°|deg))?"
    r"|[ \u00a0\u202f]?(?P<unit>[kmgtкмг]?(?:hz|гц)|db|дб|deg|°|rad|ohms?|[ΩΩ]|ом|mm|%)"
    r"|(?P<prefix>(?-i:[kMG]))"
    r""")(?=[\s,;|")]|$)""",
    re.IGNORECASE,
)
_PAIR = re.compile(r"\( *([-+]?[\d.]+(?:e[-+]?\d+)?) *, *([-+]?[\d.]+(?:e[-+]?\d+)?) *\)", re.IGNORECASE)
_BRACKETED = re.compile(rf"\(([^()]*{TAG}[^()]*)\)")
_NOT_BARE = re.compile(r'[^\d\s.,;"eE+-]')
_TAGS = re.compile(f'{TAG}[^\\s,;|"]*')


def has_extras(sample: list[str]) -> bool:
    rows = [line for line in sample if _ROW.match(line)]
    dressed = [row for row in rows if _NOT_BARE.search(row) and (_EXTRA.search(row) or _PAIR.search(row))]
    return 2 * len(dressed) > len(rows)


def tagged(lines: list[str]) -> list[str]:
    return [
        _BRACKETED.sub(r"\1", _EXTRA.sub(_tag, _PAIR.sub(rf"\1{TAG}j\2", line)))
        if _ROW.match(line) or _GAP_FIRST.match(line)
        else line
        for line in lines
    ]


def untagged(line: str) -> str:
    return _TAGS.sub("", line)


def _tag(found: re.Match[str]) -> str:
    if found["sign"]:
        size = found["before"] or found["after"]
        is_negative = sum(map(found["sign"].count, "-−–")) % 2 != size.startswith("-")
        tag = "Ω" * bool(found["ohms"]) + "j" + "-" * is_negative + size.lstrip("-")
    elif found["angle"]:
        tag = "dB" * bool(found["db"]) + "∠" + found["angle"]
    else:
        tag = found["unit"] or found["prefix"] + "Hz"
    return TAG + tag.replace(",", ".")


def read_tags(block: Block, lines: list[str], dialect: Dialect) -> None:
    """Put each column's unit in its heading, and the second halves of complex cells beside it."""
    rows = [dialect.cells(lines[number - 1]) for number in block.lines]
    for column in block.filled():
        tags = [row[column].partition(TAG)[2].strip(" \"'") if column < len(row) else "" for row in rows]
        parts = [re.split("([j∠])", tag, maxsplit=1) for tag in tags]
        units = [part[0] for part in parts]
        if any(units):
            _take_unit(block, column, units)
        if kinds := {part[1] for part in parts if len(part) > 1}:
            second = np.array([dialect.number(part[2]) if len(part) > 1 else 0.0 for part in parts])
            block.make_complex(column, second, is_polar="∠" in kinds)


def _take_unit(block: Block, column: int, units: list[str]) -> None:
    """A sweep may change its unit on the way, from 999 MHz to 1 GHz."""
    usual = Counter(filter(None, units)).most_common(1)[0][0]
    if hertz := hertz_unit(usual):
        sizes = {unit: float(FREQUENCY.factor(hertz_unit(unit) or hertz) or 1) for unit in set(units)}
        block.values[:, column] *= np.array([sizes[unit] for unit in units]) / sizes[usual]
    block.names[column] = f"{block.names[column]} [{usual}]".strip()
    block.headings[column] = understand(block.names[column])
