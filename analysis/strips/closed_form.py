"""Closed forms for a wide strip: the cavity model, and the solvers' starting values."""

import math

from analysis.strips.strip import Strip


def estimate_root(strip: Strip, m: int) -> complex:
    """Complex wavenumber of mode m, with each edge taken as a fringing length and a radiating slot.

    The length joins two known limits: an open parallel-plate guide in air, and (2 ln 2/π) h for high permittivity.
    """
    stack = strip.stack
    h, eps = stack.height, stack.plate_permittivity
    in_board = math.log(4) * math.sqrt(stack.eps_in_plane / eps) * (1 - 1 / eps)
    in_board *= math.tanh(2 * stack.margin / h)
    root = complex(m * strip.spacing)
    for _ in range(4):
        in_air = max(math.log(2 * math.pi / (abs(root) * h)) + 0.4228, 0.5) / eps
        root = m * math.pi / stack.index / (strip.width + 2 * h / math.pi * (in_board + in_air) - 1j * h / eps)
    return root


def static_permittivity(permittivity: float, aspect: float) -> float:
    """Hammerstad's effective permittivity of a line that is `aspect` times as wide as its board is thick."""
    return (permittivity + 1) / 2 + (permittivity - 1) / 2 / math.sqrt(1 + 12 / aspect)


def cavity_root(strip: Strip, m: int, other_side: float) -> complex:
    """The textbook cavity: Hammerstad's edge extension and effective permittivity of a line `other_side` wide."""
    stack = strip.stack
    aspect = other_side / stack.thickness
    effective = static_permittivity(stack.eps_normal, aspect)
    extension = 0.412 * stack.thickness * (effective + 0.3) / (effective - 0.258) * (aspect + 0.264) / (aspect + 0.8)
    length = strip.width + 2 * extension
    slot_q = length * stack.eps_normal / (2 * stack.thickness)
    return m * math.pi / (length * math.sqrt(effective)) * (1 + 0.5j / slot_q)
