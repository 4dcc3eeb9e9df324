"""The shapes that a patch can have, and the ground plane's."""

import math
from dataclasses import dataclass
from functools import cached_property

from analysis.parts.part import Part, require, require_size
from analysis.parts.polygons import Polygon, Region, checked_polygons, distance_to, edge_distance, region_of


@dataclass(frozen=True)
class Rectangle(Part):
    """`width` is W (index m, along x), the side that a feed line meets. `length` is L (index n, along y)."""

    width: float
    length: float

    def _check(self) -> None:
        require_size("patch.width", self.width)
        require_size("patch.length", self.length)

    def contains(self, x: float, y: float) -> bool:
        return abs(x) <= self.width / 2 and abs(y) <= self.length / 2

    def edge_distance(self, x: float, y: float) -> float:
        beyond = abs(x) - self.width / 2, abs(y) - self.length / 2
        return -max(beyond) if self.contains(x, y) else math.hypot(*(max(past, 0) for past in beyond))


@dataclass(frozen=True)
class Disc(Part):
    radius: float

    def _check(self) -> None:
        require_size("patch.radius", self.radius)

    @property
    def width(self) -> float:
        return 2 * self.radius

    @property
    def length(self) -> float:
        return 2 * self.radius

    def contains(self, x: float, y: float) -> bool:
        return math.hypot(x, y) <= self.radius

    def edge_distance(self, x: float, y: float) -> float:
        return abs(math.hypot(x, y) - self.radius)


@dataclass(frozen=True)
class Outline:
    """Any copper, as polygons of (x, y) in the artwork's own coordinates. They may overlap or lie apart.

    A cut-out takes copper from every polygon, but for one that lies wholly inside it: that is an island.
    """

    copper: tuple[Polygon, ...]
    cutouts: tuple[Polygon, ...] = ()

    def __post_init__(self) -> None:
        copper, cutouts = checked_polygons({"patch.copper": self.copper, "patch.cutouts": self.cutouts})
        object.__setattr__(self, "copper", copper)
        object.__setattr__(self, "cutouts", cutouts)
        require(bool(copper), "patch.copper", "there is none. Give, say, [[[0, 0], [30, 0], [30, 20], [0, 20]]]")
        require(not self.region.is_empty, "patch.cutouts", "they leave no copper. Make them smaller")
        require_size("patch.copper", self.width)
        require_size("patch.copper", self.length)

    @cached_property
    def region(self) -> Region:
        """The copper that is left, as a shapely geometry."""
        return region_of(self.copper, self.cutouts)

    @cached_property
    def idle_cutouts(self) -> list[int]:
        """The numbers, from 1, of those that lie wholly off the copper."""
        if not self.cutouts:
            return []
        uncut = region_of(self.copper, ())
        return [number for number, one in enumerate(self.cutouts, 1) if not uncut.intersects(region_of((one,), ()))]

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """Left, bottom, right and top."""
        return self.region.bounds

    @property
    def width(self) -> float:
        return self.bounds[2] - self.bounds[0]

    @property
    def length(self) -> float:
        return self.bounds[3] - self.bounds[1]

    def contains(self, x: float, y: float) -> bool:
        return distance_to(self.region, x, y) <= 1e-12

    def edge_distance(self, x: float, y: float) -> float:
        return edge_distance(self.region, x, y)


Patch = Rectangle | Disc | Outline


@dataclass(frozen=True)
class Ground:
    """Where the board and its ground plane end, and the holes in that plane, in the patch's coordinates."""

    outline: Polygon
    cutouts: tuple[Polygon, ...] = ()

    def __post_init__(self) -> None:
        (outline,), cutouts = checked_polygons({"ground.outline": [self.outline], "ground.cutouts": self.cutouts})
        object.__setattr__(self, "outline", outline)
        object.__setattr__(self, "cutouts", cutouts)
