"""The outcome of matching dips to modes."""

from dataclasses import dataclass

from analysis.dips.dip import Dip
from analysis.modes.mode import Degeneracy, FedDip, Mode, Share


@dataclass(frozen=True)
class Match:
    """One dip and what it was taken for.

    `confidence` is the probability that the label, or its exact twin, is right, and so also that the trace is this
    antenna's. For a dip without a mode it is the probability that no mode fits. `tentative` marks a label that is no
    excited mode of the patch. `fed` is the dip that the antenna as drawn should have, and `shares` are
    of the current computed for the antenna as built.
    """

    dip: Dip
    label: str | None
    predicted_hz: float | None
    confidence: float
    mode: Mode | None = None
    degeneracies: tuple[Degeneracy, ...] = ()
    tentative: bool = False
    note: str = ""
    fed: FedDip | None = None
    shares: tuple[Share, ...] = ()

    @property
    def measured_hz(self) -> float:
        return self.dip.frequency_hz

    @property
    def error_percent(self) -> float | None:
        return None if self.predicted_hz is None else 100 * (self.predicted_hz / self.measured_hz - 1)

    @property
    def expected_hz(self) -> float | None:
        return None if self.fed is None else self.fed.frequency_hz

    @property
    def expected_error_percent(self) -> float | None:
        return None if self.fed is None else 100 * (self.fed.frequency_hz / self.measured_hz - 1)

    @property
    def degenerate_with(self) -> tuple[str, ...]:
        return tuple(other.label for other in self.degeneracies)


@dataclass(frozen=True)
class Matching:
    """`scale` is measured over predicted frequency, common to all modes. `missing` are excited modes with no dip."""

    matches: tuple[Match, ...]
    modes: tuple[Mode, ...]
    missing: tuple[Mode, ...]
    scale: float
    band_hz: tuple[float, float]
    warnings: tuple[str, ...]
