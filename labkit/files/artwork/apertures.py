"""The shapes of Gerber's apertures: the four standard ones, and macros."""

import math
import re
from collections.abc import Mapping, Sequence

import shapely
from shapely import affinity

from analysis.parts.polygons import Region
from labkit.errors import InputError
from labkit.files.artwork.limits import MOST_NESTING, Budget, past
from labkit.files.artwork.shapes import Canvas, check_near, disc, merged, rounded_box
from labkit.files.text import excerpt

_TOKEN = re.compile(r"\$\d+|(?:\d+\.?\d*|\.\d+)(?:E[-+]?\d+)?|.")
_MOST_RINGS = 100


def standard_aperture(kind: str, sizes: Sequence[float], unit: float) -> Region:
    """`unit` is the file's, in millimetres."""
    width = sizes[0] * unit
    if kind == "C":
        shape, hole = disc(0, 0, width), sizes[1:]
    elif kind == "P":
        shape, hole = _regular(width, sizes[1], sizes[2] if len(sizes) > 2 else 0), sizes[3:]
    else:
        height = sizes[min(1, len(sizes) - 1)] * unit
        shape, hole = rounded_box(width, height, math.inf if kind == "O" else 0), sizes[2:]
    if len(hole) > 1:
        return shape.difference(rounded_box(hole[0] * unit, hole[1] * unit))
    return shape.difference(disc(0, 0, hole[0] * unit)) if hole else shape


def macro_aperture(body: Sequence[str], values: Sequence[float], unit: float, budget: Budget) -> Region:
    variables, canvas = dict(enumerate(values, 1)), Canvas(budget)
    for statement in body:
        budget.spend(1 + len(statement) // 20)
        if not statement or re.match(r"0(?![\d.])", statement):
            continue
        name, defines, expression = statement.partition("=")
        if defines:
            variables[int(name.removeprefix("$"))] = evaluate(expression, variables)
            continue
        code, *given = (evaluate(field, variables) for field in statement.rstrip(",").split(","))
        check_near([(value, 0) for value in given])
        shape, angle = _primitive(int(code), [*given, 0.0], unit, canvas)
        canvas.paint(affinity.rotate(shape, angle, origin=(0, 0)), code in (6, 7) or given[0] != 0)
    return canvas.image()


def _primitive(code: int, given: list[float], unit: float, canvas: Canvas) -> tuple[Region, float]:
    """Its shape, and the angle by which that turns about the macro's origin."""
    size = [value * unit for value in given]
    if code == 1:
        return disc(size[2], size[3], size[1]), given[4]
    if code in (2, 20):
        return shapely.LineString([size[2:4], size[4:6]]).buffer(size[1] / 2, cap_style="flat"), given[6]
    if code in (21, 22):
        x, y = (size[3], size[4]) if code == 21 else (size[3] + size[1] / 2, size[4] + size[2] / 2)
        return affinity.translate(rounded_box(size[1], size[2]), x, y), given[5]
    if code == 4:
        end = 4 + 2 * int(given[1])
        return canvas.filled(list(zip(size[2:end:2], size[3:end:2], strict=True))), given[end]
    if code == 5:
        return affinity.translate(_regular(size[4], given[1], 0), size[2], size[3]), given[5]
    if code == 6:
        outers = [size[2] - 2 * ring * (size[3] + size[4]) for ring in range(min(int(given[5]), _MOST_RINGS))]
        rings = [disc(0, 0, outer).difference(disc(0, 0, outer - 2 * size[3])) for outer in outers]
        return affinity.translate(merged([*rings, _cross(size[7], size[6])]), size[0], size[1]), given[8]
    if code == 7:
        ring = disc(0, 0, size[2]).difference(disc(0, 0, size[3]))
        return affinity.translate(ring.difference(_cross(2 * size[2], size[4])), size[0], size[1]), given[5]
    raise InputError(f"{code} is no primitive of an aperture macro. Export the file again.")


def _cross(length: float, width: float) -> Region:
    return merged([rounded_box(length, width), rounded_box(width, length)])


def _regular(diameter: float, corners: float, degrees: float) -> Region:
    if not 3 <= corners <= 360:
        raise InputError(f"a polygon cannot have {corners:g} corners. Export the file again.")
    angles = [math.radians(degrees) + math.tau * corner / int(corners) for corner in range(int(corners))]
    return shapely.Polygon([(diameter / 2 * math.cos(at), diameter / 2 * math.sin(at)) for at in angles]).buffer(0)


def evaluate(expression: str, variables: Mapping[int, float]) -> float:
    """A macro's arithmetic, in which x multiplies and a variable that was never set is 0."""
    tokens = ["", *reversed(_TOKEN.findall(expression.upper()))]

    def total(depth: int) -> float:
        value = product(depth)
        while tokens[-1] in ("+", "-"):
            value += product(depth) if tokens.pop() == "+" else -product(depth)
        return value

    def product(depth: int) -> float:
        value = factor(depth)
        while tokens[-1] in ("X", "/"):
            value *= factor(depth) if tokens.pop() == "X" else 1 / factor(depth)
        return value

    def factor(depth: int) -> float:
        if depth > MOST_NESTING:
            raise past("levels of nesting", MOST_NESTING)
        token = tokens.pop()
        if token in ("+", "-"):
            return factor(depth + 1) * (1 if token == "+" else -1)
        if token == "(":
            value = total(depth + 1)
            return value if tokens.pop() == ")" else math.nan
        return variables.get(int(token[1:]), 0.0) if token.startswith("$") else float(token)

    result = total(0)
    if tokens != [""] or not math.isfinite(result):
        raise InputError(f"{excerpt(expression)} is no arithmetic. Export the file again.")
    return result
