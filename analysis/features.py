"""The narrowest copper or gap of an antenna, which decides whether it can be etched."""

import math

import numpy as np

from analysis.antenna import Antenna
from analysis.outline import metal_region
from analysis.parts.polygons import Region, pieces_of

# Two places face each other if the way round the edge is this much longer than the way across. A square corner's
# ratio is √2 at most, and a disc's π/2.
_DETOUR = 1.55
_AT_ONCE = 200


def least_feature(antenna: Antenna) -> float:
    """In metres, on any level of copper. A corner is no feature, unless it is a sharp spike."""
    return min(map(narrowest, (metal_region(antenna), *(level.region for level in antenna.upper_copper))))


def narrowest(copper: Region) -> float:
    """From each corner and the middle of each side, to the nearest side that faces it."""
    import shapely

    rings = [np.array(ring.coords) for piece in pieces_of(copper) for ring in (piece.exterior, *piece.interiors)]
    sides = shapely.linestrings(np.vstack([np.stack((ring[:-1], ring[1:]), axis=1) for ring in rings]))
    owners = np.repeat(np.arange(len(rings)), [len(ring) - 1 for ring in rings])
    lengths = shapely.length(sides)
    starts, rounds = np.cumsum(lengths) - lengths, np.bincount(owners, lengths)[owners]
    homes, shares = np.repeat(np.arange(len(sides)), 2), np.tile([0, 0.5], len(sides))
    places = shapely.line_interpolate_point(sides[homes], shares * lengths[homes])
    tree, least, reach = shapely.STRtree(sides), math.inf, float(lengths.sum()) / 2000
    while math.isinf(least) and reach < lengths.sum():
        for first in range(0, len(places), _AT_ONCE):
            ones, others = tree.query(places[first : first + _AT_ONCE], "dwithin", min(reach, least))
            ones += first
            across, home = shapely.distance(places[ones], sides[others]), homes[ones]
            there = starts[others] + shapely.line_locate_point(sides[others], places[ones])
            along = abs(there - starts[home] - shares[ones] * lengths[home])
            detour = np.minimum(along, rounds[home] - along) > _DETOUR * across + 1e-9 * rounds[home]
            least = min(least, float(across[detour | (owners[home] != owners[others])].min(initial=math.inf)))
        reach *= 3
    return least
