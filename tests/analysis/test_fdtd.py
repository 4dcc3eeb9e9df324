"""Meshing for openEMS and reading its signals, without the program."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from analysis.antenna import Conductor, Cover, EdgeFeed, Enclosure, Ground, Layer, Outline, ProbeFeed, Via
from analysis.errors import InputError
from analysis.fdtd.axis import Axis, Mark, kept
from analysis.fdtd.job import job_for
from analysis.fdtd.record import SETTLED, Response, checkpoints_s
from analysis.outline import metal_region
from analysis.parts.polygons import polygons_of
from tests.support.antennas import INSET_A, line, patch
from tests.support.openems import IN_AIR, PROBED, SLOTTED, box, tank_ohms, tank_record


@given(st.lists(st.tuples(st.floats(0, 100), st.floats(0.05, 2)), max_size=30))
def test_an_axis_has_its_marks_and_grows_smoothly(wanted):
    marks = kept([Mark(-20, 4), Mark(120, 4), *(Mark(*one) for one in wanted)])
    axis = Axis(marks, [], 4)
    lines = axis.lines()
    cells = np.diff(lines)
    assert len(lines) == axis.count and cells.min() > 0.015 and cells.max() < 1.35 * 4
    assert all(np.abs(lines - mark.at).min() < 1e-9 for mark in marks)
    assert np.abs(np.diff(np.log(cells))).max() < math.log(2.6)


def test_straight_edges_lie_a_third_of_a_cell_outside_their_last_line():
    job = job_for(INSET_A, 5e9, use_mirror=False)
    x, half_line = job.grid.lines[0], INSET_A.feed.width / 2
    for edge, inside in ((INSET_A.patch.width / 2, 1), (half_line, 1), (half_line + INSET_A.feed.inset_gap, 2)):
        after = np.searchsorted(x, edge)
        assert (edge - x[after - 1]) / (x[after] - x[after - 1]) == pytest.approx(inside / 3, abs=1e-3)


@pytest.mark.parametrize("degrees", [30, 90, 180, 233])
def test_a_turned_drawing_gets_the_same_mesh(degrees):
    def turned(shape):
        return shapely.affinity.translate(shapely.affinity.rotate(shape, degrees, (0, 0)), 0.1, -0.2)

    end = turned(shapely.Point(0, -INSET_A.patch.length / 2 - INSET_A.feed.length))
    copper = Outline(*polygons_of(turned(metal_region(INSET_A))))
    job = job_for(replace(INSET_A, patch=copper, feed=EdgeFeed(end.x, end.y)), 5e9)
    drawn = job_for(INSET_A, 5e9)
    assert job.scene.is_mirrored and job.port[2] == pytest.approx(drawn.port[2], abs=1e-6)
    assert np.diff(job.grid.lines[0])[:15] == pytest.approx(np.diff(drawn.grid.lines[0])[:15], rel=0.01)


@pytest.mark.parametrize(
    "change",
    [
        {"vias": (Via(5e-3, 5e-3, 1e-3),)},
        {"ground": Ground(box(-22, -20, 25, 20))},
        {"ground": Ground(box(-22, -20, 22, 20), (box(0, 1, 7, 3),))},
        {"over": (Layer(1, 3e-3, copper=Outline((box(-10, -8, 12, 8),))),)},
    ],
)
def test_any_part_can_break_the_mirror(change):
    assert job_for(SLOTTED, 5e9).scene.is_mirrored and not job_for(replace(PROBED, **change), 5e9).scene.is_mirrored


@pytest.mark.parametrize("degrees", [0, 20, 45])
def test_a_narrow_gap_is_not_bridged(degrees):
    cut = shapely.affinity.rotate(shapely.box(5e-3, -30e-3, 5.25e-3, 30e-3), degrees)
    copper = Outline(*polygons_of(shapely.Polygon(box(-13, -10, 13, 10)).difference(cut)))
    job = job_for(replace(PROBED, patch=copper), 5e9)
    # Nodes, with the edges between them. openEMS makes an edge metal if its middle is.
    x, y = (np.interp(np.arange(2 * len(one) - 1) / 2, range(len(one)), one) for one in job.grid.lines[:2])
    is_odd = np.add.outer(range(len(x)), range(len(y))) % 2 == 1
    edges = shapely.contains_xy(job.scene.sheets[0].region, x[:, None], y) & is_odd
    nodes = np.zeros_like(edges)
    nodes[::2, ::2] = ndimage.binary_dilation(edges)[::2, ::2]
    assert ndimage.label(edges | nodes)[1] == 2 and not job.grid.warnings


def test_a_gap_too_fine_for_the_mesh_is_named():
    copper = Outline((box(-13, -10, 5, 10), box(5.01, -10, 13, 10)))
    (warning,) = job_for(replace(PROBED, patch=copper), 5e9).grid.warnings
    assert "0.01 mm wide, at (5" in warning


def test_every_layer_has_its_faces_on_mesh_lines():
    over = Layer(3.8, 0.5e-3), Layer(1, 4e-3, copper=Outline((box(-9, -9, 9, 9),)))
    job = job_for(replace(PROBED, under=(Layer(1, 3e-3),), cover=Cover(3, 1e-3), over=over), 5e9)
    assert {0, 3, 4.6, 5.6, 6.1, 10.1} <= set((1e3 * job.grid.lines[2]).round(6))
    assert [sheet.z for sheet in job.scene.sheets] == pytest.approx([4.6e-3, 10.1e-3])


def test_a_solder_mask_is_blended_into_a_cell_and_costs_no_time():
    bare, masked = job_for(PROBED, 5e9), job_for(replace(PROBED, over=(Layer(3.8, 25e-6),)), 5e9)
    (blend,) = masked.blends
    assert masked.grid.time_step == pytest.approx(bare.grid.time_step, rel=0.1) and not bare.blends
    assert (blend.material.in_plane - 1) * blend.material.thickness == pytest.approx(2.8 * 25e-6)
    assert (1 - 1 / blend.material.permittivity) * blend.material.thickness == pytest.approx((1 - 1 / 3.8) * 25e-6)


def test_a_connector_reaches_a_ground_that_is_pulled_back():
    fed = patch(26, 20, 1.6, 4.4, feed=line(3, 10))
    job = job_for(replace(fed, ground=Ground(box(-20, -19, 20, 20))), 5e9)
    assert job.scene.ground.contains(shapely.MultiPoint(np.reshape(job.port, (2, 2))))
    assert abs(job.port[1]) < 0.3e-3


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"feed": None}, "needs a feed"),
        ({"ground": Ground(box(-22, 5, 22, 20))}, "none under the feed"),
        ({"ground": Ground(box(-4000, -4000, 4000, 4000))}, "the limit is 20,000,000"),
        (
            {
                "over": (Layer(3, 1e-6, copper=Outline((box(0, 0, 9, 9),))),),
                "ground": Ground(box(-300, -300, 300, 300)),
            },
            "cell updates",
        ),
        ({"feed": line(3, 10), "enclosure": Enclosure(0.01, 0.005)}, "cuts through"),
    ],
)
def test_what_cannot_be_meshed_is_refused(change, words):
    with pytest.raises(InputError, match=words):
        job_for(replace(PROBED, **change), 6e9)


def test_bands_that_end_near_each_other_share_a_job():
    assert job_for(PROBED, 6.2e9).top_hz == job_for(PROBED, 6.6e9).top_hz >= 6.6e9


@pytest.mark.parametrize("q", [5, 60, 900])
def test_a_short_record_gives_the_whole_resonance(q):
    job, hz = job_for(IN_AIR, 7e9), np.linspace(2e9, 7e9, 5001)
    response = Response(IN_AIR, job, tank_record(job, 5e9, q, checkpoints_s(job)[3]))
    ohms = tank_ohms(hz, 5e9, q)
    assert response.s11(hz) == pytest.approx((ohms - 50) / (ohms + 50), abs=0.005)
    assert response.change < SETTLED and not response.warnings


def test_losses_that_the_run_lacks_are_put_in():
    """At twice the frequency where its loss tangent holds, a run lacks half of that, and the metal's loss."""
    antenna = replace(patch(40, 30, 0.2, 4, feed=ProbeFeed(0, -5e-3), loss=0.01), conductor=Conductor(5.8e7))
    job = job_for(antenna, 5e9)
    hz = 2 * job.first_hz * np.linspace(0.97, 1.03, 601)
    s11 = Response(antenna, job, tank_record(job, hz[300], 100, job.usual_s)).s11(hz)
    skin_depth = 66.1e-3 / math.sqrt(hz[300])
    peak = (50 * (1 + s11) / (1 - s11)).real.max()
    assert peak == pytest.approx(60 / (1 + 100 * (0.005 + skin_depth / 0.2e-3)), rel=0.01)


def test_a_record_that_has_not_settled_says_so():
    job = job_for(IN_AIR, 7e9)
    record = tank_record(job, 5e9, 300, checkpoints_s(job)[5])
    rough = record.port * np.random.default_rng(0).normal(1, 0.3, (len(record.port), 1))
    (warning,) = Response(IN_AIR, job, record._replace(port=rough)).warnings
    assert "had not died away" in warning
