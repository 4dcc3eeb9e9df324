"""Touchstone 1 and 2: any number of ports, as S, Z or Y."""

import math
import re

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Complexes, Reals
from analysis.trace import Trace, to_db
from labkit.errors import InputError
from labkit.files.text import excerpt
from labkit.files.traces.damage import check_last_number, cut_off
from labkit.files.traces.dialect import Dialect, sample_rows, sniff
from labkit.files.traces.frequencies import sweeps_in
from labkit.files.traces.option_line import FORMATS
from labkit.files.traces.options import ReadOptions
from labkit.files.traces.phase import cannot_be_degrees
from labkit.files.traces.raw import MOST_BLOCKS_NAMED, RawTrace, finish, pick_block, polar, says_simulated
from labkit.files.traces.touchstone_lines import Contents, scan
from labkit.files.units import FREQUENCY

_GAP = r"[ \t,;\"]"
_OPTION_LINE = re.compile(
    rf"\n{_GAP}*(?:#{_GAP}*(?:(?:[kmgt]?hz|[syzhg]){_GAP}+){{2}}(?:db|ma|ri)\b"
    rf"|#{_GAP}*(?:[kmgt]?hz|[syzhg]){_GAP}+(?:ma\b|ri\b|(?:s11{_GAP}+)?(?:db|ma|ri){_GAP}+r\b)|\[version\])",
    re.IGNORECASE,
)
_TABLE_HEADING = re.compile(r"\n[ \t\"]*(?:freq|stimulus)", re.IGNORECASE)
_SUFFIX = re.compile(r"\.[szy](\d+)p$|\.ts$", re.IGNORECASE)
_NOISE_ROW = 5
_S11_AND_S21 = 5


def is_touchstone(text: str, name: str, options: ReadOptions) -> bool:
    """Without an option line the suffix is believed, unless a row of headings or the user says what the columns are."""
    head = "\n" + text[:200_000]
    if ("#" in head or "[" in head) and _OPTION_LINE.search(head):
        return True
    is_table = "#" not in head and (
        options.quantity or options.column or options.frequency_column or _TABLE_HEADING.search(head[:5000])
    )
    return bool(_SUFFIX.search(name)) and not is_table


def read_touchstone(lines: list[str], name: str, options: ReadOptions) -> Trace:
    dialect = sniff([line.partition("!")[0] for line in sample_rows(lines)])
    if dialect.separator == "\t" and not any("\t\t" in line for line in lines[:100]):
        dialect = Dialect(None, dialect.decimal)
    contents = scan(lines, dialect, name)
    stated = contents.options
    is_in_ohms = options.quantity == "ohms" and stated.parameter != "s"
    if (options.quantity and not is_in_ohms) or options.column or options.frequency_column:
        raise InputError(
            f"{name} is Touchstone, whose option line names the columns. Leave out --quantity, --column and "
            "--frequency-column. If the option line is wrong, mend it."
        )
    if not contents.counts:
        raise cut_off(name, "there are no rows of data")
    warnings = [] if "end" in contents.keywords or "!" in lines[-1] else check_last_number(lines, dialect, name)
    ports, records, record_lines = _records(contents, name)
    port = options.port or 1
    if port > ports:
        raise InputError(f"{name} has {ports} port{'s' * (ports > 1)}. Give --port {ports}{' or lower' * (ports > 1)}.")
    references = _references(contents, ports, name)
    is_normalised = "version" not in contents.keywords and not is_in_ohms  # as version 1 stores Z and Y
    if stated.parameter != "s" and (references == 1).all():  # "R 1" is the usual way to write plain ohms
        references, is_normalised = np.full(ports, options.reference or 50.0), False
    db, phase = _reflection(contents, records, references, port - 1, is_normalised, name)
    warnings += _doubts(contents, records, db, phase, name)
    if stated.parameter != "s" and is_normalised:
        warnings += _doubt_of_scale(db, _reflection(contents, records, references, port - 1, False, name)[0], name)
    unit, reference = options.unit or stated.unit, float(references[port - 1])
    read_as = (
        f"Touchstone, {ports}-port {stated.parameter.upper()}, {unit}, {FORMATS[stated.format]}; "
        f"S{port}{port} against {reference:g} ohm"
    )
    hz = records[:, 0] * float(FREQUENCY.factor(unit) or 1)
    sweeps = sweeps_in(hz)
    labels = [f"from line {record_lines[rows][0]}" for rows in sweeps[:MOST_BLOCKS_NAMED]]
    chosen, doubts = pick_block(len(sweeps), options, name, labels)
    simulated = says_simulated(contents.comments)
    raw = RawTrace(hz, db, phase, record_lines, read_as, reference, simulated, warnings + doubts)
    raw.has_other_ports = ports > 1
    return finish(raw, name, sweeps[chosen])


