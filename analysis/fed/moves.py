"""How the resonances of an openEMS run follow a change of the antenna: as those of the moment method do."""

import math

import numpy as np

from analysis.arrays import Reals
from analysis.cheapest import cheapest_pairs
from analysis.fed.guide import Base, Guide
from analysis.verdict.lines import EXTERNAL, LOG_HZ, TURN, UNLOADED, half_widths

SAME = 0.03  # in ln f: a resonance this near to where it is looked for is the one
_LEAST_SPREAD = 0.1  # of the lines' shares, below which they show no trend
_MOST_STRETCH = 3.0  # of a line's coupling


def moves_to(base: Base, new: Guide) -> tuple[float, Reals, Reals]:
    """The shift of ln f that all lines share; the run's lines; and those moved, with any that the change wakes."""
    old = base.guide
    assert old is not None
    following = _following(old, new)
    moves = np.array([new.lines[after] - old.lines[before] for before, after in following.items()]).reshape(-1, 4)
    usual = np.median(moves, axis=0) if following else np.array([_shift_by_board(old, new), 0, 0, 0])
    moved = base.lines + usual * (1, 0, 0, 1)
    # A slot mixes the modes. One whose current is turned more across than its partner's follows the width more.
    own_shares, shares = base.across
    middle, shift, slope = _trend(shares[list(following)], moves[:, LOG_HZ], old.lines[list(following)])
    moved[:, LOG_HZ] += (shift - usual[LOG_HZ]) * bool(following) + slope * (own_shares - middle)
    for ours, theirs in base.guide_lines.items():
        if theirs in following:
            moved[ours] = _moved_alike(base.lines[ours], old.lines[theirs], new.lines[following[theirs]])
            moved[ours, LOG_HZ] += slope * (own_shares[ours] - shares[theirs])
    moved[:, UNLOADED] = np.maximum(
        moved[:, UNLOADED], np.minimum(*np.multiply.outer((1, 0.05), base.lines[:, UNLOADED]))
    )
    woken = np.delete(new.lines, list(following.values()), axis=0)
    is_new = (half_widths(woken) < 0.06) & (woken[:, LOG_HZ] < math.log(new.band_hz[1]) + min(usual[LOG_HZ], 0))
    is_new &= woken[:, LOG_HZ] > math.log(new.band_hz[0]) + max(usual[LOG_HZ], 0)
    return float(usual[LOG_HZ]), base.lines, np.vstack((moved, woken[is_new]))


def _shift_by_board(old: Guide, new: Guide) -> float:
    return -0.45 * math.log(new.solution.antenna.substrate.permittivity / old.solution.antenna.substrate.permittivity)


def _trend(shares: Reals, shifts: Reals, lines: Reals) -> tuple[float, float, float]:
    """The mean share and shift, and the slope between them. A faint line counts for little: its current is others'."""
    if not len(shares):
        return 0.5, 0.0, 0.0
    weights = np.clip(np.abs(lines[:, EXTERNAL]) / half_widths(lines), 1e-3, 0.3) ** 2
    middle, shift = (float(np.average(one, weights=weights)) for one in (shares, shifts))
    spread = np.average((shares - middle) ** 2, weights=weights) + _LEAST_SPREAD**2
    return middle, shift, float(np.average((shares - middle) * (shifts - shift), weights=weights) / spread)


def _following(old: Guide, new: Guide) -> dict[int, int]:
    """Each old line's place among the new. Lines may cross, so each is looked for where its own dip has gone."""
    before, after = ({dip.label: math.log(dip.frequency_hz) for dip in one.dips if dip.label} for one in (old, new))
    shifts = {label: after[label] - at for label, at in before.items() if label in after}
    usual = float(np.median(list(shifts.values()))) if shifts else _shift_by_board(old, new)
    expected = old.lines[:, LOG_HZ] + [shifts.get(label or "", usual) for label in old.labels()]
    widths = half_widths(old.lines)[:, None]
    distance = (expected[:, None] - new.lines[:, LOG_HZ]) / (SAME + 0.3 * widths)
    reshaping = (new.lines[:, EXTERNAL] - old.lines[:, EXTERNAL, None]) / (widths + half_widths(new.lines))
    return assigned(distance**2 + reshaping**2)


def assigned(cost: Reals) -> dict[int, int]:
    """One to one, where the cost is under 1."""
    return cheapest_pairs(cost, 1)


def _moved_alike(line: Reals, old: Reals, new: Reals) -> Reals:
    """A coupling changes by a factor, unless the guide's is so much weaker than the run's that the factor is noise."""
    ours, before, after = (complex(one[EXTERNAL], one[TURN]) for one in (line, old, new))
    weight = ours / before
    external = ours + (after - before) * weight / max(abs(weight) / _MOST_STRETCH, 1)
    moved = line + new - old
    moved[EXTERNAL], moved[TURN] = external.real, external.imag
    return np.asarray(moved)
