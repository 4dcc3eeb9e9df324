"""Where a fed antenna comes near circular polarisation, and the split pair of modes that brings it there."""

import math
from dataclasses import dataclass, replace

import numpy as np

from analysis.arrays import Reals
from analysis.errors import InputError, SolverError
from analysis.fed.expected import bare_modes
from analysis.fed.model import FedModel, accepted
from analysis.fed.radiation import broadside_directivity, broadside_field, broadside_share
from analysis.fed.split_pair import SplitPair, split_pair
from analysis.fullwave.ellipse import CIRCULAR_DB, Ellipse, Hand, circular_parts, ellipse_of
from analysis.modes.mode import Model, Share

_NEAR_CIRCULAR_DB = 6.0  # worth telling even where no pair explains it
_AT_WORK, _WORTH_A_LOOK = 0.3, 0.03  # shares of the incident power that are accepted
_LEAST_DIRECTIVITY = 2.0  # with less, broadside is not where it radiates
_IN_THE_BEAM = 0.5  # of the power at the peak
_PULL = 0.03  # of the frequency: what a feed may add to the distance of a mode
_STEP = 0.006  # of the frequency, between samples away from the dips
_CURVE_POINTS = 81


@dataclass(frozen=True, eq=False)
class CircularBand:
    """Where the axial ratio at broadside is least. `frequency_hz` and `axial_ratio_db` are the curve around it.

    An edge of the 3 dB band is None if the axial ratio never gets so low, or the band that was searched ends first.
    `hand` is the way that the field turns, however thin its ellipse. `shares` are the modes in its current.
    `pair_labels` name the two resonances of `pair`, once `confirmed_bands` has found them.
    """

    best_hz: float
    best_axial_ratio_db: float
    hand: Hand
    s11_db: float
    low_3db_hz: float | None
    high_3db_hz: float | None
    pair: SplitPair | None
    shares: tuple[Share, ...]
    frequency_hz: Reals
    axial_ratio_db: Reals
    pair_labels: tuple[str, ...] = ()


def circular_bands(model: FedModel, band_hz: tuple[float, float] | None = None) -> tuple[CircularBand, ...]:
    """Each place with a split pair, or an axial ratio under 6 dB, in frequency order. A linear antenna has none."""
    low, high = band_hz or model.band_hz
    low, high = max(low, model.band_hz[0]), min(high, model.band_hz[1])
    if low >= high or _keeps_one_direction(model, low, high):
        return ()
    hz = _samples(model, low, high)
    is_at_work = accepted(model, hz) > _WORTH_A_LOOK
    # One sample further on each side, so that a minimum in the working range has both its neighbours.
    is_needed = np.convolve(is_at_work, np.ones(3), "same") > 0
    db = np.array(
        [_ellipse(model, at).axial_ratio_db if needed else math.inf for at, needed in zip(hz, is_needed, strict=True)]
    )
    padded = np.pad(db, 1, constant_values=math.inf)
    minima = np.flatnonzero(is_at_work & (db < padded[:-2]) & (db <= padded[2:]) & (db < 20))
    found: list[CircularBand] = []
    for place in sorted(minima, key=db.__getitem__):
        if not any(_holds(one, hz[place]) for one in found):
            found += filter(None, [_band_around(model, hz, int(place))])
    return tuple(sorted(found, key=lambda one: one.best_hz))


def confirmed_bands(model: FedModel, band_hz: tuple[float, float] | None = None) -> tuple[CircularBand, ...]:
    """Those to tell of. One mode beside the tails of others radiates as a pair does, so both must be computed."""
    found = []
    for band in circular_bands(model, band_hz):
        if labels := band.pair and _resonances_of(model, band.pair, band.shares):
            found.append(replace(band, pair_labels=labels))
        elif _is_near_circular(model, band.best_hz, band.best_axial_ratio_db):
            found.append(replace(band, pair=None))
    return tuple(found)


