"""The cross-section that the transverse-resonance solvers work on."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from analysis.arrays import Complexes

Mismatch = Callable[[complex], complex]
"""A function of the wavenumber k that is zero at a resonance, with a slope near 1 for a pure strip mode."""


class Sheet(NamedTuple):
    """A layer under the substrate, or over the cover."""

    thickness: float
    permittivity: float
    loss_tangent: float = 0.0
    has_copper: bool = False


class Slab(NamedTuple):
    thickness: float
    normal: complex
    in_plane: complex


@dataclass(frozen=True)
class Stack:
    """Everything in the cross-section but the strip's width.

    `margin` and `wall_gap` run from each edge of the strip, and `lid_height` from the ground plane.
    The cover ends where the substrate does. `loss_factor`, 1 − j tan δ, acts only in the spectral kernels,
    as the sheets' losses do if `is_lossy`. `under` runs downwards, and `over` upwards.
    """

    thickness: float
    eps_normal: float
    eps_in_plane: float
    margin: float = math.inf
    cover_thickness: float = 0.0
    cover_permittivity: float = 1.0
    lid_height: float = math.inf
    wall_gap: float = math.inf
    loss_factor: complex = 1.0
    under: tuple[Sheet, ...] = ()
    over: tuple[Sheet, ...] = ()
    is_lossy: bool = False

    @property
    def is_layered(self) -> bool:
        return bool(self.under or self.over)

    @property
    def slabs(self) -> list[Slab]:
        """Every layer, from the ground up."""

        def slab(sheet: Sheet) -> Slab:
            permittivity = sheet.permittivity * (1 - 1j * sheet.loss_tangent * self.is_lossy)
            return Slab(sheet.thickness, permittivity, permittivity)

        board = Slab(self.thickness, self.eps_normal * self.loss_factor, self.eps_in_plane * self.loss_factor)
        cover = [Sheet(self.cover_thickness, self.cover_permittivity)] if self.cover_thickness else []
        return [*map(slab, self.under[::-1]), board, *map(slab, (*cover, *self.over))]

    @property
    def copper_faces(self) -> list[int]:
        """The slabs that have copper on their top, the patch's first."""
        first_over = len(self.under) + 1 + bool(self.cover_thickness)
        return [len(self.under), *(face for face, sheet in enumerate(self.over, first_over) if sheet.has_copper)]

    @property
    def height(self) -> float:
        """Of the strip above the ground plane."""
        return self.thickness + sum(sheet.thickness for sheet in self.under)

    @property
    def plate_permittivity(self) -> float:
        """What a parallel-plate wave under the strip sees: the layers in series."""
        if not self.under:
            return self.eps_normal
        return self.height / (
            self.thickness / self.eps_normal + sum(one.thickness / one.permittivity for one in self.under)
        )

    @property
    def index(self) -> float:
        """Refractive index of the parallel-plate wave under the strip."""
        return math.sqrt(self.plate_permittivity)

    @property
    def highest_index(self) -> float:
        sheets = (sheet.permittivity for sheet in (*self.under, *self.over))
        return math.sqrt(max(self.eps_normal, self.eps_in_plane, self.cover_permittivity, *sheets))

    @property
    def headroom(self) -> float:
        """Air between the top layer and the lid."""
        return self.lid_height - self.height - self.cover_thickness - sum(sheet.thickness for sheet in self.over)

    def electrical_thickness(self, wavenumber: float) -> float:
        """Phase across the dielectric layers, in radians. Near π/2 the surface wave takes over."""
        board = math.sqrt(max(self.eps_normal, self.eps_in_plane, self.cover_permittivity))
        sheets = sum(sheet.thickness * math.sqrt(sheet.permittivity) for sheet in (*self.under, *self.over))
        return wavenumber * board * (self.thickness + self.cover_thickness) + wavenumber * sheets


@dataclass(frozen=True)
class Strip:
    stack: Stack
    width: float

    @property
    def spacing(self) -> float:
        """Wavenumber between the modes of the same strip with closed edges."""
        return math.pi / (self.width * self.stack.index)


def outgoing_root(square: Complexes) -> Complexes:
    """Square root with its cut along −j, so that a wave of complex frequency stays outgoing."""
    root = np.sqrt(square)
    return np.where(root.real + root.imag < 0, -root, root)
