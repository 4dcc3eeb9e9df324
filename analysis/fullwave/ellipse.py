"""The ellipse that a far field traces.

Time goes as exp(+jωt), and the hand is IEEE's: a right-hand wave turns clockwise as it goes away from the observer.
Seen from above, with x to the right and y upwards, it comes towards the viewer and turns anticlockwise: E = x − jy.
"""

import math
from typing import Literal, NamedTuple

import numpy as np

from analysis.arrays import Complexes

Hand = Literal["right", "left"]

CIRCULAR_DB = 3.0
"""The usual limit on a circular antenna's axial ratio."""
LINEAR_DB = 12.0
"""Above this axial ratio a wave counts as linear."""
MOST_AXIAL_RATIO_DB = 60.0


class Ellipse(NamedTuple):
    """`tilt_deg` is the long axis's angle from x, from 0 to 180. A linear wave has no hand."""

    axial_ratio_db: float
    hand: Hand | None
    tilt_deg: float


def circular_parts(first: Complexes, second: Complexes) -> tuple[Complexes, Complexes]:
    """The right- and left-hand parts of (Ex, Ey), or of (Eθ, Eφ)."""
    return (first + 1j * second) / math.sqrt(2), (first - 1j * second) / math.sqrt(2)


def ellipse_of(field: Complexes) -> Ellipse:
    """Of (Ex, Ey)."""
    right, left = circular_parts(*field)
    long, short = abs(right) + abs(left), abs(abs(right) - abs(left))
    db = min(20 * math.log10(long / short), MOST_AXIAL_RATIO_DB) if short else MOST_AXIAL_RATIO_DB
    tilt = round(math.degrees(np.angle(right * np.conj(left))) / 2, 1) % 180
    return Ellipse(db, None if db > LINEAR_DB else "right" if abs(right) > abs(left) else "left", tilt)
