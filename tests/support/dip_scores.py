"""Scoring the detector against a clean trace's own minima and poles, which are found without it."""

import warnings
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.interpolate import AAA, CubicSpline
from scipy.signal import find_peaks

from analysis.trace import Trace


class Feature(NamedTuple):
    """`kind` is "clear", "faint", "shoulder", or "slight" for what need not be found but is no invention."""

    kind: str
    hz: float
    half_width: float
    q: float | None


class Case(NamedTuple):
    name: str
    trace: Trace
    truth: list[Feature]


def features_of(clean: Trace) -> list[Feature]:
    """Minima of the interpolated curve. Each takes the Q of the complex S11's pole that plainly belongs to it."""
    hz = np.linspace(*clean.frequency_hz[[0, -1]], 40001)
    size = np.abs(CubicSpline(clean.frequency_hz, clean.s11)(hz))
    poles, features = _poles(clean), []
    places, found = find_peaks(-size, prominence=0.002, width=0)
    for place, rise, width in zip(places, found["prominences"], found["widths"], strict=True):
        rise_db, at = 20 * np.log10(1 + rise / size[place]), hz[place]
        near = sorted((pole for pole in poles if abs(pole[0] - at) < 1.2 * pole[1]), key=lambda pole: pole[1])
        kind = "clear" if rise > 0.15 else "faint" if rise > 0.05 or (rise_db > 3 and rise > 0.02) else "slight"
        q = near[0][0] / near[0][1] / 2 if len(near) == 1 else None
        features.append(Feature(kind, at, width * (hz[1] - hz[0]) / 2, q))
        poles = [pole for pole in poles if pole not in near[:1]]
    return features + _shoulders(hz, size) + [Feature("slight", at, half_width, None) for at, half_width in poles]


def _shoulders(hz: np.ndarray, size: np.ndarray) -> list[Feature]:
    """Where a flank eases to under a third of its slope and steepens again, and that is worth 0.03 in |Γ|."""
    slope, found = np.gradient(size), []
    for sign in (1, -1):
        places, peak = find_peaks(-sign * slope, prominence=0, width=0)
        for place, easing, width in zip(places, peak["prominences"], peak["widths"], strict=True):
            if sign * slope[place] > 0 and easing * width > 0.01:
                kind = "shoulder" if easing > 2 * abs(slope[place]) and easing * width > 0.03 else "slight"
                # The resonance lies a little up the flank.
                found.append(
                    Feature(kind, hz[place] + sign * width * (hz[1] - hz[0]) / 2, width * (hz[1] - hz[0]), None)
                )
    return found


