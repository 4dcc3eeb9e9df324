"""An antenna as slabs, sheets and pins over a ground at z = 0, turned so that most of its edges lie along the axes."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import shapely

from analysis.antenna import Antenna, Disc, LineFeed, ProbeFeed, Substrate
from analysis.arrays import Reals
from analysis.errors import InputError
from analysis.ground import ground_metal
from analysis.outline import metal_region
from analysis.parts.part import mm
from analysis.parts.polygons import Region, pieces_of, region_of
from analysis.triangles.copper import Frame, joined, port_of, rings_of

_PIN_SIDE = 0.75  # a square of mesh lines this many diameters wide has the round pin's inductance
_CONNECTOR_REACH = 3e-3  # a connector's body bridges so much bare board to the ground


class Slab(NamedTuple):
    """`region` is None where it is endless."""

    material: Substrate
    bottom: float
    region: Region | None

    @property
    def top(self) -> float:
        return self.bottom + self.material.thickness


class Sheet(NamedTuple):
    region: Region
    z: float


class Scene(NamedTuple):
    """In the frame's coordinates. `sheets` starts with the patch, and `ground` is None where it is endless.

    `port` is a probe's square, or the stretch of rim that a connector touches. `vias` are squares too.
    If it `is_mirrored`, x = 0 is a mirror line.
    """

    frame: Frame
    slabs: tuple[Slab, ...]
    sheets: tuple[Sheet, ...]
    ground: Region | None
    port: Any
    vias: tuple[Region, ...]
    walls: Region | None
    lid: float
    is_mirrored: bool

    @property
    def height(self) -> float:
        return self.sheets[0].z

    @property
    def has_probe(self) -> bool:
        return bool(self.port.area)

    @property
    def regions(self) -> list[Region]:
        """All that ends somewhere, but for the pins."""
        found = [sheet.region for sheet in self.sheets] + [slab.region for slab in self.slabs]
        return [region for region in (*found, self.ground, self.walls) if region is not None]


def scene_of(antenna: Antenna, use_mirror: bool = True) -> Scene:
    feed = antenna.feed
    if feed is None:
        raise InputError("feed: missing. A trace needs a feed: add the table [feed].")
    metal = joined(metal_region(antenna))
    port = shapely.Point(feed.x, feed.y) if isinstance(feed, ProbeFeed) else port_of(antenna, metal)
    angle, origin = _main_direction(metal), np.array(port.centroid.coords[0])
    for turn in (angle, angle + math.pi / 2) if use_mirror else ():
        scene = _placed(antenna, metal, port, Frame(origin, _axes(turn)))
        if _is_symmetric(scene):
            return scene._replace(is_mirrored=True)
    return _placed(antenna, metal, port, Frame(np.zeros(2), _axes(angle)))


def _axes(angle: float) -> Reals:
    return np.round([[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]], 15)


def _main_direction(metal: Region) -> float:
    """The drawing's own axes, unless much more of the rim runs along others."""
    sides = np.vstack([np.roll(ring, -1, axis=0) - ring for ring in rings_of(metal)])
    lengths, angles = np.hypot(*sides.T), np.arctan2(sides[:, 1], sides[:, 0]) % (math.pi / 2)

    def along(angle: float) -> float:
        return float(lengths[np.abs(np.sin(2 * (angles - angle))) < 0.004].sum())

    best = float(max(angles[np.argsort(-lengths)[:50]], key=along))
    return best if along(best) > along(0.0) + 0.2 * lengths.sum() else 0.0


def _placed(antenna: Antenna, metal: Region, port: Any, frame: Frame) -> Scene:
    def local(region: Region | None) -> Any:
        return None if region is None else shapely.transform(region, frame.local)

    def square(pin: Any) -> Region:
        centre = shapely.Point(frame.local(np.array([pin.x, pin.y])))
        return centre.buffer(_PIN_SIDE * pin.diameter / 2, cap_style="square")

    pins = [*[antenna.feed] * isinstance(antenna.feed, ProbeFeed), *antenna.vias]
    slabs = tuple(slab._replace(region=local(slab.region)) for slab in _slabs(antenna, metal))
    over = slabs[len(slabs) - len(antenna.over) :]
    sheets = [Sheet(local(_with_pins_soldered(metal, pins)), slabs[len(antenna.under)].top)]
    sheets += [
        Sheet(local(joined(layer.copper.region)), slab.top)
        for layer, slab in zip(antenna.over, over, strict=True)
        if layer.copper
    ]
    return Scene(
        frame,
        slabs,
        tuple(sheets),
        local(_ground(antenna, port)),
        square(antenna.feed) if isinstance(antenna.feed, ProbeFeed) else local(port),
        tuple(map(square, antenna.vias)),
        _walls(antenna, metal, frame),
        antenna.enclosure.height if antenna.enclosure else math.inf,
        False,
    )


