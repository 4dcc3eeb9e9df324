"""A solved current on the whole copper, in the antenna's own coordinates: its transform and its picture."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from analysis.arrays import Complexes, Integers, Reals
from analysis.fullwave.field import CurrentMap
from analysis.strips.ladder import Ladder
from analysis.strips.strip import Stack
from analysis.triangles.functions import Functions
from analysis.triangles.plane import MIRROR, cross, signed_areas

_MAP_CELLS = 14_000
_CHUNK = 2**18


@dataclass(frozen=True, eq=False)
class Current:
    """`density[t, i]` is J in A/m at the middle of triangle t's edge opposite corner i. `rising[t]` is what pins bring
    to triangle t, in amperes."""

    corners: Reals
    levels: Integers
    density: Complexes
    rising: Complexes

    @classmethod
    def of(cls, functions: Functions, amounts: Complexes) -> "Current":
        mesh = functions.mesh
        moments = (functions.moments * amounts[functions.unknowns][:, None, :, None]).sum(axis=2)
        density, rising = moments / mesh.areas[:, None, None], amounts[: functions.pins] @ functions.footprints
        if mesh.is_mirrored:
            density = np.vstack((density, functions.parity * density * MIRROR))
            rising = np.append(rising, functions.parity * rising)
        return cls(
            mesh.frame.drawn(mesh.whole_corners), np.resize(mesh.levels, len(rising)), density @ mesh.frame.axes, rising
        )

    @cached_property
    def areas(self) -> Reals:
        return np.abs(signed_areas(self.corners))

    @cached_property
    def points(self) -> Reals:
        return (self.corners[:, [1, 2, 0]] + self.corners[:, [2, 0, 1]]) / 2

    def on_level(self, level: int) -> "Current":
        kept = self.levels == level
        return Current(self.corners[kept], self.levels[kept], self.density[kept], self.rising[kept])

    @cached_property
    def _sources(self) -> list[tuple[Reals, Complexes]]:
        """For each level, each midpoint once, from the middle of the copper, with its Jx, Jy and rising current."""
        middle, found = (self.corners.min(axis=(0, 1)) + self.corners.max(axis=(0, 1))) / 2, []
        for one in map(self.on_level, range(self.levels.max() + 1)):
            points, places = np.unique(one.points.reshape(-1, 2).view(complex), return_inverse=True)
            each = np.dstack((one.density * one.areas[:, None, None], np.repeat(one.rising[:, None], 3, axis=1))) / 3
            sources = np.zeros((len(points), 3), complex)
            np.add.at(sources, places.ravel(), each.reshape(-1, 3))
            found.append((np.column_stack((points.real, points.imag)) - middle, sources))
        return found

    def spectrum(self, stack: Stack, wavenumber: float, kappa: Reals, angle: Reals) -> tuple[Complexes, Complexes]:
        """The transform along and across the in-plane wave vector, for each κ (rows) and angle.

        Pins and upper copper count as the current on the patch's level that would radiate as they do.
        """
        cosine, sine, kappa = np.cos(angle), np.sin(angle), kappa[:, None]
        waves = np.column_stack(((kappa * cosine).ravel(), (kappa * sine).ravel()))
        ladder = Ladder(stack, kappa**2 + 0j, wavenumber)
        total = np.zeros((2, len(kappa), len(angle)), complex)
        for face, sources in zip(stack.copper_faces, self._sources, strict=True):
            jx, jy, rising = _transformed(*sources, waves).reshape(3, len(kappa), -1)
            total += ladder.as_on_the_patch(face) * np.array([jx * cosine + jy * sine, jy * cosine - jx * sine])
            if face == ladder.patch:
                total[0] += rising * ladder.pin_as_on_the_patch * kappa / 1j
        return total[0], total[1]

    def on_a_grid(self) -> CurrentMap:
        """Of the patch's level. It is smooth, since it is averaged at the nodes first, and zero off the copper."""
        if self.levels.any():
            return self.on_level(0).on_a_grid()
        nodes, places = np.unique(self.corners.reshape(-1, 2).view(complex), return_inverse=True)
        at_corners = self.density.sum(axis=1, keepdims=True) - 2 * self.density
        smooth = np.zeros((len(nodes), 2), complex)
        np.add.at(smooth, places.ravel(), (at_corners * self.areas[:, None, None]).reshape(-1, 2))
        smooth /= np.bincount(places.ravel(), np.repeat(self.areas, 3))[:, None]

        low, high = self.corners.min(axis=(0, 1)), self.corners.max(axis=(0, 1))
        step = math.sqrt(np.prod(high - low) / _MAP_CELLS)
        x, y = (
            np.linspace(start, end, math.ceil((end - start) / step) + 1) for start, end in zip(low, high, strict=True)
        )
        middles = np.stack(np.meshgrid((x[1:] + x[:-1]) / 2, (y[1:] + y[:-1]) / 2, indexing="ij"), axis=-1).reshape(
            -1, 2
        )
        cell, triangle = shapely.STRtree(shapely.polygons(self.corners)).query(shapely.points(middles), "intersects")
        rays = self.corners[triangle] - middles[cell, None]
        weights = cross(rays[:, [1, 2, 0]], rays[:, [2, 0, 1]])
        weights /= weights.sum(axis=1, keepdims=True)
        values = np.zeros(middles.shape, complex)
        values[cell] = (weights[:, :, None] * smooth[places.reshape(-1, 3)[triangle]]).sum(axis=1)
        return CurrentMap(x, y, *values.T.reshape(2, len(x) - 1, len(y) - 1))


def _transformed(points: Reals, sources: Complexes, waves: Reals) -> Complexes:
    parts = []
    for rows in np.array_split(waves, len(waves) * len(points) // _CHUNK + 1):
        phases = (rows @ points.T).astype(np.float32)
        real, imaginary = ((wave(phases) @ sources.view(float)).view(complex) for wave in (np.cos, np.sin))
        parts.append(real + 1j * imaginary)
    return np.vstack(parts).T
