"""The reduced model that both solvers share, and its parts."""

import math
from dataclasses import replace
from unittest.mock import patch as mocked

import numpy as np
import pytest

from analysis.antenna import Conductor, Substrate
from analysis.constants import HZ_PER_WAVENUMBER
from analysis.fullwave import equations
from analysis.fullwave.expansion import CHARGE, CURRENT
from analysis.fullwave.rational import fitted
from analysis.fullwave.response import FedPatch
from analysis.fullwave.sweep import stack_for
from analysis.fullwave.terms import BandTerms
from analysis.strips.strip import Stack
from analysis.triangles.kernels import Radial
from analysis.triangles.response import FedOutline
from analysis.variation import varied
from tests.support.antennas import INSET_A, RO3006
from tests.support.outlines import U_SLOT, centred, drawn, probe, trace, via


@pytest.mark.parametrize("seed", range(5))
def test_a_rational_fit_finds_sharp_poles_between_its_samples(seed):
    scatter = np.random.default_rng(seed)
    poles = np.sort(scatter.uniform(1, 3, 5)) + 1j * 10 ** scatter.uniform(-4, -1, 5)

    def function(x):
        return np.exp(1j * x) + (poles.imag / (x[:, None] - poles)).sum(axis=1)

    samples, points = np.linspace(1, 3, 30), np.append(np.linspace(1, 3, 5000), poles.real)
    curve = fitted(samples, function(samples), 14)
    assert curve(points) == pytest.approx(function(points), abs=1e-5)
    assert np.abs(curve.poles()[:, None] - poles).min(axis=0).max() < 1e-5


def test_the_kernels_in_air_are_a_source_and_its_image():
    height, wavenumber, distances = 2e-3, 150.0, np.geomspace(3e-4, 0.08, 40)
    radial = Radial(0.08, height / 3, height, wavenumber, 1.0)
    (kernels,) = radial.kernels(Stack(height, 1, 1), np.array([wavenumber]))
    places = radial.place_of(distances**2)
    distances = 0.08 * (places / (len(radial.images) - 1)) ** 2
    direct, image = (np.exp(-1j * wavenumber * r) / (4 * math.pi * r) for r in (distances, np.hypot(distances, 4e-3)))
    for kernel in radial.tabulated(kernels[[CHARGE, CURRENT]]):
        assert kernel.table[places] == pytest.approx(direct - image, rel=0.01)


@pytest.mark.parametrize(("solver", "antenna"), [(FedPatch, RO3006), (FedOutline, U_SLOT)])
@pytest.mark.parametrize("factor", [1.03, 1.18])
def test_another_permittivity_is_the_solution_that_it_would_have_had_first(solver, antenna, factor):
    board, hz = (
        replace(antenna.substrate, permittivity=factor * antenna.substrate.permittivity),
        np.linspace(3e9, 7e9, 999),
    )
    used = solver(antenna, 3e9, 7e9)
    before = used.response().s11(hz)
    with mocked.object(equations, "factored", wraps=equations.factored) as factored:
        second = used.response(board).s11(hz)
    assert second == pytest.approx(solver(antenna, 3e9, 7e9).response(board).s11(hz), abs=4e-3)
    assert bool(factored.call_count) == (factor > 1.1)  # a small change solves no whole matrix, and a large one checks
    assert used.response().s11(hz) == pytest.approx(before, abs=1e-9)


@pytest.mark.parametrize(
    "change",
    [{"permittivity": 5.8}, {"permittivity": 6.4}, {"loss_tangent": 0.01}, {"permittivity_in_plane": 6.16}],
)
def test_the_weights_on_another_board_are_those_of_its_own_kernels(change):
    sweep = FedPatch(RO3006, 3e9, 7e9).sweep
    expansion, wavenumbers = sweep.equations.expansion, sweep.samples.wavenumbers
    terms = BandTerms(expansion, wavenumbers, stack_for(RO3006), is_fine=False)
    other = stack_for(replace(RO3006, substrate=replace(RO3006.substrate, **change)))
    mixed = terms.weights(other)[CHARGE] @ terms.kernels[CHARGE][:, 0]
    seen, exact = (
        one @ expansion.yardsticks[CHARGE].T for one in (mixed, expansion.kernels(other, wavenumbers)[:, CHARGE, 0])
    )
    assert np.abs(seen - exact).max() < 1e-4 * np.abs(exact).max()


