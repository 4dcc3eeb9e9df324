"""The split that S11 shows, against the one that the same antenna's far field shows."""

import numpy as np
import pytest

import labkit
from analysis.fed.model import fed_model
from analysis.fed.polarisation import circular_bands
from tests.support.antennas import patch

pytestmark = pytest.mark.filterwarnings("ignore::labkit.LabkitWarning")


def nearly_square(width):
    return patch(width, 40, 1.575, 2.2, feed=labkit.ProbeFeed(6e-3, -6e-3, 1.27e-3), loss=0.001)


def corner_cut(cut, loss=0.02):
    corners = [(-10, -10), (10 - cut, -10), (10, cut - 10), (10, 10), (cut - 10, 10), (-10, 10 - cut)]
    outline = labkit.Outline(copper=(tuple((x / 1e3, y / 1e3) for x, y in corners),))
    return labkit.Antenna(labkit.Substrate(4.4, 1.6e-3, None, loss), outline, labkit.ProbeFeed(0, -5e-3, 1e-3))


def measured(antenna, band, has_phase):
    """Through a lossy cable, and with the ratio that the far field gives."""
    model, hz = fed_model(antenna, *band), np.linspace(*band, 301)
    trace = labkit.Trace.from_complex(hz, 0.95 * model.s11(hz) * np.exp(-2j * np.pi * hz * 6e-9))
    return trace if has_phase else labkit.Trace(hz, trace.s11_db), circular_bands(model)[0].pair.split_ratio


@pytest.mark.parametrize("has_phase", [True, False])
@pytest.mark.parametrize(("width", "verdict"), [(40.45, "too narrow"), (40.85, "about right"), (41.3, "too wide")])
def test_a_nearly_square_patch(width, verdict, has_phase):
    trace, ratio = measured(nearly_square(width), (2.2e9, 2.7e9), has_phase)
    result = labkit.match(nearly_square(40.8), trace)
    assert result.split.verdict == verdict and f"The split is {verdict}" in str(result)
    assert result.split.low < ratio < result.split.high


def test_corners_that_were_cut_too_far_do_not_pass_as_agreement():
    trace, ratio = measured(corner_cut(3.8), (3e9, 4e9), has_phase=False)
    found = labkit.match(corner_cut(3), trace).to_dict()
    assert (found["verdict"], found["causes"][0]["cause"], found["split"]["verdict"]) == (
        "explained",
        "split",
        "too wide",
    )
    assert found["split"]["ratio"] == pytest.approx(ratio, rel=0.12)


def test_a_lossy_board_needs_a_wider_split_and_its_corners_are_not_blamed():
    result = labkit.match(corner_cut(3), measured(corner_cut(3, loss=0.04), (3e9, 4e9), has_phase=True)[0])
    assert result.split.verdict == "too narrow" and "split" not in [cause.cause for cause in result.causes]


def test_a_linear_antenna_has_no_split():
    antenna = patch(48, 40, 1.575, 2.2, feed=labkit.ProbeFeed(3e-3, -6e-3, 1.27e-3), loss=0.001)
    assert labkit.match(antenna, labkit.predict(antenna, 1.8e9, 2.7e9).trace).split is None
