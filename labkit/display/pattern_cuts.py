"""Which curves a picture of a radiation pattern shows."""

import math
from typing import NamedTuple

from analysis.arrays import Reals
from analysis.fullwave.pattern import Pattern

RANGE_DB = 30


class Cut(NamedTuple):
    """`plane` is 0 or 1."""

    name: str
    dbi: Reals
    plane: int
    is_cross: bool


def top_dbi(pattern: Pattern) -> int:
    return 5 * math.ceil(pattern.directivity_dbi / 5)


def cuts_of(pattern: Pattern) -> list[Cut]:
    """Each hand of a circular antenna. Of a linear one the whole field, and any cross-polar part that shows."""
    planes = (
        (pattern.e_plane_dbi, pattern.e_plane_co_dbi, pattern.e_plane_cross_dbi),
        (pattern.h_plane_dbi, pattern.h_plane_co_dbi, pattern.h_plane_cross_dbi),
    )
    cuts = []
    for plane, (name, (whole, co, cross)) in enumerate(zip(pattern.plane_names, planes, strict=True)):
        if pattern.hand:
            other = "left" if pattern.hand == "right" else "right"
            cuts += [Cut(f"{name}, {pattern.hand} hand", co, plane, False)]
            cuts += [Cut(f"{name}, {other} hand", cross, plane, True)]
            continue
        cuts.append(Cut(f"{name}, φ = {pattern.e_plane_phi_deg + 90 * plane:.0f}°", whole, plane, False))
        if cross.max() > top_dbi(pattern) - RANGE_DB + 3:
            cuts.append(Cut(f"{name}, cross-polar", cross, plane, True))
    return cuts
