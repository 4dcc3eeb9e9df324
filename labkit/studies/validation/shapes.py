"""The triangle solver against the shipped shapes, whose dips openEMS and a separate moment method have given."""

from typing import NamedTuple

import numpy as np

from analysis.antenna import Antenna
from analysis.arrays import Complexes, Reals
from labkit.files.antenna_file import load_antenna
from labkit.files.shipped import DATA
from labkit.studies.validation.tables import rows_of

_POINTS = 8001


class Shape(NamedTuple):
    """`dips_hz` has a row for each reference, openEMS first. Layered shapes have only that one."""

    antenna: Antenna
    band_hz: tuple[float, float]
    dips_hz: Reals


def shipped_shapes() -> list[Shape]:
    shapes = []
    for row in rows_of("shapes/expected.csv"):
        dips = [row[column].split() for column in ("openems_dips_ghz", "moment_method_dips_ghz") if row[column]]
        band = 1e9 * float(row["start_ghz"]), 1e9 * float(row["stop_ghz"])
        shapes.append(Shape(load_antenna(DATA / "shapes" / f"{row['name']}.toml"), band, 1e9 * np.array(dips, float)))
    return shapes


def shape_ratios(layered: bool) -> list[float]:
    from analysis.triangles.response import FedOutline

    ratios = []
    for shape in shipped_shapes():
        if shape.antenna.is_layered == layered:
            hz = np.linspace(*shape.band_hz, _POINTS)
            ratios += span_ratios(shape, hz, FedOutline(shape.antenna, *shape.band_hz).response().s11(hz))
    return ratios


def span_ratios(shape: Shape, hz: Reals, s11: Complexes) -> list[float]:
    """For each dip, the trace's nearest minimum over the nearer reference. It is 1 between the two."""
    size = np.abs(s11)
    minima = hz[1:-1][(size[1:-1] < size[:-2]) & (size[1:-1] <= size[2:])]
    nearest = minima[np.abs(minima[:, None] - shape.dips_hz.mean(axis=0)).argmin(axis=0)]
    return list(nearest / np.clip(nearest, shape.dips_hz.min(axis=0), shape.dips_hz.max(axis=0)))
