"""What is expected of the board and of each mode's dip before the trace is seen (docs/verdict.md, "Labels")."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from analysis.antenna import Antenna, LineFeed, Rectangle
from analysis.arrays import Reals
from analysis.constants import HZ_PER_WAVENUMBER
from analysis.dips.dip import Dip
from analysis.ground import board_error
from analysis.matching.assignment import Boards, Expectation, Sightings
from analysis.modes.degeneracy import MODEL_ERROR, are_twins, kind_between
from analysis.modes.mode import Mode, indices_in

FAINT_DB = 1.5
CUT_BOARD_ERROR = 0.007  # in ln f
_MOST_NEIGHBOURS = 6  # that may hide a mode
_STRAY_RATE = 0.2  # for each e-fold of frequency, where the depth is unknown

# The chance of each kind of board, and its sigmas in ln f: of all modes, of those across, and of those along.
_KINDS_OF_BOARD = (
    (0.50, 0.009, 0.0, 0.0),
    (0.26, 0.035, 0.0, 0.0),
    (0.04, 0.070, 0.0, 0.0),
    (0.06, 0.009, 0.04, 0.0),
    (0.06, 0.009, 0.0, 0.04),
    (0.08, 0.035, 0.03, 0.03),
)
_COMMON_STEP, _ASPECT_STEP = 0.005, 0.0125
_SIBLINGS = 0.5  # one other antenna in six is a like patch, within 35 % in size and 25 % in aspect


@dataclass(frozen=True)
class BarePrior:
    """Where a line-fed patch's dips lie when the fed model is not trusted.

    `pull` is the share of the computed pull that is believed, `second` a shift of WL20 and WL21, and `sigma` each
    dip's scatter. docs/validation.md says how they were chosen, and how they do on antennas left out.
    """

    pull: float = 0.0
    second: float = 0.025
    sigma: float = 0.03


def sightings(dips: Sequence[Dip], band_hz: tuple[float, float]) -> Sightings:
    faint = np.array([_is_faint(dip) for dip in dips], bool)
    span = (band_hz[1] - band_hz[0]) / (sum(band_hz) / 2)
    # The deeper a dip, the less often it is the connector's or the cable's.
    rates = [
        _STRAY_RATE if dip.depth_db is None else float(np.interp(dip.depth_db, (1.5, 4, 8), (0.3, 0.08, 0.03)))
        for dip in dips
    ]
    rate = np.where(faint, max(1.5, faint.sum() / span), rates)
    return Sightings(np.array([dip.frequency_hz for dip in dips]), rate, faint, band_hz)


def _is_faint(dip: Dip) -> bool:
    return dip.depth_db is not None and (dip.depth_db < FAINT_DB or "shoulder" in dip.flags)


def _between_permittivities(antenna: Antenna) -> float:
    """Data sheets of uniaxial boards are often unclear about which permittivity is which."""
    return float(np.clip(np.log(antenna.substrate.permittivity / antenna.substrate.in_plane) / 4, -0.07, 0.07))


def bare_boards(antenna: Antenna) -> Boards:
    """Most boards lie within 3 % of the bare model, and a few far outside it."""
    common, mean = np.linspace(-0.22, 0.22, 111), _between_permittivities(antenna)
    chance = sum(
        share * np.exp(-0.5 * ((common - mean) / sigma) ** 2) / sigma
        for share, sigma in ((0.93, math.hypot(0.03, 0.7 * mean)), (0.07, 0.08))
    )
    return Boards(
        common, np.zeros_like(common), np.asarray(chance) / np.sum(chance), _SIBLINGS * 0.1 * (common[1] - common[0])
    )


def fed_boards(antenna: Antenna) -> Boards:
    return _fed_boards(_between_permittivities(antenna))


@cache
def _fed_boards(between: float) -> Boards:
    common, aspect = (grid.ravel() for grid in np.meshgrid(_COMMON_STEP * np.r_[-34:35], _ASPECT_STEP * np.r_[-9:10]))
    chance = np.zeros(len(common))
    for share, shared, across, along in _KINDS_OF_BOARD:
        mean = between * (shared > 0.02)
        moves = np.array([[math.hypot(shared, 0.7 * mean), across / 2, along / 2], [0, across, -along]])
        covariance = moves @ moves.T + np.diag([_COMMON_STEP, _ASPECT_STEP]) ** 2 / 12
        offsets = np.array([common - mean, aspect])
        density = np.exp(-0.5 * (offsets * np.linalg.solve(covariance, offsets)).sum(axis=0))
        chance += share * density / density.sum()
    kept = chance > 2e-6
    return Boards(common[kept], aspect[kept], chance[kept], _SIBLINGS * _COMMON_STEP * _ASPECT_STEP)


def bare_expectation(antenna: Antenna, modes: Sequence[Mode], prior: BarePrior) -> Expectation:
    shifts, sigmas = np.array([_bare_shift_and_sigma(antenna, mode, prior) for mode in modes]).reshape(-1, 2).T
    visibility = np.array([_bare_visibility(mode, modes[:place]) for place, mode in enumerate(modes)])
    log_hz = np.log([mode.frequency_hz for mode in modes]) + shifts + prior.pull * _pulls(modes)
    return Expectation(log_hz, sigmas, visibility, np.full(len(modes), 0.5))


def _bare_shift_and_sigma(antenna: Antenna, mode: Mode, prior: BarePrior) -> tuple[float, float]:
    if not isinstance(antenna.patch, Rectangle):
        return 0.0, 1.5 * MODEL_ERROR
    asymmetry = 1 if mode.excited else 1.5  # whatever breaks the symmetry also moves the mode
    if isinstance(antenna.feed, LineFeed):
        # A line pulls a dip by a share of its width, and pulls WL20 and WL21 upwards most.
        shift = prior.second * (mode.m == 2 and mode.n < 2)
        return shift, math.hypot(asymmetry * prior.sigma, min(0.25 / mode.q, 0.025))
    # Adding two strips in squares counts the fringing twice, and lands low. The full-wave model does not.
    return 0.01 * bool(mode.m and mode.n and not mode.shares), asymmetry * MODEL_ERROR


def _bare_visibility(mode: Mode, lower: Sequence[Mode]) -> float:
    if not mode.excited:
        return 0.15
    near = [other for other in lower[-_MOST_NEIGHBOURS:] if other.frequency_hz > 0.8 * mode.frequency_hz]
    if any(other.excited and are_twins(mode, other) for other in near):
        return 0.05  # the pair makes one dip, unless the patch is not quite symmetric
    chance = 0.8 * min(1.0, 0.3 + 2 * mode.coupling)
    return 0.75 * chance if any(kind_between(mode, other) == "overlapping" for other in near) else chance


def _pulls(modes: Sequence[Mode]) -> Reals:
    """In ln f. A mode that makes no dip is given the middle one of the others."""
    known = [math.log(mode.fed.frequency_hz / mode.frequency_hz) if mode.fed else math.nan for mode in modes]
    return np.nan_to_num(known, nan=float(np.nanmedian(known)) if any(mode.fed for mode in modes) else 0.0)


def is_cut_close(antenna: Antenna) -> bool:
    return antenna.substrate.margin < 3 * antenna.substrate.thickness


def own_error(antenna: Antenna, hz: float, loaded_q: float | None) -> float:
    """The fed model's error in one dip's ln f, beyond what all of them share.

    A connector moves a dip by a share of its width, and a thick, closely cut or finite board is modelled less well.
    """
    board = antenna.substrate
    thick = hz / HZ_PER_WAVENUMBER * board.thickness * math.sqrt(board.permittivity)
    cut = CUT_BOARD_ERROR * is_cut_close(antenna)
    return math.hypot(0.004, 0.06 / (loaded_q or 8), 0.01 * thick**2, cut, board_error(antenna).sigma)


def fed_expectation(
    antenna: Antenna, modes: Sequence[Mode], reach_hz: float, step_hz: float | None, woken: set[str]
) -> Expectation:
    """`reach_hz` is the top of the fed model's band, and `step_hz` the sweep's step, if there is a sweep.

    The modes in `woken` dip only by a guess of the feed's offset.
    """
    sigmas, visibility = [], []
    for place, mode in enumerate(modes):
        if mode.fed:
            dip = mode.fed.dip
            sigmas.append(math.hypot(1.3 * own_error(antenna, dip.frequency_hz, dip.loaded_q), 0.02 * _is_faint(dip)))
            visibility.append(min(_fed_visibility(dip, step_hz), 0.6 if mode.label in woken else 1))
        else:
            is_beyond = mode.frequency_hz > 0.93 * reach_hz
            sigmas.append(0.03)
            visibility.append(
                0.7 * _bare_visibility(mode, modes[:place]) if is_beyond else 0.2 if mode.excited else 0.04
            )
    log_hz = np.log([mode.frequency_hz for mode in modes]) + _pulls(modes)
    across = [across_share(antenna, mode) for mode in modes]
    return Expectation(log_hz, np.array(sigmas), np.array(visibility), np.array(across))


def _fed_visibility(dip: Dip, step_hz: float | None) -> float:
    chance = float(np.interp(dip.depth_db or 0, (0.3, 1.5, 5), (0.25, 0.7, 0.97)))
    if "shoulder" in dip.flags or (step_hz and (dip.bandwidth_hz or math.inf) < 2 * step_hz):
        return min(chance, 0.4)
    return min(chance, 0.85) if step_hz is None or "overlapping" in dip.flags else chance


def across_share(antenna: Antenna, mode: Mode) -> float:
    """How much of a mode's frequency the width sets, from 0 to 1, by the cavity model."""

    def of(label: str) -> float:
        indices = indices_in(label)
        if indices is None or not label.startswith("WL"):
            return 0.5
        across, along = indices[0] / antenna.patch.width, indices[1] / antenna.patch.length
        return across**2 / (across**2 + along**2)

    shares = mode.fed.shares if mode.fed and mode.fed.shares else ((mode.label, 1.0),)
    return float(np.average([of(label) for label, _ in shares], weights=[share for _, share in shares]))