@pytest.mark.parametrize(("solver", "antenna"), [(FedPatch, INSET_A), (FedOutline, INSET_A), (FedOutline, U_SLOT)])
def test_a_stretched_mesh_carries_its_basis_over(solver, antenna):
    other, hz = varied(antenna, {"patch.length": 1.015 * antenna.patch.length}), np.linspace(2e9, 5e9, 999)
    used = solver(antenna, 2e9, 5e9)
    used.response()
    unused = solver(antenna, 2e9, 5e9).changed(other)
    assert used.changed(other).response().s11(hz) == pytest.approx(unused.response().s11(hz), abs=4e-3)


@pytest.mark.parametrize("stop", [5e7, 4e9])
def test_a_shorted_patch_is_an_inductor_down_to_the_lowest_frequencies(stop):
    antenna = drawn(centred(30, 24), probe(0, -2, 0.2), Substrate(2, 0.5e-3), vias=[via(0, 2, 0.2)])
    hz = np.array([1e6, 1e7, 4e7])
    s11 = FedOutline(antenna, 1e6, stop).response().s11(hz)
    reactance = 2 * math.pi * hz * 4e-7 * 0.5e-3 * math.log(40)
    assert 50 * (1 + s11) / (1 - s11) == pytest.approx(1j * reactance, rel=0.05, abs=2.5e-3)  # 1e-4 in S11


def test_a_shorted_patch_carries_one_and_the_same_current_at_all_low_frequencies():
    antenna = drawn(centred(30, 24), probe(0, -2, 0.6), Substrate(2.2, 1.5e-3), vias=[via(0, 6, 0.6)])
    operator, wavenumbers = FedOutline(antenna, 1e6, 4e9).operator, np.array([0.03, 0.1, 0.3])
    kernels = operator.expansion.kernels(stack_for(antenna), wavenumbers)
    currents = [
        equations.port_current(operator, *one, math.inf, False) for one in zip(kernels, wavenumbers, strict=True)
    ]
    slowest, *others = (one / one[0] for one in currents)
    assert np.abs(others - slowest).max() < 1e-3


@pytest.mark.parametrize("loss_tangent", [0, 1e-3, 0.02])
def test_a_curve_that_is_not_doubted_still_follows_its_reduced_model(loss_tangent):
    antenna = replace(RO3006, substrate=replace(RO3006.substrate, loss_tangent=loss_tangent))
    sweep = FedPatch(antenna, 1e9, 9e9).sweep
    sweep.model(antenna)
    model = sweep.model(varied(antenna, {"substrate.permittivity": 1.002 * antenna.substrate.permittivity}))
    low, high, poles = sweep.samples.low, sweep.samples.high, model.curve.poles().real
    places = np.append(np.linspace(low, high, 300), poles[(low < poles) & (poles < high)])
    currents = np.array([model.current(at * HZ_PER_WAVENUMBER)[0] for at in places])
    assert model.curve(places) == pytest.approx((1 - 50 * currents) / (1 + 50 * currents), abs=1e-4)


def test_a_resonance_that_loses_nothing_stays_passive():
    antenna = drawn(centred(30, 24) | centred(0.3, 150, 0, -86), probe(0, 5), Substrate(3.5, 0.05e-3))
    size = np.abs(trace(antenna, 5e7, 6e8)[1])
    assert size.min() > 0.9 and size.max() <= 1 + 1e-12


def test_large_matrices_go_another_way_to_the_same_trace():
    antenna = replace(U_SLOT, conductor=Conductor(1e6))
    with mocked.object(equations, "LARGE", 10):
        other_way = trace(antenna, 3e9, 6e9)[1]
    assert other_way == pytest.approx(trace(antenna, 3e9, 6e9)[1], abs=1e-3)
