"""The order of a file's frequencies: several sweeps, repeats, and digits lost on saving."""

import itertools

import numpy as np

from analysis.arrays import Reals


def sweeps_in(hz: Reals) -> list[slice]:
    """Split where the frequency starts over. Segments that only touch or overlap a little are one sweep."""
    known = np.flatnonzero(np.isfinite(hz))
    starts = _restarts(hz[known]) if len(known) else []
    return [slice(start, end) for start, end in itertools.pairwise([0, *known[starts], len(hz)])]


def _restarts(hz: Reals) -> list[int]:
    steps = np.diff(hz)
    direction = 1 if np.count_nonzero(steps > 0) >= np.count_nonzero(steps < 0) else -1
    restarts = 1 + np.flatnonzero(direction * steps < 0)
    ends = np.concatenate(([0], restarts, [len(hz)]))
    if not len(restarts) or np.diff(ends).min() < 3:
        return []
    spans = np.abs(hz[ends[1:] - 1] - hz[ends[:-1]])
    overlaps = direction * (hz[restarts - 1] - hz[restarts])
    is_apart = direction * (hz[ends[2:] - 1] - hz[ends[:-2]]) < 0
    return restarts[(overlaps > 0.5 * np.minimum(spans[1:], spans[:-1])) & ~is_apart].tolist()


def interleaved_sweeps(hz: Reals, table: Reals) -> list[slice]:
    """Sweeps that take turns, with a row for each value of a variable at every frequency. Empty if they do not."""
    turns = int(np.argmax(hz != hz[0]))
    if turns < 2 or len(hz) % turns or len(hz) != len(table) or np.ptp(hz.reshape(-1, turns), axis=1).any():
        return []
    rounds = table.reshape(-1, turns, table.shape[1])
    is_variable = (rounds == rounds[0]).all(axis=(0, 1)) & (np.ptp(rounds[0], axis=0) > 0)
    return [slice(turn, None, turns) for turn in range(turns)] if is_variable.any() else []


def unrounded(hz: Reals) -> tuple[Reals, float] | None:
    """The even sweep that rounds to these repeating frequencies, and what it was rounded to, if there is one."""
    steps = np.diff(hz)
    counts = np.unique(hz, return_counts=True)[1]
    grain = float(np.abs(steps).max())
    is_monotonic = (steps >= 0).all() or (steps <= 0).all()
    # Segments that share their ends repeat only a few, and a sweep that reads each point twice repeats all alike.
    is_rounded = len(counts) > 2 and len(hz) - len(counts) >= max(3, len(hz) / 20) and np.ptp(counts) > 0
    if not (is_monotonic and is_rounded and abs(np.log10(grain) - round(np.log10(grain))) < 1e-4):
        return None
    places = np.arange(len(hz))
    fitted = np.polyval(np.polyfit(places, hz, 1), places)
    for even, slack in ((np.linspace(hz[0], hz[-1], len(hz)), 0.501), (fitted, 0.6)):
        if np.abs(even - hz).max() <= slack * grain and even.min() >= 0:
            return even, grain
    return None
