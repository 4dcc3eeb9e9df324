"""How deep a current runs in a metal."""

import math
from typing import TypeVar

from analysis.arrays import Reals
from analysis.constants import VACUUM_PERMEABILITY

COPPER = 5.8e7  # S/m
Frequency = TypeVar("Frequency", float, Reals)


def skin_depth(hz: Frequency, conductivity: float) -> Frequency:
    """Zero in a perfect metal. Over a patch's height, it acts as a loss tangent."""
    return (math.pi * hz * VACUUM_PERMEABILITY * conductivity) ** -0.5
