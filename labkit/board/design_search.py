"""A patch that is worth making, or a refusal with a cure that has been tried."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from analysis.antenna import Antenna
from analysis.fed.production import across
from analysis.inverse.synthesis import THICKEST, Found, Goal, NoRoomError, design_patch, electrical_height, judged
from labkit.board.design_board import with_thickness
from labkit.errors import InputError, SolverError
from labkit.files.units import format_band, format_frequency, format_length

USABLE_DB, USABLE_AXIAL_RATIO_DB = 10.0, 3.0
"""A design that is worse is refused."""
GOOD_DB, GOOD_AXIAL_RATIO_DB = 20.0, 1.5
"""A design that is worse comes with a warning."""

_THICKNESSES = (0.127e-3, 0.254e-3, 0.508e-3, 0.8e-3, 1.6e-3, 3.2e-3, 5e-3, 10e-3, 20e-3)
_BEST_HEIGHT = 0.03  # of a wavelength in the board
_THICKEST_LAMINATE = 3.2e-3
_THIN_PIN = 0.5e-3
_MOST_CURES_TRIED = 6


class Cure(NamedTuple):
    options: str
    board: Antenna
    goal: Goal


def is_within(found: Found, return_loss_db: float, axial_ratio_db: float) -> bool:
    return found.return_loss_db >= return_loss_db and (found.axial_ratio_db or 0) < axial_ratio_db


def worth_making(board: Antenna, goal: Goal) -> Found:
    try:
        return _usable(board, goal)
    except (InputError, SolverError) as error:
        raise InputError(f"This design cannot be reached. {error} {cure_for(board, goal)}".strip()) from None


def _usable(board: Antenna, goal: Goal) -> Found:
    hz = max(goal.targets_hz)
    if (height := electrical_height(board, hz)) > THICKEST:
        raise InputError(f"At {format_frequency(hz)} the board is too thick for a patch: {height:.2f} wavelengths.")
    try:
        found = design_patch(board, goal)
    except NoRoomError as error:
        rules = goal.rules
        feed = f"a {format_length(rules.pin)} pin" if goal.feed == "probe" else "a 50 ohm line"
        raise InputError(f"{error} That leaves no room for {feed}.") from None
    if not is_within(found, USABLE_DB, USABLE_AXIAL_RATIO_DB):
        raise InputError(f"The best that can be made has {figures_of(found)}.")
    return found


def figures_of(found: Found) -> str:
    circular = "" if found.axial_ratio_db is None else f" and an axial ratio of {found.axial_ratio_db:.1f} dB"
    return f"a return loss of {math.floor(10 * found.return_loss_db) / 10:.1f} dB{circular}"


def cure_for(board: Antenna, goal: Goal, only_good: bool = False) -> str:
    """A sentence with the first change that gives a good design, or else the first that gives a usable one."""
    usable = ""
    cures = list(itertools.islice(_cures(board, goal), _MOST_CURES_TRIED))
    for cure in itertools.chain(cures, () if only_good else _lesser_goals(board, goal)):
        if usable and cure not in cures:
            break
        try:
            found = _usable(cure.board, cure.goal)
        except (InputError, SolverError):
            continue
        if is_within(found, GOOD_DB, GOOD_AXIAL_RATIO_DB):
            return f"It works {cure.options}."
        usable = usable or f"It has {figures_of(found)} {cure.options}."
    if only_good:
        return ""
    return usable or "Another feed or thickness does not help either. Try another laminate."


def _cures(board: Antenna, goal: Goal) -> Iterator[Cure]:
    """The least change first."""
    is_dual, hz = len(goal.targets_hz) > 1, max(goal.targets_hz)
    other = replace(goal, feed="line" if goal.feed == "probe" else "probe")
    if goal.width:
        yield Cure("without --width", board, replace(goal, width=None))
    if goal.keep_out_hz:
        yield Cure("without --keep-out", board, replace(goal, keep_out_hz=None))
    if goal.feed == "transformer":
        yield Cure("with --feed line", board, replace(goal, feed="line"))
    if electrical_height(board, hz) <= THICKEST and not is_dual:
        yield Cure(f"with --feed {other.feed}", board, other)
    thinner_pin = replace(goal, rules=replace(goal.rules, pin=min(goal.rules.pin, _THIN_PIN)))
    for thickness in _other_thicknesses(board, hz):
        options, changed = f"with --thickness {1e3 * thickness:g}mm", with_thickness(board, thickness)
        yield Cure(options, changed, goal)
        if not is_dual:
            yield Cure(f"{options} --feed {other.feed}", changed, other)
        elif thinner_pin != goal:
            yield Cure(f"{options} --pin {1e3 * _THIN_PIN:g}mm", changed, thinner_pin)


def _lesser_goals(board: Antenna, goal: Goal) -> Iterator[Cure]:
    """For when nothing gives what was asked."""
    if len(goal.targets_hz) > 1:
        yield Cure("without --second", board, replace(goal, targets_hz=goal.targets_hz[:1]))
    elif goal.hand:
        linear = replace(goal, hand=None)
        for cure in (Cure("with", board, linear), *_cures(board, linear)):
            yield cure._replace(options=f"{cure.options} --polarisation linear")


def band_doubts(found: Found, board: Antenna, goal: Goal, band: tuple[float, float], limit_db: float) -> list[str]:
    """A warning if even the board as drawn fails somewhere in the band, with a change that has been tried."""

    def worst_in_band(one: Found) -> Found:
        each = [judged(one.model, [hz], goal.hand) for hz in np.clip(across(*band), *one.model.band_hz)]
        wrong = max(at.wrong_share or 0 for at in each) if goal.hand else None
        return Found(one.model, max(at.reflection for at in each), wrong)

    if is_within(worst := worst_in_band(found), limit_db, USABLE_AXIAL_RATIO_DB):
        return []
    words = f"This design does not cover {format_band(*band)}: at worst it has {figures_of(worst)} there."
    for cure in _wider(board, goal, band):
        try:
            if is_within(worst_in_band(_usable(cure.board, cure.goal)), limit_db, USABLE_AXIAL_RATIO_DB):
                return [f"{words} It covers the band {cure.options}."]
        except (InputError, SolverError):
            continue
    other = "Narrow the band, or lower --min-return-loss" if worst.return_loss_db < limit_db else "Narrow the band"
    return [f"{words} {other}, or raise the patch on air, as with --board air."]


def _wider(board: Antenna, goal: Goal, band: tuple[float, float]) -> Iterator[Cure]:
    """Centred on the band, and then on thicker boards."""
    middle, centring = sum(band) / 2, ""
    if len(goal.targets_hz) == 1 and abs(goal.targets_hz[0] - middle) > 0.05 * (band[1] - band[0]):
        goal, centring = replace(goal, targets_hz=(middle,)), f" --frequency {middle / 1e6:.6g}MHz"
        yield Cure(f"with{centring}", board, goal)
    for thickness in _thicker(board)[:3]:
        options, changed = f"with --thickness {1e3 * thickness:g}mm{centring}", with_thickness(board, thickness)
        yield Cure(options, changed, goal)
        if goal.feed != "probe":  # whose band is wider on a thick board
            yield Cure(f"{options} --feed probe", changed, replace(goal, feed="probe"))


def _thicker(board: Antenna) -> list[float]:
    most = _THICKEST_LAMINATE if board.substrate.permittivity > 1.5 else math.inf
    return [one for one in _THICKNESSES if 1.2 * board.substrate.thickness < one <= most]


def _other_thicknesses(board: Antenna, hz: float) -> list[float]:
    """The next two towards the height at which patches are easiest, of those that are not too thick."""
    own, height = board.substrate.thickness, electrical_height(board, hz)
    if height < _BEST_HEIGHT:
        return _thicker(board)[:2]
    return [one for one in _THICKNESSES[::-1] if one < 0.8 * own and height * one / own < THICKEST / 2][:2]
