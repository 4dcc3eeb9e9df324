"""One Gerber file (RS-274X or X2), plotted."""

import math
import re
from dataclasses import dataclass, field, replace
from itertools import pairwise

import shapely
from shapely import affinity

from analysis.parts.polygons import Point, Region
from labkit.errors import InputError
from labkit.files.artwork.apertures import macro_aperture, standard_aperture
from labkit.files.artwork.gerber_syntax import NumberFormat, commands, number_format
from labkit.files.artwork.layers import reading
from labkit.files.artwork.limits import MOST_NESTING, Budget, past
from labkit.files.artwork.shapes import Canvas, arc, check_near, stroked, sweep_between
from labkit.files.text import excerpt

_WORDS = re.compile(r"(?:[GDMNXYIJ][-+]?[\d.]{1,20}){1,10}")
_WORD = re.compile(r"([A-Z])([^A-Z]+)")
_WITHOUT_EFFECT = re.compile(
    r"T[FO].*|I[NC].*|LN.*|PF.*|IJ.*|IPPOS|ASAXBY|IR0|MI(A0)?(B0)?|(OF|IO)([AB][-+]?[0.]+)*|SF([AB]1\.?0*)*"
)
_UNIT, _OLD_UNIT = re.compile(r"[%*]\s{0,4}MO(IN|MM)\*"), re.compile(r"[%*]\s{0,4}G(7[01])\*")
_INCH = 25.4


@dataclass(frozen=True)
class Mark:
    """A flash, a stroke along `path`, or a region. `function` is its aperture's, in lower case."""

    shape: Region
    dark: bool
    kind: str
    function: str = ""
    path: tuple[Point, ...] = ()

    def moved(self, matrix: list[float], dark: bool = True) -> "Mark":
        a, b, c, d, right, up = matrix
        path = tuple((a * x + b * y + right, c * x + d * y + up) for x, y in self.path)
        return replace(self, shape=affinity.affine_transform(self.shape, matrix), dark=self.dark == dark, path=path)


@dataclass(frozen=True)
class Plot:
    marks: list[Mark]
    crossings: list[Point]
    negative: bool
    stated_unit: str | None


@dataclass(frozen=True)
class _Aperture:
    marks: list[Mark]
    pen: float | None = None  # the diameter of a round one


@dataclass
class _Block:
    """The image itself, a block aperture's definition, or a step and repeat."""

    command: str
    marks: list[Mark] = field(default_factory=list)


def plot_gerber(text: str, budget: Budget, unit: float | None = None) -> Plot:
    """`unit`, in millimetres, overrules the file's. With neither, its numbers are left as they are."""
    plotter = _Plotter(budget, unit)
    # Old programs define their apertures before they name the unit.
    if found := _UNIT.search(text) or _OLD_UNIT.search(text):
        plotter.stated_unit = _INCH if found[1] in ("IN", "70") else 1.0
    for line, extended, command in commands(text):
        with reading(f"line {line}"):
            (plotter.configure if extended else plotter.obey)(command)
        if plotter.ended:
            stated = {1.0: "mm", _INCH: "in"}.get(plotter.stated_unit)
            return Plot(plotter.blocks[0].marks, plotter.canvas.crossings, plotter.negative, stated)
    raise InputError("it has no end mark (M02), so it was cut off. Export or copy it again.")


