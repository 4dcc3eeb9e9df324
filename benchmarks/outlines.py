"""The triangle solver on the shipped shapes, beside openEMS on one thread. Without openEMS, only the rest is timed.

`python -m benchmarks.outlines growth` shows instead how time and memory grow with the unknowns.
"""

import statistics
import sys
import warnings
from functools import partial

import numpy as np

import labkit
from analysis.antenna import Antenna
from analysis.fed.model import fed_model
from analysis.trace import Trace
from analysis.triangles.response import FedOutline
from analysis.variation import value_of, varied
from benchmarks.timing import peak_megabytes, processor_seconds
from labkit.studies.validation.shapes import Shape, shipped_shapes, span_ratios

_POINTS = 2001


def solved(antenna: Antenna, band_hz: tuple[float, float], fineness: float = 1.0) -> FedOutline:
    solver = FedOutline(antenna, *band_hz, fineness)
    solver.response().s11(np.linspace(*band_hz, _POINTS))
    return solver


def changed(solver: FedOutline, quantity: str, factor: float) -> None:
    antenna = varied(solver.antenna, {quantity: factor * value_of(solver.antenna, quantity)})
    solver.changed(antenna).response().s11(np.linspace(*solver.band_hz, _POINTS))


def worst_percent(shape: Shape, trace: Trace) -> float:
    return 100 * max(abs(ratio - 1) for ratio in span_ratios(shape, trace.frequency_hz, 10 ** (trace.s11_db / 20)))


def in_openems(shape: Shape) -> tuple[float, Trace]:
    traces, solver = [], labkit.OpenEms(threads=1, cache=False)
    fed_model.cache_clear()
    work = partial(labkit.predict, shape.antenna, *shape.band_hz, _POINTS, solver=solver)
    return processor_seconds(lambda: traces.append(work().trace), 1), traces[0]


def beside_openems() -> None:
    ratios: dict[bool, list[float]] = {False: [], True: []}
    for shape in shipped_shapes():
        antenna, band_hz, _ = shape
        solver, hz = solved(antenna, band_hz), np.linspace(*band_hz, _POINTS)
        first = processor_seconds(partial(solved, antenna, band_hz), 5)
        board, size = (
            processor_seconds(partial(changed, solver, *change), 5) / first
            for change in (("substrate.permittivity", 1.03), ("patch.length", 1.02))
        )
        print(
            f"{antenna.name}: {solver.unknowns} unknowns, {1000 * first:.0f} ms, "
            f"{peak_megabytes(partial(solved, antenna, band_hz)):.0f} MB, dips off the references by up to "
            f"{worst_percent(shape, Trace.from_complex(hz, solver.response().s11(hz))):.1f} %\n"
            f"  a second permittivity: {board:.2f} of the first; a second length: {size:.2f}"
        )
        try:
            peer, trace = in_openems(shape)
        except labkit.LabkitError as error:
            print(f"  {error}")
            continue
        ratios[antenna.is_layered].append(peer / first)
        print(f"  openEMS: {peer:.1f} s, {peer / first:.0f} times as long, off by {worst_percent(shape, trace):.1f} %")
    for is_layered, found in ratios.items():
        if found:
            print(f"{'Stacks' if is_layered else 'Outlines'}: {statistics.geometric_mean(found):.0f} times as fast")


def growth() -> None:
    """One antenna without a mirror line, on ever finer meshes."""
    antenna, band_hz, _ = next(shape for shape in shipped_shapes() if shape.antenna.name == "corner_cut")
    for fineness in (0.92, 1.35, 1.85, 2.6, 3.2):
        work = partial(solved, antenna, band_hz, fineness)
        unknowns = FedOutline(antenna, *band_hz, fineness).unknowns
        print(f"{unknowns} unknowns: {processor_seconds(work, 2):.2f} s, {peak_megabytes(work):.0f} MB", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", labkit.LabkitWarning)
    growth() if sys.argv[1:] == ["growth"] else beside_openems()
