"""Which columns of a table hold the reflection."""

import re
from dataclasses import dataclass

from labkit.errors import InputError
from labkit.files.text import excerpt
from labkit.files.traces.block import Block
from labkit.files.traces.meaning import ANGLES, AXES, Heading, understand
from labkit.files.traces.options import PAIRED, ReadOptions

_PAIRS: dict[str | None, tuple[str, tuple[str, ...]]] = {
    "real": ("ri", ("imaginary",)),
    "resistance": ("ohms", ("reactance",)),
    "impedance": ("polar-ohms", ANGLES),
    "parallel-resistance": ("parallel-ohms", ("parallel-reactance",)),
    "conductance": ("siemens", ("susceptance",)),
    "admittance": ("polar-siemens", ANGLES),
}
_SECOND_HALVES = ("imaginary", "reactance", "parallel-reactance", "susceptance", *ANGLES)
_LAST_RESORTS = ("parallel-ohms", "siemens", "polar-siemens")
_STATED_PARAMETERS = re.compile(
    r"\W*(?:meas\w*(?: type)?|(?:s.?)?parameters?|trace\W*\d*)((?:\W+s[1-9]{2})+)\W*$", re.IGNORECASE
)


@dataclass(frozen=True)
class Reading:
    """A reflection in one column, or two. `quantity` is None where the heading does not say."""

    quantity: str | None
    column: int
    partner: int | None = None
    port: int | None = None


def value_columns(block: Block) -> list[int]:
    return [column for column in block.filled() if block.headings[column].role not in AXES]


def choose_reading(block: Block, axis: int, options: ReadOptions, name: str) -> tuple[Reading, list[str]]:
    """The reflection to read, with a warning if the file left the choice open."""
    usable = [column for column in value_columns(block) if column != axis]
    headings = _with_stated_parameters(block, usable)
    found = [reading for column in usable if (reading := _reading_at(column, block, usable, headings))]
    # In "Real antenna S11", the word that made it half of a pair was only a name.
    found = found or [
        Reading(None, column, None, headings[column].port)
        for column in usable
        if headings[column].is_doubtful and headings[column].port
    ]
    if options.column is not None:
        column = block.find(options.column, "--column", name)
        return next((reading for reading in found if reading.column == column), Reading(None, column)), []
    readings = [reading for reading in found if options.port in (None, reading.port or 1)]
    if not readings and usable and options.quantity and not options.port:
        readings = [Reading(None, usable[0])]
    if not readings:
        raise _no_reflection(block, usable, found, name)

    def preference(one: Reading) -> tuple[object, ...]:
        heading = headings[one.column]
        has_half = one.column in block.halves or (one.column + 1 in usable and block.varies(one.column + 1))
        return (
            bool(options.quantity) and one.quantity != options.quantity,
            not heading.says_something,
            one.port or 1,
            options.quantity in PAIRED and one.quantity is None and not has_half,
            one.quantity in _LAST_RESORTS,
            not _varies(one, block),
            bool(heading.label) and not heading.parameter and heading.role in ("db", "linear"),  # "Cable loss (dB)"
            one.column < axis,
            one.quantity == "polar-ohms" or heading.is_doubtful,
            one.partner is None and one.column not in block.halves,
            heading.parameter.startswith("z"),
        )

    reading = min(readings, key=preference) if len(readings) > 1 else readings[0]
    rivals = [one for one in readings if one is not reading and _is_rival(one, reading, block, headings)]
    read = f"{block.describe(reading.column)} was read"
    if rivals:
        listed = ", ".join(str(one.column + 1) for one in rivals[:8]) + ", ..." * (len(rivals) > 8)
        ports = " or --port" * any((one.port or 1) != (reading.port or 1) for one in rivals)
        return reading, [f"{name} has several traces, and {read}. Choose another with --column ({listed}){ports}."]
    if (reading.port or 1) != (options.port or 1) and headings[reading.column].parameter[1:].isdigit():
        return reading, [f"{name} has no S11, and {read}. Give --port {reading.port} to confirm it."]
    return reading, []


