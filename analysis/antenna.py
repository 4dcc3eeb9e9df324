"""A patch antenna's geometry and materials. Lengths are in metres."""

import math
from dataclasses import dataclass, field

from analysis.errors import InputError
from analysis.parts.feeds import EdgeFeed, Feed, LineFeed, ProbeFeed, Via
from analysis.parts.materials import Conductor, Cover, Enclosure, Layer, Substrate, Tolerance
from analysis.parts.part import SMALLEST_LENGTH, mm, require
from analysis.parts.patches import Disc, Ground, Outline, Patch, Rectangle

__all__ = [
    "Antenna",
    "Conductor",
    "Cover",
    "Disc",
    "EdgeFeed",
    "Enclosure",
    "Feed",
    "Ground",
    "Layer",
    "LineFeed",
    "Outline",
    "Patch",
    "ProbeFeed",
    "Rectangle",
    "Substrate",
    "Tolerance",
    "Via",
]

MOST_VIAS = 200
MOST_LAYERS, MOST_LEVELS = 12, 4


@dataclass(frozen=True)
class Antenna:
    """Without a feed, every mode counts as excited.

    `under` runs from the substrate down to the ground, and `over` from the patch, or its cover, upwards.
    `laminate` is the substrate's trade name, for whoever orders it. No model reads it.
    """

    substrate: Substrate
    patch: Patch
    feed: Feed | None = None
    name: str = "patch"
    cover: Cover | None = None
    enclosure: Enclosure | None = None
    conductor: Conductor = field(default_factory=Conductor)
    tolerance: Tolerance | None = None
    vias: tuple[Via, ...] = ()
    ground: Ground | None = None
    under: tuple[Layer, ...] = ()
    over: tuple[Layer, ...] = ()
    laminate: str | None = None

    def __post_init__(self) -> None:
        thickness, side = self.substrate.thickness, min(self.patch.width, self.patch.length)
        reason = f"a board {mm(thickness)} thick under a patch {mm(side)} across is no microstrip. Check the units"
        require(thickness <= 5 * side, "substrate.thickness", reason)
        if self.tolerance is not None:
            sizes = {"permittivity": self.substrate.permittivity, "thickness": thickness, "etch": side / 10}
            for name, size in sizes.items():
                require(
                    getattr(self.tolerance, name) < size / 2,
                    f"tolerance.{name}",
                    "this is too large for a tolerance. Give it in the quantity's own unit, not in per cent",
                )
        if self.feed is not None:
            self.feed.check_fits(self.patch)
        self._check_vias()
        self._check_layers(side)
        if self.enclosure is not None:
            top = self.height + sum(layer.thickness for layer in (self.cover, *self.over) if layer)
            reason = f"the lid must clear the top of the board, {mm(top)} above the ground plane. Raise it"
            require(self.enclosure.height >= top + SMALLEST_LENGTH, "enclosure.height", reason)
            margin = self.substrate.margin
            reason = f"a margin of {mm(margin)} does not fit inside the walls. Move them out, or cut the margin"
            require(math.isinf(margin) or margin <= self.enclosure.wall_gap, "enclosure.wall_gap", reason)

    def _check_vias(self) -> None:
        object.__setattr__(self, "vias", tuple(self.vias))
        reason = f"there are {len(self.vias):,} vias, and the limit is {MOST_VIAS}. Keep those on the antenna's copper"
        require(len(self.vias) <= MOST_VIAS, "via", reason)
        for number, via in enumerate(self.vias, 1):
            require(isinstance(via, Via), f"via {number}", "give each as Via(x, y, diameter)")
            via.check_fits(self.patch, number)
            if isinstance(self.feed, ProbeFeed):
                gap = math.hypot(via.x - self.feed.x, via.y - self.feed.y) - (via.diameter + self.feed.diameter) / 2
                require(gap > 0, f"via {number}", "it touches the probe, and would short it. Move it, or remove it")

    def _check_layers(self, side: float) -> None:
        for table in ("under", "over"):
            layers = tuple(getattr(self, table))
            object.__setattr__(self, table, layers)
            require(len(layers) <= MOST_LAYERS, table, f"the limit is {MOST_LAYERS} layers. Merge those that are alike")
            for number, layer in enumerate(layers, 1):
                require(isinstance(layer, Layer), f"{table} {number}", "give each as Layer(permittivity, thickness)")
                reason = f"{mm(layer.thickness)} is out of all proportion to a patch {mm(side)} across. Check the units"
                require(layer.thickness <= 20 * side, f"{table} {number}.thickness", reason)
        reason = "only a layer over the patch can carry copper. Make the lowest copper the patch"
        require(not any(layer.copper for layer in self.under), "under.copper", reason)
        reason = f"the limit is {MOST_LEVELS} levels of copper, the patch's included"
        require(len(self.upper_copper) < MOST_LEVELS, "over.copper", reason)
        reason = f"a patch {mm(side)} across and {mm(self.height)} over the ground is no microstrip. Check the units"
        require(self.height <= 5 * side, "under.thickness", reason)

    @property
    def height(self) -> float:
        """Of the patch above the ground plane."""
        return self.substrate.thickness + sum(layer.thickness for layer in self.under)

    @property
    def upper_copper(self) -> tuple[Outline, ...]:
        """From the bottom up."""
        return tuple(layer.copper for layer in self.over if layer.copper)

    @property
    def is_layered(self) -> bool:
        return bool(self.under or self.over)

    @property
    def has_plain_copper(self) -> bool:
        """Whether it is one rectangle or disc, without vias, and with a line, a probe or no feed. TRT takes these."""
        return not (
            isinstance(self.patch, Outline) or isinstance(self.feed, EdgeFeed) or self.vias or self.upper_copper
        )

    @property
    def is_plain(self) -> bool:
        """Whether every model takes it."""
        return self.has_plain_copper and not self.is_layered

    @property
    def plain_patch(self) -> Rectangle | Disc:
        """For the models that know only plain antennas. Raises InputError for any other."""
        if isinstance(self.patch, Outline):
            raise _not_plain("patch.shape", "is an outline")
        if isinstance(self.feed, EdgeFeed):
            raise _not_plain("feed.kind", "has an edge feed")
        if self.vias:
            raise _not_plain("via", "has vias")
        if self.upper_copper:
            raise _not_plain("over.copper", "has copper on a second level")
        return self.patch

    @property
    def plain_feed(self) -> LineFeed | ProbeFeed | None:
        if isinstance(self.feed, EdgeFeed):
            raise _not_plain("feed.kind", "has an edge feed")
        return self.feed


def _not_plain(key: str, fact: str) -> InputError:
    return InputError(
        f"{key}: this antenna {fact}, and the model asked for knows only plain rectangles and discs, "
        "fed by a line or a probe. `predict`, `match` and `report` take any shape."
    )
