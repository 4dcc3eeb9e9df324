"""Reading quantities with units, such as "1.27 mm" and "2,4 GHz"."""

import math
import re
from decimal import Decimal
from typing import NamedTuple

from analysis.errors import InputError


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

_METALS = {
    "copper": 5.8e7,
    "silver": 6.2e7,
    "gold": 4.1e7,
    "aluminium": 3.5e7,
    "aluminum": 3.5e7,
    "brass": 1.5e7,
    "perfect": math.inf,
}
_QUANTITY = re.compile(r"([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d{1,3})?)\s*([^\W\d]*)", re.IGNORECASE)


def excerpt(text: str) -> str:
    """A short quotation for an error message."""
    text = text.strip()
    return repr(text if len(text) <= 50 else text[:47] + "...")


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


def parse_extent(value: object) -> float:
    """A length that may be infinite."""
    return math.inf if str(value).strip().lower() in ("inf", "infinite") else parse(value, LENGTH)


def parse_conductivity(text: str) -> float:
    """A number in S/m, or a metal's name."""
    if text.strip().lower() in _METALS:
        return _METALS[text.strip().lower()]
    try:
        return float(text.lower().replace("s/m", ""))
    except ValueError:
        raise InputError(f"give a number in S/m, such as 5.8e7, or one of {', '.join(_METALS)}") from None


def metal_name(conductivity: float) -> str:
    """As `parse_conductivity` reads it."""
    return next((name for name, value in _METALS.items() if value == conductivity), f"{conductivity:g} S/m")


def with_unit_of(text: str, other: str) -> str:
    """A bare number borrows the other's unit, as in 2.4:2.4835GHz."""
    return text + "".join(re.findall(r"[A-Za-z]+\s*$", other)) * text[-1:].isdigit()
