"""The share of a batch that covers a band, reckoned as `design` does."""

from collections.abc import Sequence
from typing import NamedTuple

from analysis.antenna import Antenna
from analysis.fed.model import fed_model
from analysis.fed.polarisation import circular_bands
from analysis.fed.production import across, production
from analysis.fullwave.ellipse import CIRCULAR_DB
from analysis.inverse.tuning import design_band
from labkit.errors import InputError
from labkit.files.units import format_band

_NEAR = 0.1  # of the frequency


class BandYield(NamedTuple):
    """A circular antenna's `share` must also have an axial ratio under 3 dB. `match_share` leaves that out."""

    low_hz: float
    high_hz: float
    min_return_loss_db: float
    is_circular: bool
    share: float
    match_share: float


def band_yield(antenna: Antenna, dips_hz: Sequence[float], band: tuple[float, float], limit_db: float) -> BandYield:
    middle = sum(band) / 2
    hz = min(dips_hz, key=lambda one: abs(one - middle), default=0.0)
    if abs(hz / middle - 1) > _NEAR:
        raise InputError(f"No dip below --stop is expected near {format_band(*band)}. Check --band, and the [feed].")
    model = fed_model(antenna, *design_band(hz, *band) if band[1] > 1.2 * band[0] else design_band(middle))
    turning = [one for one in circular_bands(model, (0.95 * hz, 1.05 * hz)) if one.best_axial_ratio_db < CIRCULAR_DB]
    hz, hand = (turning[0].best_hz, turning[0].hand) if turning else (hz, None)
    if (batch := production(model, [hz], hand)) is None:
        raise InputError("Some boards within these tolerances are impossible. Check the table [tolerance].")
    shares = (batch.share(across(*band), limit_db, is_circular) for is_circular in (hand is not None, False))
    return BandYield(*band, limit_db, hand is not None, *shares)
