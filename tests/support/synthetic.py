"""Seeded traces with known resonances, built from complex reflections and not from the detector's model."""

from typing import NamedTuple

import numpy as np

from analysis.trace import Trace

RIPPLE_KINDS = ("complex", "added", "scaled")


class Truth(NamedTuple):
    frequency_hz: float
    q: float
    over_coupled: bool


def resonator(hz, centre, q, floor):
    """A negative floor is an over-coupled resonance."""
    x = 2 * q * (hz - centre) / centre
    return (floor + 1j * x) / (1 + 1j * x)


def five_dips(seed, points=1601, ripple_kind=None, closest=1.0):
    """Five dips of Q 20 to 70 and 3 to 22 dB, at least `closest` mean line widths apart, behind a lossy cable."""
    rng = np.random.default_rng(seed)
    hz = np.linspace(2e9, 10e9, points)
    while True:
        centres, qs = np.sort(rng.uniform(2.4e9, 9.5e9, 5)), rng.uniform(20, 70, 5)
        widths = centres / qs
        if (np.diff(centres) > closest * (widths[1:] + widths[:-1]) / 2).all():
            break
    floors = 10 ** (-rng.uniform(3, 22, 5) / 20) * rng.choice([-1, 1], 5)
    gamma = np.prod([resonator(hz, *dip) for dip in zip(centres, qs, floors, strict=True)], axis=0)
    lowest = [_lowest_near(centre, width, centres, qs, floors) for centre, width in zip(centres, widths, strict=True)]
    gamma *= 10 ** (-rng.uniform(0, 2) * np.sqrt(hz / hz[-1]) / 20)
    ripple = rng.uniform(0, 0.025) * np.exp(2j * np.pi * (hz * rng.uniform(0.5e-9, 8e-9) + rng.random()))
    size = {
        "complex": np.abs(gamma + ripple),
        "added": np.abs(np.abs(gamma) + ripple.real),
        "scaled": np.abs(gamma) * (1 + ripple.real),
    }[ripple_kind or RIPPLE_KINDS[seed % 3]]
    trace = Trace(hz, 20 * np.log10(size) + rng.normal(0, 0.04, points))
    return trace, [Truth(*dip) for dip in zip(lowest, qs, floors < 0, strict=True)]


def _lowest_near(centre, width, *dips):
    """A neighbour's flank moves the lowest point off the resonance. A shoulder has none, and keeps its centre."""
    hz = centre + width * np.linspace(-0.3, 0.3, 3001)
    place = np.argmin(np.abs(np.prod([resonator(hz, *dip) for dip in zip(*dips, strict=True)], axis=0)))
    return hz[place] if 0 < place < len(hz) - 1 else centre


def score(cases, detect):
    """Share found, false dips a trace, median Q error, and how often the error bars cover the truth."""
    pairs, total, false = [], 0, 0
    for trace, truths in cases:
        dips = list(detect(trace).dips)
        total += len(truths)
        for truth in truths:
            dip = min(dips, key=lambda dip: abs(dip.frequency_hz - truth.frequency_hz), default=None)
            if dip and abs(dip.frequency_hz / truth.frequency_hz - 1) < 0.25 / truth.q:
                dips.remove(dip)
                pairs.append((dip, truth))
        false += len(dips)
    fitted = [(dip, truth) for dip, truth in pairs if dip.loaded_q]
    z_f = np.array([abs(dip.frequency_hz - truth.frequency_hz) / dip.frequency_sigma_hz for dip, truth in fitted])
    z_q = np.array([abs(dip.loaded_q - truth.q) / dip.loaded_q_sigma for dip, truth in fitted])
    return {
        "found": len(pairs) / total,
        "false_per_trace": false / len(cases),
        "median_q_error": np.median([abs(dip.loaded_q / truth.q - 1) if dip.loaded_q else 1 for dip, truth in pairs]),
        "frequency_in_1_sigma": np.mean(z_f < 1),
        "frequency_in_2_sigma": np.mean(z_f < 2),
        "q_in_1_sigma": np.mean(z_q < 1),
        "q_in_2_sigma": np.mean(z_q < 2),
    }
