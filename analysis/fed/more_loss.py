"""How deep a dip would be with a loss that its antenna leaves out. One resonance's coupling goes as its Q."""

import math
from collections.abc import Iterable

from analysis.antenna import Antenna
from analysis.constants import FREE_SPACE_IMPEDANCE, HZ_PER_WAVENUMBER
from analysis.dips.dip import Dip
from analysis.fed.model import FedModel
from analysis.fed.naming import named_dips

COPPER = 5.8e7
_NOTICEABLE, _NOTICEABLE_DB, _WORTH_TELLING_DB = 0.05, 2.0, 6.0  # the first is in |Γ|


def return_loss_with(dip: Dip, loss: float) -> float | None:
    """In dB, with `loss` added to the resonance's 1/Q. None where the dip's own Q is unknown."""
    if dip.unloaded_q is None or dip.coupling_factor is None:
        return None
    coupling = dip.coupling_factor / (1 + dip.unloaded_q * loss)
    return -20 * math.log10(max(abs(1 - coupling) / (1 + coupling), 1e-2))


def metal_warnings(model: FedModel) -> list[str]:
    """Of all the model's dips. An outline's are not given their resonances' names, which would take long."""
    if math.isfinite(model.antenna.conductor.conductivity):
        return []
    dips = model.dips if model.antenna.is_plain else named_dips(model.solution, *model.band_hz)
    return copper_warnings(model.antenna, [one.dip for one in dips])


def copper_warnings(antenna: Antenna, dips: Iterable[Dip]) -> list[str]:
    """One sentence, if the metal is perfect and copper would change a dip's depth noticeably."""
    changes = []
    for dip in dips if math.isinf(antenna.conductor.conductivity) else ():
        skin_depth = math.sqrt(2 * HZ_PER_WAVENUMBER / (dip.frequency_hz * FREE_SPACE_IMPEDANCE * COPPER))
        drawn, real = (return_loss_with(dip, loss) for loss in (0.0, skin_depth / antenna.height))
        if drawn and real and abs(drawn - real) > _NOTICEABLE_DB and max(drawn, real) > _WORTH_TELLING_DB:
            changes.append((abs(10 ** (-drawn / 20) - 10 ** (-real / 20)), dip.frequency_hz, real))
    change, hz, real = max(changes, default=(0.0, 0.0, 0.0))
    return [
        f"The metal is taken as perfect. With copper, the dip at {hz / 1e9:.4g} GHz would be about "
        f'{real:.0f} dB deep. For copper, add the table [conductor] with conductivity = "copper".'
    ] * (change > _NOTICEABLE)
