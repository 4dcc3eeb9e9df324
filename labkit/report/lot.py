"""Many boards of one antenna: how their figures spread, and which boards are the odd ones out."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from analysis.antenna import Antenna
from analysis.verdict.causes import PERMITTIVITY
from analysis.verdict.judgement import VERDICTS, Verdict, diagnose
from labkit.display.result import Display, Result, Row, counted, listed
from labkit.errors import InputError
from labkit.files.units import format_band, format_frequency
from labkit.identify.band import BandCheck
from labkit.identify.match import MatchResult, headline, is_credible

INDEX = "index.html"
_FEWEST_TO_JUDGE = 4
_ODD_SIGMAS, _SIGMAS_A_DEVIATION = 4.0, 1.4826  # the second is for the median absolute deviation of a Gaussian
# However alike the rest are, a board is not odd for less than about four of these.
_LEAST_SIGMA_SHARE, _LEAST_SIGMA_GAMMA = 0.001, 0.04
_USUAL_SHARE = 0.75  # of the boards, for a dip's absence to be odd
_MOST_TOLD = 20


class BoardDip(NamedTuple):
    label: str | None
    measured_hz: float
    s11_db: float
    expected_hz: float | None


class Board(NamedTuple):
    """One trace, without its readings. Where it has no report there is no `folder`, and `headline` says why."""

    source: str
    folder: str | None
    headline: str
    simulated: bool = False
    verdict: Verdict | None = None
    dips: tuple[BoardDip, ...] = ()
    permittivity: float | None = None
    permittivity_sigma: float | None = None
    band: BandCheck | None = None
    is_unread: bool = False

    def dip(self, label: str) -> BoardDip | None:
        return next((dip for dip in self.dips if dip.label == label), None)


def board_of(result: MatchResult, folder: str) -> Board:
    """The permittivity is the one that `fit` gives. A trace that may be another antenna's has no names, and none."""
    assert result.trace is not None
    evidence, is_this = result.judgement.evidence, is_credible(result)
    causes = diagnose(evidence, (PERMITTIVITY,)).causes if evidence and is_this else ()
    value, sigma = next(((cause.value, cause.sigma) for cause in causes if cause.cause == PERMITTIVITY), (None, None))
    dips = tuple(
        BoardDip(
            one.label if is_this else None, one.measured_hz, one.dip.s11_db or 0.0, one.expected_hz if is_this else None
        )
        for one in result
    )
    trace = result.trace
    return Board(
        trace.source, folder, headline(result), trace.simulated, result.verdict, dips, value, sigma, result.band
    )


class Spread(NamedTuple):
    """Of a mode's dip in Hz, or of the permittivity. `values` has one for each board, and NaN where it has none."""

    name: str
    drawn: float | None
    values: np.ndarray

    @property
    def known(self) -> np.ndarray:
        return self.values[np.isfinite(self.values)]

    @property
    def sigma(self) -> float | None:
        return float(self.known.std(ddof=1)) if len(self.known) > 1 else None

    def text(self, value: float, digits: int = 5) -> str:
        return f"{value:.3f}" if self.name == PERMITTIVITY else format_frequency(value, digits=digits)

    def to_dict(self) -> dict[str, Any]:
        known = self.known
        return {
            "name": self.name,
            "drawn": self.drawn,
            "boards": len(known),
            "median": float(np.median(known)),
            "sigma": self.sigma,
            "least": float(known.min()),
            "most": float(known.max()),
        }


