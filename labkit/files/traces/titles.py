"""What the text above a table says of it: the quantity, and what tells one sweep from the next."""

import re

import numpy as np

from labkit.files.text import excerpt
from labkit.files.traces.block import Block
from labkit.files.traces.meaning import Heading, hints_at_db10, understand
from labkit.files.traces.options import QUANTITIES
from labkit.files.traces.vocabulary import spelled_plainly
from labkit.files.traces.words import words_of

_STATED_FORMAT = re.compile(r"\W*(?:(?:data|y(?: axis)?)[\W_]*units?|(?:trace |data )?format)\b(.*)", re.IGNORECASE)
_FILE_NAME = re.compile(r"\S+\.[a-z]{3,4}\b")
_SETTING = re.compile(r"\w+ ?= ?[^\s;,{}]+")
_NAMES = ("swr", "return-loss", "reflection")
_LINES_SEARCHED = 25


def stated_format(block: Block) -> Heading | None:
    """By a setting such as "Format: SWR"."""
    stated = [understand(found[1]) for note in block.notes if (found := _STATED_FORMAT.match(note))]
    return next((one for one in stated if one.role in QUANTITIES), None)


def may_be_db10(block: Block, column: int) -> bool:
    """By the column's heading or a title. The other columns' headings do not count."""
    titles = [note for note in block.notes[-_LINES_SEARCHED:] if not _is_row_of_headings(note, block)]
    return any(map(hints_at_db10, [block.names[column], *titles]))


def _is_row_of_headings(note: str, block: Block) -> bool:
    return any(block.names) and all(name in note for name in block.names)


def titled_quantity(block: Block) -> Heading | None:
    """By a title such as "VSWR vs Frequency", if only one quantity is named. Other words in it leave a doubt."""
    found = []
    for note in block.notes[-_LINES_SEARCHED:]:
        if _is_row_of_headings(note, block):
            continue
        title = _FILE_NAME.sub("", note[:300])
        heading = understand(title)
        named = {word.meaning for word in words_of(spelled_plainly(title), []) if word.meaning in _NAMES}
        if len(named) > 1:
            return None
        if (named or heading.parameter) and heading.role in QUANTITIES and heading.scale == 1:
            found.append(heading._replace(is_doubtful=heading.is_doubtful or bool(heading.label)))
    return found[-1] if len({heading.role for heading in found}) == 1 else None


def sweep_labels(sweeps: list[tuple[Block, slice]]) -> list[str]:
    """Each sweep by the variables or headings that it does not share with all the rest, or else by its line."""
    facts = [_facts(block, rows) for block, rows in sweeps]
    shared = set(facts[0]).intersection(*facts)
    labels = [" ".join([fact for fact in own if fact not in shared][:3]) for own in facts]
    return [
        excerpt(label) if label and labels.count(label) == 1 else f"from line {block.lines[rows][0]}"
        for label, (block, rows) in zip(labels, sweeps, strict=True)
    ]


def _facts(block: Block, rows: slice) -> list[str]:
    values = block.values[rows]
    steady = np.flatnonzero((values == values[0]).all(axis=0))
    variables = [f"{block.names[column] or f'column {column + 1}'} = {values[0, column]:g}" for column in steady]
    settings = [found for note in block.notes[-_LINES_SEARCHED:] for found in _SETTING.findall(note[:2000])]
    return variables + (settings or block.names)
