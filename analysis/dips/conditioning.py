"""Readying a trace for fitting: its noise measured, its spikes and steps taken out, its length bounded."""

from dataclasses import dataclass

import numpy as np

from analysis.arrays import Reals
from analysis.constants import MAD_TO_SIGMA
from analysis.dips.dip import Artefact
from analysis.dips.sliding import sliding_median
from analysis.trace import Trace, to_db

_MOST_BLOCKS = 3000
_EXACT = 2e-4  # sixth differences that a noise of 0.00015 dB would exceed
_SMALLEST_GLITCH = 0.012  # in |Γ| over the top of the trace


@dataclass(frozen=True)
class Curve:
    """|Γ| over the top of the trace, so that cable loss does not matter, with each sample's noise.

    `top` is the |Γ| that a level of 1 stands for. A curve `is_exact` if it has no noise at all, as from a solver.
    """

    hz: Reals
    level: Reals
    noise: Reals
    top: float
    is_exact: bool

    @property
    def span(self) -> float:
        return float(self.hz[-1] - self.hz[0])

    def between(self, low: float, high: float) -> slice:
        return slice(int(self.hz.searchsorted(low)), int(self.hz.searchsorted(high, "right")))

    def step_at(self, hz: float) -> float:
        place = min(max(int(self.hz.searchsorted(hz)), 1), len(self.hz) - 1)
        return float(self.hz[place] - self.hz[place - 1])


def condition(trace: Trace) -> tuple[Curve, list[Artefact]]:
    hz, top_db = trace.frequency_hz, float(np.quantile(trace.s11_db, 0.95))
    magnitude = 10 ** (np.minimum(trace.s11_db - top_db, 20) / 20)
    noise = _noise(magnitude)
    artefacts = _remove_spikes(hz, magnitude, noise) + _remove_steps(hz, magnitude, noise)
    if len(hz) > 1.5 * _MOST_BLOCKS:
        hz, magnitude = _averaged(hz, magnitude, noise)
    is_exact = bool(np.quantile(np.abs(np.diff(magnitude, 6)), 0.3) < _EXACT)
    noise = np.full_like(hz, 1e-7) if is_exact else _noise(magnitude, 0.4)
    return Curve(hz, magnitude, noise, 10 ** (top_db / 20), is_exact), artefacts


def _noise(level: Reals, least_share: float = 1.0) -> Reals:
    """From third differences, which a smooth curve hardly has: the median here, or a share of the overall one."""
    rough = np.abs(np.diff(level, 3)) * MAD_TO_SIGMA / np.sqrt(20)
    overall = float(np.median(rough))
    local = sliding_median(rough, 61, every=6) if len(rough) > 122 else np.zeros_like(rough)
    return np.pad(np.maximum(local, max(overall * (least_share if local.any() else 1), 1e-7)), (1, 2), mode="edge")


def _remove_spikes(hz: Reals, level: Reals, noise: Reals) -> list[Artefact]:
    """One or two samples far off the line, with neighbours that know nothing of them. Mends `level` in place."""
    found = []
    for width in (1, 2):
        first = np.arange(2, len(level) - width - 1)
        last = first + width - 1
        beside = (level[first - 1] + level[last + 1]) / 2
        size = (level[first] + level[last]) / 2 - beside
        skirt = beside - (level[first - 2] + level[last + 2]) / 2
        slope = (level[last + 2] - level[first - 2]) * (width + 1) / (width + 3)
        lopsided = np.abs(level[last + 1] - level[first - 1] - slope) + np.abs(level[last] - level[first]) / 4
        allowance = 2.5 * noise[first]
        is_spike = (
            (np.abs(size) > np.maximum(7 * noise[first], _SMALLEST_GLITCH))
            & (np.abs(skirt) < 0.08 * np.abs(size) + allowance)
            & (np.abs(skirt) < 0.25 * np.abs(size))
            & (lopsided < 0.3 * np.abs(size) + allowance)
        )
        for start in first[is_spike]:
            if _has_skirts(level, start, width, float(noise[start])):
                continue
            ends, inside = [start - 1, start + width], slice(start, start + width)
            mended = np.interp(hz[inside], hz[ends], level[ends])
            size_db = float(np.mean(to_db(level[inside]) - to_db(mended)))
            found.append(Artefact("unresolved" if size_db < 0 else "spike", float(hz[inside].mean()), size_db))
            level[inside] = mended
    return found


def _has_skirts(level: Reals, start: int, width: int, noise: float) -> bool:
    """A resonance narrower than the sweep's step still pulls both its neighbours down, unlike a bad reading."""
    if start < 3 or start + width + 3 > len(level):
        return False
    left, right = level[start - 3 : start][::-1], level[start + width : start + width + 3]
    near, middle, far = (left + right) / 2
    size = near - level[start : start + width].mean()
    skirt = middle - near - 0.6 * max(far - middle, 0)  # less what the bowl of a broad dip would give
    is_even = min(left[1] - left[0], right[1] - right[0]) > 0
    return bool(size > 0 and is_even and skirt > max(4 * noise, 0.015 * size))


def _remove_steps(hz: Reals, level: Reals, noise: Reals) -> list[Artefact]:
    """A jump between two samples, with the same slope before and after. Mends `level` in place."""
    gaps = np.diff(hz)
    slopes = np.diff(level) / gaps
    jump = (slopes - sliding_median(slopes, 7)) * gaps
    padded = np.abs(np.pad(jump, 2))
    around = np.max([padded[:-4], padded[1:-3], padded[3:-1], padded[4:]], axis=0)
    is_step = (np.abs(jump) > np.maximum(9 * noise[1:], _SMALLEST_GLITCH)) & (around < 0.3 * np.abs(jump))
    if is_step.any():
        is_step &= gaps < 3 * sliding_median(gaps, 7)
    is_step[:2] = is_step[-2:] = False
    ratio = np.where(is_step, np.clip(level[1:] / np.maximum(level[1:] - jump, 1e-9), 0.5, 2), 1.0)
    level[1:] /= np.exp(np.clip(np.cumsum(np.log(ratio)), -2, 2))
    return [Artefact("step", float(hz[at] + hz[at + 1]) / 2, float(to_db(ratio[at]))) for at in np.flatnonzero(is_step)]


def _averaged(hz: Reals, level: Reals, noise: Reals) -> tuple[Reals, Reals]:
    """Means over blocks. A block that holds a narrow feature is cut finer, so that a high Q survives."""
    size = -(-len(hz) // _MOST_BLOCKS)
    starts = np.arange(0, len(hz), size)
    swing = np.maximum.reduceat(level, starts) - np.minimum.reduceat(level, starts) - 8 * noise[starts]
    busiest = np.argsort(swing)[-40:]
    busiest = busiest[swing[busiest] > 0.03]
    finer = np.concatenate((busiest - 1, busiest, busiest + 1))[:, None] * size + np.arange(0, size, -(-size // 96))
    starts = np.union1d(starts, finer[(finer >= 0) & (finer < len(hz))])
    counts = np.diff(starts, append=len(hz))
    return np.add.reduceat(hz, starts) / counts, np.add.reduceat(level, starts) / counts
