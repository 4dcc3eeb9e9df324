"""The resonances of free outlines, their names and pairs, and artwork that is a plain shape after all."""

import math
from dataclasses import astuple, replace

import numpy as np
import pytest
import shapely
from scipy import optimize, special
from shapely import affinity

import labkit
from analysis.antenna import Antenna, Conductor, Disc, LineFeed, Rectangle, Substrate
from analysis.fed.copper import copper_modes
from analysis.modes.degeneracy import degeneracies_of
from analysis.outline import metal_region
from analysis.recognise import as_rectangle
from analysis.triangles.pairs import pairs_among
from analysis.triangles.poles import followed, resonances
from analysis.variation import varied
from tests.support.antennas import FR4, INSET_A, line, patch
from tests.support.outlines import FR4_BOARD, centred, corner_cut, disc, drawn, edge, probe, via

pytestmark = pytest.mark.filterwarnings("ignore::labkit.LabkitWarning")

THIN = Substrate(4, 0.02e-3)
HZ_PER_WAVENUMBER_IN_THIN = 299_792_458 / (2 * math.pi * 2)


def test_a_rectangle_against_an_entire_domain_galerkin_code():
    expected = {"WL10": 2.482, "WL01": 2.917, "WL11": 3.92, "WL20": 4.93, "WL02": 5.794, "WL21": 5.858, "WL12": 6.425}
    poles = resonances(drawn(centred(38, 31.8), board=Substrate(2.34, 1.568e-3)), 0, 6.8e9)
    assert len(poles) == len(expected) and min(pole.shares[0].fraction for pole in poles) > 0.85
    assert {pole.shares[0].label: pole.frequency_hz / 1e9 for pole in poles} == pytest.approx(expected, rel=0.01)


def test_the_three_qs():
    board, metal = Substrate(10.2, 1.27e-3, loss_tangent=0.002), Conductor(5.8e7)
    (pole,) = resonances(drawn(centred(30, 20), board=board, conductor=metal), 2e9, 2.5e9)
    skin_depth = 1 / math.sqrt(math.pi * pole.frequency_hz * 4e-7 * math.pi * metal.conductivity)
    assert pole.radiation_q == pytest.approx(135, rel=0.08)  # by the entire-domain code
    assert pole.dielectric_q == pytest.approx(1 / board.loss_tangent, rel=0.08)
    assert pole.conductor_q == pytest.approx(board.thickness / skin_depth, rel=0.25)


def test_a_thin_triangle_is_the_closed_cavity_with_its_twins():
    side = 60
    shape = shapely.Polygon([(-side / 2, 0), (side / 2, 0), (0, side * math.sqrt(3) / 2)])
    poles = resonances(drawn(shape, board=THIN), 0, 3.6e9)
    lowest = 4 * math.pi / (3e-3 * side) * HZ_PER_WAVENUMBER_IN_THIN
    assert [pole.frequency_hz for pole in poles] == pytest.approx(lowest * np.sqrt([1, 1, 3, 4, 4]), rel=0.005)
    first, second = pairs_among(poles)
    assert (first.kind, first.is_crossed, second.kind) == ("degenerate", True, "degenerate")


def test_a_thin_ring_is_the_closed_cavity():
    def mismatch(k, m):
        return special.jvp(m, k * 0.01) * special.yvp(m, k * 0.02) - special.jvp(m, k * 0.02) * special.yvp(m, k * 0.01)

    hz = [optimize.brentq(mismatch, 50 * m, 90 * m, (m,)) * HZ_PER_WAVENUMBER_IN_THIN for m in (1, 1, 2, 2)]
    poles = resonances(drawn(disc(20) - disc(10), board=THIN), 0, 3.6e9)
    assert [pole.frequency_hz for pole in poles] == pytest.approx(hz, rel=0.005)
    assert [pole.shares[0].label for pole in poles] == ["TM11", "TM11", "TM21", "TM21"]
    assert [pair.kind for pair in pairs_among(poles)] == ["degenerate"] * 2


def test_cut_corners_split_a_squares_twins_by_the_area_that_they_take():
    side, cut = 30, 3
    (pair,) = pairs_among(resonances(drawn(corner_cut(side, cut), probe(0, -6), THIN), 2e9, 3e9))
    assert (pair.kind, pair.is_crossed, pair.is_driven) == ("split", True, True)
    assert pair.split_hz / pair.centre_hz == pytest.approx(2 * cut**2 / side**2, rel=0.06)  # Slater's perturbation
    for pole in (pair.lower, pair.upper):
        assert dict(pole.shares) == pytest.approx({"WL10": 0.5, "WL01": 0.5}, abs=0.05)


def test_a_slotted_patch_keeps_the_names_of_its_rectangle():
    modes = labkit.modes(drawn(centred(36, 26) - centred(14, 1.5), probe(0, -7)), 3.6e9)
    assert [(mode.label, mode.excited) for mode in modes] == [("WL10", False), ("WL01", True), ("WL11", False)]
    whole = labkit.modes(Antenna(FR4_BOARD, Rectangle(36e-3, 26e-3)), 3.6e9, model="fullwave")
    # The slot lies along the current of WL10, and across that of WL01.
    assert modes["WL10"].frequency_hz == pytest.approx(whole["WL10"].frequency_hz, rel=0.02)
    assert modes["WL01"].frequency_hz < 0.95 * whole["WL01"].frequency_hz


