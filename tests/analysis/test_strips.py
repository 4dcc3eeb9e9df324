import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.constants import HZ_PER_WAVENUMBER
from analysis.errors import SolverError
from analysis.strips import mtrt, trt
from analysis.strips.closed_form import estimate_root
from analysis.strips.roots import strip_root
from analysis.strips.strip import Stack, Strip
from labkit.studies.validation.tables import reference_cutoffs
from tests.support.finite_volumes import boxed_cutoff


@pytest.mark.parametrize("solver", [mtrt.mismatch, mtrt.plain_mismatch, trt.mismatch], ids=["mtrt", "plain", "trt"])
def test_reference_cutoffs(solver):
    rows = [row for row in reference_cutoffs() if solver is not trt.mismatch or math.isinf(row.strip.stack.margin)]
    assert len(rows) in (17, 68)
    for row in rows:
        root = strip_root(solver, row.strip, row.m)
        assert root.real * HZ_PER_WAVENUMBER == pytest.approx(row.frequency_hz, rel=2e-3), row
        assert root.real / (2 * root.imag) == pytest.approx(row.radiation_q, rel=0.01), row


@given(st.floats(1, 25), st.floats(0.7, 1.4), st.floats(-3, -0.6), st.integers(1, 4))
def test_the_two_solvers_agree_on_an_infinite_board(permittivity, anisotropy, log_aspect, m):
    strip = Strip(Stack(0.02 * 10**log_aspect, permittivity, max(permittivity * anisotropy, 1)), 0.02)
    by_width, by_normal = (strip_root(solver, strip, m) for solver in (mtrt.mismatch, trt.mismatch))
    assert abs(by_width / by_normal - 1) < 1e-3


@given(
    st.floats(1, 25),
    st.floats(0.1, 3),
    st.sampled_from([0, 1e-9, 0.3e-3, 4e-3, 0.03, math.inf]),
    st.integers(1, 3),
)
def test_sharing_modes_does_not_change_the_root(permittivity, thickness_mm, margin, m):
    strip = Strip(Stack(thickness_mm / 1e3, permittivity, permittivity, margin), 0.03)
    assert abs(strip_root(mtrt.mismatch, strip, m, hasty=True) / strip_root(mtrt.plain_mismatch, strip, m) - 1) < 2e-4


def test_a_wide_strip_in_air_follows_the_open_parallel_plate_guide():
    """Weinstein's exact edge: |R| = exp(−kh), with an extension of (h/π)(ln(2π/kh) + 1 − γ)."""
    h, width, m = 1e-3, 0.4, 15
    root = strip_root(mtrt.mismatch, Strip(Stack(h, 1, 1), width), m)
    extension = (m * math.pi / root.real - width) / 2
    assert extension == pytest.approx(
        h / math.pi * (math.log(2 * math.pi / (root.real * h)) + 1 - np.euler_gamma), rel=0.05
    )
    assert root.imag * width == pytest.approx(root.real * h, rel=0.15)  # the two edges also see each other


@pytest.mark.parametrize(
    "more", [{"cover_thickness": 1e-3, "cover_permittivity": 6.0}, {"lid_height": 6e-3}], ids=["cover", "lid"]
)
def test_the_two_solvers_agree_on_a_stack(more):
    strip = Strip(Stack(1.5e-3, 4.5, 3.9, **more), 0.02)
    for m in (1, 2):
        root = strip_root(mtrt.mismatch, strip, m)
        assert abs(root / strip_root(trt.mismatch, strip, m) - 1) < 5e-4
        assert abs(root / strip_root(mtrt.mismatch, Strip(Stack(1.5e-3, 4.5, 3.9), 0.02), m) - 1) > 3e-3


@pytest.mark.parametrize(("margin", "cover"), [(0, 0), (2e-3, 0), (math.inf, 0), (2e-3, 1e-3)])
@pytest.mark.parametrize("m", [1, 2])
def test_a_closed_box_against_finite_volumes(margin, cover, m):
    strip = Strip(Stack(1.5e-3, 9.0, 7.0, margin, cover, 3.0, lid_height=6e-3, wall_gap=4e-3), 0.02)
    root = strip_root(mtrt.mismatch, strip, m)
    assert root.real == pytest.approx(boxed_cutoff(strip, m, estimate_root(strip, m).real), rel=1e-3)
    assert abs(root.imag) < 1e-5 * root.real


def test_a_huge_margin_is_an_infinite_board():
    roots = [
        strip_root(mtrt.mismatch, Strip(Stack(1.5e-3, 4.5, 4.5, margin), 0.0118), 1) for margin in (0.1, 5.0, math.inf)
    ]
    assert [root.real for root in roots] == pytest.approx([roots[-1].real] * 3, rel=5e-3)


def test_a_root_of_another_mode_is_never_returned():
    strip = Strip(Stack(1e-3, 4, 4), 0.02)

    def only_mode_three(strip, _m, _near, _terms):
        return lambda k: k - estimate_root(strip, 3)

    with pytest.raises(SolverError, match="1 half wave across 20 mm"):
        strip_root(only_mode_three, strip, 1)
