"""Designs on real materials, within the rules of fabrication."""

import re
from dataclasses import replace
from pathlib import Path

import pytest
import skrf

import labkit
from analysis.inverse.lines import line_impedance, quarter_wave
from tests.support.antennas import FR4
from tests.support.places import DATA

pytestmark = pytest.mark.filterwarnings("ignore::labkit.LabkitWarning")


def return_loss(antenna, hz):
    return -labkit.predict(antenna, 0.9 * hz, 1.1 * hz, 3).trace.s11_db[1]


def with_board(antenna, **figures):
    return replace(antenna, substrate=replace(antenna.substrate, **figures))


@pytest.mark.parametrize(("permittivity", "height", "width"), [(4.4, 1.6, 3.06), (2.2, 0.787, 0.3), (10.2, 0.635, 2)])
def test_a_line_against_scikit_rf(permittivity, height, width):
    board = with_board(FR4, permittivity=permittivity, thickness=1e-3 * height)
    line = skrf.media.MLine(
        skrf.Frequency(100, 100, 1, "MHz"), w=1e-3 * width, h=1e-3 * height, ep_r=permittivity, rho=None
    )
    assert line_impedance(board, 1e-3 * width) == pytest.approx(line.z0_characteristic.real[0], rel=0.005)
    assert quarter_wave(board, 1e-3 * width, 1e8) * line.beta[0] == pytest.approx(1.5708, rel=0.005)


def test_without_a_loss_tangent_the_warning_says_what_fr4_would_give(cli):
    outcome = cli("design", "--permittivity=4.4", "--thickness=1.6mm", "--frequency=915MHz")
    told = float(re.search(r"NO LOSS TANGENT.* would be (\d+) dB", outcome.err)[1])
    real = with_board(labkit.load_antenna("design/antenna.toml"), loss_tangent=0.02)
    assert outcome.status == 0 and told == pytest.approx(return_loss(real, 915e6), abs=0.6) and told < 7


def test_a_design_is_for_copper_and_perfect_metal_is_warned_of(cli):
    board = labkit.Substrate(2.2, 0.787e-3, loss_tangent=0.0009)
    usual, ideal = (labkit.design(board, 915e6, feed="probe", metal=metal) for metal in (None, "perfect"))
    assert usual.antenna.conductor == labkit.Conductor("copper") and return_loss(usual.antenna, 915e6) > 20
    assert "perfect" not in " ".join(usual.warnings) and "less than the model's error" in " ".join(usual.warnings)
    real = -labkit.predict(replace(ideal.antenna, conductor=usual.antenna.conductor), 0.8e9, 1e9).dips[0].dip.s11_db
    file = labkit.save_antenna(ideal.antenna, "ideal.toml")
    for words in (
        " ".join(ideal.warnings),
        cli("predict", file, "--start=0.8GHz", "--stop=1GHz").err,
        cli("pattern", file, "WL01").err,
        cli("sweep", file, "--vary=permittivity=2.2,2.201", "--mode=WL01").err,
    ):
        assert float(re.search(r"With copper.* about (\d+) dB", words)[1]) == pytest.approx(real, abs=1.5)


def test_a_thick_board_gets_a_transformer_and_a_warning_of_surface_waves():
    design = labkit.design("RO4003C", "28 GHz", thickness="0.813 mm", feed="inset")
    feed, warnings = design.antenna.feed, " ".join(design.warnings)
    assert design.least_feature_m == pytest.approx(feed.transformer_width) and design.least_feature_m >= 0.15e-3
    assert "surface waves" in warnings and "transformer" in warnings and return_loss(design.antenna, 28e9) > 20


def test_the_least_feature_can_be_chosen():
    fine, coarse = (
        labkit.design("RO4350B", 10e9, thickness=0.254e-3, least_feature=least) for least in (None, "0.3mm")
    )
    assert 0.15e-3 <= fine.least_feature_m < 0.3e-3 <= coarse.least_feature_m


@pytest.mark.parametrize(("board", "thickness", "hz"), [("FR4", 1.6e-3, 10e9), ("air", 15e-3, 915e6)])
def test_a_probe_is_a_real_pin_clear_of_the_edge(board, thickness, hz):
    antenna = labkit.design(board, hz, thickness=thickness, feed="probe", hole_to_edge="1 mm").antenna
    assert antenna.feed.diameter == 1.27e-3 and antenna.patch.length / 2 - abs(antenna.feed.y) - 0.635e-3 >= 1e-3
    assert return_loss(antenna, hz) > 20


def test_a_line_from_another_board_is_made_50_ohm():
    template = with_board(labkit.load_antenna(DATA / "antenna_template.toml"), permittivity=3.55, thickness=0.508e-3)
    design = labkit.design(template, 5.8e9)
    assert design.antenna.feed.width == pytest.approx(1.13e-3, rel=0.02) and re.search(
        r"Line +(49.9|50.\d)", str(design)
    )


def test_two_close_frequencies_share_one_band():
    rows = labkit.design(labkit.Substrate(4.4, 1.6e-3, loss_tangent=0.02), "1.575 GHz", second="1.56 GHz").rows()
    assert all(row["s11_db"] < -20 and row["low_10db_hz"] < 1.56e9 < 1.575e9 < row["high_10db_hz"] for row in rows)


@pytest.mark.parametrize(("thickness", "hz"), [("0.8mm", "24GHz"), ("3.2mm", "12GHz")])
def test_a_refusals_cure_works(cli, thickness, hz):
    asked = ("design", "--board=FR4", f"--thickness={thickness}", f"--frequency={hz}", "--feed=probe")
    refused = cli(*asked)
    assert refused.status == 2 and not Path("design").exists()
    assert cli(*asked, *re.search(r"It works with (.*)\.", refused.err)[1].split()).status == 0


@pytest.mark.parametrize(
    ("more", "words"),
    [
        (["--board=cheese"], "Choose one of FR4"),
        (["--board=FR4", "--polarisation=rhcp", "--second=2GHz"], "Leave out --second"),
        (["--board=FR4", "--band=2.4MHz:2.5MHz"], "far from the frequency"),
        (["--board=FR4", "--keep-out=2GHz:3GHz"], "give --band"),
        (["--board=FR4", "--pin=0mm"], "pin"),
        (["--board=FR4", "--metal=wood"], "copper"),
        (["--board=FR4", "--measured=a.s1p"], "Name the antenna file"),
        ([], "--board or --permittivity"),
    ],
)
def test_wrong_options(cli, more, words):
    outcome = cli("design", "--thickness=1.6mm", "--frequency=2.45GHz", *more)
    assert outcome.status == 2 and words in outcome.err


def test_somebody_elses_gerbers_are_not_replaced(cli, write):
    own = write("gerbers.zip", b"mine")
    outcome = cli("design", "--board=FR4", "--thickness=1.6mm", "--frequency=2.45GHz", "--out=.")
    assert outcome.status == 2 and "--force" in outcome.err and own.read_bytes() == b"mine"


def test_a_band_that_is_too_wide_gets_a_warning_whose_cure_works(cli):
    asked = ("design", "--board=FR4", "--thickness=1.6mm", "--frequency=2.45GHz", "--band=2.4GHz:2.4835GHz", "--force")
    cure = re.search(r"does not cover.*covers the band with (.*)\.", cli(*asked).err)[1]
    cured = cli(*asked, *cure.split(), "--min-return-loss=10dB")
    assert cured.status == 0 and "does not cover" not in cured.err and "Board size" in cured.out
