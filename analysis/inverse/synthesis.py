"""The search for a patch that meets a goal: which widths and feeds are tried, and in what order (docs/design.md)."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np

from analysis.antenna import Antenna, LineFeed, ProbeFeed, Rectangle
from analysis.constants import SPEED_OF_LIGHT
from analysis.errors import InputError, SolverError
from analysis.fed.model import FedModel, fed_model
from analysis.fed.naming import named_dips
from analysis.fed.radiation import broadside_field
from analysis.fed.turning import axial_ratio_db
from analysis.fullwave.ellipse import Hand, circular_parts
from analysis.inverse.drafts import CornerCut, Dual, Linear
from analysis.inverse.feeding import Feeder, Inset, Probe, Rules, Transformer, plain_line
from analysis.inverse.lines import mean_permittivity
from analysis.inverse.tuning import Tuned, polished, tuned
from analysis.modes.mode import Model
from analysis.modes.predict import ModeSolver, predict_modes

FeedKind = Literal["line", "inset", "transformer", "probe"]

THICKEST = 0.2
"""Of a wavelength in the board."""

_GOOD_ENOUGH = 0.06  # in |Γ|, or in the unwanted hand's share: 24 dB, and an axial ratio of 1 dB
_MOST_WIDTHS_TUNED = 4
_GUARD = 0.06  # how far a feed may pull a mode towards a band that it must stay out of
_RATIOS = (0.4, 0.5, 0.6, 0.7, 0.8, 0.88, 1.12, 1.2, 1.3, 1.4, 1.5, 1.6, 1.7, 1.8)  # of width to length


@dataclass(frozen=True)
class Goal:
    """WL01 at the first target, and WL10 at a second. With a `hand`, a circular wave at the only one.

    `first_width` is tried before the textbook's, unless `width` fixes it.
    """

    targets_hz: tuple[float, ...]
    feed: FeedKind = "line"
    hand: Hand | None = None
    width: float | None = None
    keep_out_hz: tuple[float, float] | None = None
    rules: Rules = field(default_factory=Rules)
    first_width: float | None = None

    @property
    def labels(self) -> Sequence[str]:
        return ("WL01", "WL10")[: len(self.targets_hz)]


class Found(NamedTuple):
    """`reflection` is the worst |Γ| at a target, and `wrong_share` the unwanted hand's field over the wanted one's.

    `cut` comes off two corners of `patch`. A shape that was only scaled has no `patch` and `feed` apart from its own.
    """

    model: FedModel
    reflection: float
    wrong_share: float | None
    patch: Rectangle | None = None
    feed: LineFeed | ProbeFeed | None = None
    cut: float = 0.0

    @property
    def error(self) -> float:
        return max(self.reflection, self.wrong_share or 0)

    @property
    def return_loss_db(self) -> float:
        return -20 * math.log10(max(self.reflection, 1e-9))

    @property
    def axial_ratio_db(self) -> float | None:
        return None if self.wrong_share is None else float(axial_ratio_db(np.array(self.wrong_share)))


def judged(model: FedModel, targets_hz: Sequence[float], hand: Hand | None) -> Found:
    reflection = float(np.abs(model.s11(np.array(targets_hz))).max())
    if hand is None:
        return Found(model, reflection, None)
    right, left = np.abs(circular_parts(*broadside_field(model, targets_hz[0])))
    return Found(model, reflection, float(left / right if hand == "right" else right / left))


class NoRoomError(InputError):
    """No feed of the kind asked for fits the patch."""


def electrical_height(board: Antenna, hz: float) -> float:
    """In wavelengths in the board."""
    return board.height * hz * math.sqrt(mean_permittivity(board)) / SPEED_OF_LIGHT


def design_patch(board: Antenna, goal: Goal) -> Found:
    """The first that meets the goal, or else the best. `board` gives all but the patch, and may lend its line."""
    length = _resonant_side(board, goal.targets_hz[0])
    search = _circular if goal.hand else _dual if len(goal.targets_hz) > 1 else _linear
    tried: list[Found] = []
    refusals: list[Exception] = []
    for found in search(board, goal, length, refusals):
        if intruder := _intruding_dip(found.model.antenna, goal):
            refusals.insert(0, _intrusion(intruder, goal))
            continue
        tried.append(found)
        if found.error < _GOOD_ENOUGH:
            break
    if not tried:
        raise refusals[0] if refusals else NoRoomError(f"The patch is only about {1e3 * length:.2g} mm long.")
    return min(tried, key=lambda one: one.error)


def _feeders(board: Antenna, goal: Goal, length: float) -> list[Feeder]:
    if goal.feed == "probe":
        return [Probe(goal.rules)]
    line = plain_line(board, length, goal.rules)
    inset, transformer = Inset(line, goal.rules), Transformer(board, line, goal.rules, goal.targets_hz[0])
    if goal.feed == "transformer":
        return [transformer]
    # A notch lies across WL10's current, and makes a circular patch the more sensitive to etching.
    return [transformer, inset] if goal.hand and goal.feed == "line" else [inset, transformer]


def _linear(board: Antenna, goal: Goal, length: float, refusals: list[Exception]) -> Iterator[Found]:
    """From the textbook's width. A narrower patch has a higher resistance at its edge, and other modes."""
    wanted = min(SPEED_OF_LIGHT / goal.targets_hz[0] / math.sqrt(2 * (mean_permittivity(board) + 1)), 1.45 * length)
    wanted = goal.first_width or wanted
    others = [ratio * length for ratio in _RATIOS if abs(ratio * length / wanted - 1) > 0.06]
    widths, count = [goal.width] if goal.width else [wanted, *others], 0
    while widths and count < _MOST_WIDTHS_TUNED:
        widths.sort(key=lambda width: abs(math.log(width / wanted)))
        patch, results = Rectangle(widths.pop(0), length), []
        for feeder in (one for one in _feeders(board, goal, length) if one.strengths(patch)):
            draft = Linear(board, goal.targets_hz, feeder, patch.width)
            try:
                knobs = draft.allowed(np.log([[length, feeder.usual]]))
                _check_clear(draft.drawn(knobs), goal)
                results.append(tuned(draft, knobs))
            except (InputError, SolverError) as error:
                refusals.append(error)
                continue
            yield _plain(results[-1], goal)
        if results:
            count += 1
            coupling = min(results, key=lambda one: one.miss.error).miss.offsets[0, 1]
            wanted = patch.width * math.exp(1.2 * coupling) if abs(coupling) > 0.1 else wanted


