"""KiCad boards and footprints, from version 3 of the file format to KiCad 9."""

import cmath
import math
import re
from dataclasses import dataclass, field

import shapely
from shapely import affinity

from analysis.parts.polygons import Point, Region
from labkit.files.artwork.kicad_tree import Node, graphic_shape, pad_shapes, parse_tree, path_of, points_of
from labkit.files.artwork.layers import Artwork, Hole, Layer, Pad, PadRole, Side, reading, slot
from labkit.files.artwork.limits import MOST_HOLES, MOST_LAYERS, Budget, past
from labkit.files.artwork.shapes import Canvas, board_within, check_near, disc, grown, merged, stroked
from labkit.files.text import excerpt

_GRAPHICS = [f"{owner}_{kind}" for owner in ("gr", "fp") for kind in ("line", "arc", "circle", "rect", "poly", "curve")]
_CONNECTOR = re.compile(r"sma(?![a-z])|coax|u[._]?fl|mmcx|mcx|bnc|ipex|launch", re.IGNORECASE)
_GROUND = re.compile(r"/?([adp]?gnd\w*|ground|earth|0v)", re.IGNORECASE)
_FIRST_UNSTROKED = 20210101  # older files keep a zone's fill shrunk by half its least thickness, and stroke it
_DEFAULT_DRILL = 0.4
_MOST_UNFILLED = 500


@dataclass(eq=False)
class _Copper:
    name: str
    aliases: tuple[str, ...]
    canvas: Canvas
    nets: list[str] = field(default_factory=list)  # of each shape on the canvas
    pads: list[Pad] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    def paint(self, shape: Region, net: str) -> None:
        self.canvas.paint(shape)
        self.nets += [net] * (len(self.canvas.shapes) - len(self.nets))


def is_kicad(text: str) -> bool:
    return re.match(r"(?:\s*+#[^\n]*+)*+\s*\(\s*(kicad_pcb|footprint|module)\s", text[:5000]) is not None


def read_kicad(text: str) -> Artwork:
    root = parse_tree(re.sub(r"\A(?:\s*+#[^\n]*+)*+", "", text))
    board = _Board(root)
    if root.kind == "kicad_pcb":
        board.read(root, (0.0, 0.0), 0.0)
    else:
        board.read_footprint(root)
    return board.artwork("KiCad board" if root.kind == "kicad_pcb" else "KiCad footprint")


def _placed(shape: Region, at: Point, degrees: float) -> Region:
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    return affinity.affine_transform(shape, [cos, -sin, sin, cos, *at])


