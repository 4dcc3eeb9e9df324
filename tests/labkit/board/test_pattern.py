import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

import labkit
from analysis.antenna import ProbeFeed
from analysis.fed.model import fed_model
from analysis.fullwave.ellipse import ellipse_of
from analysis.fullwave.field import CurrentMap
from analysis.fullwave.pattern import Source, pattern_of
from labkit.board.pattern import patterns
from tests.support.antennas import INSET_A, line, patch

pytestmark = pytest.mark.filterwarnings("ignore::labkit.LabkitWarning")


def nearly_square(width, x=7, y=7):
    return patch(width, 29, 1.6, 4.4, loss=0.02, feed=ProbeFeed(x / 1e3, y / 1e3))


def of_dipoles(*dipoles):
    """Short currents (Jx, Jy, x) just above a ground in air, at a wavenumber of 1."""

    def spectrum(kappa, phi):
        phases = [np.exp(1j * x * np.outer(kappa, np.cos(phi))) for *_, x in dipoles]
        jx, jy = (sum(one[axis] * phase for one, phase in zip(dipoles, phases, strict=True)) for axis in (0, 1))
        return jx * np.cos(phi) + jy * np.sin(phi), jy * np.cos(phi) - jx * np.sin(phi)

    return pattern_of(patch(30, 30, 1, 1), Source(1.0, 1.0, spectrum, CurrentMap(*[None] * 4), 1.0, 0.5), None)


def test_a_dipole_just_above_the_ground():
    """Its power goes as cos⁴θ in the E-plane and cos²θ in the H-plane, and its directivity is 7.5."""
    found = of_dipoles((math.cos(0.5), math.sin(0.5), 0))
    assert found.directivity_dbi == pytest.approx(10 * math.log10(7.5), abs=0.01)
    assert found.e_plane_beamwidth_deg == pytest.approx(2 * math.degrees(math.acos(0.5**0.25)), abs=0.2)
    assert found.h_plane_beamwidth_deg == pytest.approx(90, abs=0.2)
    assert found.e_plane_phi_deg == pytest.approx(math.degrees(0.5), abs=0.1) and found.e_plane_cross_dbi.max() < -40
    assert found.realised_gain_dbi - found.gain_dbi == pytest.approx(10 * math.log10(0.75))


def test_a_beam_leans_towards_the_element_that_lags():
    found = of_dipoles((0, 1, 1.5), (0, -1j, -1.5))
    assert found.peak_theta_deg > 15 and found.peak_phi_deg == pytest.approx(180, abs=2)


@given(st.floats(0.3, 1), st.floats(0, math.pi), st.floats(0, 7), st.sampled_from([1, -1]))
def test_the_hand_is_the_way_that_the_field_turns(short, tilt, phase, way):
    turn = np.array([[math.cos(tilt), -math.sin(tilt)], [math.sin(tilt), math.cos(tilt)]])
    field = turn @ [1, way * 1j * short] * np.exp(1j * phase)
    now, soon = (field * np.exp(0j)).real, (field * np.exp(0.1j)).real
    is_anticlockwise = now[0] * soon[1] - now[1] * soon[0] > 0  # as fingers curl round a thumb along +z
    found = ellipse_of(field)
    assert found.hand == ("right" if is_anticlockwise else "left")
    assert found.axial_ratio_db == pytest.approx(-20 * math.log10(short), abs=1e-6)


def test_gain_and_beamwidth_of_a_fed_patch_against_a_sheet_of_current():
    """A thin patch in air carries half a cosine along its length, just above its image."""
    found = labkit.pattern(patch(50, 50, 0.5, 1, feed=ProbeFeed(0, 6e-3)), "WL01").pattern
    half = math.pi * found.frequency_hz / 299_792_458 * 0.051
    theta, phi = np.meshgrid((np.arange(90) + 0.5) * math.pi / 180, (np.arange(90) + 0.5) * math.pi / 45)
    u, v = np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi)
    sheet = np.sinc(half * u / math.pi) * np.cos(half * v) / (1 - (2 * half * v / math.pi) ** 2)
    power = (sheet * np.cos(theta)) ** 2 * (1 - v**2)
    directivity = 4 / math.pi / (power * np.sin(theta)).mean()
    assert found.gain_dbi == pytest.approx(10 * math.log10(directivity), abs=0.2)
    h_plane = brentq(lambda at: math.cos(at) * np.sinc(half * math.sin(at) / math.pi) - 0.5**0.5, 0, 1.5)
    assert found.h_plane_beamwidth_deg == pytest.approx(2 * math.degrees(h_plane), abs=2)
    assert found.e_plane_beamwidth_deg == pytest.approx(2 * math.degrees(math.asin(math.pi / 4 / half)), abs=2)