def _poles(clean: Trace) -> list[tuple[float, float]]:
    """The centre and half width of each."""
    every = slice(None, None, max(len(clean) // 400, 1))
    scale = clean.frequency_hz[-1]
    with warnings.catch_warnings(action="ignore"):
        rational = AAA(clean.frequency_hz[every] / scale, clean.s11[every], rtol=2e-3, max_terms=40)
    return [
        (pole.real * scale, pole.imag * scale)
        for pole, residue in zip(rational.poles(), rational.residues(), strict=True)
        if 0 < pole.imag < pole.real / 5 and abs(residue) > 0.03 * pole.imag
    ]


def resampled(clean: Trace, points: int, low: float = 0.0, high: float = 1.0) -> Trace:
    hz = clean.frequency_hz[0] + np.ptp(clean.frequency_hz) * np.linspace(low, high, points)
    return Trace.from_complex(hz, CubicSpline(clean.frequency_hz, clean.s11)(hz))


def through_a_bench(clean: Trace, seed: int, ripple: float) -> Trace:
    """Behind a lossy cable, with a stray reflection and a source mismatch of up to `ripple` each, and noise."""
    rng = np.random.default_rng(seed)
    trace = resampled(clean, int(rng.choice([201, 401, 801, 1601])))
    hz, count = trace.frequency_hz, len(trace)
    along = (hz - hz[0]) / np.ptp(hz)
    turns = np.exp(rng.uniform(np.log(3), np.log(min(60, count / 8))))
    gamma = trace.s11 * 10 ** (-rng.uniform(0, 2) * np.sqrt(hz / hz[-1]) / 20) * np.exp(-2j * np.pi * turns * along)
    stray, mismatch = ripple * rng.random(2) * np.exp(2j * np.pi * rng.random(2))
    mismatch = mismatch * hz / hz[-1] * np.exp(-2j * np.pi * turns * rng.choice([0, rng.uniform(0, 0.6)]) * along)
    read = stray + gamma / (1 - mismatch * gamma)
    read = read * 10 ** (rng.normal(0, rng.uniform(0.005, 0.05), count) / 20)
    read = read + rng.uniform(0, 0.002) * (rng.normal(size=count) + 1j * rng.normal(size=count))
    measured = Trace.from_complex(hz, read)
    return measured if seed % 2 else Trace(hz, measured.s11_db)


def bare_cable(seed: int) -> Trace:
    """An open cable whose ripple grows along the band, with a second, weaker reflection. It has no dip."""
    rng = np.random.default_rng(seed)
    along = np.linspace(0, 1, int(rng.choice([201, 401, 801, 1601])))
    turns = np.exp(rng.uniform(np.log(3), np.log(len(along) / 10)))
    stray = rng.uniform(0.005, 0.08) * (1 + rng.uniform(0, 2) * along) / 2
    waves = np.exp(2j * np.pi * (np.outer([turns, turns * rng.uniform(0.2, 0.9)], along) + rng.random((2, 1))))
    read = 10 ** (-rng.uniform(0, 4) * np.sqrt(0.2 + along) / 20) + stray * (waves[0] + rng.uniform(0, 0.4) * waves[1])
    return Trace(1e9 + 4e9 * along, 20 * np.log10(np.abs(read)) + rng.normal(0, rng.uniform(0.005, 0.05), len(along)))


def paired(case: Case, dips: Iterable) -> tuple[dict[Feature, object], list]:
    """Each feature's dip, nearest pairs first, and the dips that are left over."""
    left, pairs = list(dips), {}
    step = np.ptp(case.trace.frequency_hz) / len(case.trace)
    distances = sorted(
        (abs(dip.frequency_hz - feature.hz) + feature.half_width / 2 * (feature.kind == "slight"), feature, place)
        for feature in case.truth
        for place, dip in enumerate(left)
        if abs(dip.frequency_hz - feature.hz) < max(feature.half_width, step, 0.01 * feature.hz)
    )
    for _, feature, place in distances:
        if feature not in pairs and left[place] is not None:
            pairs[feature], left[place] = left[place], None
    return pairs, [dip for dip in left if dip is not None]


def scores(cases: list[Case], dips_of_each: list[Iterable]) -> dict[str, float]:
    """A figure is left out where the cases hold nothing to measure it by."""
    total, found, errors, invented = Counter(), Counter(), defaultdict(list), 0
    for case, dips in zip(cases, dips_of_each, strict=True):
        pairs, extra = paired(case, dips)
        invented += len(extra)
        total.update(feature.kind for feature in case.truth)
        found.update(feature.kind for feature in pairs)
        for feature, dip in pairs.items():
            if feature.kind in ("clear", "faint"):
                errors["hz"].append(abs(dip.frequency_hz / feature.hz - 1))
                errors["sigmas"].append(abs(dip.frequency_hz - feature.hz) / dip.frequency_sigma_hz)
                errors["has q"].append(dip.loaded_q is not None)
                if feature.q and dip.loaded_q:
                    errors["q"].append(abs(dip.loaded_q / feature.q - 1))
                    errors["q sigmas"].append(abs(dip.loaded_q - feature.q) / dip.loaded_q_sigma)
    figures = {
        f"{kind} found, % of {total[kind]}": 100 * found[kind] / total[kind]
        for kind in ("clear", "faint", "shoulder")
        if total[kind]
    } | {"invented in 100 traces": 100 * invented / len(cases)}
    if not errors["q"]:
        return figures
    return figures | {
        "frequency error, median %": 100 * np.median(errors["hz"]),
        "frequency error, 95th centile %": 100 * np.quantile(errors["hz"], 0.95),
        "frequency within 1 sigma, %": 100 * np.mean(np.less(errors["sigmas"], 1)),
        "frequency within 2 sigma, %": 100 * np.mean(np.less(errors["sigmas"], 2)),
        "with a Q, %": 100 * np.mean(errors["has q"]),
        "Q error, median %": 100 * np.median(errors["q"]),
        "Q error, 90th centile %": 100 * np.quantile(errors["q"], 0.9),
        "Q within 2 sigma, %": 100 * np.mean(np.less(errors["q sigmas"], 2)),
    }
