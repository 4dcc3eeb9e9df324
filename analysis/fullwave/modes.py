"""The full-wave model's modes: bare ones, and the dips that a feed makes of them."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import linear_sum_assignment

from analysis.antenna import Antenna, Disc, Rectangle
from analysis.constants import HZ_PER_WAVENUMBER
from analysis.dips.detect import detect
from analysis.dips.dip import Dip
from analysis.fullwave.disc import disc_resonances
from analysis.fullwave.field import Resonance, listed_shares
from analysis.fullwave.rectangle import rectangle_resonances
from analysis.fullwave.response import Response
from analysis.modes.mode import Mode, Share
from analysis.modes.shapes import label_of
from analysis.trace import Trace

FINER = 1.5
_LEAST_SHARE_FOR_A_LABEL = 0.15
_DETECTION_POINTS = 2401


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


def named_dips(response: Response, low_hz: float, high_hz: float) -> list[tuple[Dip, str | None, tuple[Share, ...]]]:
    """The predicted trace's dips, each with the cavity mode that its current is most like, and all its shares."""
    patch, operator = response.antenna.patch, response.operator
    assert isinstance(patch, Rectangle)
    hz = np.linspace(low_hz, high_hz, _DETECTION_POINTS)
    dips = detect(Trace.from_complex(hz, response.s11(hz))).dips
    if not dips:
        return []
    reach = 1.6 * high_hz / HZ_PER_WAVENUMBER * math.sqrt(response.antenna.substrate.permittivity) / math.pi
    across = range(0, int(reach * patch.width) + 3, 2 if operator.layout.is_mirrored else 1)
    indices = [pair for pair in itertools.product(across, range(int(reach * patch.length) + 2)) if any(pair)]
    currents = np.array([response.current(dip.frequency_hz) for dip in dips]).T
    shares = np.abs((operator.gram @ operator.cavity_currents(np.array(indices))).T @ currents) ** 2
    shares /= shares.sum(axis=0)
    labels: list[str | None] = [None] * len(dips)
    for mode, dip in zip(*linear_sum_assignment(shares, maximize=True), strict=True):
        if shares[mode, dip] > _LEAST_SHARE_FOR_A_LABEL:
            labels[dip] = label_of(patch, *indices[mode])
    return [
        (dip, label, listed_shares(patch, indices, column))
        for dip, label, column in zip(dips, labels, shares.T, strict=True)
    ]


def loaded_modes(response: Response, bare: Sequence[Mode], low_hz: float, high_hz: float) -> list[Mode]:
    """Each mode moved to its dip. Those that make none stay where they are, marked as such."""
    dips = {label: (dip, shares) for dip, label, shares in named_dips(response, low_hz, high_hz)}
    modes = [
        replace(
            mode,
            frequency_hz=dips[mode.label][0].frequency_hz,
            shares=dips[mode.label][1],
            coupling=max(mode.coupling, 0.3),
            makes_dip=True,
        )
        if mode.label in dips
        else replace(mode, makes_dip=False)
        for mode in bare
    ]
    return sorted(modes, key=lambda mode: mode.frequency_hz)
