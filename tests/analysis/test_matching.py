import itertools
from dataclasses import replace

import numpy as np
import pytest

import labkit
from analysis.dips.dip import Dip
from analysis.matching.assignment import weigh_assignments
from analysis.modes.mode import Model
from labkit.identify.match import matched
from tests.support.antennas import FR4, RO3006, TAPED, line, patch
from tests.support.places import DATA


def at(antenna, *ghz):
    return labkit.match(antenna, at=[1e9 * one for one in ghz])


def labels(result):
    return [match.label for match in result]


def test_confidence_is_a_probability():
    """Boards 3 % off their data sheet, modes 2 % off each other, and a fifth of the dips lost."""
    rng, outcomes = np.random.default_rng(5), []
    for _ in range(80):
        board = patch(40, rng.uniform(16, 36), 0.8, 4.0)
        modes = [mode for mode in labkit.modes(board, 7e9) if rng.random() < 0.8]
        hz = [mode.frequency_hz for mode in modes] * np.exp(rng.normal(0, 0.03) + rng.normal(0, 0.02, len(modes)))
        truth = dict(zip(hz, modes, strict=True))
        outcomes += [
            (m.confidence, m.label == truth[m.measured_hz].label) for m in labkit.match(board, at=hz) if m.label
        ]
    confidence, right = np.array(outcomes).T
    for group in (confidence < 0.7, (confidence >= 0.7) & (confidence < 0.9), confidence >= 0.9):
        assert right[group].mean() == pytest.approx(confidence[group].mean(), abs=0.1)


@pytest.mark.parametrize(("antenna", "name"), [(FR4, "fr4_inf"), (RO3006, "ro3006_inf")])
def test_the_openems_traces(antenna, name):
    assert labels(labkit.match(antenna, DATA / f"{name}.s1p"))[:4] == ["WL20", "WL01", "WL21", "WL40"]


def test_two_modes_in_one_dip():
    result = at(patch(38, 31.8, 1.568, 2.34), 2.43, 2.905, 3.785, 4.835, 5.535, 6.33, 7.215)
    shared = result[4]
    assert {shared.label, *shared.degenerate_with} == {"WL02", "WL21"}
    assert shared.degeneracies[0].kind == "overlapping"
    assert result.missing == ()


def test_twins_make_one_dip_and_the_driven_one_names_it():
    result = at(patch(30, 30, 1, 4, feed=line(2, 10)), 2.42, 4.9)
    assert result[0].label == "WL01"
    ((twin, kind),) = result[1].degeneracies
    assert ({result[1].label, twin}, kind) == ({"WL20", "WL02"}, "exact")
    assert result[1].confidence > 0.9
    assert result.missing == ()


def test_close_sharp_modes_could_swap():
    result = at(patch(30, 29.6, 0.1, 10), 1.575, 1.597)
    assert [match.degeneracies for match in result] == [(("WL01", "ambiguous"),), (("WL10", "ambiguous"),)]
    assert all(match.confidence < 0.8 for match in result)


def test_strays_stay_unlabelled_and_absent_modes_are_listed():
    result = at(FR4, 1.0, 3.865, 4.5, 5.28, 7.895)
    assert labels(result) == [None, "WL20", None, "WL01", "WL40"]
    assert result.missing == ("WL21",)


def test_a_mode_is_used_once():
    assert labels(at(FR4, 5.15, 5.2, 5.25)).count("WL01") == 1


def test_a_common_scale_is_found_and_predictions_stay_unscaled():
    board = patch(40, 27, 1.0, 4.0)
    modes = labkit.modes(board, 6.2e9)
    result = labkit.match(board, at=[0.92 * mode.frequency_hz for mode in modes])
    assert labels(result) == [mode.label for mode in modes]
    assert result.scale == pytest.approx(0.92)
    assert [match.predicted_hz for match in result] == pytest.approx([mode.frequency_hz for mode in modes])


def test_a_mode_with_a_null_at_the_feed_needs_a_weak_dip():
    def middle(depth_db):
        dips = [Dip(2.986e9, depth_db=7), Dip(3.868e9, depth_db=depth_db), Dip(4.638e9, depth_db=14)]
        return matched(TAPED, Model(), dips).matches[1]

    assert (middle(1.5).label, middle(1.5).tentative) == ("WL11", True)
    assert middle(20).label is middle(None).label is None
    assert "WL11" in middle(None).note


def test_the_feed_line_is_a_tentative_candidate():
    antenna = replace(FR4, feed=line(2.7, 25))
    match = at(antenna, 2.87, 3.865, 5.28)[0]
    assert (match.label, match.tentative) == ("feed1", True)
    assert match.confidence <= 0.5


def test_marginals_against_counting_every_matching():
    odds = np.random.default_rng(1).exponential(3, (3, 4)) * (np.random.default_rng(2).random((3, 4)) > 0.3)
    exact, total = np.zeros_like(odds), 0.0
    for choice in itertools.product(range(-1, 4), repeat=3):
        pairs = [(dip, mode) for dip, mode in enumerate(choice) if mode >= 0]
        if len({mode for _, mode in pairs}) == len(pairs):
            total += (weight := np.prod([odds[pair] for pair in pairs]))
            for pair in pairs:
                exact[pair] += weight
    stories, weights, log_total = weigh_assignments(list(odds[:, None]), np.ones(1), np.ones((3, 1)))
    chances = weights[:, 0]
    assert log_total == pytest.approx(np.log(total))
    assert np.einsum("p,pij->ij", chances, stories[:, :, None] == np.arange(4)) == pytest.approx(exact / total)
