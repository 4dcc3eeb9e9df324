"""The copper's edges, made ready for a mesh: simplified, cut into sides, and lined with a thin band."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from analysis.arrays import Integers, Reals
from analysis.parts.polygons import Region, pieces_of
from analysis.triangles.copper import Copper, right_half, rings_of
from analysis.triangles.plane import MIRROR, cross, dot, norm, to_the_right, unit

_EDGE_RETREAT = 0.1  # a cell of even charge acts as if the metal ended this share of its size early
_STRIP_RETREAT = 0.06  # the same for a strip one cell wide: its mean distance is then the real strip's, w/4
_INNER_CORNER, _SLOT_END = math.radians(50), math.radians(130)
_AT_A_CORNER, _AT_A_SLOT_END = 1 / 4, 1 / 16  # of the longest side
_NARROW_BANDS = 3.0
_GROWTH = 0.75
_ON_THE_LINE = 1e-9  # metres
_MOST_FILLED = 0.03  # of a piece's area. Small holes by the hundred, as in hatched copper, do matter

Shifts = Callable[[Reals], Reals] | None
"""How far outwards the rim must move at each of some points, to stand for a cut substrate."""


class Scale(NamedTuple):
    """The longest side of a triangle, the band's width, and how far the rim may stray from the artwork."""

    longest: float
    band: float
    tolerance: float


@dataclass(frozen=True, eq=False)
class Sizing:
    """The size of the triangles: small at some places, and growing away from them."""

    longest: float
    places: Reals
    sizes: Reals

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self.places)

    def __call__(self, points: Reals) -> Reals:
        if not len(self.places) or not len(points):
            return np.full(len(points), self.longest)
        distances, nearest = self._tree.query(points, list(range(1, min(6, len(self.places)) + 1)))
        return np.minimum((self.sizes[nearest] + _GROWTH * distances).min(axis=1), self.longest)


class Rim(NamedTuple):
    """One ring's nodes, and the band's inner node for each. `has_inner` is false where there is no room or need."""

    outer: Reals
    inner: Reals
    has_inner: Reals


def simplified(copper: Copper, scale: Scale) -> list[Reals]:
    """Rings without fine detail, each side moved so as to give back the area that it lost."""
    region = copper.region
    if copper.is_mirrored:
        half = right_half(region)
        region = half.union(shapely.transform(half, lambda points: points * MIRROR))
    rings = rings_of(region)
    for ring in rings if copper.is_mirrored else ():  # a vertex that rounding puts beside the line would leave a needle
        ring[np.abs(ring[:, 0]) < _ON_THE_LINE, 0] = 0
    room = [np.minimum(*pair) for pair in _clearances(rings, 6 * scale.tolerance)]
    for tightening in (1, 0.5, 0.2, 0.05):
        plain = []
        for ring, side_room in zip(rings, room, strict=True):
            tolerances = np.clip(
                np.minimum(side_room, np.roll(side_room, 1)) / 6, scale.tolerance / 20, scale.tolerance
            )
            fixed = (ring[:, 0] == 0) & copper.is_mirrored
            plain.append(_restored(ring, _kept(ring, tightening * tolerances, fixed), copper.is_mirrored))
        if shapely.MultiLineString([np.vstack((ring, ring[:1])) for ring in plain]).is_simple:
            break
    return plain


def without_specks(copper: Copper, scale: Scale) -> Copper:
    """Holes and loose pieces too small to matter go. A pin fills its own hole, and may stand out over the edge."""
    region = shapely.union_all([copper.region, *pin_squares(copper.pins)])
    speck = 2 * scale.band
    anchors = shapely.union_all([*shapely.points(copper.pins[:, :2]), copper.port])

    def is_large(ring: Region) -> bool:
        left, bottom, right, top = ring.bounds
        return bool(max(right - left, top - bottom) > speck)

    def filled(piece: Region) -> Region:
        plain = shapely.Polygon(piece.exterior, [hole for hole in piece.interiors if is_large(hole)])
        return plain if plain.area < (1 + _MOST_FILLED) * piece.area else piece

    pieces = [filled(piece) for piece in pieces_of(region) if is_large(piece) or piece.distance(anchors) < speck]
    return copper._replace(region=shapely.union_all(pieces) if pieces else region)


def pin_squares(pins: Reals) -> Reals:
    x, y, half = pins[:, 0], pins[:, 1], pins[:, 2] / 2
    return shapely.box(x - half, y - half, x + half, y + half)


