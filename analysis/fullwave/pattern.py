"""A mode's radiation: its principal planes, polarisation, directivity and efficiency."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.antenna import Antenna
from analysis.arrays import Reals
from analysis.fullwave.field import CurrentMap, Resonance
from analysis.fullwave.layout import open_stack
from analysis.fullwave.radiation import far_field, radiated_power, surface_wave_power
from analysis.modes.mode import Mode

_FLOOR = 1e-6


@dataclass(frozen=True, eq=False)
class Pattern:
    """Over an infinite board. Angles are in degrees: θ from the normal, φ from the W axis.

    The E-plane holds the field's direction at broadside or, where there is a null, the peak. The cuts are in dBi.
    `efficiency` counts only what is radiated into space.
    """

    mode: Mode
    current: CurrentMap
    theta_deg: Reals
    e_plane_dbi: Reals
    h_plane_dbi: Reals
    e_plane_phi_deg: float
    peak_theta_deg: float
    polarisation: str
    directivity_dbi: float
    efficiency: float
    surface_wave_share: float


def pattern_of(antenna: Antenna, mode: Mode, resonance: Resonance) -> Pattern:
    stack, wavenumber, spectrum = open_stack(antenna), resonance.wavenumber.real, resonance.spectrum
    theta, phi = np.radians(np.linspace(0, 89.9, 46)), np.radians(np.arange(0, 360, 5))
    e_theta, e_phi = far_field(spectrum, stack, wavenumber, np.maximum(theta, 1e-6), phi)
    radiated, guided = radiated_power(spectrum, stack, wavenumber), surface_wave_power(spectrum, stack, wavenumber)
    directivity = 4 * math.pi * (np.abs(e_theta) ** 2 + np.abs(e_phi) ** 2) / radiated
    # Symmetry repeats the peak in each quadrant, so the first is enough.
    row, column = np.unravel_index(np.argmax(directivity[:, :19].round(9)), (len(theta), 19))
    if directivity[0, 0] > 0.05 * directivity.max():
        plane = 0 if abs(e_theta[0, 0]) > abs(e_phi[0, 0]) else 18
        polarisation = f"linear, along {'L' if plane else 'W'}"
    else:
        plane = int(column)
        polarisation = (
            f"null at broadside; E{'θ' if abs(e_theta[row, column]) >= abs(e_phi[row, column]) else 'φ'} at the peak"
        )

    def cut(place: int) -> Reals:
        return 10 * np.log10(
            np.maximum(np.concatenate((directivity[:0:-1, (place + 36) % 72], directivity[:, place])), _FLOOR)
        )

    space_share = min(radiated / (radiated + guided), 1.0)
    return Pattern(
        mode,
        resonance.current_map(),
        np.degrees(np.concatenate((-theta[:0:-1], theta))),
        cut(plane),
        cut(plane + 18),
        5.0 * plane,
        math.degrees(theta[row]),
        polarisation,
        10 * math.log10(directivity.max()),
        mode.bare_efficiency * space_share,
        mode.bare_efficiency * (1 - space_share),
    )
