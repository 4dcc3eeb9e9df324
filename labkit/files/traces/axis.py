"""Which column of a table holds the frequencies, and in what unit. A table against anything else is refused."""

import re

import numpy as np

from analysis.arrays import Reals
from labkit.errors import InputError
from labkit.files.text import excerpt
from labkit.files.traces.block import Block
from labkit.files.traces.meaning import ANGLES
from labkit.files.traces.options import ReadOptions
from labkit.files.traces.words import hertz_unit

_STATED_UNIT = re.compile(r"\W*(?:freq\w*|x|stimulus)[\W_]*units?\b(.*)", re.IGNORECASE)
_NO_SPAN = re.compile(r"\W*(?:(?:freq\w* )?span[\s,;:=\"+]+0[.,]?0*(?:e[-+]?0+)?\W*(?:.?hz)?|x\W?unit\W+.?s)\W*$", re.I)
_PATTERN_WORDS = re.compile(r"(?<![a-z])(theta|phi|azimuth|elevation|far.?field)(?![a-z]|\w*\s*=)", re.IGNORECASE)


def frequency_column(block: Block, options: ReadOptions, name: str) -> int:
    if options.frequency_column is not None:
        return block.find(options.frequency_column, "--frequency-column", name)
    filled = block.filled()
    named = [column for column in filled if block.headings[column].role == "frequency"]
    if named:
        return _named_column(block, named, options, name)
    first = filled[0]
    is_counted = len(filled) > 2 and _counts_rows(block.values[:, first])
    axis = filled[1] if is_counted and _may_be_frequencies(block.numbers(filled[1])) else first
    _check_unnamed(block, axis, options, name)
    return axis


def frequency_unit(block: Block, column: int, options: ReadOptions, name: str) -> tuple[str, list[str]]:
    """The unit, and a warning if it had to be judged from the size of the numbers."""
    stated = [found[1] for note in block.notes if (found := _STATED_UNIT.match(note))]
    for text in (options.unit or "", block.names[column], *stated):
        if text and (unit := hertz_unit(text)):
            return unit, []
    top = float(block.numbers(column).max())
    unit = "GHz" if top <= 110 else "MHz" if top <= 110e3 else "Hz"
    doubt = (
        f"{name} gives no frequency unit. Numbers up to {top:g} were taken as {unit}; if that is wrong, give --unit."
    )
    return unit, [doubt] * (top < 1e8)


def _named_column(block: Block, named: list[int], options: ReadOptions, name: str) -> int:
    """A design variable may be a frequency too, but it is not swept, or is not called one."""
    swept = [column for column in named if block.varies(column)]
    if not swept and len(block.values) > 1:
        others = [column for column in block.filled() if block.varies(column)]
        if any(block.headings[column].role == "direction" for column in others):
            raise _pattern(name, "it has one frequency and many angles")
    named = swept or named
    named = [column for column in named if not block.headings[column].is_doubtful] or named
    if len(named) > 1:  # the sweep itself has far more values than a variable that is stepped
        counts = {column: len(np.unique(block.numbers(column))) for column in named}
        named = [column for column in named if counts[column] >= min(10, max(counts.values()))]
    return named[0] if options.column is None else axis_beside(named, block.find(options.column, "--column", name))


def axis_beside(axes: list[int], column: int) -> int:
    """Of several traces side by side, each with its own frequencies, those that belong to `column`."""
    return max((axis for axis in axes if axis <= column), default=axes[0])


def _check_unnamed(block: Block, axis: int, options: ReadOptions, name: str) -> None:
    heading, title, numbers = block.headings[axis], excerpt(block.names[axis]), block.numbers(axis)
    others = [column for column in block.filled() if column != axis and _may_be_frequencies(block.numbers(column))]
    cure = f" If {block.describe(others[0])} is the frequency, give --frequency-column." if others else ""
    if heading.role == "direction" or (heading.role in ANGLES and not heading.parameter):
        raise _pattern(name, f"its x axis is {title}")
    settings = [f"its header says {excerpt(note)}" for note in block.notes if _NO_SPAN.match(note[:100])]
    if heading.role == "time" or settings:
        raise InputError(
            f"{name} holds no frequency trace: {settings[0] if settings else f'its x axis is {title}'}. It is a "
            f"time-domain or zero-span sweep: turn the transform off, set a span, and save again.{cure}"
        )
    if heading.role == "other" and not heading.parameter and not _counts_rows(numbers):
        raise InputError(f"{name} holds no frequency trace: its x axis is {title}. Export S11 against frequency.{cure}")
    is_called_x = heading.role in (None, "reactance") and _may_be_frequencies(numbers)
    if heading.says_something and heading.role != "other" and not is_called_x:
        raise InputError(f"{name} has no column of frequencies with numbers in it. Export it too.{cure}")
    if options.unit is None and _spans_angles(numbers):
        sign = f"{block.describe(axis)} runs from {numbers.min():g} to {numbers.max():g}, like an angle"
        raise _pattern(name, sign, " If these are frequencies, give --unit." * bool(numbers.min() == 0))
    if numbers.min() < 0 and others:
        raise InputError(f"{name}: {block.describe(axis)} has negative numbers, which are no frequencies.{cure}")
    if not any(block.names) and any(_PATTERN_WORDS.search(note) for note in block.notes[-3:]) and numbers.max() <= 360:
        raise _pattern(name, "its headings name angles")


def _pattern(name: str, sign: str, cure: str = "") -> InputError:
    return InputError(
        f"{name} holds a radiation pattern, and no frequency trace: {sign}. Export S11 against frequency.{cure}"
    )


def _spans_angles(numbers: Reals) -> bool:
    """From 0 to 180 or 360, or the same about 0, with or without the last step."""
    low, high = numbers.min(), numbers.max()
    if low not in (0, -90, -180) or len(numbers) < 10:
        return False
    step = np.diff(np.unique(numbers)).max(initial=0)
    return any(np.isclose(high - low + extra, turn) for turn in (180, 360) for extra in (0, step))


def _counts_rows(values: Reals) -> bool:
    return values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def _may_be_frequencies(numbers: Reals) -> bool:
    steps = np.diff(numbers)
    return numbers.min() >= 0 and max((steps > 0).sum(), (steps < 0).sum()) >= 0.95 * len(steps)
