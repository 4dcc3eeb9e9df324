"""The cross-section that the transverse-resonance solvers work on."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Complexes

Mismatch = Callable[[complex], complex]
"""A function of the wavenumber k that is zero at a resonance, with a slope near 1 for a pure strip mode."""


@dataclass(frozen=True)
class Stack:
    """Everything in the cross-section but the strip's width.

    `margin` and `wall_gap` run from each edge of the strip, and `lid_height` from the ground plane.
    The cover ends where the substrate does. `loss_factor`, 1 − j tan δ, acts only in the spectral kernels.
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

    @property
    def index(self) -> float:
        """Refractive index of the parallel-plate wave under the strip."""
        return math.sqrt(self.eps_normal)

    @property
    def highest_index(self) -> float:
        return math.sqrt(max(self.eps_normal, self.eps_in_plane, self.cover_permittivity))

    @property
    def headroom(self) -> float:
        """Air between the top layer and the lid."""
        return self.lid_height - self.thickness - self.cover_thickness

    def electrical_thickness(self, wavenumber: float) -> float:
        """Phase across the dielectric layers, in radians. Near π/2 the surface wave takes over."""
        return wavenumber * self.highest_index * (self.thickness + self.cover_thickness)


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