class _Plotter:
    def __init__(self, budget: Budget, unit: float | None) -> None:
        self.canvas, self.blocks = Canvas(budget), [_Block("")]
        self.given_unit, self.stated_unit = unit, 0.0
        self.format: NumberFormat | None = None
        self.macros: dict[str, list[str]] = {}
        self.apertures: dict[int, _Aperture] = {}
        self.aperture: _Aperture | None = None
        self.at: Point = (0.0, 0.0)
        self.path: list[Point] = []
        self.function, self.mirror, self.angle, self.scale = "", "N", 0.0, 1.0
        self.interpolation, self.operation, self.dark = 1, 2, True
        self.in_region = self.single_quadrant = self.incremental = self.negative = self.ended = False

    @property
    def unit(self) -> float:
        return self.given_unit or self.stated_unit or 1.0

    def configure(self, command: str) -> None:
        code, rest = command[:2], command[2:]
        if not self.in_region:
            self._lift()
        if code == "FS":
            self.format, self.incremental = number_format(command)
        elif code == "MO":
            self.stated_unit = {"MM": 1.0, "IN": _INCH}[rest]
        elif code == "AM":
            name, *self.macros[name] = rest.split("*")
        elif code == "AD":
            self._define(rest)
        elif code == "LP":
            self.dark = {"D": True, "C": False}[rest]
        elif code == "LM":
            self.mirror = rest
        elif code == "LR":
            self.angle = math.radians(float(rest))
        elif code == "LS":
            self.scale = float(rest)
        elif code in ("AB", "SR"):
            self._nest(command)
        elif command.startswith("TA.AperFunction,"):
            self.function = rest.split(",")[1].lower()
        elif code in ("TA", "TD"):
            self.function = "" if command in ("TD", "TD.AperFunction") else self.function
        elif command == "IPNEG":
            self.negative = True
        elif not _WITHOUT_EFFECT.fullmatch(command):
            raise InputError(
                f"the command {excerpt(command)} is unknown or obsolete. "
                "Export the file again as RS-274X or X2, with no offset, scale or mirror."
            )

    def obey(self, command: str) -> None:
        if not _WORDS.fullmatch(command):
            raise InputError(f"{excerpt(command)} is no Gerber command. Export the file again.")
        coordinates, operation = {}, 0
        for letter, value in _WORD.findall(command):
            if letter in "XYIJ":
                if self.format is None:
                    raise InputError("a coordinate comes before the format (FS). Export the file again, as RS-274X.")
                coordinates[letter] = self.format.read(value) * self.unit
            elif letter == "G":
                self._set_mode(int(value))
            elif letter == "D" and int(value) > 3:
                self._select(int(value))
            elif letter == "D":
                operation = int(value)
            elif letter == "M" and int(value) != 1:
                self._lift()
                self._nest("SR")
                self.ended = True
        if operation or coordinates:
            self.operation = operation or self.operation
            self._operate(coordinates)

    def _set_mode(self, code: int) -> None:
        if code in (1, 2, 3):
            self.interpolation = code
        elif code in (36, 37):
            self._lift()
            self.in_region = code == 36
        elif code in (70, 71):
            self.stated_unit = self.stated_unit or (_INCH if code == 70 else 1.0)
        elif code in (74, 75):
            self.single_quadrant = code == 74
        elif code in (90, 91):
            self.incremental = code == 91
        elif code not in (54, 55):
            raise InputError(f"G{code} is no Gerber command. Export the file again.")

    def _select(self, number: int) -> None:
        if not self.in_region:
            self._lift()
        self.aperture = self.apertures.get(number)

    def _define(self, text: str) -> None:
        found = re.fullmatch(r"D(\d+)([^,]+),?(.*)", text)
        if not found:
            raise InputError(f"{excerpt(text)} is no aperture. Export the file again.")
        name, sizes = found[2], [float(size) for size in found[3].upper().split("X") if size]
        check_near([(size, 0) for size in sizes])
        if name in ("C", "R", "O", "P"):
            shape = standard_aperture(name, sizes, self.unit)
        elif name in self.macros:
            shape = macro_aperture(self.macros[name], sizes, self.unit, self.canvas.budget)
        else:
            raise InputError(f"the macro {excerpt(name)} is not defined. Export the file again.")
        self.canvas.budget.spend(int(shapely.get_num_coordinates(shape)) + 1)
        pen = sizes[0] * self.unit if name == "C" else None
        self.apertures[int(found[1])] = _Aperture([Mark(shape, True, "flash", self.function)], pen)

    def _nest(self, command: str) -> None:
        if command == "AB":
            block = self.blocks.pop()
            self.apertures[int(block.command.removeprefix("ABD"))] = _Aperture(block.marks)
        elif command.startswith("SR") and self.blocks[-1].command.startswith("SR"):
            block = self.blocks.pop()
            steps = {"X": "1", "Y": "1", "I": "0", "J": "0"} | dict(_WORD.findall(block.command[2:]))
            columns, rows = int(steps["X"]), int(steps["Y"])
            self.canvas.budget.spend(abs(columns * rows))
            for copy in range(columns * rows):
                right, up = copy // rows * float(steps["I"]), copy % rows * float(steps["J"])
                for mark in block.marks:
                    self._add(mark.moved([1, 0, 0, 1, right * self.unit, up * self.unit]))
        if len(command) > 2 and not re.fullmatch(r"SRX1Y1(I.*)?", command):
            self.blocks.append(_Block(command))
        if len(self.blocks) > MOST_NESTING:
            raise past("levels of nesting", MOST_NESTING)

    def _operate(self, given: dict[str, float]) -> None:
        x, y = self.at
        end = (x + given.get("X", 0), y + given.get("Y", 0))
        if not self.incremental:
            end = (given.get("X", x), given.get("Y", y))
        if self.operation == 1:
            points = [end] if self.interpolation == 1 else self._arc(end, given.get("I", 0), given.get("J", 0))
            self.canvas.budget.spend(len(points))
            self.path += points if self.path else [self.at, *points]
        elif self.in_region or self.operation == 3 or end != self.at:
            self._lift()
        self.at = end
        if self.operation == 3:
            for mark in self._chosen().marks:
                self._add(mark.moved(self._placing(end), self.dark))

    def _arc(self, end: Point, i: float, j: float) -> list[Point]:
        start, clockwise = self.at, self.interpolation == 2
        centre = start[0] + i, start[1] + j
        if self.single_quadrant:  # the offsets have no signs
            centres = [(start[0] + right, start[1] + up) for right in (i, -i) for up in (j, -j)]
            centre = min(
                centres,
                key=lambda one: (
                    abs(sweep_between(one, start, end, clockwise)) > 1.7,
                    abs(math.dist(one, start) - math.dist(one, end)),
                ),
            )
        sweep = sweep_between(centre, start, end, clockwise)
        if start == end and not self.single_quadrant:
            sweep = -math.tau if clockwise else math.tau
        return [*arc(centre, start, sweep)[1:-1], end] if i or j else [end]

    def _placing(self, at: Point) -> list[float]:
        across, down = (-self.scale if axis in self.mirror else self.scale for axis in "XY")
        cos, sin = math.cos(self.angle), math.sin(self.angle)
        return [cos * across, -sin * down, sin * across, cos * down, *at]

    def _chosen(self) -> _Aperture:
        if self.aperture is None:
            raise InputError("it draws with an aperture that is not defined. Export the file again, as RS-274X.")
        return self.aperture

    def _lift(self) -> None:
        """Ends the stroke or the contour that is being drawn."""
        path, self.path = self.path, []
        if path and self.in_region:
            self._add(Mark(self.canvas.filled(path), self.dark, "region", self.function, (*path, path[0])))
        elif path:
            aperture = self._chosen()
            if aperture.pen is not None:
                shape = stroked(path, aperture.pen * self.scale)
            else:
                shape = self._dragged(aperture.marks[0].moved(self._placing((0, 0))).shape, path)
            self._add(Mark(shape, self.dark, "stroke", aperture.marks[0].function, tuple(path)))

    def _dragged(self, pen: Region, path: list[Point]) -> Region:
        corners, trail = shapely.get_coordinates(pen), Canvas(self.canvas.budget)
        for start, end in pairwise(path):
            trail.paint(shapely.multipoints([*corners + start, *corners + end]).convex_hull)
        return trail.image()

    def _add(self, mark: Mark) -> None:
        self.canvas.budget.spend(max(int(shapely.get_num_coordinates(mark.shape)), len(mark.path), 10))
        if not mark.shape.is_empty:
            check_near(mark.shape.bounds)
        self.blocks[-1].marks.append(mark)
