"""What to be warned of before a design is ordered."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from analysis.antenna import LineFeed
from analysis.constants import REFERENCE_OHM
from analysis.dips.dip import Dip
from analysis.fed.model import FedModel
from analysis.fullwave.pattern import Pattern
from analysis.inverse.lines import line_impedance
from analysis.inverse.synthesis import Found, Goal
from analysis.parts.laminates import laminate
from analysis.trace import to_db
from labkit.files.units import format_frequency, format_length

_MUCH_SURFACE_WAVE, _POOR_EFFICIENCY = 0.15, 0.2
_SQUINT_DB = 2.0
_OFF_OHM = 2.5
_WIDEST_LAUNCH = 6.5e-3  # about the room between an edge connector's ground legs
_MODEL_ERROR = 0.01  # in frequency


def board_doubts(model: FedModel, hz: float) -> Iterator[str]:
    antenna, board = model.antenna, model.antenna.substrate
    if board.permittivity > 1.1 and not board.loss_tangent:
        lossy = model.changed(replace(antenna, substrate=replace(board, loss_tangent=laminate("FR4").loss_tangent)))
        yield (
            "NO LOSS TANGENT: this design is for a board without loss, and no such board exists. With the loss of FR4, "
            f"its return loss would be {-to_db(np.abs(lossy.s11(np.array([hz]))))[0]:.0f} dB. "
            "Before you order it, design it again with --loss-tangent or --board."
        )


def width_doubts(sheet: Dip) -> Iterator[str]:
    if sheet.bandwidth_10db_hz and (share := sheet.bandwidth_10db_hz / sheet.frequency_hz) < _MODEL_ERROR:
        yield (
            f"The -10 dB band at {format_frequency(sheet.frequency_hz)} is only {100 * share:.2f} % wide, less "
            "than the model's error. Expect to trim the first board, or to make a second. A thicker board widens it."
        )


def feed_doubts(found: Found, goal: Goal) -> Iterator[str]:
    feed = found.feed
    if not isinstance(feed, LineFeed):
        return
    if goal.feed == "inset" and feed.transformer_length:
        yield "An inset cannot be made or cannot match here, so the line ends in a quarter-wave transformer."
    if feed.width > _WIDEST_LAUNCH:
        yield (
            f"The 50 ohm line is {format_length(feed.width)} wide on this board, which is too wide for an SMA "
            "connector to launch into. Give --feed probe."
        )
    if abs((ohms := line_impedance(found.model.antenna, feed.width)) - REFERENCE_OHM) > _OFF_OHM:
        yield (
            f"The line is {ohms:.0f} ohm, since a 50 ohm line would be narrower than the least feature, "
            f"{format_length(goal.rules.least_feature)}. The design allows for that: keep the line's length."
        )


def radiation_doubts(pattern: Pattern) -> Iterator[str]:
    at = format_frequency(pattern.frequency_hz)
    if pattern.surface_wave_share > _MUCH_SURFACE_WAVE:
        yield (
            f"The board is thick for {at}: {100 * pattern.surface_wave_share:.0f} % of the power goes into surface "
            "waves. They leave at the board's edges, and spoil the pattern. A thinner board has less."
        )
    elif pattern.efficiency < _POOR_EFFICIENCY:
        yield (
            f"Only {100 * pattern.efficiency:.0f} % of the power at {at} is radiated, and the rest is heat. "
            "A thicker board, or one with less loss, radiates more."
        )
    if (squint := pattern.gain_dbi - pattern.broadside_gain_dbi) > _SQUINT_DB:
        yield (
            f"The beam at {at} points {pattern.peak_theta_deg:.0f}° off broadside, where the gain is {squint:.0f} dB "
            "less, because the feed radiates too. A thinner board cures that."
        )
