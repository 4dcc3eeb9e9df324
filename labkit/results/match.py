"""Dips with their modes."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from analysis.antenna import Antenna
from analysis.matching.result import Match, Matching
from analysis.modes.mode import Model
from analysis.trace import Trace
from labkit.files.units import format_frequency
from labkit.results import wording
from labkit.results.dips import DipList, dip_frequency, return_loss, source_of
from labkit.results.modes import ModeList, degeneracy_fields, degeneracy_text
from labkit.results.result import Display, Result, Row

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class MatchResult(Result):
    """One match for each dip, in frequency order. `dips` is None where only frequencies were given."""

    antenna: Antenna
    model: Model
    matching: Matching
    dips: DipList | None

    columns = (
        *(
            "measured_hz",
            "label",
            "predicted_hz",
            "error_percent",
            "confidence",
            "tentative",
            "degenerate_with",
        ),
        *("s11_db", "loaded_q", "note"),
    )

    @property
    def matches(self) -> tuple[Match, ...]:
        return self.matching.matches

    @property
    def scale(self) -> float:
        """Measured over predicted frequency, averaged over the named dips."""
        return self.matching.scale

    @property
    def missing(self) -> tuple[str, ...]:
        return tuple(mode.label for mode in self.matching.missing)

    @property
    def modes(self) -> ModeList:
        return ModeList(self.antenna, self.model, self.matching.band_hz, self.matching.modes, self.matching.warnings)

    @property
    def trace(self) -> Trace | None:
        return None if self.dips is None else self.dips.trace

    @property
    def warnings(self) -> tuple[str, ...]:
        return (() if self.dips is None else self.dips.warnings) + self.matching.warnings

    def __len__(self) -> int:
        return len(self.matches)

    def __iter__(self) -> Iterator[Match]:
        return iter(self.matches)

    def __getitem__(self, key: int | str) -> Match:
        return {match.label: match for match in self.matches}[key] if isinstance(key, str) else self.matches[key]

    def rows(self) -> list[Row]:
        return [
            {column: getattr(match if hasattr(match, column) else match.dip, column) for column in self.columns}
            | degeneracy_fields(match.degeneracies)
            | {"shares": dict(match.mode.shares) if match.mode else {}}
            for match in self.matches
        ]

    def to_dict(self) -> dict[str, Any]:
        return {
            "antenna": self.antenna.name,
            "model": self.model.name,
            "source": None if self.trace is None else self.trace.source,
            "simulated": self.trace is not None and self.trace.simulated,
            "scale": self.scale,
            "matches": self.rows(),
            "missing": list(self.missing),
            "unexplained_hz": [match.measured_hz for match in self.matches if match.label is None],
            "warnings": list(self.warnings),
        }

    def plot(self) -> "Figure":
        from labkit.plots.trace import match_figure

        return match_figure(self)

    def display(self) -> Display:
        has_trace = self.trace is not None
        against = "the given dips" if self.trace is None else source_of(self.trace)
        return Display(
            f"{self.antenna.name} against {against} ({self.model})",
            [
                "Mode",
                "Measured",
                *["Return loss"] * has_trace,
                "Predicted",
                "Error",
                "Confidence",
                "Degenerate with",
            ],
            [
                [
                    wording.shown_label(match),
                    dip_frequency(match.dip),
                    *[return_loss(match.dip)] * has_trace,
                    format_frequency(match.predicted_hz) if match.predicted_hz else "",
                    "" if match.error_percent is None else f"{match.error_percent:+z.1f} %",
                    f"{min(100 * match.confidence, 99):.0f} %" if match.label else "",
                    degeneracy_text(match.degeneracies),
                ]
                for match in self.matches
            ],
            range(1, 5 + has_trace),
            [
                wording.headline(self.matching),
                *wording.findings(self.antenna, self.matching),
                *wording.degeneracies(self.matching),
            ],
        )
