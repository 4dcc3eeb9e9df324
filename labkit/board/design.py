"""A new patch for a target frequency (docs/design.md)."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import Any, get_args

from analysis.antenna import Antenna, ProbeFeed
from analysis.fed.production import production
from analysis.fed.radiation import fed_pattern
from analysis.fullwave.ellipse import Hand
from analysis.inverse.feeding import Rules
from analysis.inverse.synthesis import FeedKind, Found, Goal
from analysis.inverse.tuning import design_band
from labkit.board.design_board import Board, board_of, with_thickness, without_copper
from labkit.board.design_doubts import board_doubts, feed_doubts, radiation_doubts, width_doubts
from labkit.board.design_result import Design, sheet_at
from labkit.board.design_search import (
    GOOD_AXIAL_RATIO_DB,
    GOOD_DB,
    USABLE_DB,
    band_doubts,
    cure_for,
    figures_of,
    is_within,
    worth_making,
)
from labkit.board.predict import predict
from labkit.board.second_board import FirstBoard, first_board, rescaled
from labkit.board.tolerance import Spread, tolerance
from labkit.display.result import listed
from labkit.errors import InputError, SolverError, quietly, warn
from labkit.files.units import FREQUENCY, LENGTH, format_band, format_frequency, to_si
from labkit.identify.band import BandLike, band_edges, return_loss_limit

_HANDS: dict[str, Hand | None] = {"linear": None, "rhcp": "right", "lhcp": "left"}
_LOWEST_HZ, _HIGHEST_HZ = 1e7, 3e11
_FURTHEST_BAND_EDGE = 2.0
_POINTS = 6001


def design(
    board: Board,
    frequency: float | str,
    *,
    feed: str | None = None,
    second: float | str | None = None,
    width: float | str | None = None,
    keep_out: BandLike | None = None,
    name: str | None = None,
    executor: Executor | None = None,
    band: BandLike | None = None,
    min_return_loss: float | str | None = None,
    thickness: float | str | None = None,
    metal: float | str | None = None,
    polarisation: str | None = None,
    least_feature: float | str | None = None,
    pin: float | str | None = None,
    hole_to_edge: float | str | None = None,
    measured: Any = None,
) -> Design:
    """A rectangular patch, matched at `frequency`, that can be made.

    `board` is a laminate's name with its `thickness`, a substrate, or an antenna, which lends its layers, metal,
    tolerances and kind of feed. With `measured`, a trace of that antenna or a list of them, the design is its
    corrected second board. `feed` is "line", "inset", "transformer" or "probe", and `polarisation` "linear", "rhcp" or
    "lhcp". `second` puts WL10 at another frequency, and `keep_out` is a band that no other excited mode may enter.
    `band` and `min_return_loss` check the result and set its yield, and do not change it.
    """
    targets = _targets(frequency, second)
    edges = _checked_band(band, min_return_loss, targets)
    height = None if thickness is None else to_si(thickness, LENGTH)
    template = board_of(board, height, metal)
    ordered = template.substrate if height is None else replace(template.substrate, thickness=height)
    first = None if measured is None else first_board(board, template, measured, targets[0])
    template = first.antenna if first else template
    template = template if height is None else with_thickness(template, height)
    sizes = {"least_feature": least_feature, "pin": pin, "hole_to_edge": hole_to_edge}
    goal = _goal(template, targets, feed, polarisation, width, keep_out, sizes, first)
    kind = {None: "Patch", "right": "RHCP patch", "left": "LHCP patch"}[goal.hand]
    template = replace(template, name=name or f"{kind} for {listed([_as_given(hz) for hz in targets])}")
    if first:
        goal = replace(goal, targets_hz=tuple(hz / first.unexplained for hz in targets))
        edges = edges and (edges[0] / first.unexplained, edges[1] / first.unexplained)
    if first and not first.is_redrawn and not (feed or polarisation or second or width or keep_out):
        found = rescaled(template, first, goal)
        doubts = [f"Only the size is corrected, which leaves {figures_of(found)}."] * (not _is_good(found))
    else:
        template = without_copper(template)
        found = worth_making(template, goal)
        doubts = [] if _is_good(found) else [_falls_short(found, template, goal)]
    if edges:
        limit_db = USABLE_DB if min_return_loss is None else return_loss_limit(min_return_loss)
        doubts += band_doubts(found, template, goal, edges, limit_db)
    result = _checked(goal, found, edges, min_return_loss, executor, doubts)
    if first is None:
        return result
    return replace(result, remarks=first.remarks, warnings=first.warnings + result.warnings, first_ordered=ordered)


def _as_given(hz: float) -> str:
    """With every digit that was asked for, up to seven."""
    return format_frequency(hz, digits=max(4, len(f"{hz:.6e}".split("e")[0].rstrip("0")) - 1))


def _targets(*given: float | str | None) -> tuple[float, ...]:
    targets = tuple(to_si(hz, FREQUENCY) for hz in given if hz is not None)
    if min(targets) < _LOWEST_HZ:
        raise InputError(f'{min(targets):g} Hz is too low for a patch. Give it in Hz, or as text such as "2.45 GHz".')
    if max(targets) > _HIGHEST_HZ:
        raise InputError(f"{format_frequency(max(targets))} is too high for a patch. Check its unit.")
    if len(targets) > len(set(targets)):
        raise InputError("The two frequencies are the same. For a circular wave, give --polarisation rhcp or lhcp.")
    return targets


def _checked_band(
    band: BandLike | None, limit: float | str | None, targets: Sequence[float]
) -> tuple[float, float] | None:
    if limit is not None:
        return_loss_limit(limit)
    if band is None:
        return None
    low, high = band_edges(band)
    if low < min(targets) / _FURTHEST_BAND_EDGE or high > max(targets) * _FURTHEST_BAND_EDGE:
        raise InputError(f"The band, {format_band(low, high)}, is far from the frequency. Check both, and their units.")
    return low, high


def _goal(
    template: Antenna,
    targets: tuple[float, ...],
    feed: str | None,
    polarisation: str | None,
    width: float | str | None,
    keep_out: BandLike | None,
    sizes: dict[str, float | str | None],
    first: FirstBoard | None,
) -> Goal:
    if polarisation is not None and polarisation.lower() not in _HANDS:
        raise InputError(f"There is no polarisation {polarisation!r}. Choose linear, rhcp or lhcp.")
    is_dual = len(targets) > 1
    hand = _HANDS[polarisation.lower()] if polarisation else first.hand if first and not is_dual else None
    kind = _feed_kind(feed, template, is_dual, first)
    if hand and (is_dual or width is not None):
        raise InputError("A circular patch is nearly square, and has one frequency. Leave out --second and --width.")
    if is_dual and (width is not None or kind != "probe"):
        raise InputError(
            "Two frequencies need a probe, and the width is what sets the second. Use --feed probe, without --width."
        )
    lent = {"pin": template.feed.diameter} if isinstance(template.feed, ProbeFeed) else {}
    rules = Rules(**lent | {key: to_si(size, LENGTH) for key, size in sizes.items() if size is not None})
    clear = None if keep_out is None else band_edges(keep_out)
    if clear and any(clear[0] <= hz <= clear[1] for hz in targets):
        raise InputError("The band to be kept clear holds the design's own frequency. For its own band, give --band.")
    fixed = None if width is None else to_si(width, LENGTH)
    if fixed is not None and fixed <= 0:
        raise InputError("The width must be more than 0 mm.")
    return Goal(targets, kind, hand, fixed, clear, rules, first.width_for(targets[0]) if first else None)


def _feed_kind(feed: str | None, template: Antenna, is_dual: bool, first: FirstBoard | None) -> FeedKind:
    if feed is None:
        is_air = template.substrate.permittivity < 1.1 and template.feed is None  # which could hold no line
        is_probe = is_dual or is_air or isinstance(template.feed, ProbeFeed)
        return "probe" if is_probe else first.line if first else "line"
    for kind in get_args(FeedKind):
        if kind == feed.lower():
            return kind
    raise InputError(f"There is no feed {feed!r}. Choose line, inset, transformer or probe.")


def _is_good(found: Found) -> bool:
    return is_within(found, GOOD_DB, GOOD_AXIAL_RATIO_DB)


def _falls_short(found: Found, board: Antenna, goal: Goal) -> str:
    aim = f"{GOOD_DB:g} dB" + f" and {GOOD_AXIAL_RATIO_DB:g} dB" * bool(goal.hand)
    cure = cure_for(board, goal, only_good=True)
    return f"The best that can be made has {figures_of(found)}, where the aim is {aim}. {cure}".strip()


def _checked(
    goal: Goal,
    found: Found,
    band: tuple[float, float] | None,
    limit: float | str | None,
    executor: Executor | None,
    doubts: list[str],
) -> Design:
    antenna, ends = found.model.antenna, (*design_band(*goal.targets_hz), *(band or ()))
    with quietly():
        prediction = predict(antenna, min(ends), max(ends), _POINTS, band=band, min_return_loss=limit)
    patterns = [fed_pattern(prediction.model, hz) for hz in goal.targets_hz]
    batch = production(prediction.model, goal.targets_hz, goal.hand)
    doubts = [*board_doubts(found.model, goal.targets_hz[0]), *doubts, *feed_doubts(found, goal)]
    for pattern in patterns:
        doubts += [*width_doubts(sheet_at(prediction, pattern)), *radiation_doubts(pattern)]
    doubts += prediction.warnings
    if antenna.tolerance and antenna.tolerance.sigmas() and batch is None:
        doubts.append("There is no yield: some boards within the tolerances are impossible. Check [tolerance].")
    warn(doubts)
    spread = partial(_spread, antenna, goal)
    if executor:  # which may be shut by the time that the spread is read
        spread = partial(_known, spread(executor))
    return Design(goal, found, prediction, patterns, spread, batch, tuple(doubts))


def _known(spread: Spread | None) -> Spread | None:
    return spread


def _spread(antenna: Antenna, goal: Goal, executor: Executor | None = None) -> Spread | None:
    try:
        with quietly():
            return tolerance(antenna, 1.7 * max(goal.targets_hz), executor=executor)
    except (InputError, SolverError):
        return None
