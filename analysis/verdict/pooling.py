"""Several measurements of one antenna as one piece of evidence, and what it can and cannot determine."""

import itertools
import math
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from analysis.verdict.causes import Likelihood
from analysis.verdict.judgement import Diagnosis, Evidence

_TANGLED = 0.9


def pooled(pieces: Sequence[tuple[Evidence, tuple[float, float]]]) -> Evidence:
    """Each comes with its band. Sweeps of one band share the model's error, so together they count as one."""
    whole = max((evidence for evidence, _ in pieces), key=lambda evidence: len(evidence.quantities))
    if len(pieces) == 1:
        return whole
    names = [one.name for one in whole.quantities]
    information, pull, estimates = np.zeros((len(names),) * 2), np.zeros(len(names)), []
    for evidence, (low, high) in pieces:
        share = 1 / sum(other[0] <= high and low <= other[1] for _, other in pieces)
        places = [names.index(one.name) for one in evidence.quantities]
        information[np.ix_(places, places)] += share * evidence.seen.information
        pull[places] += share * evidence.seen.pull
        estimates.append(evidence.seen.pull[0] / (evidence.seen.information[0, 0] + 1e-9))
    # Boards that differ from each other in permittivity leave their mean that much less certain.
    scatter = float(np.var(estimates))
    gain = scatter * information[0] / (1 + scatter * information[0, 0])
    return replace(whole, seen=Likelihood(information - np.outer(gain, information[0]), pull - gain * pull[0]))


def tangled(evidence: Evidence, names: Collection[str]) -> list[tuple[str, str]]:
    """Pairs that act alike. They are judged without the priors, which would hide it."""
    places = [(place, one.name) for place, one in enumerate(evidence.quantities) if one.name in names]
    information = evidence.seen.information
    return [
        (first, second)
        for (i, first), (j, second) in itertools.combinations(places, 2)
        if abs(information[i, j]) > _TANGLED * math.sqrt(max(information[i, i] * information[j, j], 0))
    ]


def undetermined(evidence: Evidence, diagnosis: Diagnosis, names: Collection[str]) -> list[str]:
    """Those that the measurement has barely narrowed."""
    sigmas = {cause.cause: cause.sigma for cause in diagnosis.causes}
    return [
        one.name
        for one in evidence.quantities
        if one.name in names and sigmas[one.name] > 0.6 * one.sigma(0, one.faults[0][1] if one.faults else one.ordinary)
    ]
