"""What a reader hands over, and how it becomes a Trace."""

import itertools
import re
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Complexes, Reals
from analysis.trace import FLOOR_DB, Trace, to_db
from labkit.errors import InputError
from labkit.files.traces.damage import too_many_points
from labkit.files.traces.options import MOST_POINTS, ReadOptions
from labkit.files.units import format_band

_HIGHEST_HZ = 1e13
_OVER_UNITY_DB = 1e-3  # more than rounding
_SIMULATED = re.compile(r"\W*simulated\b", re.IGNORECASE)


@dataclass
class RawTrace:
    """Rows in file order, with the line that each came from. `read_as` says what the columns were taken for."""

    hz: Reals
    s11_db: Reals
    phase_deg: Reals | None
    lines: NDArray[np.int64]
    read_as: str
    reference_ohm: float = 50.0
    simulated: bool = False
    warnings: list[str] = field(default_factory=list)


def polar(s11: Complexes) -> tuple[Reals, Reals]:
    return to_db(np.abs(s11)), np.angle(s11, deg=True)


def says_simulated(comments: Iterable[str]) -> bool:
    return any(_SIMULATED.match(comment) for comment in comments)


def sweeps_in(hz: Reals) -> list[slice]:
    """Split where the frequency starts over. Segments that only touch or overlap a little are one sweep."""
    steps = np.diff(hz)
    direction = 1 if np.count_nonzero(steps > 0) >= np.count_nonzero(steps < 0) else -1
    restarts = 1 + np.flatnonzero(direction * steps < 0)
    ends = np.concatenate(([0], restarts, [len(hz)]))
    if not len(restarts) or np.diff(ends).min() < 3:
        return [slice(None)]
    spans = np.abs(hz[ends[1:] - 1] - hz[ends[:-1]])
    overlaps = direction * (hz[restarts - 1] - hz[restarts])
    is_apart = direction * (hz[ends[2:] - 1] - hz[ends[:-2]]) < 0
    starts = restarts[(overlaps > 0.5 * np.minimum(spans[1:], spans[:-1])) & ~is_apart]
    return [slice(start, end) for start, end in itertools.pairwise([0, *starts, len(hz)])]


def pick_block(count: int, options: ReadOptions, name: str) -> tuple[int, list[str]]:
    """The chosen block's index, and a warning if the choice was not the user's."""
    if options.block is not None and options.block > count:
        raise InputError(f"{name} holds {count} block{'s' * (count > 1)} of data. Give --block {count} or lower.")
    if options.block is None and count > 1:
        return 0, [f"{name} holds {count} blocks of data, and the first was read. Choose another with --block."]
    return (options.block or 1) - 1, []


def finish(raw: RawTrace, name: str, rows: slice = slice(None)) -> Trace:
    """Check the values, and put them in rising frequency with each frequency once."""
    hz, db, lines = raw.hz[rows], np.maximum(raw.s11_db[rows], FLOOR_DB), raw.lines[rows]
    phase = None if raw.phase_deg is None or not raw.phase_deg[rows].any() else raw.phase_deg[rows]
    warnings = list(raw.warnings)
    is_sound = np.isfinite(hz) & (db < 200) & (True if phase is None else np.isfinite(phase))
    if not is_sound[0] and hz[0] == 0 and len(hz) > 1:  # field solvers leave DC undefined
        raw.warnings.append(f"{name}, line {lines[0]}: there is no value at 0 Hz, so that row was left out.")
        return finish(raw, name, slice((rows.start or 0) + 1, rows.stop))
    if not is_sound.all():
        line = lines[np.argmin(is_sound)]
        raise InputError(f"{name}, line {line}: a value is missing, impossible or no number. Mend or delete the row.")
    if len(hz) > MOST_POINTS:
        raise too_many_points(name)
    if hz.min() < 0:
        raise InputError(
            f"{name}, line {lines[np.argmin(hz)]}: a negative frequency. "
            "If that is the wrong column, give --frequency-column."
        )
    if hz.max() > _HIGHEST_HZ:
        raise InputError(
            f"{name}, line {lines[np.argmax(hz)]}: {hz.max():g} Hz is not radio. Give the unit with --unit."
        )
    steps = np.diff(hz)
    if (steps < 0).any() and (steps > 0).any():
        line = lines[1 + max(np.argmax(steps < 0), np.argmax(steps > 0))]
        warnings.append(f"{name}, line {line}: the frequencies are out of order, and were sorted.")
    if not (steps > 0).all():
        count = len(hz)
        hz, db, phase = _merged(hz, db, phase)
        if count > 3 * len(hz):
            raise InputError(
                f"{name}: {count} rows hold only {len(hz)} different frequencies. They were rounded on saving, or the "
                "comma is both decimal mark and separator. Save the file again, or give --frequency-column."
            )
        if count > len(hz):
            warnings.append(f"{name}: {count - len(hz)} repeated frequencies were averaged.")
    details = (("Read as", raw.read_as),)
    return Trace(
        hz,
        db,
        phase,
        raw.reference_ohm,
        name,
        raw.simulated,
        details,
        (*warnings, *value_warnings(hz, db, name)),
    )


def _merged(hz: Reals, db: Reals, phase: Reals | None) -> tuple[Reals, Reals, Reals | None]:
    unique, first, place, counts = np.unique(hz, return_index=True, return_inverse=True, return_counts=True)
    mean_db = np.where(counts > 1, to_db(np.bincount(place, 10 ** (db / 20)) / counts), db[first])
    if phase is None:
        return unique, mean_db, None
    turn = np.radians(phase)
    mean_phase = np.degrees(np.arctan2(np.bincount(place, np.sin(turn)), np.bincount(place, np.cos(turn))))
    return unique, mean_db, np.where(counts > 1, mean_phase, phase[first])


def value_warnings(hz: Reals, db: Reals, name: str) -> list[str]:
    if len(db) > 2 and np.ptp(db) == 0 and (db[0] < -100 or db[0] == 0):
        return [f"{name}: every value is {db[0]:g} dB, a filler. This reflection was not measured: try another --port."]
    over = db > 0
    if db.max() > _OVER_UNITY_DB:
        return [
            f"{name}: |S11| exceeds 1 at {over.sum()} points from {format_band(hz[over][0], hz[over][-1])}, "
            f"by up to {db.max():.2g} dB. No passive antenna does that: check the calibration."
        ]
    return []
