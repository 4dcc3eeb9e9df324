"""The detector on solvers' traces, which do not have the shape that it fits. The truth is found without it."""

import numpy as np
import pytest

import labkit
from analysis.antenna import Antenna, ProbeFeed, Rectangle, Substrate
from analysis.dips.detect import detect
from tests.support.demo_trace import demo_trace
from tests.support.dip_scores import Case, bare_cable, features_of, paired, resampled, scores, through_a_bench
from tests.support.places import DATA, SAMPLES


@pytest.fixture(scope="module")
def clean():
    traces = {path.name: labkit.load_trace(path) for path in (*DATA.glob("*.s1p"), *SAMPLES.glob("openems/*.s1p"))}
    return [Case(name, trace, features_of(trace)) for name, trace in sorted(traces.items())]


@pytest.mark.parametrize("points", [401, 1601])
def test_a_clean_curve_gives_every_minimum_at_its_lowest_point(clean, points):
    for case in clean:
        pairs, invented = paired(case, detect(resampled(case.trace, points)).dips)
        assert not invented, case.name
        for feature in case.truth:
            if feature.kind in ("clear", "faint"):
                # openEMS has a slight ripple of its own, and taking that off moves a faint, broad dip.
                slack = 1e-3 * feature.hz if feature.kind == "clear" else 0.15 * feature.half_width
                assert pairs[feature].frequency_hz == pytest.approx(feature.hz, abs=slack), case.name


def test_through_a_cable_with_ripple_and_noise(clean):
    cases = [case._replace(trace=through_a_bench(case.trace, seed, 0.02)) for seed, case in enumerate(clean * 8)]
    figures = {
        name.split(", % of")[0]: value
        for name, value in scores(cases, [detect(one.trace).dips for one in cases]).items()
    }
    assert figures["clear found"] > 98
    assert figures["faint found"] > 85
    assert figures["invented in 100 traces"] < 8
    assert figures["frequency error, median %"] < 0.1
    assert figures["Q error, median %"] < 5
    assert 55 < figures["frequency within 1 sigma, %"] < 88
    assert min(figures["frequency within 2 sigma, %"], figures["Q within 2 sigma, %"]) > 85


def test_an_open_cable_has_no_dip():
    assert sum(len(detect(bare_cable(seed)).dips) for seed in range(40)) <= 1


def test_the_demos_dips_survive_its_noise():
    for seed in range(20):
        ghz = [dip.frequency_hz / 1e9 for dip in detect(demo_trace(seed)).dips]
        assert ghz == pytest.approx([4.100, 5.375, 7.030, 7.895], rel=5e-3)


@pytest.mark.parametrize("sweep", [(2e9, 2.8e9, 401), (1.5e9, 4e9, 801), (1e9, 6e9, 401)])
def test_a_merged_pair_is_listed_at_its_lowest_point(sweep):
    antenna = Antenna(Substrate(4.4, 1.6e-3, loss_tangent=0.02), Rectangle(30e-3, 29e-3), ProbeFeed(7e-3, 7e-3))
    trace = labkit.predict(antenna, *sweep).trace
    fine = resampled(trace, 20001)
    lowest = fine.frequency_hz[np.argmin(np.where(fine.frequency_hz < 2.8e9, fine.s11_db, 0))]
    assert detect(trace).dips[0].frequency_hz == pytest.approx(lowest, abs=1e6)
