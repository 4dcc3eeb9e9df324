import math
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

import labkit
from analysis.antenna import Antenna, Conductor, Cover, Disc, Enclosure, ProbeFeed, Substrate
from analysis.modes.cutoffs import horno_equivalent
from analysis.modes.mode import Model
from analysis.modes.predict import ModeSolver, predict_modes
from analysis.strips.strip import Stack
from tests.support.antennas import FR4, line, patch

C = 299_792_458.0


def modes_of(antenna, stop, model=None):
    return {mode.label: mode for mode in predict_modes(antenna, model or Model(), 0, stop).modes}


@given(
    st.floats(1, 25),
    st.floats(0.05, 4),
    st.floats(12, 50),
    st.floats(0.4, 1),
    st.sampled_from([0, 2, 20, math.inf]),
    st.floats(1.2, 5),
)
def test_no_mode_is_lost_or_doubled(permittivity, thickness, width, aspect, margin, half_waves):
    antenna = patch(width, width * aspect, thickness, permittivity, margin=margin)
    stop = half_waves * C / (2e-3 * width * math.sqrt(permittivity))
    found = predict_modes(antenna, Model(), 0, stop).modes
    hz = {(mode.m, mode.n): mode.frequency_hz for mode in found}
    assert len(hz) == len(found)
    for m in range(8):
        for n in range(8):
            # An open cavity resonates below the closed one, so all of the closed one's modes must be there.
            if 0 < C / math.sqrt(permittivity) * math.hypot(m / width, n / (width * aspect)) / 2e-3 < stop:
                assert (m, n) in hz
            if (m, n) in hz and m + n > 1:
                assert all(hz[lower] < hz[m, n] for lower in ((m - 1, n), (m, n - 1)) if min(lower) >= 0)


def test_the_stop_frequency_only_cuts_the_list():
    wide = modes_of(FR4, 14e9)
    for mode in wide.values():
        assert list(modes_of(FR4, mode.frequency_hz * 1.0001))[-1] == mode.label


def test_a_very_thin_patch_is_the_closed_cavity():
    for mode in modes_of(patch(60, 45, 0.01, 4.0), 4e9).values():
        assert mode.frequency_hz == pytest.approx(C / 4 * math.hypot(mode.m / 0.06, mode.n / 0.045), rel=1e-3)


def test_the_cavity_model_gives_the_textbook_design():
    """Balanis, Antenna Theory, example 14.1: 11.86 × 9.06 mm on 1.588 mm of ε 2.2 resonates at 10 GHz."""
    assert modes_of(patch(11.86, 9.06, 1.588, 2.2), 11e9, Model("cavity"))["WL01"].frequency_hz == pytest.approx(
        10e9, rel=2e-3
    )


@pytest.mark.parametrize(
    ("feed", "excited", "dark"),
    [
        (None, "WL10 WL01 WL11 WL20", ""),
        (line(3, 10), "WL01 WL20 WL21 WL02", "WL10 WL11 WL30"),
        (line(3, 10, offset=10), "WL10 WL01 WL11", "WL20 WL21"),
        (line(3, 10, inset=7.5, gap=1), "WL01 WL20", "WL02 WL10"),
        (ProbeFeed(8e-3, 0), "WL10 WL02", "WL01 WL11"),
    ],
)
def test_the_feed_decides_what_is_excited(feed, excited, dark):
    found = modes_of(patch(40, 30, 1, 4, feed=feed), 6e9)
    assert all(found[label].excited for label in excited.split())
    assert not any(found[label].excited for label in dark.split())


def test_the_three_kinds_of_degeneracy():
    assert modes_of(patch(30, 30, 1, 4), 6e9)["WL20"].degeneracies == (("WL02", "exact"),)
    assert modes_of(patch(38, 31.8, 1.568, 2.34), 6e9)["WL02"].degeneracies == (("WL21", "overlapping"),)
    assert modes_of(patch(30, 29.6, 0.1, 10), 2e9)["WL10"].degeneracies == (("WL01", "ambiguous"),)


