"""The board, what lies over it, the metal, and how far each may stray."""

import math
from dataclasses import dataclass

from analysis.parts.part import Part, require, require_gap, require_permittivity, require_size
from analysis.parts.patches import Outline


def _require_loss(key: str, value: float) -> None:
    require(0 <= value <= 0.5, key, f"{value:g} is impossible. Give a fraction from 0 to 0.5, such as 0.02 for FR4")


@dataclass(frozen=True)
class Substrate(Part):
    """`permittivity` is normal to the board. `margin` is the board left beyond each edge of the patch."""

    permittivity: float
    thickness: float
    permittivity_in_plane: float | None = None
    loss_tangent: float = 0.0
    margin: float = math.inf

    def _check(self) -> None:
        require_permittivity("substrate.permittivity", self.permittivity)
        require_permittivity("substrate.permittivity_in_plane", self.in_plane)
        require_size("substrate.thickness", self.thickness)
        require_gap("substrate.margin", self.margin)
        _require_loss("substrate.loss_tangent", self.loss_tangent)

    @property
    def in_plane(self) -> float:
        return self.permittivity if self.permittivity_in_plane is None else self.permittivity_in_plane

    @property
    def is_uniaxial(self) -> bool:
        return self.in_plane != self.permittivity


@dataclass(frozen=True)
class Cover(Part):
    """A superstrate that lies on the patch and ends where the substrate does."""

    permittivity: float
    thickness: float

    def _check(self) -> None:
        require_permittivity("cover.permittivity", self.permittivity)
        require_size("cover.thickness", self.thickness)


@dataclass(frozen=True)
class Layer(Part):
    """An endless sheet under the substrate or over the patch. One that is over may have `copper` on its top."""

    permittivity: float
    thickness: float
    loss_tangent: float = 0.0
    copper: Outline | None = None

    def _check(self) -> None:
        require_permittivity("layer.permittivity", self.permittivity)
        require_size("layer.thickness", self.thickness)
        _require_loss("layer.loss_tangent", self.loss_tangent)
        require(isinstance(self.copper, Outline | None), "layer.copper", "give it as an Outline")


@dataclass(frozen=True)
class Enclosure(Part):
    """A metal lid `height` above the ground plane, and side walls `wall_gap` from each edge of the patch."""

    height: float
    wall_gap: float = math.inf

    def _check(self) -> None:
        require_size("enclosure.height", self.height)
        if self.wall_gap != math.inf:
            require_size("enclosure.wall_gap", self.wall_gap)


@dataclass(frozen=True)
class Conductor(Part):
    """The metal of patch and ground, in S/m."""

    conductivity: float = math.inf

    def _check(self) -> None:
        reason = f"{self.conductivity:g} S/m is no metal. Copper is 5.8e7"
        require(self.conductivity >= 1e3, "conductor.conductivity", reason)


@dataclass(frozen=True)
class Tolerance(Part):
    """Plus-or-minus limits, each taken as three standard deviations. `etch` moves every edge of the metal."""

    permittivity: float = 0.0
    thickness: float = 0.0
    etch: float = 0.0

    def _check(self) -> None:
        for name, limit in vars(self).items():
            require(0 <= limit < math.inf, f"tolerance.{name}", "give the size of the limit, without a sign")

    def sigmas(self) -> dict[str, float]:
        """By the names that `analysis.variation` knows."""
        limits = {"substrate.permittivity": self.permittivity, "substrate.thickness": self.thickness, "etch": self.etch}
        return {name: limit / 3 for name, limit in limits.items() if limit}
