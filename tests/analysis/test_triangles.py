"""The triangle solver's traces, against closed forms, the rectangle solver and the shipped references."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from shapely import affinity

import labkit
from analysis.antenna import Antenna, Conductor, Cover, Disc, Outline, ProbeFeed, Substrate
from analysis.constants import HZ_PER_WAVENUMBER
from analysis.fullwave.response import FedPatch
from analysis.triangles.response import FedOutline
from analysis.variation import varied
from labkit.studies.validation.shapes import shape_ratios
from tests.support.antennas import FR4, INSET_A, TAPED, line, patch
from tests.support.outlines import (
    E_SHAPE,
    U_SLOT,
    centred,
    disc,
    drawn,
    edge,
    minima,
    ohms,
    probe,
    trace,
    via,
)
from tests.support.whole_matrix import telling_places, whole

pytestmark = pytest.mark.filterwarnings("ignore::labkit.LabkitWarning")

EPSILON_0, MU_0, LIGHT = 8.8541878e-12, 4e-7 * math.pi, 299_792_458


def test_the_shipped_shapes():
    errors = np.abs(np.array(shape_ratios(layered=False)) - 1)
    assert len(errors) == 17 and np.median(errors) < 0.005 and errors.max() < 0.015


@pytest.mark.parametrize(
    ("antenna", "start", "stop"),
    [
        (FR4, 3e9, 9e9),
        (replace(INSET_A, conductor=Conductor(2e5)), 2e9, 5e9),
        (replace(TAPED, feed=line(3.1, 10, offset=5)), 2e9, 4.2e9),
        (patch(24, 10, 1, 6, in_plane=12, loss=0.01, feed=line(1.4, 8)), 4e9, 9e9),
        (patch(30, 22, 1.5, 3, loss=0.005, feed=ProbeFeed(0, -5e-3), cover=Cover(3, 1e-3)), 3e9, 7e9),
    ],
    ids=["edge fed", "inset in poor metal", "off centre", "uniaxial", "covered probe"],
)
def test_the_two_solvers_agree_on_rectangles(antenna, start, stop):
    hz = np.linspace(start, stop, 4001)
    grid, triangles = (solver(antenna, start, stop).response().s11(hz) for solver in (FedPatch, FedOutline))
    assert len(minima(hz, grid)) >= 3 and minima(hz, triangles) == pytest.approx(minima(hz, grid), rel=0.007)
    assert np.abs(grid).min() == pytest.approx(np.abs(triangles).min(), abs=0.03)
    assert np.median(np.abs(grid - triangles)) < 0.03


def test_a_slow_disc_is_kirchhoffs_capacitor():
    radius, height = 20e-3, 0.5e-3
    antenna = Antenna(Substrate(1, height), Disc(radius), ProbeFeed(0, 5e-3))
    farads = EPSILON_0 * (math.pi * radius**2 / height + 2 * radius * (math.log(8 * math.pi * radius / height) - 1))
    assert -1 / (2 * math.pi * 2e7 * ohms(antenna, 2e7).imag) == pytest.approx(farads, rel=0.005)


def test_a_probe_and_a_via_are_a_two_wire_line():
    board, apart, diameter = Substrate(2, 0.3e-3), 4.0, 0.5
    antenna = drawn(centred(60, 60), probe(0, -apart / 2, diameter), board, vias=[via(0, apart / 2, diameter)])
    henries = MU_0 * board.thickness / math.pi * math.log(2 * apart / diameter)
    assert ohms(antenna, 5e7).imag / (2 * math.pi * 5e7) == pytest.approx(henries, rel=0.04)


def test_a_fed_disc_on_a_thin_board_has_the_cavitys_modes_and_losses():
    board, metal = Substrate(4, 0.05e-3, loss_tangent=0.004), Conductor(5.8e7)
    antenna = Antenna(board, Disc(0.03), ProbeFeed(0, -0.022), conductor=metal)
    dips = labkit.predict(antenna, 1e9, 3.4e9).dips
    assert [one.label for one in dips][:2] == ["TM11", "TM21"]
    for one, zero in zip(dips, (1.8412, 3.0542), strict=False):
        hz = one.dip.frequency_hz
        skin = 1 / math.sqrt(math.pi * hz * MU_0 * metal.conductivity) / board.thickness
        # The metal's own inductance slows the wave.
        assert hz == pytest.approx(zero * LIGHT / (2 * math.pi * 0.06) / math.sqrt(1 + skin), rel=0.004)
        assert one.power.conductor / one.power.dielectric == pytest.approx(skin / board.loss_tangent, rel=0.06)


AWKWARD = {
    "U-slot in air": (U_SLOT, 2.5e9, 7e9),
    "E": (replace(E_SHAPE, conductor=Conductor(1e6)), 1e7, 5e9),
    "lossless ring": (drawn(disc(14) - disc(7), probe(0, -9), Substrate(10.2, 0.635e-3)), 1e9, 5e9),
    "pins": (drawn(centred(24, 16), probe(2, -3), vias=[via(-8, 5), via(3, 6, 0.4)], cover=Cover(3, 1e-3)), 1e9, 5e9),
    "parasitic pieces": (
        drawn(centred(24, 20) | centred(10, 19, 17.5) | centred(10, 19, -17.5), probe(0, -7), Substrate(6, 1e-3, 9)),
        2.5e9,
        3.5e9,
    ),
}


@pytest.mark.parametrize("name", AWKWARD)
def test_the_sweep_is_passive_true_to_full_solutions_and_loses_no_power(name):
    antenna, start, stop = AWKWARD[name]
    solver, hz = FedOutline(antenna, start, stop), np.linspace(start, stop, 4001)
    response = solver.response()
    s11 = response._model.curve(hz / HZ_PER_WAVENUMBER)  # before it is held to 1
    assert np.abs(s11).max() < 1 + 2e-4
    places = telling_places(s11)
    assert s11[places] == pytest.approx(whole(solver.operator, antenna, hz[places]), abs=3e-3)
    for at in (hz[np.abs(s11).argmin()], stop):
        budget = response.power_budget(at)
        assert sum(budget) == pytest.approx(1, abs=0.02) and min(budget) > -1e-4


def test_where_the_artwork_lies_does_not_matter():
    shape = centred(30, 22) - centred(12, 2, 0, 3) | centred(3, 12, 0, -16)

    def placed(one):
        return affinity.translate(affinity.rotate(one, 37, origin=(0, 0)), 250, -130)

    moved = drawn(placed(shape), edge(*placed(shapely.Point(0, -22)).coords[0]))
    assert FedOutline(moved, 2e9, 5e9).mesh.is_mirrored
    assert trace(moved, 2e9, 5e9)[1] == pytest.approx(trace(drawn(shape, edge(0, -22)), 2e9, 5e9)[1], abs=0.01)


def test_half_of_a_symmetric_antenna_gives_the_whole():
    aside = replace(U_SLOT, feed=probe(0.05, 0))
    assert FedOutline(aside, 3e9, 6e9).unknowns > 1.7 * FedOutline(U_SLOT, 3e9, 6e9).unknowns
    assert trace(aside, 3e9, 6e9)[1] == pytest.approx(trace(U_SLOT, 3e9, 6e9)[1], abs=0.02)


@pytest.mark.parametrize(
    "change",
    [
        {"substrate.permittivity": 4.1, "substrate.loss_tangent": 0.01},
        {"substrate.thickness": 1.5e-3},
        {"patch.width": 41e-3, "patch.length": 25.5e-3},
        {"etch": 0.1e-3},
        {"feed.x": 0.8e-3, "feed.y": -7e-3},
    ],
    ids=lambda change: next(iter(change)),
)
def test_a_changed_antenna_on_the_old_mesh_is_the_fresh_solution(change):
    solver, other = FedOutline(E_SHAPE, 2e9, 4e9), varied(E_SHAPE, change)
    hz, fresh = trace(other, 2e9, 4e9)
    before, after = solver.response().s11(hz), solver.changed(other).response().s11(hz)
    assert minima(hz, after) == pytest.approx(minima(hz, fresh), rel=0.002)
    assert np.abs(after - fresh).max() < 0.4 * np.abs(before - fresh).max()


def test_a_polygon_that_crosses_itself_is_refused():
    with pytest.raises(labkit.InputError, match=r"patch\.copper.*crosses itself"):
        Outline([[(0, 0), (0.03, 0.02), (0.03, 0), (0, 0.02)]])


@pytest.mark.parametrize("more", [{"feed": probe(0, 0)}, {"feed": edge(30, 0)}, {"vias": [via(1, 1)]}])
def test_a_feed_or_via_off_the_copper_is_refused(more):
    with pytest.raises(labkit.InputError, match="is off the copper, by"):
        drawn(disc(14) - disc(7), **more)


@pytest.mark.parametrize(
    ("shape", "stop"),
    [
        (disc(15) - centred(8, 1, 3, 4), 300e9),
        (
            centred(40, 40)
            - shapely.union_all([centred(0.8, 0.8, x, y) for x in range(-6, 20) for y in range(-19, 19)]),
            3e9,
        ),
    ],
    ids=["too high a band", "too much detail"],
)
def test_too_many_unknowns_are_refused(shape, stop):
    with pytest.raises(labkit.InputError, match="unknowns, and its limit is 4,000"):
        FedOutline(drawn(shape, probe(-12, -5)), 1e9, stop)
