"""Following modes and their dips while one or two quantities of an antenna change."""

import itertools
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial

import numpy as np

from analysis.anchor import endless
from analysis.antenna import Antenna
from analysis.fed.expected import bare_modes, model_for
from analysis.fed.family import REACH
from analysis.fed.lookup import lowest_modes, modes_named
from analysis.fed.model import why_unfed
from analysis.fed.more_loss import copper_warnings
from analysis.modes.mode import Model
from analysis.modes.predict import ModeSolver, predict_modes
from analysis.modes.shapes import indices_of, label_of
from analysis.variation import full_name, is_length, varied
from labkit.display.parallel import mapped
from labkit.display.result import Progress, counted
from labkit.errors import InputError, SolverError, warn
from labkit.files import units
from labkit.files.antenna_file import as_antenna
from labkit.files.quantities import value_for
from labkit.files.text import PathLike
from labkit.identify.modes import as_model
from labkit.openems.settings import SolverLike, for_each_point
from labkit.studies.sweep_point import Axes, PointSolver, solved_efficiencies, with_efficiencies, without_ground
from labkit.studies.sweep_result import SweepResult

MOST_ANTENNAS, _MOST_ROWS = 20_000, 400_000
_DEFAULT_MODES, _DEFAULT_OUTLINE_MODES, _DEFAULT_STEPS = 6, 3, 21
_MANY_ANTENNAS = 500  # a minute or more
_WORTH_A_FAMILY = 8  # points for each quantity

Values = str | Iterable[float | str]


def sweep(
    antenna: Antenna | PathLike,
    vary: Mapping[str, Values],
    *,
    stop: float | str | None = None,
    modes: Sequence[str] | None = None,
    model: Model | str = "mtrt",
    executor: Executor | None = None,
    progress: Progress | None = None,
    bare: bool = False,
    solver: SolverLike = "mom",
) -> SweepResult:
    """Solve the antenna at every combination of the values in `vary`.

    Values are numbers in SI units, texts such as "5 mm", or one text "first:last:count". The modes followed are
    those named in `modes`, or all that come below `stop`, or the lowest six (of an outline, three). A failure costs
    only its own point. `bare` leaves out the feed, and with it the expected dips, which is much quicker. With
    `solver` "openems", each point is one run of that program, on one thread unless an `OpenEms` says otherwise.
    """
    antenna = replace(as_antenna(antenna), tolerance=None)  # its limits suit only the sizes as drawn
    model = model_for(antenna, as_model(model))
    axes = {(full := full_name(antenna, name)): _values(full, values) for name, values in vary.items()}
    if not 1 <= len(axes) == len(vary) <= 2:
        raise InputError("Vary one quantity or two different ones, such as --vary margin=30mm:0mm:31.")
    count = math.prod(map(len, axes.values()))
    if count > MOST_ANTENNAS:
        raise InputError(f"{count:,} antennas are over the limit of {MOST_ANTENNAS:,}. Take fewer steps.")
    openems = for_each_point(solver, bare)
    labels, top_hz = _followed(without_ground(antenna, openems), axes, model, stop, modes)
    if count * len(labels) > _MOST_ROWS:
        raise InputError(
            f"{len(labels)} modes of {count:,} antennas are over the limit of {_MOST_ROWS:,} rows. Name fewer modes."
        )
    combinations = [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]
    reason = "the feed was left out" if bare else why_unfed(endless(antenna) if openems else antenna)
    advice = f"Each of the {count:,} antennas is solved with its feed. To follow only bare resonances, give --bare."
    warn([advice] * (count > _MANY_ANTENNAS and not reason))
    # An etch or a size counts from the antenna as drawn, and not from the middle one.
    is_blended = count >= _WORTH_A_FAMILY * len(axes) and not axes.keys() & {"etch", "size"}
    solving = PointSolver(antenna, model, labels, top_hz, bare, _middle_if_close(antenna, axes), openems, is_blended)
    jobs = list(zip(combinations, solved_efficiencies(axes), strict=True))
    points = with_efficiencies(axes, mapped(solving.point, jobs, executor, progress))
    failures = [message for point in points for message in point.failures.values()]
    if not any(point.modes for point in points):
        raise InputError(f"No point of the sweep can be solved. {failures[0]}")
    doubts = _one_of_each_kind(doubt for point in points for doubt in point.warnings)
    dips = (mode.fed.dip for point in points for mode in point.modes.values() if mode.fed)
    doubts += copper_warnings(antenna, dips)
    if reason and antenna.is_plain and any(name.startswith("feed.") for name in axes):
        doubts.append(f"Varying the feed moves nothing here, because {reason}.")
    if failures:
        doubts.append(
            f"{counted(sum(bool(point.failures) for point in points), 'point')} could not be solved in "
            f"full. The first: {failures[0]}"
        )
    warn(doubts)
    remarks = _one_of_each_kind(point.remark for point in points if point.remark)
    return SweepResult(antenna, model, axes, labels, tuple(points), tuple(doubts), tuple(remarks))


