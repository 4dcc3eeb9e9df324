"""Writing quantities for people. `analysis.units` reads them, and its names are offered here too."""

import math

from analysis.units import FREQUENCY as FREQUENCY
from analysis.units import LENGTH as LENGTH
from analysis.units import POWER as POWER
from analysis.units import RATIO as RATIO
from analysis.units import TIME as TIME
from analysis.units import Dimension as Dimension
from analysis.units import parse as parse
from analysis.units import to_si as to_si
from analysis.units import with_unit_of as with_unit_of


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