def test_losses_add_up():
    mode = modes_of(replace(FR4, conductor=Conductor(5.8e7)), 4e9)["WL20"]
    skin_depth = 66.1e-3 / math.sqrt(mode.frequency_hz)
    assert mode.conductor_q == pytest.approx(1.5e-3 / skin_depth, rel=1e-3)
    assert 1 / mode.q == pytest.approx(1 / 41.7 + 0.02 + skin_depth / 1.5e-3, rel=2e-3)
    assert mode.efficiency == pytest.approx(mode.q / 41.7, rel=2e-3)


def test_a_cover_lowers_every_mode_and_a_box_stops_radiation():
    bare, covered = modes_of(FR4, 6e9), modes_of(replace(FR4, cover=Cover(4.5, 1e-3)), 6e9)
    assert all(covered[label].frequency_hz < 0.99 * mode.frequency_hz for label, mode in bare.items())
    boxed = modes_of(replace(FR4, enclosure=Enclosure(8e-3, 4e-3)), 4e9)["WL20"]
    assert (boxed.q, boxed.efficiency) == (pytest.approx(50), 0)


def test_discs_have_the_bessel_order_and_come_in_pairs():
    found = modes_of(Antenna(Substrate(4, 0.02e-3), Disc(0.03)), 4.3e9)
    zeros = {"TM11": 1.8412, "TM21": 3.0542, "TM02": 3.8317, "TM31": 4.2012, "TM41": 5.3176, "TM12": 5.3314}
    assert list(found) == list(zeros)
    for label, zero in zeros.items():
        assert found[label].frequency_hz == pytest.approx(zero * C / (2 * math.pi * 0.03 * 2), rel=2e-3)
        assert ((f"{label}'", "exact") in found[label].degeneracies) == (label != "TM02")


def test_a_probe_at_a_discs_centre_drives_only_round_modes():
    found = modes_of(Antenna(Substrate(4, 1e-3), Disc(0.03), ProbeFeed(0, 0)), 4e9)
    assert [label for label, mode in found.items() if mode.excited] == ["TM02"]


def test_the_thesis_option_gives_its_anisotropic_disc():
    found = modes_of(Antenna(Substrate(13, 0.635e-3, 10.3), Disc(6.5e-3)), 13.5e9, Model(horno=True, disc="thesis"))
    published = {"TM11": 4.596, "TM21": 7.67, "TM02": 8.17, "TM12": 8.79, "TM31": 10.66, "TM32": 12.797}
    assert {label: found[label].frequency_hz / 1e9 for label in published} == pytest.approx(published, rel=0.03)


def test_hornos_equivalent():
    stack = horno_equivalent(Stack(0.635e-3, 13, 10.3))
    assert (stack.eps_normal, stack.thickness) == pytest.approx((11.572, 0.5652e-3), rel=1e-4)


def test_the_numerical_error_is_the_distance_to_the_other_solver():
    by_width, by_normal = (ModeSolver(FR4, Model(name)).mode(0, 1, with_error=True) for name in ("mtrt", "trt"))
    gap = abs(by_width.frequency_hz - by_normal.frequency_hz)
    assert gap / 3 < by_width.numerical_error_hz + by_normal.numerical_error_hz < 3 * gap


@pytest.mark.parametrize(
    ("antenna", "model", "words"),
    [
        (patch(20, 20, 5, 10), "mtrt", "electrically thick"),
        (patch(20, 20, 0.5, 60), "mtrt", "up to a permittivity of 25"),
        (patch(20, 20, 1, 4, margin=0), "trt", "as infinite"),
    ],
)
def test_a_model_warns_outside_its_range(antenna, model, words):
    with pytest.warns(labkit.LabkitWarning) as caught:
        labkit.modes(antenna, "8 GHz", model=model)
    assert any(words in str(warning.message) for warning in caught)


def test_a_band_with_thousands_of_modes_is_refused():
    with pytest.raises(labkit.InputError, match="half waves"):
        labkit.modes(FR4, "5000 GHz")


def test_a_root_that_fails_names_its_mode(monkeypatch):
    monkeypatch.setattr("analysis.strips.roots.secant", lambda *_: None)
    with pytest.raises(labkit.SolverError, match="WL01 does not converge"):
        labkit.modes(FR4, "6 GHz")
