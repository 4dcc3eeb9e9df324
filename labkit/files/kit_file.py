"""The calibration kit file (docs/standards.md)."""

import re
from functools import partial
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import BeforeValidator

from analysis.constants import REFERENCE_OHM, SPEED_OF_LIGHT
from analysis.kit import IDEAL, Kit, Modelled, Offset, Tabulated
from labkit.errors import InputError, warn
from labkit.files import units
from labkit.files.load_trace import load_trace
from labkit.files.text import PathLike
from labkit.files.toml_file import Table, check, mistakes, read_toml

DELAY = units.Dimension("delay", "120 ps", {"ps": "1e-12", "ns": "1e-9", "us": "1e-6", "µs": "1e-6", "s": "1"})
_CAPACITANCE = units.Dimension("capacitance", "50 fF", {"fF": "1e-15", "pF": "1e-12", "F": "1"})
_INDUCTANCE = units.Dimension("inductance", "2 pH", {"pH": "1e-12", "nH": "1e-9", "H": "1"})
_RESISTANCE = units.Dimension("resistance", "50 ohm", {"ohm": "1", "ohms": "1", "Ω": "1"})
_LOSS = units.Dimension("offset loss", "2.2 Gohm/s", {"Gohm": "1e9", "GΩ": "1e9", "ohm": "1", "Ω": "1"})
_SUPERSCRIPTS = str.maketrans("⁻−⁰¹²³⁴⁵⁶⁷⁸⁹", "--0123456789")
_UNUSUAL = (50, 20, 5)  # fF or pH per GHz, GHz² and GHz³: ten times and more what data sheets give


def _is_zero(value: object) -> bool:
    return re.fullmatch(r"\s*0(\.0*)?\s*", str(value)) is not None


def _number(value: object, dimension: units.Dimension) -> float:
    """Zero needs no unit, and a power of ten may be written as on a data sheet."""
    if _is_zero(value):
        return 0.0
    if isinstance(value, float) and abs(value) < 1e-6:
        base = next(unit for unit, size in dimension.units.items() if float(size) == 1)
        raise InputError(f'{value:g} has no unit. Write, say, "{value:g} {base}"')
    if isinstance(value, str):
        value = re.sub(r"\s*[x×*·]\s*10\^?\(?(-\d+)\)?", r"e\1", value.translate(_SUPERSCRIPTS))
    return units.parse(value, dimension)


def _coefficient(value: object, dimension: units.Dimension, power: int) -> float:
    """Makers print these per Hz or per GHz, a thousandfold and more apart, so the unit must be written."""
    if _is_zero(value):
        return 0.0
    exponent = {1: "", 2: r"(?:\^?2|²)", 3: r"(?:\^?3|³)"}[power]
    found = re.fullmatch(rf"(.*?)\s*/\s*(G?)Hz{exponent}\s*", str(value), re.IGNORECASE)
    unit, per = dimension.example.split()[1], f"^{power}" * (power > 1)
    size = round(np.log10(float(dimension.units[unit]))) - 3 - 9 * power
    examples = f'"12.3e{size} {unit[1]}/Hz{per}" or "0.0123 {unit}/GHz{per}"'
    if not found:
        raise InputError(f"Write it with the unit that the data sheet gives, such as {examples}")
    number = _number(found[1], dimension) / (1e9**power if found[2] else 1)
    per_ghz = abs(number) / 10.0 ** (size + 3)
    if per_ghz > 1000:
        raise InputError(f"{value!r} is far too large. Check its power of ten: it should be like {examples}")
    if per_ghz > _UNUSUAL[power - 1]:
        warn([f"The kit's {value!r} is unusually large. Check its unit on the data sheet: {examples} are the same."])
    return number


def _bounded(value: object, dimension: units.Dimension, least: str, most: str) -> float:
    number = _number(value, dimension)
    if not units.parse(least, dimension) <= number <= units.parse(most, dimension):
        raise InputError(f"{value!r} is not between {least} and {most}. Check its unit")
    return number


def _within(dimension: units.Dimension, least: str, most: str) -> BeforeValidator:
    return BeforeValidator(partial(_bounded, dimension=dimension, least=least, most=most))


def _per_hz(dimension: units.Dimension, power: int) -> BeforeValidator:
    return BeforeValidator(partial(_coefficient, dimension=dimension, power=power))


def _loss(value: object) -> tuple[float, float]:
    """In ohms a second as Keysight gives it, and in dB there and back as Rohde & Schwarz does. One of them is zero."""
    if _is_zero(value):
        return 0.0, 0.0
    if found := re.fullmatch(r"(.*?)\s*/\s*(?:sqrt|√)\s*\(?GHz\)?\s*", str(value), re.IGNORECASE):
        return 0.0, _bounded(found[1], units.RATIO, "0 dB", "3 dB")
    if found := re.fullmatch(r"(.*?)\s*/\s*s\s*", str(value), re.IGNORECASE):
        return _bounded(found[1], _LOSS, "0 Gohm", "1000 Gohm"), 0.0
    raise InputError(f'Write it with its unit, such as "{_LOSS.example}" or "0.004 dB/sqrt(GHz)"')


_Farads = Annotated[float, _within(_CAPACITANCE, "-10 pF", "10 pF")]
_Henries = Annotated[float, _within(_INDUCTANCE, "-10 nH", "10 nH")]
_Ohms = Annotated[float, _within(_RESISTANCE, "10 ohm", "200 ohm")]


class _Standard(Table):
    file: str | None = None
    delay: Annotated[float, _within(DELAY, "-1 ns", "10 ns")] = 0.0
    length: Annotated[float, _within(units.LENGTH, "0 mm", "3000 mm")] = 0.0
    loss: Annotated[tuple[float, float], BeforeValidator(_loss)] = (0.0, 0.0)
    impedance: _Ohms = REFERENCE_OHM


class _Open(_Standard):
    c0: _Farads = 0.0
    c1: Annotated[float, _per_hz(_CAPACITANCE, 1)] = 0.0
    c2: Annotated[float, _per_hz(_CAPACITANCE, 2)] = 0.0
    c3: Annotated[float, _per_hz(_CAPACITANCE, 3)] = 0.0


class _Short(_Standard):
    l0: _Henries = 0.0
    l1: Annotated[float, _per_hz(_INDUCTANCE, 1)] = 0.0
    l2: Annotated[float, _per_hz(_INDUCTANCE, 2)] = 0.0
    l3: Annotated[float, _per_hz(_INDUCTANCE, 3)] = 0.0


class _Load(_Standard):
    resistance: _Ohms = REFERENCE_OHM
    c0: _Farads = 0.0
    l0: _Henries = 0.0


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
    delay_s, (loss, loss_db) = table.delay + table.length / SPEED_OF_LIGHT, table.loss
    if loss_db and delay_s <= 0:
        raise InputError("a loss in dB needs the offset that has it. Add delay or length")
    offset = Offset(
        delay_s, loss_db * np.log(10) / 20 * table.impedance / delay_s if loss_db else loss, table.impedance
    )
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
