"""The mesh lines that a sheet's edges ask for."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from analysis.arrays import Reals
from analysis.fdtd.axis import Mark, Span
from analysis.parts.polygons import Point, Region, pieces_of
from analysis.triangles.copper import rings_of

_FINEST = 0.12  # of the usual cell at an edge
_FACING = -0.8  # the cosine between the normals of two sides of one strip or gap
_MOST_RAYS = 20_000


class Wishes(NamedTuple):
    """For x and for y. Each mark comes with the length of its edge. `too_fine` is the narrowest strip or gap that
    the finest cells cannot show, with its place."""

    marks: tuple[list[tuple[float, Mark]], list[tuple[float, Mark]]]
    spans: tuple[list[Span], list[Span]]
    too_fine: tuple[float, Point] | None


class _Sides(NamedTuple):
    """Of a region's rims. `strips` and `gaps` are the widths of the metal inside and of the space outside."""

    starts: Reals
    ends: Reals
    outward: Reals
    strips: Reals
    gaps: Reals
    is_on_axis: Reals


def _sides_of(region: Region, cell: float) -> _Sides:
    rings = rings_of(region.simplify(cell / 40))
    starts, ends = np.vstack(rings), np.vstack([np.roll(ring, -1, axis=0) for ring in rings])
    lengths = np.hypot(*(ends - starts).T)
    outward = (ends - starts)[:, ::-1] * (1, -1) / lengths[:, None]
    strips, gaps = (_widths(starts, ends, outward, way, 3 * cell) for way in (-1, 1))
    slack = np.minimum(0.03 * lengths, np.minimum(np.minimum(strips, gaps), cell) / 4)
    return _Sides(starts, ends, outward, strips, gaps, np.abs(ends - starts).min(axis=1) < slack)


def slanted_share(region: Region, cell: float) -> float:
    """Of the rim's length."""
    sides = _sides_of(region, cell)
    return float(np.average(~sides.is_on_axis, weights=np.hypot(*(sides.ends - sides.starts).T)))


def pared(region: Region, cell: float, lines: Sequence[Reals]) -> Region:
    """With each slanted or curved edge moved in by the third of a cell that its staircase will add."""
    sides = _sides_of(region, cell)
    parings = []
    for start, end, outward, strip in zip(*(one[~sides.is_on_axis] for one in sides[:4]), strict=True):
        points = np.linspace(start, end, int(np.hypot(*(end - start)) / cell) + 2)
        # A mirrored mesh has only the right half.
        places = np.where(points < [lines[0][0], lines[1][0]], -points, points).T
        cells = [np.interp(at, (one[1:] + one[:-1]) / 2, np.diff(one)) for at, one in zip(places, lines, strict=False)]
        depths = np.minimum(np.hypot(*(outward[:, None] * cells)), strip / 2.5) / 3
        inner = points - depths[:, None] * outward
        parings.append(shapely.Polygon([start + cell / 20 * outward, end + cell / 20 * outward, *inner[::-1]]))
    if not parings:
        return region
    # Closing joins the parings of a curve where they fan apart.
    joined = shapely.union_all(parings).buffer(cell / 20, join_style="mitre").buffer(-cell / 20, join_style="mitre")
    return shapely.union_all(pieces_of(region.difference(joined))).simplify(cell / 200)


def wishes_of(region: Region, cell: float) -> Wishes:
    """A straight edge gets lines a third of a cell inside and two thirds outside, since a sheet on a mesh acts a
    third of a cell larger than it is. A slanted or curved one gets small cells all along."""
    starts, ends, outward, strips, gaps, is_on_axis = _sides_of(region, cell)
    extents, lengths = np.abs(ends - starts), np.hypot(*(ends - starts).T)
    marks: tuple[list[tuple[float, Mark]], ...] = [], []
    spans: tuple[list[Span], ...] = [], []
    too_fine = []
    for side, length in enumerate(lengths.tolist()):
        axis, middle = int(np.argmin(extents[side])), (starts[side] + ends[side]) / 2
        narrowest = float(min(strips[side], gaps[side]))
        if is_on_axis[side]:
            needed = min(cell, 0.6 * strips[side], 0.75 * gaps[side])
            size = max(needed, _FINEST * cell)
            if length > size / 2:
                way = np.sign(outward[side, axis])
                marks[axis].extend((length, Mark(middle[axis] + way * size * step / 3, size)) for step in (-1, 2))
        else:
            needed = min(cell, narrowest / 2.5)
            size = max(needed, _FINEST * cell)
            for along in (0, 1):
                low, high = sorted((starts[side, along], ends[side, along]))
                spans[along].append(Span(low, high, size))
        if needed < 0.7 * size and length > 2 * narrowest:
            too_fine.append((narrowest, (float(middle[0]), float(middle[1]))))
    return Wishes((marks[0], marks[1]), (spans[0], spans[1]), min(too_fine, default=None))


def _widths(starts: Reals, ends: Reals, outward: Reals, way: int, reach: float) -> Reals:
    """How near each side comes to one that faces it, through the metal (`way` −1) or across a gap (1)."""
    lengths = np.hypot(*(ends - starts).T)
    counts = np.ceil(lengths / max(reach / 3, lengths.sum() / _MOST_RAYS)).astype(int)
    owners = np.repeat(np.arange(len(starts)), counts)
    shares = (np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners] + 0.5) / counts[owners]
    feet = starts[owners] + shares[:, None] * (ends - starts)[owners]
    rays = shapely.linestrings(np.stack((feet, feet + way * reach * outward[owners]), axis=1))
    ray, hit = shapely.STRtree(shapely.linestrings(np.stack((starts, ends), axis=1))).query(rays, "intersects")
    own = owners[ray]
    cosines = (outward[own] * outward[hit]).sum(axis=1)
    # The two sides of a sharp corner come as near as one likes, and are no strip.
    meet = (starts[own] == ends[hit]).all(axis=1) | (ends[own] == starts[hit]).all(axis=1)
    facing = (cosines < _FACING) & ~meet
    distances = np.abs(((starts[hit] - feet[ray]) * outward[hit]).sum(axis=1)[facing] / cosines[facing])
    widths = np.full(len(starts), np.inf)
    np.minimum.at(widths, own[facing], distances)
    return widths