def _kept(ring: Reals, tolerances: Reals, fixed: Reals) -> Integers:
    """Douglas and Peucker's simplification, with a tolerance for each point."""
    count = len(ring)
    kept = set(np.flatnonzero(fixed).tolist()) or {int(np.argmax(norm(ring - ring.mean(axis=0)).round(9)))}
    if len(kept) < 2:
        kept.add(int(np.argmax(norm(ring - ring[min(kept)]).round(9))))
    starts = sorted(kept)
    spans = list(zip(starts, [*starts[1:], starts[0] + count], strict=True))
    forced = len(spans) * (len(spans) < 3)  # a ring of two points has no area
    while spans:
        first, last = spans.pop(0)
        between, forced = np.arange(first + 1, last) % count, forced - 1
        if len(between):
            chord, offsets = ring[last % count] - ring[first % count], ring[between] - ring[first % count]
            along = np.clip(offsets @ chord / max(chord @ chord, 1e-300), 0, 1)
            strays = norm(offsets - along[:, None] * chord)
            if (strays > tolerances[between]).any() or forced >= 0:
                worst = first + 1 + int(np.argmax(strays.round(10)))
                kept.add(worst % count)
                spans += [(first, worst), (worst, last)]
    return np.array(sorted(kept))


def _restored(ring: Reals, kept: Integers, is_mirrored: bool) -> Reals:
    if len(kept) < 3:
        return ring
    swept = np.append(0, np.cumsum(cross(ring, np.roll(ring, -1, axis=0))))
    plain, following = ring[kept], np.roll(ring[kept], -1, axis=0)
    lost = (np.diff(np.append(swept[kept], swept[kept[0]] + swept[-1])) - cross(plain, following)) / 2
    return offset(plain, lost / norm(following - plain), is_mirrored)


def offset(ring: Reals, outwards: Reals, is_mirrored: bool) -> Reals:
    """The ring with each side moved outwards by its own distance."""
    sides = np.roll(ring, -1, axis=0) - ring
    after, lengths = to_the_right(unit(sides)), norm(sides)
    before, earlier, earlier_lengths = np.roll(after, 1, axis=0), np.roll(outwards, 1), np.roll(lengths, 1)
    cosine, sine = norm(after + before) / 2, norm(after - before) / 2  # of half the turn
    # Sides that are nearly in line cannot each have their own distance, and share the one that keeps the area.
    is_corner = sine > 0.25
    shared = (outwards * lengths + earlier * earlier_lengths) / (lengths + earlier_lengths)
    forwards = np.where(is_corner, (outwards + earlier) / 2, shared) / np.maximum(cosine, 0.25)
    sideways = is_corner * (outwards - earlier) / 2 / np.maximum(sine, 0.25)
    moves = unit(after + before) * forwards[:, None] + unit(after - before) * sideways[:, None]
    moves[(ring[:, 0] == 0) & is_mirrored, 0] = 0
    return ring + moves


def _clearances(rings: list[Reals], reach: float) -> list[tuple[Reals, Reals]]:
    """From the middle of each side, how far it is across the copper and across the gap, up to `reach`."""
    starts = np.vstack(rings)
    sides = np.vstack([np.roll(ring, -1, axis=0) - ring for ring in rings])
    middles, outwards = starts + sides / 2, to_the_right(unit(sides))
    tree = shapely.STRtree(shapely.linestrings(np.stack((starts, starts + sides), axis=1)))
    rays = shapely.linestrings(np.stack((middles - reach * outwards, middles + reach * outwards), axis=1))
    widths, gaps = np.full((2, len(starts)), reach)
    for first in range(0, len(rays), 500):
        ray, side = tree.query(rays[first : first + 500])
        ray += first
        slant = cross(outwards[ray], sides[side])
        # Only a side that faces back counts, and so not the next one along a curve or round a corner.
        faces = (slant < -0.5 * norm(sides[side])) & (ray != side)
        ray, side, slant = ray[faces], side[faces], slant[faces]
        apart = starts[side] - middles[ray]
        distance, along = cross(apart, sides[side]) / slant, cross(apart, outwards[ray]) / slant
        hits = (along >= 0) & (along <= 1)
        np.minimum.at(gaps, ray[hits & (distance > 0)], distance[hits & (distance > 0)])
        np.minimum.at(widths, ray[hits & (distance < 0)], -distance[hits & (distance < 0)])
    ends = np.cumsum([len(ring) for ring in rings])[:-1]
    return list(zip(np.split(widths, ends), np.split(gaps, ends), strict=True))


