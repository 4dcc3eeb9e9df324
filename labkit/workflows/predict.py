"""The full-wave model: a whole trace, and a mode's picture."""

from collections.abc import Sequence

import numpy as np

from analysis.antenna import Antenna
from analysis.fullwave.modes import FINER, as_mode, resonances
from analysis.fullwave.pattern import pattern_of
from analysis.fullwave.response import FedPatch
from analysis.modes.limits import range_warnings
from analysis.modes.mode import Model
from analysis.modes.predict import ModeSolver
from analysis.modes.shapes import indices_of
from labkit.errors import InputError, SolverError, warn
from labkit.files.text import PathLike
from labkit.files.units import FREQUENCY, to_si
from labkit.results.pattern import PatternResult
from labkit.results.prediction import Prediction
from labkit.traces.options import MOST_POINTS
from labkit.workflows.identify import as_antenna


def predict(
    antenna: Antenna | PathLike, start: float | str, stop: float | str, points: int = 1001, *, errors: bool = False
) -> Prediction:
    """S11 and input impedance at the connector. `errors` gives each dip's change on a finer mesh."""
    antenna, band = as_antenna(antenna), (to_si(start, FREQUENCY), to_si(stop, FREQUENCY))
    if not 2 <= points <= MOST_POINTS:
        raise InputError(f"{points} points cannot be predicted. Give 2 to {MOST_POINTS:,}.")
    finer = FedPatch(antenna, *band, FINER) if errors else None
    solver = FedPatch(antenna, *band)
    doubts = tuple(range_warnings(antenna, Model("fullwave"), band[1]))
    warn(doubts)
    return Prediction(
        antenna, np.linspace(*band, points), doubts, solver, solver.response(), finer.response() if finer else None
    )


def pattern(antenna: Antenna | PathLike, mode: str) -> PatternResult:
    """The current map, principal planes, polarisation, directivity and efficiency of one mode, such as "WL01"."""
    antenna = as_antenna(antenna)
    found = patterns(antenna, [mode])
    if not found:
        raise SolverError(f"{mode} does not converge in the full-wave model. The board may be too thick for it.")
    warn(range_warnings(antenna, Model("fullwave"), found[0].pattern.mode.frequency_hz))
    return found[0]


def patterns(antenna: Antenna, labels: Sequence[str]) -> list[PatternResult]:
    """Of those modes that converge."""
    solver = ModeSolver(antenna, Model())
    estimates = [solver.mode(*indices_of(antenna.patch, label)) for label in labels]
    found = resonances(antenna, estimates)
    return [
        PatternResult(antenna, pattern_of(antenna, as_mode(mode, found[mode.label]), found[mode.label]))
        for mode in estimates
        if mode.label in found
    ]
