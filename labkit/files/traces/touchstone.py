"""Touchstone 1 and 2: any number of ports, as S, Z or Y."""

import math
import re
from array import array
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Complexes, Reals
from analysis.trace import Trace, to_db
from labkit.errors import InputError
from labkit.files.text import excerpt
from labkit.files.traces.damage import check_last_number, cut_off
from labkit.files.traces.dialect import Dialect, sniff, starts_with_number
from labkit.files.traces.options import ReadOptions
from labkit.files.traces.raw import RawTrace, finish, pick_block, polar, says_simulated, sweeps_in
from labkit.files.units import FREQUENCY

_OPTION_LINE = re.compile(
    r"^[ \t\"]*#[ \t]*(?:(?:[kmgt]?hz|[syzhg])[ \t,;]+){1,2}(?:db|ma|ri)\b|^[ \t]*\[version\]", re.I | re.M
)
_SUFFIX = re.compile(r"\.[szy](\d+)p$|\.ts$", re.IGNORECASE)
_FORMATS = {"db": "dB and angle", "ma": "magnitude and angle", "ri": "real and imaginary"}
_NOISE_ROW = 5


def is_touchstone(text: str, name: str) -> bool:
    return bool(_OPTION_LINE.search(text[:200_000]) or _SUFFIX.search(name))


@dataclass
class _Contents:
    """The defaults are the standard's."""

    unit: str = "GHz"
    parameter: str = "s"
    format: str = "ma"
    resistances: list[float] = field(default_factory=lambda: [50.0])
    option_line: str | None = None
    keywords: dict[str, str] = field(default_factory=dict)
    comments: list[str] = field(default_factory=list)
    values: "array[float]" = field(default_factory=lambda: array("d"))
    counts: "array[int]" = field(default_factory=lambda: array("q"))
    lines: "array[int]" = field(default_factory=lambda: array("q"))


