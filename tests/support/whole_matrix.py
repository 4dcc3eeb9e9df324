"""S11 from a mesh's whole matrix, in double precision, to hold a reduced model against."""

import numpy as np

from analysis.antenna import Antenna
from analysis.arrays import Complexes, Reals
from analysis.constants import HZ_PER_WAVENUMBER
from analysis.fullwave.equations import Equations, port_current
from analysis.fullwave.reduced import reflection
from analysis.fullwave.sweep import stack_for


def whole(equations: Equations, antenna: Antenna, hz: Reals) -> Complexes:
    wavenumbers = hz / HZ_PER_WAVENUMBER
    kernels = equations.expansion.kernels(stack_for(antenna), wavenumbers)
    currents = [
        port_current(equations, kernel, at, antenna.conductor.conductivity, single=False)[0, 0]
        for kernel, at in zip(kernels, wavenumbers, strict=True)
    ]
    return reflection(wavenumbers, np.array(currents))


def telling_places(s11: Complexes) -> list[int]:
    """The deepest and the steepest point, and six across the band."""
    return [int(np.abs(s11).argmin()), int(np.abs(np.diff(s11)).argmax()), *np.linspace(0, len(s11) - 1, 6, dtype=int)]
