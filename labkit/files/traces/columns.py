"""Which columns of a table hold the frequency and the reflection, and in what form."""

import re
from dataclasses import dataclass, replace

import numpy as np

from analysis.arrays import Reals
from labkit.errors import InputError
from labkit.files.text import excerpt
from labkit.files.traces.blocks import Block
from labkit.files.traces.headings import FREQUENCY_NAME, FREQUENCY_UNIT, OTHER_AXIS, Heading, Role, understand
from labkit.files.traces.options import QUANTITIES, ReadOptions

_PARTNERS: dict[Role | None, tuple[str, tuple[Role, ...]]] = {
    "real": ("ri", ("imaginary",)),
    "resistance": ("ohms", ("reactance",)),
}
_ANGLES: tuple[Role, ...] = ("degrees", "radians")
_STATED_UNIT = re.compile(r"\W*(?:freq\w*|x|stimulus)[\W_]*units?\b(.*)", re.IGNORECASE)
_STATED_FORMAT = re.compile(r"\W*(?:(?:data|y)[\W_]*units?|(?:trace |data )?format)\b(.*)", re.IGNORECASE)
CHOOSE_QUANTITY = f"--quantity ({', '.join(QUANTITIES)})"


@dataclass(frozen=True)
class Reading:
    """A reflection in one column, or two. `quantity` is None where the heading does not say."""

    quantity: str | None
    column: int
    partner: int | None = None
    port: int | None = None


def describe_column(block: Block, column: int) -> str:
    return f"column {column + 1}" + (f" ({excerpt(block.names[column])})" if block.names[column] else "")


def frequency_column(block: Block, options: ReadOptions, name: str) -> int:
    if options.frequency_column is not None:
        return _chosen_column(block, options.frequency_column, "--frequency-column", name)
    filled = _filled(block)
    named = [column for column in filled if FREQUENCY_NAME.search(block.names[column])]
    if named:
        # Of several traces side by side, each with its own frequencies, take those of the one asked for.
        limit = named[0] if options.column is None else _chosen_column(block, options.column, "--column", name)
        return max(column for column in named if column <= max(limit, named[0]))
    first = filled[0]
    if OTHER_AXIS.search(block.names[first]):
        raise InputError(
            f"{name} holds no frequency trace: its x axis is {excerpt(block.names[first])}. Turn the analyser's "
            "time-domain transform off and save again. If another column is the frequency, give --frequency-column."
        )
    if understand(block.names[first]).parameter or understand(block.names[first]).role not in (None, "other"):
        raise InputError(
            f"{name} has no column of frequencies with numbers in it. Export it too, or give --frequency-column."
        )
    values = block.values
    is_row_count = len(filled) > 2 and values[0, first] in (0, 1) and (np.diff(values[:, first]) == 1).all()
    return (
        filled[1] if is_row_count and (np.diff(values[:, filled[1]]) > 0).all() and values[0, filled[1]] > 0 else first
    )


def frequency_unit(block: Block, column: int, options: ReadOptions, name: str) -> tuple[str, list[str]]:
    """The unit, and a warning if it had to be judged from the size of the numbers."""
    stated = [found[1] for note in block.notes if (found := _STATED_UNIT.match(note))]
    for text in (options.unit or "", block.names[column], *stated):
        if found := FREQUENCY_UNIT.search(text):
            return found[0].upper().replace("HZ", "Hz").replace("K", "k"), []
    top = float(np.nanmax(block.values[:, column]))
    unit = "GHz" if top <= 110 else "MHz" if top <= 110e3 else "Hz"
    doubt = (
        f"{name} gives no frequency unit. Numbers up to {top:g} were taken as {unit}; if that is wrong, give --unit."
    )
    return unit, [doubt] * (top < 1e8)


def choose_reading(block: Block, axis: int, options: ReadOptions, name: str) -> tuple[Reading, list[str]]:
    """The reflection to read, with a warning for each choice that the file left open."""
    headings = [understand(heading) for heading in block.names]
    usable = [column for column in _filled(block) if column != axis and not _is_axis(block, headings, column)]
    readings = [reading for column in usable if (reading := _reading_at(column, usable, headings))]
    warnings = []
    if options.column is not None:
        column = _chosen_column(block, options.column, "--column", name)
        reading = next((reading for reading in readings if reading.column == column), Reading(None, column))
    else:
        if options.port is not None:
            readings = [reading for reading in readings if (reading.port or 1) == options.port]
        readings = readings or [Reading(None, column) for column in usable[:1] if options.quantity and not options.port]
        if not readings:
            found = ", ".join(excerpt(block.names[column]) for column in usable[:8]) or "no values"
            raise InputError(
                f"{name} holds {found}, and not the reflection asked for. Choose with --port, "
                "or --column and --quantity."
            )

        def preference(one: Reading) -> tuple[bool, bool, int, bool, bool]:
            is_asked = one.quantity == options.quantity
            return (
                not is_asked and bool(options.quantity),
                one.quantity is None and not one.port,
                one.port or 1,
                one.column < axis,
                one.partner is None,
            )

        reading = min(readings, key=preference)
        rivals = [one for one in readings if one is not reading and _is_rival(one, reading, block, options)]
        if rivals or (reading.port or 1) != (options.port or 1):
            warnings.append(
                f"{name} has {'several traces' if rivals else 'no S11'}, "
                f"and {describe_column(block, reading.column)} was read. "
                "Choose another with --port or --column."
            )
    reading, doubts = _settled(reading, block, usable, headings, options, name)
    return reading, warnings + doubts


