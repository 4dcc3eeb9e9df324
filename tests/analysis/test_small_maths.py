"""Against scipy, which these stand in for where loading it would cost more than the work."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment

from analysis.cheapest import cheapest_pairs
from analysis.fullwave.rational import greedy


@given(st.integers(0, 14), st.integers(0, 14), st.floats(0.05, 1), st.integers(0, 999))
def test_cheapest_pairs(rows, columns, limit, seed):
    cost = np.random.default_rng(seed).random((rows, columns))
    pairs = zip(*linear_sum_assignment(np.minimum(cost, limit)), strict=True)
    assert cheapest_pairs(cost, limit) == {row: column for row, column in pairs if cost[row, column] < limit}


@given(st.integers(1, 6), st.integers(0, 999))
def test_a_greedy_fit_finds_poles_and_zeros(count, seed):
    rng, x = np.random.default_rng(seed), np.linspace(0, 1, 200)
    poles = (np.arange(count) + rng.uniform(0.2, 0.8, count)) / count + 1j * rng.uniform(0.005, 0.05, count)
    zeros = poles - 1j * rng.uniform(0.3, 1.7, count) * poles.imag
    fit = greedy(x, np.prod((x[:, None] - zeros) / (x[:, None] - poles), axis=1), 1e-10, 20)
    assert np.sort(fit.poles()) == pytest.approx(poles, abs=1e-7)
    assert np.sort(fit.zeros()) == pytest.approx(zeros, abs=1e-7)
