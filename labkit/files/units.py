"""Quantities with units, such as "1.27 mm" and "2,4 GHz"."""

import math
import re
from decimal import Decimal
from typing import NamedTuple

from labkit.errors import InputError
from labkit.files.text import excerpt


class Dimension(NamedTuple):
    name: str
    example: str
    units: dict[str, str]

    def factor(self, unit: str) -> Decimal | None:
        wanted = unit.casefold()
        return next((Decimal(size) for name, size in self.units.items() if name.casefold() == wanted), None)


LENGTH = Dimension(
    "length",
    "1.6 mm",
    {
        "mm": "1e-3",
        "um": "1e-6",
        "µm": "1e-6",
        "cm": "1e-2",
        "m": "1",
        "mil": "25.4e-6",
        "mils": "25.4e-6",
        "in": "0.0254",
        "inch": "0.0254",
    },
)
FREQUENCY = Dimension("frequency", "2.4 GHz", {"Hz": "1", "kHz": "1e3", "MHz": "1e6", "GHz": "1e9", "THz": "1e12"})
POWER = Dimension("power", "0 dBm", {"dBm": "1"})
RATIO = Dimension("ratio", "30 dB", {"dB": "1"})
TIME = Dimension("time", "200 ms", {"s": "1", "ms": "1e-3", "min": "60", "h": "3600"})

_QUANTITY = re.compile(r"([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d{1,3})?)\s*([^\W\d]*)", re.IGNORECASE)


def parse(value: object, dimension: Dimension) -> float:
    """The quantity in SI units (dB and dBm stay as they are)."""
    text = str(value).strip().replace("−", "-")
    found = _QUANTITY.fullmatch(text) if len(text) < 100 else None
    if not found:
        raise InputError(
            f'{excerpt(text)} is no {dimension.name}. Write a number and a unit, such as "{dimension.example}"'
        )
    number, unit = found.groups()
    if not unit:
        raise InputError(f'{text} has no unit. Write, say, "{text} {dimension.example.split()[1]}"')
    factor = dimension.factor(unit)
    if factor is None:
        raise InputError(f"{unit!r} is no unit of {dimension.name}. Use one of {', '.join(dimension.units)}")
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", number):
        readings = number.replace(",", "."), number.replace(",", "")
        raise InputError(f'"{text}" can be read in two ways. Write "{readings[0]} {unit}" or "{readings[1]} {unit}"')
    result = float(Decimal(number.replace(",", ".")) * factor)
    if not math.isfinite(result):
        raise InputError(f'{text} is too large. Write a {dimension.name} such as "{dimension.example}"')
    return result


def to_si(value: float | str, dimension: Dimension) -> float:
    """For the Python API, where a bare number is already in SI units."""
    if isinstance(value, str):
        return parse(value, dimension)
    if not math.isfinite(value):
        raise InputError(f'{value} is no {dimension.name}. Give a finite number, or text such as "{dimension.example}"')
    return float(value)


def frequency_unit(hz: float) -> tuple[str, float]:
    """The unit in which a frequency reads best, and its size."""
    return next(((name, size) for name, size in (("GHz", 1e9), ("MHz", 1e6), ("kHz", 1e3)) if hz >= size), ("Hz", 1.0))


def format_frequency(hz: float, sigma: float | None = None, digits: int = 4) -> str:
    """With an error bar, only the digits that it allows."""
    unit, size = frequency_unit(hz)
    return f"{with_error(hz / size, sigma / size) if sigma else significant(hz / size, digits)} {unit}"


def significant(value: float, digits: int) -> str:
    """Rounded to so many digits, and never with an exponent."""
    decimals = digits - 1 - math.floor(math.log10(abs(value) or 1))
    return f"{round(value, decimals):.{max(decimals, 0)}f}"


def format_band(start_hz: float, stop_hz: float) -> str:
    unit, size = frequency_unit(stop_hz)
    return f"{start_hz / size:.7g} to {stop_hz / size:.7g} {unit}"


def with_error(value: float, sigma: float) -> str:
    """2.4817 ± 0.0004: one digit of the error, or two if it starts with 1."""
    if not sigma > 0:
        return f"{value:.4g}"
    decimals = -math.floor(math.log10(sigma / 2 * 1.025))
    shown = max(decimals, 0)
    return f"{round(value, decimals):.{shown}f} ± {round(sigma, decimals):.{shown}f}"


def format_length(metres: float) -> str:
    return "infinite" if math.isinf(metres) else f"{metres * 1e3:.10g} mm"
