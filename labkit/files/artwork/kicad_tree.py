"""A KiCad file as a tree of lists, and the shapes that its graphics and pads describe."""

import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely
from shapely import affinity

from analysis.parts.polygons import Point, Region
from labkit.errors import InputError
from labkit.files.artwork.limits import MOST_NESTING, MOST_VERTICES, past
from labkit.files.artwork.shapes import Canvas, arc, arc_through, disc, merged, rounded_box, stroked

_ATOM = re.compile(r'"(?:[^"\\]|\\.)*+"?|[^\s()]+', re.DOTALL)
_MOST_ATOMS = 4 * MOST_VERTICES
_CORNERS = {"top_left": (-1, 1), "top_right": (1, 1), "bottom_left": (-1, -1), "bottom_right": (1, -1)}


class Node:
    """A list such as (at 10 20 90). One that is absent is empty, and false."""

    def __init__(self, items: list[Any], atoms: list[str]) -> None:
        self._items, self._atoms = items, atoms
        self.kind, *self.words = [atoms[item] for item in items if isinstance(item, int)] or [""]

    def __bool__(self) -> bool:
        return bool(self._items)

    def __getitem__(self, kind: str) -> "Node":
        return next(self.children(kind), None) or Node([], [])

    def children(self, *kinds: str) -> Iterator["Node"]:
        """Of those kinds, or all."""
        for item in self._items:
            named = isinstance(item, list) and item and isinstance(item[0], int)
            if named and (not kinds or self._atoms[item[0]] in kinds):
                yield Node(item, self._atoms)

    def word(self, place: int = 0) -> str:
        return self.words[place] if place < len(self.words) else ""

    def number(self, place: int = 0, default: float | None = None) -> float:
        value = default if default is not None and place >= len(self.words) else float(self.words[place])
        if not abs(value) < 1e9:
            raise ValueError(value)
        return value

    @property
    def point(self) -> Point:
        """With y upwards."""
        return self.number(0), -self.number(1)


def parse_tree(text: str) -> Node:
    import sexpdata

    atoms: list[str] = []

    # KiCad leaves unquoted what Lisp would not, such as ; ' and [. So the parser sees each atom's number instead.
    def numbered(found: re.Match[str]) -> str:
        if len(atoms) >= _MOST_ATOMS:
            raise past("words and numbers", _MOST_ATOMS)
        atoms.append(found[0][1:-1] if found[0].startswith('"') else found[0])
        return f" {len(atoms) - 1} "

    if text.count("(") > _MOST_ATOMS // 2:
        raise past("lists", _MOST_ATOMS // 2)
    skeleton = re.sub(r"\s+", " ", _ATOM.sub(numbered, text))
    characters = np.frombuffer(skeleton.encode(), np.uint8)
    depths = np.cumsum(np.where(characters[(characters | 1) == ord(")")] == ord("("), 1, -1))
    if depths.max() > MOST_NESTING:
        raise past("levels of nesting", MOST_NESTING)
    if depths[-1] or depths[:-1].min() < 1:
        raise InputError("its brackets do not match, so it is cut off or damaged. Save it again from KiCad.")
    return Node(sexpdata.parse(skeleton)[0], atoms)


def points_of(node: Node) -> list[Point]:
    """Its (pts ...), which may hold arcs."""
    points = []
    for part in node["pts"].children("xy", "arc"):
        points += [part.point] if part.kind == "xy" else path_of(part)
        if len(points) > MOST_VERTICES:
            raise past("vertices", MOST_VERTICES)
    return points


def path_of(node: Node) -> list[Point]:
    """The line that a graphic or a track follows."""
    kind = node.kind.rpartition("_")[2]
    if kind == "poly":
        return [*(points := points_of(node)), *points[:1]]
    if kind == "curve":
        along = np.linspace(0, 1, 49)[:, None]
        weights = np.array([1, 3, 3, 1]) * along ** np.arange(4) * (1 - along) ** np.arange(3, -1, -1)
        return [(x, y) for x, y in weights @ np.array(points_of(node))]
    start, end = (node["start"] or node["center"]).point, node["end"].point
    if kind == "circle":
        return [*arc(start, end, math.tau)[:-1], end]
    if kind == "rect":
        if radius := node["radius"].number(default=0):
            box = rounded_box(abs(end[0] - start[0]), abs(end[1] - start[1]), radius)
            return list(affinity.translate(box, *np.add(start, end) / 2).exterior.coords)
        return [start, (end[0], start[1]), end, (start[0], end[1]), start]
    if kind == "arc" and node["mid"]:
        return arc_through(start, node["mid"].point, end)
    if kind == "arc":  # before KiCad 6: the centre, one end and a clockwise angle
        return arc(start, end, -math.radians(node["angle"].number()))
    return [start, end]


def graphic_shape(node: Node, path: list[Point], canvas: Canvas) -> Region:
    width = (node["stroke"] or node)["width"].number(default=0)
    kind, fill = node.kind.rpartition("_")[2], node["fill"].word() or node["fill"]["type"].word()
    # Before KiCad 6 a polygon was always filled, and so was a circle without a width.
    filled = fill not in ("none", "no") if fill else kind == "poly" or not width
    inside = [canvas.filled(path)] if filled and kind in ("poly", "rect", "circle") else []
    return merged([*inside, stroked(path, width)]) if path else shapely.Polygon()


def pad_shapes(node: Node, form: str, canvas: Canvas) -> tuple[Region, Region]:
    """A pad about its own origin, and the part of it that is soldered: a custom pad's anchor."""
    width = node["size"].number()
    height = node["size"].number(1, width)
    if form == "custom":
        anchor, _ = pad_shapes(node, "circle" if node["options"]["anchor"].word() == "circle" else "rect", canvas)
        parts = Canvas(canvas.budget)
        parts.paint(anchor)
        for part in node["primitives"].children("gr_poly", "gr_line", "gr_arc", "gr_circle", "gr_rect", "gr_curve"):
            parts.paint(graphic_shape(part, path_of(part), canvas))
        return parts.image(), anchor
    if form == "circle":
        shape = disc(0, 0, width)
    elif form == "trapezoid":
        x, y = width / 2, height / 2
        taller, wider = (node["rect_delta"].number(place, 0) / 2 for place in (0, 1))
        corners = [(-x - wider, -y - taller), (x + wider, taller - y), (x - wider, y - taller), (wider - x, y + taller)]
        shape = canvas.filled(corners)
    elif form in ("rect", "oval", "roundrect"):
        ratio = {"rect": 0.0, "oval": 0.5}.get(form, node["roundrect_rratio"].number(default=0.25))
        shape = _chamfered(rounded_box(width, height, ratio * min(width, height)), node, width, height)
    else:
        raise InputError(f"a pad has the unknown shape {form!r}. Export the board as Gerber, and import that.")
    return shape, shape


def _chamfered(shape: Region, node: Node, width: float, height: float) -> Region:
    cut = node["chamfer_ratio"].number(default=0) * min(width, height)
    for right, up in (_CORNERS[corner] for corner in node["chamfer"].words if cut > 0):
        x, y = right * width / 2, up * height / 2
        square = shape.union(shapely.box(0, 0, x, y))
        beyond = [(x - right * (cut + 1), y + up), (x + right, y + up), (x + right, y - up * (cut + 1))]
        shape = square.difference(shapely.Polygon(beyond))
    return shape