class _Board:
    def __init__(self, root: Node) -> None:
        self.budget, self.version = Budget(), root["version"].number(default=0)
        self.net_names = {net.word(): net.word(1) for net in root.children("net")}
        # The table lists copper from the front to the back in every version, though its numbers and names vary.
        rows = [row for row in root["layers"].children() if row.word(1) in ("signal", "power", "mixed", "jumper")]
        if len(rows) > MOST_LAYERS:
            raise past("layers", MOST_LAYERS)
        names = [(row.word(), row.word(2)) for row in rows] or [("F.Cu", ""), ("B.Cu", "")]
        self.layers = [_Copper(name, (alias,), Canvas(self.budget)) for name, alias in names]
        self.masks = {side: Canvas(self.budget) for side in ("F", "B")}
        self.edges: list[list[Point]] = []
        self.holes: list[Hole] = []
        self.zones: list[Node] = []
        self.keepouts: list[Node] = []

    def read(self, owner: Node, at: Point, degrees: float) -> None:
        """What a board or a footprint holds."""
        for node in owner.children():
            with reading(f"a {excerpt(node.kind)} on {excerpt(' '.join(self._layer_names(node)) or 'no layer')}"):
                if node.kind in (*_GRAPHICS, "segment", "arc"):
                    self._read_graphic(node, at, degrees)
                elif node.kind == "via":
                    self._read_via(node)
                elif node.kind == "zone" and not node["keepout"]:
                    self.zones.append(node)
                elif node.kind == "zone" and node["keepout"]["copperpour"].word() == "not_allowed":
                    self.keepouts.append(node)
                elif node.kind in ("gr_text", "fp_text", "gr_text_box"):
                    for layer in self._layers_of(node):
                        layer.doubts.append(
                            f"Text on {layer.name} is not read. It matters only if it is near the patch."
                        )
            if node.kind in ("footprint", "module"):
                with reading(f"the footprint {excerpt(node.word())}"):
                    self.read_footprint(node)

    def read_footprint(self, node: Node) -> None:
        """One on the back is stored as it lies, already mirrored."""
        at, degrees = node["at"].point if node["at"] else (0.0, 0.0), node["at"].number(2, 0)
        self.read(node, at, degrees)
        pads = list(node.children("pad"))
        texts = node.children("property", "fp_text")
        label = next((text.word(1) for text in texts if text.word().lower() == "reference"), "")
        role: PadRole = "part" if len({pad.word() for pad in pads} - {""}) > 1 else "plain"
        if _CONNECTOR.search(node.word()):
            role = "connector"
        for pad in pads:
            centre = _placed(shapely.Point(pad["at"].point), at, degrees).coords[0]
            self._read_pad(pad, centre, role, f"pad {pad.word()} of {label.strip('*') or node.word()}"[:60])

    def _read_pad(self, node: Node, centre: Point, role: PadRole, label: str) -> None:
        net, kind, drill = self._net(node), node.word(1), node["drill"]
        sizes = [float(word) for word in drill.words if word != "oval"]
        if sizes and kind.endswith("thru_hole"):
            half = complex(sizes[0] - min(sizes), sizes[-1] - min(sizes)) / 2
            half *= cmath.rect(1, math.radians(node["at"].number(2, 0)))
            first, last = complex(*centre) - half, complex(*centre) + half
            start = Hole(first.real, first.imag, min(sizes), "bare" if kind == "np_thru_hole" else "pin")
            for hole in slot(start, (last.real, last.imag)):
                self._drill(hole)
        if kind == "np_thru_hole" and node["size"].number() <= max(sizes, default=0):
            return
        for mask in [] if self._layers_of(node) else self._masks_of(node):
            mask.paint(_placed(pad_shapes(node, node.word(2), mask)[0], centre, node["at"].number(2, 0)))
        for layer in self._layers_of(node):
            inner = layer not in (self.layers[0], self.layers[-1])
            stack = node["padstack"].children("layer")
            own = next((one for one in stack if one.word() == layer.name or (inner and one.word() == "Inner")), node)
            offset = own["offset"] or drill["offset"]
            # A pad's angle is the board's, though its place is the footprint's.
            whole, soldered = (
                _placed(
                    affinity.translate(shape, *(offset.point if offset else (0, 0))), centre, node["at"].number(2, 0)
                )
                for shape in pad_shapes(own, own["shape"].word() or node.word(2), layer.canvas)
            )
            layer.paint(whole, net)
            for side, outer in (("F", self.layers[0]), ("B", self.layers[-1])):
                if layer is outer and self.masks[side] in self._masks_of(node):
                    self.masks[side].shapes.append((whole, True))
            if node.word() and not soldered.is_empty:  # a pad without a number is only copper
                layer.pads.append(Pad(soldered, "ground" if _GROUND.fullmatch(net) else role, label))

    def _read_graphic(self, node: Node, at: Point, degrees: float) -> None:
        layers, is_edge = self._layers_of(node), "Edge.Cuts" in self._layer_names(node)
        if not (layers or is_edge or self._masks_of(node)) or len(path := path_of(node)) < 2:
            return
        self.budget.spend(len(path))
        path = list(_placed(shapely.LineString(path), at, degrees).coords)
        if is_edge:
            self.edges.append(path)
        for layer in layers:
            layer.paint(graphic_shape(node, path, layer.canvas), self._net(node))
        for mask in self._masks_of(node):
            mask.paint(graphic_shape(node, path, mask))

    def _read_via(self, node: Node) -> None:
        x, y = node["at"].point
        ends = [self.layers.index(layer) for layer in self._layers_of(node)] or [0, len(self.layers) - 1]
        for layer in self.layers[min(ends) : max(ends) + 1]:
            layer.paint(disc(x, y, node["size"].number()), self._net(node))
        self._drill(Hole(x, y, node["drill"].number(default=_DEFAULT_DRILL), "via"))

    def _drill(self, hole: Hole) -> None:
        check_near([(hole.x, hole.y), (hole.diameter, 0)])
        self.holes.append(hole)
        if len(self.holes) > MOST_HOLES:
            raise past("holes", MOST_HOLES)

    def _read_zone(self, zone: Node, outline: Region | None) -> None:
        fills, stated = list(zone.children("filled_polygon")), zone["filled_areas_thickness"].word()
        is_stroked = stated == "yes" if stated else self.version < _FIRST_UNSTROKED
        pen = zone["min_thickness"].number(default=0) * is_stroked
        for mask in self._masks_of(zone):
            mask.paint(mask.filled(points_of(zone["polygon"])))
        for fill in fills:
            points = points_of(fill)
            for layer in self._layers_of(fill if fill["layer"] else zone):
                shape = layer.canvas.filled(points)
                layer.paint(merged([shape, stroked([*points, points[0]], pen)]), self._net(zone))
        for layer in [] if fills else self._layers_of(zone):
            layer.paint(self._poured(zone, layer, outline), self._net(zone))
            layer.doubts.append(
                f"A zone on {layer.name} was saved unfilled. It was filled here, to its outline and clear of other "
                "nets. To be sure, fill the zones in KiCad (press B), save, and import again."
            )

    def _poured(self, zone: Node, layer: _Copper, outline: Region | None) -> Region:
        def area(one: Node) -> Region:
            first, *holes = (layer.canvas.filled(points_of(polygon)) for polygon in one.children("polygon"))
            return first.difference(merged(holes))

        net, clearance = self._net(zone), zone["connect_pads"]["clearance"].number(default=0.2)
        pour = Canvas(self.budget)
        pour.paint(area(zone).intersection(outline) if outline else area(zone))
        for (shape, _), other in zip(layer.canvas.shapes, layer.nets, strict=True):
            if other != net:
                pour.paint(grown(shape, clearance), dark=False)
        for keepout in self.keepouts:
            if layer in self._layers_of(keepout):
                pour.paint(area(keepout), dark=False)
        return pour.image()

    def artwork(self, form: str) -> Artwork:
        outline = board_within(self.edges)
        if len(self.keepouts) + sum(not zone["filled_polygon"] for zone in self.zones) > _MOST_UNFILLED:
            raise past("unfilled zones and keep-outs", _MOST_UNFILLED)
        for zone in sorted(self.zones, key=lambda one: (not one["filled_polygon"], -one["priority"].number(default=0))):
            with reading("a zone"):
                self._read_zone(zone, outline)
        layers = []
        for layer in self.layers:
            side: Side = "top" if layer is self.layers[0] else "bottom" if layer is self.layers[-1] else "inner"
            found = tuple(layer.pads), tuple(layer.canvas.crossings), tuple(dict.fromkeys(layer.doubts))
            openings = None if side == "inner" else self.masks["F" if side == "top" else "B"].image
            layers.append(Layer(layer.name, side, layer.canvas.image(), *found, layer.aliases, openings))
        return Artwork(form, layers, outline, self.holes)

    def _net(self, node: Node) -> str:
        net = node["net"]
        return net.word(1) or node["net_name"].word() or self.net_names.get(net.word(), net.word())

    def _layer_names(self, node: Node) -> list[str]:
        return node["layers"].words or node["layer"].words[:1]

    def _masks_of(self, node: Node) -> list[Canvas]:
        names = set(self._layer_names(node))
        return [mask for side, mask in self.masks.items() if names & {f"{side}.Mask", "*.Mask", "F&B.Mask"}]

    def _layers_of(self, node: Node) -> list[_Copper]:
        names = set(self._layer_names(node))
        if "*.Cu" in names:
            return self.layers
        front, back = self.layers[0], self.layers[-1]
        return [
            layer
            for layer in self.layers
            if layer.name in names
            or (layer is front and names & {"F.Cu", "F&B.Cu"})
            or (layer is back and names & {"B.Cu", "F&B.Cu"})
        ]
