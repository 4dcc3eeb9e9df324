"""How often the verdict is right, on more cases than `labkit validate` holds (docs/validation.md).

python -m benchmarks.verdicts planted [FIRST_SEED COUNT]    random patches with a fault, from the other solver
python -m benchmarks.verdicts crossed                       every drawing at hand against every trace at hand
python -m benchmarks.verdicts warm                          the time that a match takes in a warm process
python -m benchmarks.verdicts priors                        the thesis's labels, one antenna left out at a time
"""

import itertools
import sys
import time
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from analysis.matching.priors import BarePrior
from analysis.modes.mode import Model
from analysis.variation import varied
from benchmarks.planted import planted
from benchmarks.real_pairs import measured_pairs, shape_pairs, strangers
from labkit.display.parallel import mapped
from labkit.identify.match import match
from labkit.studies.validation import verdicts
from labkit.studies.validation.labels import outcomes_under
from labkit.studies.validation.openems import simulated_case
from labkit.studies.validation.tables import measurements
from labkit.studies.validation.verdicts import Outcome, Pair, Share, outcome_of

_FIRST_UNSEEN_SEED = 6000  # lower seeds were in view while the method was made
_SAME_DIP = 0.02
_LIKE_BOARD, _LIKE_SIZE = 0.1, 0.12


def planted_study(first: int = _FIRST_UNSEEN_SEED, count: int = 96) -> None:
    """Each drawing meets its own trace, and the next one's."""
    pairs, truths = zip(*mapped(planted, range(first, first + count), None, None), strict=True)
    others = (*pairs[1:], pairs[0])
    cases = [(one.antenna, seen.dips) for one, other in zip(pairs, others, strict=True) for seen in (one, other)]
    outcomes = mapped(outcome_of, cases, None, None)
    right, wrong = outcomes[::2], outcomes[1::2]
    _print_shares([*verdicts.right_shares(pairs, right), *verdicts.wrong_shares(wrong)])
    for fault in sorted({str(pair.planted) for pair in pairs}):
        own = [(pair, one) for pair, one in zip(pairs, right, strict=True) if pair.planted == fault]
        errors = [100 * abs(error) for pair, one in own if (error := verdicts.size_error(pair, one)) is not None]
        sizes = f"; size off by {np.median(errors):.1f} % in the median, {max(errors):.1f} % at worst" if errors else ""
        missed = [f"{pair.name}: {one.first_cause or one.verdict}" for pair, one in own if one.first_cause != fault]
        print(f"{fault}: first in {len(own) - len(missed)} of {len(own)}{sizes}", *missed, sep="\n    ")
    labels = [
        (confidence, any(name == label and abs(at / hz - 1) < _SAME_DIP for at, name in truth.items()))
        for one, truth in zip(right, truths, strict=True)
        for hz, label, confidence in one.labels
    ]
    for band in verdicts.confidence_bands(labels + [(label[2], False) for one in wrong for label in one.labels]):
        print(
            f"{band.low:.0%} to {band.high:.0%}: {band.labels} labels, stated {band.stated:.1%}, right {band.right:.1%}"
        )


def crossed_study() -> None:
    pairs = verdicts.fault_pairs() + verdicts.simulated_pairs() + measured_pairs() + shape_pairs()
    right = mapped(outcome_of, [(pair.antenna, pair.dips) for pair in pairs], None, None)
    _print_shares(verdicts.right_shares(pairs, right))
    crossing, unknown = verdicts.crossed(pairs), strangers()
    drawings = {drawn.design: drawn for drawn, _ in crossing}
    cases = [(drawn, seen.name, seen.dips, _are_alike(drawn, drawings[seen.design])) for drawn, seen in crossing]
    cases += [(drawn, Path(seen.trace.source).name, seen, False) for drawn in drawings.values() for seen in unknown]
    cases.sort(key=lambda case: case[0].design)
    outcomes = mapped(outcome_of, [(drawn.antenna, seen) for drawn, _, seen, _ in cases], None, None)
    apart: list[Outcome] = []
    for (drawn, name, _, is_alike), one in zip(cases, outcomes, strict=True):
        apart += [] if is_alike else [one]
        if one.is_accepted or one.sure_labels:
            print(f"    {drawn.design} against {name}: {one.verdict}, {one.probability:.2f}" + " (alike)" * is_alike)
    _print_shares(verdicts.wrong_shares(outcomes))
    print("Without pairs of like designs:")
    _print_shares(verdicts.wrong_shares(apart))


def _are_alike(first: Pair, second: Pair) -> bool:
    """Whether one drawing could be the other as built: the same shape, on a like board, and of a like size."""
    one, other = first.antenna, second.antenna
    sizes = np.log([one.patch.width / other.patch.width, one.patch.length / other.patch.length])
    return bool(
        (type(one.patch), type(one.feed)) == (type(other.patch), type(other.feed))
        and abs(np.log(one.substrate.permittivity / other.substrate.permittivity)) < _LIKE_BOARD
        and np.abs(sizes).max() < _LIKE_SIZE
    )


def priors_study() -> None:
    grid = itertools.product((0, 0.25, 0.5, 1), (0, 0.0125, 0.025, 0.04), (0.02, 0.03, 0.04))
    priors, table = list(itertools.starmap(BarePrior, grid)), measurements("edge_fed")
    by_antenna = mapped(partial(outcomes_under, Model(), priors), table, None, None)
    right = np.array([[sum(one.agrees for one in outcomes) for outcomes in by_prior] for by_prior in by_antenna])
    total = sum(len(by_prior[0]) for by_prior in by_antenna)
    # Each cut of a board is one antenna again, so all of its cuts are left out together.
    patches = [measurement.antenna.patch for measurement in table]
    held_out = 0.0
    for patch in set(patches):
        is_own = np.array([one == patch for one in patches])
        others = right[~is_own].sum(axis=0)
        held_out += right[is_own].sum(axis=0)[others == others.max()].mean()
    print(f"With the prior chosen on the other antennas: {held_out:.1f} of {total}")
    for pull in sorted({prior.pull for prior in priors}):
        best = max(right[:, place].sum() for place, one in enumerate(priors) if one.pull == pull and not one.second)
        print(f"With {pull:g} of the computed pull in place of the offset, at best: {best} of {total}")


def warm_study() -> None:
    """The demo's antenna and trace, in a process that has loaded everything. Each permittivity is solved afresh."""
    antenna, trace = simulated_case("fr4", "inf")
    times = []
    for step in range(6):
        drawn, start = varied(antenna, {"substrate.permittivity": 4.5 + 0.003 * step}), time.process_time()
        str(match(drawn, trace))
        times.append(time.process_time() - start)
    start = time.process_time()
    str(match(drawn, trace))
    again = time.process_time() - start
    print(f"A new antenna: {np.median(times[1:]):.2f} s. Another sweep of it: {again:.2f} s")


def _print_shares(shares: Iterable[Share]) -> None:
    for what, count, total in shares:
        print(f"{what}: {count} of {total} ({count / total:.1%})", flush=True)


def main(arguments: Sequence[str]) -> None:
    studies = {"planted": planted_study, "crossed": crossed_study, "priors": priors_study, "warm": warm_study}
    if not arguments or arguments[0] not in studies:
        sys.exit(__doc__)
    studies[arguments[0]](*map(int, arguments[1:]))


if __name__ == "__main__":
    main(sys.argv[1:])
