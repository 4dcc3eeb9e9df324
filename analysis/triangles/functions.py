"""The currents that a mesh can carry: the pins', the port's first, and then one across each inner edge (RWG)."""

from functools import cached_property

import numpy as np
from scipy import sparse

from analysis.arrays import Integers, Reals
from analysis.triangles.mesh import Mesh


class Functions:
    """For a mirrored mesh, `parity` is 1 for charge that is even in x, as the port drives it, and −1 for odd.

    By triangle and corner, `unknowns` has the function across the opposite edge, and `signs` whether it flows out.
    """

    def __init__(self, mesh: Mesh, parity: int = 1) -> None:
        self.mesh, self.parity, self.copies = mesh, parity, 1 + mesh.is_mirrored
        ends, opposite, counts = mesh.edges
        self.footprints, carries = mesh.footprints / self.copies, counts == 2
        if parity < 0:  # current crosses the mirror line, and none rises in a pin on it
            carries = carries | ~mesh.nodes[ends][:, :, 0].any(axis=1)
            self.footprints = self.footprints[~mesh.central_pins]
        self.pins = len(self.footprints)
        self.size = self.pins + int(carries.sum())
        # Each edge's current leaves the first triangle that has it, and enters the second.
        signs = -np.ones(opposite.size)
        signs[np.unique(opposite, return_index=True)[1]] = 1
        self.signs: Reals = signs.reshape(-1, 3) * carries[opposite]
        self.unknowns: Integers = np.maximum(self.pins + np.cumsum(carries) - 1, 0)[opposite]

    @cached_property
    def moments(self) -> Reals:
        """A function's J times its triangle's area: by triangle, midpoint, function and axis."""
        midpoints = self.mesh.midpoints[self.mesh.edges[1]]
        return (midpoints[:, :, None] - self.mesh.corners[:, None]) * self.signs[:, None, :, None] / 2

    @cached_property
    def outflows(self) -> sparse.csr_array:
        """What each unknown takes out of each triangle, a row each."""
        (pin, landing), count = np.nonzero(self.footprints), len(self.signs)
        return summed(
            np.append(-self.footprints[pin, landing], self.signs),
            np.append(pin, self.unknowns),
            np.append(landing, np.arange(count).repeat(3)),
            (self.size, count),
        )

    def at_midpoints(self, axis: int) -> sparse.csr_array:
        """Each unknown's share of Jx or Jy at each midpoint, by the midpoint rule, a row each."""
        shape = self.size, len(self.mesh.midpoints)
        return summed(self.moments[..., axis] / 3, self.unknowns[:, None], self.mesh.edges[1][..., None], shape)

    @cached_property
    def overlaps(self) -> Reals:
        """By triangle, and two of its functions."""
        flat = self.moments.transpose(0, 2, 1, 3).reshape(-1, 3, 6)
        return flat @ flat.transpose(0, 2, 1) / (3 * self.mesh.areas[:, None, None])

    @cached_property
    def gram(self) -> sparse.csr_array:
        return self.assembled(self.copies * self.overlaps)

    def assembled(self, blocks: Reals) -> sparse.csr_array:
        """The sum of a block for each triangle's three functions."""
        return summed(blocks, self.unknowns[:, :, None], self.unknowns[:, None], (self.size, self.size))


def summed(values: Reals, rows: Integers, columns: Integers, shape: tuple[int, int]) -> sparse.csr_array:
    """Values at one place add up. On a small mesh this takes half as long as scipy's own way."""
    places = np.broadcast_to(rows * shape[1] + columns, values.shape)[values != 0]
    keys, place = np.unique(places, return_inverse=True)
    starts = np.searchsorted(keys, shape[1] * np.arange(shape[0] + 1))
    return sparse.csr_array((np.bincount(place, values[values != 0], len(keys)), keys % shape[1], starts), shape=shape)
