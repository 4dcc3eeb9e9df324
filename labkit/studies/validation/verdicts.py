"""How often the verdict is right: on planted faults, on right and wrong pairs, and on frequencies drawn at random."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from analysis.antenna import Antenna
from analysis.dips.dip import Dip
from analysis.modes.mode import Model
from analysis.modes.predict import lowest_hz
from analysis.verdict.judgement import Cause, Verdict
from labkit.display.parallel import mapped
from labkit.files.antenna_file import load_antenna
from labkit.files.load_trace import load_trace
from labkit.files.shipped import DATA
from labkit.identify.dips import DipList, dips
from labkit.identify.match import matched
from labkit.studies.validation.openems import simulated_case
from labkit.studies.validation.tables import rows_of

SURE = 0.9
NO_FAULT = "none"
_CONFIDENCE_EDGES = (0, 0.3, 0.6, 0.9, 0.97, 1)
_RANDOM_TRIES = 21  # for each antenna: about as many frequencies as the thesis has dips
_RANDOM_BAND = (0.8, 3.2)  # times the lowest resonance

Case = tuple[Antenna, DipList | Sequence[Dip]]


class Pair(NamedTuple):
    """A drawing and a trace of it. Pairs with one `design` are of one antenna, and so are never crossed.

    `planted` is the fault that it was built with, if that is known, and `value` that quantity as built.
    """

    name: str
    design: str
    antenna: Antenna
    dips: DipList
    planted: str | None = None
    value: float | None = None


class Outcome(NamedTuple):
    """`labels` holds each labelled dip's frequency, label and confidence."""

    verdict: Verdict
    probability: float
    causes: tuple[Cause, ...]
    labels: tuple[tuple[float, str, float], ...]

    @property
    def is_accepted(self) -> bool:
        return self.verdict in ("agrees", "explained")

    @property
    def sure_labels(self) -> int:
        return sum(confidence >= SURE for *_, confidence in self.labels)

    @property
    def first_cause(self) -> str | None:
        return NO_FAULT if self.verdict == "agrees" else self.causes[0].cause if self.causes else None


class Share(NamedTuple):
    """`cases` of `total` are as `what` says."""

    what: str
    cases: int
    total: int


class Fault(NamedTuple):
    """A planted fault, and the first cause that was found. The error is of its size."""

    trace: str
    planted: str
    found: str | None
    error_percent: float | None


class Band(NamedTuple):
    """The labels whose confidence lies from `low` to `high`: their mean confidence, and the share that is right."""

    low: float
    high: float
    labels: int
    stated: float
    right: float


class VerdictScores(NamedTuple):
    faults: tuple[Fault, ...]
    shares: tuple[Share, ...]
    confidence: tuple[Band, ...]


def verdict_scores(known: Sequence[tuple[float, bool]]) -> VerdictScores:
    """On the shipped traces. `known` holds the confidence of measured dips' labels, and whether each is right."""
    pairs = fault_pairs() + simulated_pairs()
    wrong = [(drawn.antenna, seen.dips) for drawn, seen in crossed(pairs)]
    rng, antennas = np.random.default_rng(0), dict.fromkeys(pair.antenna for pair in pairs if pair.planted)
    random = [(antenna, given) for antenna in antennas for given in random_dips(antenna, _RANDOM_TRIES, rng)]
    cases: list[Case] = [*((pair.antenna, pair.dips) for pair in pairs), *wrong, *random]
    outcomes = mapped(outcome_of, cases, None, None)
    right, crossing, drawn = outcomes[: len(pairs)], outcomes[len(pairs) : -len(random)], outcomes[-len(random) :]
    faults = (
        Fault(pair.name, pair.planted, one.first_cause, None if error is None else 100 * error)
        for pair, one in zip(pairs, right, strict=True)
        if pair.planted
        for error in [size_error(pair, one)]
    )
    shares = (*right_shares(pairs, right), *wrong_shares(crossing), random_share(drawn))
    false = [(confidence, False) for one in drawn for *_, confidence in one.labels]
    return VerdictScores(tuple(faults), shares, confidence_bands([*known, *false]))


def confidence_bands(labels: Sequence[tuple[float, bool]]) -> tuple[Band, ...]:
    bands = []
    for low, high in itertools.pairwise(_CONFIDENCE_EDGES):
        if inside := [label for label in labels if low < label[0] <= high]:
            stated, right = np.mean(inside, axis=0)
            bands.append(Band(low, high, len(inside), float(stated), float(right)))
    return tuple(bands)


def outcome_of(case: Case) -> Outcome:
    result = matched(case[0], Model(), case[1], hasty=True)
    labels = tuple((one.measured_hz, one.label, one.confidence) for one in result if one.label)
    return Outcome(result.verdict, result.judgement.probability, result.causes, labels)


def fault_pairs() -> list[Pair]:
    folder = DATA / "faults"
    return [
        Pair(
            row["trace"],
            row["antenna"],
            load_antenna(folder / row["antenna"]),
            dips(load_trace(folder / row["trace"])),
            row["cause"],
            float(row["value_si"]) if row["value_si"] else None,
        )
        for row in rows_of("faults/expected.csv")
    ]


def simulated_pairs() -> list[Pair]:
    cases = {(board, cut): simulated_case(board, cut) for board in ("fr4", "ro3006") for cut in ("inf", "d0")}
    return [Pair(antenna.name, board, antenna, dips(trace)) for (board, _), (antenna, trace) in cases.items()]


def crossed(pairs: Sequence[Pair]) -> list[tuple[Pair, Pair]]:
    """Each design's drawing with every other design's traces, in an order that lets a solution be used again."""
    drawings = {pair.design: pair for pair in reversed(pairs)}.values()
    return [(drawn, seen) for drawn in drawings for seen in pairs if seen.design != drawn.design]


def random_dips(antenna: Antenna, tries: int, rng: np.random.Generator) -> Iterator[list[Dip]]:
    """Four frequencies a try, spread evenly over the lowest modes."""
    for _ in range(tries):
        yield [Dip(float(hz)) for hz in lowest_hz(antenna) * rng.uniform(*_RANDOM_BAND, 4)]


def size_error(pair: Pair, outcome: Outcome) -> float | None:
    """Of the planted cause, as a share of its value."""
    found = next((cause.value for cause in outcome.causes if cause.cause == pair.planted), None)
    return None if pair.value is None or found is None else abs(found) / abs(pair.value) - 1


def right_shares(pairs: Sequence[Pair], outcomes: Sequence[Outcome]) -> list[Share]:
    planted = [pair.planted == one.first_cause for pair, one in zip(pairs, outcomes, strict=True) if pair.planted]
    found = [_share("Right pairs accepted", (one.is_accepted for one in outcomes))]
    return found + [_share("Planted cause first, or 'agrees' for none", planted)] * bool(planted)


def wrong_shares(outcomes: Sequence[Outcome]) -> list[Share]:
    return [
        _share("Wrong pairs called mismatch or unknown", (not one.is_accepted for one in outcomes)),
        _share("Wrong pairs with any label at 90 %", (one.sure_labels > 0 for one in outcomes)),
    ]


def random_share(outcomes: Sequence[Outcome]) -> Share:
    return Share("Random frequencies labelled at 90 %", sum(one.sure_labels for one in outcomes), 4 * len(outcomes))


def _share(what: str, holds: Iterable[bool]) -> Share:
    cases = list(holds)
    return Share(what, sum(cases), len(cases))
