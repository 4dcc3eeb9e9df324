"""The full-wave model's modes without the feed."""

import math
from collections.abc import Sequence
from dataclasses import replace

from analysis.antenna import Antenna, Disc
from analysis.constants import HZ_PER_WAVENUMBER
from analysis.fullwave.disc import disc_resonances
from analysis.fullwave.field import Resonance
from analysis.fullwave.rectangle import rectangle_resonances
from analysis.modes.mode import Mode
from analysis.modes.shapes import label_of

FINER = 1.5


def resonances(antenna: Antenna, estimates: Sequence[Mode], fineness: float = 1.0) -> dict[str, Resonance]:
    """By label, starting from another model's modes. One that does not converge is left out."""
    if not estimates:
        return {}
    starts = {
        (mode.m, mode.n): mode.frequency_hz / HZ_PER_WAVENUMBER * (1.02 + 0.35j / mode.radiation_q)
        for mode in estimates
    }
    solve = disc_resonances if isinstance(antenna.patch, Disc) else rectangle_resonances
    return {label_of(antenna.patch, *pair): found for pair, found in solve(antenna, starts, fineness).items()}


def as_mode(estimate: Mode, resonance: Resonance) -> Mode:
    root = resonance.wavenumber
    frequency = root.real * HZ_PER_WAVENUMBER
    return replace(
        estimate,
        frequency_hz=frequency,
        radiation_q=root.real / (2 * root.imag) if root.imag > 0 else math.inf,
        conductor_q=estimate.conductor_q * math.sqrt(frequency / estimate.frequency_hz),
        shares=resonance.shares,
    )
