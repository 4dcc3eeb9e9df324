"""The mesh of a scene, and what closes it on each side."""

import math
from typing import Literal, NamedTuple

import numpy as np
import shapely

from analysis.arrays import Reals
from analysis.constants import SPEED_OF_LIGHT
from analysis.errors import InputError
from analysis.fdtd.axis import Axis, Mark, Span, kept
from analysis.fdtd.edges import Wishes, wishes_of
from analysis.fdtd.scene import Scene
from analysis.parts.part import mm

MOST_CELLS = 20_000_000
ABSORBER_CELLS = 8
_CELLS_PER_WAVELENGTH, _CELLS_PER_WAVELENGTH_IN_AIR = 20, 14
_THINNEST = 0.4  # of the usual cell's height: a thinner one would set the time step
_AIR = 0.125  # between the antenna and an absorber, in wavelengths of its first resonance

Boundary = Literal["absorber", "metal", "mirror"]


class Grid(NamedTuple):
    """`lines` and `boundaries` are for x, y and z. A mirror lies half way between the first two lines."""

    lines: tuple[Reals, ...]
    boundaries: tuple[tuple[Boundary, Boundary], ...]
    edge_cell: float
    warnings: tuple[str, ...]

    @property
    def cells(self) -> int:
        return math.prod(map(len, self.lines))

    @property
    def time_step(self) -> float:
        """By Courant's limit. openEMS finds a slightly longer one."""
        return 1 / (SPEED_OF_LIGHT * math.hypot(*(1 / np.diff(lines).min() for lines in self.lines)))


class _Sizes(NamedTuple):
    """Of cells at a metal edge, in the board and in air; and the depth of the air."""

    edge: float
    board: float
    air: float
    room: float


def grid_of(scene: Scene, first_hz: float, top_hz: float, fineness: float = 1.0) -> Grid:
    """`first_hz` is about the first resonance. `fineness` divides every cell."""
    sizes = _sizes(scene, first_hz, top_hz, fineness)
    wishes = [wishes_of(sheet.region, sizes.edge) for sheet in scene.sheets] + _board_wishes(scene, sizes)
    plans = [_across(scene, sizes, wishes, axis) for axis in (0, 1)] + [_upwards(scene, sizes)]
    cells = math.prod(axis.count + ABSORBER_CELLS * ends.count("absorber") for axis, ends in plans)
    if cells > MOST_CELLS:
        raise InputError(
            f"The openEMS mesh would have {cells:,} cells, and the limit is {MOST_CELLS:,}. Lower the stop "
            "frequency or the fineness, or leave fine detail and far parts of the board out of the antenna file."
        )
    lines = tuple(_closed(axis.lines(), ends) for axis, ends in plans)
    warnings = []
    for width, place in sorted(one.too_fine for one in wishes if one.too_fine)[:1]:
        x, y = scene.frame.drawn(np.array(place)).round(6) + 0.0
        warnings.append(
            f"A strip or gap {width * 1e3:.2g} mm wide, at ({mm(x)}, {mm(y)}), is finer than the openEMS mesh, which "
            "may break or bridge it. If it matters, raise the fineness."
        )
    return Grid(lines, tuple(ends for _, ends in plans), sizes.edge, tuple(warnings))


def _sizes(scene: Scene, first_hz: float, top_hz: float, fineness: float) -> _Sizes:
    side = math.sqrt(scene.sheets[0].region.convex_hull.area)
    index = math.sqrt(max(max(slab.material.permittivity, slab.material.in_plane) for slab in scene.slabs))
    air = SPEED_OF_LIGHT / top_hz / _CELLS_PER_WAVELENGTH_IN_AIR
    board = min(SPEED_OF_LIGHT / top_hz / index / _CELLS_PER_WAVELENGTH, side / 12)
    edge = min(max(scene.height / 3, side / 120), side / 36, board)
    return _Sizes(edge / fineness, board / fineness, air / fineness, _AIR * SPEED_OF_LIGHT / first_hz)


def _board_wishes(scene: Scene, sizes: _Sizes) -> list[Wishes]:
    """The farther that the rim of a board or ground is from the copper, the weaker its field."""
    metal, found = scene.sheets[0].region, []
    regions = [] if scene.ground is None else [scene.ground]
    regions += list({slab.region.wkb: slab.region for slab in scene.slabs if slab.region is not None}.values())
    for region in regions:
        cell = sizes.edge * float(np.clip(region.boundary.distance(metal) / scene.height, 1, 3))
        wishes = wishes_of(region, min(cell, sizes.board))
        found.append(wishes if region is scene.ground else wishes._replace(too_fine=None))
    return found


