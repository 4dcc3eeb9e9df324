"""A drawing as a board. A DXF does not say what is copper, what is a hole and what is the board's edge."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import PurePosixPath

import numpy as np
import shapely

from analysis.parts.polygons import Point, Region, pieces_of
from labkit.errors import InputError
from labkit.files.artwork.drawn_boards import board_in
from labkit.files.artwork.dxf import Drawing, Sketch
from labkit.files.artwork.hints import Hints
from labkit.files.artwork.layers import Artwork, Hole, HoleRole, Layer, Side, shared_start
from labkit.files.artwork.limits import Budget
from labkit.files.artwork.loops import LARGEST_COAX, Loops, loops_of, nested
from labkit.files.artwork.scale import drawing_unit
from labkit.files.artwork.shapes import (
    HAIRLINE,
    Canvas,
    check_near,
    is_convex,
    is_round,
    merged,
    span,
    stroked,
    swollen,
)

_BY_NAME = {
    "other": r"defpoints|dim|dims|dimensions?|te?xt|notes?|annot\w*|title\w*|\w*(silk|mask|paste)\w*"
    r"|fab|crtyd|dwgs|cmts|cent(er|re)\w*|construction|hidden|air\w*|vacuum|rad(iation)? ?box",
    "holes": r"drills?|holes?|vias?|probe|pins?|shorts?|coax\w*",
    "bottom": r"ground\w*|gnd\w*|bot|bottom\w*|back|b cu",
    "cut": r"slots?|cut ?outs?",
    "board": r"board\w*|sub|substrat\w*|dielectric|fr ?4|rogers|ro ?\d{4}\w*|duroid|taconic|edge cuts",
    "top": r"top\w*|front|f cu|copper|cu|pec|metal|patch\w*|antenna\w*",
}
_BOARD_AT_LAST = r"\b(edge|outline|profile|pcb)\b"
_SAME_HEIGHT = 0.09  # mm: the two faces of a sheet of copper


@dataclass
class _Sheet:
    """One layer of the drawing, or the part of it at one height."""

    name: str
    role: str
    height: float
    paths: list[list[Point]] = field(default_factory=list)
    fills: list[list[list[Point]]] = field(default_factory=list)
    bands: list[tuple[list[Point], float]] = field(default_factory=list)


_Read = list[tuple[_Sheet, Loops]]


def drawn_artwork(drawing: Drawing, hints: Hints) -> Artwork:
    named = set(re.split(r"\s*\+\s*", hints.layer or "")) | {hints.layer}
    roles = {name: "top" if name in named else _role_of(name) for name in drawing.layers}
    used = {name: sketch for name, sketch in drawing.layers.items() if roles[name] != "other"} or drawing.layers
    artwork = Artwork("DXF", [])
    if drawing.unread:
        artwork.doubts.append(f"Its {', '.join(drawing.unread)} entities are not read. Export any copper as polylines.")
    if not used:
        raise InputError(" ".join(["it has no lines or fills.", *artwork.doubts]))
    unit = drawing_unit([line for sketch in used.values() for line in sketch.lines], drawing.unit, hints, artwork)
    sheets = [sheet for name, sketch in used.items() for sheet in _sheets(name, roles[name], sketch, unit)]
    budget = Budget()
    read = [(sheet, loops) for sheet in sheets if (loops := _loops(sheet, budget)).extent]
    if not read and any(np.ptp(line[:, 2]) * unit > _SAME_HEIGHT for one in used.values() for line in one.lines):
        raise InputError("it does not lie in the xy plane. Export the view that faces the patch.")
    if not read:
        raise InputError("its lines enclose no area. Close the outlines, to within 0.02 mm, and export it again.")
    read = _without_board(_without_holes(read, artwork), artwork, hints)
    cuts = [loops.extent for sheet, loops in read if sheet.role == "cut"]
    cuts *= any(sheet.role in ("top", "unknown") for sheet, _ in read)
    for sheet, loops in read:
        if not (cuts and sheet.role == "cut"):
            _add_layer(artwork, sheet, loops, merged(cuts), hints)
    _join_layers(artwork, hints)
    artwork.layers.sort(key=lambda layer: layer.side == "bottom")
    return artwork


def as_one_drawing(drawings: Mapping[str, Drawing]) -> Drawing | None:
    """Files that are each one layer of a board, by their names. None if they may be separate designs."""
    stems = [PurePosixPath(name).stem for name in drawings]
    project = re.match(r"(?s)(.*[-_ ])?", shared_start(stems))
    names = [stem[project.end() if project else 0 :] for stem in stems]
    roles, units = list(map(_role_of, names)), {drawing.unit for drawing in drawings.values() if drawing.layers}
    if roles.count("top") != 1 or "unknown" in roles or len(set(names)) < len(names) or len(units) != 1:
        return None
    if any(len(drawing.layers) > 1 for drawing in drawings.values()):
        return None
    layers = {
        name: sketch for name, one in zip(names, drawings.values(), strict=True) for sketch in one.layers.values()
    }
    return Drawing(layers, units.pop(), sorted({kind for drawing in drawings.values() for kind in drawing.unread}))


def _role_of(name: str) -> str:
    words = re.sub(r"[\W_]+", " ", name.lower()[:200])
    roles = [role for role, word in _BY_NAME.items() if re.search(rf"\b({word})\d*\b", words)]
    if "top" in roles and roles[0] in ("cut", "holes"):  # such as "slot patch"
        return "top"
    return roles[0] if roles else "board" if re.search(_BOARD_AT_LAST, words) else "unknown"


def _sheets(name: str, role: str, sketch: Sketch, unit: float) -> list[_Sheet]:
    """A solid model's edges lie at several heights. The lowest of those is the ground's."""
    heights: dict[float, _Sheet] = {}

    def sheet(points: np.ndarray) -> _Sheet:
        height = float(points[0, 2] * unit)
        if np.ptp(points[:, 2]) * unit > _SAME_HEIGHT:
            return _Sheet(name, role, height)  # an upright edge, which is dropped
        level = next((level for level in heights if abs(level - height) < _SAME_HEIGHT), height)
        if len(heights) > 20:
            raise InputError(f"the layer {name} is not flat. Export the view from above, or the copper's face alone.")
        return heights.setdefault(level, _Sheet(name, role, level))

    def flat(points: np.ndarray) -> list[Point]:
        check_near(points * unit)
        return [(x, y) for x, y in (points[:, :2] * unit).tolist()]

    for path in sketch.paths:
        sheet(path).paths.append(flat(path))
    for fill in sketch.fills:
        sheet(fill[0]).fills.append([flat(ring) for ring in fill])
    for path, width in sketch.bands:
        sheet(path).bands.append((flat(path), width * unit))
    sheets = sorted(heights.values(), key=lambda one: -one.height)
    for one in sheets[1:]:
        one.name = f"{name} at z {one.height:z.4g}"
        one.role = role if role in ("board", "holes") else "bottom" if one is sheets[-1] else "inner"
    return sheets


def _loops(sheet: _Sheet, budget: Budget) -> Loops:
    canvas = Canvas(budget)
    for rings in sheet.fills:
        canvas.paint(nested([ring for points in rings for ring in pieces_of(canvas.filled(points))], budget))
    paths = list(sheet.paths)
    for path, width in sheet.bands:
        # A closed line with a hair's width is an outline, and not a ring of copper.
        if path[0] == path[-1] and (width <= 0.26 or sheet.role == "board"):
            paths.append(path)
        else:
            canvas.paint(_band(path, width))
    return loops_of(paths, canvas)


def _band(path: list[Point], width: float) -> Region:
    rounded = stroked(path, width)
    if path[0] == path[-1] and is_round(rounded.convex_hull):
        return rounded
    return shapely.LineString(path).buffer(width / 2, cap_style="flat", join_style="mitre")


def _without_holes(read: _Read, artwork: Artwork) -> _Read:
    """Takes out the layers that have only circles: by their name, or since those are small."""
    whole = merged(loops.extent for _, loops in read)
    rest = []
    for sheet, loops in read:
        circles = sorted(loops.rings or pieces_of(loops.fill), key=span)
        small = span(circles[-1]) <= min(LARGEST_COAX, span(whole) / 5)
        if all(map(is_round, circles)) and (small or (sheet.role == "holes" and len(read) > 1)):
            role: HoleRole = "via" if re.search(r"via|short", sheet.name, re.IGNORECASE) else "circle"
            artwork.holes += [Hole(ring.centroid.x, ring.centroid.y, span(ring), role) for ring in circles]
        else:
            rest.append((sheet, loops))
    return rest


def _without_board(read: _Read, artwork: Artwork, hints: Hints) -> _Read:
    """Takes out the layer that is the board: by its name, or as one convex loop round all the others."""
    everything = merged(loops.extent for sheet, loops in read if sheet.role != "bottom")
    solid = [one for one in read if one[0].role not in ("cut", "bottom")]

    def is_board(sheet: _Sheet, loops: Loops) -> bool:
        others = [other.extent for _, other in solid if other is not loops]
        if not others or sheet.role not in ("board", "unknown"):
            return False
        if sheet.role == "board":
            return any(one.role != "board" for one, _ in solid)
        if hints.feed and not merged(others).dwithin(shapely.Point(hints.feed), 2):
            return False
        inner = [ring for ring in loops.rings if 0.02 < ring.area / loops.extent.area < 0.98]
        holds_all = is_convex(loops.extent) and swollen(loops.extent, 0.1).covers(everything)
        return holds_all and not inner and any(other.area > 0.03 * loops.extent.area for other in others)

    boards = [(sheet, loops) for sheet, loops in read if is_board(sheet, loops)]
    if not boards or len(boards) == len(solid):
        return read
    sheet, loops = max(boards, key=lambda one: (one[0].role == "board", one[1].extent.area))
    artwork.outline = loops.extent
    artwork.notes.append(f"The layer {sheet.name} is taken as the board.")
    return [one for one in read if not any(one[0] is board for board, _ in boards)]


def _add_layer(artwork: Artwork, sheet: _Sheet, loops: Loops, cut: Region, hints: Hints) -> None:
    side: Side = "bottom" if sheet.role == "bottom" else "inner" if sheet.role == "inner" else "top"
    if side == "top" and artwork.outline is not None:
        if (inside := loops.within_board()) and abs(artwork.outline.area / loops.extent.area - 1) < 0.01:
            loops = inside
    elif side == "top" and (board := board_in(loops, hints.feed)):
        artwork.outline, loops = board.outline, board.copper
        artwork.notes.append(f"The line round the copper of the layer {sheet.name} is taken as the board's edge.")
        artwork.doubts += board.doubts
    artwork.holes += loops.circles if side == "top" else []
    doubts = (f"Some lines on the layer {sheet.name} enclose nothing, and are left out.",) * loops.has_strays
    copper = loops.copper.difference(cut) if side == "top" else loops.with_circles_cut()
    artwork.layers.append(Layer(sheet.name, side, copper, crossings=tuple(loops.canvas.crossings), doubts=doubts))


def _join_layers(artwork: Artwork, hints: Hints) -> None:
    """Solvers export a patch and its line as two layers. They are one if they abut, or if --layer joins them."""
    tops = [layer for layer in artwork.layers if layer.side == "top"]
    wanted = re.split(r"\s*\+\s*", hints.layer or "")
    if len(wanted) > 1 and set(wanted) <= {layer.name for layer in tops}:
        tops = [layer for layer in tops if layer.name in wanted]
    elif hints.layer or len(tops) < 2 or not _abut([layer.copper for layer in tops]):
        return
    name = hints.layer or "+".join(layer.name for layer in tops)
    crossings = tuple(point for layer in tops for point in layer.crossings)
    doubts = tuple(doubt for layer in tops for doubt in layer.doubts)
    joined = Layer(name, "top", merged(layer.copper for layer in tops), crossings=crossings, doubts=doubts)
    artwork.layers = [joined, *(layer for layer in artwork.layers if not any(layer is top for top in tops))]


def _abut(coppers: list[Region]) -> bool:
    whole = merged(swollen(copper, HAIRLINE) for copper in coppers)
    overlap = sum(copper.area for copper in coppers) - merged(coppers).area
    apart = sum(len(pieces_of(copper)) for copper in coppers) - len(pieces_of(whole))
    return apart >= len(coppers) - 1 and overlap < 0.6 * min(copper.area for copper in coppers)
