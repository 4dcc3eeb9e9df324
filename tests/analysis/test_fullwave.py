import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import skrf

import labkit
from analysis.antenna import Antenna, Conductor, Cover, Disc, Enclosure, LineFeed, ProbeFeed, Substrate
from analysis.constants import HZ_PER_WAVENUMBER
from analysis.fullwave.response import FedPatch
from labkit.studies.validation.openems import dip_ratios, openems_ratios
from tests.support.antennas import FR4, INSET_A, INSET_B, TAPED, line, patch
from tests.support.places import DATA, SAMPLES, THESIS

pytestmark = pytest.mark.filterwarnings("ignore::labkit.LabkitWarning")


@pytest.mark.parametrize(("cut", "median", "worst"), [("inf", 0.01, 0.03), ("d0", 0.03, 0.05)])
def test_the_shipped_openems_traces(cut, median, worst):
    errors = np.abs(np.array(openems_ratios(cut)) - 1)
    assert len(errors) >= 9 and np.median(errors) < median and errors.max() < worst


@pytest.mark.parametrize("name", ["uniaxial", "inset", "covered_probe"])
def test_other_boards_and_feeds_against_openems(name):
    """Each sample's first line is the case that benchmarks/openems_peer.py was given."""
    path = SAMPLES / "openems" / f"{name}.s1p"
    case, reference = json.loads(path.read_text().split("\n")[0].partition(": ")[2]), labkit.load_trace(path)
    if "probe_y" in case:
        more = {
            "feed": ProbeFeed(0, case["probe_y"] / 1e3, case["probe_side"] / 1e3),
            "cover": Cover(case["cover_permittivity"], case["cover_thickness"] / 1e3),
        }
    else:
        more = {
            "feed": line(case["line_width"], case["line_length"], 0, case.get("inset", 0), case.get("inset_gap", 0))
        }
    antenna = patch(
        *(case[key] for key in ("width", "length", "thickness", "permittivity")),
        in_plane=case.get("in_plane"),
        loss=case["loss_tangent"],
        **more,
    )
    predicted = labkit.predict(antenna, case["start_hz"], case["stop_hz"], case["points"]).trace
    errors = np.abs(np.array(dip_ratios(predicted, reference)) - 1)
    assert len(errors) >= 2 and np.median(errors) < 0.01 and errors.max() < 0.03
    assert np.median(np.abs(predicted.s11 - reference.s11)) < 0.12


@pytest.mark.parametrize(
    ("name", "antenna"), [("inset_patch_a.s1p", INSET_A), ("inset_patch_b1.csv", INSET_B), ("taped_patch_1.csv", TAPED)]
)
def test_measured_patches(public, name, antenna):
    result = labkit.match(antenna, public / "traces" / name, model="fullwave")
    assert result[0].label == "WL01" and abs(result[0].error_percent) < 3


@pytest.mark.parametrize(
    "antenna",
    [
        replace(FR4, conductor=Conductor(1e6)),
        patch(30, 20, 1.27, 10.2, in_plane=13, margin=0.5, feed=line(1.2, 8, offset=6), loss=0.003),
        patch(30, 22, 4, 6, feed=ProbeFeed(4e-3, -5e-3), cover=Cover(3, 2e-3)),
        patch(50, 42, 3, 1, feed=ProbeFeed(0, 9e-3)),
    ],
    ids=["lossy", "cut and off centre", "thick and covered", "air"],
)
def test_the_power_adds_up(antenna):
    response = FedPatch(antenna, 1.5e9, 6e9).response()
    assert np.abs(response._model.curve(np.linspace(1.5e9, 6e9, 2000) / HZ_PER_WAVENUMBER)).max() < 1 + 1e-4
    for hz in (2.3e9, 3.7e9, 5.9e9):
        budget = response.power_budget(hz)
        assert sum(budget) == pytest.approx(1, abs=0.02) and min(budget) >= 0


def test_a_low_frequency_patch_is_a_capacitor():
    (ohms,) = labkit.predict(patch(40, 30, 0.1, 4, feed=ProbeFeed(0, 5e-3)), 5e6, 20e6, 2).impedance[:1]
    assert -1 / (2 * math.pi * 5e6 * ohms.imag) == pytest.approx(8.854e-12 * 4 * 40e-3 * 30e-3 / 0.1e-3, rel=0.02)


