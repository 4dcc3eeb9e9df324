"""CITIfile, as HP, Agilent and Keysight analysers write it."""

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
from labkit.files.traces.raw import RawTrace, finish, pick_block, polar
from labkit.files.units import FREQUENCY

_FORMATS = {"RI": 2, "MAGANGLE": 2, "MA": 2, "DBANGLE": 2, "DB": 1, "MAG": 1}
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
    chosen, warnings = pick_block(len(packages), options, name)
    package = packages[chosen]
    if len(package.data) < len(package.arrays):
        raise cut_off(name, f"{len(package.arrays)} arrays are promised and {len(package.data)} follow")
    if [variable[0] for variable in package.variables] not in (["FREQ"], ["FREQUENCY"]) or not package.lists:
        raise InputError(f"{name} is no plain sweep with a list of frequencies. Save one trace against frequency.")
    place = _reflection_array(package, options.port, name)
    label, form = package.arrays[place][0], package.arrays[place][-1]
    if form not in _FORMATS:
        raise InputError(f"{name}: the data format {excerpt(form)} is not read. Save it as RI.")
    hz = _frequencies(package.lists[0], name) * float(FREQUENCY.factor(options.unit or "Hz") or 1)
    values = _numbers(package.data[place], _FORMATS[form], name)
    if len(values) != len(hz) or str(len(hz)) != package.variables[0][-1]:
        raise cut_off(
            name,
            f"{label} has {len(values)} values for {len(hz)} frequencies, of {package.variables[0][-1]} promised",
        )
    db, phase = values[:, 0], values[:, 1] if values.shape[1] > 1 else None
    if form == "RI":
        db, phase = polar(values[:, 0] + 1j * values[:, 1])
    elif form.startswith("MA"):
        db = to_db(db)
    numbers = np.array([number for number, _ in package.data[place]])
    return finish(
        RawTrace(hz, db, phase, numbers, f"CITIfile, {label} as {form}, {options.unit or 'Hz'}", warnings=warnings),
        name,
    )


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


def _reflection_array(package: _Package, port: int | None, name: str) -> int:
    labels = [array[0] for array in package.arrays]
    ports = {}
    for place, label in reversed(list(enumerate(labels))):
        if found := re.fullmatch(r"S\[?(\d+),?\1\]?|S", label):
            ports[int(found[1] or 1)] = place
    if not ports or (port is not None and port not in ports):
        raise InputError(
            f"{name} holds {', '.join(labels)}, and not the reflection asked for. Choose a --port that it has."
        )
    return ports[port or min(ports)]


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
        if len(row) != width or np.isnan(sum(row)):
            raise cut_off(f"{name}, line {number}", f"{excerpt(line)} is not {width} number{'s' * (width > 1)}")
        values[place] = row
    return values
