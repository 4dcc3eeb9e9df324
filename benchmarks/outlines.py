"""The triangle solver on the shipped shapes, beside openEMS on one thread. Without openEMS, only the rest is timed.

`python -m benchmarks.outlines growth` shows instead how time and memory grow with the unknowns.
"""

import statistics
import sys
import warnings
from functools import partial
from unittest.mock import patch as mocked

import numpy as np

import labkit
from analysis import cores
from analysis.antenna import Antenna
from analysis.fed.family import span_of
from analysis.fed.model import FedModel, fed_model
from analysis.fed.nearby import nearby
from analysis.trace import Trace
from analysis.triangles.response import FedOutline
from benchmarks.timing import in_turns, peak_megabytes, processor_seconds, seconds
from labkit.studies.validation.shapes import Shape, shipped_shapes, span_ratios

_POINTS = 2001


def solved(antenna: Antenna, band_hz: tuple[float, float], fineness: float = 1.0) -> FedOutline:
    solver = FedOutline(antenna, *band_hz, fineness)
    solver.response().s11(np.linspace(*band_hz, _POINTS))
    return solver


def changed(model: FedModel, quantity: str, factor: float) -> None:
    nearby(model, {quantity: factor * span_of(model.antenna, quantity).middle}).s11(
        np.linspace(*model.band_hz, _POINTS)
    )


def worst_percent(shape: Shape, trace: Trace) -> float:
    return 100 * max(abs(ratio - 1) for ratio in span_ratios(shape, trace.frequency_hz, 10 ** (trace.s11_db / 20)))


def in_openems(shape: Shape) -> tuple[float, Trace]:
    traces, solver = [], labkit.OpenEms(threads=1, cache=False)
    fed_model.cache_clear()
    work = partial(labkit.predict, shape.antenna, *shape.band_hz, _POINTS, solver=solver)
    return processor_seconds(lambda: traces.append(work().trace), 1), traces[0]


def beside_openems() -> None:
    ratios: dict[bool, list[float]] = {False: [], True: []}
    shapes = shipped_shapes()
    times = in_turns(*(partial(solved, shape.antenna, shape.band_hz) for shape in shapes), repeats=10)
    for shape, first in zip(shapes, times, strict=True):
        antenna, band_hz, _ = shape
        solver, hz = solved(antenna, band_hz), np.linspace(*band_hz, _POINTS)
        model = fed_model(antenna, *band_hz)
        board = processor_seconds(partial(changed, model, "substrate.permittivity", 1.03), 5) / first
        opening = processor_seconds(partial(changed, model, "size", 1.01), 1) / first
        size = processor_seconds(partial(changed, model, "size", 0.985), 5) / first
        print(
            f"{antenna.name}: {solver.unknowns} unknowns, {1000 * first:.0f} ms, "
            f"{peak_megabytes(partial(solved, antenna, band_hz)):.0f} MB, dips off the references by up to "
            f"{worst_percent(shape, Trace.from_complex(hz, solver.response().s11(hz))):.1f} %\n"
            f"  a second permittivity: {board:.2f} of the first; a second size: {opening:.1f}; later sizes: {size:.2f}"
        )
        try:
            peer, trace = in_openems(shape)
        except (labkit.InputError, labkit.SolverError) as error:
            print(f"  {error}")
            continue
        ratios[antenna.is_layered].append(peer / first)
        print(f"  openEMS: {peer:.1f} s, {peer / first:.0f} times as long, off by {worst_percent(shape, trace):.1f} %")
    for is_layered, found in ratios.items():
        if found:
            print(f"{'Stacks' if is_layered else 'Outlines'}: {statistics.geometric_mean(found):.0f} times as fast")


def growth() -> None:
    """One antenna without a mirror line, on ever finer meshes, by the clock."""
    antenna, band_hz, _ = next(shape for shape in shipped_shapes() if shape.antenna.name == "corner_cut")
    for fineness in (0.92, 1.35, 1.85, 2.6, 3.2):
        work = partial(solved, antenna, band_hz, fineness)
        unknowns = FedOutline(antenna, *band_hz, fineness).unknowns
        with mocked.object(cores, "MOST_THREADS", 1):
            alone = seconds(work, 3)
        both, megabytes = seconds(work, 3), peak_megabytes(work)
        print(f"{unknowns} unknowns: {both:.2f} s, {megabytes:.0f} MB, {alone / both:.2f} times as fast as on one core")


if __name__ == "__main__":
    warnings.simplefilter("ignore", labkit.LabkitWarning)
    growth() if sys.argv[1:] == ["growth"] else beside_openems()
