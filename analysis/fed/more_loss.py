"""How deep a dip would be with a loss that its antenna leaves out. One resonance's coupling goes as its Q."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from analysis.antenna import Antenna
from analysis.dips.dip import Dip
from analysis.fed.model import FedModel
from analysis.metal import COPPER, skin_depth
from analysis.modes.predict import lowest_hz

_POINTS, _FAINT = 801, 0.3
_LEAST_IN_THE_BOARD = 0.7  # of a resonance's electric energy
_NOTICEABLE, _NOTICEABLE_DB, _WORTH_TELLING_DB = 0.05, 2.0, 6.0  # the first is in |Γ|


def return_loss_with(dip: Dip, loss: float) -> float | None:
    """In dB, with `loss` added to the resonance's 1/Q. None where the dip's own Q is unknown."""
    if dip.unloaded_q is None or dip.coupling_factor is None:
        return None
    coupling = dip.coupling_factor / (1 + dip.unloaded_q * loss)
    return -20 * math.log10(max(abs(1 - coupling) / (1 + coupling), 1e-2))


def metal_warnings(model: FedModel) -> list[str]:
    """Of all the model's dips."""
    return [] if _board_outweighs_copper(model.antenna) else copper_warnings(model.antenna, _rough_dips(model))


def _board_outweighs_copper(antenna: Antenna) -> bool:
    """A loss that grows by some share changes |Γ| by at most half of that share."""
    if not antenna.is_plain:
        return False
    in_copper = skin_depth(lowest_hz(antenna), COPPER) / antenna.height
    return in_copper / 2 < _NOTICEABLE * _LEAST_IN_THE_BOARD * antenna.substrate.loss_tangent


def _rough_dips(model: FedModel) -> Iterator[Dip]:
    """From each minimum's half-power width and the way its locus turns. The detector costs as much as a solve."""
    hz = np.geomspace(max(model.band_hz[0], model.band_hz[1] / 20), model.band_hz[1], _POINTS)
    power = 1 - np.abs(model.s11(hz)) ** 2
    places = np.flatnonzero((power[1:-1] > np.maximum(power[:-2], _FAINT)) & (power[1:-1] >= power[2:])) + 1
    around = np.linspace(hz[places - 1], hz[places + 1], 21, axis=1)
    close_ups = model.s11(around.ravel()).reshape(around.shape) if len(places) else ()
    for place, close, s11 in zip(places, around, close_ups, strict=True):
        at = 1 + int(np.argmin(np.abs(s11[1:-1])))
        is_over = (s11[at].conjugate() * (s11[at + 1] - s11[at - 1])).imag < 0
        size, half_widths = min(abs(s11[at]), 0.99), []
        for way in (-1, 1):
            if steps := int(np.argmax(power[place::way] < (1 - size**2) / 2)):
                pair = [place + way * steps, place + way * (steps - 1)]
                half_widths.append(abs(np.interp((1 - size**2) / 2, power[pair], hz[pair]) - close[at]))
        if half_widths:
            coupling = ((1 + size) / (1 - size)) ** (1 if is_over else -1)
            yield Dip(
                float(close[at]),
                loaded_q=close[at] / (2 * sum(half_widths) / len(half_widths)),
                coupling_factor=coupling,
            )


def copper_warnings(antenna: Antenna, dips: Iterable[Dip]) -> list[str]:
    """One sentence, if the metal is perfect and copper would change a dip's depth noticeably."""
    changes = []
    for dip in dips if math.isinf(antenna.conductor.conductivity) else ():
        in_copper = skin_depth(dip.frequency_hz, COPPER) / antenna.height
        drawn, real = (return_loss_with(dip, loss) for loss in (0.0, in_copper))
        if drawn and real and abs(drawn - real) > _NOTICEABLE_DB and max(drawn, real) > _WORTH_TELLING_DB:
            changes.append((abs(10 ** (-drawn / 20) - 10 ** (-real / 20)), dip.frequency_hz, real))
    change, hz, real = max(changes, default=(0.0, 0.0, 0.0))
    return [
        f"The metal is taken as perfect. With copper, the dip at {hz / 1e9:.4g} GHz would be about "
        f'{real:.0f} dB deep. For copper, add the table [conductor] with conductivity = "copper".'
    ] * (change > _NOTICEABLE)