def _resonances_of(model: FedModel, pair: SplitPair, shares: tuple[Share, ...]) -> tuple[str, ...]:
    """The labels of the two bare resonances that lie where the far field puts the pair, or none."""
    centre = (pair.lower_hz + pair.upper_hz) / 2
    reach = max(pair.split_hz, pair.ideal_split_hz) / 2 + _PULL * centre
    # An outline's modes up to the top of the band are already known, from naming its dips.
    stop_hz = max(centre + reach, 0.0 if model.antenna.is_plain else model.band_hz[1])
    try:
        modes = bare_modes(model.antenna, Model("fullwave"), stop_hz, 0.0)
    except (InputError, SolverError):
        return ()
    near = {mode.label: mode for mode in modes if abs(mode.frequency_hz - centre) < reach}
    if model.antenna.is_plain:
        twos = [[share.label for share in shares[:2]]]
    else:
        nearest_first = sorted(near.values(), key=lambda mode: abs(mode.frequency_hz - centre))
        twos = [[mode.label, mode.partner.label] for mode in nearest_first if mode.partner]
    two = next((two for two in twos if len(near.keys() & two) == 2), [])
    return tuple(sorted(two, key=lambda label: near[label].frequency_hz))


def _is_near_circular(model: FedModel, hz: float, axial_ratio_db: float) -> bool:
    return axial_ratio_db <= _NEAR_CIRCULAR_DB and bool(accepted(model, [hz])[0] > _AT_WORK)


def _holds(band: CircularBand, hz: float) -> bool:
    return (band.low_3db_hz or band.best_hz) <= hz <= (band.high_3db_hz or band.best_hz)


def _ellipse(model: FedModel, hz: float) -> Ellipse:
    return ellipse_of(broadside_field(model, hz))


def _keeps_one_direction(model: FedModel, low: float, high: float) -> bool:
    """As a mirror symmetry makes it do. This spares most antennas the search."""
    fields = np.array([broadside_field(model, hz) for hz in np.linspace(low, high, 5)])
    strengths = np.linalg.svd(fields / np.maximum(np.linalg.norm(fields, axis=1, keepdims=True), 1e-300))[1]
    return strengths[1] < 1e-4 * strengths[0] and ellipse_of(fields[2]).hand is None


def _samples(model: FedModel, low: float, high: float) -> Reals:
    """Closer where S11 moves fast, so that no narrow resonance slips between them."""
    hz = np.geomspace(low, high, 8001)
    steps = np.diff(np.log(hz)) / _STEP + np.abs(np.diff(model.s11(hz))) / 0.08
    travelled = np.concatenate(([0], np.cumsum(steps)))
    return np.interp(np.linspace(0, travelled[-1], max(math.ceil(travelled[-1]), 9)), travelled, hz)


def _band_around(model: FedModel, hz: Reals, place: int) -> CircularBand | None:
    from scipy.optimize import brentq, minimize_scalar  # slow to load, and a linear antenna never comes here

    def db(at: float) -> float:
        return _ellipse(model, at).axial_ratio_db

    ends = hz[max(place - 1, 0)], hz[min(place + 1, len(hz) - 1)]
    best = float(minimize_scalar(db, bounds=ends, method="bounded", options={"xatol": 1e-6 * hz[place]}).x)
    pair, least = split_pair(model, best), db(best)
    is_near = _is_near_circular(model, best, least)
    has_pair = pair is not None and accepted(model, [pair.lower_hz, pair.upper_hz]).min() > _AT_WORK
    if not (is_near or has_pair) or broadside_directivity(model, best) < _LEAST_DIRECTIVITY:
        return None
    if broadside_share(model, best) < _IN_THE_BEAM:
        return None

    def edge(outwards: Reals) -> float | None:
        outside = next((at for at in outwards if db(at) > CIRCULAR_DB), None) if least < CIRCULAR_DB else None
        return None if outside is None else float(brentq(lambda at: db(at) - CIRCULAR_DB, best, outside, rtol=1e-7))

    low, high = edge(hz[hz < best][::-1]), edge(hz[hz > best])
    reach = max(pair.split_hz, pair.ideal_split_hz) if pair else 0.03 * best
    reach = max(reach, *(2 * abs(at - best) for at in (low or best, high or best)))
    curve = np.union1d(np.linspace(max(best - reach, hz[0]), min(best + reach, hz[-1]), _CURVE_POINTS - 1), [best])
    right, left = np.abs(circular_parts(*broadside_field(model, best)))
    s11_db = 20 * math.log10(max(abs(model.s11(np.array([best]))[0]), 1e-9))
    hand: Hand = "right" if right > left else "left"
    shares = model.solution.shares([best])[0]
    return CircularBand(best, least, hand, s11_db, low, high, pair, shares, curve, np.array([db(at) for at in curve]))