def _filled(block: Block) -> list[int]:
    return np.flatnonzero(~np.isnan(block.values).all(axis=0)).tolist()


def _is_axis(block: Block, headings: list[Heading], column: int) -> bool:
    return bool(FREQUENCY_NAME.search(block.names[column])) and headings[column] == Heading(None, "", None)


def _is_rival(one: Reading, chosen: Reading, block: Block, options: ReadOptions) -> bool:
    """Another trace, as opposed to the same one in another form or a port that was not asked for."""
    if chosen.quantity is None and chosen.port is None:
        return one.column > chosen.column + 1 and bool(np.ptp(block.values[:, one.column]))
    if one.port != chosen.port:
        return chosen.port != (options.port or 1) and one.port is not None
    return one.quantity == chosen.quantity


def _chosen_column(block: Block, choice: int | str, option: str, name: str) -> int:
    width = len(block.names)
    if str(choice).isdecimal():
        matches = [int(choice) - 1] if 1 <= int(choice) <= width else []
    else:
        wanted = str(choice).casefold()
        matches = [column for column in range(width) if wanted == block.names[column].casefold()]
        matches = matches or [column for column in range(width) if wanted in block.names[column].casefold()]
    if not matches or matches[0] not in _filled(block):
        known = ", ".join(describe_column(block, column) for column in _filled(block)[:12])
        raise InputError(f"{name} has no numbers under {option} {choice}. Choose from {known}.")
    return matches[0]


def _reading_at(column: int, usable: list[int], headings: list[Heading]) -> Reading | None:
    role, parameter, port = headings[column]
    if role in ("other", "imaginary", "reactance", *_ANGLES):
        return None
    quantity, roles = _PARTNERS.get(role, (role, _ANGLES))
    partners = [
        other for other in usable if headings[other].role in roles and headings[other].parameter in (parameter, "")
    ]
    partner = min(partners, key=lambda other: (other < column, abs(other - column)), default=None)
    return None if role in _PARTNERS and partner is None else Reading(quantity, column, partner, port)


def _settled(
    reading: Reading,
    block: Block,
    usable: list[int],
    headings: list[Heading],
    options: ReadOptions,
    name: str,
) -> tuple[Reading, list[str]]:
    """Fix the quantity: by the option, else by heading or header, unless the values contradict them."""
    values = block.values[:, reading.column]
    values = values[~np.isnan(values)]
    beside = reading.column + 1 if reading.column + 1 in usable else None
    is_unnamed = beside is not None and headings[beside].role is None and headings[beside].port in (None, reading.port)
    second = np.nan_to_num(block.values[:, beside]) if is_unnamed and reading.partner is None else np.zeros(1)
    stated = [understand(found[1]).role for note in block.notes if (found := _STATED_FORMAT.match(note))]
    said = reading.quantity or next((role for role in stated if role in QUANTITIES), None)
    quantity = options.quantity or _believable(said, values) or _guess(values, second)
    what = describe_column(block, reading.column)
    if quantity is None:
        raise InputError(
            f"{name}: nothing says what {what} holds, and values from {values.min():g} to {values.max():g} "
            f"can be read in more than one way. Say which with {CHOOSE_QUANTITY}."
        )
    is_pair = quantity in ("ri", "ohms")
    if is_pair != (reading.quantity in ("ri", "ohms")):
        reading = replace(reading, partner=None)
    if is_pair and reading.partner is None:
        if beside is None:
            raise InputError(
                f"{name}: --quantity {quantity} needs two columns side by side. Name the first with --column."
            )
        reading = replace(reading, partner=beside)
    elif reading.partner is None and second.max() > 7 and np.abs(second).max() <= 360 and len(usable) == 2:
        reading = replace(reading, partner=beside)
    is_sure = options.quantity or quantity == said or (said, quantity) == ("return-loss", "db")
    doubt = (
        f"{name}: {what} was taken as {QUANTITIES[quantity]}, judging by its values. If that is wrong, give --quantity."
    )
    return replace(reading, quantity=quantity), [] if is_sure else [doubt]


def _believable(said: str | None, values: Reals) -> str | None:
    middle = np.median(values)
    if said in ("linear", "return-loss") and middle < 0:
        return "db"
    if said == "db" and middle > 0 and values.max() > 3 and values.min() > -0.5:
        return "return-loss"
    return None if said == "linear" and middle > 2 else said


def _guess(values: Reals, second: Reals) -> str | None:
    """The quantity that unlabelled values must be, if there is only one. `second` is the column beside."""
    low, high, reach = values.min(), values.max(), np.abs(second).max()
    if reach > 0 and max(reach, -low, high) <= 1.2:
        return "ri" if high > 0 or second.max() > 0 else None
    if np.median(values) < 0 and high < 3:
        return "db"
    if low >= 0 and high <= 1.2:
        return "linear"
    return "return-loss" if -0.5 < low < 0.95 and high < 100 and not reach else None
