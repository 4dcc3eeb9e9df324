"""Two modes that radiate at right angles, found from the fed antenna's far field.

One feed drives one mixture of the two, and their split couples it to the other mixture, by κ. Whatever the feed line
does, the second's field over the first's is κ / (f − f0 − jg), where g = f0 / 2Q. So the wave is circular at the two
complex frequencies f0 + j(g ± κ), and on the real axis only if 2κ = f0 / Q. Where the feed drives both modes equally,
2κ is their split. This holds whether the trace shows two dips or one.
"""

from typing import NamedTuple

import numpy as np

from analysis.antenna import ProbeFeed
from analysis.arrays import Reals
from analysis.fed.model import FedModel
from analysis.fed.radiation import broadside_field
from analysis.fed.turning import line_through
from analysis.fullwave.ellipse import circular_parts, ellipse_of
from analysis.fullwave.rational import greedy

RIGHT_SPLIT = (0.85, 1.18)  # of what is needed: the axial ratio then gets under 1.5 dB
_RATIOS = (0.15, 6.0)  # beyond these, two modes act as one, or each alone
_WIDEST_SPLIT = 0.12  # of the frequency
_WORST_FIT = 0.05


class SplitPair(NamedTuple):
    """The tilts are the two fields' angles from x, in degrees. `q` is unloaded.

    `balance` is the weaker mode's drive over the stronger's. Behind a line it is unknown, and the two frequencies are
    those of an evenly driven pair that radiates as this one does.
    """

    lower_hz: float
    upper_hz: float
    q: float
    balance: float | None
    lower_tilt_deg: float
    upper_tilt_deg: float

    @property
    def split_hz(self) -> float:
        return self.upper_hz - self.lower_hz

    @property
    def ideal_split_hz(self) -> float:
        """f / Q, which puts an evenly driven pair in quadrature."""
        return (self.lower_hz + self.upper_hz) / 2 / self.q

    @property
    def needed_split_hz(self) -> float:
        """For a circle with this feed. An uneven drive needs more than the ideal."""
        balance = self.balance or 1.0
        return self.ideal_split_hz * (balance + 1 / balance) / 2

    @property
    def split_ratio(self) -> float:
        """Above 1 the split is too wide, and below it too narrow."""
        return self.split_hz / self.needed_split_hz


def split_pair(model: FedModel, near_hz: float) -> SplitPair | None:
    """The pair that makes the axial ratio least near this frequency, if that is the cause."""
    reach = 0.002 * near_hz
    for _ in range(2):  # the first look says how far the second must reach
        offsets = _around(model, near_hz, reach, 9) - near_hz
        fields = np.array([broadside_field(model, near_hz + offset) for offset in offsets])
        start, slope, misfit = line_through(offsets / reach, fields)
        slope = slope / reach
        with np.errstate(all="ignore"):
            circular = near_hz - np.array(circular_parts(*start)) / np.array(circular_parts(*slope))
        centre, coupling = circular.mean(), abs(np.diff(circular)[0]) / 2
        is_pair = misfit < _WORST_FIT and abs(np.diff(circular.real)[0]) < coupling < _WIDEST_SPLIT * near_hz / 2
        if not (is_pair and _RATIOS[0] * centre.imag < coupling < _RATIOS[1] * centre.imag):
            return None
        reach = min(coupling, centre.imag)
    poles = _open_circuit_poles(model, centre, coupling) if isinstance(model.antenna.feed, ProbeFeed) else None
    lower, upper = poles or (centre - coupling, centre + coupling)
    if (upper - lower).real > _WIDEST_SPLIT * near_hz:
        return None
    below, above = (centre - lower).real, (upper - centre).real
    balance = float(np.sqrt(min(below / above, above / below))) if poles else None
    tilts = (ellipse_of(start + slope * (pole - near_hz)).tilt_deg for pole in (lower, upper))
    return SplitPair(float(lower.real), float(upper.real), float(centre.real / (2 * centre.imag)), balance, *tilts)


def _around(model: FedModel, hz: float, reach: float, count: int) -> Reals:
    return np.linspace(max(hz - reach, model.band_hz[0]), min(hz + reach, model.band_hz[1]), count)


def _open_circuit_poles(model: FedModel, centre: complex, coupling: float) -> tuple[complex, complex] | None:
    """At a probe, the impedance's poles are the modes themselves. Their distances from the centre multiply to κ²."""
    hz = _around(model, centre.real, _WIDEST_SPLIT * centre.real, 801)
    s11 = model.s11(hz)
    poles = greedy(hz / centre.real, (1 + s11) / (1 - s11), 1e-5, 12).poles() * centre.real
    alike = poles[np.abs(poles.imag - centre.imag) < 0.5 * centre.imag]
    below, above = alike[alike.real < centre.real], alike[alike.real > centre.real]
    if not (len(below) and len(above)):
        return None
    lower, upper = complex(below[np.argmax(below.real)]), complex(above[np.argmin(above.real)])
    return (lower, upper) if 0.6 < (centre - lower).real * (upper - centre).real / coupling**2 < 1.6 else None
