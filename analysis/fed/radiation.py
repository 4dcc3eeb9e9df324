"""What the antenna as drawn radiates at one frequency."""

import math

import numpy as np

from analysis.arrays import Complexes
from analysis.constants import HZ_PER_WAVENUMBER
from analysis.fed.model import FedModel
from analysis.fullwave.layout import open_stack
from analysis.fullwave.pattern import Pattern, Source, pattern_of
from analysis.fullwave.radiation import far_field, radiated_power
from analysis.modes.mode import Mode


def fed_pattern(model: FedModel, hz: float, mode: Mode | None = None) -> Pattern:
    solution = model.solution
    currents = solution.spectrum(hz), solution.current_map(hz)
    s11 = complex(model.s11(np.array([hz]))[0])
    return pattern_of(
        model.antenna, Source(hz, hz / HZ_PER_WAVENUMBER, *currents, solution.accepted_power(hz), s11), mode
    )


def broadside_field(model: FedModel, hz: float) -> Complexes:
    """Ex and Ey, scaled so that the sum of their squares is the power for each steradian."""
    given = model.solution.spectrum(hz), open_stack(model.antenna), hz / HZ_PER_WAVENUMBER
    return np.ravel(far_field(*given, np.array([1e-6]), np.zeros(1)))


def broadside_directivity(model: FedModel, hz: float) -> float:
    radiated = radiated_power(model.solution.spectrum(hz), open_stack(model.antenna), hz / HZ_PER_WAVENUMBER)
    return 4 * math.pi * float(np.sum(np.abs(broadside_field(model, hz)) ** 2)) / radiated


def broadside_share(model: FedModel, hz: float) -> float:
    """The power at broadside over that at the beam's peak, to a few per cent."""
    given = model.solution.spectrum(hz), open_stack(model.antenna), hz / HZ_PER_WAVENUMBER
    theta, phi = np.radians(np.linspace(1e-4, 80, 11)), np.radians(np.arange(0, 360, 20))
    power = (np.abs(far_field(*given, theta, phi)) ** 2).sum(axis=0)
    return float(power[0, 0] / power.max())
