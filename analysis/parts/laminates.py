"""Boards by name. docs/design.md, "Materials", gives each figure's source, and says which are unconfirmed."""

import re
from typing import NamedTuple

from analysis.errors import InputError
from analysis.parts.materials import Substrate, Tolerance
from analysis.units import excerpt

USUAL_ETCH = 20e-6
"""An assumption: no laminate's data sheet says how well a board house etches."""


class Laminate(NamedTuple):
    """`permittivity` is the maker's design value, where there is one. The limits are plus or minus."""

    name: str
    permittivity: float
    permittivity_limit: float
    loss_tangent: float
    thickness_share: float
    caution: str = ""

    def substrate(self, thickness: float) -> Substrate:
        return Substrate(self.permittivity, thickness, loss_tangent=self.loss_tangent)

    def tolerance(self, thickness: float) -> Tolerance:
        return Tolerance(self.permittivity_limit, round(self.thickness_share * thickness, 7), USUAL_ETCH)


_GENERIC = "Makers of FR4 differ by more than this tolerance. If you know yours, give its --permittivity too."
_NO_BOARD = "There is no board to order: cut the patch from a metal sheet by outline.dxf, and hold it on spacers."

LAMINATES = (
    Laminate("FR4", 4.4, 0.2, 0.02, 0.1, _GENERIC),
    Laminate("FR408HR", 3.68, 0.05, 0.0092, 0.1),
    Laminate("RO3003", 3.0, 0.04, 0.001, 0.05),
    Laminate("RO3006", 6.5, 0.15, 0.002, 0.04),
    Laminate("RO3010", 11.2, 0.3, 0.0022, 0.04),
    Laminate("RO3035", 3.6, 0.05, 0.0015, 0.05),
    Laminate("RO4003C", 3.55, 0.05, 0.0027, 0.07),
    Laminate("RO4350B", 3.66, 0.05, 0.0037, 0.07),
    Laminate("RO4360G2", 6.4, 0.15, 0.0038, 0.07),
    Laminate("RT/duroid 5870", 2.33, 0.02, 0.0012, 0.04),
    Laminate("RT/duroid 5880", 2.2, 0.02, 0.0009, 0.04),
    Laminate("RT/duroid 6002", 2.94, 0.04, 0.0012, 0.04),
    Laminate("RT/duroid 6010", 10.7, 0.25, 0.0023, 0.04),
    Laminate("air", 1.0, 0.0, 0.0, 0.05, _NO_BOARD),
)


def laminate(name: str) -> Laminate:
    """In any letter case, with or without the maker's name, spaces and hyphens."""
    for one in LAMINATES:
        if _key(name) in (_key(one.name), _key(one.name).rstrip("bc")):
            return one
    known = ", ".join(one.name for one in LAMINATES)
    cure = "or give --permittivity and --loss-tangent (in a file, permittivity and loss_tangent)"
    raise InputError(f"There is no board {excerpt(name)}. Choose one of {known}, {cure}.")


def _key(name: str) -> str:
    return re.sub(r"^(rogers|isola)?(ro|rt)?(duroid)?|(?<=6010)2?lm$", "", re.sub(r"[^a-z0-9]", "", name.lower()))
