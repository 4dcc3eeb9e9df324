"""What a current sheet on the substrate sees above and below it, for each wavenumber κ in the plane."""

import math

import numpy as np

from analysis.arrays import Complexes
from analysis.strips.ladder import Ladder, through
from analysis.strips.strip import Stack, outgoing_root


def impedances(stack: Stack, kappa_squared: Complexes, wavenumber: complex) -> tuple[Complexes, Complexes]:
    """jk/η times the TM impedance, and 1/(jkη) times the TE impedance.

    Under an open top they are 1 / (1/γ0 + εt coth(γe h)/γe) and 1 / (γ0 + γh coth(γh h)).
    """
    if stack.is_layered:
        ladder = Ladder(stack, kappa_squared, wavenumber)
        tm, te = ladder.between(ladder.patch, ladder.patch)
        return tm, te
    k2, in_plane = wavenumber**2, stack.eps_in_plane * stack.loss_factor
    gamma_e = gamma_h = np.sqrt(kappa_squared - in_plane * k2)
    tanh_e = tanh_h = np.tanh(gamma_h * stack.thickness)
    if stack.eps_in_plane != stack.eps_normal:
        gamma_e = np.sqrt(kappa_squared * (stack.eps_in_plane / stack.eps_normal) - in_plane * k2)
        tanh_e = np.tanh(gamma_e * stack.thickness)
    # Upwards, the TM line's impedance and the TE line's admittance.
    up_tm = up_te = outgoing_root(kappa_squared - k2)
    if math.isfinite(stack.lid_height):
        tangent = np.tanh(up_tm * stack.headroom)
        up_tm, up_te = up_tm * tangent, up_te / tangent
    if stack.cover_thickness:
        gamma = np.sqrt(kappa_squared - stack.cover_permittivity * k2)
        tangent = np.tanh(gamma * stack.cover_thickness)
        up_tm, up_te = through(up_tm, gamma / stack.cover_permittivity, tangent), through(up_te, gamma, tangent)
    down_tm = gamma_e * tanh_e * (1 / in_plane)
    return up_tm * down_tm / (up_tm + down_tm), tanh_h / (up_te * tanh_h + gamma_h)
