"""The inductance that coarse triangles add to a pin, so that it can be taken off again.

A current spreads from a pin along radii, and the triangles can only follow that in kinks. Each kink is an eddy that the
real current lacks. On a thin board the eddies would add a quarter to a via's inductance, and finer meshes gain slowly.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from analysis.arrays import Reals
from analysis.triangles.mesh import Mesh
from analysis.triangles.plane import norm

_EDDY_WAVENUMBER = 2 * np.pi  # over its edge's length


def excess_inductances(
    mesh: Mesh, charges: sparse.csr_array, moments: list[sparse.csr_array], pins: int, depths: Reals
) -> Reals:
    """For each image of the currents' kernel and each two pins. The matrices are those of `Operator`."""
    _, opposite, counts = mesh.edges
    sides = mesh.corners[:, [2, 0, 1]] - mesh.corners[:, [1, 2, 0]]
    lengths, areas = norm(sides), np.repeat(mesh.areas, 3)
    # Each pin's current, as it would spread if it died away within a cell or two.
    weighted = sparse.vstack(
        [charges.multiply((lengths.max() / np.sqrt(mesh.areas))[:, None])]
        + [one.multiply(1 / np.sqrt(3 * areas)[:, None]) for one in moments],
        "csc",
    )
    energy = weighted.T @ weighted[:, pins:]
    currents = np.vstack((np.eye(pins), -splu(energy[pins:].tocsc()).solve(energy[:pins].toarray().T)))

    along = sum(one @ currents * (sides[..., axis].ravel() / areas)[:, None] for axis, one in enumerate(moments))
    kinks = np.zeros((len(counts), pins))
    np.add.at(kinks, opposite.ravel(), along)
    # The best eddy that circles an edge's middle takes out this much energy (a hierarchical error estimate).
    stiffness = np.bincount(opposite.ravel(), np.repeat((lengths**2).sum(axis=1), 3) / (3 * areas))
    kappas = _EDDY_WAVENUMBER * counts / np.bincount(opposite.ravel(), lengths.ravel())
    weights = np.exp(-np.outer(depths, kappas)) * ((counts == 2) * (4 / 9) / (stiffness * kappas))
    return np.array([(kinks.T * row) @ kinks for row in weights])
