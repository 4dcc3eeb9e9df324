import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

import labkit
from analysis.dips.detect import detect
from analysis.dips.sliding import sliding_mean, sliding_median
from analysis.dips.survey import MOST_DIPS
from analysis.trace import Trace
from tests.support.places import DATA
from tests.support.synthetic import five_dips, resonator, score

HZ = np.linspace(2e9, 3e9, 801)


def magnitude_only(hz, s11):
    return Trace(hz, 20 * np.log10(np.abs(s11)))


@pytest.fixture(params=range(3))
def noisy(request):
    """Several draws, so that no test passes by the luck of one."""
    rng = np.random.default_rng(request.param)
    return lambda hz, s11, db: Trace(hz, magnitude_only(hz, s11).s11_db + rng.normal(0, db, len(hz)))


def test_seeded_traces_meet_the_targets():
    figures = score([five_dips(seed) for seed in range(1000, 1060)], detect)
    assert figures["found"] >= 0.98
    assert figures["false_per_trace"] <= 0.1
    assert figures["median_q_error"] < 0.07
    for name in ("frequency", "q"):
        # The error bars are sized for real shapes (test_dips_solved.py), so on this ideal one they are generous.
        assert figures[f"{name}_in_1_sigma"] > 0.68
        assert figures[f"{name}_in_2_sigma"] > 0.93


def test_ripple_and_noise_alone_are_no_dips():
    rng, false = np.random.default_rng(3), 0
    for _ in range(100):
        ripple = rng.uniform(0, 0.025) * np.sin(2 * np.pi * (rng.uniform(2, 60) * HZ / 1e9 + rng.random()))
        loss = 10 ** (-rng.uniform(0, 2) * (HZ / 1e9 - 2) / 20)
        false += len(detect(Trace(HZ, 20 * np.log10(loss + ripple) + rng.normal(0, 0.04, len(HZ)))).dips)
    assert false <= 2


@given(st.floats(15, 150), st.floats(0.02, 0.85), st.floats(2.3e9, 2.7e9), st.floats(0, 40))
def test_one_clean_resonance_is_recovered(q, floor, centre, loss_db):
    (dip,) = detect(magnitude_only(HZ, resonator(HZ, centre, q, floor) * 10 ** (-loss_db / 20))).dips
    assert dip.frequency_hz == pytest.approx(centre, rel=0.01 / q)
    assert dip.loaded_q == pytest.approx(q, rel=0.02)


@pytest.mark.parametrize(("b", "loaded", "coupling"), [(3, 25, "over"), (1 / 3, 75, "under")])
def test_coupling_needs_phase(b, loaded, coupling):
    x = 200 * (HZ - 2.5e9) / 2.5e9
    s11 = (b - 1 - 1j * x) / (b + 1 + 1j * x) * np.exp(-2j * np.pi * HZ * 3e-9)
    (dip,) = detect(Trace.from_complex(HZ, s11)).dips
    assert (dip.s11_db, dip.loaded_q, dip.unloaded_q) == pytest.approx((-6.02, loaded, 100), rel=2e-3)
    assert (dip.coupling, dip.coupling_factor) == (coupling, pytest.approx(b, rel=2e-3))
    (blind,) = detect(magnitude_only(HZ, s11)).dips
    assert blind.unloaded_q is None
    assert blind.unloaded_q_candidates == pytest.approx((loaded * 4 / 3, loaded * 4), rel=2e-3)


def test_a_series_rlc_gives_each_figure_under_its_own_name():
    hz = np.linspace(0.8e9, 1.2e9, 800)
    z = 50 + 2000j * (hz / 1e9 - 1e9 / hz)
    (dip,) = detect(Trace.from_complex(hz, (z - 50) / (z + 50))).dips
    assert (dip.unloaded_q, dip.loaded_q, dip.bandwidth_10db_hz, dip.bandwidth_hz) == pytest.approx(
        (40, 20, 16.7e6, 50e6), rel=0.01
    )


def test_a_shape_that_is_no_resonance_gets_no_q():
    (dip,) = detect(Trace(HZ, np.where(np.abs(HZ - 2.5e9) < 0.1e9, -12.0, -1.0) + 0.3 * np.abs(HZ / 1e9 - 2.5))).dips
    assert (dip.loaded_q, dip.flags) == (None, ("fit failed",))


def test_a_lone_sample_is_unresolved():
    hz = np.arange(250e6, 450.5e6, 1e6)
    db = -1 + 20 * np.log10(np.abs(resonator(hz, 400e6, 20, 0.2)))
    db[50] = -9
    found = detect(Trace(hz, db))
    assert [dip.frequency_hz for dip in found.dips] == [pytest.approx(400e6, rel=1e-4)]
    assert [(artefact.kind, artefact.frequency_hz) for artefact in found.artefacts] == [
        ("unresolved", pytest.approx(300e6))
    ]


@pytest.mark.parametrize("off", [0, 0.1, 0.3, 0.5])
def test_a_resonance_narrower_than_the_step_is_no_lone_sample(noisy, off):
    hz = np.linspace(1e9, 6e9, 201)
    centre = 2.35e9 + off * 25e6
    found = detect(noisy(hz, resonator(hz, centre, 130, 0.1), 0.008))  # the skirts are only 0.1 dB deep
    assert [(dip.frequency_hz, "undersampled" in dip.flags) for dip in found.dips] == [
        (pytest.approx(centre, abs=12.5e6), True)
    ]
    assert not found.artefacts


def test_a_step_is_no_dip(noisy):
    found = detect(
        noisy(HZ, resonator(HZ, 2.6e9, 30, 0.2) * np.where(HZ > 2.3e9, 1, 0.8 + 0.3 * (2.3 - HZ / 1e9)), 0.02)
    )
    assert [dip.loaded_q for dip in found.dips] == [pytest.approx(30, rel=0.03)]
    assert [artefact.kind for artefact in found.artefacts] == ["step"]


