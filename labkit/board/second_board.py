"""What a measured first board says about the second."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from analysis.antenna import Antenna, LineFeed, Outline, Rectangle, Substrate
from analysis.fed.alignment import around_resonance, frequency_ratio
from analysis.fed.model import FedModel, accepted, fed_model
from analysis.fed.polarisation import circular_bands
from analysis.fullwave.ellipse import Hand
from analysis.inverse.scaling import scaled_to, working_hz
from analysis.inverse.synthesis import Found, Goal
from analysis.inverse.tuning import design_band
from analysis.trace import Trace
from analysis.variation import varied
from analysis.verdict.causes import LOSS, PERMITTIVITY, is_centred
from labkit.board.design_board import Board
from labkit.board.fit import FitResult, fit
from labkit.errors import InputError, quietly, warn
from labkit.files.load_trace import load_trace
from labkit.files.units import format_frequency
from labkit.identify import verdict_text

_MOST_LEFT_OVER = 0.025  # of the frequency, between the fitted antenna's dip and the measured one
_MOST_CHANGE = 0.08  # of the permittivity, to take that up
_LEAST_POINTS = 5
_BEYOND_ANY_TOLERANCE = 0.15  # of the permittivity: FR4 runs from about 3.8 to 4.9
_REPEATING = ("thickness", "etch")


@dataclass(frozen=True)
class FirstBoard:
    """`antenna` is the drawing, on the board as it proved to be. It works at `hz` in the model.

    `unexplained` is the measured frequency over that, where no permittivity can make them the same.
    """

    antenna: Antenna
    hz: float
    hand: Hand | None
    unexplained: float
    remarks: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def is_redrawn(self) -> bool:
        """Whether it is a shape that `design` draws. Any other can only be scaled."""
        antenna = self.antenna
        if isinstance(antenna.patch, Rectangle):
            return antenna.has_plain_copper and is_centred(replace(antenna, under=(), over=()))
        return self.hand is not None and _is_corner_cut(antenna)

    def width_for(self, hz: float) -> float | None:
        """The second board keeps the first's proportions and feed, and so the model's error."""
        patch = self.antenna.patch
        return patch.width * self.hz / hz if isinstance(patch, Rectangle) else None

    @property
    def line(self) -> Literal["line", "transformer"]:
        feed = self.antenna.feed
        return "transformer" if isinstance(feed, LineFeed) and feed.transformer_length else "line"


def _is_corner_cut(antenna: Antenna) -> bool:
    patch = antenna.patch
    if not isinstance(patch, Outline) or len(patch.copper) > 1 or patch.cutouts or antenna.vias or antenna.upper_copper:
        return False
    sides = np.abs(np.diff(np.array(patch.region.simplify(1e-6).exterior.coords), axis=0))
    slanted = sides[sides.min(axis=1) > 0.01 * sides.max(axis=1)]
    return len(slanted) == 2 and len(sides) <= 14 and bool(np.allclose(slanted, slanted[0, 0], rtol=0.05))


def first_board(given: Board, drawn: Antenna, measured: Any, target_hz: float) -> FirstBoard:
    if isinstance(given, Substrate) or drawn.feed is None:
        raise InputError("A second board needs the first one's antenna file, with its [feed].")
    traces = [load_trace(one) for one in (measured if isinstance(measured, list) else [measured])]
    with quietly():
        fitted = fit(drawn, *traces, also=[LOSS])
    _check_advisable(fitted)
    built = fitted.antenna
    for cause in (cause for cause in fitted.causes if cause.cause == "etch"):
        built = varied(built, {"etch": -cause.value})  # it will recur, and the permittivity stands in for it
    near = min(fitted.rows(), key=lambda row: abs(math.log(row["measured_hz"] / target_hz)), default=None)
    if near is None or not 0.7 < near["measured_hz"] / target_hz < 1.3:
        raise InputError(
            f"The first board has no dip near {format_frequency(target_hz)} to correct. For another antenna on the "
            "same laminate, give `design` the file that `labkit fit --out` writes."
        )
    model = fed_model(built, *design_band(near["measured_hz"]))
    model, unexplained = _on_the_dip(model, near["fitted_hz"], traces)
    hz = working_hz(model, near["measured_hz"] / unexplained)
    bands = circular_bands(model, (0.95 * hz, 1.05 * hz))
    board = model.antenna.substrate
    antenna = replace(drawn, substrate=replace(board, loss_tangent=float(f"{board.loss_tangent:.3g}")))
    remarks = _remarks(drawn.substrate, antenna.substrate, hz * unexplained, target_hz, fitted.simulated)
    doubts = (*fitted.warnings, *_doubts(fitted, unexplained, target_hz))
    warn(doubts)
    return FirstBoard(antenna, hz, bands[0].hand if bands else None, unexplained, remarks, doubts)


def _check_advisable(fitted: FitResult) -> None:
    if fitted.permittivity is None:
        raise InputError(f"No second board is advised. {' '.join(fitted.warnings)} See what `labkit match` says.")
    if any(cause.cause in ("swapped", "units") for cause in fitted.causes):
        raise InputError(
            "No second board is advised, because the antenna file seems to have a mistake in it. "
            "`labkit match` says which. Mend the file first."
        )
    if abs(fitted.permittivity / (stated := fitted.stated.substrate.permittivity) - 1) > _BEYOND_ANY_TOLERANCE:
        raise InputError(
            f"No second board is advised. The trace calls for a permittivity of {fitted.permittivity:.3g}, and no "
            f"laminate strays so far from {stated:g}. Check the first board's sizes and thickness with callipers. "
            "If it is another laminate, put its permittivity in the antenna file."
        )


def _on_the_dip(model: FedModel, hz: float, traces: Sequence[Trace]) -> tuple[FedModel, float]:
    """A fit shares its error among all the dips. Here only one counts, and the permittivity is set by it alone."""
    window = around_resonance(model, hz)
    seen = [trace for trace in traces if _covers(trace, window)]
    if not seen:
        raise InputError(
            f"The sweep does not resolve the dip at {format_frequency(hz)}. Measure again from "
            f"{format_frequency(0.9 * hz, digits=3)} to {format_frequency(1.1 * hz, digits=3)}, in finer steps."
        )

    def measured(at: np.ndarray) -> np.ndarray:
        return np.mean([np.interp(at, one.frequency_hz, 1 - one.magnitude**2) for one in seen], axis=0)

    def left_over(one: FedModel) -> float:
        return math.log(frequency_ratio(window, accepted(one, window), measured, _MOST_LEFT_OVER))

    def with_permittivity(factor: float) -> FedModel:
        board = model.antenna.substrate
        in_plane = board.permittivity_in_plane and round(factor * board.permittivity_in_plane, 4)
        board = replace(board, permittivity=round(factor * board.permittivity, 4), permittivity_in_plane=in_plane)
        return model.changed(replace(model.antenna, substrate=board))

    error = left_over(model)
    change = -error * math.log(1.01) / (left_over(with_permittivity(1.01)) - error)
    board = model.antenna.substrate
    if abs(change) < _MOST_CHANGE and min(board.permittivity, board.in_plane) * math.exp(change) > 1.1:
        return with_permittivity(math.exp(change)), 1.0
    return model, math.exp(error)


def _covers(trace: Trace, window: np.ndarray) -> bool:
    hz, quarter = trace.frequency_hz, len(window) // 4
    count = np.count_nonzero((hz >= window[0]) & (hz <= window[-1]))
    return bool(hz[0] <= window[quarter] and hz[-1] >= window[-quarter] and count >= _LEAST_POINTS)


def _remarks(drawn: Substrate, found: Substrate, hz: float, target_hz: float, is_simulated: bool) -> tuple[str, ...]:
    return (
        f"The first board{' (SIMULATED)' * is_simulated} works at {format_frequency(hz)}, "
        f"{100 * (hz / target_hz - 1):+z.1f} % from the target. It acts as a permittivity of {found.permittivity:.4g} "
        f"and a loss tangent of {found.loss_tangent:.2g}, where its file says {drawn.permittivity:g} and "
        f"{drawn.loss_tangent:g}.",
        "This second board is drawn for those. Order it on the same laminate, from the same board house.",
    )


def _doubts(fitted: FitResult, unexplained: float, target_hz: float) -> Iterator[str]:
    others = [cause for cause in fitted.causes if cause.cause not in (PERMITTIVITY, LOSS)]
    if len(others) > 1:
        yield (
            "DO NOT ORDER THIS YET: the first board differs from its drawing in several ways at once, so the fit may "
            "have the wrong ones. Measure the board with callipers, put its sizes in its file, and design again."
        )
    for cause in (cause for cause in others if cause.cause == "thickness"):
        yield (
            f"The trace calls for a thickness of {verdict_text.size_of(cause)}, and the second board is drawn for "
            "that. A trace is poor evidence of it: check with callipers, and put the result in the antenna file."
        )
    for cause in (cause for cause in others if cause.cause not in _REPEATING):
        yield (
            f"On the first board the {verdict_text.name_of(cause.cause)} seems to be {verdict_text.size_of(cause)}, "
            "and not as drawn. The second is taken to be made as drawn. Measure the first before you order."
        )
    if abs(unexplained - 1) > 5e-4:
        yield (
            f"The first board dips {100 * (unexplained - 1):+.1f} % from the model, which no permittivity explains. "
            f"So the second is drawn for {format_frequency(target_hz / unexplained)} in the model, and will measure "
            f"{100 * (unexplained - 1):+.1f} % from every frequency that the model gives."
        )


def rescaled(antenna: Antenna, first: FirstBoard, goal: Goal) -> Found:
    return scaled_to(antenna, first.hz, goal.targets_hz[0], goal.hand)
