"""The full-wave trace against the shipped openEMS traces."""

import math

import numpy as np

from analysis.antenna import Antenna, LineFeed, Rectangle, Substrate
from analysis.dips.detect import detect
from analysis.fullwave.response import FedPatch
from analysis.trace import Trace
from labkit.files.load_trace import read_trace_bytes
from labkit.files.shipped import DATA
from labkit.files.traces.options import ReadOptions

_BOARDS = {"fr4": (4.5, 1.5e-3, 0.02, 35.3e-3, 11.8e-3), "ro3006": (6.15, 1.27e-3, 0.002, 40.8e-3, 13.6e-3)}


def simulated_case(board: str, cut: str) -> tuple[Antenna, Trace]:
    """`cut` is "inf" or "d0"."""
    permittivity, thickness, loss_tangent, width, length = _BOARDS[board]
    substrate = Substrate(permittivity, thickness, None, loss_tangent, math.inf if cut == "inf" else 0.0)
    path = DATA / f"{board}_{cut}.s1p"
    antenna = Antenna(substrate, Rectangle(width, length), LineFeed(2.7e-3, 10e-3), path.stem)
    return antenna, read_trace_bytes(path.read_bytes(), path.name, ReadOptions())


def dip_ratios(predicted: Trace, reference: Trace) -> list[float]:
    """For each dip of the reference, the nearest minimum of the prediction over it."""
    db = predicted.s11_db
    minima = predicted.frequency_hz[1:-1][(db[1:-1] < db[:-2]) & (db[1:-1] <= db[2:])]
    wanted = [dip.frequency_hz for dip in detect(reference).dips if "shoulder" not in dip.flags]
    return [float(minima[np.argmin(np.abs(minima - hz))] / hz) for hz in wanted]


def openems_ratios(cut: str) -> list[float]:
    ratios = []
    for board in _BOARDS:
        antenna, reference = simulated_case(board, cut)
        hz = reference.frequency_hz
        ratios += dip_ratios(Trace.from_complex(hz, FedPatch(antenna, hz[0], hz[-1]).response().s11(hz)), reference)
    return ratios
