"""A predicted trace's dips, each named by its current."""

import itertools
import re
from collections.abc import Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from analysis.constants import HZ_PER_WAVENUMBER, REFERENCE_OHM
from analysis.dips.detect import detect
from analysis.fed.solution import Solution
from analysis.fullwave.layout import open_stack
from analysis.fullwave.radiation import radiated_power
from analysis.modes.mode import FedDip, Share
from analysis.trace import Trace

_DETECTION_POINTS = 2401
_LEAST_SHARE_FOR_A_LABEL = 0.15
_EVEN_MIX = 0.15  # in the sum of two dips' shares


def named_dips(solution: Solution, low_hz: float, high_hz: float) -> tuple[FedDip, ...]:
    hz = np.geomspace(low_hz, high_hz, _DETECTION_POINTS)
    dips = detect(Trace.from_complex(hz, solution.s11(hz))).dips
    if not dips:
        return ()
    at = [dip.frequency_hz for dip in dips]
    shares, s11 = solution.shares(at), solution.s11(np.array(at))
    impedances = (REFERENCE_OHM * (1 + s11) / (1 - s11)).tolist()
    return tuple(map(FedDip, dips, _labels(shares), shares, impedances))


def efficiency(solution: Solution, hz: float) -> float:
    """The share of the accepted power that is radiated into space."""
    radiated = radiated_power(solution.spectrum(hz), open_stack(solution.antenna), hz / HZ_PER_WAVENUMBER)
    return min(radiated / solution.accepted_power(hz), 1.0)


def _labels(shares: Sequence[Sequence[Share]]) -> list[str | None]:
    """Each mode names one dip at most."""
    names = sorted({share.label for of_dip in shares for share in of_dip})
    table = np.array([[dict(of_dip).get(name, 0.0) for name in names] for of_dip in shares])
    chosen = {
        dip: mode
        for dip, mode in zip(*linear_sum_assignment(table, maximize=True), strict=True)
        if table[dip, mode] > _LEAST_SHARE_FOR_A_LABEL
    }
    # Where two modes mix evenly, the mesh must not decide: as among bare modes, the larger m takes the lower dip.
    for lower, upper in itertools.combinations(sorted(chosen), 2):
        first, second = chosen[lower], chosen[upper]
        loss = table[lower, first] + table[upper, second] - table[lower, second] - table[upper, first]
        if loss < _EVEN_MIX and _first_index(names[second]) > _first_index(names[first]):
            chosen[lower], chosen[upper] = second, first
    return [names[chosen[dip]] if dip in chosen else None for dip in range(len(shares))]


def _first_index(label: str) -> int:
    found = re.search(r"\d+(?=,)|\d", label)
    return int(found[0]) if found else 0
