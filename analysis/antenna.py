"""A patch antenna's geometry and materials. Lengths are in metres."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from numbers import Real

from analysis.errors import InputError

_SMALLEST_LENGTH, _LARGEST_LENGTH = 1e-6, 10.0
_HIGHEST_PERMITTIVITY = 200.0


def _mm(length: float) -> str:
    return f"{length * 1e3:.6g} mm"


def _require(holds: bool, key: str, reason: str) -> None:
    if not holds:
        raise InputError(f"{key}: {reason}")


def _require_size(key: str, length: float) -> None:
    _require(_SMALLEST_LENGTH <= length <= _LARGEST_LENGTH, key, f"{_mm(length)} is impossible. Give 1 um to 10 m")


def _require_gap(key: str, length: float) -> None:
    _require(length >= 0, key, f"{_mm(length)} is impossible. Give 0 mm or more")


def _require_permittivity(key: str, value: float) -> None:
    reason = f"{value:g} is no relative permittivity. Give 1 (air) to {_HIGHEST_PERMITTIVITY:g}"
    _require(1 <= value <= _HIGHEST_PERMITTIVITY, key, reason)


@dataclass(frozen=True)
class _Part(ABC):
    def __post_init__(self) -> None:
        """Whatever kind of number was given, such as numpy's, becomes a plain float."""
        for name, value in vars(self).items():
            if not isinstance(value, Real | None):
                raise InputError(f"{name}: {value!r} is no number. In Python, give lengths as numbers in metres.")
            object.__setattr__(self, name, None if value is None else float(value))
        self._check()

    @abstractmethod
    def _check(self) -> None: ...


@dataclass(frozen=True)
class Substrate(_Part):
    """`permittivity` is normal to the board. `margin` is the board left beyond each edge of the patch."""

    permittivity: float
    thickness: float
    permittivity_in_plane: float | None = None
    loss_tangent: float = 0.0
    margin: float = math.inf

    def _check(self) -> None:
        _require_permittivity("substrate.permittivity", self.permittivity)
        _require_permittivity("substrate.permittivity_in_plane", self.in_plane)
        _require_size("substrate.thickness", self.thickness)
        _require_gap("substrate.margin", self.margin)
        reason = f"{self.loss_tangent:g} is impossible. Give a fraction from 0 to 0.5, such as 0.02 for FR4"
        _require(0 <= self.loss_tangent <= 0.5, "substrate.loss_tangent", reason)

    @property
    def in_plane(self) -> float:
        return self.permittivity if self.permittivity_in_plane is None else self.permittivity_in_plane

    @property
    def is_uniaxial(self) -> bool:
        return self.in_plane != self.permittivity


@dataclass(frozen=True)
class Rectangle(_Part):
    """`width` is W (index m, along x), the side that a feed line meets. `length` is L (index n, along y)."""

    width: float
    length: float

    def _check(self) -> None:
        _require_size("patch.width", self.width)
        _require_size("patch.length", self.length)

    def contains(self, x: float, y: float) -> bool:
        return abs(x) <= self.width / 2 and abs(y) <= self.length / 2


@dataclass(frozen=True)
class Disc(_Part):
    radius: float

    def _check(self) -> None:
        _require_size("patch.radius", self.radius)

    @property
    def width(self) -> float:
        return 2 * self.radius

    @property
    def length(self) -> float:
        return 2 * self.radius

    def contains(self, x: float, y: float) -> bool:
        return math.hypot(x, y) <= self.radius


@dataclass(frozen=True)
class LineFeed(_Part):
    """A microstrip line. `length` runs from the connector to the patch's outer edge, `offset` along W.

    A transformer is the last part of the line, where it meets the patch, in another width.
    """

    width: float
    length: float
    offset: float = 0.0
    inset: float = 0.0
    inset_gap: float = 0.0
    transformer_width: float = 0.0
    transformer_length: float = 0.0

    def _check(self) -> None:
        _require_size("feed.width", self.width)
        _require_size("feed.length", self.length)
        _require_gap("feed.inset", self.inset)
        _require_gap("feed.inset_gap", self.inset_gap)
        reason = 'an inset needs the gap on each side of the line. Add, say, inset_gap = "1 mm"'
        _require(self.inset == 0 or self.inset_gap > 0, "feed.inset_gap", reason)
        if self.transformer_width or self.transformer_length:
            _require_size("feed.transformer_width", self.transformer_width)
            _require_size("feed.transformer_length", self.transformer_length)
            reason = (
                "the transformer is the last part of the line, so it must be shorter than the "
                "line and longer than the inset"
            )
            _require(self.inset < self.transformer_length < self.length + self.inset, "feed.transformer_length", reason)

    @property
    def contact_width(self) -> float:
        """Of the line where it meets the patch."""
        return self.transformer_width or self.width

    def check_fits(self, patch: Rectangle | Disc) -> None:
        reach = abs(self.offset) + self.contact_width / 2 + (self.inset_gap if self.inset else 0)
        reason = f"the feed reaches {_mm(reach)} from the middle of a patch {_mm(patch.width)} wide. Narrow or move it"
        _require(reach <= patch.width / 2 * (1 + 1e-9), "feed.offset" if self.offset else "feed.width", reason)
        reason = f"{_mm(self.inset)} cuts through a patch {_mm(patch.length)} long. Make it shallower"
        _require(self.inset < patch.length, "feed.inset", reason)


