"""The files from which an antenna is made, and its metal at true scale for a printer or a cutter."""

import math
from html import escape
from pathlib import Path

import numpy as np
import shapely

from analysis.antenna import Antenna, ProbeFeed, Substrate, Via
from labkit.board.house.drawing import drawing_svg
from labkit.board.house.footprint import footprint
from labkit.board.house.gerber import gerber_zip
from labkit.board.house.layout import layout_of, painted
from labkit.board.house.notes import omissions, one_line
from labkit.board.house.order import order_of
from labkit.errors import warn
from labkit.files.antenna_file import as_antenna
from labkit.files.output import write_file
from labkit.files.text import PathLike

_BORDER_MM = 5.0

_Rim = tuple[str, np.ndarray, bool]


def write_board_files(
    antenna: Antenna | PathLike, out: PathLike, *, material: str | None = None, first_ordered: Substrate | None = None
) -> list[Path]:
    """Write outline.svg, outline.dxf, gerbers.zip, antenna.kicad_mod and drawing.svg into the folder `out`.

    `material` is the board's name, for the drawing and the Gerber job file. With `first_ordered`, they are those of a
    corrected board, and ask for that substrate in place of the antenna's fitted one.
    """
    antenna = as_antenna(antenna)
    layout, order = layout_of(antenna), order_of(antenna, material, first_ordered)
    warn(omissions(antenna, layout))
    files: dict[str, str | bytes] = {
        "outline.svg": outline_svg(antenna),
        "outline.dxf": outline_dxf(antenna),
        "gerbers.zip": gerber_zip(antenna, layout, order),
        "antenna.kicad_mod": footprint(antenna, layout, order),
        "drawing.svg": drawing_svg(antenna, layout, order),
    }
    return [write_file(Path(out) / name, content) for name, content in files.items()]


def _to_cut(antenna: Antenna) -> tuple[list[_Rim], list[tuple[str, float, float, float]], tuple[float, ...]]:
    """The rims of the metal, and of the board if the antenna states one; each pin's circle; and their bounds."""
    layout = layout_of(antenna)
    regions = {"COPPER": layout.copper}
    if antenna.ground or math.isfinite(antenna.substrate.margin):
        regions["BOARD"] = layout.board
    rims = [(layer, rim[:-1], dark) for layer, region in regions.items() for rim, dark in painted(region)]
    pins: list[ProbeFeed | Via] = [antenna.feed] if isinstance(antenna.feed, ProbeFeed) else []
    circles = [
        ("DRILL" if pin is antenna.feed else "VIAS", 1e3 * pin.x, 1e3 * pin.y, 500 * pin.diameter)
        for pin in pins + list(antenna.vias)
    ]
    return rims, circles, shapely.GeometryCollection(list(regions.values())).bounds


def outline_svg(antenna: Antenna) -> str:
    rims, circles, (left, bottom, right, top) = _to_cut(antenna)
    width, height = right - left + 2 * _BORDER_MM, top - bottom + 2 * _BORDER_MM
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:.4f}mm" height="{height:.4f}mm" '
        f'viewBox="{left - _BORDER_MM:.4f} {-top - _BORDER_MM:.4f} {width:.4f} {height:.4f}">',
        f"<title>{escape(one_line(antenna.name))}</title>",
    ]
    shapes = []
    for layer, rim, dark in sorted(rims, key=lambda one: one[0]):
        style = 'fill="#000"' if dark else 'fill="#fff"'
        style = 'fill="none" stroke="#888" stroke-width="0.1"' if layer == "BOARD" else style
        points = " ".join(f"{x:.4f},{-y:.4f}" for x, y in rim)
        shapes.append(("polygon", layer.lower() if dark else "cutout", f'{style} points="{points}"'))
    for layer, x, y, radius in circles:
        shapes.append(("circle", layer.lower(), f'cx="{x:.4f}" cy="{-y:.4f}" r="{radius:.4f}" fill="#fff"'))
    counts: dict[str, int] = {}
    for tag, name, attributes in shapes:
        counts[name] = counts.get(name, 0) + 1
        number = f"-{counts[name]}" if counts[name] > 1 else ""
        lines.append(f'<{tag} id="{name}{number}" {attributes}/>')
    return "\n".join([*lines, "</svg>\n"])


def outline_dxf(antenna: Antenna) -> str:
    """Release 12, which everything reads, with the layers COPPER, BOARD, DRILL, VIAS and NOTES."""
    rims, circles, (left, _, _, top) = _to_cut(antenna)
    codes: list[object] = [0, "SECTION", 2, "HEADER", 9, "$ACADVER", 1, "AC1009", 9, "$INSUNITS", 70, 4, 0, "ENDSEC"]
    codes += [0, "SECTION", 2, "ENTITIES"]
    for layer, rim, _ in rims:
        codes += [0, "POLYLINE", 8, layer, 66, 1, 70, 1, 10, 0.0, 20, 0.0, 30, 0.0]
        for x, y in rim:
            codes += [0, "VERTEX", 8, layer, 10, x, 20, y]
        codes += [0, "SEQEND", 8, layer]
    for layer, x, y, radius in circles:
        codes += [0, "CIRCLE", 8, layer, 10, x, 20, y, 40, radius]
    codes += [0, "TEXT", 8, "NOTES", 10, left, 20, top + 2, 40, 2.0, 1, _dxf_text(antenna.name), 0, "ENDSEC", 0, "EOF"]
    return "".join(f"{code:.6f}\n" if isinstance(code, float) else f"{code}\n" for code in codes)


def _dxf_text(name: str) -> str:
    """A line end would start a new group, and %, ^ and a backslash start DXF's own codes."""
    text = ""
    for character in one_line(name):
        is_plain = character.isascii() and character not in "%^\\"
        text += character if is_plain else f"\\U+{min(ord(character), 0xFFFD):04X}"
        if len(text) > 240:
            break
    return text
