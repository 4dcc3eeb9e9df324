"""Moving any antenna to another frequency by scaling its copper. Its match is not tuned."""

from dataclasses import replace

from analysis.antenna import Antenna, LineFeed, Outline
from analysis.errors import SolverError
from analysis.fed.model import FedModel, fed_model
from analysis.fed.polarisation import circular_bands
from analysis.fullwave.ellipse import Hand
from analysis.inverse.feeding import rounded
from analysis.inverse.synthesis import Found, judged
from analysis.inverse.tuning import SIZE_GAIN, design_band
from analysis.parts.polygons import Polygon
from analysis.variation import varied

_CLOSE_ENOUGH, _TOO_FAR = 2e-4, 3e-3
_MOST_STEPS = 5


def working_hz(model: FedModel, near_hz: float) -> float:
    """Where the wave is nearest to a circle, or else the nearest dip."""
    places = [band.best_hz for band in circular_bands(model, (0.95 * near_hz, 1.05 * near_hz))]
    places = places or [dip.frequency_hz for dip in model.minima]
    if not places:
        raise SolverError(f"The antenna has no dip near {near_hz / 1e9:.4g} GHz in the model.")
    return min(places, key=lambda hz: abs(hz - near_hz))


def scaled_to(antenna: Antenna, hz: float, target_hz: float, hand: Hand | None) -> Found:
    """`antenna` works at `hz`."""
    factor, tried = 1.0, []
    for _ in range(_MOST_STEPS):
        factor *= (hz / target_hz) ** (1 / SIZE_GAIN)
        model = fed_model(scaled(antenna, factor), *design_band(target_hz))
        hz = working_hz(model, target_hz)
        tried.append((abs(hz / target_hz - 1), model))
        if tried[-1][0] < _CLOSE_ENOUGH:
            break
    miss, model = min(tried, key=lambda one: one[0])
    if miss > _TOO_FAR:
        raise SolverError("The dip does not follow the antenna's size. See what moves it with `labkit sweep`.")
    return judged(model, (target_hz,), hand)


def scaled(antenna: Antenna, factor: float) -> Antenna:
    """Pins keep their diameters, and a plain line its width."""
    feed, values = antenna.feed, {"size": factor}
    if isinstance(antenna.patch, Outline):
        left, bottom, right, top = antenna.patch.bounds
        centre, vias = ((left + right) / 2, (bottom + top) / 2), None
    else:
        centre = 0.0, 0.0
        vias = tuple(replace(via, x=rounded(factor * via.x), y=rounded(factor * via.y)) for via in antenna.vias)
        keys = ("offset", "inset", "transformer_length", "length") if isinstance(feed, LineFeed) else ("x", "y")
        values = {f"feed.{key}": rounded(factor * getattr(feed, key)) for key in keys}
        values |= {f"patch.{key}": rounded(factor * size) for key, size in vars(antenna.patch).items()}

    def moved(polygon: Polygon) -> Polygon:
        return tuple((centre[0] + factor * (x - centre[0]), centre[1] + factor * (y - centre[1])) for x, y in polygon)

    def drawn(copper: Outline | None) -> Outline | None:
        return copper and Outline(tuple(map(moved, copper.copper)), tuple(map(moved, copper.cutouts)))

    ground = antenna.ground and replace(
        antenna.ground, outline=moved(antenna.ground.outline), cutouts=tuple(map(moved, antenna.ground.cutouts))
    )
    over = tuple(replace(layer, copper=drawn(layer.copper)) for layer in antenna.over)
    changed = varied(antenna if vias is None else replace(antenna, vias=()), values)
    return replace(changed, vias=vias or changed.vias, over=over, ground=ground)
