"""Random patches with a planted fault, solved on triangles and seen through a poor bench.

The verdict judges plain rectangles with the rooftop solver, so these traces come from the other one.
"""

import math

import numpy as np
from scipy.signal import find_peaks

from analysis.antenna import Antenna, LineFeed, ProbeFeed, Rectangle, Substrate
from analysis.constants import REFERENCE_OHM, SPEED_OF_LIGHT
from analysis.fed.naming import labels_by_shares
from analysis.trace import Trace
from analysis.triangles.response import FedOutline
from analysis.variation import value_of, varied
from labkit.identify.dips import dips
from labkit.studies.validation.verdicts import NO_FAULT, Pair

# Permittivity, loss tangent, thickness, and the width of a 50 Ω line.
_BOARDS = (
    (4.4, 0.02, 1.6e-3, 3.0e-3),
    (4.3, 0.018, 0.8e-3, 1.5e-3),
    (3.55, 0.0027, 1.524e-3, 3.4e-3),
    (2.2, 0.001, 1.575e-3, 4.8e-3),
    (2.94, 0.0012, 0.762e-3, 1.9e-3),
    (6.15, 0.002, 1.27e-3, 1.9e-3),
    (9.8, 0.002, 1.27e-3, 1.2e-3),
)
FAULTS = (NO_FAULT, "permittivity", "length", "width", "swapped", "feed_offset", "loss_tangent", "units")


def drawing(rng: np.random.Generator) -> tuple[Antenna, float]:
    """And about where its WL01 lies."""
    permittivity, loss, thickness, line = _BOARDS[rng.integers(len(_BOARDS))]
    hz = math.exp(rng.uniform(math.log(1.5e9), math.log(6e9 * (2.2 / permittivity) ** 0.25)))
    length = SPEED_OF_LIGHT / (2 * hz * math.sqrt(permittivity)) - 0.6 * thickness
    feeds = (
        LineFeed(line, rng.uniform(0.3, 0.7) * length, 0, rng.uniform(0.2, 0.33) * length, line / 3),
        LineFeed(line, rng.uniform(0.3, 0.7) * length),
        ProbeFeed(0, -rng.uniform(0.13, 0.24) * length, 1.27e-3),
    )
    patch = Rectangle(rng.uniform(1.15, 1.65) * length, length)
    return Antenna(Substrate(permittivity, thickness, None, loss), patch, feeds[rng.choice([0, 0, 1, 2, 2])]), hz


def planted(seed: int) -> tuple[Pair, dict[float, str]]:
    """With the frequency and label of each dip of the clean trace. Some sweeps hold WL01 alone."""
    rng, fault = np.random.default_rng(seed), FAULTS[seed % len(FAULTS)]
    drawn, hz = drawing(rng)
    built, sign, patch = drawn, rng.choice([-1, 1]), drawn.patch
    key, value = {
        "permittivity": ("substrate.permittivity", drawn.substrate.permittivity * (1 + sign * rng.uniform(0.06, 0.12))),
        "length": ("patch.length", patch.length * (1 + sign * rng.uniform(0.03, 0.06))),
        "width": ("patch.width", patch.width * (1 + sign * rng.uniform(0.03, 0.06))),
        "loss_tangent": ("substrate.loss_tangent", drawn.substrate.loss_tangent + rng.uniform(0.012, 0.025)),
        "feed_offset": (
            "feed.offset" if isinstance(drawn.feed, LineFeed) else "feed.x",
            rng.uniform(0.05, 0.12) * patch.width,
        ),
    }.get(fault, ("", None))
    if value is not None:
        built = varied(drawn, {key: value})
    elif fault == "swapped":
        drawn = varied(drawn, {"patch.width": patch.length, "patch.length": patch.width})
    elif fault == "units":
        drawn = varied(drawn, {"substrate.thickness": 0.0254 * value_of(drawn, "substrate.thickness")})
    is_narrow = fault in (NO_FAULT, "permittivity", "loss_tangent") and rng.random() < 0.6
    low, high = hz * np.array((0.85, 1.15) if is_narrow else (0.6, rng.uniform(1.9, 2.3)))
    solution = FedOutline(built, low, high).response()
    sweep = np.linspace(low, high, rng.choice([401, 801, 1601]))
    clean = solution.s11(sweep)
    minima = [float(one) for one in sweep[find_peaks(-np.abs(clean), prominence=0.01)[0]]]
    names = labels_by_shares(solution.shares(minima)) if minima else []
    name = f"{seed} {fault} {'narrow' if is_narrow else 'wide'}"
    pair = Pair(name, str(seed), drawn, dips(_on_a_bench(sweep, clean, rng)), fault, value)
    return pair, {at: label for at, label in zip(minima, names, strict=True) if label}


def _on_a_bench(hz: np.ndarray, s11: np.ndarray, rng: np.random.Generator) -> Trace:
    """A connector's inductance, a lossy cable, a stray reflection and noise. Half of the traces keep their phase."""
    impedance = REFERENCE_OHM * (1 + s11) / (1 - s11) + 2j * np.pi * hz * rng.uniform(0, 0.3e-9)
    s11 = (impedance - REFERENCE_OHM) / (impedance + REFERENCE_OHM)
    s11 = (
        s11 * 10 ** (-rng.uniform(0, 1.5) * np.sqrt(hz / hz[-1]) / 20) * np.exp(-2j * np.pi * hz * rng.uniform(0, 5e-9))
    )
    s11 = s11 + rng.uniform(0, 0.02) * np.exp(2j * np.pi * rng.random())
    s11 = s11 + rng.uniform(0, 0.003) * (rng.normal(size=len(hz)) + 1j * rng.normal(size=len(hz)))
    trace = Trace.from_complex(hz, s11)
    return trace if rng.random() < 0.5 else Trace(hz, trace.s11_db)