@dataclass(frozen=True, repr=False)
class Lot(Result):
    """A row for each dip of each board."""

    antenna: Antenna
    folder: Path
    boards: tuple[Board, ...]

    columns = (
        *("number", "source", "verdict", *BoardDip._fields, "permittivity", "permittivity_sigma"),
        *("worst_return_loss_db", "passed", "odd", "report"),
    )

    @property
    def index(self) -> Path:
        return self.folder / INDEX

    @property
    def failed(self) -> int:
        return sum(board.band is not None and board.band.passed is False for board in self.boards)

    def check_read(self) -> None:
        if unread := [board for board in self.boards if board.is_unread]:
            raise InputError(
                f"{unread[0].headline} {len(unread):,} of {counted(len(self.boards), 'trace')} could not be read. "
                f"{self.index} lists them, with the reports of the rest."
            )

    @cached_property
    def spreads(self) -> list[Spread]:
        """The modes in frequency order, and then the permittivity."""
        dips = {dip.label: dip for board in self.boards for dip in board.dips if dip.label}
        found = [
            Spread(label, dips[label].expected_hz, self._of_dips(label, lambda dip: dip.measured_hz))
            for label in sorted(dips, key=lambda label: dips[label].measured_hz)
        ]
        fitted = np.array([board.permittivity for board in self.boards], float)
        return found + [Spread(PERMITTIVITY, self.antenna.substrate.permittivity, fitted)] * bool(
            np.isfinite(fitted).any()
        )

    def _of_dips(self, label: str, figure: Callable[[BoardDip], float]) -> np.ndarray:
        return np.array([figure(dip) if (dip := board.dip(label)) else np.nan for board in self.boards])

    @cached_property
    def oddities(self) -> list[list[str]]:
        """For each board, how it stands out from the rest."""
        found: list[list[str]] = [[] for _ in self.boards]
        for place, words in self._oddities():
            found[place].append(words)
        return [[*words[:3], f"{len(words) - 3} more figures are off"] if len(words) > 4 else words for words in found]

    def _oddities(self) -> Iterator[tuple[int, str]]:
        is_named = np.array([any(dip.label for dip in board.dips) for board in self.boards], bool)
        for place, board in enumerate(self.boards):
            if board.verdict and not is_named[place] and is_named.any():
                yield place, "it does not look like this antenna"
        for spread in self.spreads:
            name, values = spread.name, spread.values
            middle = np.median(spread.known)
            for place in _far_out(np.log(values), _LEAST_SIGMA_SHARE * (2 if name == PERMITTIVITY else 1)):
                off = 100 * (values[place] / middle - 1)
                yield (
                    place,
                    f"{'the ' * (name == PERMITTIVITY)}{name} is {abs(off):.1f} % {'high' if off > 0 else 'low'}",
                )
            if name == PERMITTIVITY:
                continue
            db = self._of_dips(name, lambda dip: dip.s11_db)
            for place in _far_out(10 ** (db / 20), _LEAST_SIGMA_GAMMA):
                yield place, f"{name} has {-db[place]:.1f} dB of return loss, against {-np.nanmedian(db):.1f} dB"
            if len(spread.known) >= max(_USUAL_SHARE * is_named.sum(), _FEWEST_TO_JUDGE - 1):
                yield from (
                    (int(place), f"{name} is not seen") for place in np.flatnonzero(is_named & np.isnan(values))
                )

    def _records(self) -> Iterator[tuple[Board, Row]]:
        for number, (board, odd) in enumerate(zip(self.boards, self.oddities, strict=True), 1):
            figures = {
                name: getattr(board, name) for name in ("source", "verdict", "permittivity", "permittivity_sigma")
            }
            band = {name: board.band and getattr(board.band, name) for name in ("worst_return_loss_db", "passed")}
            report = board.folder and f"{board.folder}/report.html"
            yield board, {"number": number, **figures, **band, "odd": "; ".join(odd), "report": report}

    def rows(self) -> list[Row]:
        return [
            record | (dip._asdict() if dip else dict.fromkeys(BoardDip._fields))
            for board, record in self._records()
            for dip in board.dips or [None]
        ]

    def to_dict(self) -> dict[str, Any]:
        return {
            "index": str(self.index),
            "antenna": self.antenna.name,
            "simulated": any(board.simulated for board in self.boards),
            "spreads": [one.to_dict() | {"sigma_without_odd": self._usual_sigma(one)} for one in self.spreads],
            "traces": [
                record | {"headline": board.headline, "dips": [dip._asdict() for dip in board.dips]}
                for board, record in self._records()
            ],
        }

    def headline(self) -> str:
        verdicts = [board.verdict for board in self.boards]
        counts = [_counted(verdicts.count(one), one) for one in (*VERDICTS, None) if one in verdicts]
        words = f"{counted(len(self.boards), 'trace')}: {listed(counts) or 'none'}."
        if any(board.band and board.band.passed is not None for board in self.boards):
            words += f" {self.failed:,} FAILED the band's limit." if self.failed else " All pass the band's limit."
        return words + " (SIMULATED)" * any(board.simulated for board in self.boards)

    def _usual_sigma(self, spread: Spread) -> float | None:
        return spread._replace(values=spread.values[[not words for words in self.oddities]]).sigma

    def _without_the_odd(self, spread: Spread) -> str:
        if (sigma := self._usual_sigma(spread)) is None:
            return ""
        return (
            f"{100 * sigma / np.median(spread.known):.2f} % for {'the ' * (spread.name == PERMITTIVITY)}{spread.name}"
        )

    def display(self) -> Display:
        odd = [(board, words) for board, words in zip(self.boards, self.oddities, strict=True) if words]
        notes = [f"Odd one out: {board.source}, as {listed(words)}." for board, words in odd[:_MOST_TOLD]]
        notes += [f"{len(odd) - _MOST_TOLD:,} more odd ones are in the table of boards."] * (len(odd) > _MOST_TOLD)
        if odd and (usual := [one for one in map(self._without_the_odd, self.spreads) if one]):
            notes.append(f"Without the odd ones, the sigma is {listed(usual)}.")
        if not odd and self.spreads:
            few = f"It takes {_FEWEST_TO_JUDGE} boards to tell an odd one out."
            notes.append("No board stands out." if len(self.boards) >= _FEWEST_TO_JUDGE else few)
        if band := next((board.band for board in self.boards if board.band), None):
            limit = "" if band.min_return_loss_db is None else f", and its limit {band.min_return_loss_db:g} dB"
            notes.append(f"The band is {format_band(band.low_hz, band.high_hz)}{limit}.")
        headings = ["", "Boards", "As drawn", "Median", "Sigma", "Least", "Most"]
        return Display(self.headline(), headings, [_spread_cells(one) for one in self.spreads], range(1, 7), notes)


def _counted(count: int, verdict: Verdict | None) -> str:
    plurals = {"agrees": "agree", "mismatch": "mismatches"} if count > 1 else {}
    return f"{count:,} {plurals.get(verdict, verdict) if verdict else 'without a report'}"


def _far_out(values: np.ndarray, least_sigma: float) -> Sequence[int]:
    """By the median and its deviation, which the odd ones themselves do not move."""
    count = np.isfinite(values).sum()
    if count < _FEWEST_TO_JUDGE:
        return []
    off = np.abs(values - np.nanmedian(values))
    sigma = max(_SIGMAS_A_DEVIATION * np.nanmedian(off), least_sigma)
    # A few boards show their spread only roughly.
    return np.flatnonzero(off > (_ODD_SIGMAS + 12 / count) * sigma).tolist()


def _spread_cells(spread: Spread) -> list[str]:
    figures = spread.to_dict()
    middle, sigma = figures["median"], figures["sigma"]
    return [
        spread.name,
        f"{figures['boards']:,}",
        spread.text(spread.drawn, 4) if spread.drawn else "",
        spread.text(middle),
        "" if sigma is None else f"{100 * sigma / middle:.2f} %",
        spread.text(figures["least"]),
        spread.text(figures["most"]),
    ]
