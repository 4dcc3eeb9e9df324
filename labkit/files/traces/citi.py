"""CITIfile, as HP, Agilent and Keysight analysers write it, and ADS with its swept variables."""

import math
import re
from dataclasses import dataclass, field

import numpy as np

from analysis.arrays import Reals
from analysis.trace import Trace, to_db
from labkit.errors import InputError
from labkit.files.text import excerpt
from labkit.files.traces.damage import cut_off, too_many_points
from labkit.files.traces.dialect import Dialect
from labkit.files.traces.options import MOST_POINTS, ReadOptions
from labkit.files.traces.raw import MOST_BLOCKS_NAMED, RawTrace, finish, pick_block, polar
from labkit.files.units import FREQUENCY

_FORMATS = {"RI": 2, "MAGANGLE": 2, "MA": 2, "DBANGLE": 2, "DB": 1, "MAG": 1}
_MOST_VARIABLES = 16
_Rows = list[tuple[int, str]]


def is_citi(text: str) -> bool:
    return re.search(r"^\s*CITIFILE\b", text[:5000], re.IGNORECASE | re.MULTILINE) is not None


@dataclass
class _Package:
    variables: list[list[str]] = field(default_factory=list)
    arrays: list[list[str]] = field(default_factory=list)
    lists: list[_Rows] = field(default_factory=list)
    data: list[_Rows] = field(default_factory=list)


def read_citi(lines: list[str], name: str, options: ReadOptions) -> Trace:
    packages = [package for package in _packages(lines, name) if package.arrays]
    if not packages:
        raise cut_off(name, "there is no DATA line")
    sweeps = [(package, sweep) for package in packages for sweep in range(_count_sweeps(package, name))]
    labels = [_label(*sweep) for sweep in sweeps[:MOST_BLOCKS_NAMED]]
    chosen, warnings = pick_block(len(sweeps), options, name, labels if all(labels) else ())
    package, sweep = sweeps[chosen]
    if len(package.data) < len(package.arrays):
        raise cut_off(name, f"{len(package.arrays)} arrays are promised and {len(package.data)} follow")
    axis = _frequency_axis(package)
    if axis is None or len(package.lists) <= axis:
        raise InputError(f"{name} holds no frequency trace with a list of its frequencies. Save S11 against frequency.")
    place, doubts = _reflection_array(package, options.port, name)
    label, form = package.arrays[place][0], package.arrays[place][-1]
    if form not in _FORMATS:
        raise InputError(f"{name}: the data format {excerpt(form)} is not read. Save it as RI.")
    hz = _frequencies(package.lists[axis], name) * float(FREQUENCY.factor(options.unit or "Hz") or 1)
    shape, rows = _shape(package, name), package.data[place]
    if len(rows) != math.prod(shape) or len(hz) != shape[axis]:
        raise cut_off(name, f"{label} has {len(rows)} values for {len(hz)} frequencies, of {math.prod(shape)} promised")
    order = np.moveaxis(np.arange(len(rows)).reshape(shape), axis, -1).reshape(-1, len(hz))  # the last VAR is fastest
    rows = [rows[row] for row in order[sweep]]
    values = _numbers(rows, max(_FORMATS[form], min(rows[0][1].count(",") + 1, 2)), name)
    db, phase = values[:, 0], values[:, 1] if values.shape[1] > 1 else None
    if form == "RI":
        db, phase = polar(values[:, 0] + 1j * values[:, 1])
    elif form.startswith("MA"):
        db = to_db(db)
    numbers = np.array([number for number, _ in rows])
    read_as = f"CITIfile, {label} as {form}, {options.unit or 'Hz'}"
    reference = _port_impedance(package, label, order[sweep][0]) or options.reference or 50.0
    read_as += f", against {reference:g} ohm" * (reference != 50)
    return finish(RawTrace(hz, db, phase, numbers, read_as, reference, warnings=warnings + doubts), name)


def _label(package: _Package, sweep: int) -> str:
    """The values of the swept variables, or else the line on which the data start."""
    settings = []
    for place, (words, rows) in reversed(list(enumerate(zip(package.variables, package.lists, strict=False)))):
        if rows and place != _frequency_axis(package):
            sweep, step = divmod(sweep, len(rows))
            settings.append(f"{words[0]} = {rows[step][1].strip()}")
    if settings:
        return "" if any("SEG" in setting.upper() for setting in settings) else excerpt(" ".join(settings[::-1]))
    return f"from line {package.data[0][0][0]}" if package.data and package.data[0] else ""


