"""Laying a current over the cavity modes of the nearest rectangle or disc."""

import itertools
import math
from collections.abc import Iterator

import numpy as np
from scipy import sparse, special

from analysis.antenna import Antenna, Disc, Rectangle
from analysis.arrays import Complexes, Reals
from analysis.fullwave.field import listed_shares
from analysis.fullwave.layout import open_stack
from analysis.modes.mode import Indices, Share
from analysis.modes.shapes import disc_zero, first_n
from analysis.triangles.bodies import Body, bodies_of
from analysis.triangles.currents import Current
from analysis.triangles.plane import norm

# Slots lower a mode, but not beyond this ratio. A pin lowers it further by making it another, a quarter wave long.
_MOST_LOWERING, _MOST_LOWERING_WITH_VIAS = 2.2, 1.55
_MOST_MODES = 400
_LEAST_NEW = 0.15  # of a mode's norm, once the lower modes are taken out of it


class CavityModes:
    """On the copper that is there, made orthonormal from the lowest up, so that no current is counted twice.

    Currents are compared after gathering on a coarse grid. Otherwise the crowding at edges and on narrow lines, which
    holds little energy, would outweigh the patch.
    """

    def __init__(self, antenna: Antenna, like: Current, top_wavenumber: float) -> None:
        index = open_stack(antenna).highest_index
        self._slowing = index * (_MOST_LOWERING_WITH_VIAS if antenna.vias else _MOST_LOWERING)
        bodies, points = bodies_of(antenna), like.points.reshape(-1, 2)
        self._shape = shape = bodies[0].shape
        cell = min(math.sqrt(shape.width * shape.length) / 6, 2 * math.pi / (top_wavenumber * index) / 6)
        self._levels, places = np.repeat(like.levels, 3), bodies[0].frame.local(points) / cell
        places[:, 0] += self._levels * math.ceil(np.ptp(places) + 3)  # levels lie side by side on the grid
        self._gather = _gatherer(places, np.repeat(like.areas, 3))
        self._tables = [self._table(body, points, top_wavenumber * self._slowing) for body in bodies]

    def _table(self, body: Body, points: Reals, reach: float) -> tuple[Reals, list[tuple[float, Indices]]]:
        local, shape = body.frame.local(points), body.shape
        if isinstance(shape, Disc):
            inside = norm(local) < 1.03 * shape.radius
        else:
            inside = (np.abs(local) < 0.515 * np.array([shape.width, shape.length])).all(axis=1)
        inside &= self._levels == body.level
        gather, rows, modes = self._gather[:, inside], np.empty((0, 2 * self._gather.shape[0])), []
        for cutoff, indices in sorted(_cutoffs(shape, reach))[:_MOST_MODES]:
            for current in _currents(shape, *indices, local[inside]):
                row = (gather @ (current @ body.frame.axes)).ravel()
                new = row - (rows @ row) @ rows
                if new @ new > _LEAST_NEW * (row @ row):
                    rows = np.vstack((rows, new / math.sqrt(new @ new)))
                    modes.append((cutoff, indices))
        return rows, modes

    def gathered(self, current: Current) -> Complexes:
        """A vector whose inner products compare currents."""
        return (self._gather @ current.density.reshape(-1, 2)).ravel()

    def shares(self, current: Current, wavenumber: float) -> tuple[Share, ...]:
        """Of the current on all the copper. They are small where it flows mostly on lines or parasitic pieces."""
        gathered = self.gathered(current)
        totals: dict[Indices, float] = {}
        for rows, modes in self._tables:
            for (cutoff, indices), amount in zip(modes, np.abs(rows @ gathered) ** 2, strict=True):
                if cutoff <= wavenumber * self._slowing:
                    totals[indices] = totals.get(indices, 0.0) + amount
        fractions = np.array(list(totals.values())) / (np.abs(gathered) ** 2).sum()
        return listed_shares(self._shape, list(totals), fractions / max(fractions.sum(), 1))


def _gatherer(places: Reals, weights: Reals) -> sparse.csc_array:
    """Shares each point's weight among the four whole-numbered places round it."""
    around = np.floor(places)[:, None] + np.array([[0, 0], [0, 1], [1, 0], [1, 1]])
    shares = (1 - np.abs(around - places[:, None])).prod(axis=2) * weights[:, None]
    rows = np.unique(around.view(complex), return_inverse=True)[1].ravel()
    return sparse.csc_array((shares.ravel(), (rows, np.repeat(np.arange(len(places)), 4))))


def _cutoffs(shape: Rectangle | Disc, reach: float) -> Iterator[tuple[float, Indices]]:
    def cutoff(m: int, n: int) -> float:
        if isinstance(shape, Disc):
            return disc_zero(m, n) / shape.radius
        return math.pi * math.hypot(m / shape.width, n / shape.length)

    for m in range(math.ceil(reach * shape.width / 2) + 1):
        for n in itertools.takewhile(lambda n, m=m: cutoff(m, n) <= reach, itertools.count(first_n(shape, m))):  # type: ignore[misc]
            yield cutoff(m, n), (m, n)


def _currents(shape: Rectangle | Disc, m: int, n: int, points: Reals) -> list[Reals]:
    """The gradient of the mode's field. A disc's mode has a cosine and a sine twin."""
    if isinstance(shape, Rectangle):
        rates = math.pi * np.array([m / shape.width, n / shape.length])
        phases = rates * (points + np.array([shape.width, shape.length]) / 2)
        return [rates * np.sin(phases) * np.cos(phases[:, ::-1])]
    radii, angles = norm(points) * disc_zero(m, n) / shape.radius, np.arctan2(points[:, 1], points[:, 0])
    knots = np.linspace(0, radii.max(initial=1), 200)
    lower, upper = (
        np.interp(radii, knots, special.jv(order, knots)) * np.exp(1j * order * angles) for order in (m - 1, m + 1)
    )
    gradient = np.column_stack((lower - upper, 1j * (lower + upper)))
    return [gradient.real, gradient.imag][: 1 + (m > 0)]
