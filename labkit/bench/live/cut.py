"""What is still to cut, for sweep after sweep."""

import math
from functools import lru_cache

from analysis.antenna import Antenna
from analysis.fed.lookup import modes_named
from analysis.inverse.trimming import Trimmer
from analysis.matching.result import Match
from analysis.variation import value_of
from labkit.errors import InputError, SolverError
from labkit.identify.match import MatchResult

_ON_TARGET = 5e-4
_LEAST_SOLVED = 0.02  # in ln f. The others are its doubles


def cut_for(result: MatchResult, chosen: Match, target_hz: float) -> tuple[str, float]:
    """The side, and what to take off it, which is negative if it must grow. As `trim` finds it, but solved once.

    Raises SolverError where no cut would do.
    """
    evidence, rise = result.judgement.evidence, math.log(target_hz / chosen.measured_hz)
    drawn = evidence.basis if result.as_built and evidence else result.antenna
    solved = math.copysign(_LEAST_SOLVED * 2 ** max(round(math.log2(abs(rise) / _LEAST_SOLVED or 1)), 0), rise)
    # Near the target the dip is on either side from sweep to sweep, and one slope serves both.
    side, slope = _slope(drawn, str(chosen.label), solved if abs(solved) > _LEAST_SOLVED else _LEAST_SOLVED)
    if isinstance(slope, str):
        raise SolverError(slope)
    size = value_of(result.as_built or drawn, f"patch.{side}")
    return side, 0.0 if abs(rise) < _ON_TARGET else -size * math.expm1(slope * rise)


@lru_cache(64)
def _slope(antenna: Antenna, label: str, rise: float) -> tuple[str, float | str]:
    """The side, and the change in its logarithm over `rise`. A refusal is kept too, as its words."""
    try:
        trimmer = Trimmer(antenna, modes_named(antenna, [label])[0], math.exp(rise))
        cut, _ = trimmer.patch_trim()
    except (InputError, SolverError) as error:
        return "", str(error)
    return trimmer.side, math.log(1 - cut / value_of(antenna, f"patch.{trimmer.side}")) / rise