def read_touchstone(lines: list[str], name: str, options: ReadOptions) -> Trace:
    if options.quantity or options.column or options.frequency_column:
        raise InputError(f"{name} is Touchstone, whose option line names the columns. Choose a trace with --port.")
    dialect = sniff([line.partition("!")[0] for line in lines[:: (len(lines) // 5000) | 1]])
    if dialect.separator == "\t":
        dialect = Dialect(None, dialect.decimal)
    contents = _scan(lines, dialect, name)
    if not contents.counts:
        raise cut_off(name, "there are no rows of data")
    warnings = [] if "end" in contents.keywords or "!" in lines[-1] else check_last_number(lines, dialect, name)
    if contents.option_line is None:
        warnings.append(f"{name} has no option line, so the standard's '# GHz S MA R 50' was taken. Add the right one.")
    if any("not renormalized" in comment for comment in contents.comments):
        warnings.append(f"{name} is not renormalised: its values are against each port's own impedance, not 50 ohm.")
    ports, records, record_lines = _records(contents, name)
    port = options.port or 1
    if port > ports:
        raise InputError(f"{name} has {ports} port{'s' * (ports > 1)}. Give --port {ports} or lower.")
    references = _references(contents, ports, name)
    db, phase = _reflection(contents, records, references, port - 1, name)
    unit = options.unit or contents.unit
    read_as = (
        f"Touchstone, {ports}-port {contents.parameter.upper()}, {unit}, {_FORMATS[contents.format]}; "
        f"S{port}{port} against {references[port - 1]:g} ohm"
    )
    hz = records[:, 0] * float(FREQUENCY.factor(unit) or 1)
    sweeps = sweeps_in(hz)
    chosen, doubts = pick_block(len(sweeps), options, name)
    simulated = says_simulated(contents.comments)
    raw = RawTrace(hz, db, phase, record_lines, read_as, float(references[port - 1]), simulated, warnings + doubts)
    return finish(raw, name, sweeps[chosen])


def _scan(lines: list[str], dialect: Dialect, name: str) -> _Contents:
    contents, section = _Contents(), ""
    for number, whole in enumerate(lines, 1):
        line, _, comment = whole.partition("!")
        if comment and not contents.counts:
            contents.comments.append(comment)
        line = line.strip(' \t,;"\u00a0')
        if not line:
            continue
        if line[0] == "[":
            section, _, argument = line[1:].partition("]")
            section = " ".join(section.lower().split())
            contents.keywords[section] = argument.strip()
        elif section in ("begin information", "noise data", "end"):
            continue
        elif line[0] == "#":
            _read_option_line(line, contents, f"{name}, line {number}")
        elif section == "reference":
            contents.keywords[section] += f" {line}"
        elif contents.option_line is None and not contents.counts and not _is_row(line, dialect):
            continue  # a title that someone typed above the file
        else:
            row = dialect.numbers(line)
            if math.isnan(sum(row)) and not (starts_with_number(line) and re.search("nan|inf", line, re.IGNORECASE)):
                raise InputError(
                    f"{name}, line {number}: {excerpt(line)} is no row of numbers. Mend it, or start it with '!'."
                )
            contents.values.extend(row)
            contents.counts.append(len(row))
            contents.lines.append(number)
    return contents


def _is_row(line: str, dialect: Dialect) -> bool:
    row = dialect.numbers(line)
    return len(row) > 1 and sum(math.isnan(value) for value in row) < len(row) / 2


def _read_option_line(line: str, contents: _Contents, place: str) -> None:
    words = re.sub(r"(?<=\d),(?=\d)", ".", line[1:].lower())
    tokens = re.findall(r"[a-z]+|[-+]?[\d.]+(?:e[-+]?\d+)?", words)
    if contents.option_line is not None:
        if contents.counts and " ".join(tokens) != contents.option_line:
            raise InputError(f"{place}: a second option line differs from the first. Put each block in its own file.")
        return  # the standard ignores further option lines
    contents.option_line = " ".join(tokens)
    resistances = []
    for token in tokens:
        if FREQUENCY.factor(token):
            contents.unit = next(unit for unit in FREQUENCY.units if unit.lower() == token)
        elif token in ("s", "z", "y"):
            contents.parameter = token
        elif token in _FORMATS:
            contents.format = token
        elif token in ("h", "g"):
            raise InputError(f"{place}: {token.upper()}-parameters are not read. Export S-parameters.")
        elif "r" in tokens and not token.isalpha():
            resistances.append(Dialect(None, ".").number(token))
        elif token not in ("r", "ohm", "ohms"):
            raise InputError(f"{place}: {token!r} does not belong in the option line. Write, say, '# GHz S DB R 50'.")
    contents.resistances = resistances or contents.resistances


def _whole_number(contents: _Contents, keyword: str, name: str) -> int | None:
    text = contents.keywords.get(keyword)
    if text is not None and not re.fullmatch(r"0*[1-9][0-9]{0,8}", text):
        raise InputError(f"{name}: [{keyword.title()}] is {excerpt(text)}. Give a whole number above 0.")
    return None if text is None else int(text)


def _records(contents: _Contents, name: str) -> tuple[int, Reals, NDArray[np.int64]]:
    """The port count, one row of values for each frequency, and the line on which each row starts."""
    values, counts, lines = (
        np.asarray(contents.values),
        np.asarray(contents.counts),
        np.asarray(contents.lines),
    )
    if "mixed-mode order" in contents.keywords:
        raise InputError(f"{name} holds mixed-mode data. Export single-ended S-parameters.")
    ports = _whole_number(contents, "number of ports", name)
    if ports is not None:
        is_full = contents.keywords.get("matrix format", "full").lower() == "full"
        size = 1 + (2 * ports**2 if is_full else ports * (ports + 1))
    else:
        ports, size = _shape_of_first_record(counts, contents.format, name)
    offsets = np.concatenate(([0], np.cumsum(counts)))
    if ports == 2 and "version" not in contents.keywords and counts[-1] == _NOISE_ROW:
        noise = len(counts) - int(np.argmax(counts[::-1] != _NOISE_ROW))
        if noise < len(counts) and values[offsets[noise]] <= values[offsets[noise - 1]]:
            values, offsets = values[: offsets[noise]], offsets[: noise + 1]
    starts = np.arange(0, len(values) + size, size)
    rows = np.minimum(np.searchsorted(offsets, starts), len(offsets) - 1)
    if not (is_aligned := offsets[rows] == starts).all():
        line = lines[rows[np.argmin(is_aligned) - 1]]
        raise cut_off(
            f"{name}, line {line}",
            f"the data for this frequency are not the {size} numbers of a {ports}-port",
        )
    promised = _whole_number(contents, "number of frequencies", name)
    if promised not in (None, len(starts) - 1):
        raise cut_off(
            f"{name}, line {lines[-1]}",
            f"there are {len(starts) - 1} frequencies where {promised} are promised",
        )
    return ports, values.reshape(-1, size), lines[rows[:-1]]


def _shape_of_first_record(counts: NDArray[np.int64], form: str, name: str) -> tuple[int, int]:
    """Ports, and numbers for each frequency. Only a line that starts with a frequency has an odd count."""
    suffix = _SUFFIX.search(name)
    named = int(suffix[1]) if suffix and suffix[1] else 0
    if form != "ri" and named <= 1 and np.median(counts) == 2 and len(counts) > 1:
        return 1, 2  # a scalar analyser's magnitude, with no angle
    continuation = np.argmax(np.append(counts[1:], 1) % 2)
    ports = math.sqrt((counts[: continuation + 1].sum() - 1) / 2)
    # The rows outvote a wrong suffix, but only if they agree among themselves.
    if not (ports.is_integer() and ports and (not named or (len(counts) > 2 and (counts == counts[0]).all()))):
        ports = named or max(round(math.sqrt((np.median(counts) - 1) / 2)), 1)
    return int(ports), 1 + 2 * int(ports) ** 2


def _references(contents: _Contents, ports: int, name: str) -> Reals:
    stated = contents.keywords.get("reference", "")
    references = sniff([stated]).numbers(stated) if stated.strip() else contents.resistances
    if len(references) not in (1, ports) or not all(0 < reference < math.inf for reference in references):
        raise InputError(
            f"{name}: the reference impedance {references} will not do. Give one positive value for each port."
        )
    return np.resize(references, ports)


def _reflection(
    contents: _Contents, records: Reals, references: Reals, port: int, name: str
) -> tuple[Reals, Reals | None]:
    ports = len(references)
    if records.shape[1] == 2:
        if contents.parameter != "s":
            raise InputError(f"{name}: {contents.parameter.upper()} needs its angle to give a reflection. Export both.")
        return (records[:, 1] if contents.format == "db" else to_db(np.abs(records[:, 1]))), None
    layout = contents.keywords.get("matrix format", "full").lower()
    entry = np.arange(ports**2).reshape(ports, ports)
    if layout != "full":
        rows, columns = np.tril_indices(ports) if layout == "lower" else np.triu_indices(ports)
        entry[rows, columns] = entry[columns, rows] = np.arange(len(rows))
    if contents.parameter == "s":
        first, second = records[:, 1 + 2 * entry[port, port]], records[:, 2 + 2 * entry[port, port]]
        if contents.format == "ma" and np.median(first) < 0:
            raise InputError(f"{name}: the magnitudes are negative. If they are dB, put DB for MA in the option line.")
        return (first, second) if contents.format == "db" else polar(_complex(first, second, contents.format))
    matrix = _complex(records[:, 1 + 2 * entry], records[:, 2 + 2 * entry], contents.format)
    sign = 1 if contents.parameter == "z" else -1
    if "version" in contents.keywords:  # version 1 stores Z and Y already normalised
        matrix /= np.sqrt(np.outer(references, references)) ** sign
    try:
        inverse = np.linalg.inv(matrix + np.eye(ports))
    except np.linalg.LinAlgError:
        raise InputError(
            f"{name}: these {contents.parameter.upper()}-parameters have no S. Export S-parameters."
        ) from None
    return polar(sign * (1 - 2 * inverse[:, port, port]))


def _complex(first: Reals, second: Reals, form: str) -> Complexes:
    if form == "ri":
        return first + 1j * second
    return (10 ** (first / 20) if form == "db" else first) * np.exp(1j * np.radians(second))