def sizing_for(copper: Copper, rings: list[Reals], scale: Scale) -> Sizing:
    """Current crowds round pins and inner corners, and the port must be where it is drawn."""
    places, sizes = [copper.pins[:, :2]], [copper.pins[:, 2] * (1 - _GROWTH / 2)]
    for ring in rings:
        sides = np.roll(ring, -1, axis=0) - ring
        before, along = np.roll(sides, 1, axis=0), np.cumsum(norm(sides)) - norm(sides)
        inwards = -np.arctan2(cross(before, sides), dot(before, sides))
        # What counts is how far the rim turns within a cell: a slot's end turns twice, and a staircase not at all.
        laps = np.concatenate([along + lap * norm(sides).sum() for lap in (-1, 0, 1)])
        turned, reach = np.append(0, np.cumsum(np.tile(inwards, 3))), min(scale.longest / 3, norm(sides).sum() / 4)
        nearby = turned[np.searchsorted(laps, along + reach)] - turned[np.searchsorted(laps, along - reach)]
        is_inner = (inwards > _INNER_CORNER / 2) & (nearby > _INNER_CORNER)
        places.append(ring[is_inner])
        sizes.append(scale.longest * np.where(nearby[is_inner] > _SLOT_END, _AT_A_SLOT_END, _AT_A_CORNER))
    if copper.port:
        places.append(np.array(copper.port.coords)[[0, -1]])
        sizes.append(np.full(2, max(copper.port.length / 2, scale.band)))
    return Sizing(scale.longest, np.vstack(places), np.concatenate(sizes))


def divided(starts: Reals, ends: Reals, sizing: Sizing) -> tuple[Reals, Integers]:
    """Points along straight sides, as far apart as the sizing asks, and how many each side has.

    Each side gives its start, and not its end.
    """
    lengths = norm(ends - starts)
    least = sizing.sizes.min(initial=sizing.longest)
    steps = np.minimum(np.ceil(2 * lengths / least), 8 + np.ceil(16 * lengths / sizing.longest)).astype(int)
    side, step = _numbered(steps)
    probes = starts[side] + ((step + 0.5) / steps[side])[:, None] * (ends - starts)[side]
    passed = np.append(0, np.cumsum((lengths / steps)[side] / sizing(probes)))  # cells, from the first side's start
    firsts = np.append(0, np.cumsum(steps))
    cells = np.diff(passed[firsts])
    counts = np.maximum(np.ceil(cells - 0.25), 1).astype(int)
    side, cell = _numbered(counts)
    reached = np.interp(passed[firsts[side]] + cell * (cells / counts)[side], passed, np.arange(len(passed)))
    return starts[side] + ((reached - firsts[side]) / steps[side])[:, None] * (ends - starts)[side], counts


def _numbered(counts: Integers) -> tuple[Integers, Integers]:
    """For groups of these sizes: each member's group, and its place in it."""
    groups = np.repeat(np.arange(len(counts)), counts)
    return groups, np.arange(len(groups)) - (np.cumsum(counts) - counts)[groups]


def lined(rings: list[Reals], sizing: Sizing, scale: Scale, is_mirrored: bool, shifts: Shifts) -> list[Rim]:
    """Charge piles up at the rim. A band of thin triangles holds it, and the rim is pushed out to make up the rest."""
    points, counts = divided(np.vstack(rings), np.vstack([np.roll(ring, -1, axis=0) for ring in rings]), sizing)
    rings = np.split(points, np.cumsum(counts)[np.cumsum([len(ring) for ring in rings])[:-1] - 1])
    rims = []
    for ring, (widths, gaps) in zip(rings, _clearances(rings, 8 * scale.band), strict=True):
        bands = np.clip(np.minimum(widths / 4, gaps), scale.band / 20, scale.band)
        is_narrow = (widths <= _NARROW_BANDS * scale.band) & (gaps > 2.6 * widths)
        pushes = np.minimum(np.where(is_narrow, _STRIP_RETREAT * widths, _EDGE_RETREAT * bands), gaps / 5)
        if shifts is not None:
            room = np.where(widths < 8 * scale.band, widths, np.inf)
            pushes += np.clip(shifts((ring + np.roll(ring, -1, axis=0)) / 2), -room / 5, gaps / 5)
        outer = offset(ring, pushes, is_mirrored)
        rims.append(Rim(outer, offset(ring, pushes - bands, is_mirrored), ~(is_narrow & np.roll(is_narrow, 1))))
    return rims
