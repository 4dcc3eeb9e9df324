"""What the antenna on the bench may be, each guess with its assignment of dips to modes and its weight."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from analysis.antenna import Antenna, Rectangle
from analysis.dips.dip import Dip
from analysis.errors import InputError, SolverError
from analysis.fed.expected import PULL, Expectation, bare_modes, expectation, unnamed_dips, with_dips
from analysis.fed.model import FedModel, quick_reach
from analysis.ground import has_slot, slot_stretch
from analysis.matching import priors
from analysis.matching.assignment import Assignment, assign
from analysis.matching.likeness import bare_likeness, fed_likeness
from analysis.modes.mode import Mode, Model
from analysis.modes.predict import highest_frequency, lowest_hz
from analysis.variation import varied
from analysis.verdict.causes import is_centred, offset_key
from analysis.verdict.mistakes import Slip, swapped, wrong_units

_ROOM = 1.18  # how far beyond the sweep a dip of the drawing may lie, and still be seen on the real board
_OFF_CENTRE, _OFF_CENTRE_CHANCE = 0.07, 0.2  # the guess, as a share of the width
_HOPELESS = -6.0  # log weight below which a guess is not worth solving with its feed
_CONVINCING = 3.0
_MOST_SLIPS = 3


@dataclass(frozen=True)
class Seen:
    """The measured dips in rising order. `step_hz` is None where there is no trace."""

    dips: tuple[Dip, ...]
    band_hz: tuple[float, float]
    step_hz: float | None


@dataclass(frozen=True)
class Candidates:
    """An antenna's modes around a band, with their dips. Dips that are no mode of the patch are feed1 and so on."""

    antenna: Antenna
    modes: tuple[Mode, ...]
    fed: Expectation


@dataclass(frozen=True)
class Hypothesis:
    """`log_weight` is against some other antenna. `is_fed` is false where only bare resonances were believed."""

    candidates: Candidates
    assignment: Assignment
    log_weight: float
    is_fed: bool
    more_loss: float = 0.0
    slip: Slip | None = None
    is_woken: bool = False

    @property
    def named(self) -> list[Mode | None]:
        return [None if place is None else self.candidates.modes[place] for place in self.assignment.mode_of]


@lru_cache(64)
def candidates_of(antenna: Antenna, model: Model, band_hz: tuple[float, float]) -> Candidates:
    low, high = _model_band(antenna, band_hz)
    fed = expectation(antenna, low, high, band_hz[1])
    if fed.model is None and has_slot(antenna):
        raise InputError(f"With a slot in the ground, nothing can be judged without the feed. {fed.remark}")
    modes = with_dips(antenna, _bare_modes(antenna, model, band_hz), fed.model)
    modes += [
        Mode(f"feed{number}", 0, 0, dip.frequency_hz, math.inf, math.inf, math.inf, fed=dip)
        for number, dip in enumerate(unnamed_dips(fed.model, low, high), 1)
    ]
    # Of two twins, the one that the feed drives comes first and lends the dip its name.
    modes.sort(key=lambda mode: (round(mode.frequency_hz, 1), not mode.excited))
    return Candidates(antenna, tuple(modes), fed)


def model_over(antenna: Antenna, band_hz: tuple[float, float]) -> FedModel | None:
    """The fed model that a sweep of this band is judged by, if there is one."""
    return expectation(antenna, *_model_band(antenna, band_hz)).model


def _model_band(antenna: Antenna, band_hz: tuple[float, float]) -> tuple[float, float]:
    high = min(_ROOM * band_hz[1], highest_frequency(antenna))
    # Slots, pins and meanders resonate far below the half wave across the copper.
    floor = lowest_hz(antenna) * (0.4 if antenna.is_plain else 0.1)
    return min(max(band_hz[0] / _ROOM, floor), 0.7 * high), high


def _bare_modes(antenna: Antenna, model: Model, band_hz: tuple[float, float]) -> list[Mode]:
    low, high = _model_band(antenna, band_hz)
    if not antenna.is_plain and antenna.feed:  # its resonances come from the same mesh as its trace
        high = quick_reach(antenna, low, high)
    high = min(high * slot_stretch(antenna), highest_frequency(antenna))
    solved = bare_modes(antenna, model, high, min(band_hz[1], high))
    return [mode for mode in solved if band_hz[0] / _ROOM / PULL[1] < mode.frequency_hz < 1.05 * high]


