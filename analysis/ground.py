"""What a finite or slotted ground plane means for solvers that take it as endless and whole."""

import math
from functools import lru_cache

from analysis.anchor import run_of
from analysis.antenna import Antenna, EdgeFeed, LineFeed
from analysis.errors import InputError
from analysis.outline import metal_region
from analysis.parts.polygons import Region, pieces_of, region_of

_TIGHT = 5.0  # margins under this many thicknesses cut into the fringing field
_MOST_HOLE_SHIFT = 0.01
_CLEARANCE = 4.0  # a hole up to this many diameters wide round a probe is the connector's own


def ground_warnings(antenna: Antenna) -> list[str]:
    """A tight margin, copper beyond the ground, and holes under the copper."""
    if run := run_of(antenna):
        return list(run.warnings)
    if antenna.ground is None:
        return []
    import shapely

    board, metal, thickness = region_of([antenna.ground.outline]), metal_region(antenna), antenna.substrate.thickness
    found = []
    # A feed line runs to the board's edge by design, so only wide copper counts, away from the connector.
    radiating = _wide_parts(metal)
    if isinstance(antenna.feed, EdgeFeed):
        radiating = radiating.difference(shapely.Point(antenna.feed.x, antenna.feed.y).buffer(_TIGHT * thickness))
    if radiating.is_empty:
        radiating = metal
    if radiating.difference(board).area > 0.01 * radiating.area:
        found.append(
            "The copper reaches beyond the ground plane. The solvers take the ground as endless, "
            "so their results may be far from this antenna's."
        )
    elif (margin := radiating.distance(board.boundary)) < _TIGHT * thickness:
        found.append(
            f"The board ends {margin * 1e3:.3g} mm from the patch, which is a tight margin. The solvers take board "
            "and ground as endless: expect dips to move by a per cent or more, and their depths by several dB."
        )
    holes = [hole for hole in pieces_of(region_of(antenna.ground.cutouts)) if not _is_clearance(antenna, hole)]
    under = sum(hole.intersection(metal).area for hole in holes)
    if under > max(1e-3 * metal.area, thickness**2 / 4):
        found.append(
            f"The ground plane has a hole under the patch, beneath {under * 1e6:.3g} mm² of its copper. "
            "The solvers take the ground as whole, so their results may be far from this antenna's."
        )
    return found


@lru_cache(64)
def hole_shift(antenna: Antenna) -> float:
    """Roughly the most that holes under the copper lower a mode, as a share of its frequency.

    It is their magnetic polarisability, as ellipses, over the volume under the copper.
    """
    if antenna.ground is None or not antenna.ground.cutouts:
        return 0.0
    import shapely

    metal, total = metal_region(antenna), 0.0
    for hole in pieces_of(region_of(antenna.ground.cutouts)):
        if not _is_clearance(antenna, hole) and hole.distance(metal) < antenna.height / 2:
            reached = hole.intersection(metal.buffer(4 * antenna.height))
            length = 2 * shapely.minimum_bounding_radius(reached)
            total += math.pi * length**3 / 24 / max(math.log(math.pi * length**2 / reached.area) - 1, math.pi / 4)
    return float(total / (metal.area * antenna.height))


def slot_stretch(antenna: Antenna) -> float:
    """A mode lies up to so many times higher on a whole ground than on this one."""
    return min(1 + 1.5 * hole_shift(antenna), 1.45)


def has_slot(antenna: Antenna) -> bool:
    return hole_shift(antenna) > _MOST_HOLE_SHIFT


def check_ground(antenna: Antenna) -> None:
    """Raises InputError where an endless, whole ground would give another antenna's answer."""
    if not run_of(antenna) and has_slot(antenna):
        raise InputError(
            "ground.cutouts: a slot lies under the antenna, and the fast solvers take the ground as whole. "
            "Give --solver openems to `predict`, `match`, `report` or `fit`."
        )


def ground_metal(antenna: Antenna) -> Region:
    """Of an antenna with a [ground]. The connector closes its own clearance hole."""
    import shapely

    assert antenna.ground is not None
    holes = [hole for hole in pieces_of(region_of(antenna.ground.cutouts)) if not _is_clearance(antenna, hole)]
    return region_of([antenna.ground.outline]).difference(shapely.union_all(holes))


def _wide_parts(metal: Region) -> Region:
    import shapely

    radius = max(piece.area / piece.length for piece in pieces_of(metal)) / 2
    return shapely.buffer(metal.buffer(-radius, join_style="mitre"), radius, join_style="mitre").intersection(metal)


def _is_clearance(antenna: Antenna, hole: Region) -> bool:
    import shapely

    feed = antenna.feed
    if feed is None or isinstance(feed, LineFeed | EdgeFeed):
        return False
    return bool(shapely.Point(feed.x, feed.y).buffer(max(_CLEARANCE * feed.diameter, 5e-3) / 2 * 1.05).contains(hole))