def _no_reflection(block: Block, usable: list[int], readings: list[Reading], name: str) -> InputError:
    found = ", ".join(excerpt(block.names[column]) for column in usable[:8]) or "no values"
    roles = {block.headings[column].role for column in usable}
    if readings:
        cure = "Give --port " + " or ".join(map(str, sorted({reading.port or 1 for reading in readings})))
    elif roles & {*_PAIRS, *_SECOND_HALVES}:
        cure = "Half of a complex value cannot give it: export both halves, or S11 in dB"
    else:
        cure = "Export S11" + ". If a column does hold it, give --column and --quantity" * bool(usable)
    return InputError(f"{name} holds {found}, and not the reflection asked for. {cure}.")


def _with_stated_parameters(block: Block, usable: list[int]) -> list[Heading]:
    """Some analysers name the parameters above the table, and only number the columns: LOGMAG1, LOGMAG2."""
    stated = [found[1] for note in block.notes if (found := _STATED_PARAMETERS.match(note))]
    parameters = re.findall(r"\w+", " ".join(stated))
    headings = list(block.headings)
    for column in usable if parameters else ():
        heading = headings[column]
        number = 1 if len(parameters) == 1 else int(heading.label) if heading.label.isdecimal() else 0
        if not heading.parameter and 1 <= number <= len(parameters):
            said = understand(parameters[number - 1])
            role = "other" if said.role == "other" else heading.role
            headings[column] = heading._replace(role=role, parameter=said.parameter, port=said.port)
    return headings


def _varies(reading: Reading, block: Block) -> bool:
    """A column that does not is a limit line, a design variable or a filler."""
    partner_varies = reading.partner is not None and block.varies(reading.partner)
    return block.varies(reading.column) or partner_varies or reading.column in block.halves


def _is_rival(one: Reading, chosen: Reading, block: Block, headings: list[Heading]) -> bool:
    """Another trace, as opposed to the same one in another form or a port that was not asked for."""
    first, second = headings[chosen.column], headings[one.column]
    if not _varies(one, block) or (one.quantity in _LAST_RESORTS and one.quantity != chosen.quantity):
        return False
    if not first.says_something:  # the next column may be its other half
        return one.column > chosen.column + 1 or first.label != second.label
    if (one.port or 1) != (chosen.port or 1):
        return (chosen.port or 1) != 1 and one.port is not None
    is_labelled_apart = first.label != second.label and bool(first.label and second.label)
    return one.quantity == chosen.quantity or (second.says_something and is_labelled_apart)


def _reading_at(column: int, block: Block, usable: list[int], headings: list[Heading]) -> Reading | None:
    role, port = headings[column].role, headings[column].port
    if role in ("other", *_SECOND_HALVES):
        return None
    quantity, roles = _PAIRS.get(role, (None if role == "reflection" else role, ANGLES))
    if column in block.halves:
        return Reading(quantity, column, None, port)
    partner = _partner(column, roles, usable, headings) if headings[column].says_something else None
    if role == "real" and partner is None:  # "S11 R" beside "S11 X"
        quantity, partner = "ohms", _partner(column, ("reactance",), usable, headings)
    return None if role in _PAIRS and partner is None else Reading(quantity, column, partner, port)


def _partner(column: int, roles: tuple[str, ...], usable: list[int], headings: list[Heading]) -> int | None:
    """The other half of a column: of the same parameter and trace, and else the nearest after it."""
    own = headings[column]
    taken = {heading.label for heading in headings if heading.role == own.role} - {own.label}

    def fits(other: int) -> bool:
        half = headings[other]
        if half.role not in roles or half.label in taken:
            return False
        if half.parameter:
            return half.parameter == own.parameter or (not own.parameter and half.parameter == "s11")
        # A bare "Phase" belongs to the column before it, which may be |Z| or S21.
        before = headings[other - 1].role
        is_anothers = before in ("impedance", "admittance", "other") or own.role in ("impedance", "admittance")
        return other - 1 == column or half.role not in ANGLES or not is_anothers

    return min(
        filter(fits, usable),
        key=lambda other: (headings[other].label != own.label, other < column, abs(other - column)),
        default=None,
    )