def _dual(board: Antenna, goal: Goal, length: float, refusals: list[Exception]) -> Iterator[Found]:
    draft, width = Dual(board, goal.targets_hz, Probe(goal.rules)), _resonant_side(board, goal.targets_hz[1])
    if draft.feeder.strengths(Rectangle(max(width, length), min(width, length))):
        found = tuned(draft, np.log([[length, Probe.usual], [width, Probe.usual]]))
        yield _plain(polished(draft, found, draft.unwanted), goal)


def _circular(board: Antenna, goal: Goal, length: float, refusals: list[Exception]) -> Iterator[Found]:
    """A plain square, which is quick to solve, gives the size, the Q and the feed to start from."""
    assert goal.hand is not None
    (hz,) = goal.targets_hz
    for feeder in (one for one in _feeders(board, goal, length) if one.strengths(Rectangle(length, length))):
        try:
            square = tuned(Linear(board, goal.targets_hz, feeder, None), np.log([[length, feeder.usual]]), aim=0.15)
            (side, strength), (detuning, coupling) = square.knobs[0], square.miss.offsets[0]
            dips = sorted(
                named_dips(square.model.solution, *square.model.band_hz), key=lambda one: abs(one.frequency_hz - hz)
            )
            q = (dips[0].dip.unloaded_q if dips else None) or 30.0
            draft = CornerCut(board, goal.targets_hz, feeder, goal.hand)
            side += detuning
            found = tuned(draft, np.array([[side, strength - coupling + math.log(2)], [side, -math.log(2 * q)]]), 0.03)
            if not _is_at_its_limit(draft, found):
                found = polished(draft, found, draft.unwanted)
        except (InputError, SolverError) as error:
            refusals.append(error)
            continue
        patch, feed, cut = draft.parts(found.knobs)
        yield judged(found.model, goal.targets_hz, goal.hand)._replace(patch=patch, feed=feed, cut=cut)


def _is_at_its_limit(draft: CornerCut, found: Tuned) -> bool:
    """The wave is circular, and the match wants a feed that cannot be made. No finer search would help."""
    wanted = found.knobs - [[0, 0.02 * np.sign(found.miss.offsets[0, 1])], [0, 0]]
    is_stuck = abs(draft.allowed(wanted)[0, 1] - found.knobs[0, 1]) < 0.01
    return bool(is_stuck and abs(draft.unwanted(found.model)[1]) < _GOOD_ENOUGH)


def _plain(one: Tuned, goal: Goal) -> Found:
    patch, feed = one.model.antenna.patch, one.model.antenna.plain_feed
    assert isinstance(patch, Rectangle) and feed is not None
    return judged(one.model, goal.targets_hz, None)._replace(patch=patch, feed=feed)


def _resonant_side(board: Antenna, hz: float) -> float:
    """By MTRT, on one layer that stands for all those under the patch."""
    if board.under:
        layer = replace(board.substrate, permittivity=mean_permittivity(board), permittivity_in_plane=None)
        board = replace(board, substrate=replace(layer, thickness=board.height), under=())
    side = SPEED_OF_LIGHT / (2 * hz * math.sqrt(board.substrate.permittivity))
    for _ in range(3):
        square = replace(board, patch=Rectangle(side, side), feed=None, tolerance=None, over=())
        side *= 1.01 * ModeSolver(square, Model()).mode(0, 1).frequency_hz / hz
    return side


def _check_clear(antenna: Antenna, goal: Goal) -> None:
    """A quick look with MTRT, before any width is tuned."""
    if (band := goal.keep_out_hz) and antenna.is_plain:
        for mode in predict_modes(antenna, Model(), band[0] / (1 + _GUARD), band[1]).modes:
            if mode.excited and mode.label not in goal.labels:
                raise _intrusion(mode.label, goal)


def _intruding_dip(antenna: Antenna, goal: Goal) -> str | None:
    own = ("WL01", "WL10") if goal.hand else goal.labels
    dips = fed_model(antenna, *goal.keep_out_hz).dips if goal.keep_out_hz else ()
    others = (dip for dip in dips if dip.label not in own)
    return next((f"{dip.label or 'A dip'} at {dip.frequency_hz / 1e9:.4g} GHz" for dip in others), None)


def _intrusion(what: str, goal: Goal) -> InputError:
    is_free = not (goal.hand or goal.width or len(goal.targets_hz) > 1)
    return InputError(
        f"{what} falls in the band to be kept clear{', at every width tried' * is_free}. Narrow that band."
    )
