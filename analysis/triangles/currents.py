"""A solved current on the whole copper, in the antenna's own coordinates: its transform and its picture."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from analysis.arrays import Complexes, Reals
from analysis.fullwave.field import CurrentMap
from analysis.strips.strip import Stack
from analysis.triangles.operator import Operator
from analysis.triangles.plane import MIRROR, cross, signed_areas

_MAP_CELLS = 14_000
_CHUNK = 2**18


@dataclass(frozen=True, eq=False)
class Current:
    """`density[t, i]` is J in A/m at the middle of triangle t's edge opposite corner i. `rising[t]` is what pins bring
    to triangle t, in amperes."""

    corners: Reals
    density: Complexes
    rising: Complexes

    @classmethod
    def of(cls, operator: Operator, amounts: Complexes) -> "Current":
        mesh = operator.mesh
        moments = np.stack([(along @ amounts).reshape(-1, 3) for along in operator.moments], axis=-1)
        density, rising = moments / mesh.areas[:, None, None], amounts[: operator.pins] @ operator.footprints
        if mesh.is_mirrored:
            density = np.vstack((density, operator.parity * density * MIRROR))
            rising = np.append(rising, operator.parity * rising)
        return cls(mesh.frame.drawn(mesh.whole_corners), density @ mesh.frame.axes, rising)

    @cached_property
    def areas(self) -> Reals:
        return np.abs(signed_areas(self.corners))

    @cached_property
    def points(self) -> Reals:
        return (self.corners[:, [1, 2, 0]] + self.corners[:, [2, 0, 1]]) / 2

    @cached_property
    def _sources(self) -> tuple[Reals, Complexes]:
        """Each midpoint once, from the middle of the copper, with its Jx, Jy and rising current."""
        points, places = np.unique(self.points.reshape(-1, 2).view(complex), return_inverse=True)
        each = np.dstack((self.density * self.areas[:, None, None], np.repeat(self.rising[:, None], 3, axis=1))) / 3
        sources = np.zeros((len(points), 3), complex)
        np.add.at(sources, places.ravel(), each.reshape(-1, 3))
        points = np.column_stack((points.real, points.imag))
        return points - (points.min(axis=0) + points.max(axis=0)) / 2, sources

    def spectrum(self, stack: Stack, wavenumber: float, kappa: Reals, angle: Reals) -> tuple[Complexes, Complexes]:
        """The transform along and across the in-plane wave vector, for each κ (rows) and angle."""
        (points, sources), cosine, sine = self._sources, np.cos(angle), np.sin(angle)
        waves = np.column_stack((np.outer(kappa, cosine).ravel(), np.outer(kappa, sine).ravel()))
        parts = []
        for rows in np.array_split(waves, len(waves) * len(points) // _CHUNK + 1):
            phases = (rows @ points.T).astype(np.float32)
            real, imaginary = ((wave(phases) @ sources.view(float)).view(complex) for wave in (np.cos, np.sin))
            parts.append(real + 1j * imaginary)
        jx, jy, rising = np.vstack(parts).T.reshape(3, len(kappa), -1)
        as_current = kappa / (1j * (kappa**2 - stack.eps_normal * wavenumber**2))
        return jx * cosine + jy * sine + rising * as_current[:, None], jy * cosine - jx * sine

    def on_a_grid(self) -> CurrentMap:
        """Smooth, since it is averaged at the nodes first, and zero off the copper."""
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
