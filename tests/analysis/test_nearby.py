"""Slightly different antennas, mixed from a family of solved ones."""

from dataclasses import replace
from unittest.mock import patch as mocked

import numpy as np
import pytest

import labkit
from analysis.antenna import Antenna, Conductor, Disc, ProbeFeed, Rectangle, Substrate
from analysis.fed.family import Polynomial, span_of
from analysis.fed.model import FedModel, fed_model, solver_for
from analysis.fed.nearby import BlendedModel, nearby
from analysis.fullwave import blend, equations
from analysis.triangles.plane import norm
from analysis.triangles.response import FedOutline
from analysis.variation import value_of, varied
from tests.support.antennas import INSET_A, RO3006
from tests.support.outlines import U_SLOT, centred, drawn, probe, via
from tests.support.whole_matrix import telling_places, whole

SHORTED = drawn(centred(30, 24), probe(0, -2, 0.6), Substrate(2.2, 1.5e-3), vias=[via(0, 6, 0.6)])
DISC = Antenna(Substrate(3.5, 1.5e-3, loss_tangent=0.003), Disc(16.3e-3), ProbeFeed(0, -6e-3, 1e-3))
THIN = Antenna(Substrate(2.2, 0.787e-3, loss_tangent=9e-4), Rectangle(48e-3, 40.5e-3), ProbeFeed(0, -7e-3))
CASES = {
    "a rectangle's length": (RO3006, (3e9, 8e9), ["patch.length"]),
    "an inset patch in copper": (replace(INSET_A, conductor=Conductor(5.8e7)), (2e9, 3e9), ["patch.width", "etch"]),
    "a probe on a thin board": (THIN, (2.3e9, 2.6e9), ["feed.y", "patch.length"]),
    "a slotted patch": (U_SLOT, (3e9, 6e9), ["patch.length", "patch.width"]),
    "a slotted patch and its probe": (U_SLOT, (3e9, 6e9), ["feed.y", "patch.length"]),
    "a disc and its board": (DISC, (2e9, 4e9), ["patch.radius", "substrate.permittivity"]),
    "a shorted patch from nearly 0 Hz": (SHORTED, (1e7, 4e9), ["size"]),
}


def own_model(antenna, band):
    """Not the one that other tests share."""
    solver = solver_for(antenna, *band)
    return FedModel(antenna, band, solver, solver.response())


def moved(antenna, names, steps):
    spans = [span_of(antenna, name) for name in names]
    return {span.name: span.middle + step * span.reach for span, step in zip(spans, steps, strict=False)}


@pytest.mark.parametrize("is_fine", [False, True])
@pytest.mark.parametrize("count", range(1, 5))
def test_the_shares_give_back_any_quadratic_and_fine_ones_a_cubic_in_two(count, is_fine):
    scatter = np.random.default_rng(count)
    slope, bend, at = scatter.normal(size=count), scatter.normal(size=(count, count)), scatter.uniform(-1, 1, count)

    def quadratic(place):
        return 0.3 + slope @ place + place @ bend @ place + is_fine * (slope[:2] @ place[:2]) ** 3

    polynomial = Polynomial(count, is_fine)
    assert polynomial.shares_at(at) @ [quadratic(node) for node in polynomial.nodes] == pytest.approx(quadratic(at))


@pytest.mark.parametrize("case", CASES)
def test_a_mixed_trace_is_that_of_the_whole_matrix(case):
    antenna, band, names = CASES[case]
    model, hz = fed_model(antenna, *band), np.linspace(*band, 1501)
    mixed = nearby(model, moved(antenna, names, (0.55, -0.8)))
    assert isinstance(mixed, BlendedModel)
    s11, operator = mixed.s11(hz), model.solver.changed(mixed.antenna).operator
    assert np.abs(s11 - model.s11(hz)).max() > 0.03
    places = telling_places(s11)
    assert s11[places] == pytest.approx(whole(operator, mixed.antenna, hz[places]), abs=blend.TOLERANCE)


@pytest.mark.parametrize("case", ["a rectangle's length", "a disc and its board"])
def test_its_dips_names_and_powers_are_those_of_a_fresh_prediction(case):
    antenna, band, names = CASES[case]
    values = moved(antenna, names, (-0.9, 0.4))
    mixed, fresh = labkit.predict(antenna, *band).varied(values), labkit.predict(varied(antenna, values), *band)
    assert isinstance(mixed.model, BlendedModel) and mixed.antenna == fresh.antenna
    assert [one.label for one in mixed.dips] == [one.label for one in fresh.dips] != []
    for ours, theirs in zip(mixed.dips, fresh.dips, strict=True):
        assert ours.dip.frequency_hz == pytest.approx(theirs.dip.frequency_hz, rel=2e-3)  # two meshes
        assert ours.power == pytest.approx(theirs.power, abs=0.01)


