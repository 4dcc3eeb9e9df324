"""The inductance that coarse triangles add to a pin, so that it can be taken off again.

A current spreads from a pin along radii, and the triangles can only follow that in kinks. Each kink is an eddy that the
real current lacks. On a thin board the eddies would add a quarter to a via's inductance, and finer meshes gain slowly.
"""

import numpy as np
from scipy.sparse.linalg import splu

from analysis.arrays import Reals
from analysis.triangles.functions import Functions
from analysis.triangles.plane import norm

_EDDY_WAVENUMBER = 2 * np.pi  # over its edge's length


def excess_inductances(functions: Functions, depths: Reals) -> Reals:
    """For each image of the currents' kernel and each two pins."""
    mesh, pins, signs = functions.mesh, functions.pins, functions.signs
    _, opposite, counts = mesh.edges
    sides = mesh.corners[:, [2, 0, 1]] - mesh.corners[:, [1, 2, 0]]
    lengths, areas = norm(sides), np.repeat(mesh.areas, 3)
    # Each pin's current, as it would spread if it died away within a cell or two.
    elastances = lengths.max() ** 2 / mesh.areas
    energy = functions.assembled(functions.overlaps + elastances[:, None, None] * signs[:, :, None] * signs[:, None])
    pushes = functions.outflows @ (elastances * functions.footprints).T
    currents = np.vstack((np.eye(pins), splu(energy[pins:, pins:].T).solve(pushes[pins:])))

    along_sides = (functions.moments * sides[:, :, None]).sum(axis=3)
    along = (along_sides @ currents[functions.unknowns]).reshape(-1, pins) / areas[:, None]
    kinks = np.zeros((len(counts), pins))
    np.add.at(kinks, opposite.ravel(), along)
    # The best eddy that circles an edge's middle takes out this much energy (a hierarchical error estimate).
    stiffness = np.bincount(opposite.ravel(), np.repeat((lengths**2).sum(axis=1), 3) / (3 * areas))
    kappas = _EDDY_WAVENUMBER * counts / np.bincount(opposite.ravel(), lengths.ravel())
    weights = np.exp(-np.outer(depths, kappas)) * ((counts == 2) * (4 / 9) / (stiffness * kappas))
    return np.array([(kinks.T * row) @ kinks for row in weights])
