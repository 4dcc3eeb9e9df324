"""All that one time-domain run needs: the scene on its mesh, the port, the pulse and how long to listen."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely

from analysis.antenna import Antenna, Layer, Substrate
from analysis.arrays import Reals
from analysis.errors import InputError
from analysis.fdtd.edges import pared
from analysis.fdtd.grid import Grid, grid_of
from analysis.fdtd.scene import Scene, Slab, scene_of
from analysis.modes.predict import lowest_hz
from analysis.parts.polygons import Region, pieces_of

MOST_UPDATES = 5e12
"""Of cells, in a run of the usual length."""

BEYOND = 1.4
"""The pulse reaches this far above the frequency that the mesh is made for."""

_LATTICE = 1.1  # bands that end near each other share a run
_USUAL_PERIODS, _MOST_PERIODS = 7, 120  # of the first resonance, after the pulse
_SPOTS = 40

Box = tuple[float, float, float, float]
"""Left, bottom, right and top, on mesh lines."""


class Job(NamedTuple):
    """`port` and `vias` stand between the ground and the patch. The current on the patch is read at `spots`.

    `blends` outrank the scene's slabs. The loss tangents hold at `first_hz`, which is about the first resonance.
    """

    scene: Scene
    grid: Grid
    port: Box
    vias: tuple[Box, ...]
    blends: tuple[Slab, ...]
    spots: Reals
    first_hz: float
    top_hz: float

    @property
    def pulse_hz(self) -> tuple[float, float]:
        """The Gaussian's centre, and from there to where it is 20 dB down."""
        return 0.6 * self.top_hz, (BEYOND - 0.6) * self.top_hz

    @property
    def pulse_s(self) -> float:
        return 9 / (math.pi * self.pulse_hz[1])

    @property
    def usual_s(self) -> float:
        return self.pulse_s + _USUAL_PERIODS / self.first_hz

    @property
    def longest_s(self) -> float:
        return self.pulse_s + _MOST_PERIODS / self.first_hz


def job_for(antenna: Antenna, stop_hz: float, fineness: float = 1.0, use_mirror: bool = True) -> Job:
    """It serves every frequency up to `stop_hz`. Raises InputError, and quickly, for one past the limits."""
    scene, first_hz = scene_of(antenna, use_mirror), _first_hz(antenna)
    top_hz = 1e9 * _LATTICE ** math.ceil(math.log(max(stop_hz, first_hz) / 1e9, _LATTICE) - 1e-9)
    grid = grid_of(scene, first_hz, top_hz, fineness)
    scene = _pared(scene, grid)
    vias = [via for via in scene.vias if not scene.is_mirrored or via.bounds[2] > 0]
    port = _on_lines(scene.port, scene, grid) if scene.has_probe else _connector(scene, grid)
    pins = tuple(_on_lines(via, scene, grid) for via in vias)
    job = Job(scene, grid, port, pins, tuple(_blends(scene, grid.lines[2])), _spots(scene), first_hz, top_hz)
    if any(shapely.box(*via).distance(shapely.box(*port)) < 1e-9 for via in job.vias):
        raise InputError("via: one lies so near the feed that the openEMS mesh joins them. Raise the fineness.")
    if (updates := grid.cells * job.usual_s / grid.time_step) > MOST_UPDATES:
        raise InputError(
            f"openEMS would take about {updates:.1g} cell updates, and the limit is {MOST_UPDATES:.0g}. Its time step "
            f"follows its smallest cell, here {min(np.diff(one).min() for one in grid.lines) * 1e6:.2g} µm. "
            "Leave hairline gaps and far parts of the board out of the antenna file, or lower the fineness."
        )
    return job


def in_series(antenna: Antenna) -> tuple[float, float]:
    """The permittivity and loss tangent of one layer that is like all those between patch and ground."""
    layers: tuple[Substrate | Layer, ...] = (antenna.substrate, *antenna.under)
    gaps = [layer.thickness / layer.permittivity for layer in layers]
    return antenna.height / sum(gaps), float(np.average([layer.loss_tangent for layer in layers], weights=gaps))


def _first_hz(antenna: Antenna) -> float:
    """The half wave along the copper's longer side."""
    return lowest_hz(antenna) * math.sqrt(antenna.substrate.permittivity / in_series(antenna)[0])