def test_later_changes_solve_no_matrix_and_do_not_depend_on_earlier_ones():
    band, hz = (3e9, 6e9), np.linspace(3e9, 6e9, 201)
    first, other = own_model(U_SLOT, band), own_model(U_SLOT, band)
    wanted, earlier = (moved(U_SLOT, ["patch.length"], [step]) for step in (0.3, -0.9))
    nearby(first, earlier)
    with mocked.object(equations, "get_lapack_funcs", side_effect=AssertionError("a whole matrix was factored")):
        s11 = nearby(first, wanted).s11(hz)
    assert s11 == pytest.approx(nearby(other, wanted).s11(hz), abs=1e-9)


@pytest.mark.parametrize("values", [{"patch.length": 1.06}, {"feed.offset": 0.0}])
def test_what_is_out_of_reach_or_breaks_the_symmetry_is_solved_in_full(values):
    values = {name: factor * value_of(RO3006, name) or 1e-4 for name, factor in values.items()}
    model, hz = fed_model(RO3006, 3e9, 8e9), np.linspace(3e9, 8e9, 201)
    found = nearby(model, values)
    assert not isinstance(found, BlendedModel)
    assert found.s11(hz) == pytest.approx(model.changed(varied(RO3006, values)).s11(hz), abs=1e-9)


def test_a_change_of_shape_is_not_taken_on_trust():
    hz, solver = np.linspace(3e9, 6e9, 301), FedOutline(U_SLOT, 3e9, 6e9)
    solver.response()
    sizes = {"patch.length": 0.986 * U_SLOT.patch.length, "patch.width": 1.014 * U_SLOT.patch.width}
    changed = solver.changed(varied(U_SLOT, sizes))
    s11 = changed.response().s11(hz)
    del changed.sweep  # the same mesh, solved from the start
    assert s11 == pytest.approx(changed.response().s11(hz), abs=3e-3)


def test_a_family_that_fails_its_trial_is_not_used():
    right = Polynomial.shares_at
    with mocked.object(Polynomial, "shares_at", lambda self, steps: right(self, 0.98 * steps)):
        found = nearby(own_model(RO3006, (3e9, 8e9)), moved(RO3006, ["patch.length"], [0.3]))
    assert not isinstance(found, BlendedModel)


def test_a_prediction_takes_short_names_and_units_and_can_be_varied_again():
    first = labkit.predict(RO3006, "3 GHz", "8 GHz", 201)
    length = 1.01 * RO3006.patch.length
    longer = first.varied({"length": f"{1e3 * length} mm"})
    assert longer.antenna.patch.length == pytest.approx(length)
    assert longer.varied({"length": RO3006.patch.length}).s11 == pytest.approx(first.s11, abs=0.01)
    both = first.varied({"length": length, "permittivity": 6.0})
    assert longer.with_permittivity(6.0).s11 == pytest.approx(both.s11, abs=0.01)
    assert first.varied({}).s11 == pytest.approx(first.s11, abs=1e-9)


@pytest.mark.parametrize(
    ("values", "complaint"),
    [
        ({"lenght": 0.01}, "no 'lenght' to vary"),
        ([("length", 0.01)], "as a dictionary"),
        ({"length": "long"}, "patch.length: "),
        ({"permittivity": None}, "substrate.permittivity: "),
        ({"length": -0.01}, "patch.length"),
        ({"length": 0.01, "patch.length": 0.011}, "Give each once"),
    ],
)
def test_a_bad_change_is_refused(values, complaint):
    with pytest.raises(labkit.InputError, match=complaint):
        labkit.predict(RO3006, "3 GHz", "8 GHz", 11).varied(values)


def test_a_close_sweep_agrees_with_its_points_solved_alone():
    lengths = RO3006.patch.length * np.linspace(0.985, 1.015, 9)
    many, few = (labkit.sweep(RO3006, {"length": chosen}, modes=["WL01"]) for chosen in (lengths, lengths[[0, 3, 8]]))
    for mixed, solved in zip([many.points[place] for place in (0, 3, 8)], few.points, strict=True):
        assert mixed.dip("WL01").frequency_hz == pytest.approx(solved.dip("WL01").frequency_hz, rel=1e-4)
        assert mixed.modes["WL01"].efficiency == pytest.approx(solved.modes["WL01"].efficiency, abs=2e-3)


@pytest.mark.parametrize("radius", [7.407e-3, 10.05e-3, 16.289e-3, 17.6e-3])
@pytest.mark.parametrize("top_hz", [4e9, 9e9])
def test_a_disc_has_no_flat_triangles(radius, top_hz):
    mesh = FedOutline(replace(DISC, patch=Disc(radius)), 1e9, top_hz).mesh
    longest = norm(mesh.corners - np.roll(mesh.corners, 1, axis=1)).max(axis=1)
    assert (2 * mesh.areas / longest**2).min() > 0.01
