"""The worst match in a band, against a limit."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from analysis.arrays import Reals
from analysis.dips.datasheet import vswr_of
from analysis.trace import Trace, to_db
from labkit.errors import InputError
from labkit.files.units import FREQUENCY, RATIO, format_band, format_frequency, to_si, with_unit_of

BandLike = str | Sequence[float | str]
"""Text such as "2.4GHz:2.4835GHz", or a pair of frequencies."""

_ROUNDING = 1e-9  # a sweep that ends this close to the band's edge, as a share of it, covers it
_FEW_READINGS = 5


@dataclass(frozen=True)
class BandCheck:
    """`passed` is None without a limit. A band that is not `covered` never passes; its worst is of the part swept.

    `return_loss_range_db` is the least and the most that the bench's own error allows the worst to be, where known.
    """

    low_hz: float
    high_hz: float
    covered: bool
    points: int
    worst_return_loss_db: float | None
    worst_hz: float | None
    vswr: float | None
    return_loss_range_db: tuple[float, float | None] | None
    min_return_loss_db: float | None
    passed: bool | None

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    def worst_text(self) -> str:
        """9.96 dB must not read as "10.0 dB" beside a failed limit of 10 dB."""
        worst, limit = self.worst_return_loss_db, self.min_return_loss_db
        if worst is None:
            return ""
        decimals = next((n for n in (1, 2, 3) if limit is None or (round(worst, n) < limit) == (worst < limit)), 4)
        return f"{worst:z.{decimals}f} dB"

    def sentence(self) -> str:
        verdict = {None: "", True: "PASS: ", False: "FAIL: "}[self.passed]
        band, limit = format_band(self.low_hz, self.high_hz), self.min_return_loss_db
        if self.worst_return_loss_db is None or self.worst_hz is None:
            return f"{verdict}The sweep has no reading from {band}. Sweep that band."
        figures = f"the worst return loss is {self.worst_text()}, at {format_frequency(self.worst_hz, digits=5)}"
        figures += f" (VSWR {self.vswr:.2f})." if self.vswr else "."
        if self.covered:
            words = [f"{verdict}From {band} {figures}"]
        else:
            words = [f"{verdict}The sweep covers only part of {band}, so sweep all of it. In that part {figures}"]
        if limit is not None:
            words.append(f"The limit is {limit:g} dB.")
        if limit is not None and self.return_loss_range_db:
            least, most = self.return_loss_range_db
            if least < limit <= (math.inf if most is None else most):
                allowed = f"{least:z.1f} dB or more" if most is None else f"{least:z.1f} to {most:z.1f} dB"
                words.append(f"That is within the bench's own error, which allows {allowed}.")
        if self.points < _FEW_READINGS:
            words.append(f"The band holds only {self.points} of the sweep's points: use more.")
        return " ".join(words)


def band_edges(band: BandLike) -> tuple[float, float]:
    try:
        low, high = band.split(":") if isinstance(band, str) else band
    except (TypeError, ValueError):
        raise InputError('A band is two frequencies, such as "2.4GHz:2.4835GHz" or (2.4e9, 2.4835e9).') from None
    if isinstance(low, str) and isinstance(high, str):
        low = with_unit_of(low.strip(), high)
    low_hz, high_hz = to_si(low, FREQUENCY), to_si(high, FREQUENCY)
    if not 0 < low_hz < high_hz:
        raise InputError(f'{low} to {high} is no band. Give the lower frequency first, such as "2.4GHz:2.4835GHz".')
    return low_hz, high_hz


def return_loss_limit(limit: float | str) -> float:
    db = to_si(limit, RATIO)
    if db <= 0:
        raise InputError(f'A return loss is positive. For S11 under {db or -10:g} dB, write "{-db or 10:g}dB".')
    return db


def optional_check(trace: Trace, band: BandLike | None, limit: float | str | None) -> BandCheck | None:
    """For a function whose `band` and `min_return_loss` may both be left out."""
    if band is None and limit is not None:
        raise InputError('min_return_loss needs the band that it holds for, such as band="2.4GHz:2.4835GHz".')
    return None if band is None else check_band(trace, band, limit)


def check_band(trace: Trace, band: BandLike, limit: float | str | None = None) -> BandCheck:
    """The worst of the readings in the band and of its two edges, which are interpolated."""
    low, high = band_edges(band)
    limit_db = None if limit is None else return_loss_limit(limit)
    hz = trace.frequency_hz
    inside = hz[(hz >= low * (1 - _ROUNDING)) & (hz <= high * (1 + _ROUNDING))]
    if not len(inside):
        return BandCheck(low, high, False, 0, None, None, None, None, limit_db, None if limit is None else False)
    swept_edges = [edge for edge in (low, high) if _is_swept(hz, edge, edge, high - low)]
    places = np.concatenate((inside, swept_edges))
    size = np.interp(places, hz, trace.magnitude)
    worst = int(np.argmax(size))
    loss = assured = _return_loss(size[worst])
    allowed = None
    if trace.uncertainty is not None:
        error = np.interp(places, hz, trace.uncertainty)
        least, most = _return_loss(np.max(size + error)), np.max(size - error)
        allowed = least, _return_loss(most) if most > 0 else None
        assured = loss if most > 0 else least  # a reading deeper than the bench resolves proves only so much
    covered = _is_swept(hz, low, high, high - low)
    passed = None if limit_db is None else covered and assured >= limit_db - 1e-9
    return BandCheck(
        low, high, covered, len(inside), loss, float(places[worst]), vswr_of(-loss), allowed, limit_db, passed
    )


def _return_loss(size: float) -> float:
    return -float(to_db(np.array(size)))


def _is_swept(hz: Reals, low: float, high: float, width: float) -> bool:
    """Whether the sweep reaches both ends, with no gap between two of its segments that matters in a band so wide."""
    if hz[0] > low * (1 + _ROUNDING) or hz[-1] < high * (1 - _ROUNDING):
        return False
    steps = np.diff(hz)
    if len(steps) < 2:
        return True
    beside = np.pad(steps, 1, mode="reflect")
    is_gap = (steps > 5 * np.maximum(beside[:-2], beside[2:])) & (steps > width / 10)
    return not np.any(is_gap & (hz[1:] > low) & (hz[:-1] < high))
