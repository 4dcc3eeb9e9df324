"""What a current sheet on the substrate sees above and below it, for each wavenumber κ in the plane."""

import math

import numpy as np

from analysis.arrays import Complexes
from analysis.strips.strip import Stack, outgoing_root


def tm_impedance(stack: Stack, kappa_squared: Complexes, wavenumber: complex) -> Complexes:
    """jk/η times the TM impedance: 1 / (1/γ0 + εt coth(γh)/γ) under an open top."""
    k2 = wavenumber**2
    gamma = np.sqrt(stack.eps_in_plane * (kappa_squared / stack.eps_normal - stack.loss_factor * k2))
    down = gamma * np.tanh(gamma * stack.thickness) / (stack.eps_in_plane * stack.loss_factor)
    up = outgoing_root(kappa_squared - k2)
    if math.isfinite(stack.lid_height):
        up = up * np.tanh(up * stack.headroom)
    if stack.cover_thickness:
        gamma = np.sqrt(kappa_squared - stack.cover_permittivity * k2)
        up = _through(up, gamma / stack.cover_permittivity, np.tanh(gamma * stack.cover_thickness))
    return up * down / (up + down)


def te_impedance(stack: Stack, kappa_squared: Complexes, wavenumber: complex) -> Complexes:
    """1/(jkη) times the TE impedance: 1 / (γ0 + γ coth(γh)) under an open top."""
    k2 = wavenumber**2
    gamma = np.sqrt(kappa_squared - stack.eps_in_plane * stack.loss_factor * k2)
    up = outgoing_root(kappa_squared - k2)
    if math.isfinite(stack.lid_height):
        up = up / np.tanh(up * stack.headroom)
    if stack.cover_thickness:
        in_cover = np.sqrt(kappa_squared - stack.cover_permittivity * k2)
        up = _through(up, in_cover, np.tanh(in_cover * stack.cover_thickness))
    return 1 / (up + gamma / np.tanh(gamma * stack.thickness))


def _through(load: Complexes, line: Complexes, tangent: Complexes) -> Complexes:
    """A load seen through a length of line. The form holds for impedances and for admittances."""
    return line * (load + line * tangent) / (line + load * tangent)
