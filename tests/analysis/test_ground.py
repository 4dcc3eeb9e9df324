"""What the fast solvers make of a [ground]."""

from dataclasses import replace

import numpy as np
import pytest

import labkit
from analysis.antenna import Ground, LineFeed
from analysis.ground import board_error, ground_warnings, has_slot, hole_shift, margin_of
from tests.support.antennas import line, patch
from tests.support.artwork import imported
from tests.support.openems import PROBED, SLOTTED, box
from tests.support.places import SAMPLES

pytestmark = pytest.mark.filterwarnings("ignore::labkit.LabkitWarning")

BOARD = box(-22, -20, 22, 20)
LINE_FED = patch(26, 20, 1.6, 4.4, feed=line(3, 10), loss=0.02)


@pytest.mark.parametrize(
    "command",
    [
        ("predict", "--start=2GHz", "--stop=6GHz"),
        ("modes", "--stop=6GHz"),
        ("match", "--at=2.9GHz"),
        ("fit", "--at=2.9GHz"),
        ("report", "a.s1p", "b.s1p"),
        ("pattern", "WL01"),
        ("sweep", "--vary=permittivity=4,4.4", "--mode=WL01"),
    ],
    ids=lambda command: command[0],
)
def test_a_slot_under_the_patch_is_refused_by_name(cli, command):
    done = cli(command[0], labkit.save_antenna(SLOTTED, "slotted.toml"), *command[1:])
    assert done.status == 2 and "slot lies under" in done.err and "--solver openems" in done.err


@pytest.mark.parametrize(
    ("antenna", "outline", "hole", "is_refused"),
    [
        (PROBED, BOARD, box(-2, -7, 2, -3), False),  # the connector's clearance
        (PROBED, BOARD, box(5, 5, 6, 6), False),
        (PROBED, BOARD, box(17, 15, 20, 18), False),  # for a screw
        (PROBED, BOARD, box(-5, 0, 5, 0.3), True),
        (PROBED, box(-22, -20, 22, 4), None, True),
        (LINE_FED, BOARD, box(-22, -20, 22, -19.5), False),  # the pour is pulled back from the edge
        (LINE_FED, BOARD, box(-6, -14, 6, -13), True),  # under the line
    ],
)
def test_which_grounds_are_refused(antenna, outline, hole, is_refused):
    assert has_slot(replace(antenna, ground=Ground(outline, [hole] if hole else []))) == is_refused


def test_a_holes_effect_is_estimated():
    """By openEMS, this slot lowers WL01 from 3.39 to 2.89 GHz."""
    assert 0.15 < hole_shift(SLOTTED) < 0.25
    (_, warning) = ground_warnings(replace(PROBED, ground=Ground(BOARD, [box(3, 3, 5, 5)])), even_if_wide=True)
    assert "hole under the patch" in warning and "% too high" in warning


def test_the_cost_falls_with_the_margin_and_is_always_told():
    boards = [replace(PROBED, ground=Ground(box(-13 - m, -10 - m, 13 + m, 10 + m))) for m in (0, 2, 6, 40)]
    assert [margin_of(one) for one in boards] == pytest.approx([0, 2e-3, 6e-3, 40e-3])
    assert (np.diff([board_error(one) for one in boards], axis=0) < 0).all() and board_error(PROBED) == (0, 0)
    assert not ground_warnings(boards[-1])
    assert any("--solver openems" in one for one in labkit.predict(boards[-1], 3e9, 4e9).warnings)


@pytest.mark.parametrize(
    ("antenna", "margin"),
    [
        (patch(4.07, 3.171, 0.254, 3.66, feed=line(0.56, 8, inset=1.01, gap=0.19)), 5),
        (patch(4.0, 2.9, 0.813, 3.55, feed=line(1.8, 8)), 5),
        (patch(9, 6.5, 1.6, 4.4, feed=line(3.06, 14, inset=2, gap=0.5)), 10),
        (patch(9, 6.5, 1.6, 4.4, feed=LineFeed(3.06e-3, 20e-3, 0, 0, 0, 0.7e-3, 4e-3)), 10),
        (patch(4, 3.2, 0.254, 3.66, feed=LineFeed(0.56e-3, 8e-3, 0, 0, 0, 1.4e-3, 6e-3)), 5),
        (patch(45, 45, 1.6, 4.4, feed=PROBED.feed), 23),
    ],
)
def test_the_margin_is_the_patchs_and_import_says_what_predict_says(antenna, margin):
    labkit.write_board_files(antenna, "out")
    board = antenna.substrate
    found = imported("out/gerbers.zip", permittivity=board.permittivity, thickness=board.thickness)
    assert margin_of(found.antenna) == pytest.approx(margin * 1e-3, abs=1e-5)
    assert margin_of(replace(antenna, ground=found.antenna.ground)) == pytest.approx(margin * 1e-3, abs=1e-5)
    (said,) = found.warnings
    hz = 1.5e8 / antenna.patch.length / board.permittivity**0.5
    assert f"edge is {margin} mm" in said and said in labkit.predict(found.antenna, 0.9 * hz, hz, 11).warnings


def test_the_verdict_allows_for_a_board_without_a_margin():
    """openEMS solved this board as drawn. Its dips lie 1 and 3 % above those of an endless one."""
    endless = patch(38, 28.8, 1.6, 4.4, feed=line(3, 10, inset=7, gap=1), loss=0.02)
    cut, trace = replace(endless, ground=Ground(box(-19, -24.4, 19, 14.4))), SAMPLES / "openems" / "no_margin.s1p"
    assert labkit.match(cut, trace).verdict == "agrees" and labkit.match(endless, trace).verdict != "agrees"
    assert labkit.fit(cut, trace).permittivity == pytest.approx(4.4, abs=2 * labkit.fit(cut, trace).permittivity_sigma)
