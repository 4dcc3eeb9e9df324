"""The calibration kit file (docs/standards.md)."""

import re
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field

from analysis.constants import REFERENCE_OHM, SPEED_OF_LIGHT
from analysis.kit import IDEAL, Kit, Modelled, Offset, Tabulated
from labkit.errors import InputError
from labkit.files import units
from labkit.files.load_trace import load_trace
from labkit.files.text import PathLike
from labkit.files.toml_file import Length, Table, check, mistakes, read_toml

DELAY = units.Dimension("delay", "120 ps", {"ps": "1e-12", "ns": "1e-9", "us": "1e-6", "µs": "1e-6", "s": "1"})
_CAPACITANCE = units.Dimension("capacitance", "50 fF", {"fF": "1e-15", "pF": "1e-12", "F": "1"})
_INDUCTANCE = units.Dimension("inductance", "2 pH", {"pH": "1e-12", "nH": "1e-9", "H": "1"})
_RESISTANCE = units.Dimension("resistance", "50 ohm", {"ohm": "1", "ohms": "1", "Ω": "1"})
_LOSS = units.Dimension("offset loss", "2.2 Gohm/s", {"Gohm": "1e9", "GΩ": "1e9", "ohm": "1", "Ω": "1"})


def _coefficient(value: object, dimension: units.Dimension, power: int) -> float:
    """Makers print these per Hz or per GHz, a thousandfold and more apart, so the unit must be written."""
    exponent = {1: "", 2: r"(?:\^?2|²)", 3: r"(?:\^?3|³)"}[power]
    found = re.fullmatch(rf"(.*?)\s*/\s*(G?)Hz{exponent}\s*", str(value), re.IGNORECASE)
    if not found:
        unit, per = dimension.example.split()[1], f"^{power}" * (power > 1)
        size = round(np.log10(float(dimension.units[unit]))) - 3 - 9 * power
        raise InputError(
            f'Write it with the unit that the data sheet gives, such as "12.3e{size} {unit[1]}/Hz{per}" '
            f'or "0.0123 {unit}/GHz{per}"'
        )
    return units.parse(found[1], dimension) / (1e9**power if found[2] else 1)


def _loss(value: object) -> float:
    if not (found := re.fullmatch(r"(.*?)\s*/\s*s\s*", str(value), re.IGNORECASE)):
        raise InputError(f'Write it with its unit, such as "{_LOSS.example}"')
    return units.parse(found[1], _LOSS)


def _in(dimension: units.Dimension, power: int = 0) -> Any:
    parse = partial(_coefficient, power=power) if power else units.parse
    return BeforeValidator(partial(parse, dimension=dimension))


class _Standard(Table):
    file: str | None = None
    delay: Annotated[float, _in(DELAY)] = Field(default=0.0, ge=-1e-9, le=1e-8)
    length: Length = Field(default=0.0, ge=0, le=3)
    loss: Annotated[float, BeforeValidator(_loss)] = Field(default=0.0, ge=0, le=1e12)
    impedance: Annotated[float, _in(_RESISTANCE)] = Field(default=REFERENCE_OHM, ge=10, le=200)


class _Open(_Standard):
    c0: Annotated[float, _in(_CAPACITANCE)] = Field(default=0.0, ge=-1e-11, le=1e-11)
    c1: Annotated[float, _in(_CAPACITANCE, 1)] = Field(default=0.0, ge=-1e-21, le=1e-21)
    c2: Annotated[float, _in(_CAPACITANCE, 2)] = Field(default=0.0, ge=-1e-30, le=1e-30)
    c3: Annotated[float, _in(_CAPACITANCE, 3)] = Field(default=0.0, ge=-1e-39, le=1e-39)


class _Short(_Standard):
    l0: Annotated[float, _in(_INDUCTANCE)] = Field(default=0.0, ge=-1e-8, le=1e-8)
    l1: Annotated[float, _in(_INDUCTANCE, 1)] = Field(default=0.0, ge=-1e-18, le=1e-18)
    l2: Annotated[float, _in(_INDUCTANCE, 2)] = Field(default=0.0, ge=-1e-27, le=1e-27)
    l3: Annotated[float, _in(_INDUCTANCE, 3)] = Field(default=0.0, ge=-1e-36, le=1e-36)


class _Load(_Standard):
    resistance: Annotated[float, _in(_RESISTANCE)] = Field(default=REFERENCE_OHM, ge=10, le=200)
    c0: Annotated[float, _in(_CAPACITANCE)] = Field(default=0.0, ge=-1e-11, le=1e-11)
    l0: Annotated[float, _in(_INDUCTANCE)] = Field(default=0.0, ge=-1e-8, le=1e-8)


class _KitFile(Table):
    name: str | None = None
    open: _Open = _Open()
    short: _Short = _Short()
    load: _Load = _Load()


def load_kit(path: PathLike) -> Kit:
    """A standard that the file leaves out is ideal."""
    path = Path(path)
    file = check(read_toml(path), _KitFile, str(path))
    standards, problems = {}, []
    if not file.model_fields_set & IDEAL.keys():
        problems.append('it describes no standard. Add a table [open], [short] or [load], with, say, delay = "30 ps"')
    for name in IDEAL:
        try:
            standards[name] = _standard(name, getattr(file, name), path.parent)
        except InputError as error:
            problems.append(f"{name}: {error}")
    if problems:
        raise mistakes(str(path), problems)
    return Kit(file.name or path.stem, standards)


def _standard(name: str, table: _Open | _Short | _Load, folder: Path) -> Modelled | Tabulated:
    if table.file is not None:
        if others := table.model_fields_set - {"file"}:
            raise InputError(f"its file says all about it. Remove {', '.join(sorted(others))}, or the file")
        return _tabulated(name, folder / table.file)
    if {"delay", "length"} <= table.model_fields_set:
        raise InputError("delay and length both give the offset. Keep one")
    offset = Offset(table.delay + table.length / SPEED_OF_LIGHT, table.loss, table.impedance)
    if isinstance(table, _Open):
        return Modelled(None, capacitance=(table.c0, table.c1, table.c2, table.c3), offset=offset)
    if isinstance(table, _Short):
        return Modelled(0.0, inductance=(table.l0, table.l1, table.l2, table.l3), offset=offset)
    return Modelled(table.resistance, (table.c0,), (table.l0,), offset)


def _tabulated(name: str, path: Path) -> Tabulated:
    trace = load_trace(path)
    if trace.s11 is None:
        raise InputError(f"{path} has no phase. Give the standard's Touchstone file, with angles")
    size = float(np.median(trace.magnitude))
    if (size < 0.5) != (name == "load"):
        raise InputError(f"{path} reflects {size:.2f} of the wave, so it is no {name}. Check the file's name")
    step = (trace.reference_ohm - REFERENCE_OHM) / (trace.reference_ohm + REFERENCE_OHM)
    s11 = (trace.s11 + step) / (1 + step * trace.s11)
    # Taken back to 0 Hz, an open's angle is 0 and a short's a half turn, whatever their offsets.
    if name != "load" and len(trace) > 2:
        near = slice(0, max(len(trace) // 4, 3))
        angle = np.polyfit(trace.frequency_hz[near] / trace.frequency_hz[-1], np.unwrap(np.angle(s11[near])), 1)[1]
        if np.cos(angle) * IDEAL[name] < -0.7:
            raise InputError(f"{path} looks like {'a short' if name == 'open' else 'an open'}. Check the file's name")
    return Tabulated(trace.frequency_hz, s11, str(path))
