import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import labkit
from analysis.fed.spread import check_boards, surface_boards, surface_weights
from analysis.variation import varied
from labkit.board import batch
from tests.support.antennas import FR4, INSET_A, patch

pytestmark = pytest.mark.filterwarnings("ignore::labkit.LabkitWarning")

LOOSE = replace(INSET_A, tolerance=labkit.Tolerance(0.3, 0.15e-3, 0.1e-3))


def test_the_yield_follows_the_normal_law(cli):
    # Without the feed, since etching also narrows the line, and so changes its pull.
    antenna = labkit.save_antenna(replace(FR4, feed=None, tolerance=labkit.Tolerance(etch=0.15e-3)), "a.toml")
    nominal = labkit.modes(antenna, 4e9)["WL20"].frequency_hz
    sigma = nominal * 2 * 0.05 / (35.3 + 2.2)  # each edge moves by 0.05 mm, on a width that fringes by 2.2 mm
    window = f"{nominal - sigma}Hz:{nominal + sigma}Hz"
    spread = cli("tolerance", antenna, "--stop=4GHz", "--window", "WL20", window, "--json").json
    assert spread["yield"] == pytest.approx(0.683, abs=0.05) and spread["solves"] < 10


def test_the_surface_gives_each_board_its_own_dip_and_match():
    spread = labkit.tolerance(LOOSE, 2.6e9, samples=10, seed=3)
    column, target = [mode.label for mode in spread.modes].index("WL01"), spread.modes[1].expected_hz
    for place, steps in enumerate(np.random.default_rng(3).normal(size=(4, 3))):
        values = np.array([4.5, 1.6e-3, 0]) + steps * [0.1, 0.05e-3, 0.1e-3 / 3]
        built = varied(LOOSE, dict(zip(["substrate.permittivity", "substrate.thickness", "etch"], values, strict=True)))
        alone = labkit.predict(built, target - 0.4e9, target + 0.4e9, 3)
        assert spread.frequency_hz[place, column] == pytest.approx(alone.dips[0].dip.frequency_hz, rel=8e-4)
        assert spread.scatter.s11(column, target)[place] == pytest.approx(alone.s11[1], abs=0.03)


@given(st.integers(1, 3), st.integers(0, 2**32 - 1))
def test_the_surface_is_exact_for_a_quadratic(count, seed):
    form = np.random.default_rng(seed).normal(size=(count + 1, count + 1))

    def quadratic(boards):
        rows = np.column_stack((np.ones(len(boards)), boards))
        return ((rows @ form) * rows).sum(axis=1)

    solved, fresh = surface_boards(count), check_boards(count)
    assert surface_weights(solved, fresh) @ quadratic(solved) == pytest.approx(quadratic(fresh), abs=1e-9)
    assert np.linalg.norm(solved[:, None] - fresh, axis=2).min() >= 0.5


def test_a_surface_that_fails_its_check_gives_way_to_single_boards(monkeypatch):
    windows = {"TM01": "2.4GHz:2.5GHz"}
    quick = labkit.tolerance(LOOSE, 2.6e9, samples=10, windows=windows)
    monkeypatch.setattr(batch, "surface_weights", lambda *boards: 1.5 * surface_weights(*boards))
    assert "Rough" in str(labkit.tolerance(LOOSE, 2.6e9, samples=10))
    slow = labkit.tolerance(LOOSE, 2.6e9, samples=10, windows=windows)
    assert slow.scatter.weights is None and slow.frequency_hz == pytest.approx(quick.frequency_hz, rel=3e-4)


def test_a_window_on_a_mode_without_a_dip_fails_aloud():
    antenna = replace(INSET_A, tolerance=labkit.Tolerance(0.2))
    with pytest.warns(labkit.LabkitWarning, match="WL10 makes no dip"):
        assert labkit.tolerance(antenna, 2.6e9, windows={"WL10": (1e9, 3e9)}).expected_yield == 0


def test_without_a_feed_the_bare_resonance_is_judged_and_it_says_so_once():
    antenna = replace(INSET_A, feed=None, tolerance=labkit.Tolerance(0.3))
    centre = labkit.modes(antenna, 2.6e9)["WL10"].frequency_hz
    spread = labkit.tolerance(antenna, 2.6e9, windows={"WL10": (centre, 3e9)})
    assert spread.expected_yield == pytest.approx(0.5, abs=0.02) and str(spread).count("no [feed]") == 1
    assert spread.rows()[0]["sigma_hz"] / centre == pytest.approx(0.1 / 4.5 / 2, rel=0.08)


def test_the_refusal_of_impossible_tolerances_says_what_is_impossible():
    # Half the boards are thinner than air, and half the rest lose the copper under the probe.
    at_the_edge = labkit.ProbeFeed(0, 1e-7 - FR4.patch.length / 2, 1e-3)
    in_air = replace(varied(FR4, {"substrate.permittivity": 1.0}), feed=at_the_edge)
    with pytest.raises(labkit.InputError, match=r"Most boards .* The first: (substrate|feed)"):
        labkit.tolerance(replace(in_air, tolerance=labkit.Tolerance(0.05, etch=0.1e-3)), 5e9, samples=40)


def test_impossible_boards_are_left_out():
    foam = patch(50, 42, 3, 1.02, tolerance=labkit.Tolerance(0.06))
    with pytest.warns(labkit.LabkitWarning, match="impossible"):
        spread = labkit.tolerance(foam, 3e9, samples=200)
    assert len(spread.frequency_hz) / 200 == pytest.approx((1 + math.erf(1 / math.sqrt(2))) / 2, abs=0.08)
