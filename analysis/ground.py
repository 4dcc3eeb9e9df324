"""What a finite or slotted ground plane means for solvers that take it as endless and whole (docs/openems.md)."""

import math
from functools import lru_cache
from typing import NamedTuple

from analysis.anchor import run_of
from analysis.antenna import Antenna, EdgeFeed, LineFeed
from analysis.errors import InputError
from analysis.outline import metal_region
from analysis.parts.polygons import Region, pieces_of, region_of
from analysis.triangles.copper import port_of

_TIGHT = 5.0  # margins under this many thicknesses cut into the fringing field
_MOST_HOLE_SHIFT, _MOST_OVERHANG = 0.01, 0.05
_CLEARANCE = 4.0  # a hole up to this many diameters wide round a probe is the connector's own
_CONNECTOR = 3e-3  # so near to one on an edge, the ground is its body
_LINE_SHARE = 0.6  # of the broadest copper: what is narrower may be a line
_SOLVERS_SHIFT, _SOLVERS_CHANGE = 0.008, 0.06  # between the two solvers on an endless board
_CURE = "`--solver openems` solves the board as it is."


class BoardError(NamedTuple):
    """The most that the board adds to the fed model's error: in ln f of a dip, and in |S11| at its bottom."""

    shift: float = 0.0
    change: float = 0.0

    @property
    def most_shift(self) -> float:
        return self.shift + _SOLVERS_SHIFT

    @property
    def most_change(self) -> float:
        return self.change + _SOLVERS_CHANGE

    @property
    def sigma(self) -> float:
        """In ln f. So much is shared by all dips, and as much is each one's own."""
        return self.shift / 2


def board_error(antenna: Antenna) -> BoardError:
    """With a run of openEMS, only its mesh's error is left."""
    if run := run_of(antenna):
        return BoardError(run.staircase_error)
    return BoardError() if antenna.ground is None else _cost_of_endless(antenna)


@lru_cache(64)
def _cost_of_endless(antenna: Antenna) -> BoardError:
    """Drawn round the results of benchmarks/finite_boards.py. An edge within the fringing field raises the dips,
    and one within a fraction of a wavelength changes what they radiate."""
    margin, height = margin_of(antenna), antenna.height
    side = math.sqrt(max(piece.area for piece in pieces_of(_radiating(antenna))))
    wavelength = 2 * side * math.sqrt(antenna.substrate.permittivity)
    in_fringe, in_reach = math.exp(-margin / (0.7 * height)), math.exp(-margin / (0.15 * wavelength))
    return BoardError(
        height / side * (0.8 * in_fringe + 0.15 * in_reach) + hole_shift(antenna), 0.1 * in_fringe + 0.28 * in_reach
    )


def margin_of(antenna: Antenna) -> float:
    """From the patch to the nearest edge of the board, or of a large hole in the ground."""
    if antenna.ground is None:
        return math.inf
    radiating = _radiating(antenna)
    large = [hole for hole in _holes(antenna) if hole.convex_hull.length > 2 * math.sqrt(radiating.area)]
    return float(min(map(radiating.distance, (region_of([antenna.ground.outline]).boundary, *large))))


