"""How often matching gives a measured dip its published label."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from analysis.dips.dip import Dip
from analysis.matching.match import matching
from analysis.matching.priors import BarePrior
from analysis.modes.mode import Model
from analysis.modes.predict import ModeSolver
from analysis.verdict.odds import seen_in, weighed
from labkit.display.parallel import mapped
from labkit.studies.validation.tables import Measurement, measurements

_SAME_MODE = 0.01  # a mode this near the published one is as good an answer


class LabelOutcome(NamedTuple):
    agrees: bool
    confidence: float
    is_uniaxial: bool


def label_outcomes(model: Model) -> list[LabelOutcome]:
    by_antenna = mapped(partial(outcomes_under, model, [BarePrior()]), measurements("edge_fed"), None, None)
    return [outcome for (outcomes,) in by_antenna for outcome in outcomes]


def outcomes_under(model: Model, priors: Sequence[BarePrior], measurement: Measurement) -> list[list[LabelOutcome]]:
    """Of one antenna's labelled dips, under each prior."""
    antenna, resonances = measurement
    solver, seen = ModeSolver(antenna, model), seen_in([Dip(one.measured_hz) for one in resonances], None)
    published = [one.indices and solver.mode(*one.indices).frequency_hz for one in resonances]
    found = []
    for prior in priors:
        odds = weighed(antenna, model, seen, prior)
        matches = matching(antenna, model, odds.labels(odds.probability())).matches
        found.append(
            [
                LabelOutcome(
                    match.mode is not None and abs(match.mode.frequency_hz / hz - 1) <= _SAME_MODE,
                    match.confidence,
                    antenna.substrate.is_uniaxial,
                )
                for hz, match in zip(published, matches, strict=True)
                if hz
            ]
        )
    return found
