"""A KiCad footprint, in the format of KiCad 6, which later versions open too. KiCad's y runs downwards."""

from collections.abc import Iterator

import shapely
from shapely import affinity

from analysis.antenna import Antenna
from analysis.parts.polygons import Point, Region, pieces_of
from labkit.board.house.layout import Drill, Layout
from labkit.board.house.notes import figure, one_line
from labkit.board.house.order import SAME_AGAIN, Order

_KICAD_6, _KICAD_7 = 20211014, 20221018


def footprint(antenna: Antenna, layout: Layout, order: Order) -> str:
    """Pad 1 is the fed copper, and pad 2 the vias. The ground plane is left to the board that it is placed on."""
    left, bottom, right, top = layout.board.bounds
    font = "(effects (font (size 1 1) (thickness 0.15)))"
    height = antenna.height - antenna.substrate.thickness + order.substrate.thickness
    kind = one_line(order.material or "") if order.is_by_name else f"permittivity {order.substrate.permittivity:g}"
    about = (
        f"{one_line(antenna.name)}. Needs a whole ground plane {figure(1e3 * height)} mm below, "
        f"and a board of {kind}.{f' {SAME_AGAIN}' * order.is_corrected}"
    )
    lines = [
        f"(descr {_quoted(about)})",
        '(tags "patch antenna")',
        "(attr exclude_from_pos_files exclude_from_bom)",
        # A via shorts the feed to the ground on purpose. Only KiCad 7 can be told so.
        *['(net_tie_pad_groups "1,2")'] * bool(layout.vias),
        f'(fp_text reference "REF**" (at {_at((left + right) / 2, top + 1.5)}) (layer "F.Fab") {font})',
        f'(fp_text value "antenna" (at {_at((left + right) / 2, bottom - 1.5)}) (layer "F.Fab") {font})',
        f'(fp_poly {_points(layout.board)} (layer "F.CrtYd") (width 0.05) (fill none))',
        *(
            f'(fp_poly {_points(part)} (layer "F.Mask") (width 0) (fill solid))'
            for part in _whole(layout.front_opening)
        ),
        *_pads(layout),
        '(zone (net 0) (net_name "") (layer "F.Cu") (hatch edge 0.5) (connect_pads (clearance 0)) (min_thickness 0.25)',
        "  (keepout (tracks allowed) (vias allowed) (pads allowed) (copperpour not_allowed) (footprints allowed))",
        f"  (polygon {_points(layout.board)}))",
    ]
    head = f'(footprint "antenna" (version {_KICAD_7 if layout.vias else _KICAD_6}) (generator labkit) (layer "F.Cu")'
    return "\n  ".join([head, *lines]) + "\n)\n"


def _pads(layout: Layout) -> Iterator[str]:
    pieces = sorted(pieces_of(layout.copper), key=lambda piece: -piece.area)
    feed = shapely.Point(layout.probe.x, layout.probe.y) if layout.probe else layout.launch or pieces[0]
    anchor = feed.representative_point()
    fed = min(pieces, key=anchor.distance)
    yield _custom_pad("1", fed, anchor if fed.contains(anchor) else fed.representative_point(), layout)
    for piece in pieces:
        if piece is not fed:
            is_shorted = any(piece.dwithin(shapely.Point(via.x, via.y), via.pad / 2) for via in layout.vias)
            yield _custom_pad("2" * is_shorted, piece, piece.representative_point(), layout)
    if probe := layout.probe:
        yield _hole("1", probe, f'(layers "*.Cu" "*.Mask") (clearance {layout.probe_gap:.4f})')
    for via in layout.vias:
        yield _hole("2", via, '(layers "*.Cu") (zone_connect 2)')


def _custom_pad(number: str, piece: Region, anchor: Region, layout: Layout) -> str:
    size = min(1.98 * anchor.distance(piece.boundary), 3.0)
    parts = _whole(affinity.translate(piece, -anchor.x, -anchor.y))
    primitives = "".join(f"\n      (gr_poly {_points(part)} (width 0) (fill yes))" for part in parts)
    layers = '"F.Cu"' if layout.is_masked else '"F.Cu" "F.Mask"'
    return (
        f'(pad "{number}" smd custom (at {_at(anchor.x, anchor.y)}) (size {size:.6f} {size:.6f}) (layers {layers})\n'
        f"    (options (clearance outline) (anchor circle))\n    (primitives{primitives}))"
    )


def _hole(number: str, drill: Drill, rest: str) -> str:
    size = f"(size {drill.pad:.4f} {drill.pad:.4f}) (drill {drill.diameter:.4f})"
    return f'(pad "{number}" thru_hole circle (at {_at(drill.x, drill.y)}) {size} {rest})'


def _whole(region: Region) -> list[Region]:
    """Cut into abutting polygons without holes, since KiCad's have none."""
    waiting, done = pieces_of(region), []
    for piece in waiting:
        if not piece.interiors:
            done.append(piece)
            continue
        left, bottom, right, top = piece.bounds
        middle = round(shapely.Polygon(piece.interiors[len(piece.interiors) // 2]).centroid.x, 6)
        for low, high in ((left - 1, middle), (middle, right + 1)):
            waiting += pieces_of(piece.intersection(shapely.box(low, bottom - 1, high, top + 1)))
    return done


def _at(x: float, y: float) -> str:
    return f"{x:z.6f} {-y:z.6f}"


def _points(polygon: Region) -> str:
    corners: list[Point] = polygon.exterior.coords[:-1]
    return f"(pts {' '.join(f'(xy {_at(x, y)})' for x, y in corners)})"


def _quoted(text: str) -> str:
    """KiCad would take ${...} for a variable."""
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"').replace("${", "$ {") + '"'
