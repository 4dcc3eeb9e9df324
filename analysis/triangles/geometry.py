"""All of the moment matrix that depends only on the mesh, tabulated once."""

import math
from collections.abc import Iterator

import numpy as np

from analysis.antenna import Antenna
from analysis.arrays import Integers, Reals
from analysis.fullwave.layout import open_stack
from analysis.triangles.kernels import TABLE_SIZE, Radial, pairing
from analysis.triangles.mesh import Mesh
from analysis.triangles.near import Pairs, corrections, near_pairs
from analysis.triangles.plane import MIRROR

_HEADROOM = 1.1  # for a changed board or size
_FEW_POINTS = 700
_CHUNK = 2**17  # table entries at a time, so that the work stays in the processor's cache


class Geometry:
    """`places` has, for each two midpoints, their distance's place in the kernels' tables. A mirrored mesh has a second
    such matrix, for the distances to the images."""

    def __init__(self, mesh: Mesh, pairs: Pairs, radial: Radial) -> None:
        self.mesh, self.pairs, self.radial = mesh, pairs, radial
        here = mesh.midpoints.astype(np.float32)
        sources = [here, here * MIRROR.astype(np.float32)] if mesh.is_mirrored else [here]
        self.places = [np.vstack([self._places(here[rows], there) for rows in chunks(len(here))]) for there in sources]
        self.near_means, self.near_products = corrections(mesh, pairs, radial)
        if mesh.node_levels.any():
            self._tell_levels_apart()
        if len(here) < _FEW_POINTS:  # a look-up would widen them every time
            self.places = [places.astype(np.intp) for places in self.places]

    def _tell_levels_apart(self) -> None:
        """Each two levels have their own part of the tables, and their own images."""
        mesh, pairs = self.mesh, self.pairs
        levels = mesh.node_levels[mesh.edges[0][:, 0]].astype(np.uint8)
        kinds = pairing(levels[:, None], levels)
        count = int(kinds.max()) + 1
        offsets = kinds * np.min_scalar_type(count * TABLE_SIZE - 1).type(TABLE_SIZE)
        self.places = [places + offsets for places in self.places]
        is_kind = np.eye(count, dtype=np.float32)[
            pairing(mesh.levels[pairs.first], mesh.levels[pairs.second % len(mesh.levels)])
        ]
        self.near_means = (is_kind[:, :, None] * self.near_means[:, None]).reshape(len(is_kind), -1)
        products = is_kind[:, None, None, :, None] * self.near_products[:, :, :, None].astype(np.float32)
        self.near_products = products.reshape(len(is_kind), 3, 3, -1)

    def _places(self, here: Reals, there: Reals) -> Integers:
        across, along = here[:, :1] - there[:, 0], here[:, 1:] - there[:, 1]
        return self.radial.place_of(across * across + along * along)


def geometry_of(
    mesh: Mesh, antenna: Antenna, top_wavenumber: float, pairs: Pairs | None = None, radial: Radial | None = None
) -> Geometry:
    """A bent mesh brings the pairs and the tables of the mesh that it was."""
    if radial is None:
        stack = open_stack(antenna)
        smallest_pin = np.sqrt((mesh.footprints > 0) @ mesh.areas).min(initial=math.inf)
        shallowest = min(*(slab.thickness for slab in stack.slabs), smallest_pin) / 3
        extent, top = _HEADROOM * mesh.diagonal, _HEADROOM * top_wavenumber
        radial = Radial(extent, shallowest, stack.height, top, stack.highest_index)
    return Geometry(mesh, pairs or near_pairs(mesh), radial)


def chunks(size: int, least: int = 32) -> Iterator[slice]:
    """Rows or columns of a square matrix, a few at a time."""
    step = max(_CHUNK // size, least)
    return (slice(start, start + step) for start in range(0, size, step))
