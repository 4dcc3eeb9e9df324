"""An independent solver for a strip in a closed box: finite volumes on a plain grid, with no vertical modes."""

from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import eigsh


def _graded(*breaks, cells=36):
    share = (1 - np.cos(np.linspace(0, np.pi, cells + 1)[1:])) / 2
    return np.concatenate([[breaks[0]], *(a + (b - a) * share for a, b in pairwise(breaks) if b > a)])


def boxed_cutoff(strip, m, near):
    """The wavenumber nearest to `near` at which ∂x(∂xH/εn) + ∂y(∂yH/εt) + k²H = 0 has a solution."""
    stack, edge = strip.stack, strip.width / 2
    end, top = edge + min(stack.margin, stack.wall_gap), stack.thickness + stack.cover_thickness
    x, y = _graded(0, edge, end, edge + stack.wall_gap), _graded(0, stack.thickness, top, stack.lid_height)
    dx, dy = np.meshgrid(np.diff(x), np.diff(y), indexing="ij")
    cx, cy = np.meshgrid(x[:-1], y[:-1], indexing="ij")
    cx, cy = cx + dx / 2, cy + dy / 2
    layers = [(cx < end) & (cy < stack.thickness), (cx < end) & (cy < top)]
    normal = np.select(layers, [stack.eps_normal, stack.cover_permittivity], 1.0)
    in_plane = np.select(layers, [stack.eps_in_plane, stack.cover_permittivity], 1.0)
    cell = np.arange(dx.size).reshape(dx.shape)
    across = 2 * dy[1:] / ((dx * normal)[1:] + (dx * normal)[:-1])
    upward = 2 * dx[:, 1:] / ((dy * in_plane)[:, 1:] + (dy * in_plane)[:, :-1])
    upward[(cx[:, 1:] < edge) & (cy[:, :-1] < stack.thickness) & (cy[:, 1:] > stack.thickness)] = 0  # the strip
    first, second = (
        np.r_[cell[:-1].ravel(), cell[:, :-1].ravel()],
        np.r_[cell[1:].ravel(), cell[:, 1:].ravel()],
    )
    links = sparse.coo_array((np.r_[across.ravel(), upward.ravel()], (first, second)), (dx.size, dx.size))
    links = links + links.T
    diagonal = links.sum(axis=1)
    if m % 2 == 0:
        diagonal[cell[0]] += 2 * dy[0] / (dx[0] * normal[0])
    matrix = (sparse.diags_array(diagonal) - links).tocsc()
    return float(np.sqrt(eigsh(matrix, 1, sparse.diags_array((dx * dy).ravel()).tocsc(), sigma=near**2)[0][0]))