def hypotheses(
    antenna: Antenna, model: Model, seen: Seen, prior: priors.BarePrior, is_doubted: bool = False
) -> list[Hypothesis]:
    """The drawing first. The rest cost a solution each, and are tried only if it leaves something to explain."""
    found = list(_about(candidates_of(antenna, model, seen.band_hz), seen, prior))
    best = max(found, key=lambda one: one.log_weight)
    if seen.dips and (is_doubted or not _is_convincing(best, seen)):
        clear = [dip for dip in seen.dips if (dip.depth_db or math.inf) > priors.FAINT_DB] or seen.dips
        slips = filter(None, (swapped(antenna), *wrong_units(antenna, clear[0].frequency_hz)))
        evidence = {slip: _bare_evidence(slip.antenna, seen, prior) for slip in slips}
        promise = {slip: log_weight + math.log(slip.chance) / 2 for slip, log_weight in evidence.items()}
        # A trace's depths may still speak for a slip that its frequencies do not.
        least = _bare_evidence(antenna, seen, prior) + (-2 if seen.step_hz else 1) if evidence else 0.0
        for slip in sorted(promise, key=promise.__getitem__, reverse=True)[:_MOST_SLIPS]:
            if promise[slip] > _HOPELESS and evidence[slip] > least:
                found += _tried(slip.antenna, model, seen, prior, slip.chance, slip)
    best = max(found, key=lambda one: one.log_weight)
    basis = best.candidates.antenna
    has_unexpected = any(mode is None or mode.fed is None for mode in best.named)
    if best.is_fed and seen.step_hz and has_unexpected and best.log_weight > _HOPELESS and is_centred(basis):
        try:
            moved = varied(basis, {str(offset_key(basis)): round(_OFF_CENTRE * basis.patch.width, 6)})
        except InputError:
            return found
        chance = _OFF_CENTRE_CHANCE * (best.slip.chance if best.slip else 1)
        woken = {mode.label for mode in best.candidates.modes if not mode.excited}
        found += [one for one in _tried(moved, model, seen, prior, chance, best.slip, woken) if one.is_fed]
    return found


def _is_convincing(best: Hypothesis, seen: Seen) -> bool:
    patch = best.candidates.antenna.patch
    # Swapped sides have the same bare modes, and differ in which of them the feed excites.
    is_complete = all(
        (mode and mode.excited) or (dip.depth_db or math.inf) < (priors.FAINT_DB if mode else 3)
        for dip, mode in zip(seen.dips, best.named, strict=True)
    )
    may_be_swapped = abs(best.assignment.aspect) > abs(math.log(patch.width / patch.length))
    may_be_swapped &= isinstance(patch, Rectangle)
    return best.log_weight > _CONVINCING and is_complete and not may_be_swapped


def _bare_evidence(antenna: Antenna, seen: Seen, prior: priors.BarePrior) -> float:
    """The log weight by bare resonances, to see whether an antenna is worth solving with its feed."""
    try:
        uncut = replace(antenna, substrate=replace(antenna.substrate, margin=math.inf))  # its roots come quickest
        modes = _bare_modes(uncut, Model(), seen.band_hz)
    except (InputError, SolverError):
        return -math.inf
    (bare,) = _about(Candidates(antenna, tuple(modes), Expectation(None)), seen, prior)
    return bare.log_weight


def _tried(
    antenna: Antenna,
    model: Model,
    seen: Seen,
    prior: priors.BarePrior,
    chance: float,
    slip: Slip | None,
    woken: set[str] | None = None,
) -> list[Hypothesis]:
    try:
        found = _about(candidates_of(antenna, model, seen.band_hz), seen, prior, woken or set())
        return [
            replace(one, log_weight=one.log_weight + math.log(chance), slip=slip, is_woken=woken is not None)
            for one in found
        ]
    except (InputError, SolverError):
        return []


def _about(
    candidates: Candidates, seen: Seen, prior: priors.BarePrior, woken: set[str] | None = None
) -> Iterator[Hypothesis]:
    antenna, modes, model = candidates.antenna, candidates.modes, candidates.fed.model
    dips = priors.sightings(seen.dips, seen.band_hz)
    if model is None or (seen.step_hz is None and not has_slot(antenna)):
        # Without a trace nothing shows that the feed is as drawn, so its pull may be far weaker.
        expected = priors.bare_expectation(antenna, modes, prior)
        found = assign(dips, expected, bare_likeness(seen.dips, modes), priors.bare_boards(antenna))
        yield Hypothesis(candidates, found, found.log_evidence + math.log(0.5 if model else 1), is_fed=False)
    if model is None:
        return
    expected = priors.fed_expectation(antenna, modes, model.band_hz[1], seen.step_hz, woken or set())
    for chance, more_loss in _losses(antenna) if seen.step_hz else ((0.5, 0.0),):
        likeness = fed_likeness(seen.dips, modes, model.band_hz[1], more_loss, woken or set())
        found = assign(dips, expected, likeness, priors.fed_boards(antenna))
        yield Hypothesis(candidates, found, found.log_evidence + math.log(chance), True, more_loss)


def _losses(antenna: Antenna) -> Sequence[tuple[float, float]]:
    """Chances of a loss tangent that is higher by so much."""
    drawn = antenna.substrate.loss_tangent
    if not drawn:
        return (0.4, 0.0), (0.25, 0.005), (0.35, 0.02)
    return (
        ((0.88, 0.0), (0.08, 0.02), (0.04, -0.8 * drawn))
        if drawn > 0.008
        else ((0.88, 0.0), (0.06, 0.006), (0.06, 0.02))
    )
