"""Pass or fail."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from analysis.dips.dip import Dip
from analysis.verdict.judgement import Verdict
from labkit.files.units import format_frequency


@dataclass(frozen=True)
class Limit:
    """For the dip of one mode, or without a mode for any dip. `bandwidth_hz` is the least width under −10 dB.

    `verdicts` are those that pass. A limit that holds only them asks nothing of the dips.
    """

    mode: str | None = None
    low_hz: float = 0.0
    high_hz: float = math.inf
    return_loss_db: float = 0.0
    bandwidth_hz: float = 0.0
    verdicts: tuple[Verdict, ...] = ()

    def failures(self, labelled: Sequence[tuple[str | None, Dip]], verdict: Verdict | None = None) -> list[str]:
        """Why the limit is not met, by the dip that comes closest. Empty for a pass."""
        found = [f"the verdict is {verdict or 'missing'}, not {' or '.join(self.verdicts)}"]
        found *= bool(self.verdicts) and verdict not in self.verdicts
        if self.verdicts and self == Limit(verdicts=self.verdicts):
            return found
        candidates = [dip for label, dip in labelled if self.mode in (None, label)]
        if not candidates:
            lack = {"mismatch": "cannot be named on a mismatch", None: "cannot be named"}.get(verdict, "has no dip")
            return [*found, f"{self.mode} {lack}" if self.mode else "there is no dip"]
        return found + min(map(self._failures_of, candidates), key=len)

    def _failures_of(self, dip: Dip) -> list[str]:
        name, at = self.mode or "the dip", format_frequency(dip.frequency_hz, digits=5)
        # A reading deeper than the bench resolves proves only so much.
        return_loss, width = dip.return_loss_at_least_db or -(dip.s11_db or 0), dip.bandwidth_10db_hz or 0
        found = []
        if dip.frequency_hz < self.low_hz:
            found.append(f"{name} at {at} is below {format_frequency(self.low_hz, digits=5)}")
        if dip.frequency_hz > self.high_hz:
            found.append(f"{name} at {at} is above {format_frequency(self.high_hz, digits=5)}")
        if return_loss < self.return_loss_db:
            found.append(f"{name} shows {return_loss:.1f} dB of return loss, under {self.return_loss_db:g} dB")
        if width < self.bandwidth_hz:
            shown = f"is {format_frequency(width, digits=3)} wide" if width else "has no width"
            found.append(f"{name} {shown} at -10 dB, under {format_frequency(self.bandwidth_hz, digits=3)}")
        return found
