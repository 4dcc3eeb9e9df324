"""The ways in which a built antenna differs from its drawing, and weighing them against each other."""

import itertools
import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, softmax

from analysis.antenna import Antenna, Disc, LineFeed, ProbeFeed, Tolerance
from analysis.arrays import Reals
from analysis.metal import COPPER, skin_depth
from analysis.modes.predict import lowest_hz
from analysis.variation import value_of, varied

PERMITTIVITY, IN_PLANE, LOSS, OFFSET = "permittivity", "permittivity_in_plane", "loss_tangent", "feed_offset"
SPLIT = "split"
_SIGNIFICANT = 1.5
_UNBIASED = 0.3  # a sigma of the permittivity's log that is wide enough to pull at nothing


@dataclass(frozen=True)
class Quantity:
    """Something that may differ from the drawing. It is fitted as a change, which is 0 as drawn.

    That is the log of a ratio, a difference in units of `unit`, or for a feed that leaves the middle, whose effect is
    even, the growth of its offset's square. `ordinary` is the change's sigma on a good board. Each of `faults` is the
    chance of a fault, with its sigma.
    """

    name: str
    key: str
    drawn: float
    ordinary: float
    faults: tuple[tuple[float, float], ...]
    unit: float | None = None
    is_even: bool = False

    def value(self, change: float) -> float:
        if self.is_even:
            return self.drawn * math.sqrt(max(1 + change, 0.01))
        return self.drawn * math.exp(change) if self.unit is None else self.drawn + self.unit * change

    def bounded(self, change: float) -> float:
        """The value that an antenna file can hold."""
        floor = {PERMITTIVITY: 1.0, IN_PLANE: 1.0, LOSS: 0.0}.get(self.name, -math.inf)
        return max(float(f"{self.value(change):.6g}"), floor)

    def sigma(self, change: float, sigma: float) -> float:
        return abs(self.value(change + sigma) - self.value(change - sigma)) / 2

    @property
    def widest(self) -> float:
        return max([self.ordinary, *(sigma for _, sigma in self.faults)])


def quantities_of(antenna: Antenna, is_woken: bool = False, in_plane: bool = False) -> tuple[Quantity, ...]:
    """`is_woken` says that the offset is a guess, for one drawn in the middle. Permittivity comes first."""
    board, patch, limits = antenna.substrate, antenna.patch, antenna.tolerance or Tolerance()
    side = min(patch.width, patch.length)

    def of(name: str, key: str, ordinary: float, *faults: tuple[float, float], **form: float) -> Quantity:
        return Quantity(name, key, value_of(antenna, key), ordinary, faults, form.get("unit"), bool(form.get("even")))

    # A file without a loss tangent more likely left it out than describes a board without loss.
    lossier = (0.1, max(0.012, 0.8 * board.loss_tangent)) if board.loss_tangent else (0.6, 0.015)
    # Real copper is no fault, though the file has perfect metal. It acts as a loss tangent of its depth over h.
    depth = skin_depth(lowest_hz(antenna), COPPER) * math.isinf(antenna.conductor.conductivity)
    usual_loss = math.hypot(0.2 * board.loss_tangent + 5e-4, depth / board.thickness)
    found = [
        of(
            PERMITTIVITY,
            "substrate.permittivity",
            limits.permittivity / 3 / board.permittivity or 0.012,
            (0.26, 0.07),
            (0.04, 0.15),
        ),
        *(
            of(name, f"patch.{name}", 0.001, (0.07, 0.04))
            for name in (("radius",) if isinstance(patch, Disc) else ("width", "length"))
        ),
        of(
            "etch",
            "etch",
            limits.etch / 3 / side or min(20e-6 / side, 0.003),
            (0.05, min(0.12e-3 / side, 0.02)),
            unit=side,
        ),
        of("thickness", "substrate.thickness", limits.thickness / 3 / board.thickness or 0.04, (0.03, 0.35)),
        of(LOSS, "substrate.loss_tangent", usual_loss, lossier, unit=1),
    ]
    if key := offset_key(antenna):
        if is_woken:
            found.append(of(OFFSET, key, 1.5, even=True))
        elif not is_centred(antenna):
            found.append(of(OFFSET, key, 0.1e-3 / patch.width, (0.07, 0.04), unit=patch.width))
    return (*found, of(IN_PLANE, "substrate.permittivity_in_plane", 0.3)) if in_plane else tuple(found)


