"""Where the power that a fed antenna accepts goes."""

import numpy as np

from analysis.antenna import Antenna
from analysis.constants import FREE_SPACE_IMPEDANCE, HZ_PER_WAVENUMBER
from analysis.fullwave.equations import Equations, metal_factor
from analysis.fullwave.layout import open_stack
from analysis.fullwave.radiation import PowerBudget, Spectrum, radiated_power, surface_wave_power
from analysis.fullwave.reduced import ReducedModel
from analysis.fullwave.sweep import stack_for


def power_budget(
    antenna: Antenna, equations: Equations, model: ReducedModel, hz: float, spectrum: Spectrum
) -> PowerBudget:
    wavenumber, stack, current = hz / HZ_PER_WAVENUMBER, open_stack(antenna), model.current(hz)
    with_loss, without = (
        equations.expansion.kernels(layers, np.array([wavenumber]))[0] for layers in (stack_for(antenna), stack)
    )
    heating = equations.projected(
        list((with_loss - without).imag[:, None]), np.column_stack((current.real, current.imag))
    )
    charges, *others = (float(np.trace(one[0])) for one in heating)
    in_metal = metal_factor(wavenumber, antenna.conductor.conductivity) * (current.conj() @ (equations.gram @ current))
    per_matrix = FREE_SPACE_IMPEDANCE / (2 * wavenumber)
    powers = (
        radiated_power(spectrum, stack, wavenumber),
        surface_wave_power(spectrum, stack, wavenumber),
        (charges - wavenumber**2 * sum(others)) * per_matrix,
        in_metal.imag * per_matrix,
    )
    return PowerBudget(*(float(power / (current[0].real / 2)) for power in powers))