def _doubts(contents: Contents, records: Reals, db: Reals, phase: Reals | None, name: str) -> list[str]:
    doubts, width = [], records.shape[1]
    if not contents.has_option_line:
        doubts.append(f"{name} has no option line, so the standard's '# GHz S MA R 50' was taken. Add the right one.")
    if any("not renormalized" in comment for comment in contents.comments):
        doubts.append(f"{name} is not renormalised: its values are against each port's own impedance, not 50 ohm.")
    if "version" not in contents.keywords and width not in (2, _S11_AND_S21) and not _ports_of(width):
        doubts.append(f"{name} has {width} columns, which fits no number of ports. Columns 2 and 3 were read as S11.")
    if contents.options.format != "ri" and phase is not None and cannot_be_degrees(phase, db):
        doubts.append(
            f"{name}: the angles look like radians. Touchstone's are degrees, and were read so: convert them."
        )
    return doubts


def _doubt_of_scale(as_specified: Reals, in_ohms: Reals, name: str) -> list[str]:
    """Scripts often forget to normalise, and an antenna then looks like an open circuit."""
    deepest = np.fmin.reduce(as_specified)
    if not (deepest > -6 and np.fmin.reduce(in_ohms) < deepest - 1):
        return []
    return [
        f"{name}: Touchstone 1 stores Z and Y normalised to R, and they were read so, but they look as if they are in "
        "ohms or siemens. If they are, give --quantity ohms."
    ]


def _whole_number(contents: Contents, keyword: str, name: str) -> int | None:
    text = contents.keywords.get(keyword)
    if text is not None and not re.fullmatch(r"0*[1-9][0-9]{0,8}", text):
        raise InputError(f"{name}: [{keyword.title()}] is {excerpt(text)}. Give a whole number above 0.")
    return None if text is None else int(text)


def _records(contents: Contents, name: str) -> tuple[int, Reals, NDArray[np.int64]]:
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
        ports, size = _shape_of_first_record(counts, contents.options.format, name)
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
    usual = int(np.median(counts))
    if form != "ri" and named <= 1 and usual == 2 and len(counts) > 1:
        return 1, 2  # a scalar analyser's magnitude, with no angle
    # The rows outvote a wrong suffix, but only if they agree among themselves. The last may be cut.
    if len(counts) > 2 and usual > 2 and (counts[:-1] == usual).all():
        return _ports_of(usual) or 1, usual
    continuation = np.argmax(np.append(counts[1:], 1) % 2)
    ports = named or _ports_of(counts[: continuation + 1].sum()) or max(round(math.sqrt((usual - 1) / 2)), 1)
    return (1, usual) if (counts[:2] == _S11_AND_S21).all() and ports == 1 else (ports, 1 + 2 * ports**2)


def _ports_of(size: int) -> int:
    """The ports that so many numbers for each frequency describe, or 0."""
    ports = math.sqrt(max(size - 1, 0) / 2)
    return int(ports) if ports.is_integer() else 0


def _references(contents: Contents, ports: int, name: str) -> Reals:
    stated = contents.keywords.get("reference", "")
    references = sniff([stated]).numbers(stated) if stated.strip() else list(contents.options.resistances)
    if len(references) not in (1, ports) or not all(0 < reference < math.inf for reference in references):
        raise InputError(
            f"{name}: the reference impedance {references} will not do. Give one positive value for each port."
        )
    return np.resize(references, ports)


def _reflection(
    contents: Contents, records: Reals, references: Reals, port: int, is_normalised: bool, name: str
) -> tuple[Reals, Reals | None]:
    ports, parameter, form = len(references), contents.options.parameter, contents.options.format
    if records.shape[1] == 2:
        if parameter != "s":
            raise InputError(f"{name}: {parameter.upper()} needs its angle to give a reflection. Export both.")
        return (records[:, 1] if form == "db" else to_db(np.abs(records[:, 1]))), None
    layout = contents.keywords.get("matrix format", "full").lower()
    entry = np.arange(ports**2).reshape(ports, ports)
    if layout != "full":
        rows, columns = np.tril_indices(ports) if layout == "lower" else np.triu_indices(ports)
        entry[rows, columns] = entry[columns, rows] = np.arange(len(rows))
    if parameter == "s":
        first, second = records[:, 1 + 2 * entry[port, port]], records[:, 2 + 2 * entry[port, port]]
        if form == "ma" and np.median(np.nan_to_num(first)) < 0:
            cure = "put DB for MA in the option line" if contents.has_option_line else "give --quantity db"
            raise InputError(f"{name}: the magnitudes are negative. If they are dB, {cure}.")
        return (first, second) if form == "db" else polar(_complex(first, second, form))
    matrix = _complex(records[:, 1 + 2 * entry], records[:, 2 + 2 * entry], form)
    sign = 1 if parameter == "z" else -1
    if not is_normalised:
        matrix /= np.sqrt(np.outer(references, references)) ** sign
    try:
        inverse = np.linalg.inv(matrix + np.eye(ports))
    except np.linalg.LinAlgError:
        raise InputError(f"{name}: these {parameter.upper()}-parameters have no S. Export S-parameters.") from None
    return polar(sign * (1 - 2 * inverse[:, port, port]))


def _complex(first: Reals, second: Reals, form: str) -> Complexes:
    if form == "ri":
        return first + 1j * second
    return (10 ** (first / 20) if form == "db" else first) * np.exp(1j * np.radians(second))
