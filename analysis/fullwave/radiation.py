"""What a current radiates into space and into surface waves."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss

from analysis.arrays import Complexes, Reals
from analysis.constants import FREE_SPACE_IMPEDANCE
from analysis.strips.ladder import Ladder
from analysis.strips.layers import impedances
from analysis.strips.strip import Stack
from analysis.strips.surface_waves import surface_waves

Spectrum = Callable[[Reals, Reals], tuple[Complexes, Complexes]]
"""A current's transform along and across the in-plane wave vector, for each κ (rows) and azimuth."""

_AZIMUTHS = np.linspace(0, 2 * np.pi, 72, endpoint=False)


class PowerBudget(NamedTuple):
    """Shares of the accepted power. Each is worked out on its own, so that their sum is a check."""

    radiated: float
    surface_waves: float
    dielectric: float
    conductor: float


def surface_wave_power(spectrum: Spectrum, stack: Stack, wavenumber: float) -> float:
    power = 0.0
    for is_tm, kappa, residue in surface_waves(stack, wavenumber):
        driven = np.mean(np.abs(spectrum(np.array([kappa]), _AZIMUTHS)[0 if is_tm else 1]) ** 2)
        power += (
            FREE_SPACE_IMPEDANCE / 4 * (1 / wavenumber if is_tm else wavenumber) * abs(residue) * kappa * float(driven)
        )
    return power


def far_field(
    spectrum: Spectrum, stack: Stack, wavenumber: float, theta: Reals, phi: Reals
) -> tuple[Complexes, Complexes]:
    """Eθ and Eφ, scaled so that the sum of their squares is the power for each steradian."""
    kappa = wavenumber * np.sin(theta)
    squares, along_across = kappa**2 + 0j, spectrum(kappa, phi)
    tm, te = (
        Ladder(stack, squares, wavenumber).to_the_top if stack.is_layered else impedances(stack, squares, wavenumber)
    )
    tm, te = FREE_SPACE_IMPEDANCE / (1j * wavenumber) * tm, FREE_SPACE_IMPEDANCE * 1j * wavenumber * te
    if stack.cover_thickness and not stack.is_layered:  # carry the field up through the cover
        in_air, gamma = 1j * wavenumber * np.cos(theta), np.sqrt(squares - stack.cover_permittivity * wavenumber**2)
        cosh, sinh = np.cosh(gamma * stack.cover_thickness), np.sinh(gamma * stack.cover_thickness)
        tm = tm / (cosh + gamma / stack.cover_permittivity / in_air * sinh)
        te = te / (cosh + in_air / gamma * sinh)
    scale = wavenumber / (2 * math.pi) / math.sqrt(2 * FREE_SPACE_IMPEDANCE)
    return scale * tm[:, None] * along_across[0], scale * (te * np.cos(theta))[:, None] * along_across[1]


def space_share(spectrum: Spectrum, stack: Stack, wavenumber: float) -> float:
    """Of what leaves the metal, the share that is no surface wave."""
    radiated = radiated_power(spectrum, stack, wavenumber)
    return radiated / (radiated + surface_wave_power(spectrum, stack, wavenumber))


def radiated_power(spectrum: Spectrum, stack: Stack, wavenumber: float) -> float:
    points, weights = leggauss(32)
    up = (points + 1) / 2  # cos θ = up², which crowds the horizon, where the pattern falls steeply
    e_theta, e_phi = far_field(spectrum, stack, wavenumber, np.arccos(up**2), _AZIMUTHS)
    return float(2 * math.pi * (np.abs(e_theta) ** 2 + np.abs(e_phi) ** 2).mean(axis=1) @ (weights * up))
