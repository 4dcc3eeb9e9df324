"""What `predict`, `modes` and `tolerance` must say, and must not, beside their tables."""

from dataclasses import replace

import pytest

import labkit
from analysis.antenna import Layer
from analysis.fed import polarisation
from analysis.fed.model import fed_model
from analysis.fed.radiation import broadside_share
from tests.support.antennas import patch

pytestmark = pytest.mark.filterwarnings("ignore::labkit.LabkitWarning")

BOARD = labkit.Substrate(4.4, 1.6e-3, None, 0.02)


def outline(corners, x, y):
    copper = labkit.Outline(copper=(tuple((x / 1e3, y / 1e3) for x, y in corners),))
    return labkit.Antenna(BOARD, copper, labkit.ProbeFeed(x / 1e3, y / 1e3, 1e-3))


CORNER_CUT = outline([(-10, -10), (7, -10), (10, -7), (10, 10), (-7, 10), (-10, 7)], 0, -5)


def test_a_pair_is_named_by_its_two_resonances():
    lower, upper = labkit.modes(CORNER_CUT, 4e9)
    assert f"A split pair of {lower.label} and {upper.label} lies" in str(labkit.predict(CORNER_CUT, 3e9, 4e9))


def test_no_pair_is_claimed_where_only_one_resonance_lies(monkeypatch):
    lower, upper = labkit.modes(CORNER_CUT, 4e9)
    monkeypatch.setattr(polarisation, "bare_modes", lambda *_: [lower, replace(upper, frequency_hz=4e9)])
    said = str(labkit.predict(CORNER_CUT, 3e9, 4e9))
    assert "axial ratio at broadside" in said and "split pair" not in said


def test_a_circle_at_broadside_counts_only_in_the_beam(monkeypatch):
    antenna = patch(30, 29, 1.6, 4.4, loss=0.02, feed=labkit.ProbeFeed(7e-3, 7e-3))
    model = fed_model(antenna, 2e9, 5e9)
    (band,) = polarisation.circular_bands(model, (2e9, 3e9))
    assert broadside_share(model, band.best_hz) > 0.95
    assert broadside_share(model, labkit.modes(antenna, 4e9)["WL11"].expected_hz) < 0.5
    monkeypatch.setattr(polarisation, "broadside_share", lambda *_: 0.4)
    assert polarisation.circular_bands(model, (2e9, 3e9)) == ()


def test_a_shoulder_is_called_one():
    antenna = patch(30.2, 29, 1.6, 4.4, loss=0.02, feed=labkit.ProbeFeed(4e-3, 7e-3))
    for result in (labkit.predict(antenna, 2e9, 2.7e9), labkit.modes(antenna, 2.7e9)):
        (note,) = (line for line in result.display().notes if "only a shoulder" in line)
        assert note.startswith("WL10 at 2.3")


def test_layers_are_said_to_be_held_fixed():
    plain = replace(patch(30, 24, 1.6, 4.4), feed=None, tolerance=labkit.Tolerance(permittivity=0.1))
    assert "held fixed" not in str(labkit.tolerance(plain, 2.6e9, samples=10))
    spread = labkit.tolerance(replace(plain, over=(Layer(permittivity=2.8, thickness=1e-3),)), 2.6e9, samples=10)
    assert "The layers in [[over]] are held fixed" in str(spread)
    assert any("held fixed" in remark for remark in spread.to_dict()["remarks"])