@dataclass(frozen=True)
class ProbeFeed(_Part):
    """A coaxial probe at `x` (along W) and `y` (along L) from the patch's centre."""

    x: float
    y: float
    diameter: float = 1.27e-3

    def _check(self) -> None:
        _require_size("feed.diameter", self.diameter)

    def check_fits(self, patch: Rectangle | Disc) -> None:
        reason = f"({_mm(self.x)}, {_mm(self.y)}) is off the patch. Measure from the patch's centre"
        _require(patch.contains(self.x, self.y), "feed.x, feed.y", reason)
        reason = f"{_mm(self.diameter)} is wider than the patch. Give the pin's diameter"
        _require(self.diameter < min(patch.width, patch.length), "feed.diameter", reason)


@dataclass(frozen=True)
class Cover(_Part):
    """A superstrate that lies on the patch and ends where the substrate does."""

    permittivity: float
    thickness: float

    def _check(self) -> None:
        _require_permittivity("cover.permittivity", self.permittivity)
        _require_size("cover.thickness", self.thickness)


@dataclass(frozen=True)
class Enclosure(_Part):
    """A metal lid `height` above the ground plane, and side walls `wall_gap` from each edge of the patch."""

    height: float
    wall_gap: float = math.inf

    def _check(self) -> None:
        _require_size("enclosure.height", self.height)
        if self.wall_gap != math.inf:
            _require_size("enclosure.wall_gap", self.wall_gap)


@dataclass(frozen=True)
class Conductor(_Part):
    """The metal of patch and ground, in S/m."""

    conductivity: float = math.inf

    def _check(self) -> None:
        reason = f"{self.conductivity:g} S/m is no metal. Copper is 5.8e7"
        _require(self.conductivity >= 1e3, "conductor.conductivity", reason)


@dataclass(frozen=True)
class Tolerance(_Part):
    """Plus-or-minus limits, each taken as three standard deviations. `etch` moves every edge of the metal."""

    permittivity: float = 0.0
    thickness: float = 0.0
    etch: float = 0.0

    def _check(self) -> None:
        for name, limit in vars(self).items():
            _require(0 <= limit < math.inf, f"tolerance.{name}", "give the size of the limit, without a sign")

    def sigmas(self) -> dict[str, float]:
        """By the names that `analysis.variation` knows."""
        limits = {"substrate.permittivity": self.permittivity, "substrate.thickness": self.thickness, "etch": self.etch}
        return {name: limit / 3 for name, limit in limits.items() if limit}


@dataclass(frozen=True)
class Antenna:
    """Without a feed, every mode counts as excited."""

    substrate: Substrate
    patch: Rectangle | Disc
    feed: LineFeed | ProbeFeed | None = None
    name: str = "patch"
    cover: Cover | None = None
    enclosure: Enclosure | None = None
    conductor: Conductor = field(default_factory=Conductor)
    tolerance: Tolerance | None = None

    def __post_init__(self) -> None:
        thickness, side = self.substrate.thickness, min(self.patch.width, self.patch.length)
        reason = f"a board {_mm(thickness)} thick under a patch {_mm(side)} across is no microstrip. Check the units"
        _require(thickness <= 5 * side, "substrate.thickness", reason)
        if self.tolerance is not None:
            sizes = {"permittivity": self.substrate.permittivity, "thickness": thickness, "etch": side / 10}
            for name, size in sizes.items():
                _require(
                    getattr(self.tolerance, name) < size / 2,
                    f"tolerance.{name}",
                    "this is too large for a tolerance. Give it in the quantity's own unit, not in per cent",
                )
        if self.feed is not None:
            self.feed.check_fits(self.patch)
        if self.enclosure is not None:
            top = thickness + (self.cover.thickness if self.cover else 0)
            reason = f"the lid must clear the top of the board, {_mm(top)} above the ground plane. Raise it"
            _require(self.enclosure.height >= top + _SMALLEST_LENGTH, "enclosure.height", reason)
            margin = self.substrate.margin
            reason = f"a margin of {_mm(margin)} does not fit inside the walls. Move them out, or cut the margin"
            _require(math.isinf(margin) or margin <= self.enclosure.wall_gap, "enclosure.wall_gap", reason)
