"""What a small change costs and how true it is, on random antennas of ten kinds.

`python -m benchmarks.changes [FIRST_SEED [COUNT]]`. Lower seeds were in view while the settings were chosen.
`python -m benchmarks.changes jobs` shows instead what whole jobs gain from solving their changes on one basis.
"""

import itertools
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple
from unittest.mock import patch as mocked

import numpy as np

import labkit
from analysis.antenna import Antenna, Disc, ProbeFeed, Tolerance
from analysis.fed.family import span_of
from analysis.fed.model import FedModel, fed_model, solver_for
from analysis.fed.nearby import BlendedModel
from benchmarks.reduced import cases
from benchmarks.timing import in_turns, processor_seconds
from labkit.board.predict import Prediction
from labkit.studies.validation.shapes import shipped_shapes
from tests.support.places import DATA, THESIS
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


def main(first: int = 6000, count: int = 80) -> None:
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


def _afresh(model: FedModel, antenna: Antenna) -> FedModel:
    solver = solver_for(antenna, *model.band_hz)
    return FedModel(antenna, model.band_hz, solver, solver.response())


def jobs() -> None:
    """Each antenna has a name of its own, so that nothing which was kept can answer."""
    names, limits = map(str, itertools.count()), Tolerance(permittivity=0.1, thickness=5e-5, etch=3e-5)
    demo, trace = labkit.load_antenna(THESIS / "fr4.toml"), labkit.load_trace(DATA / "fr4_inf.s1p")
    outline = replace(shipped_shapes()[0].antenna, tolerance=limits)
    works: dict[str, Callable[[], object]] = {
        "A verdict": lambda: labkit.match(replace(demo, name=next(names)), trace),
        "A fit": lambda: labkit.fit(replace(demo, name=next(names)), trace),
        "A design": lambda: labkit.design("FR4", "2.45GHz", thickness="1.6mm", name=next(names)).to_dict(),
        "An outline's tolerances": lambda: labkit.tolerance(replace(outline, name=next(names)), "5GHz"),
    }

    def unshared(work: Callable[[], object]) -> None:
        with mocked.object(FedModel, "changed", _afresh):
            work()

    for title, work in works.items():
        shared, alone = in_turns(work, partial(unshared, work), repeats=5)
        print(f"{title}: {shared:.2f} s, {alone / shared:.2f} times as fast as with each change solved afresh")


if __name__ == "__main__":
    warnings.simplefilter("ignore", labkit.LabkitWarning)
    jobs() if sys.argv[1:] == ["jobs"] else main(*map(int, sys.argv[1:]))
