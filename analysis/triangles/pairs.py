"""Degenerate and split pairs among computed resonances."""

import itertools
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from analysis.arrays import Complexes
from analysis.constants import HZ_PER_WAVENUMBER
from analysis.triangles.poles import Pole

_WIDEST_SPLIT = 0.15  # of the frequency
_WIDEST_UNDRIVEN = 0.05  # for crossed modes that neither the copper nor the feed mixes
_MESH_SPLIT = 1.5e-3  # a mesh alone can part two twins by this much
_LEAST_COMMON = 0.4  # of their shares
_LEAST_BROADSIDE = 0.25  # of the net current that a current all one way would have
_LEAST_COUPLING = 0.01
_MOST_ALIGNED = 0.5


class Pair(NamedTuple):
    """Two resonances that are one but for a slight asymmetry, or by chance. `split_hz` leaves out the port's pull.

    They are `is_crossed` if both radiate at broadside, at right angles. Driven equally, they are then circularly
    polarised where the split is their line width.
    """

    lower: Pole
    upper: Pole
    kind: Literal["degenerate", "split"]
    split_hz: float
    is_crossed: bool

    @property
    def centre_hz(self) -> float:
        return (self.lower.frequency_hz + self.upper.frequency_hz) / 2

    @property
    def is_driven(self) -> bool:
        """Whether the port drives both, as circular polarisation needs."""
        return min(self.lower.coupling, self.upper.coupling) > _LEAST_COUPLING


def pairs_among(poles: Sequence[Pole]) -> list[Pair]:
    """In frequency order. Each resonance is in one pair at most, and crossed pairs have the first claim."""
    candidates = []
    for lower, upper in itertools.combinations(sorted(poles, key=lambda pole: pole.frequency_hz), 2):
        apart = upper.frequency_hz - lower.frequency_hz
        if apart > _WIDEST_SPLIT * lower.frequency_hz:
            continue
        are_crossed, are_alike = _are_crossed(lower, upper), _common_share(lower, upper) > _LEAST_COMMON
        overlap = apart < max((lower.line_width_hz + upper.line_width_hz) / 2, _MESH_SPLIT * lower.frequency_hz)
        # A line's own broad resonance overlaps many others, and is the twin of none.
        is_driven = min(lower.coupling, upper.coupling) > _LEAST_COUPLING
        act_together = are_crossed and (is_driven or apart < _WIDEST_UNDRIVEN * lower.frequency_hz)
        if act_together or are_alike or (overlap and 1 / 4 < lower.q / upper.q < 4):
            split = _split_hz(lower, upper)
            # Two modes that meet by chance are not one, however broad they are.
            blur = 0.1 * min(lower.line_width_hz, upper.line_width_hz) * (are_crossed or are_alike)
            unseen = max(_MESH_SPLIT * lower.frequency_hz, blur)
            pair = Pair(lower, upper, "degenerate" if split < unseen else "split", split, are_crossed)
            candidates.append(((not are_crossed, not are_alike, apart), pair))
    chosen: list[Pair] = []
    for _, pair in sorted(candidates, key=lambda candidate: candidate[0]):
        if not any({pair.lower, pair.upper} & {other.lower, other.upper} for other in chosen):
            chosen.append(pair)
    return sorted(chosen, key=lambda pair: pair.centre_hz)


def _common_share(first: Pole, second: Pole) -> float:
    shares = dict(second.shares)
    return sum(min(fraction, shares.get(label, 0.0)) for label, fraction in first.shares)


def _plane(first: Pole, second: Pole) -> Complexes:
    """The two real currents that both poles are mixtures of, as the weights of their real and imaginary parts."""
    both = np.column_stack([pole.gathered / np.linalg.norm(pole.gathered) for pole in (first, second)])
    return np.linalg.svd(np.hstack((both.real, both.imag)), full_matrices=False)[0][:, :2]


def _are_crossed(first: Pole, second: Pole) -> bool:
    """A line mixes the two in its poles, so it is the plane that they span that is judged."""
    currents = _plane(first, second).T.reshape(2, -1, 2)
    net = currents.sum(axis=1) / np.linalg.norm(currents, axis=2).sum(axis=1, keepdims=True)
    larger, smaller = np.linalg.svd(net, compute_uv=False)
    return bool(smaller > max(_LEAST_BROADSIDE, _MOST_ALIGNED * larger))


def _split_hz(lower: Pole, upper: Pole) -> float:
    """A matched line damps one mixture of the two, which draws their poles together. The reactive part is not drawn."""
    if min(lower.coupling, upper.coupling) < 1e-3 or not (lower.is_loaded and upper.is_loaded):
        return upper.frequency_hz - lower.frequency_hz
    mixtures = _plane(lower, upper).T @ np.column_stack((lower.gathered, upper.gathered))
    coupled = (mixtures * [lower.root, upper.root] @ np.linalg.pinv(mixtures)).real
    return float(np.ptp(np.linalg.eigvalsh((coupled + coupled.T) / 2))) * HZ_PER_WAVENUMBER
