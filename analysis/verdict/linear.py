"""The fed model near one antenna: its lines, and how each follows each quantity."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from analysis.antenna import Antenna
from analysis.arrays import Reals
from analysis.errors import InputError, SolverError
from analysis.fed.model import FedModel, fed_model
from analysis.variation import value_of, varied
from analysis.verdict.causes import LOSS, PERMITTIVITY, Quantity, built
from analysis.verdict.lines import LOG_HZ, UNLOADED, LineModel

_STEP = 0.01


@dataclass(frozen=True, eq=False)
class Linearised:
    """`origin` holds the changes that lead from the drawing to `model`. `slopes` is by quantity, line and figure."""

    model: FedModel
    shape: LineModel
    quantities: tuple[Quantity, ...]
    origin: Reals
    slopes: Reals


@lru_cache(8)
def linearised(
    antenna: Antenna, band_hz: tuple[float, float], quantities: tuple[Quantity, ...], origin: tuple[float, ...]
) -> Linearised:
    here = built(antenna, quantities, origin)
    model = fed_model(here, *band_hz)
    shape = LineModel(model.s11, band_hz)

    def solved(one: Quantity, change: float) -> Reals:
        size = _STEP * (6 if one.is_even else 0.3 if one.unit else 1)
        for step in (size, -size):
            try:
                moved = varied(here, {one.key: value_of(here, one.key) + one.value(change + step) - one.value(change)})
                return shape.slopes(model.changed(moved).s11, step)
            except (InputError, SolverError) as error:  # a feed at the very edge can only move inwards
                refusal = error
        raise SolverError(f"The fed model cannot follow a change of {one.key}. {refusal}")

    slopes = {
        one.name: solved(one, change)
        for one, change in zip(quantities, origin, strict=True)
        if one.name not in (LOSS, "etch")
    }
    # Loss is an imaginary permittivity, so it widens each line by as much as a real one would lower it.
    slopes[LOSS] = np.zeros_like(shape.lines)
    slopes[LOSS][:, UNLOADED] = np.clip(-slopes[PERMITTIVITY][:, LOG_HZ], 0, 0.5)
    patch = antenna.patch
    sides = {"width": patch.width, "length": patch.length, "radius": patch.width}
    slopes["etch"] = np.sum(
        [-2 * min(sides.values()) / side * slopes[name] for name, side in sides.items() if name in slopes], axis=0
    )
    return Linearised(model, shape, quantities, np.array(origin), np.array([slopes[one.name] for one in quantities]))
