"""A predicted trace's dips, each named by its current."""

import itertools
from collections.abc import Sequence

import numpy as np

from analysis.cheapest import cheapest_pairs
from analysis.constants import HZ_PER_WAVENUMBER, REFERENCE_OHM
from analysis.dips.datasheet import with_data_sheet
from analysis.dips.detect import detect
from analysis.dips.dip import Dip
from analysis.fed.solution import Solution
from analysis.fullwave.layout import open_stack
from analysis.fullwave.radiation import radiated_power
from analysis.modes.mode import FedDip, Share, indices_in
from analysis.trace import Trace

_DETECTION_POINTS = 2401
_FAINTEST_DB = 0.1
_FLAT_SPAN = 1.25
_LEAST_SHARE_FOR_A_LABEL = 0.15
_EVEN_MIX = 0.15  # in the sum of two dips' shares


def named_dips(solution: Solution, low_hz: float, high_hz: float) -> tuple[FedDip, ...]:
    return named(solution, minima_of(solution, low_hz, high_hz))


def minima_of(solution: Solution, low_hz: float, high_hz: float) -> list[Dip]:
    hz = np.geomspace(low_hz, high_hz, _DETECTION_POINTS)
    trace = Trace.from_complex(hz, solution.s11(hz))
    return [dip for dip in _with_every_minimum(trace, detect(trace).dips) if not _is_only_loss(trace, dip)]


def _is_only_loss(trace: Trace, dip: Dip) -> bool:
    """Far below its modes a lossy patch is a capacitor, which takes most power where it has about 50 Ω."""
    around = dip.frequency_hz * _FLAT_SPAN ** np.linspace(-1, 1, 5)
    hz, accepted = trace.frequency_hz, 1 - trace.magnitude**2
    seen = np.interp(around, hz, accepted)
    return bool(seen.max() < 0.5 and seen.min() > 0.9 * seen.max() and hz[-1] > _FLAT_SPAN**3 * hz[0])


def named(solution: Solution, dips: Sequence[Dip]) -> tuple[FedDip, ...]:
    if not dips:
        return ()
    at = [dip.frequency_hz for dip in dips]
    shares, s11 = solution.shares(at), solution.s11(np.array(at))
    impedances = (REFERENCE_OHM * (1 + s11) / (1 - s11)).tolist()
    return tuple(map(FedDip, dips, labels_by_shares(shares), shares, impedances))


def _with_every_minimum(trace: Trace, dips: Sequence[Dip]) -> list[Dip]:
    """The detector must take faint, regular dips for a cable's ripple. A model has none."""
    hz, db, found = trace.frequency_hz, trace.s11_db, list(dips)
    for place in np.flatnonzero((db[1:-1] < db[:-2]) & (db[1:-1] <= db[2:])) + 1:
        rims = [side[: np.argmax(np.append(side, -np.inf) < db[place])].max() for side in (db[place::-1], db[place:])]
        reach = 0.004 * hz[place]
        is_known = any(abs(dip.frequency_hz - hz[place]) < max(reach, (dip.bandwidth_hz or 0) / 6) for dip in dips)
        if min(rims) - db[place] > _FAINTEST_DB and not is_known:
            before, at, after = db[place - 1 : place + 2]
            bottom = hz[place] * (hz[1] / hz[0]) ** ((before - after) / (2 * (before - 2 * at + after)))
            found.append(with_data_sheet(trace, Dip(float(bottom), float(at), float(min(rims) - at))))
    return sorted(found, key=lambda dip: dip.frequency_hz)


def efficiency(solution: Solution, hz: float) -> float:
    """The share of the accepted power that is radiated into space."""
    radiated = radiated_power(solution.spectrum(hz), open_stack(solution.antenna), hz / HZ_PER_WAVENUMBER)
    return min(radiated / solution.accepted_power(hz), 1.0)


def labels_by_shares(shares: Sequence[Sequence[Share]], least: float = _LEAST_SHARE_FOR_A_LABEL) -> list[str | None]:
    """Each mode names one dip at most."""
    names = sorted({share.label for of_dip in shares for share in of_dip})
    table = np.array([[dict(of_dip).get(name, 0.0) for name in names] for of_dip in shares]).reshape(
        len(shares), len(names)
    )
    chosen = cheapest_pairs(np.where(table > least, -table, 0), 0)
    for lower, upper in itertools.combinations(sorted(chosen), 2):
        first, second = chosen[lower], chosen[upper]
        if naming_margin(shares[lower], shares[upper], names[first], names[second]) < 0:
            chosen[lower], chosen[upper] = second, first
    earned = {dip: names[name] for dip, name in chosen.items() if table[dip, name] > least}  # a swap may leave less
    return [earned.get(dip) for dip in range(len(shares))]


def naming_margin(lower: Sequence[Share], upper: Sequence[Share], first: str, second: str) -> float:
    """By how much of the two dips' shares the lower is `first` and the upper `second`, rather than the reverse.

    Where two modes mix evenly, the mesh must not decide: as among bare modes, the larger m takes the lower dip.
    """
    low, high = dict(lower), dict(upper)
    margin = low.get(first, 0) + high.get(second, 0) - low.get(second, 0) - high.get(first, 0)
    indices = indices_in(first) or (), indices_in(second) or ()
    return margin + _EVEN_MIX * ((indices[0] > indices[1]) - (indices[0] < indices[1]))
