"""What to cut from a built antenna to bring a dip up to its target."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from analysis.antenna import Antenna
from analysis.inverse.trimming import Outcome, Trimmer
from analysis.matching.result import Match
from analysis.verdict.judgement import Verdict
from labkit.display.result import Display, Result, Row, listed
from labkit.errors import InputError, SolverError, warn
from labkit.files.antenna_file import as_antenna
from labkit.files.text import PathLike
from labkit.files.units import FREQUENCY, format_frequency, to_si
from labkit.identify.match import MatchResult, headline, is_credible, match
from labkit.identify.modes import known_as

_LARGEST_RATIO = 1.25
_PLAINLY_MEANT = 0.1  # a dip this near the target is the one to trim
_ON_TARGET = 5e-4
_USABLE_DB = 10.0
_WHERE = {
    "length": "off the length, at the edge far from the feed",
    "width": "off the width, half on each side",
    "radius": "off the radius",
}


@dataclass(frozen=True, repr=False)
class Trim(Result):
    """Either cut alone reaches the target. `margin_m` is the substrate to leave, or None if no cut is enough.

    The return losses are the fed model's after each cut. On a mismatch nothing is advised, and the figures are None.
    """

    label: str | None
    measured_hz: float | None
    target_hz: float
    side: str | None = None
    patch_trim_m: float | None = None
    margin_m: float | None = None
    pedestal_hz: float | None = None
    verdict: Verdict = "unknown"
    return_loss_after_db: float | None = None
    return_loss_after_margin_db: float | None = None
    warnings: tuple[str, ...] = ()

    columns = (
        *("label", "measured_hz", "target_hz", "side", "patch_trim_m", "margin_m", "pedestal_hz"),
        *("verdict", "return_loss_after_db", "return_loss_after_margin_db"),
    )

    def rows(self) -> list[Row]:
        return [{column: getattr(self, column) for column in self.columns}]

    def to_dict(self) -> dict[str, Any]:
        return self.rows()[0] | {"warnings": list(self.warnings)}

    def display(self) -> Display:
        if self.measured_hz is None:
            return Display("No cut is advised.", [], [], notes=["See what `labkit match` says of this trace."])
        at, target = format_frequency(self.measured_hz), format_frequency(self.target_hz)
        title = f"{self.label} is at {at}, and its target is {target}."
        if not self.patch_trim_m:
            return Display(title, [], [], notes=["It is there already: cut nothing."])
        notes = [f"Trim {1e3 * self.patch_trim_m:.2f} mm {_WHERE[str(self.side)]}.{_then(self.return_loss_after_db)}"]
        if self.margin_m is not None:
            notes.append(
                f"Or cut the substrate back to {1e3 * self.margin_m:.2f} mm beyond each edge of the patch."
                + _then(self.return_loss_after_margin_db)
                + " That is a rougher estimate, and a feed line must keep its board."
            )
        elif self.pedestal_hz is not None:
            notes.append(f"Cutting the substrate is not enough: a pedestal gives {format_frequency(self.pedestal_hz)}.")
        return Display(title, [], [], notes=[*notes, "Cut a little less, and measure again."])


def _then(return_loss_db: float | None) -> str:
    return "" if return_loss_db is None else f" The return loss will then be about {return_loss_db:.0f} dB."


def trim(antenna: Antenna | PathLike, trace: Any, target: float | str, *, mode: str | None = None) -> Trim:
    """For the dip of `mode`. By default that is the dip near `target`, or else the next below it."""
    antenna, target_hz = as_antenna(antenna), to_si(target, FREQUENCY)
    if not antenna.is_plain:
        raise InputError(
            "Only a plain rectangle or disc has one edge to trim. "
            "For this shape, see what a change of size does with `labkit sweep --vary length=...`."
        )
    result = match(antenna, trace)
    if result.matches and not is_credible(result):
        warn([headline(result)])
        return Trim(None, None, target_hz, verdict=result.verdict, warnings=(headline(result),))
    advice = _advice(result, dip_to_trim(result, target_hz, mode), target_hz)
    warn(advice.warnings)
    return advice


def dip_to_trim(result: MatchResult, target_hz: float, mode: str | None = None) -> Match:
    named = [one for one in result if one.mode and (mode is None or one.label == known_as(result.antenna, mode))]
    if not named:
        raise InputError(f"The trace has no dip of {mode or 'a mode of this antenna'}. Look at `labkit match`.")
    # A mode that only an asymmetry wakes is nobody's working mode.
    named = [one for one in named if one.mode and one.mode.excited] or named
    chosen = min(named, key=lambda one: abs(one.measured_hz - target_hz))
    if abs(target_hz / chosen.measured_hz - 1) > _PLAINLY_MEANT:
        chosen = next((one for one in reversed(named) if one.measured_hz < target_hz), chosen)
    if not 1 / _LARGEST_RATIO < target_hz / chosen.measured_hz < _LARGEST_RATIO:
        raise InputError(
            f"{_place(chosen)}, too far from {format_frequency(target_hz)} to be trimmed there. "
            f"Design a new patch{_or_another([one for one in named if one is not chosen])}."
        )
    return chosen


def _place(one: Match) -> str:
    return f"{one.label} is at {format_frequency(one.measured_hz)}"


def _or_another(others: Sequence[Match]) -> str:
    return f", or name another dip with --mode ({listed([_place(one) for one in others[:4]])})" if others else ""


def _advice(result: MatchResult, chosen: Match, target_hz: float) -> Trim:
    assert chosen.mode is not None
    ratio = target_hz / chosen.measured_hz
    diagnosis = result.judgement.diagnosis  # also where the verdict is unknown: the cut holds only if it does
    trimmer = Trimmer(diagnosis.as_built if diagnosis else result.antenna, chosen.mode, ratio)
    cut, after = (0.0, trimmer.before) if abs(ratio - 1) < _ON_TARGET else trimmer.patch_trim()
    if cut < 0:
        raise InputError(
            f"{_place(chosen)}, above the target, and cutting only raises it. "
            f"The {trimmer.side} must grow by {-1e3 * cut:.2f} mm: add copper tape, or make a new board."
        )
    try:
        margin, after_margin, most = trimmer.margin_trim() if cut else (None, None, None)
    except SolverError:
        margin, after_margin, most = None, None, None
    doubts = []
    if not trimmer.is_fed:
        doubts.append(f"The cut could not be checked with the feed. {result.judgement.remark}".strip())
    elif result.verdict == "unknown":
        doubts.append(f"{headline(result)} The cut holds only if it is.")
    if any(cause.cause in ("swapped", "units") for cause in result.causes):
        doubts.append(f"{headline(result)} The cut is for the antenna as built.")
    if (loss := _return_loss(after)) is not None and cut and loss < _USABLE_DB:
        doubts.append(f"After the cut the return loss is only about {loss:.0f} dB. A new design would match better.")
    pedestal_hz = most and most * chosen.measured_hz
    found = trimmer.side, cut, margin, pedestal_hz, result.verdict, loss, _return_loss(after_margin), tuple(doubts)
    return Trim(chosen.label, chosen.measured_hz, target_hz, *found)


def _return_loss(outcome: Outcome | None) -> float | None:
    return None if outcome is None or outcome.s11_db is None else -outcome.s11_db
