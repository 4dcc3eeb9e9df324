"""A resonance with its current, and how much of each cavity mode a current holds."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from analysis.antenna import Disc, Rectangle
from analysis.arrays import Complexes, Reals
from analysis.fullwave.radiation import Spectrum
from analysis.modes.mode import Share
from analysis.modes.shapes import label_of

_SMALLEST_SHARE = 0.05


class CurrentMap(NamedTuple):
    """Jx and Jy in the cells between the lines `x` and `y`. They are zero off the metal."""

    x: Reals
    y: Reals
    jx: Complexes
    jy: Complexes


class Resonance(NamedTuple):
    wavenumber: complex
    shares: tuple[Share, ...]
    spectrum: Spectrum
    current_map: Callable[[], CurrentMap]


def listed_shares(patch: Rectangle | Disc, indices: Sequence[Sequence[int]], shares: Reals) -> tuple[Share, ...]:
    """Largest first, without the crumbs."""
    return tuple(
        Share(label_of(patch, *indices[j]), float(shares[j]))
        for j in np.argsort(-shares)
        if shares[j] > _SMALLEST_SHARE
    )
