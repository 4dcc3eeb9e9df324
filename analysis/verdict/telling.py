"""The sweep that would tell two causes apart."""

from collections.abc import Sequence
from typing import NamedTuple

from analysis.antenna import Antenna
from analysis.errors import InputError, SolverError
from analysis.fed.expected import modes_of
from analysis.matching.priors import FAINT_DB, across_share
from analysis.modes.mode import Mode, Model

_SIDES = {"width", "length"}
_ROOM = 1.12


class TellingSweep(NamedTuple):
    """It takes in the mode `label`, which depends on the other side of the patch."""

    start_hz: float
    stop_hz: float
    label: str


def telling_sweep(
    antenna: Antenna, rivals: tuple[str, str], named: Sequence[Mode], band_hz: tuple[float, float]
) -> TellingSweep | None:
    """None where no sweep would: permittivity, etch and thickness move all modes alike."""
    if not _SIDES & set(rivals) or not named:
        return None
    seen = [across_share(antenna, mode) for mode in named]
    try:
        modes = modes_of(antenna, Model(), 0, 2.6 * min(mode.frequency_hz for mode in named)).modes
    except (InputError, SolverError):
        return None
    for mode in modes:
        if mode.fed and (mode.fed.dip.depth_db or 0) > FAINT_DB and not band_hz[0] < mode.fed.frequency_hz < band_hz[1]:
            hz = mode.fed.frequency_hz
            if min(abs(across_share(antenna, mode) - share) for share in seen) > 0.3:
                return TellingSweep(min(band_hz[0], hz / _ROOM), max(band_hz[1], hz * _ROOM), mode.label)
    return None
