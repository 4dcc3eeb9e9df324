"""Layers under and over the patch: the moment method's dips beside those of openEMS."""

import warnings

import numpy as np
from shapely import Point, box

import labkit
from analysis.antenna import Antenna, Layer, LineFeed, Outline, ProbeFeed, Rectangle, Substrate, Via
from analysis.parts.polygons import polygons_of
from analysis.trace import Trace

FR4, PTFE = Substrate(4.4, 1.6e-3, loss_tangent=0.02), Substrate(2.2, 1.575e-3, loss_tangent=0.001)
PATCH, PROBE = Rectangle(24e-3, 18e-3), ProbeFeed(0, -4.5e-3, 1e-3)
SQUARE = Outline(*polygons_of(box(-11e-3, -10e-3, 11e-3, 10e-3)))
DISC = Outline(*polygons_of(Point(0, 1e-3).buffer(13e-3)))

STACKS = {
    "a mask of 0.1 mm": (Antenna(FR4, PATCH, PROBE, over=(Layer(3.5, 0.1e-3, 0.025),)), 3e9, 6.5e9),
    "a radome, 2 mm clear": (Antenna(FR4, PATCH, PROBE, over=(Layer(1, 2e-3), Layer(3, 2e-3, 0.01))), 3e9, 6.5e9),
    "an air gap, with a probe": (Antenna(Substrate(10.2, 1.27e-3), PATCH, PROBE, under=(Layer(1, 1e-3),)), 3e9, 6e9),
    "vias through two layers": (
        Antenna(
            FR4,
            PATCH,
            ProbeFeed(0, 1e-3, 1e-3),
            vias=tuple(Via(x, 7e-3, 1e-3) for x in (-8e-3, 0, 8e-3)),
            under=(Layer(1, 1e-3), Layer(2.2, 0.8e-3)),
        ),
        1.5e9,
        5e9,
    ),
    "a stack on one laminate, with a line": (
        Antenna(FR4, PATCH, LineFeed(3e-3, 10e-3, 0, 4e-3, 1e-3), over=(Layer(4.4, 1.6e-3, 0.02, SQUARE),)),
        2.8e9,
        5e9,
    ),
    "a disc under a carrier, on foam": (
        Antenna(PTFE, PATCH, ProbeFeed(0, -7e-3, 1e-3), over=(Layer(1.05, 3e-3, 0, DISC), Layer(4.4, 0.8e-3, 0.02))),
        3.5e9,
        7e9,
    ),
}


def dips(trace: Trace) -> list[tuple[float, float]]:
    """Each minimum deeper than 2 dB: its frequency and |S11|."""
    size = 10 ** (trace.s11_db / 20)
    places = np.flatnonzero((size[1:-1] < size[:-2]) & (size[1:-1] <= size[2:]) & (size[1:-1] < 0.8)) + 1
    return [(trace.frequency_hz[place], size[place]) for place in places]


if __name__ == "__main__":
    warnings.simplefilter("ignore", labkit.LabkitWarning)
    for name, (antenna, start, stop) in STACKS.items():
        fast, peer = (
            dips(labkit.predict(antenna, start, stop, 4001, solver=solver).trace)
            for solver in ("mom", labkit.OpenEms(threads=1))
        )
        print(f"{name}: {len(fast)} dips, and {len(peer)} in openEMS", flush=True)
        for hz, size in peer:
            near_hz, near_size = fast[int(np.argmin([abs(other - hz) for other, _ in fast]))]
            print(f"  {hz / 1e9:.3f} GHz: {100 * (near_hz / hz - 1):+.1f} %, |S11| {near_size:.2f} for {size:.2f}")
