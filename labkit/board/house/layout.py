"""An antenna as a two-layer board: what every file for making it draws. In millimetres, seen from the patch's side."""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from analysis.antenna import Antenna, ProbeFeed
from analysis.outline import metal_region
from analysis.parts.polygons import Region, pieces_of, region_of
from analysis.triangles.copper import port_of
from labkit.files.artwork.shapes import disc, merged, swollen

RING = 0.2  # of copper round a hole
_DRILL_STEP = 0.05
_COAX = 3.3  # the outer conductor of a 50 Ω line in PTFE, in pin diameters
_LEAST_CLEARANCE = 0.25
_PULL_BACK = 0.3  # keeps the router out of the ground plane
_CONNECTOR = 14.0  # an SMA flange, and its solder
_PIN_REACH = 3.0  # how far along the line an edge connector's pin is soldered
_THICKEST_MASK = 0.1e-3
_MARGIN = 6  # thicknesses: past the fringing field


@dataclass(frozen=True)
class Drill:
    """A plated hole, with its finished diameter."""

    x: float
    y: float
    diameter: float

    @property
    def pad(self) -> float:
        return self.diameter + 2 * RING


@dataclass(frozen=True)
class Layout:
    """A probe has its `clearance` in the ground, and a line its `launch`, where the connector's pin is soldered.

    `ground` is empty under a suspended board, and leaves the probe's clearance to be cut.
    """

    board: Region
    copper: Region
    ground: Region
    front_opening: Region
    back_opening: Region
    vias: tuple[Drill, ...]
    probe: Drill | None
    clearance: float
    launch: Region | None
    port: Region | None
    is_masked: bool

    @property
    def drills(self) -> tuple[Drill, ...]:
        return (self.probe, *self.vias) if self.probe else self.vias

    @property
    def probe_gap(self) -> float:
        """Between the probe's pad and the ground."""
        return (self.clearance - self.probe.pad) / 2 if self.probe else 0.0


def layout_of(antenna: Antenna) -> Layout:
    metal, feed = metal_region(antenna), antenna.feed
    vias = tuple(Drill(1e3 * via.x, 1e3 * via.y, 1e3 * via.diameter) for via in antenna.vias)
    probe, clearance = None, 0.0
    if isinstance(feed, ProbeFeed):
        steps = math.ceil(1e3 * feed.diameter / _DRILL_STEP - 1e-6) + 1
        probe = Drill(1e3 * feed.x, 1e3 * feed.y, round(steps * _DRILL_STEP, 3))
        clearance = round(max(_COAX * 1e3 * feed.diameter, probe.pad + 2 * _LEAST_CLEARANCE), 2)
    copper = _without_pin_holes(_in_mm(metal), (probe, *vias) if probe else vias)
    port = _in_mm(port) if (port := port_of(antenna, metal)) else None
    inward = _inward(port, copper) if port else 0j
    board = _board(antenna, copper, port, inward)
    launch = _launch(port, inward, copper) if port else None
    if probe:
        reach = max(_CONNECTOR, 1.5 * clearance) / 2
        connector = shapely.box(probe.x - reach, probe.y - reach, probe.x + reach, probe.y + reach)
        soldered = disc(probe.x, probe.y, probe.pad + 1)
    else:
        connector = _strip(port, inward, _CONNECTOR / 2, _CONNECTOR) if port else shapely.Polygon()
        soldered = swollen(launch, 0.1) if launch else shapely.Polygon()
    near = merged([swollen(copper, 3e3 * antenna.substrate.thickness), connector])
    ground = merged([swollen(board, -_PULL_BACK), near.intersection(board)]).simplify(1e-6)
    if antenna.ground:
        ground = ground.difference(_in_mm(region_of(antenna.ground.cutouts)))
    masked = _is_masked(antenna)
    if antenna.under:
        ground, connector = shapely.Polygon(), board
    openings = (merged([opening.intersection(board)]) for opening in (soldered if masked else board, connector))
    return Layout(board, copper, ground, next(openings), next(openings), vias, probe, clearance, launch, port, masked)


def painted(region: Region) -> list[tuple[np.ndarray, bool]]:
    """Each rim, closed, and whether copper lies inside it. Painted in this order they give the region."""
    pieces = sorted(pieces_of(region), key=lambda piece: -shapely.Polygon(piece.exterior).area)
    return [(np.array(ring.coords), not at) for one in pieces for at, ring in enumerate((one.exterior, *one.interiors))]


def _in_mm(shape: Region) -> Region:
    return shapely.transform(shape, lambda points: (1e3 * points).round(6) + 0.0)


def _without_pin_holes(copper: Region, drills: tuple[Drill, ...]) -> Region:
    """Artwork may have a pin's own hole in it, and the plating must meet the copper."""
    holes = [shapely.Polygon(ring) for piece in pieces_of(copper) for ring in piece.interiors]
    pads = merged(disc(drill.x, drill.y, drill.pad) for drill in drills)
    return merged([copper, *filter(pads.covers, holes)]).simplify(1e-6)


def _is_masked(antenna: Antenna) -> bool:
    lowest = antenna.cover or next(iter(antenna.over), None)
    return lowest is not None and lowest.thickness <= _THICKEST_MASK and lowest.permittivity > 1.5


def _ends(port: Region) -> tuple[complex, complex]:
    return complex(*port.coords[0]), complex(*port.coords[-1])


def _inward(port: Region, copper: Region) -> complex:
    first, last = _ends(port)
    normal = 1j * (last - first) / abs(last - first)
    reach = min(0.1, port.length / 2)
    inside = _strip(port, normal, reach).intersection(copper).area
    return normal if inside > _strip(port, -normal, reach).intersection(copper).area else -normal


def _strip(port: Region, inward: complex, depth: float, width: float | None = None) -> Region:
    """The rectangle that stands on the port."""
    first, last = _ends(port)
    middle, half = (first + last) / 2, 0.5j * inward * (width or abs(last - first))
    corners = middle - half, middle + half, middle + half + depth * inward, middle - half + depth * inward
    return shapely.Polygon([(round(at.real, 6), round(at.imag, 6)) for at in corners])


def _launch(port: Region, inward: complex, copper: Region) -> Region | None:
    depth = min(_PIN_REACH, 0.04 * copper.area / port.length)
    return max(pieces_of(_strip(port, inward, depth).intersection(copper)), key=lambda one: one.area, default=None)


def _board(antenna: Antenna, copper: Region, port: Region | None, inward: complex) -> Region:
    """The one that the antenna states, or else one with ample margins. A line ends on its edge."""
    if antenna.ground:
        return shapely.Polygon(_in_mm(shapely.Polygon(antenna.ground.outline)).exterior)
    left, bottom, right, top = copper.bounds
    margin = 1e3 * antenna.substrate.margin
    if math.isinf(margin):
        margin = math.ceil(max(_MARGIN * 1e3 * antenna.height, min(right - left, top - bottom) / 2, 5))
    board = shapely.box(left - margin, bottom - margin, right + margin, top + margin)
    if port is None:
        return board
    cut = board.intersection(_strip(port, inward, board.length, 2 * board.length))
    return cut if swollen(cut, 0.05).covers(copper) else board
