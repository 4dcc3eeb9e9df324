"""How much to cut to raise a mode by a given ratio. Only ratios of the model are used, so its own error cancels."""

import math
from dataclasses import replace

from scipy.optimize import brentq

from analysis.antenna import Antenna, Disc, ProbeFeed
from analysis.errors import SolverError
from analysis.inverse.forward import DipModel, by_strips, sensitivities
from analysis.modes.mode import Indices
from analysis.variation import value_of, varied


def side_to_trim(antenna: Antenna, indices: Indices) -> str:
    """The one that the mode depends on most."""
    if isinstance(antenna.patch, Disc):
        return "patch.radius"
    return "patch.length" if indices[1] / antenna.patch.length >= indices[0] / antenna.patch.width else "patch.width"


def patch_trim(antenna: Antenna, indices: Indices, ratio: float) -> float:
    """What to take off `side_to_trim`: off the far edge for the length, and in equal halves for the width."""
    name, model = side_to_trim(antenna, indices), DipModel(antenna, [indices])
    (before,), side = model(antenna), value_of(antenna, name)
    cut = -math.log(ratio) / float(sensitivities(antenna, [indices], [name])[0, 0])
    for _ in range(3):
        trimmed = varied(antenna, {name: side - cut})
        if isinstance(trimmed.feed, ProbeFeed) and name == "patch.length":  # the centre moves, and the probe does not
            trimmed = replace(trimmed, feed=replace(trimmed.feed, y=trimmed.feed.y + cut / 2))
        (after,) = model(trimmed)
        reached = math.log(after.frequency_hz / before.frequency_hz)
        if after.basis != before.basis or abs(reached - math.log(ratio)) < 5e-4:
            break
        if reached / math.log(ratio) < 0.3:
            raise SolverError("The model's dip hardly follows the patch's size here, so no trim can be given.")
        cut *= math.log(ratio) / reached
    return cut


def margin_for(antenna: Antenna, indices: Indices, ratio: float) -> tuple[float | None, float]:
    """The substrate margin that raises the mode by `ratio`, if any does, and the ratio that a pedestal gives."""
    here = by_strips(antenna, [indices])[0].frequency_hz

    def raised(margin: float) -> float:
        return by_strips(varied(antenna, {"substrate.margin": margin}), [indices])[0].frequency_hz / here

    widest, most = min(antenna.substrate.margin, 5 * antenna.substrate.thickness), raised(0.0)
    if most < ratio:
        return None, most
    return (
        widest
        if raised(widest) >= ratio
        else float(brentq(lambda margin: raised(margin) - ratio, 0, widest, xtol=1e-6))
    ), most
