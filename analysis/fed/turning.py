"""The axial ratio at broadside against frequency, for two modes at right angles, in five numbers.

The unwanted hand over the wanted one is `scale` (f − zero) / (f − pole), since the field is parallel to a + b f.
"""

import math
from typing import NamedTuple

import numpy as np

from analysis.arrays import Complexes, Reals
from analysis.fed.model import FedModel
from analysis.fed.radiation import broadside_field
from analysis.fullwave.ellipse import MOST_AXIAL_RATIO_DB, Hand, circular_parts


class Turning(NamedTuple):
    """The wave is purely of the wanted hand at the complex frequency `zero`, and purely of the other at `pole`."""

    zero: complex
    pole: complex
    scale: float

    @property
    def centre(self) -> complex:
        """The resonance of the mixture of the two modes that the feed does not drive: f + j f / 2Q."""
        return (self.zero + self.pole) / 2

    @property
    def coupling_hz(self) -> float:
        """Half the pair's split."""
        return abs(self.pole - self.zero) / 2


def axial_ratio_db(wrong_share: Reals) -> Reals:
    """From the unwanted hand's field over the wanted one's. Where that hand wins, the wave counts as linear."""
    ratio = (1 + wrong_share) / np.maximum(1 - wrong_share, 1e-9)
    return np.minimum(20 * np.log10(ratio), MOST_AXIAL_RATIO_DB)


def line_through(offsets: Reals, fields: Complexes) -> tuple[Complexes, Complexes, float]:
    """The a and b for which a + b × offset is parallel to each field, and the misfit."""
    ex, ey = (fields / np.linalg.norm(fields, axis=1, keepdims=True)).T
    _, weights, vectors = np.linalg.svd(np.column_stack((ey, -ex, offsets * ey, -offsets * ex)))
    return vectors[-1, :2].conj(), vectors[-1, 2:].conj(), float(weights[-1] / max(weights[-2], 1e-300))


def turning_near(model: FedModel, hz: float, hand: Hand) -> Turning:
    """Fitted about `hz`, and then twice more about the frequency at which the wave comes nearest to a circle."""
    reach, (low, high) = 0.004 * hz, model.band_hz
    for _ in range(3):
        hz, offsets = min(max(hz, low + reach), high - reach), np.linspace(-1, 1, 5)
        start, slope, _ = line_through(offsets, np.array([broadside_field(model, hz + reach * at) for at in offsets]))
        starts, slopes = (circular_parts(*part)[:: -1 if hand == "right" else 1] for part in (start, slope))
        zero, pole = (complex(hz - reach * first / second) for first, second in zip(starts, slopes, strict=True))
        found = Turning(zero, pole, float(abs(slopes[0] / slopes[1])))
        if not math.isfinite(abs(zero + pole)):
            break
        hz, reach = zero.real, float(np.clip(found.centre.imag / 2, 5e-4 * hz, 0.02 * hz))
    return found
