"""What a small change costs and how true it is, on random antennas of ten kinds.

`python -m benchmarks.changes [FIRST_SEED [COUNT]]`. Lower seeds were in view while the settings were chosen.
"""

import sys
import warnings
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

import labkit
from analysis.antenna import Antenna, Disc, ProbeFeed
from analysis.fed.family import span_of
from analysis.fed.model import fed_model
from analysis.fed.nearby import BlendedModel
from benchmarks.reduced import cases
from benchmarks.timing import processor_seconds
from labkit.board.predict import Prediction
from tests.support.whole_matrix import telling_places, whole

_POINTS = 2001


class Outcome(NamedTuple):
    """The costs are in first predictions: of the first change of these quantities, and of a later one."""

    opening: float
    later: float
    error: float
    is_blended: bool


def predicted(antenna: Antenna, band_hz: tuple[float, float]) -> Prediction:
    fed_model.cache_clear()
    prediction = labkit.predict(antenna, *band_hz, _POINTS)
    assert prediction.trace
    return prediction


def outcome(antenna: Antenna, band_hz: tuple[float, float], names: list[str], rng: np.random.Generator) -> Outcome:
    first, drawn = processor_seconds(partial(predicted, antenna, band_hz)), predicted(antenna, band_hz)
    values = {one.name: one.middle + rng.uniform(-1, 1) * one.reach for one in map(partial(span_of, antenna), names)}
    opening, later = (processor_seconds(lambda: drawn.varied(values).trace, repeats) / first for repeats in (1, 3))
    changed = drawn.varied(values)
    operator = drawn.model.solver.changed(changed.antenna).operator  # type: ignore[attr-defined]
    places = telling_places(changed.s11)
    error = np.abs(whole(operator, changed.antenna, changed.frequency_hz[places]) - changed.s11[places]).max()
    return Outcome(opening, later, float(error), isinstance(changed.model, BlendedModel))


def main(first: int = 3000, count: int = 80) -> None:
    rng = np.random.default_rng(first)
    found: dict[str, list[Outcome]] = {}
    for antenna, band_hz in cases(first, count):
        sizes = ["patch.radius"] if isinstance(antenna.patch, Disc) else ["patch.length", "patch.width"]
        changes = {"Permittivity": ["substrate.permittivity"], "One size": sizes[:1]}
        changes |= {"Two sizes": sizes} if len(sizes) == 2 else {}
        changes |= {"A size and the probe": [sizes[0], "feed.y"]} if isinstance(antenna.feed, ProbeFeed) else {}
        for title, names in changes.items():
            with suppress(labkit.InputError):  # the probe may have left the copper
                found.setdefault(title, []).append(outcome(antenna, band_hz, names, rng))
    for title, outcomes in found.items():
        opening, later, error, _ = np.percentile(np.array(outcomes, float), [50, 90, 100], axis=0).T
        print(
            f"{title}, {len(outcomes)} antennas, {sum(one.is_blended for one in outcomes)} from a family\n"
            f"  the first change costs {opening[0]:.2f} (median); a later one {later[0]:.3f}, {later[1]:.3f} (90 %), "
            f"and under 0.1 on {sum(one.later < 0.1 for one in outcomes)}\n"
            f"  S11 is off by {error[0]:.1e} (median), {error[1]:.1e} (90 %) and {error[2]:.1e} (worst)"
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore", labkit.LabkitWarning)
    main(*map(int, sys.argv[1:]))