def _port_impedance(package: _Package, label: str, row: int) -> float | None:
    """ADS saves each port's as an array."""
    port = re.fullmatch(r"S\[?(\d+),?\1\]?", label)
    for array, rows in zip(package.arrays, package.data, strict=False):
        if array[0] == f"PORTZ[{port[1] if port else 1}]" and array[-1] in ("RI", "MAGANGLE") and row < len(rows):
            ohms = Dialect(None, ".").number(rows[row][1].split(",")[0])
            return ohms if 0 < ohms < math.inf else None
    return None


def _frequency_axis(package: _Package) -> int | None:
    return next((place for place, words in enumerate(package.variables) if words[0] in ("FREQ", "FREQUENCY")), None)


def _shape(package: _Package, name: str) -> list[int]:
    counts = [variable[-1] for variable in package.variables]
    if len(counts) > _MOST_VARIABLES or not all(re.fullmatch(r"0*[1-9][0-9]{0,8}", count) for count in counts):
        raise cut_off(name, "a VAR line does not end in its number of points")
    if math.prod(map(int, counts)) > MOST_POINTS:
        raise too_many_points(name)
    return list(map(int, counts))


def _count_sweeps(package: _Package, name: str) -> int:
    shape, axis = _shape(package, name), _frequency_axis(package)
    return 1 if axis is None else min(math.prod(shape) // shape[axis], max(map(len, package.data), default=0) or 1)


def _packages(lines: list[str], name: str) -> list[_Package]:
    packages = [_Package()]
    rows: _Rows | None = None
    for number, line in enumerate(lines, 1):
        words = line.upper().split()
        if not words or words[0][0] in "#!":
            continue
        if words[0] in ("END", "SEG_LIST_END", "VAR_LIST_END"):
            rows = None
        elif rows is not None:
            rows.append((number, line))
        elif words[0] == "CITIFILE":
            packages.append(_Package())
        elif words[0] in ("VAR", "DATA") and len(words) > 2:
            (packages[-1].variables if words[0] == "VAR" else packages[-1].arrays).append(words[1:])
        elif words[0].endswith("BEGIN"):
            rows = []
            (packages[-1].data if words[0] == "BEGIN" else packages[-1].lists).append(rows)
    if rows is not None:
        raise cut_off(f"{name}, line {len(lines)}", "the last BEGIN has no END")
    return packages


def _reflection_array(package: _Package, port: int | None, name: str) -> tuple[int, list[str]]:
    labels = [array[0] for array in package.arrays]
    ports = {}
    for place, label in reversed(list(enumerate(labels))):
        if found := re.fullmatch(r"S\[?(\d+),?\1\]?|S", label):
            ports[int(found[1] or 1)] = place
    if not ports or (port is not None and port not in ports):
        cure = "Give --port " + " or ".join(map(str, sorted(ports))) if ports else "Save S11"
        raise InputError(f"{name} holds {', '.join(labels)}, and not the reflection asked for. {cure}.")
    read = port or min(ports)
    doubt = f"{name} has no S11, and {labels[ports[read]]} was read. Give --port {read} to confirm it."
    return ports[read], [doubt] * (read != (port or 1))


def _frequencies(rows: _Rows, name: str) -> Reals:
    if not rows or not rows[0][1].strip().upper().startswith("SEG"):
        return _numbers(rows, 1, name)[:, 0]
    segments = _numbers([(number, line.strip()[3:]) for number, line in rows], 3, name)
    if not 0 < np.abs(segments[:, 2]).sum() <= MOST_POINTS:
        raise too_many_points(name)
    return np.concatenate([np.linspace(start, stop, max(int(count), 0)) for start, stop, count in segments])


def _numbers(rows: _Rows, width: int, name: str) -> Reals:
    dialect, values = Dialect(None, "."), np.empty((len(rows), width))
    for place, (number, line) in enumerate(rows):
        row = dialect.numbers(line.replace(",", " ").replace(";", " "))
        if len(row) != width or (np.isnan(sum(row)) and "nan" not in line.lower()):
            raise cut_off(f"{name}, line {number}", f"{excerpt(line)} is not {width} number{'s' * (width > 1)}")
        values[place] = row
    return values
