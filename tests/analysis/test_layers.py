"""Layers under and over the patch."""

import math
from dataclasses import replace

import numpy as np
import pytest

import labkit
from analysis.antenna import Cover, Substrate
from analysis.strips.layers import impedances
from analysis.strips.strip import Sheet, Stack
from analysis.strips.surface_waves import surface_waves
from analysis.triangles.response import FedOutline
from labkit.studies.validation.shapes import shape_ratios
from tests.support.antennas import patch
from tests.support.outlines import FR4_BOARD, centred, disc, drawn, layer, minima, ohms, probe, trace, via
from tests.support.places import DATA

pytestmark = pytest.mark.filterwarnings("ignore::labkit.LabkitWarning")

PINNED = drawn(centred(24, 18), probe(0, -5), vias=[via(0, 6)])


def test_the_shipped_stacks_against_openems():
    errors = np.abs(np.array(shape_ratios(layered=True)) - 1)
    assert len(errors) == 4 and errors.max() < 0.02


@pytest.mark.parametrize(
    ("layered", "plain"),
    [
        (
            {
                "substrate": replace(FR4_BOARD, thickness=0.5e-3),
                "under": [layer(4.4, 0.7, 0.02), layer(4.4, 0.4, 0.02)],
            },
            {},
        ),
        ({"over": [layer(1, 3)]}, {}),
        ({"over": [layer(3, 1)]}, {"cover": Cover(3, 1e-3)}),
        ({"cover": Cover(3, 0.4e-3), "over": [layer(3, 0.6)]}, {"cover": Cover(3, 1e-3)}),
    ],
    ids=["a board in three", "air", "a cover", "a cover in two"],
)
def test_the_same_antenna_told_in_layers(layered, plain):
    assert trace(replace(PINNED, **layered), 1e9, 6e9)[1] == pytest.approx(
        trace(replace(PINNED, **plain), 1e9, 6e9)[1], abs=3e-3
    )


def test_thin_layers_are_capacitors_in_series():
    antenna = drawn(centred(60, 50), probe(0, -5), Substrate(4, 0.04e-3), under=[layer(1, 0.02), layer(10, 0.03)])
    farads = 8.8541878e-12 * 60e-3 * 50e-3 / (0.04e-3 / 4 + 0.02e-3 + 0.03e-3 / 10)
    assert -1 / (2 * math.pi * 5e6 * ohms(antenna, 5e6).imag) == pytest.approx(farads, rel=0.015)


def test_a_via_through_layers_has_the_inductance_of_its_whole_length():
    board, under = Substrate(6, 0.1e-3), [layer(1, 0.2)]
    antenna = drawn(centred(60, 60), probe(0, -2, 0.5), board, under=under, vias=[via(0, 2, 0.5)])
    assert ohms(antenna, 5e7).imag / (2 * math.pi * 5e7) == pytest.approx(4e-7 * 0.3e-3 * math.log(16), rel=0.04)


def test_a_mask_lowers_the_dip_by_a_little():
    bare = drawn(centred(24, 18), probe(0, -4))
    (before,), (after,) = (minima(*trace(one, 3e9, 4.4e9)) for one in (bare, replace(bare, over=[layer(3.5, 0.025)])))
    cut_offs = [labkit.modes(patch(24, 18, 1.6, 4.4, cover=one), 4e9)["WL01"] for one in (None, Cover(3.5, 25e-6))]
    assert 1 - after / before == pytest.approx(1 - cut_offs[1].frequency_hz / cut_offs[0].frequency_hz, rel=0.35)


@pytest.mark.parametrize(
    "more",
    [
        {"substrate": Substrate(2.2, 0.127e-3), "over": [layer(1, 15), layer(4, 2)]},
        {"under": [layer(1, 2)], "over": [layer(1.05, 3), layer(4.4, 0.8, 0.02, disc(11))]},
    ],
    ids=["radome", "stacked over an air gap"],
)
def test_the_power_adds_up(more):
    response = FedOutline(replace(PINNED, **more), 3e9, 6e9).response()
    for hz in (3.1e9, 4.5e9, 5.9e9):
        assert sum(response.power_budget(hz)) == pytest.approx(1, abs=0.02)


def test_surface_waves_are_the_poles_of_the_impedances():
    stack, wavenumber = Stack(1e-3, 6, 9, under=(Sheet(2e-3, 1),), over=(Sheet(9e-3, 1), Sheet(5e-3, 4))), 250.0
    waves = surface_waves(stack, wavenumber)
    assert {wave.is_tm for wave in waves} == {True, False}
    for is_tm, kappa, residue in waves:
        steps = kappa * 1e-6 * np.array([-1, 1])
        beside = impedances(stack, (kappa + steps) ** 2 + 0j, wavenumber)[not is_tm]
        assert (beside * steps).real.mean() == pytest.approx(residue, rel=1e-3)


def test_trt_takes_the_stack():
    under = [layer(1, 1.5)]
    antenna = patch(150, 30, 1.6, 4.4, under=under, over=[layer(1, 1), layer(3, 1.5)])
    strip, wide = (labkit.modes(antenna, 3.3e9, model=model)["WL01"] for model in ("trt", "fullwave"))
    assert strip.frequency_hz == pytest.approx(wide.frequency_hz, rel=0.01)
    told_in_two, plain = patch(36, 28, 0.6, 4.4, under=[layer(4.4, 1)]), patch(36, 28, 1.6, 4.4)
    first, second = (
        [mode.frequency_hz for mode in labkit.modes(one, 5e9, model="trt")] for one in (told_in_two, plain)
    )
    assert first == pytest.approx(second, rel=1e-4)


def test_a_model_without_layers_says_so():
    with pytest.raises(labkit.InputError, match="has no layers"):
        labkit.modes(DATA / "shapes" / "suspended.toml", 4e9, model="cavity")


@pytest.mark.parametrize(("name", "dips"), [("suspended", [3.314e9, 5.694e9]), ("stacked", [4.528e9, 5.622e9])])
def test_the_commands_take_layers(cli, name, dips):
    antenna = DATA / "shapes" / f"{name}.toml"
    modes = cli("modes", antenna, "--stop", "6GHz", "--json").json["modes"]
    expected = {mode["label"]: mode["expected_hz"] for mode in modes if mode["expected_hz"]}
    assert list(expected.values()) == pytest.approx(dips, rel=0.02)
    matches = cli("match", antenna, *(f"--at={hz}Hz" for hz in dips), "--json").json["matches"]
    assert [match["label"] for match in matches] == list(expected)


def test_a_margin_that_layers_leave_out_is_told_of():
    with pytest.warns(labkit.LabkitWarning, match="margin is left out"):
        labkit.predict(patch(24, 18, 1.6, 4.4, margin=1, feed=probe(0, -4), under=[layer(1, 1)]), 4e9, 5e9)