def test_a_shoulder_is_separated(noisy):
    s11 = resonator(HZ, 2.5e9, 25, 0.15) * resonator(HZ, 2.57e9, 30, 0.7)
    assert np.count_nonzero(np.diff(np.sign(np.diff(np.abs(s11)))) > 0) == 1
    main, shoulder = detect(noisy(HZ, s11, 0.03)).dips
    assert (main.loaded_q, shoulder.loaded_q, shoulder.frequency_hz / 1e8) == pytest.approx((25, 30, 25.7), rel=0.05)
    assert shoulder.flags == ("shoulder",)


def test_a_shallow_mode_beside_a_deep_one(noisy):
    dips = detect(noisy(HZ, resonator(HZ, 2.3e9, 40, 0.05) * resonator(HZ, 2.8e9, 60, 0.93), 0.03)).dips
    assert [dip.frequency_hz for dip in dips] == pytest.approx([2.3e9, 2.8e9], rel=1e-3)


def test_the_bands_edge(noisy):
    (cut,) = detect(noisy(HZ, resonator(HZ, 2.985e9, 30, 0.2), 0.02)).dips
    assert (cut.frequency_hz, cut.flags) == (pytest.approx(2.985e9, rel=1e-3), ("edge",))
    beyond = detect(noisy(HZ, resonator(HZ, 3.02e9, 30, 0.2), 0.02))
    assert (beyond.dips, [artefact.kind for artefact in beyond.artefacts]) == ((), ["edge"])


@pytest.mark.parametrize("nulls", [(2.42, 2.58), (2.47, 2.53), (2.3, 2.5, 2.7)])
def test_every_null_of_a_matched_band_counts(noisy, nulls):
    s11 = np.prod([resonator(HZ, ghz * 1e9, 5, 0.03) for ghz in nulls], axis=0)
    dips = detect(noisy(HZ, s11, 0.05)).dips
    assert [dip.frequency_hz / 1e9 for dip in dips] == pytest.approx(nulls, abs=0.004)


def test_a_needle_that_fits_no_line_is_as_sure_as_the_sweep(noisy):
    size = 0.006 + 0.8 * np.abs(HZ / 1e9 - 2.4) ** 0.3
    (dip,) = detect(noisy(HZ, size, 0.02)).dips
    assert (dip.loaded_q, dip.frequency_hz) == (None, pytest.approx(2.4e9, abs=HZ[1] - HZ[0]))
    assert dip.frequency_sigma_hz < 2 * (HZ[1] - HZ[0])


@pytest.mark.parametrize("q", [2, 4, 8])
def test_a_clean_broad_dip_has_a_q(q):
    (dip,) = detect(magnitude_only(HZ, resonator(HZ, 2.45e9, q, 0.1))).dips
    assert dip.loaded_q == pytest.approx(q, rel=0.02)


def test_a_list_that_is_cut_short_says_so():
    hz = np.linspace(1e9, 9e9, 4001)
    centres = np.linspace(1.1e9, 8.9e9, MOST_DIPS + 5)
    found = detect(magnitude_only(hz, np.prod([resonator(hz, at, at / 16e6, 0.1) for at in centres], axis=0)))
    assert len(found.dips) == MOST_DIPS
    assert "leaves out 5 more" in found.warnings[0]


@given(st.lists(st.floats(-1, 1), min_size=8, max_size=60), st.integers(1, 7))
def test_the_sliding_windows_agree_with_scipy(values, width):
    values = np.array(values)
    assert sliding_mean(values, width) == pytest.approx(ndimage.uniform_filter1d(values, width), abs=1e-12)
    assert sliding_median(values, width | 1) == pytest.approx(ndimage.median_filter(values, width | 1, mode="mirror"))


def test_thin_sampling_is_marked():
    assert detect(magnitude_only(HZ, resonator(HZ, 2.5003e9, 800, 0.2))).dips[0].flags == ("undersampled",)


def test_a_high_q_survives_in_a_long_trace(noisy):
    hz = np.linspace(1e9, 13e9, 400_001)
    dips = detect(noisy(hz, resonator(hz, 4e9, 5000, 0.3) * resonator(hz, 9e9, 20, 0.3), 0.04)).dips
    assert [dip.loaded_q for dip in dips] == pytest.approx([5000, 20], rel=0.03)


@given(st.lists(st.floats(-80, 6) | st.sampled_from([0.0, -400.0]), min_size=1, max_size=120), st.booleans())
def test_any_trace_gives_an_answer_inside_its_band(db, logarithmic):
    hz = (np.geomspace if logarithmic else np.linspace)(1e6, 1e9, len(db))
    assert all(hz[0] <= dip.frequency_hz <= hz[-1] for dip in detect(Trace(hz, db, np.array(db) * 7)).dips)


@pytest.mark.parametrize(
    ("name", "ghz"),
    [
        ("fr4_inf", [4.100, 5.375, 7.030, 7.895]),
        ("fr4_d0", [4.290, 5.770, 8.265]),
        ("ro3006_inf", [3.095, 4.170, 5.355, 5.940, 8.115, 9.350]),
        ("ro3006_d0", [3.190, 4.410, 6.165, 8.010, 8.625, 9.110]),
    ],
)
def test_the_minima_of_the_openems_traces(name, ghz):
    dips = [dip for dip in labkit.dips(DATA / f"{name}.s1p") if "shoulder" not in dip.flags]
    assert [dip.frequency_hz / 1e9 for dip in dips] == pytest.approx(ghz, rel=5e-3)
