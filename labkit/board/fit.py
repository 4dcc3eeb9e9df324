"""The board's real permittivity, from traces or lists of dips."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean, stdev
from typing import Any

from analysis.antenna import Antenna
from analysis.inverse.fit import ETCH, IN_PLANE, LOSS, PERMITTIVITY, BoardFit, Observation, fit_board
from analysis.matching.result import Match
from analysis.modes.limits import range_warnings
from analysis.modes.mode import Model
from analysis.modes.shapes import label_of
from labkit.display.result import Display, Result, Row, counted, listed
from labkit.errors import InputError, SolverError, quietly, warn
from labkit.files.antenna_file import as_antenna
from labkit.files.text import PathLike
from labkit.files.units import format_frequency, with_error
from labkit.identify.dips import DipList, dips
from labkit.identify.match import match

EXTRAS = {"loss_tangent": LOSS, "permittivity_in_plane": IN_PLANE, "etch": ETCH}
_KEYS = {PERMITTIVITY: "permittivity", LOSS: "loss_tangent", IN_PLANE: "permittivity_in_plane", ETCH: "etch_m"}
_WORDS = {PERMITTIVITY: "permittivity", LOSS: "loss tangent", IN_PLANE: "in-plane permittivity", ETCH: "etching error"}
_LEAST_CONFIDENCE = 0.5


@dataclass(frozen=True, repr=False)
class FitResult(Result):
    """Sigmas are one standard deviation. The rows are the modes that the fit rests on."""

    stated: Antenna
    observations: Sequence[Observation]
    simulated: bool
    warnings: tuple[str, ...]
    _fit: BoardFit

    columns = ("label", "measured_hz", "fitted_hz", "error_percent", "model")

    @property
    def antenna(self) -> Antenna:
        """With the fitted values in it."""
        return self._fit.antenna

    @property
    def permittivity(self) -> float:
        return self._fit.estimates[PERMITTIVITY][0]

    @property
    def permittivity_sigma(self) -> float:
        return self._fit.estimates[PERMITTIVITY][1]

    def rows(self) -> list[Row]:
        rows = []
        for seen, (hz, basis, _) in zip(self.observations, self._fit.expected, strict=True):
            values = (
                label_of(self.stated.patch, *seen.indices),
                seen.frequency_hz,
                hz,
                100 * (hz / seen.frequency_hz - 1),
                basis,
            )
            rows.append(dict(zip(self.columns, values, strict=True)))
        return rows

    def to_dict(self) -> dict[str, Any]:
        figures: dict[str, float] = {}
        for name, (value, sigma) in self._fit.estimates.items():
            figures |= {_KEYS[name]: value, f"{_KEYS[name]}_sigma": sigma}
        return {**figures, "simulated": self.simulated, "modes": self.rows(), "warnings": list(self.warnings)}

    def display(self) -> Display:
        figures = [
            f"{_WORDS[name]} {with_error(1e3 * value, 1e3 * sigma)} mm an edge"
            if name == ETCH
            else f"{_WORDS[name]} {with_error(value, sigma)}"
            for name, (value, sigma) in self._fit.estimates.items()
        ]
        rows = [
            [
                row["label"],
                format_frequency(row["measured_hz"]),
                format_frequency(row["fitted_hz"]),
                f"{row['error_percent']:+z.1f} %",
                row["model"],
            ]
            for row in self.rows()
        ]
        allows = (
            "and the tolerances" if self.stated.tolerance else "but no tolerances, since the antenna file gives none"
        )
        note = (
            f"The file says {self.stated.substrate.permittivity:g}. ± is one standard deviation, "
            f"with the model's error {allows}."
        )
        title = f"{self.stated.name}: {listed(figures)}" + " (SIMULATED)" * self.simulated
        return Display(title, ["Mode", "Measured", "Fitted", "Error", "Model"], rows, (1, 2, 3), [note])


def fit(
    antenna: Antenna | PathLike, *traces: Any, at: Iterable[float | str] | None = None, also: Sequence[str] = ()
) -> FitResult:
    """Fit the permittivity to traces of this antenna, and to dips `at` given frequencies.

    `also` may name "loss_tangent", "permittivity_in_plane" and "etch".
    """
    stated, given = as_antenna(antenna), list(at or ())
    if unknown := set(also) - set(EXTRAS):
        raise InputError(f"{min(unknown)!r} cannot be fitted. Choose from {', '.join(EXTRAS)}.")
    if not traces and not given:
        raise InputError("Give one or more traces, or the dips' frequencies with --at.")
    found = [dips(trace) for trace in traces]
    # The dips are named again on the corrected board, where close calls come out right.
    observations, doubts = _observed(stated, found, given)
    first = fit_board(stated, observations)
    again, doubts = _observed(first.antenna, found, given)
    result = (
        first
        if again == observations and not also
        else fit_board(first.antenna, again, [EXTRAS[name] for name in also])
    )
    doubts += [
        f"These dips cannot tell the {_WORDS[one]} from the {_WORDS[other]}: both move them alike."
        for one, other in result.tangled
    ]
    doubts += [f"These dips say little about the {_WORDS[name]}." for name in result.undetermined]
    if LOSS in result.estimates and math.isinf(stated.conductor.conductivity):
        doubts.append("The antenna file has perfect metal, so the loss tangent includes the metal's loss.")
    doubts += range_warnings(result.antenna, Model("fullwave"), max(one.frequency_hz for one in again))
    warn(doubts)
    return FitResult(stated, again, any(one.trace.simulated for one in found), tuple(doubts), result)


def _observed(
    antenna: Antenna, found: Sequence[DipList], given: list[float | str]
) -> tuple[list[Observation], list[str]]:
    """One observation for each mode: repeats share the model's error, so they must not count as independent."""

    def matched(model: str) -> list[Match]:
        results = [match(antenna, one, model=model) for one in found] + (
            [match(antenna, at=given, model=model)] if given else []
        )
        return [one for result in results for one in result]

    with quietly():
        try:
            matches = matched("fullwave")
        except (InputError, SolverError):
            matches = matched("mtrt")
    named = [one for one in matches if one.mode and not one.tentative]
    if 2 * len(named) < len(matches) or not named:
        reason = (
            f"only {len(named)} of {counted(len(matches), 'dip')} fit a mode of this antenna"
            if matches
            else "there are no dips"
        )
        raise InputError(f"Nothing can be fitted: {reason}. Check the antenna file, and look at `labkit match`.")
    by_mode: dict[tuple[int, int], list[Match]] = {}
    for one in [one for one in named if one.confidence >= _LEAST_CONFIDENCE] or named:
        assert one.mode is not None
        by_mode.setdefault((one.mode.m, one.mode.n), []).append(one)
    left_out = len(matches) - sum(map(len, by_mode.values()))
    doubts = [f"{counted(left_out, 'dip')} without a sure mode played no part."] * bool(left_out)
    return [_pooled(indices, group) for indices, group in by_mode.items()], doubts


def _pooled(indices: tuple[int, int], group: Sequence[Match]) -> Observation:
    hz, with_q = [one.measured_hz for one in group], [one.dip for one in group if one.dip.loaded_q]
    sigma = max(fmean(one.dip.frequency_sigma_hz or 0 for one in group), stdev(hz) if len(hz) > 1 else 0)
    if not with_q:
        return Observation(indices, fmean(hz), sigma)
    return Observation(
        indices,
        fmean(hz),
        sigma,
        fmean(dip.loaded_q or 0 for dip in with_q),
        fmean(dip.loaded_q_sigma or 0 for dip in with_q),
    )