def _one_of_each_kind(sentences: Iterable[str]) -> list[str]:
    """Their figures change from point to point."""
    kinds: dict[str, str] = {}
    for sentence in sentences:
        kinds.setdefault(re.sub(r"[-+\d.,]+", "", sentence), sentence)
    return list(kinds.values())


def _middle_if_close(antenna: Antenna, axes: Axes) -> Antenna | None:
    """Over a narrow range, a new mesh for each point would show as steps. One mesh then serves them all."""
    middles = {name: (min(values) + max(values)) / 2 for name, values in axes.items()}
    sizes = middles | {"etch": antenna.patch.length / 10}
    is_close = all(max(values) - middles[name] <= REACH * abs(sizes[name]) for name, values in axes.items())
    try:
        return varied(antenna, middles) if is_close else None
    except InputError:
        return None


def _values(name: str, given: Values) -> tuple[float, ...]:
    one = partial(value_for, name)
    try:
        if isinstance(given, str) and ":" in given:
            first, last, *rest = given.split(":")
            (count,) = map(int, rest or [str(_DEFAULT_STEPS)])
            if not 2 <= count <= MOST_ANTENNAS or math.isinf(one(first) + one(last)):
                raise ValueError(f"a range takes finite ends and 2 to {MOST_ANTENNAS:,} steps")
            return tuple(np.linspace(one(first), one(last), count).tolist())
        if values := tuple(map(one, given.split(",") if isinstance(given, str) else given)):
            return values
        raise ValueError("there are no values")
    except ValueError as error:
        example = "1mm:2mm:11 or 1mm,1.5mm" if is_length(name) else "1:2:11 or 1,1.5"
        raise InputError(f"--vary {name}: {error}. Write first:last:count or a list, such as {example}.") from None


def _followed(
    antenna: Antenna, axes: Axes, model: Model, stop: float | str | None, labels: Sequence[str] | None
) -> tuple[tuple[str, ...], float]:
    """Their labels and, if the antenna is not plain, the highest of their frequencies as drawn."""
    if antenna.is_plain:
        pairs = [indices_of(antenna.patch, label) for label in labels or ()] or _indices(antenna, axes, model, stop)
        return tuple(label_of(antenna.patch, *pair) for pair in dict.fromkeys(pairs)), 0.0
    if labels or stop is None:
        found = modes_named(antenna, labels) if labels else lowest_modes(antenna, _DEFAULT_OUTLINE_MODES)
    elif not (found := bare_modes(antenna, model, stop_hz := units.to_si(stop, units.FREQUENCY), stop_hz)):
        raise InputError(f"No mode lies below {units.format_frequency(stop_hz)}. Raise --stop.")
    return tuple(dict.fromkeys(mode.label for mode in found)), max(mode.frequency_hz for mode in found)


def _indices(antenna: Antenna, axes: Axes, model: Model, stop: float | str | None) -> list[tuple[int, int]]:
    if stop is None:
        solver = ModeSolver(antenna, model)
        pairs = [(m, n) for m, n in itertools.product(range(_DEFAULT_MODES + 1), repeat=2) if solver.exists(m, n)]
        return sorted(pairs, key=lambda pair: solver.estimate_hz(*pair))[:_DEFAULT_MODES]
    stop_hz, refusals = units.to_si(stop, units.FREQUENCY), []
    lowest: dict[tuple[int, int], float] = {}
    # A resonance moves one way with each quantity, so it is lowest near an end of the range.
    probes = [np.quantile(values, np.linspace(0, 1, 5), method="nearest") for values in axes.values()]
    for values in itertools.product(*probes):
        try:
            probed = varied(antenna, dict(zip(axes, map(float, values), strict=True)))
            for mode in predict_modes(probed, Model() if model.name == "fullwave" else model, 0, stop_hz).modes:
                lowest.setdefault((mode.m, mode.n), mode.frequency_hz)
        except (InputError, SolverError) as error:
            refusals.append(error)
    if not lowest:
        raise (
            refusals[0]
            if refusals
            else InputError(f"No mode lies below {units.format_frequency(stop_hz)}. Raise --stop.")
        )
    return sorted(lowest, key=lowest.__getitem__)