def test_a_hair_off_centre_is_the_mirrored_solution():
    centred, off = (labkit.predict(replace(FR4, feed=line(2.7, 10, offset)), 3e9, 6e9, 61).s11 for offset in (0, 1e-3))
    assert np.abs(centred - off).max() < 0.03


def test_an_off_centre_feed_wakes_the_odd_modes():
    assert [one.label for one in labkit.predict(replace(TAPED, feed=line(3.1, 10, offset=5)), 2e9, 4.2e9).dips] == [
        "WL10",
        "WL01",
        "WL11",
    ]


def test_a_quarter_wave_transformer_follows_line_theory():
    def impedance(feed):
        return labkit.predict(patch(30, 24, 0.5, 4.1, feed=feed, loss=0.01), 2.9e9, 3.2e9, 31).impedance

    def section(width, length):
        frequency = skrf.Frequency(2.9, 3.2, 31, "GHz")
        medium = skrf.media.MLine(
            frequency, w=width, h=0.5e-3, t=None, ep_r=4.1, tand=0.01, rho=None, diel="frequencyinvariant"
        )
        return medium.z0_characteristic, np.tanh(medium.gamma * length)

    # The same narrow line, and then 8 mm of a wider one before it.
    load, (z0, tangent) = impedance(LineFeed(0.4e-3, 14.5e-3)), section(1e-3, 8e-3)
    expected, found = (
        z0 * (load + z0 * tangent) / (z0 + load * tangent),
        impedance(LineFeed(1e-3, 22.5e-3, transformer_width=0.4e-3, transformer_length=14.5e-3)),
    )
    assert np.abs((found - 50) / (found + 50) - (expected - 50) / (expected + 50)).max() < 0.1


@pytest.mark.parametrize("margin", [math.inf, 0.0])
def test_another_permittivity_reuses_the_tables_and_agrees(margin):
    antenna = replace(FR4, substrate=replace(FR4.substrate, margin=margin))
    reused = labkit.predict(antenna, 3e9, 8e9, 201).with_permittivity(4.2)
    fresh = labkit.predict(replace(FR4, substrate=replace(antenna.substrate, permittivity=4.2)), 3e9, 8e9, 201)
    assert np.abs(reused.s11 - fresh.s11).max() < 0.03


@pytest.mark.parametrize(
    ("antenna", "expected", "q"),
    [
        (patch(30, 20, 1.27, 10.2), {"WL01": 2.264}, 135),
        (patch(57, 38, 3.175, 2.33), {"WL01": 2.353}, 21),
        (
            patch(38, 31.8, 1.568, 2.34),
            {
                "WL10": 2.482,
                "WL01": 2.917,
                "WL11": 3.92,
                "WL20": 4.93,
                "WL02": 5.794,
                "WL21": 5.858,
                "WL12": 6.425,
                "WL30": 7.355,
            },
            None,
        ),
    ],
)
def test_bare_resonances_against_an_entire_domain_galerkin_code(antenna, expected, q):
    modes = labkit.modes(antenna, 1.02e9 * max(expected.values()), model="fullwave")
    assert {label: modes[label].frequency_hz / 1e9 for label in expected} == pytest.approx(expected, rel=0.01)
    assert q is None or modes["WL01"].q == pytest.approx(q, rel=0.08)


def test_a_squares_even_twins_mix_and_say_so():
    modes = labkit.modes(patch(30, 30, 1, 4), 5.2e9, model="fullwave")
    assert modes["WL10"].degeneracies == (("WL01", "exact"),)
    assert dict(modes["WL20"].shares) == pytest.approx({"WL20": 0.5, "WL02": 0.5}, abs=0.02)
    assert modes["WL20"].frequency_hz != pytest.approx(modes["WL02"].frequency_hz, rel=1e-3)
    assert "50 % WL" in str(labkit.match(patch(30, 30, 1, 4), at=[2.45e9, 3.5e9, 4.87e9], model="fullwave"))


def test_a_very_thin_disc_is_the_closed_cavity():
    for mode, zero in zip(
        labkit.modes(Antenna(Substrate(4, 0.05e-3), Disc(0.03)), 3.4e9, model="fullwave"),
        (1.8412, 3.0542, 3.8317, 4.2012),
        strict=True,
    ):
        assert mode.frequency_hz == pytest.approx(zero * 299_792_458 / (2 * math.pi * 0.06), rel=4e-3)


