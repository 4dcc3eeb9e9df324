"""Cells that hold more than a number: a unit, as in "2.4 GHz", or a complex value, as in "0.1 - 0.2i".

Such a cell is first closed up to its number and a tag, so that the rows split like any others. The tags are read
once the columns are known.
"""

import re
from collections import Counter

import numpy as np

from analysis.arrays import Reals
from labkit.files.traces.block import Block
from labkit.files.traces.dialect import TAG, Dialect
from labkit.files.traces.meaning import understand
from labkit.files.traces.prefixes import SIZES, UNIT, without_prefix
from labkit.files.traces.words import hertz_unit
from labkit.files.units import FREQUENCY

_NUMBER = r"(?:\d+(?:\.\d*|,\d+(?![\d.]))?|\.\d+)(?:e[-+]?\d+)?"
_ROW = re.compile(r"""[\s"',;|(]*[-+−]?[.,]?\d""")
_GAP_FIRST = re.compile(r"""[\s"]*(?:nan|n/?a|[-+]?inf[a-z]*|#[a-z/0]+[!?]?)[\s",;|]+[-+(]?[.,]?\d""", re.IGNORECASE)
_EXTRA = re.compile(
    r"(?<=[\d.])(?:"
    rf" *(?P<sign>[-+−–] *[-+]?) *(?:(?P<before>{_NUMBER}) ?\*? ?(?:im|[ij])|[ij] ?\*? ?(?P<after>-?{_NUMBER}))"
    rf"(?: ?(?P<ohms>(?-i:{UNIT})))?"
    rf"|(?: ?(?P<db>db|(?-i:{UNIT})))?(?: +/ +| *[∠<] *|(?<=db),(?=[^,]*°\)))(?P<angle>[-+]?{_NUMBER})(?: ?(?:°|deg))?"
    rf"|[ \u00a0\u202f]?(?P<unit>[kmgtкмг]?(?:hz|гц)|db|дб|mm|%|(?-i:{UNIT}))"
    r"|(?P<prefix>(?-i:[kKMGmuµμ]| [kmµμ]))"
    r"|(?P<ratio> ?: ?1(?:\.0+)?)"
    r""")(?=[\s,;|")]|$)""",
    re.IGNORECASE,
)
_PAIR = re.compile(r"\( *([-+]?[\d.]+(?:e[-+]?\d+)?) *, *([-+]?[\d.]+(?:e[-+]?\d+)?) *\)", re.IGNORECASE)
_ONE_TO = re.compile(r"(?<![\d.:])1 ?: ?(\d+\.\d+|\d+,\d+(?=[;\t]|$))(?![\d:])")  # an SWR written as 1:1.5
_BRACKETED = re.compile(rf"\(([^()]*{TAG}[^()]*)\)")
_NOT_BARE = re.compile(r'[^\d\s.,;"eE+-]')
_TAGS = re.compile(f'{TAG}[^\\s,;|"]*')


def has_extras(sample: list[str]) -> bool:
    rows = [line for line in sample if _ROW.match(line)]
    dressed = [
        row for row in rows if _NOT_BARE.search(row) and any(one.search(row) for one in (_EXTRA, _PAIR, _ONE_TO))
    ]
    # A prefix may stand on only the largest values.
    prefixed = [row for row in dressed if any(found["prefix"] for found in _EXTRA.finditer(row))]
    return 2 * len(dressed) > len(rows) or len(prefixed) > 2


def tagged(lines: list[str]) -> list[str]:
    return [
        _BRACKETED.sub(
            r"\1", _EXTRA.sub(_tag, _PAIR.sub(rf"\1{TAG}j\2", _ONE_TO.sub(r"\1:1", line) if ":" in line else line))
        )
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
        tag = (found["ohms"] or "") + "j" + "-" * is_negative + size.lstrip("-")
    elif found["angle"]:
        tag = (found["db"] or "") + "∠" + found["angle"]
    else:
        tag = "SWR" if found["ratio"] else found["unit"] or found["prefix"].strip()
    return TAG + tag.replace(",", ".")


def read_tags(block: Block, lines: list[str], dialect: Dialect) -> None:
    """Put each column's unit in its heading, and the second halves of complex cells beside it."""
    rows = [dialect.cells(lines[number - 1]) for number in block.lines]
    for column in block.filled():
        tags = [row[column].partition(TAG)[2].strip(" \"'") if column < len(row) else "" for row in rows]
        parts = [re.split("([j∠])", tag, maxsplit=1) for tag in tags]
        units = [part[0] for part in parts]
        sizes = _take_unit(block, column, units) if any(units) else 1.0
        block.values[:, column] *= sizes
        if kinds := {part[1] for part in parts if len(part) > 1}:
            second = np.array([dialect.number(part[2]) if len(part) > 1 else 0.0 for part in parts])
            block.make_complex(column, second if "∠" in kinds else second * sizes, is_polar="∠" in kinds)


def _take_unit(block: Block, column: int, units: list[str]) -> Reals:
    """Put the usual unit in the heading, and give each cell's size in it: a column may go from 999 MHz to 1 GHz."""
    if set(units) <= set(SIZES):
        role = block.headings[column].role
        is_frequency = role == "frequency" or (role is None and column == block.filled()[0])
        if not is_frequency or not set(units) <= {"", *"kKMG"}:
            return np.array([SIZES[unit] for unit in units])
        units = [unit and f"{unit}Hz" for unit in units]
    usual = Counter(filter(None, units)).most_common(1)[0][0]
    if hertz := hertz_unit(usual):
        sizes = {unit: float(FREQUENCY.factor(hertz_unit(unit) or hertz) or 1) for unit in set(units)}
    else:
        sizes = {unit: SIZES.get(unit or usual) or without_prefix(f"[{unit or usual}]")[1] for unit in {*units}}
    block.names[column] = f"{block.names[column]} [{usual}]".strip()
    block.headings[column] = understand(block.names[column])
    return np.array([sizes[unit] for unit in units]) / sizes[usual]
