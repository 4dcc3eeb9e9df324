"""The metal's outline at true scale, in millimetres, for a printer, a cutter or a layout program."""

import math
from html import escape

from analysis.antenna import Antenna, ProbeFeed
from analysis.outline import Point, metal_outline
from labkit.files.text import plain

_BORDER_MM = 5.0


def _in_mm(antenna: Antenna) -> tuple[list[Point], list[Point], tuple[float, float, float] | None]:
    """The metal, the board if its margin is finite, and the probe's hole."""
    metal = [(1e3 * x, 1e3 * y) for x, y in metal_outline(antenna)]
    right, top = (1e3 * (side / 2 + antenna.substrate.margin) for side in (antenna.patch.width, antenna.patch.length))
    bottom = min(-top, *(y for _, y in metal))
    board = [(-right, bottom), (right, bottom), (right, top), (-right, top)] if math.isfinite(right) else []
    feed = antenna.feed
    return metal, board, (1e3 * feed.x, 1e3 * feed.y, 500 * feed.diameter) if isinstance(feed, ProbeFeed) else None


def _one_line(name: str) -> str:
    return " ".join(plain(name).split())[:100]


def outline_svg(antenna: Antenna) -> str:
    metal, board, hole = _in_mm(antenna)
    xs, ys = zip(*metal, *board, strict=True)
    left, top, width, height = (
        min(xs) - _BORDER_MM,
        -max(ys) - _BORDER_MM,
        max(xs) - min(xs) + 2 * _BORDER_MM,
        max(ys) - min(ys) + 2 * _BORDER_MM,
    )

    def polygon(points: list[Point], style: str) -> str:
        return f'<polygon {style} points="{" ".join(f"{x:.4f},{-y:.4f}" for x, y in points)}"/>\n' if points else ""

    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:.4f}mm" height="{height:.4f}mm" '
        f'viewBox="{left:.4f} {top:.4f} {width:.4f} {height:.4f}">\n'
        f"<title>{escape(_one_line(antenna.name))}</title>\n"
        + polygon(board, 'id="board" fill="none" stroke="#888" stroke-width="0.1"')
        + polygon(metal, 'id="copper" fill="#000"')
        + (
            f'<circle id="drill" cx="{hole[0]:.4f}" cy="{-hole[1]:.4f}" r="{hole[2]:.4f}" fill="#fff"/>\n'
            if hole
            else ""
        )
        + "</svg>\n"
    )


def outline_dxf(antenna: Antenna) -> str:
    """Release 12, which everything reads, with the layers COPPER, BOARD, DRILL and NOTES."""
    metal, board, hole = _in_mm(antenna)
    codes: list[object] = [0, "SECTION", 2, "HEADER", 9, "$ACADVER", 1, "AC1009", 9, "$INSUNITS", 70, 4, 0, "ENDSEC"]
    codes += [0, "SECTION", 2, "ENTITIES"]
    for layer, points in (("COPPER", metal), ("BOARD", board))[: 1 + bool(board)]:
        codes += [0, "POLYLINE", 8, layer, 66, 1, 70, 1, 10, 0.0, 20, 0.0, 30, 0.0]
        for x, y in points:
            codes += [0, "VERTEX", 8, layer, 10, x, 20, y]
        codes += [0, "SEQEND", 8, layer]
    if hole:
        codes += [0, "CIRCLE", 8, "DRILL", 10, hole[0], 20, hole[1], 40, hole[2]]
    xs, ys = zip(*metal, *board, strict=True)
    codes += [
        0,
        "TEXT",
        8,
        "NOTES",
        10,
        min(xs),
        20,
        max(ys) + 2,
        40,
        2.0,
        1,
        _dxf_text(antenna.name),
        0,
        "ENDSEC",
        0,
        "EOF",
    ]
    return "".join(f"{code:.6f}\n" if isinstance(code, float) else f"{code}\n" for code in codes)


def _dxf_text(name: str) -> str:
    """A line end would start a new group, and %, ^ and a backslash start DXF's own codes."""
    text = ""
    for character in _one_line(name):
        is_plain = character.isascii() and character not in "%^\\"
        text += character if is_plain else f"\\U+{min(ord(character), 0xFFFD):04X}"
        if len(text) > 240:
            break
    return text