def test_matching_uses_the_loaded_dips():
    result = labkit.match(FR4, DATA / "fr4_inf.s1p", model="fullwave")
    assert [match.label for match in result] == ["WL20", "WL01", "WL21", "WL40"]
    assert max(abs(match.error_percent) for match in result) < 1


def test_patterns_against_the_two_slot_model():
    """A thin patch in air is two magnetic currents half a wave apart, with a null along the ground in the E-plane."""
    found = labkit.pattern(patch(50, 50, 0.5, 1), "WL01").pattern
    theta, k = np.radians(found.theta_deg), 2 * math.pi * found.mode.frequency_hz / 299_792_458
    near = np.abs(found.theta_deg) < 55
    assert (found.e_plane_dbi - found.directivity_dbi)[near] == pytest.approx(
        20 * np.log10(np.cos(k * 0.0255 * np.sin(theta[near]))), abs=0.5
    )
    h_plane = np.cos(theta) * np.sinc(k * 0.0255 * np.sin(theta) / math.pi)
    assert (found.h_plane_dbi - found.directivity_dbi)[near] == pytest.approx(20 * np.log10(h_plane[near]), abs=0.5)
    assert found.polarisation == "linear, along L" and 1 - 1e-9 < found.efficiency <= 1


@pytest.mark.parametrize(("label", "words"), [("TM11", "linear, along L"), ("TM02", "null at broadside; Eθ")])
def test_a_discs_pictures(label, words):
    found = labkit.pattern(Antenna(Substrate(2.2, 1e-3), Disc(0.02)), label).pattern
    assert found.polarisation.startswith(words)
    # The current must run along y through the middle for TM11, and outwards for TM02.
    middle = np.abs([found.current.jx[45, 30], found.current.jy[45, 30]])
    assert np.argmax(middle) == (label == "TM11") and middle.min() < 0.1 * middle.max()


def test_the_command(cli):
    arguments = (
        "predict",
        DATA / "demo_antenna.toml",
        "--start",
        "3GHz",
        "--stop",
        "6GHz",
        "--points",
        31,
        "--out",
        "p.s1p",
    )
    dips = cli(*arguments, "--errors", "--json").json["dips"]
    assert [dip["label"] for dip in dips] == ["WL20", "WL01"] and 0 < dips[0]["numerical_error_hz"] < 2e7
    assert (
        "# Hz S RI R 50" in Path("p.s1p").read_text() and len(skrf.Network("p.s1p").f) == 31 and Path("p.svg").is_file()
    )
    assert cli(*arguments).status == 0
    Path("p.s1p").write_text("a measurement")
    assert cli(*arguments).status == 2
    assert cli("pattern", THESIS / "fr4.toml", "WL21", "--plot", "m.png").status == 0


@pytest.mark.parametrize(
    ("antenna", "stop", "words"),
    [
        (FR4, 200e9, "unknowns, and its limit is 2,000"),
        (replace(FR4, feed=None), 6e9, "needs a feed"),
        (replace(FR4, enclosure=Enclosure(0.02)), 6e9, "no lid"),
    ],
)
def test_what_the_method_cannot_take(antenna, stop, words):
    with pytest.raises(labkit.InputError, match=words):
        labkit.predict(antenna, 1e9, stop)


def test_the_report_says_why_and_goes_on():
    page = labkit.write_report(labkit.match(replace(FR4, enclosure=Enclosure(0.012)), at=[3.9e9]), "out").read_text(
        encoding="utf-8"
    )
    assert "no lid or walls" in page and "Where the data came from" in page


def test_the_simulated_bench_measures_an_antenna_file(cli):
    dips = cli(
        "measure",
        "--bench",
        "sim",
        "--antenna",
        THESIS / "ro3006.toml",
        "--start=3.6GHz",
        "--stop=7.2GHz",
        "--points=401",
        "--json",
    ).json["dips"]
    assert dips[0]["frequency_hz"] == pytest.approx(4.17e9, rel=0.01)  # where openEMS has it


def test_a_sweep_by_the_full_wave_model():
    frame = labkit.sweep(
        patch(30, 20, 1.27, 9), {"permittivity": [9, 10.2]}, modes=["WL01"], model="fullwave"
    ).to_frame()
    assert frame["frequency_hz"][1] == pytest.approx(2.264e9, rel=0.01)