def test_off_its_dip_an_antenna_loses_realised_gain_by_its_mismatch(cli):
    found = cli("pattern", labkit.save_antenna(INSET_A, "a.toml"), "--at=2.55GHz", "--plot=p.png", "--json").json
    accepted = 1 - abs(labkit.predict(INSET_A, 2.1e9, 3e9, 3).s11[1]) ** 2
    assert found["realised_gain_dbi"] - found["gain_dbi"] == pytest.approx(10 * math.log10(accepted), abs=0.1)
    assert found["axial_ratio_db"] > 40 and found["hand"] is None and found["label"] is None


@pytest.mark.parametrize(("x", "hand"), [(7, "left"), (-7, "right")])
def test_a_nearly_square_patch_against_its_two_resonances(x, hand):
    """The wider side resonates lower, so between the two Ex lags. With the probe at +x, +y that is x + jy: left."""
    antenna = nearly_square(30, x)
    bare = labkit.modes(antenna, 2.6e9, model="fullwave")
    lower, upper = bare["WL10"], bare["WL01"]
    (band,) = labkit.predict(antenna, 2e9, 2.7e9).polarisation
    assert (band.pair.lower_hz, band.pair.upper_hz) == pytest.approx((lower.frequency_hz, upper.frequency_hz), rel=2e-3)
    assert band.pair.q == pytest.approx(lower.q, rel=0.06) and band.hand == hand
    for hz, db in zip(band.frequency_hz[::10], band.axial_ratio_db[::10], strict=True):
        field = np.array([1 / (1 + 2j * one.q * (hz / one.frequency_hz - 1)) for one in (lower, upper)])
        assert db == pytest.approx(ellipse_of(field).axial_ratio_db, abs=1)
    # The 3 dB band of such a patch is 0.35 f / Q.
    assert band.high_3db_hz - band.low_3db_hz == pytest.approx(0.348 * band.best_hz / lower.q, rel=0.08)
    found = labkit.pattern(antenna, at=band.best_hz).pattern
    assert found.polarisation == f"{hand}-hand circular"
    assert found.axial_ratio_db == pytest.approx(band.best_axial_ratio_db, abs=0.2)
    assert found.e_plane_co_dbi[45] - found.e_plane_cross_dbi[45] > 25


@pytest.mark.parametrize(
    ("antenna", "words"),
    [
        (nearly_square(29.3), "too narrow"),
        (nearly_square(31), "too wide"),
        (nearly_square(30, x=3), "drives one mode only 4"),
        (replace(nearly_square(30), feed=line(3, 15, offset=13)), "about right"),
    ],
)
def test_a_split_is_judged(cli, antenna, words):
    arguments = ("predict", labkit.save_antenna(antenna, "a.toml"), "--start=2GHz", "--stop=2.7GHz")
    assert words in cli(*arguments).out
    (band,) = cli(*arguments, "--json").json["polarisation"]
    assert band["best_axial_ratio_db"] == pytest.approx(abs(20 * math.log10(band["pair"]["split_ratio"])), abs=0.4)


@pytest.mark.parametrize("antenna", [INSET_A, nearly_square(29), nearly_square(38)], ids=["inset", "square", "oblong"])
def test_a_linear_antenna_has_no_circular_band(antenna):
    assert labkit.predict(antenna, 1.6e9, 2.8e9).polarisation == ()


def test_patterns_use_the_model_that_they_are_given():
    model = fed_model(INSET_A, 1.5e9, 4e9)
    fed, bare = patterns(INSET_A, ["WL01", "WL10"], model)
    assert fed.pattern.frequency_hz == model.dip_of("WL01").frequency_hz
    assert "a bare resonance" in str(bare) and bare.pattern.realised_gain_dbi is None
    # The picture of the fed antenna reaches down to its connector, 10 mm below the patch.
    lowest = [one.plot().axes[0].images[0].get_extent()[2] for one in (fed, bare)]
    assert lowest[1] - lowest[0] == pytest.approx(0.01)


@pytest.mark.parametrize(
    ("antenna", "given", "words"),
    [
        (INSET_A, {}, "either a mode"),
        (INSET_A, {"mode": "WL01", "at": 2e9}, "either a mode"),
        (INSET_A, {"at": 2.45}, "too low"),
        (replace(INSET_A, feed=None), {"at": 2e9}, r"no \[feed\]"),
    ],
)
def test_what_has_no_pattern(antenna, given, words):
    with pytest.raises(labkit.InputError, match=words):
        labkit.pattern(antenna, **given)