def ground_warnings(antenna: Antenna, even_if_wide: bool = False) -> list[str]:
    """A tight margin, copper beyond the ground, and holes under the copper."""
    if run := run_of(antenna):
        return list(run.warnings)
    if antenna.ground is None:
        return []
    found, margin, error = [], margin_of(antenna), board_error(antenna)
    is_tight = margin < _TIGHT * antenna.height
    if _overhang(antenna) > 0.01:
        found.append(
            "The copper reaches beyond the ground plane. The fast solvers take the ground as endless, "
            f"so their results may be far from this antenna's. {_CURE}"
        )
    elif (is_tight or even_if_wide) and not has_slot(antenna):
        level_db = -20 * math.log10(0.1 + error.most_change)
        to_edge = _radiating(antenna).distance(region_of([antenna.ground.outline]).boundary)
        nearest = "A hole in the ground" if margin < to_edge else "The board's edge"
        found.append(
            f"{nearest} is {margin * 1e3:.3g} mm from the patch{', which is a tight margin' * is_tight}. The fast "
            f"solvers take the board as infinite, so dips may be off by about {100 * error.most_shift:.1f} %, "
            f"and a return loss of 20 dB may be {level_db:.0f} dB. {_CURE}"
        )
    if (shift := hole_shift(antenna)) > _MOST_HOLE_SHIFT / 10:
        cost = "refuse this antenna" if has_slot(antenna) else f"may put dips {100 * shift:.1f} % too high"
        found.append(
            f"The ground plane has a hole under the patch. The fast solvers take it as whole, and {cost}. {_CURE}"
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

    metal, total = _clear_of_connector(antenna, metal_region(antenna), _CONNECTOR), 0.0
    reach = metal.buffer(4 * antenna.height)
    for hole in _holes(antenna):
        if hole.distance(metal) < antenna.height / 2:
            reached = hole.intersection(reach)
            length = 2 * shapely.minimum_bounding_radius(reached)
            total += math.pi * length**3 / 24 / max(math.log(math.pi * length**2 / reached.area) - 1, math.pi / 4)
    return float(total / (metal.area * antenna.height))


def slot_stretch(antenna: Antenna) -> float:
    """A mode lies up to so many times higher on a whole ground than on this one."""
    return min(1 + 1.5 * hole_shift(antenna), 1.45)


def has_slot(antenna: Antenna) -> bool:
    """Or any other lack of ground under the copper, for which a whole ground would give another antenna's answer."""
    return antenna.ground is not None and (
        hole_shift(antenna) > _MOST_HOLE_SHIFT or _overhang(antenna) > _MOST_OVERHANG
    )


def check_ground(antenna: Antenna) -> None:
    if has_slot(antenna) and not run_of(antenna):
        fault = (
            "ground.cutouts: a slot lies under the antenna"
            if hole_shift(antenna) > _MOST_HOLE_SHIFT
            else f"ground.outline: {100 * _overhang(antenna):.0f} % of the patch lies beyond it"
        )
        raise InputError(
            f"{fault}, and the fast solvers take the ground as endless and whole. "
            "Give --solver openems to `predict`, `match`, `report`, `fit` or `sweep`."
        )


def ground_metal(antenna: Antenna) -> Region:
    """Of an antenna with a [ground]. The connector closes its own clearance hole."""
    import shapely

    assert antenna.ground is not None
    return region_of([antenna.ground.outline]).difference(shapely.union_all(_holes(antenna)))


def _holes(antenna: Antenna) -> list[Region]:
    assert antenna.ground is not None
    return [hole for hole in pieces_of(region_of(antenna.ground.cutouts)) if not _is_clearance(antenna, hole)]


@lru_cache(64)
def _overhang(antenna: Antenna) -> float:
    assert antenna.ground is not None
    radiating = _radiating(antenna)
    return float(radiating.difference(region_of([antenna.ground.outline])).area / radiating.area)


@lru_cache(8)
def _radiating(antenna: Antenna) -> Region:
    """A feed line runs to the board's edge by design, so only wide copper counts, away from the connector."""
    metal = _without_line(antenna, metal_region(antenna))
    wide = _wider_than(metal, max(piece.area / piece.length for piece in pieces_of(metal)))
    return _clear_of_connector(antenna, metal if wide.is_empty else wide, _TIGHT * antenna.substrate.thickness)


def _wider_than(metal: Region, width: float) -> Region:
    return metal.buffer(-width / 2, join_style="mitre").buffer(width / 2, join_style="mitre").intersection(metal)


def _without_line(antenna: Antenna, metal: Region) -> Region:
    """The line is all that leads from the connector to the broad copper, in however many steps of width."""
    from shapely.ops import polylabel

    if (port := port_of(antenna, metal)) is None:
        return metal
    fed = min(pieces_of(metal), key=port.distance)
    broadest = 2 * fed.boundary.distance(polylabel(fed, fed.area / fed.length / 20))
    broad, slack = _wider_than(fed, max(_LINE_SHARE * broadest, 1.1 * port.length)), 1e-3 * broadest
    if broad.is_empty or broad.distance(port) < 2 * slack:
        return metal
    line = min(pieces_of(fed.difference(broad.buffer(slack, join_style="mitre"))), key=port.distance)
    return metal.difference(line.buffer(slack, join_style="mitre"))


def _clear_of_connector(antenna: Antenna, metal: Region, reach: float) -> Region:
    import shapely

    feed = antenna.feed
    if not isinstance(feed, LineFeed | EdgeFeed):
        return metal
    place = (feed.x, feed.y) if isinstance(feed, EdgeFeed) else (feed.offset, -antenna.patch.length / 2 - feed.length)
    left = metal.difference(shapely.Point(place).buffer(reach))
    return left if left.area > metal.area / 2 else metal


def _is_clearance(antenna: Antenna, hole: Region) -> bool:
    import shapely

    feed = antenna.feed
    if feed is None or isinstance(feed, LineFeed | EdgeFeed):
        return False
    return bool(shapely.Point(feed.x, feed.y).buffer(max(_CLEARANCE * feed.diameter, 6e-3) / 2 * 1.05).contains(hole))