def _across(scene: Scene, sizes: _Sizes, wishes: list[Wishes], axis: int) -> tuple[Axis, tuple[Boundary, Boundary]]:
    def pin_marks(pins: list[object]) -> list[Mark]:
        sides = shapely.bounds(pins).reshape(-1, 4)[:, axis::2].tolist()
        return [Mark(at, min(high - low, 1.5 * sizes.edge)) for low, high in sides for at in (low, high)]

    def extent(regions: list[object]) -> tuple[float, float]:
        bounds = shapely.total_bounds(regions).tolist()
        return bounds[axis], bounds[axis + 2]

    edges = [[mark for _, mark in sorted(one.marks[axis], key=lambda pair: -pair[0])] for one in wishes]
    copper = len(scene.sheets)
    marks = [
        *(mark for one in edges[:copper] for mark in one),
        *pin_marks([scene.port] * scene.has_probe + list(scene.vias)),
        *(mark for one in edges[copper:] for mark in one),
    ]
    low, high = extent(scene.regions)
    spans = [span for one in wishes for span in one.spans[axis]]
    spans.append(Span(*extent([sheet.region for sheet in scene.sheets]), sizes.board))
    is_endless = any(slab.region is None for slab in scene.slabs)
    ends: tuple[Boundary, Boundary] = "absorber", "absorber"
    if scene.walls is None:
        low, high = low - sizes.room, high + sizes.room
    else:
        (low, high), ends = extent([scene.walls]), ("metal", "metal")
    inner = (low, high) if is_endless else extent(scene.regions)
    spans.append(Span(inner[0], inner[1], 2 * sizes.board))
    if axis == 0 and scene.is_mirrored:
        # The first line is half a cell from the mirror. It must lie within the port, and within any narrow strip.
        low = min([sizes.board / 2, *(mark.at for mark in marks if mark.at > mark.size / 5)])
        low = min(low, scene.port.bounds[2] if scene.port.bounds[2] > sizes.edge / 10 else low)
        low = min([low, *(span.size / 2 for span in spans if span.low <= low and span.high >= 0)])
        low = low / 3 if 2 * low > 1.6 * min([sizes.edge, *(m.size for m in marks if m.at == low)]) else low
        first, ends = Mark(low, 2 * low), ("mirror", ends[1])
    else:
        first = Mark(low, sizes.air)
    inside = [mark for mark in marks if low < mark.at < high]
    return Axis(kept([first, Mark(high, sizes.air), *inside]), spans, sizes.air), ends


def _upwards(scene: Scene, sizes: _Sizes) -> tuple[Axis, tuple[Boundary, Boundary]]:
    """Cells at a sheet are about as high as those at its edge are wide, which the rule of thirds needs."""
    step = min(0.8 * sizes.edge, scene.height / 2)
    top = scene.slabs[-1].top
    ends: tuple[Boundary, Boundary] = (
        "metal" if scene.ground is None else "absorber",
        "absorber" if math.isinf(scene.lid) else "metal",
    )
    marks = [Mark(sheet.z, step) for sheet in scene.sheets]
    marks.append(Mark(0.0, step if scene.ground is not None else 2 * step))
    marks.append(Mark(top + sizes.room if math.isinf(scene.lid) else scene.lid, sizes.air))
    marks += [Mark(-sizes.room, sizes.air)] * (scene.ground is not None)
    faces = [Mark(slab.top, float(np.clip(slab.material.thickness, step / 2, 2 * step))) for slab in scene.slabs]
    spans = [Span(slab.bottom, slab.top, sizes.board) for slab in scene.slabs if slab.material.permittivity > 1.2]
    spans.append(Span(0.0, scene.height, max(step, scene.height / 6)))
    for face in faces:  # one that is left out makes a blended cell
        if all(abs(face.at - mark.at) > _THINNEST * step for mark in marks):
            marks.append(face)
    return Axis(sorted(marks), spans, sizes.air), ends


def _closed(lines: Reals, ends: tuple[Boundary, Boundary]) -> Reals:
    """With the absorbers' cells, and the line beyond a mirror. To the nanometre, so that equal heights are equal."""
    steps = np.arange(1, ABSORBER_CELLS + 1)
    before = {"absorber": lines[0] - (lines[1] - lines[0]) * steps[::-1], "mirror": -lines[:1]}.get(ends[0], [])
    after = lines[-1] + (lines[-1] - lines[-2]) * steps if ends[1] == "absorber" else []
    return np.concatenate((before, lines, after)).round(9)
