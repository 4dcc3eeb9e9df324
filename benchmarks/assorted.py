"""Random antennas of many kinds, each with a band, for trying the solvers on what they were not written for."""

from dataclasses import replace

import numpy as np
from shapely import Point, Polygon, box, union_all

from analysis.antenna import Antenna, Conductor, Disc, EdgeFeed, Layer, LineFeed, Outline, ProbeFeed, Via
from analysis.metal import COPPER
from analysis.parts.polygons import polygons_of
from analysis.variation import varied
from benchmarks.planted import drawing

KINDS = ("rectangle", "offset", "cut", "disc", "slotted", "corners", "shorted", "pair", "stacked", "meander")
_BANDS = ((0.85, 1.15), (0.8, 1.2), (0.6, 2.1), (0.6, 2.1), (0.1, 3.0), (1.2, 2.6))  # in the frequency of WL01


def assorted(seed: int) -> tuple[Antenna, tuple[float, float]]:
    rng, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    antenna, hz = drawing(rng)
    low, high = _BANDS[rng.integers(len(_BANDS))]
    antenna = replace(_reshaped(antenna, kind, rng), name=f"{kind} {seed}")
    if rng.random() < 0.4:
        antenna = replace(antenna, conductor=Conductor(COPPER))
    hz *= 0.55 if kind in ("shorted", "meander") else 1
    return antenna, (low * hz, high * hz)


def _reshaped(antenna: Antenna, kind: str, rng: np.random.Generator) -> Antenna:
    x, y, board = antenna.patch.width / 2, antenna.patch.length / 2, antenna.substrate
    whole, probe = box(-x, -y, x, y), ProbeFeed(0, -rng.uniform(0.25, 0.5) * y, 1e-3)
    aside = rng.uniform(0.1, 0.4) * x

    def outline(shape: Polygon) -> Outline:
        return Outline(*polygons_of(shape))

    match kind:
        case "offset":
            return varied(antenna, {"feed.offset" if isinstance(antenna.feed, LineFeed) else "feed.x": aside})
        case "cut":
            return varied(antenna, {"substrate.margin": rng.choice([0, 1, 3]) * board.thickness})
        case "disc":
            return Antenna(board, Disc(1.17 * y), probe)
        case "slotted":
            slot = box(-rng.uniform(0.3, 0.8) * x, 0.3 * y, aside * rng.choice([1, 2]), 0.4 * y)
            return Antenna(board, outline(whole - slot), probe)
        case "corners":
            cuts = [Point(side * y, side * y).buffer(rng.uniform(0.1, 0.3) * y, quad_segs=1) for side in (-1, 1)]
            return Antenna(board, outline(box(-y, -y, y, y) - union_all(cuts)), probe)
        case "shorted":
            vias = tuple(Via(at * x, 0.8 * y, 0.6e-3) for at in ((0,), (-0.6, 0, 0.6), (0.7,))[rng.integers(3)])
            return Antenna(board, antenna.patch, replace(probe, y=0.4 * y), vias=vias)
        case "pair":
            gap = rng.uniform(0.5, 2) * board.thickness
            return Antenna(board, outline(whole | box(-x, y + gap, x, y * rng.uniform(2.8, 3.1) + gap)), probe)
        case "stacked":
            top = Layer(rng.choice([1.05, board.permittivity]), rng.uniform(1, 3) * board.thickness, 0.002)
            return replace(antenna, over=(replace(top, copper=outline(box(-x, -1.05 * y, x, 1.05 * y))),))
        case "meander":
            slits = [box(-x, at * y, 0.3 * x, (at + 0.1) * y) for at in (-0.5, 0.4)] + [
                box(-aside, -0.05 * y, x, 0.05 * y)
            ]
            line = box(-0.08 * x, -1.6 * y, 0.08 * x, -y)
            return Antenna(board, outline((whole - union_all(slits)) | line), EdgeFeed(0, -1.6 * y))
    return antenna
