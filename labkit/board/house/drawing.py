"""A dimensioned drawing on an A4 sheet, as SVG. Lengths on the sheet are in millimetres, with y downwards."""

import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from html import escape

import numpy as np
import shapely

from analysis.antenna import Antenna
from analysis.parts.polygons import Region, pieces_of
from labkit.board.house.layout import Layout, painted
from labkit.board.house.notes import figure, instructions, one_line, sizes
from labkit.board.house.order import Order
from labkit.files.artwork.shapes import disc

_SCALES = (20, 10, 5, 4, 3, 2, 1.5, 1, 1 / 1.5, 1 / 2, 1 / 3, 1 / 4, 1 / 5, 1 / 10, 1 / 20, 1 / 100)
_VIEW = 40.0, 26.0, 138.0, 144.0  # left, top, width, height
_TABLE, _TABLE_HEIGHT = 200.0, 187.0
_FONT, _PITCH = 3.0, 3.8
_MOST_ORDINATES = 20
_THIN = 'stroke="#1c2530" stroke-width="0.15" fill="none"'
_FAINT = 'stroke="#7b8591" stroke-width="0.1" fill="none"'
_HIDDEN = 'stroke="#1b5fa8" stroke-width="0.25" stroke-dasharray="1.2 0.8" fill="none"'


@dataclass(frozen=True)
class _View:
    """Takes the board's coordinates to the sheet's."""

    scale: float
    origin: np.ndarray

    def on_sheet(self, points: object) -> np.ndarray:
        return self.origin + np.asarray(points) * (self.scale, -self.scale)

    def area(self, region: Region, style: str) -> str:
        rims = "".join(f"M{_listed(self.on_sheet(rim))}Z" for rim, _ in painted(region))
        return f'<path d="{rims}" fill-rule="evenodd" {style}/>' if rims else ""


def drawing_svg(antenna: Antenna, layout: Layout, order: Order) -> str:
    left, bottom, right, top = shapely.GeometryCollection([layout.board, layout.copper]).bounds
    fitting = min(_VIEW[2] / (right - left), _VIEW[3] / (top - bottom))
    scale = next((scale for scale in _SCALES if scale <= fitting), fitting)
    middle = np.array(_VIEW[:2]) + np.array(_VIEW[2:]) / 2
    view = _View(scale, middle - np.array([left + right, -bottom - top]) * scale / 2)
    ratio = f"{scale:g}:1" if scale >= 1 else f"1:{1 / scale:g}"
    dashed = " Dashed lines are on the back." * bool(_bare_on_back(layout))
    notes = [
        *instructions(antenna, layout, order),
        f"In mm, from the board's lower left corner. Scale {ratio} on A4.{dashed}",
    ]
    title = one_line(antenna.name) + ", corrected board" * order.is_corrected
    parts = [
        '<svg xmlns="http://www.w3.org/2000/svg" width="297mm" height="210mm" viewBox="0 0 297 210" '
        f'font-family="Helvetica, Arial, sans-serif" font-size="{_FONT}" fill="#1c2530">',
        f"<title>{escape(title)}</title>",
        '<rect width="297" height="210" fill="#fff"/>',
        f'<rect x="8" y="8" width="281" height="194" {_THIN}/>',
        _line([(_TABLE - 4, 8), (_TABLE - 4, 202)]),
        *_board(layout, view),
        *_overall(layout, view),
        *_ordinates(layout, view, 0),
        *_ordinates(layout, view, 1),
        *_table(title, sizes(antenna, layout, order), notes),
    ]
    return "\n".join([*filter(None, parts), "</svg>\n"])


def _listed(points: object) -> str:
    return " ".join(f"{x:.3f},{y:.3f}" for x, y in np.asarray(points))


def _line(points: object, style: str = _THIN) -> str:
    return f'<polyline points="{_listed(points)}" {style}/>'


def _text(x: float, y: float, words: str, style: str = "", upright: bool = False) -> str:
    turned = f' transform="rotate(-90 {x:.3f} {y:.3f})"' * upright
    return f'<text x="{x:.3f}" y="{y:.3f}"{turned} {style}>{escape(words)}</text>'


def _bare_on_back(layout: Layout) -> list[Region]:
    if layout.ground.is_empty:
        return []
    bare = pieces_of(layout.board.buffer(-0.35, join_style="mitre").difference(layout.ground))
    bare += [disc(layout.probe.x, layout.probe.y, layout.clearance)] if layout.probe else []
    return [gap for gap in bare if not gap.is_empty]


def _board(layout: Layout, view: _View) -> Iterator[str]:
    yield view.area(layout.board, 'id="board" fill="#f1f7f2" stroke="#1c2530" stroke-width="0.35"')
    yield view.area(layout.copper, 'id="copper" fill="#eab27f" stroke="#1c2530" stroke-width="0.2"')
    yield from (view.area(gap, _HIDDEN) for gap in _bare_on_back(layout))
    for drill in layout.drills:
        yield view.area(disc(drill.x, drill.y, drill.diameter), 'fill="#fff" stroke="#1c2530" stroke-width="0.2"')


