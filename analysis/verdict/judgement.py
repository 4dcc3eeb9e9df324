"""The verdict, and the causes behind it."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from analysis.antenna import Antenna
from analysis.errors import InputError
from analysis.variation import value_of
from analysis.verdict.causes import Explanation, Likelihood, Quantity, built, explanations
from analysis.verdict.linear import Linearised
from analysis.verdict.measured_split import MeasuredSplit
from analysis.verdict.mistakes import Slip

Verdict = Literal["agrees", "explained", "mismatch", "unknown"]
VERDICTS: tuple[Verdict, ...] = ("agrees", "explained", "mismatch", "unknown")

_WORTH_NAMING, _WORTH_SUSPECTING = 0.1, 0.25
_LEAST_FOR_AGREEMENT = 0.3


class Cause(NamedTuple):
    """`value` is the quantity as built, in SI units, in the likeliest explanation that has this cause.

    `probability` takes the antenna for granted. `quantity` is its key in the antenna file.
    """

    cause: str
    drawn: float
    value: float
    sigma: float
    probability: float
    quantity: str


class Stray(NamedTuple):
    """A dip that rules out agreement, though no cause explains it. It has no mode, or lies `offset` from its own."""

    frequency_hz: float
    label: str | None = None
    offset: float = 0.0


@dataclass(frozen=True, eq=False)
class Evidence:
    """What a measurement says of the `quantities` of `basis`: the drawing, without any `slip`, which has `slip_chance`.

    Where the feed was drawn in the middle and is not there, `basis` has a guess of its offset.
    """

    drawn: Antenna
    basis: Antenna
    quantities: tuple[Quantity, ...]
    seen: Likelihood
    slip: Slip | None = None
    slip_chance: float = 0.0
    offset_chance: float = 1.0


@dataclass(frozen=True)
class Diagnosis:
    """`causes` come likeliest first. Those in `acting` explain the trace together, and lead to `as_built`.

    Each pair in `rivals` is one of them, and another cause that the trace cannot tell from it. `suspects` may act
    as well, but the trace can do without them.
    """

    causes: tuple[Cause, ...]
    acting: tuple[str, ...]
    rivals: tuple[tuple[str, str], ...]
    as_built: Antenna
    suspects: tuple[Cause, ...] = ()


@dataclass(frozen=True, eq=False)
class Judgement:
    """`probability` is that the dips are this antenna's, as drawn or as built. `misfit` is of the whole trace, 0 to 1.

    `remark` says why the feed is left out, if it is. `doubts_units` is set if the drawing is far from any such dips.
    `cable_db` is the return loss that the cable adds at the top of the sweep, as fitted to an accepted trace.
    A hasty judgement keeps `near`, the solution that it rests on, to stand in for that of the antenna as built.
    """

    verdict: Verdict
    probability: float
    evidence: Evidence | None = None
    diagnosis: Diagnosis | None = None
    misfit: float | None = None
    remark: str = ""
    doubts_units: bool = False
    cable_db: float | None = None
    near: Linearised | None = None
    split: MeasuredSplit | None = None
    stray: Stray | None = None

    @property
    def causes(self) -> tuple[Cause, ...]:
        return self.diagnosis.causes if self.diagnosis and self.verdict == "explained" else ()


def diagnose(evidence: Evidence, free: Collection[str] = ()) -> Diagnosis:
    """The quantities named in `free` are fitted, whether or not the trace calls for it."""
    found = explanations(evidence.quantities, evidence.seen, free)
    best = found[0] if found[0].faults or found[0].chance >= _LEAST_FOR_AGREEMENT else found[1]
    causes, rivals, suspects = [], [], []
    for place, one in enumerate(evidence.quantities):
        having = [explanation for explanation in found if one.name in explanation.faults]
        chance = sum(explanation.chance for explanation in having) * (evidence.offset_chance if one.is_even else 1)
        stood_in_for = [name for name in sorted(best.faults) if _chance_without(having, name) > _WORTH_NAMING]
        if one.name in best.faults or stood_in_for:
            shown = best if one.name in best.faults else next(e for e in having if stood_in_for[0] not in e.faults)
            causes.append(_cause(evidence, place, shown, chance))
            rivals += [(name, one.name) for name in stood_in_for if one.name not in best.faults]
        elif chance > _WORTH_SUSPECTING:
            suspects.append(_cause(evidence, place, having[0], chance))
    causes.sort(key=lambda one: (-round(one.probability, 2), -abs(one.value - one.drawn) / (one.sigma or 1)))
    acting = [one.cause for one in causes if one.cause in best.faults]
    if slip := evidence.slip:
        drawn, mended = (value_of(antenna, slip.key) for antenna in (evidence.drawn, slip.antenna))
        causes.insert(0, Cause(slip.cause, drawn, mended, 0.0, evidence.slip_chance, slip.key))
        acting.insert(0, slip.cause)
    changes = [
        change * (one.name in best.faults) for one, change in zip(evidence.quantities, best.changes, strict=True)
    ]
    try:
        as_built = built(evidence.basis, evidence.quantities, changes)
    except InputError:
        as_built = evidence.basis  # such as a feed pushed off the patch: the causes still say what was found
    return Diagnosis(tuple(causes), tuple(acting), tuple(rivals), as_built, tuple(suspects))


def _chance_without(having: Sequence[Explanation], name: str) -> float:
    return sum(explanation.chance for explanation in having if name not in explanation.faults)


def _cause(evidence: Evidence, place: int, shown: Explanation, chance: float) -> Cause:
    one, change = evidence.quantities[place], float(shown.changes[place])
    sigma = one.sigma(change, float(np.sqrt(shown.covariance[place, place])))
    if one.is_even:  # the connector's own asymmetry wakes the same modes
        sigma = math.hypot(sigma, 0.1 * one.value(change))
    if one.name == "thickness":  # slopes cannot follow a large change, and may show only half of it
        sigma = math.hypot(sigma, change**2 * one.value(change))
    return Cause(one.name, 0.0 if one.is_even else one.drawn, one.bounded(change), sigma, min(chance, 1.0), one.key)