def _pared(scene: Scene, grid: Grid) -> Scene:
    sheets = tuple(sheet._replace(region=pared(sheet.region, grid.edge_cell, grid.lines)) for sheet in scene.sheets)
    return scene._replace(sheets=sheets, ground=scene.ground and pared(scene.ground, grid.edge_cell, grid.lines))


def _blends(scene: Scene, z: Reals) -> Iterator[Slab]:
    """A cell that holds a face, as of a solder mask, has its layers side by side in plane and in series across."""
    for bottom, top in itertools.pairwise(z.tolist()):
        parts = [(min(top, slab.top) - max(bottom, slab.bottom), slab) for slab in scene.slabs]
        parts = [(depth, slab) for depth, slab in parts if depth > 1e-8]
        if parts and min(depth for depth, _ in parts) < top - bottom - 1e-8:
            rows = [
                (depth, slab.material.permittivity, slab.material.in_plane, slab.material.loss_tangent)
                for depth, slab in parts
            ]
            rows.append((max(top - bottom - sum(row[0] for row in rows), 0), 1, 1, 0))
            depths, normal, in_plane, loss = np.array(rows).T
            energies = depths / normal if top < scene.height + 1e-8 else depths * in_plane
            material = Substrate(
                max(depths.sum() / (depths / normal).sum(), 1),
                top - bottom,
                max(np.average(in_plane, weights=depths), 1),
                np.average(loss, weights=energies),
            )
            yield Slab(
                material, bottom, max(parts, key=lambda part: part[0] * (part[1].material.in_plane - 1))[1].region
            )


def _usable(scene: Scene, grid: Grid) -> tuple[Reals, Reals]:
    return grid.lines[0][int(scene.is_mirrored) :], grid.lines[1]


def _on_lines(square: Region, scene: Scene, grid: Grid) -> Box:
    lines = _usable(scene, grid) * 2
    left, bottom, right, top = (one[np.abs(one - at).argmin()] for one, at in zip(lines, square.bounds, strict=True))
    return float(left), float(bottom), float(right), float(top)


def _connector(scene: Scene, grid: Grid) -> Box:
    """The row of nodes on the copper that is nearest to the connector, as far as that is wide."""
    nodes = np.stack(np.meshgrid(*_usable(scene, grid), indexing="ij"), axis=-1)
    left, bottom, right, top = scene.port.bounds
    along = int(top - bottom > right - left)
    is_metal = shapely.contains_xy(scene.sheets[0].region, nodes[..., 0], nodes[..., 1])
    if scene.ground is not None:
        is_metal &= shapely.contains_xy(scene.ground, nodes[..., 0], nodes[..., 1])
    nodes = nodes[is_metal]
    to_middle = np.hypot(*(nodes - scene.port.centroid.coords[0]).T)
    to_port = shapely.distance(scene.port, shapely.points(nodes))
    if not len(nodes) or to_port.min() > max(scene.port.length, scene.height):
        raise InputError("feed: the openEMS mesh finds no copper over ground at the connector. Raise the fineness.")
    nearest = int(np.argmin(to_port + 0.2 * to_middle))
    row = nodes[(nodes[:, 1 - along] == nodes[nearest, 1 - along]) & (to_port <= 1.2 * to_port[nearest] + 1e-9)]
    (left, bottom), (right, top) = row.min(axis=0).tolist(), row.max(axis=0).tolist()
    return left, bottom, right, top


def _spots(scene: Scene) -> Reals:
    """Spread evenly over the copper, clear of its rim and its pins."""
    metal = scene.sheets[0].region
    inner = metal.buffer(-max(piece.area / piece.length for piece in pieces_of(metal)) / 6)
    left, bottom, right, top = metal.bounds
    left = 0.0 if scene.is_mirrored else left
    # A sequence of low discrepancy fills any shape evenly, wherever it is cut off.
    shares = np.outer(np.arange(1, 4000), (0.7548776662, 0.5698402910)) % 1
    points = (left, bottom) + shares * (right - left, top - bottom)
    pins = shapely.union_all([scene.port, *scene.vias]).buffer(scene.height)
    is_clear = shapely.contains_xy(inner, *points.T) & ~shapely.contains_xy(pins, *points.T)
    return np.asarray(points[is_clear][:_SPOTS].round(6))
