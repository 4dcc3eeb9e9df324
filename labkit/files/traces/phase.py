"""Telling degrees from radians."""

import numpy as np

from analysis.arrays import Reals

_FULL_TURN = 2 * np.pi + 1e-3
_LEAST_SWING_DEG = 12.0  # across its lowest 6 dB a resonance turns by 39° or more; in radians, by a wrap's 6.3 at most


def looks_like_radians(angles: Reals, db: Reals) -> bool:
    """Of angles with no unit: within one turn, or unwrapped and far too still across the deepest dip."""
    known = np.isfinite(angles) & np.isfinite(db)
    angles, db = angles[known], db[known]
    return bool(angles.any()) and (np.abs(angles).max() <= _FULL_TURN or _is_too_still(angles, db))


def cannot_be_degrees(angles: Reals, db: Reals) -> bool:
    """Of angles that are said to be degrees, where it takes both signs to doubt it."""
    return bool(len(angles) > 20 and 1 < np.abs(angles).max() <= _FULL_TURN) and _is_too_still(angles, db)


def _is_too_still(angles: Reals, db: Reals) -> bool:
    deepest = int(np.argmin(db))
    walls = np.flatnonzero(db > db[deepest] + 6)
    left, right = walls[walls < deepest], walls[walls > deepest]
    return bool(len(left) and len(right) and np.ptp(angles[left[-1] : right[0] + 1]) < _LEAST_SWING_DEG)
