"""What a reader hands over, and how it becomes a Trace."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Complexes, Reals
from analysis.trace import FLOOR_DB, Trace, to_db
from labkit.errors import InputError
from labkit.files.traces.damage import too_many_points
from labkit.files.traces.frequencies import unrounded
from labkit.files.traces.options import MOST_POINTS, ReadOptions
from labkit.files.units import format_band, format_frequency

_HIGHEST_HZ = 1e13
_LIKELY_ENDS_HZ = 1e3, 1.5e12  # no analyser's sweep ends outside these
_OVER_UNITY_DB = 1e-3  # more than rounding
_FEWEST_SPARSE_ROWS = 9
MOST_BLOCKS_NAMED = 8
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
    has_other_columns: bool = False
    has_other_ports: bool = False
    uncertainty: Reals | None = None
    shares_rows: bool = False  # with another trace, which has frequencies that this one lacks


def polar(s11: Complexes) -> tuple[Reals, Reals]:
    return to_db(np.abs(s11)), np.angle(s11, deg=True)


def says_simulated(comments: Iterable[str]) -> bool:
    return any(_SIMULATED.match(comment) for comment in comments)


def pick_block(count: int, options: ReadOptions, name: str, labels: Sequence[str] = ()) -> tuple[int, list[str]]:
    """The chosen block's index, and a warning if the choice was not the user's. `labels` name the first few."""
    if options.block is not None and options.block > count:
        raise InputError(f"{name} holds {count} block{'s' * (count > 1)} of data. Give --block {count} or lower.")
    if options.block is None and count > 1:
        listed = "; ".join(f"{number} is {label}" for number, label in enumerate(labels, 1))
        which = f": {listed}{'; ...' * (count > len(labels))}" * bool(labels)
        return 0, [f"{name} holds {count} blocks of data, and the first was read. Choose another with --block{which}."]
    return (options.block or 1) - 1, []


def finish(raw: RawTrace, name: str, rows: slice = slice(None)) -> Trace:
    """Check the values, and put them in rising frequency with each frequency once."""
    hz, db, lines = raw.hz[rows], raw.s11_db[rows], raw.lines[rows]
    if len(hz) > MOST_POINTS:
        raise too_many_points(name)
    phase = None if raw.phase_deg is None or not np.nan_to_num(raw.phase_deg[rows]).any() else raw.phase_deg[rows]
    warnings = list(raw.warnings)
    is_marker = np.isfinite(db) & (db < -1e30)  # instruments write ±9.9e37 for "no value"
    is_sound = np.isfinite(hz) & (db < 200) & ~is_marker & (True if phase is None else np.isfinite(phase))
    if not is_sound.all():
        warnings.append(_left_out(is_sound, hz, lines, name, raw.shares_rows))
        hz, db, lines, phase = hz[is_sound], db[is_sound], lines[is_sound], None if phase is None else phase[is_sound]
    db = np.maximum(db, FLOOR_DB)
    warnings += _check_band(hz, lines, raw, name)
    steps = np.diff(hz)
    if (steps < 0).any() and (steps > 0).any():
        line = lines[1 + max(np.argmax(steps < 0), np.argmax(steps > 0))]
        warnings.append(f"{name}, line {line}: the frequencies are out of order, and were sorted.")
    if not steps.all() and (restored := unrounded(hz)):
        hz, grain = restored
        warnings.append(
            f"{name}: the frequencies were rounded to {format_frequency(grain, digits=1)} on saving, and were spread "
            "evenly again. Save them with more digits to be sure."
        )
    if not (steps > 0).all():
        count = len(hz)
        hz, db, phase = _merged(hz, db, phase)
        if count > len(hz):
            warnings.append(f"{name}: {count - len(hz)} repeated frequencies were averaged.")
    warnings += value_warnings(hz, db, name, raw.has_other_ports)
    details, uncertainty = (("Read as", raw.read_as),), _uncertainty_at(hz, raw, rows)
    return Trace(hz, db, phase, raw.reference_ohm, name, raw.simulated, details, tuple(warnings), uncertainty)


def _uncertainty_at(hz: Reals, raw: RawTrace, rows: slice) -> Reals | None:
    if raw.uncertainty is None:
        return None
    given_hz, given = raw.hz[rows], raw.uncertainty[rows]
    sound = np.flatnonzero(np.isfinite(given_hz) & np.isfinite(given) & (given >= 0))
    sound = sound[np.argsort(given_hz[sound])]
    return np.interp(hz, given_hz[sound], given[sound]) if len(sound) else None


def _left_out(is_sound: NDArray[np.bool_], hz: Reals, lines: NDArray[np.int64], name: str, shares_rows: bool) -> str:
    """The warning for rows without a value. Too many, scattered through the sweep, are refused."""
    bad, kept = lines[~is_sound], np.flatnonzero(is_sound)
    if len(bad) == 1 and not is_sound[0] and hz[0] == 0 and len(kept):  # field solvers leave DC undefined
        return f"{name}, line {bad[0]}: there is no value at 0 Hz, so that row was left out."
    is_unbroken = len(kept) >= 20 and kept[-1] - kept[0] < len(kept)
    problem = f"{name}, line {bad[0]}: a value is missing, impossible or no number"
    if len(kept) < 4 * len(bad) and not is_unbroken:
        if len(kept) >= _FEWEST_SPARSE_ROWS and (shares_rows or np.ptp(np.diff(kept)) == 0):
            return f"{name}: this trace has values in only {len(kept)} of the {len(lines)} rows, and those were read."
        raise InputError(f"{problem}, in {len(bad)} of {len(lines)} rows. Mend or delete them.")
    if len(bad) == 1:
        return f"{problem}, so that row was left out."
    listed = ", ".join(map(str, bad[1:6])) + ", ..." * (len(bad) > 6)
    return f"{problem}, so that row was left out, with {len(bad) - 1} more like it (line {listed})."


def _check_band(hz: Reals, lines: NDArray[np.int64], raw: RawTrace, name: str) -> list[str]:
    low, high = hz.min(), hz.max()
    cure = " If that is the wrong column, give --frequency-column." * raw.has_other_columns
    if low < 0:
        cure = cure or " Export S11 against frequency."
        raise InputError(f"{name}, line {lines[np.argmin(hz)]}: a negative frequency.{cure}")
    if high > _HIGHEST_HZ:
        raise InputError(f"{name}, line {lines[np.argmax(hz)]}: {high:g} Hz is not radio. Give the unit with --unit.")
    if len(hz) > 3 and low == high:
        raise InputError(
            f"{name} holds no frequency trace: all {len(hz)} rows are at {format_frequency(high)}. It is a zero-span "
            "sweep, or its frequencies were rounded on saving. Set a span, and save it with all its digits."
        )
    doubt = f"{name}: the sweep ends at {high:g} Hz. If the file's unit is wrong, give --unit."
    return [doubt] * (not _LIKELY_ENDS_HZ[0] <= high <= _LIKELY_ENDS_HZ[1])


def _merged(hz: Reals, db: Reals, phase: Reals | None) -> tuple[Reals, Reals, Reals | None]:
    unique, first, place, counts = np.unique(hz, return_index=True, return_inverse=True, return_counts=True)
    mean_db = np.where(counts > 1, to_db(np.bincount(place, 10 ** (db / 20)) / counts), db[first])
    if phase is None:
        return unique, mean_db, None
    turn = np.radians(phase)
    mean_phase = np.degrees(np.arctan2(np.bincount(place, np.sin(turn)), np.bincount(place, np.cos(turn))))
    return unique, mean_db, np.where(counts > 1, mean_phase, phase[first])


def value_warnings(hz: Reals, db: Reals, name: str, has_other_ports: bool = False) -> list[str]:
    if len(db) > 2 and np.ptp(db) == 0 and (db[0] < -100 or db[0] == 0):
        cure = "try another --port" if has_other_ports else "measure S11, and save it again"
        return [f"{name}: every value is {db[0]:g} dB, a filler. This reflection was not measured: {cure}."]
    over = db > 0
    if db.max() > _OVER_UNITY_DB:
        is_gross = over.mean() > 0.5 or db.max() > 6
        cure = "check the calibration" + ", and that the values are what the file says they are" * bool(is_gross)
        return [
            f"{name}: |S11| exceeds 1 at {over.sum()} points from {format_band(hz[over][0], hz[over][-1])}, "
            f"by up to {db.max():.2g} dB. No passive antenna does that: {cure}."
        ]
    return []
