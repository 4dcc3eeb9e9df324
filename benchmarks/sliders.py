"""The sliders' dips against fresh solutions, at the ends of their ranges and at random places within."""

import itertools
import math
import sys
import warnings
from pathlib import Path

import numpy as np
from scipy.signal import find_peaks

import labkit
from analysis.antenna import Antenna
from analysis.arrays import Reals
from analysis.fed.model import fed_model
from analysis.modes.predict import lowest_hz
from analysis.variation import value_of, varied
from analysis.verdict.sliders import sliders_for
from analysis.verdict.sliding import s11_with
from labkit.bench.simulation import DEMO_ANTENNA


def dips_in(hz: Reals, magnitude: Reals, prominence_db: float) -> Reals:
    return hz[find_peaks(-20 * np.log10(magnitude), prominence=prominence_db)[0]]


def errors(antenna: Antenna, top: float, random: int = 10) -> list[float]:
    """In per cent, for each dip that stands out by 3 dB, up to `top` times the lowest resonance."""
    band, rng = (0.8 * lowest_hz(antenna), top * lowest_hz(antenna)), np.random.default_rng(0)
    sliders = sliders_for(antenna, band)
    assert sliders is not None
    near, board, found = sliders.near, antenna.substrate, []
    hz = np.geomspace(band[0], min(band[1], near.model.band_hz[1] / 1.1), 20001)
    for u, *sides in [*itertools.product((-1, 1), repeat=3), *rng.uniform(-1, 1, (random, 3))]:
        steps = zip(sliders.sides, sides, strict=False)
        values = {key: value_of(antenna, key) * math.exp(sliders.reach * step) for key, step in steps}
        values["substrate.permittivity"] = max(board.permittivity * math.exp(sliders.permittivity_reach * u), 1)
        values["substrate.loss_tangent"] = rng.uniform(0, max(2 * board.loss_tangent, 0.01))
        other = varied(antenna, values)
        slid = dips_in(hz, np.abs(s11_with(near, sliders.lines(other), hz)), 0.1)
        fresh = dips_in(hz, np.abs(fed_model(other, *near.model.band_hz).s11(hz)), 3)
        found += [100 * float(np.abs(slid / one - 1).min()) for one in fresh]
    return found


if __name__ == "__main__":
    warnings.simplefilter("ignore", labkit.LabkitWarning)
    for file in [*map(Path, sys.argv[1:])] or [DEMO_ANTENNA]:
        misses = errors(labkit.load_antenna(file), 4.5 if file == DEMO_ANTENNA else 3)
        print(
            f"{file.name}: {len(misses)} dips, median {np.median(misses):.2f} %, worst {max(misses):.2f} %, "
            f"{sum(miss > 0.3 for miss in misses)} over 0.3 %"
        )
