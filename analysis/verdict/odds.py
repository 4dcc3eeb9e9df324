"""The odds that the dips are this antenna's, and each dip's labels, over all hypotheses."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logsumexp, softmax

from analysis.antenna import Antenna
from analysis.arrays import Reals
from analysis.dips.dip import Dip
from analysis.errors import InputError
from analysis.matching.match import Labels
from analysis.matching.priors import BarePrior
from analysis.modes.mode import Model
from analysis.trace import Trace
from analysis.verdict.hypotheses import Hypothesis, Seen, hypotheses

MOST_DIPS = 200


def seen_in(dips: Sequence[Dip], trace: Trace | None) -> Seen:
    ordered = tuple(sorted(dips, key=lambda dip: dip.frequency_hz))
    if len(ordered) > MOST_DIPS:
        raise InputError(f"{len(ordered)} dips are more than the {MOST_DIPS} that can be matched. Narrow the band.")
    if trace is None:
        return Seen(ordered, (0.97 * ordered[0].frequency_hz, 1.03 * ordered[-1].frequency_hz), None)
    low, high = float(trace.frequency_hz[0]), max(float(trace.frequency_hz[-1]), 1.0)
    return Seen(ordered, (min(low, high * (1 - 1e-6)), high), (high - low) / len(trace) or high)


@dataclass(frozen=True, eq=False)
class Odds:
    """`chances` take the antenna for granted, and `log_odds` weigh it against dips at large."""

    seen: Seen
    hypotheses: Sequence[Hypothesis]
    chances: Reals
    log_odds: float

    def chance_that(self, holds: Callable[[Hypothesis], bool]) -> float:
        return float(self.chances[[holds(one) for one in self.hypotheses]].sum())

    @property
    def best(self) -> Hypothesis:
        """Of the likeliest antenna, whatever its loss."""

        def rank(place: int) -> tuple[float, float]:
            candidates = self.hypotheses[place].candidates
            return self.chance_that(lambda one: one.candidates is candidates), self.chances[place]

        return self.hypotheses[max(range(len(self.chances)), key=rank)]

    def probability(self, cost: float = 0.0) -> float:
        """Of this antenna, against dips at large and a like patch of other sizes. `cost` is off the log odds."""
        sibling = self.chances @ [one.assignment.sibling for one in self.hypotheses]
        return float(1 / (1 / max(expit(self.log_odds - cost), 1e-300) + sibling))

    def labels(self, probability: float, are_named: bool = True) -> Labels:
        dips, band, drawn, best = self.seen.dips, self.seen.band_hz, self.hypotheses[0].candidates.modes, self.best
        by_label: list[dict[str, float]] = [{} for _ in dips]
        for one, chance in zip(self.hypotheses, probability * self.chances, strict=True):
            for of_dip, row in zip(by_label, one.assignment.probability, strict=True):
                for place in np.flatnonzero(row):
                    label = one.candidates.modes[place].label
                    of_dip[label] = of_dip.get(label, 0.0) + float(chance * row[place])
        if not are_named:
            return Labels(dips, band, drawn, drawn, [None] * len(dips), by_label)
        return Labels(dips, band, drawn, best.candidates.modes, best.named, by_label, best.slip is not None)


def weighed(
    antenna: Antenna, model: Model, seen: Seen, prior: BarePrior | None = None, is_doubted: bool = False
) -> Odds:
    found = hypotheses(antenna, model, seen, prior or BarePrior(), is_doubted)
    log_weights = np.array([one.log_weight for one in found])
    return Odds(seen, found, softmax(log_weights), float(logsumexp(log_weights)))
