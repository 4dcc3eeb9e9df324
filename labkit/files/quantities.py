"""A user's value for one of an antenna's quantities."""

import math

from analysis.variation import is_length
from labkit.files import units


def value_for(name: str, given: float | str) -> float:
    """In SI units, or a ValueError. `name` is a full name."""
    if str(given).strip().lower() in ("inf", "infinite") and name.endswith(("margin", "wall_gap")):
        return math.inf
    if is_length(name):
        return units.to_si(given, units.LENGTH)
    if not math.isfinite(number := float(given)):
        raise ValueError("not a finite number")
    return number
