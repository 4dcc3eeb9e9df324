"""The predicted trace of an antenna near a solved one, without solving again."""

import math

import numpy as np

from analysis.antenna import Antenna
from analysis.arrays import Complexes, Reals
from analysis.trace import Trace
from analysis.variation import value_of
from analysis.verdict.linear import Linearised
from analysis.verdict.lines import LOG_HZ, UNLOADED, half_widths, resonant


def moved_lines(near: Linearised, antenna: Antenna) -> Reals:
    """By the slopes alone. An etch shows in the width and length."""
    changes = []
    for one in near.quantities:
        here, there = value_of(near.model.antenna, one.key), value_of(antenna, one.key)
        if one.is_even:
            changes.append((there**2 - here**2) / one.drawn**2)
        else:
            changes.append(math.log(there / here) if one.unit is None else (there - here) / one.unit)
    return near.shape.lines + np.tensordot(changes, near.slopes, 1)


def s11_with(near: Linearised, lines: Reals, hz: Reals) -> Complexes:
    """The solved trace, with these lines in place of its own."""
    solved, lines = near.shape.lines, lines.copy()
    lines[:, UNLOADED] = np.maximum(lines[:, UNLOADED], np.minimum(solved[:, UNLOADED], 0.1 * solved[:, UNLOADED]))
    s11 = near.model.s11(hz) * resonant(lines, hz) / resonant(solved, hz)
    return s11 / np.maximum(np.abs(s11), 1)


def moved_trace(near: Linearised, antenna: Antenna, hz: Reals) -> Trace:
    return Trace.from_complex(hz, s11_with(near, moved_lines(near, antenna), hz), simulated=True)


def moved_dips(near: Linearised, antenna: Antenna) -> dict[str | None, float]:
    """Where each named dip of the solved antenna goes. One that merges with another, or fades, is left out."""
    solved, lines = near.shape.lines, moved_lines(near, antenna)
    found: dict[str | None, float] = {}
    for dip in near.model.dips if len(solved) else ():
        line = np.argmin(np.abs(solved[:, LOG_HZ] - math.log(dip.frequency_hz)))
        guess = dip.frequency_hz * math.exp(lines[line, LOG_HZ] - solved[line, LOG_HZ])
        reach = np.clip(half_widths(lines)[line] / 2, 1e-4, 0.015)
        hz = np.clip(guess * (1 + reach * np.linspace(-1, 1, 301)), *near.model.band_hz)
        lowest = int(np.argmin(np.abs(s11_with(near, lines, hz))))
        if dip.label and hz[0] < hz[lowest] < hz[-1]:
            found[dip.label] = float(hz[lowest])
    return found
