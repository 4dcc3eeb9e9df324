"""Dips with their modes."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from analysis.antenna import Antenna
from analysis.dips.dip import Dip
from analysis.matching.match import match_dips
from analysis.matching.result import Match, Matching
from analysis.modes.mode import Model
from analysis.trace import Trace
from labkit.display.dip_text import dip_frequency, return_loss, source_of
from labkit.display.result import Display, Result, Row
from labkit.errors import InputError, warn
from labkit.files.antenna_file import as_antenna
from labkit.files.text import PathLike
from labkit.files.units import FREQUENCY, format_frequency, to_si
from labkit.identify import wording
from labkit.identify.dips import DipList, dips
from labkit.identify.modes import ModeList, as_model, degeneracy_fields, degeneracy_text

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
        from labkit.identify.match_figure import match_figure

        return match_figure(self.matching, self.trace)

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


def match(
    antenna: Antenna | PathLike,
    trace: Any = None,
    *,
    at: Iterable[float | str] | None = None,
    model: Model | str = "mtrt",
) -> MatchResult:
    """Name the dips of `trace`, or those at the frequencies `at`."""
    antenna, model = as_antenna(antenna), as_model(model)
    given = [] if at is None else [to_si(hz, FREQUENCY) for hz in ([at] if isinstance(at, str | float) else at)]
    if (trace is None) == (not given):
        raise InputError("Give either a trace, or the dips' frequencies with --at, such as --at 2.45GHz.")
    if given:
        if min(given) < 1e3:
            raise InputError(f'{min(given):g} Hz is no radio frequency. Give it in Hz, or as text such as "2.45 GHz".')
        found, matching = None, match_dips(antenna, [Dip(hz) for hz in given], model)
    else:
        found = trace if isinstance(trace, DipList) else dips(trace)
        hz = found.trace.frequency_hz
        matching = match_dips(antenna, found.dips, model, (float(hz[0]), float(hz[-1])))
    warn(matching.warnings)
    return MatchResult(antenna, model, matching, found)
