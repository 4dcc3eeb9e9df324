"""Drill files. Many do not say where their decimal point is, so the board has to."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import shapely

from analysis.parts.polygons import Region
from labkit.errors import InputError
from labkit.files.artwork.gerber_syntax import NumberFormat
from labkit.files.artwork.layers import Hole, HoleRole, reading, slot
from labkit.files.artwork.limits import MOST_HOLES, past
from labkit.files.artwork.shapes import check_near
from labkit.files.text import excerpt

_NUMBER = r"[-+]?[\d.]{1,20}"
_TOOL = re.compile(r"T(\d{1,6})(?:[FSBH][\d.]{1,10}){0,4}(?:C([\d.]{1,20}))?(?:[FSBHZ][-+\d.]{1,10}){0,4}")
_MOVE = re.compile(rf"(?:G0?([0-35])|R(\d{{1,9}}))?(?:X({_NUMBER}))?(?:Y({_NUMBER}))?(G85.*|[AIJF].*)?")
# Allegro and OrCAD give their tools in comments, and may step to the next with M00.
_HOLE_SIZE = re.compile(r"; {0,9}(?:T(\d{1,6}) {1,9})?HOLESIZE {1,9}(\d{1,6})\.? = ([\d.]{1,20})(.{0,200})")
_SIZELESS = 0.8
_DIGITS = re.compile(r"FORMAT[=:]? ?\{?(\d)[:.](\d)")
_USUAL = {
    25.4: ((2, 4), (2, 3), (2, 5), (3, 5), (2, 6)),
    1.0: ((3, 3), (3, 2), (4, 2), (4, 3), (4, 4), (3, 4), (3, 5), (2, 5), (5, 5)),
}
_MOST_LINES = 10 * MOST_HOLES


@dataclass(frozen=True)
class _Hit:
    """A coordinate that is left out stays as it was. A `relative` one counts from there."""

    x: str | None
    y: str | None
    relative: bool
    tool: tuple[float, HoleRole] | None  # none for a move that drills nothing
    is_routed: bool = False  # from the place before


def is_excellon(text: str) -> bool:
    head = text[:20_000].upper()
    starts = r"M48\b|T\d{1,3}(?:[FS]\d{1,6}){0,2}(?:C[\d.]{1,20}|\s{1,4}X[-+\d.]{1,20}Y[-+\d.]{1,20} {0,9}$)"
    return bool(re.search(rf"^ {{0,4}}(?:{starts}|{_HOLE_SIZE.pattern})", head, re.MULTILINE))


def read_excellon(text: str, name: str, board: Region, pads: list[Region]) -> tuple[list[Hole], list[str]]:
    """The holes, and any doubt about them. `board` is where they can lie, and `pads` where they are likely to."""
    drills = _Drills(bare=re.search(r"npth|non[-_ ]?plated|unplated", name, re.IGNORECASE) is not None)
    if text.count("\n") > _MOST_LINES:
        raise past("lines", _MOST_LINES)
    for number, line in enumerate(text.upper().split("\n"), 1):
        with reading(f"line {number}"):
            drills.read(line.strip())
    doubts = [f"The routed paths of {name} are left out. Only its holes and straight slots are read."]
    doubts *= drills.drop_paths()
    if not any(hit.tool for hit in drills.hits):
        return [], doubts
    readings = [(unit, form, drills.holes(unit, form)) for unit, form in drills.formats()]
    centres = shapely.STRtree([pad.centroid for pad in pads])

    def fit(holes: list[Hole]) -> tuple[int, bool]:
        points = shapely.points([(hole.x, hole.y) for hole in holes])
        on_pads = len(set(centres.query(points, "dwithin", 0.05)[1]))
        return on_pads, bool(np.mean(shapely.intersects(board, points)) > 0.5)

    unit, form, holes = max(readings, key=lambda one: fit(one[2]))
    check_near([(hole.x, hole.y) for hole in holes])
    on_pads, on_board = fit(holes)
    if not on_board:
        return [], [f"The holes of {name} miss the board, and are left out. Export them with the copper's origin."]
    doubts += [
        f"{name} gives no size for some holes, so they are taken as {_SIZELESS} mm. Check the diameters of the probe "
        "and the vias in the antenna file."
    ] * drills.lacks_sizes
    if on_pads or len({(found[-1].x, found[-1].y) for *_, found in readings}) == 1:
        return holes, doubts
    return holes, [
        *doubts,
        f"{name} does not state its number format. It was read as {form.whole_digits}.{form.decimals} digits in "
        f"{'mm' if unit == 1 else 'inches'}, which puts its holes on the board: check them in the drawing.",
    ]


class _Drills:
    def __init__(self, bare: bool) -> None:
        self.hits: list[_Hit] = []
        self.tools: dict[int, tuple[float, HoleRole]] = {}
        self.tool: int | None = None
        self.unit: float | None = None
        self.digits: tuple[int, int] | None = None
        self.role: HoleRole = "bare" if bare else "pin"
        self.zeros = ""
        self.relative = self.routing = self.next_is_via = self.lacks_sizes = self.steps_tools = False
        self.is_lifted = False

    def read(self, line: str) -> None:
        if line.startswith(";"):
            self._read_comment(line)
            return
        line = line.partition(";")[0].replace(" ", "")
        if line.startswith(("INCH", "METRIC", "M71", "M72")):
            self.unit = 25.4 if line.startswith(("INCH", "M72")) else 1.0
            self.zeros = next((zeros for zeros in ("LZ", "TZ") if zeros in line), self.zeros)
            if digits := re.search(r",(0{1,9})\.(0{1,9})", line):
                self.digits = len(digits[1]), len(digits[2])
        elif line in ("G90", "G91", "ICI", "ICI,ON", "ICI,OFF"):
            self.relative = line in ("G91", "ICI", "ICI,ON")
        elif line == "M00" and self.steps_tools:
            self.tool = (self.tool or 0) + 1
        elif line in ("M15", "M16", "M17"):
            self.is_lifted = line != "M15"
        elif tool := _TOOL.fullmatch(line):
            self.tool, self.steps_tools = int(tool[1]), False
            if tool[2]:
                role: HoleRole = "via" if self.next_is_via and self.role == "pin" else self.role
                self.tools[self.tool], self.next_is_via = (float(tool[2]), role), False
        elif line and line[0] in "GRXY" and (move := _MOVE.fullmatch(line)):
            self._move(*move.groups())
        elif line.startswith(("X", "Y")):
            raise InputError(f"{excerpt(line)} is no place for a hole. Export the drill file again.")

    def _read_comment(self, line: str) -> None:
        if size := _HOLE_SIZE.match(line):
            in_mils = "MILS" in size[4]
            self.unit = self.unit or (1.0 if re.search(r"\bMM\b", size[4]) else 25.4)
            diameter = float(size[3]) * (0.0254 if in_mils else 1.0 if "MM" in size[4] else 25.4) / self.unit
            self.tools[int(size[1] or size[2])] = diameter, "bare" if re.search(r"NON_?PLATED", line) else "pin"
            self.tool, self.steps_tools = min(self.tools), True
        if digits := _DIGITS.search(line):
            self.digits = int(digits[1]), int(digits[2])
        if re.search(r"TYPE=|FUNCTION,", line):
            self.role = "bare" if re.search(r"NON_?PLATED", line) else "pin"
            self.next_is_via = "VIADRILL" in line

    def _move(self, mode: str | None, repeats: str | None, x: str | None, y: str | None, rest: str | None) -> None:
        self.routing = mode != "5" if mode else self.routing
        if x is None and y is None:
            return
        if len(self.hits) + int(repeats or 1) > MOST_HOLES:
            raise past("holes", MOST_HOLES)
        self.lacks_sizes |= self.tool not in self.tools
        tool = self.tools.get(self.tool or 0, (0.0, self.role))
        far_end = _MOVE.fullmatch(rest[3:]) if rest and rest.startswith("G85") else None
        is_cut = not (far_end or (self.routing and (mode == "0" or self.is_lifted)))
        hit = _Hit(x, y, self.relative or bool(repeats), tool if is_cut else None, self.routing)
        self.hits += [hit] * int(repeats or 1)
        if far_end:
            self.hits.append(_Hit(far_end[3], far_end[4], self.relative, tool, is_routed=True))

    def drop_paths(self) -> bool:
        """A route of several strokes is the board's edge or a window. Gives whether there was one."""
        cuts = [hit.is_routed and hit.tool is not None for hit in self.hits]
        joined = {at + step for at, pair in enumerate(pairwise(cuts)) if all(pair) for step in (0, 1)}
        self.hits = [replace(hit, tool=None) if at in joined else hit for at, hit in enumerate(self.hits)]
        return bool(joined)

    def formats(self) -> list[tuple[float, NumberFormat]]:
        """Those that the header allows, the most usual first. LZ keeps the leading zeros, and TZ the trailing."""
        padded = any(re.match(r"[-+]?0\d", text or "") for hit in self.hits for text in (hit.x, hit.y))
        omissions = {"LZ": [True], "TZ": [False]}.get(self.zeros, [padded, not padded])
        units = [self.unit] if self.unit else [25.4, 1.0]
        if not self.unit and max((size for size, _ in self.tools.values()), default=0) > 0.26:
            units = [1.0]
        return [
            (unit, NumberFormat(*digits, omitted))
            for unit in units
            for digits in ([self.digits] if self.digits else _USUAL[unit])
            for omitted in omissions
        ]

    def holes(self, unit: float, form: NumberFormat) -> list[Hole]:
        found: list[Hole] = []
        at = [0.0, 0.0]
        for hit in self.hits:
            before = at[0], at[1]
            for axis, text in enumerate((hit.x, hit.y)):
                if text is not None:
                    at[axis] = form.read(text) * unit + at[axis] * hit.relative
            if hit.tool:
                hole = Hole(at[0], at[1], hit.tool[0] * unit or _SIZELESS, hit.tool[1])
                found += slot(hole, before) if hit.is_routed else [hole]
            if len(found) > MOST_HOLES:
                raise past("holes", MOST_HOLES)
        return found
