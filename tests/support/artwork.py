"""Small boards, written as each format. Shapes are shapely's, in mm with y upwards."""

from pathlib import Path

import shapely

from labkit.board.artwork import import_artwork
from labkit.errors import quietly

BOARD = shapely.box(0, 0, 70, 60)
PATCH = shapely.box(16, 20, 54, 48)
LINE = shapely.box(33.5, 0, 36.5, 20)
FED = PATCH | LINE
FR4 = ("--permittivity", 4.4, "--thickness", "1.6mm", "--loss-tangent", 0.02)


def imported(source, **options):
    with quietly():
        return import_artwork(source, **{"permittivity": 4.4, "thickness": "1.6mm", "loss_tangent": 0.02} | options)


def feed_of(result):
    feed = result.to_dict()["feed"]
    return feed["kind"], round(feed["x_m"] * 1e3, 2), round(feed["y_m"] * 1e3, 2)


def doubts(result):
    """All warnings but what an ample margin costs, which every board with an outline is told."""
    return tuple(one for one in result.warnings if " mm from the patch. The fast solvers" not in one)


def warned(result, words):
    return any(words in warning for warning in result.warnings)


def circle(x, y, diameter):
    return shapely.Point(x, y).buffer(diameter / 2, quad_segs=32)


def gerber(body, header="%FSLAX46Y46*%\n%MOMM*%\n"):
    return f"{header}{body}\nM02*\n"


def at(x, y):
    return f"X{round(x * 1e6)}Y{round(y * 1e6)}"


def traced(points):
    return "".join(f"{at(*point)}D0{1 if place else 2}*\n" for place, point in enumerate(points))


def regions(*shapes):
    text = ""
    for piece in (piece for shape in shapes for piece in shapely.get_parts(shape)):
        for ring in (piece.exterior, *piece.interiors):
            text += f"%LP{'D' if ring == piece.exterior else 'C'}*%\nG36*\n{traced(ring.coords)}G37*\n"
    return text + "%LPD*%\n"


def outline_of(shape, width=0.1):
    return f"%ADD90C,{width}*%\nD90*\n{traced(shape.exterior.coords)}"


def excellon(*holes):
    tools = "".join(f"T{number}C{hole[2]:.3f}\n" for number, hole in enumerate(holes, 1))
    hits = "".join(f"T{number}\nX{x:.3f}Y{y:.3f}\n" for number, (x, y, _) in enumerate(holes, 1))
    return f"M48\nMETRIC\n{tools}%\n{hits}M30\n"


def gerber_folder(top, bottom=(BOARD,), board=BOARD, holes=(), extra_top="", name="board"):
    folder = Path(name)
    folder.mkdir(exist_ok=True)
    (folder / "a.gtl").write_text(gerber(regions(*top) + extra_top))
    if bottom:
        (folder / "a.gbl").write_text(gerber(regions(*bottom)))
    if board:
        (folder / "a.gko").write_text(gerber(outline_of(board)))
    if holes:
        (folder / "a.drl").write_text(excellon(*holes))
    return folder


def kicad_points(shape):
    return "(pts " + " ".join(f"(xy {x:.6f} {-y:.6f})" for x, y in shape.exterior.coords[:-1]) + ")"


def kicad_polygon(shape, layer="F.Cu"):
    return f'(gr_poly {kicad_points(shape)} (stroke (width 0) (type solid)) (fill yes) (layer "{layer}"))'


def kicad(body, version=20241229, layers='(0 "F.Cu" signal) (2 "B.Cu" signal) (25 "Edge.Cuts" user)'):
    edge = '(gr_rect (start 0 0) (end 70 -60) (stroke (width 0.05) (type default)) (fill no) (layer "Edge.Cuts"))'
    return (
        f'(kicad_pcb (version {version}) (layers {layers})\n(net 0 "") (net 1 "RF") (net 2 "GND")\n{edge}\n{body}\n)\n'
    )


def dxf(draw, unit=4, name="drawing.dxf", **saving):
    """`draw` is given the model space."""
    import ezdxf

    document = ezdxf.new(units=unit)
    draw(document.modelspace())
    document.saveas(name, **saving)
    return Path(name)


def loops(*shapes, **by_layer):
    def draw(space):
        for layer, own in {"0": shapes, **by_layer}.items():
            for shape in own:
                for ring in (shape.exterior, *shape.interiors):
                    space.add_lwpolyline(ring.coords[:-1], close=True, dxfattribs={"layer": layer})

    return draw


def gerbonara_bounds(text):
    """What another reader makes of a Gerber file, in mm. The same in gerbonara 1.5 and 1.6."""
    import warnings

    from gerbonara import GerberFile

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        low, high = GerberFile.from_string(text).bounding_box()
    return (*low, *high)
