"""The waves that lossless, open layers guide along the ground plane."""

import math
from typing import NamedTuple

import numpy as np

from analysis.arrays import Reals
from analysis.strips.strip import Stack

# A wave is sought by its decay in air, as a share of the most that it can have. On a thin board that is tiny.
_SHARES = np.concatenate((np.geomspace(1e-6, 0.05, 30), np.linspace(0.055, 1 - 1e-7, 200)))


class SurfaceWave(NamedTuple):
    """`residue` is that of `layers.impedances`, in κ."""

    is_tm: bool
    kappa: float
    residue: float


def surface_waves(stack: Stack, wavenumber: float) -> list[SurfaceWave]:
    found = []
    for is_tm in (True, False):
        for low, high in _brackets(stack, wavenumber, is_tm):
            decay = _narrowed(stack, wavenumber, is_tm, low, high)
            kappa, step = math.hypot(decay, wavenumber), 1e-5 * decay
            (before, _, after), (_, on_the_patch, _) = _fields(
                stack, wavenumber, decay + step * np.array([-1, 0, 1]), is_tm
            )
            found.append(SurfaceWave(is_tm, kappa, float(decay / kappa * on_the_patch * 2 * step / (after - before))))
    return found


def slowest_index(stack: Stack, wavenumber: float) -> float:
    """κ/k of the slowest wave, a little overstated. It is 1 where there is none."""
    decays = [high for is_tm in (True, False) for _, high in _brackets(stack, wavenumber, is_tm)]
    return math.hypot(max(decays, default=0.0) / wavenumber, 1)


def _brackets(stack: Stack, wavenumber: float, is_tm: bool) -> list[tuple[float, float]]:
    decays = _SHARES * wavenumber * math.sqrt(stack.highest_index**2 - 1)
    if not decays[0]:
        return []
    signs = _fields(stack, wavenumber, decays, is_tm)[0] > 0
    return [(decays[place], decays[place + 1]) for place in np.flatnonzero(signs[:-1] != signs[1:])]


def _narrowed(stack: Stack, wavenumber: float, is_tm: bool, low: float, high: float) -> float:
    for _ in range(3):
        decays = np.linspace(low, high, 65)
        values = _fields(stack, wavenumber, decays, is_tm)[0]
        place = int(np.argmax((values[:-1] > 0) != (values[1:] > 0)))
        low, high = decays[place : place + 2]
    return float(low + (high - low) * values[place] / (values[place] - values[place + 1]))


def _fields(stack: Stack, wavenumber: float, decay: Reals, is_tm: bool) -> tuple[Reals, Reals]:
    """The impedance on the patch's face, as a denominator and a numerator that have no poles.

    The impedance itself hides a wave that runs in a distant layer: its pole has a zero right beside it.
    """
    k2 = wavenumber**2
    steps: list[tuple[Reals, ...]] = []
    for thickness, normal, in_plane in stack.slabs:
        squared = (decay**2 + k2) * (in_plane / normal if is_tm else 1) - in_plane * k2
        phase = np.sqrt(squared + 0j) * thickness + 1e-30
        forwards, backwards = np.exp(1j * phase.imag), np.exp(-phase - phase.real)  # without the growth
        cosh, sinh = (forwards + backwards).real / 2, ((forwards - backwards) / phase).real * thickness / 2
        steps.append((cosh, *((sinh * squared / in_plane, sinh * in_plane) if is_tm else (sinh, sinh * squared))))

    def carried(voltage: Reals | float, current: Reals | float, slabs: list[tuple[Reals, ...]]) -> tuple[Reals, Reals]:
        for cosh, series, shunt in slabs:
            voltage, current = cosh * voltage + series * current, cosh * current + shunt * voltage
        return np.real(voltage), np.real(current)

    face = len(stack.under) + 1
    below = carried(0.0, 1.0, steps[:face])
    above = carried(decay if is_tm else 1.0, 1.0 if is_tm else decay, steps[face:][::-1])
    return below[0] * above[1] + above[0] * below[1], below[0] * above[0]