def _overall(layout: Layout, view: _View) -> Iterator[str]:
    """The board's width above it, and its length on the right."""
    (left, bottom), (right, top) = view.on_sheet(np.reshape(layout.board.bounds, (2, 2)))
    for first, last, out in (((left, top), (right, top), (0, -1)), ((right, bottom), (right, top), (1, 0))):
        ends, away = np.array([first, last]), np.array(out)
        length = float(np.hypot(*(ends[1] - ends[0])))
        yield _line(ends + 7 * away)
        for end, inward in zip(ends, (ends[::-1] - ends) / length, strict=True):
            yield _line([end + away, end + 8.5 * away])
            arrow = end + 7 * away + np.array([0 * away, 2.5 * inward + 0.5 * away, 2.5 * inward - 0.5 * away])
            yield f'<polygon points="{_listed(arrow)}"/>'
        x, y = ends.mean(axis=0) + 7 * away - 1
        yield _text(x, y, figure(length / view.scale), 'text-anchor="middle"', upright=bool(out[0]))


def _marked_points(layout: Layout, axis: int) -> list[np.ndarray]:
    """The probe, the copper's extremes along the axis, its corners with the longest sides first, and the vias."""
    points = shapely.get_coordinates(layout.copper)
    extremes = [points[pick(points[:, axis])] for pick in (np.argmin, np.argmax)]
    corners: list[tuple[float, np.ndarray]] = []
    for rim, _ in painted(layout.copper):
        after = np.diff(rim @ [1, 1j])
        before = np.roll(after, 1)
        sharp = abs(np.angle(after / before)) > 0.5
        corners += zip(np.maximum(abs(before), abs(after))[sharp], rim[:-1][sharp], strict=True)
    holes = [np.array([drill.x, drill.y]) for drill in layout.drills]
    return [*holes[:1], *extremes, *(point for _, point in sorted(corners, key=lambda one: -one[0])), *holes[1:]]


def _ordinates(layout: Layout, view: _View, axis: int) -> Iterator[str]:
    """Each feature's distance from the board's corner: x below the board, and y on its left."""
    corner = np.array(layout.board.bounds[:2])
    marks = {figure(0): corner}
    for point in _marked_points(layout, axis):
        label = figure(point[axis] - corner[axis])
        is_nearer = label in marks and point[1 - axis] < marks[label][1 - axis]
        if is_nearer or (label not in marks and len(marks) < _MOST_ORDINATES):
            marks[label] = point
    labels = sorted(marks, key=float, reverse=bool(axis))
    points = view.on_sheet([marks[label] for label in labels])
    edge, outward = view.on_sheet(corner)[1 - axis], -1 if axis else 1
    for label, point, slot in zip(labels, points, _spread(points[:, axis]), strict=True):
        steps = [(point[axis], edge + 3 * outward), (slot, edge + 8 * outward), (slot, edge + 10 * outward)]
        leader = np.array(steps)[:, :: -1 if axis else 1]
        yield _line([point, leader[0]], _FAINT)
        yield _line(leader)
        x, y = leader[-1] + ((-1, 1) if axis else (1, 1))
        yield _text(x, y, label, 'text-anchor="end"', upright=not axis)


def _spread(wanted: np.ndarray) -> np.ndarray:
    """The nearest places, in the same order, that lie a line of text apart."""
    steps = _PITCH * np.arange(len(wanted))
    groups: list[list[float]] = []
    for place in wanted - steps:
        groups.append([place])
        while len(groups) > 1 and np.mean(groups[-2]) > np.mean(groups[-1]):
            groups[-2:] = [groups[-2] + groups[-1]]
    return np.array([np.mean(group) for group in groups for _ in group]) + steps


def _table(title: str, rows: list[tuple[str, str]], notes: list[str]) -> list[str]:
    """Shrunk, if it would run off the sheet."""
    parts, y = [], 0.0
    for line in textwrap.wrap(title, 34 if title.isascii() else 20):
        parts.append(_text(0, y := y + 5.5, line, 'font-size="4.2" font-weight="bold"'))
    y += 2
    for label, value in rows:
        parts.append(_text(0, (y := y + 0.8) + _PITCH, label, 'fill="#5c6570"'))
        for line in textwrap.wrap(value, 42):
            parts.append(_text(23, y := y + _PITCH, line))
    y += 3
    for number, note in enumerate(notes, 1):
        parts.append(_text(0, (y := y + 1) + _PITCH, f"{number}."))
        for line in textwrap.wrap(note, 54):
            parts.append(_text(5, y := y + _PITCH, line))
    return [f'<g transform="translate({_TABLE:g} 11) scale({min(1, _TABLE_HEIGHT / y):.3f})">', *parts, "</g>"]