def test_a_shorted_patchs_quarter_wave_is_numbered():
    antenna = drawn(centred(20, 14), probe(0, -1), vias=[via(x, -5.5) for x in range(-8, 9, 4)])
    (mode,) = labkit.modes(antenna, 3e9)
    assert mode.label == "R1" and mode.expected_hz == pytest.approx(2.705e9, rel=0.01)


def as_artwork(antenna, degrees):
    def placed(shape):
        return affinity.translate(affinity.rotate(shape, degrees, origin=(0, 0)), 80, -45)

    feed = antenna.feed
    if isinstance(feed, LineFeed):
        feed = edge(
            *placed(shapely.Point(1e3 * feed.offset, -1e3 * (antenna.patch.length / 2 + feed.length))).coords[0]
        )
    else:
        feed = probe(*placed(shapely.Point(1e3 * feed.x, 1e3 * feed.y)).coords[0])
    return drawn(placed(affinity.scale(metal_region(antenna), 1e3, 1e3, origin=(0, 0))), feed, antenna.substrate)


@pytest.mark.parametrize(
    ("antenna", "degrees"),
    [
        (FR4, 0),
        (INSET_A, 90),
        (replace(FR4, feed=line(2.7, 10, offset=-6)), 203),
        (replace(FR4, feed=LineFeed(3e-3, 20e-3, transformer_width=0.8e-3, transformer_length=12e-3)), 180),
        (patch(30, 22, 1.5, 3, feed=probe(4, -5)), 0),
        (Antenna(FR4_BOARD, Disc(17e-3), probe(0, -5)), 0),
        (Antenna(FR4_BOARD, Disc(17e-3), line(3, 12)), 270),
    ],
)
def test_plain_artwork_is_recognised(antenna, degrees):
    found = as_rectangle(as_artwork(antenna, degrees))
    assert astuple(found.patch) == pytest.approx(astuple(antenna.patch), abs=5e-6)
    assert astuple(found.feed) == pytest.approx(astuple(antenna.feed), abs=5e-6)


def test_plain_artwork_gets_the_strip_models():
    with pytest.warns(labkit.LabkitWarning, match="plain rectangle"):
        found = labkit.modes(as_artwork(FR4, 90), 6e9, model="mtrt")
    assert [mode.frequency_hz for mode in found] == pytest.approx(
        [mode.frequency_hz for mode in labkit.modes(FR4, 6e9)]
    )


@pytest.mark.parametrize(
    "antenna",
    [
        drawn(centred(30, 22) - centred(0.02, 16, 5, 8), probe(0, -5)),
        drawn(corner_cut(30, 1), probe(0, -5)),
        drawn(centred(30, 22) | centred(2, 2, 18), probe(0, -5)),
        drawn(centred(30, 22), probe(0, -5), vias=[via(5, 5)]),
        drawn(centred(30, 22) | centred(3, 10, 0, -16) | centred(6, 1, 3, -16), edge(0, -21)),
        drawn(affinity.scale(disc(15), 1.02, 1), probe(0, -5)),
    ],
    ids=["hairline slit", "cut corners", "loose piece", "via", "stub", "ellipse"],
)
def test_nearly_plain_artwork_is_not(antenna):
    assert as_rectangle(antenna) is None


def test_two_loose_patches_have_no_resonance_far_below_their_half_wave():
    width, length, gap, other = 57.5241241526243, 38.376979838700586, 2.868586534161423, 36.35415464739688
    shape = centred(width, length) | centred(width, other, 0, length / 2 + gap + other / 2)
    antenna = drawn(shape, probe(0, -5.666856396170678), conductor=Conductor(5.8e7))
    half_wave_hz = 299792458 / (2e-3 * width * 4.4**0.5)
    assert resonances(antenna, 0, 2.398e9)[0].frequency_hz == pytest.approx(half_wave_hz, rel=0.03)


@pytest.mark.parametrize("change", [{"etch": 1e-4}, {"substrate.thickness": 1.75e-3}, {"substrate.permittivity": 4.6}])
def test_resonances_that_are_followed_move_as_those_of_a_fresh_search(change):
    antenna = drawn(centred(30, 22) - centred(12, 2, 0, 3), probe(0, -5))
    before, after = (resonances(one, 0, 5.2e9)[:4] for one in (antenna, varied(antenna, change)))
    moved = followed(before, before, antenna, varied(antenna, change))
    assert max(abs(hz / pole.frequency_hz - 1) for hz, pole in zip(moved, before, strict=True)) > 3e-3
    assert moved == pytest.approx([pole.frequency_hz for pole in after], rel=1.5e-3)  # two meshes


def test_a_shorted_patchs_names_are_earned_and_its_degeneracies_are_near():
    vias = [via(x, -8, 0.6) for x in range(-10, 11, 5)]
    antenna = drawn(centred(24, 18), probe(0, -4.5), Substrate(3.55, 1.524e-3), vias=vias)
    found = copper_modes(antenna, 16e9)
    hz = {mode.label: mode.frequency_hz for mode in found}
    for mode in found:
        assert mode.label.startswith("R") or dict(mode.shares)[mode.label.rstrip("'")] > 0.25
        assert all(abs(hz[other.label] / hz[mode.label] - 1) < 0.16 for other in degeneracies_of(mode, found))