def _with_pins_soldered(metal: Region, pins: list[Any]) -> Region:
    """Artwork may have a pin's own hole in it."""
    discs = [shapely.Point(pin.x, pin.y).buffer(0.55 * pin.diameter) for pin in pins]
    holes = [shapely.Polygon(ring) for piece in pieces_of(metal) for ring in piece.interiors]
    return shapely.union_all([metal, *(hole for hole in holes if any(disc.contains(hole) for disc in discs))])


def _slabs(antenna: Antenna, metal: Region) -> Iterator[Slab]:
    """From the ground upwards."""
    board = region_of([antenna.ground.outline]) if antenna.ground else None
    cut = _cut_substrate(antenna, metal)
    cut = board if cut is None else cut if board is None else cut.intersection(board)
    layers: list[tuple[Any, Region | None]] = [(layer, board) for layer in antenna.under[::-1]]
    layers += [(layer, cut) for layer in (antenna.substrate, antenna.cover) if layer]
    layers += [(layer, board) for layer in antenna.over]
    bottom = 0.0
    for layer, region in layers:
        in_plane, loss = getattr(layer, "in_plane", None), getattr(layer, "loss_tangent", 0.0)
        yield Slab(Substrate(layer.permittivity, layer.thickness, in_plane, loss), bottom, region)
        bottom += layer.thickness


def _patch_bounds(antenna: Antenna, metal: Region) -> Region:
    if not isinstance(antenna.feed, LineFeed):
        return metal.envelope
    x, y = antenna.patch.width / 2, antenna.patch.length / 2
    return shapely.box(-x, -y, x, y)


def _cut_substrate(antenna: Antenna, metal: Region) -> Region | None:
    """The margin round the patch. Beyond it, a feed line keeps a strip of its own width."""
    margin, patch = antenna.substrate.margin, antenna.patch
    if math.isinf(margin):
        return None
    if isinstance(patch, Disc):
        return shapely.Point(0, 0).buffer(patch.radius + margin, quad_segs=90).union(metal)
    body = _patch_bounds(antenna, metal) if isinstance(antenna.feed, LineFeed) else metal.convex_hull
    return body.buffer(margin, join_style="mitre").union(metal)


def _ground(antenna: Antenna, port: Any) -> Region | None:
    if antenna.ground is None:
        return None
    ground = ground_metal(antenna)
    if antenna.enclosure:
        if ground.area < 0.999 * region_of([antenna.ground.outline]).area:
            raise InputError("enclosure: its floor is the ground plane, which has slots. Remove one of the two.")
        return None
    gap = math.inf if ground.is_empty else ground.distance(port)
    if gap > _CONNECTOR_REACH:
        raise InputError("ground: there is none under the feed. Draw it up to the connector, or move the feed.")
    if ground.buffer(1e-7).contains(port):
        return ground
    reach = port.buffer(gap + antenna.height / 2, cap_style="square")
    return ground.union(port.buffer(1e-6, cap_style="square").union(reach.intersection(ground)).convex_hull)


def _walls(antenna: Antenna, metal: Region, frame: Frame) -> Region | None:
    if antenna.enclosure is None or math.isinf(gap := antenna.enclosure.wall_gap):
        return None
    walls = _patch_bounds(antenna, metal).buffer(gap, join_style="mitre")
    if not all(walls.contains_properly(one) for one in (metal, *(upper.region for upper in antenna.upper_copper))):
        raise InputError(
            f"enclosure.wall_gap: a wall {mm(gap)} from the patch cuts through the copper or its feed line. "
            "Move the walls out, or end the line inside them."
        )
    return shapely.transform(walls, frame.local).envelope


def _is_symmetric(scene: Scene) -> bool:
    slack = 2e-4 * math.sqrt(scene.sheets[0].region.area)

    def is_even(region: Region) -> bool:
        unmatched = region.symmetric_difference(shapely.transform(region, lambda points: points * (-1, 1)))
        return bool(unmatched.area <= slack * region.length and unmatched.buffer(-slack).is_empty)

    return all(map(is_even, (*scene.regions, shapely.union_all(scene.vias), scene.port.buffer(10 * slack))))