def offset_key(antenna: Antenna) -> str | None:
    feed = antenna.feed
    return "feed.offset" if isinstance(feed, LineFeed) else "feed.x" if isinstance(feed, ProbeFeed) else None


def is_centred(antenna: Antenna) -> bool:
    key = offset_key(antenna)
    return antenna.is_plain and key is not None and value_of(antenna, key) == 0


def built(antenna: Antenna, quantities: Sequence[Quantity], changes: Sequence[float]) -> Antenna:
    return varied(
        antenna, {one.key: one.bounded(change) for one, change in zip(quantities, changes, strict=True) if change}
    )


class Likelihood(NamedTuple):
    """What the measurement says of the changes x, with all else integrated out: ln L = pull·x − x·information·x / 2."""

    information: Reals
    pull: Reals


class Explanation(NamedTuple):
    """One set of faults, its chance, and under it every quantity's change and sigma."""

    faults: frozenset[str]
    chance: float
    changes: Reals
    covariance: Reals


def explanations(quantities: Sequence[Quantity], seen: Likelihood, free: Collection[str] = ()) -> list[Explanation]:
    """Every set of faults, likeliest first. Those named in `free` are taken to be at fault."""
    states = []
    for one in quantities:
        faulty = [(chance, math.hypot(sigma, one.ordinary), True) for chance, sigma in one.faults]
        good = (1 - sum(chance for chance, _ in one.faults), one.ordinary, not one.faults)
        states.append(faulty if faulty and one.name in free else [good, *faulty])
    chances, sigmas, is_faulty = np.array(list(itertools.product(*states))).transpose(2, 0, 1)
    precision = seen.information + sigmas[:, :, None] ** -2 * np.eye(len(quantities))
    covariance = np.linalg.inv(precision)
    changes = covariance @ seen.pull
    log_weights = np.log(chances / sigmas).sum(axis=1) + (changes @ seen.pull - np.linalg.slogdet(precision)[1]) / 2
    for place, one in enumerate(quantities):
        if one.name == LOSS:  # which cannot fall below zero
            after = (one.drawn + changes[:, place]) / np.sqrt(covariance[:, place, place])
            log_weights += (log_ndtr(after) - log_ndtr(one.drawn / sigmas[:, place])) * is_faulty[:, place]
    weights = softmax(log_weights)
    # Once the permittivity is at fault, its value should owe nothing to the data sheet.
    precision[:, 0, 0] = np.where(is_faulty[:, 0], seen.information[0, 0] + _UNBIASED**-2, precision[:, 0, 0])
    covariance = np.linalg.inv(precision)
    changes = covariance @ seen.pull
    for place, one in enumerate(quantities):
        if one.name == LOSS and LOSS not in free:  # a likely fault, so it takes evidence to name it and not only doubt
            is_faulty[:, place] *= np.abs(changes[:, place]) > _SIGNIFICANT * np.sqrt(covariance[:, place, place])
    found: dict[frozenset[str], Explanation] = {}
    for row in np.argsort(-weights):
        faults = frozenset(one.name for one, at_fault in zip(quantities, is_faulty[row], strict=True) if at_fault)
        first = found.get(faults, Explanation(faults, 0.0, changes[row], covariance[row]))
        found[faults] = first._replace(chance=first.chance + float(weights[row]))
    return sorted(found.values(), key=lambda one: -one.chance)
