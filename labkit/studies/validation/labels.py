"""How often matching gives a measured dip its published label."""

from typing import NamedTuple

from analysis.dips.dip import Dip
from analysis.matching.match import matching
from analysis.modes.mode import Model
from analysis.modes.predict import ModeSolver
from analysis.verdict.odds import seen_in, weighed
from labkit.studies.validation.tables import measurements

_SAME_MODE = 0.01  # a mode this near the published one is as good an answer


class LabelOutcome(NamedTuple):
    agrees: bool
    confidence: float
    is_uniaxial: bool


def label_outcomes(model: Model) -> list[LabelOutcome]:
    outcomes = []
    for antenna, resonances in measurements("edge_fed"):
        solver = ModeSolver(antenna, model)
        odds = weighed(antenna, model, seen_in([Dip(one.measured_hz) for one in resonances], None))
        matches = matching(antenna, model, odds.labels(odds.probability())).matches
        for resonance, match in zip(resonances, matches, strict=True):
            if resonance.indices:
                published_hz = solver.mode(*resonance.indices).frequency_hz
                agrees = match.mode is not None and abs(match.mode.frequency_hz / published_hz - 1) <= _SAME_MODE
                outcomes.append(LabelOutcome(agrees, match.confidence, antenna.substrate.is_uniaxial))
    return outcomes
