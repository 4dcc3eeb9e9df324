"""Which copper is the antenna, and where it is fed."""

import re

import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from shapely import affinity

from labkit.errors import InputError
from labkit.files.artwork.cleaning import cleaned
from tests.support.artwork import (
    BOARD,
    FED,
    LINE,
    PATCH,
    circle,
    doubts,
    feed_of,
    gerber_folder,
    imported,
    outline_of,
    traced,
    warned,
)

PADS = shapely.box(29, 0, 32, 5) | shapely.box(38, 0, 41, 5)
CLEARED = BOARD - circle(35, 28, 4)


def areas(result):
    return pytest.approx([row["area_m2"] * 1e6 for row in result.rows()], rel=0.004)


def advice(source, **options):
    with pytest.raises(InputError) as refusal:
        imported(source, **options)
    return re.findall(r"--(feed|layer) (\S+)  ", str(refusal.value))


def test_a_plain_board_needs_no_option_and_raises_no_doubt():
    result = imported(gerber_folder([FED, PADS], holes=[(30.5, 2, 0.6), (39.5, 2, 0.6)]))
    assert (areas(result), feed_of(result), doubts(result)) == ([FED.area], ("edge", 35, 0), ())
    assert result.antenna.conductor.conductivity == pytest.approx(5.8e7)
    assert not result.antenna.vias


@pytest.mark.parametrize("degrees", [30, 90, 135, 180])
@pytest.mark.parametrize("has_outline", [True, False])
def test_a_board_may_lie_any_way_round(degrees, has_outline):
    fed, board, end = (affinity.rotate(shape, degrees, origin=(0, 0)) for shape in (FED, BOARD, shapely.Point(35, 0)))
    result = imported(gerber_folder([fed], [board], board if has_outline else None))
    assert feed_of(result) == ("edge", pytest.approx(end.x, abs=0.02), pytest.approx(end.y, abs=0.02))


@pytest.mark.parametrize("board", [BOARD, None])
def test_a_frame_that_touches_the_line_is_no_part_of_it(board):
    result = imported(gerber_folder([FED], board=board, extra_top=outline_of(BOARD, 0.25)))
    assert areas(result) == [FED.area]
    assert feed_of(result) == ("edge", 35, pytest.approx(0, abs=0.15))


@pytest.mark.parametrize("holes", [[], [(x, 56, 0.4) for x in range(5, 70, 10)]])
@pytest.mark.parametrize("fed", [FED, shapely.box(30, 30, 40, 38) | shapely.box(34.5, 0, 35.5, 30)])
def test_a_pour_round_the_patch_is_left_out_aloud(fed, holes):
    folder = gerber_folder([BOARD.buffer(-0.3) - fed.buffer(1), fed], holes=holes)
    result = imported(folder)
    assert areas(result) == [fed.area]
    assert warned(result, "ground pour")
    with pytest.raises(InputError, match="on a ground pour"):
        imported(folder, feed="5mm,30mm")


def test_parasitic_pieces_are_kept_and_lettering_is_not():
    beside = [shapely.box(6, 20, 14, 48), shapely.box(56, 22, 57, 46)]
    letters = "%ADD20C,0.4*%D20*" + "".join(traced([(x, 50), (x, 54), (x + 2, 50), (x + 2, 54)]) for x in (20, 24, 28))
    result = imported(gerber_folder([FED, PADS, *beside, circle(66, 56, 5)], extra_top=letters))
    assert areas(result) == [FED.area, *(piece.area for piece in beside)]


def test_a_patch_fed_across_a_gap():
    line = shapely.box(33.5, 0, 36.5, 19.7)
    result = imported(gerber_folder([PATCH, line, PADS]))
    assert (areas(result), feed_of(result)) == ([line.area, PATCH.area], ("edge", 35, 0))
    assert warned(result, "stops 0.3 mm short")


def test_a_probe_on_an_island_in_the_patch():
    ring, island = PATCH - circle(35, 28, 5), circle(35, 28, 4)
    result = imported(gerber_folder([ring, island], [CLEARED], holes=[(35, 28, 1.3)]))
    assert areas(result) == [island.area, ring.area]
    assert result.antenna.patch.region.area * 1e6 == pytest.approx(island.area + ring.area, rel=0.001)


def test_a_hole_clear_of_the_ground_is_the_probe_and_the_others_are_vias():
    result = imported(gerber_folder([PATCH], [CLEARED], holes=[(20, 46, 0.6), (35, 28, 1.3), (50, 46, 0.6), (4, 4, 3)]))
    assert (feed_of(result), doubts(result)) == (("probe", 35, 28), ())
    assert result.antenna.feed.diameter == pytest.approx(1.3e-3)
    assert [at for via in result.antenna.vias for at in (via.x, via.diameter)] == pytest.approx(
        [0.02, 6e-4, 0.05, 6e-4]
    )


def test_a_bare_hole_is_cut_from_the_copper():
    folder = gerber_folder([FED], holes=[(35, 34, 6)])
    (folder / "a.drl").rename(folder / "a-NPTH.drl")
    result = imported(folder)
    assert (areas(result), result.antenna.vias) == ([(FED - circle(35, 34, 6)).area], ())


@pytest.mark.parametrize(
    ("top", "holes", "count"),
    [
        ([FED | shapely.box(54, 32, 70, 35)], [], 2),
        ([affinity.translate(affinity.scale(FED, 0.6, 1), x) for x in (-14, 14)], [], 2),
        ([PATCH | shapely.box(33.5, 9, 36.5, 20)], [], 1),
        ([PATCH], [(35, 28, 1.3)], 1),
    ],
    ids=["two ports", "two antennas", "a stub", "a hole into solid ground"],
)
def test_an_unclear_feed_is_asked_for_and_each_answer_works(top, holes, count):
    folder = gerber_folder(top, holes=holes)
    choices = advice(folder)
    assert len(choices) == count
    for _, place in choices:
        result = imported(folder, feed=place)
        assert areas(result) == [top[0].area]
        assert feed_of(result)[1:] == pytest.approx([float(at.removesuffix("mm")) for at in place.split(",")])


@pytest.mark.parametrize(
    ("given_place", "feed"),
    [
        ("35.5mm,2.5mm", ("edge", 35, 0)),
        ("37.2mm,-1mm", ("edge", 35, 0)),
        ("38.5mm,0.5mm", ("edge", 35, 0)),
        ("30mm,30mm", ("probe", 30, 30)),
        ("54.2mm,30mm", ("edge", 54, 30)),
        ((0.035, "0 in"), ("edge", 35, 0)),
    ],
)
def test_a_given_feed(given_place, feed):
    assert feed_of(imported(gerber_folder([FED, PADS]), feed=given_place)) == feed


@pytest.mark.parametrize(("feed", "words"), [("5mm,5mm", "off the copper"), ("35,0", "no unit"), ("35mm", "no place")])
def test_a_feed_that_will_not_do(feed, words):
    with pytest.raises(InputError, match=words):
        imported(gerber_folder([FED]), feed=feed)


def test_an_antenna_on_the_back_is_found_and_said_to_be_mirrored():
    result = imported(gerber_folder([BOARD], [FED]))
    assert (areas(result), result.to_dict()["layer"]) == ([FED.area], "a.gbl")
    assert warned(result, "hand of circular polarisation is reversed")


@pytest.mark.parametrize("patch", [PATCH, BOARD.buffer(-3, join_style="mitre"), BOARD], ids=["small", "large", "flush"])
def test_a_line_on_the_ground_side_is_no_antenna(patch):
    track = shapely.LineString([(35, 28), (35, 0)]).buffer(1.5)
    result = imported(gerber_folder([patch], [BOARD - track.buffer(1), track], holes=[(35, 28, 1)]))
    assert (areas(result), feed_of(result)) == ([patch.area], ("probe", 35, 28))
    assert warned(result, "The line on a.gbl")


def test_antennas_on_both_sides_need_a_layer():
    folder = gerber_folder([FED], [affinity.rotate(FED, 180, origin=(35, 30))])
    assert [feed_of(imported(folder, layer=layer))[2] for _, layer in advice(folder)] == [0, 60]
    assert feed_of(imported(folder, layer="bottom"))[2] == 60


@pytest.mark.parametrize(
    ("board", "words"),
    [
        ({"bottom": [BOARD - shapely.box(25, 30, 45, 34)]}, "hole under the patch"),
        ({"bottom": [shapely.box(0, 0, 70, 18)]}, "hole under the patch"),
        ({"bottom": []}, "no ground layer"),
        ({"board": shapely.box(14, 0, 56, 50)}, "tight margin"),
        ({"board": affinity.translate(BOARD, 300)}, "outline misses the copper"),
    ],
)
def test_a_poor_ground_is_warned_of(board, words):
    assert warned(imported(gerber_folder([FED], **board)), words)


def test_an_outline_that_was_never_filled_is_no_patch():
    assert warned(imported(gerber_folder([], extra_top=outline_of(FED)), feed="35mm,0mm"), "only the outline")


def test_a_self_crossing_polygon_is_refused_only_on_the_antenna():
    def bow(x, y):
        return f"G36*{traced([(x, y), (x + 4, y + 4), (x + 4, y), (x, y + 4), (x, y)])}G37*"

    assert areas(imported(gerber_folder([FED], extra_top=bow(2, 2)))) == [FED.area]
    with pytest.raises(InputError, match="crosses itself at 55mm,32mm"):
        imported(gerber_folder([FED], extra_top=bow(53, 30)))


@pytest.mark.parametrize(("gap", "fed"), [(0.002, FED), (0.012, LINE)])
def test_only_hairline_gaps_are_closed(gap, fed):
    assert imported(gerber_folder([affinity.translate(PATCH, 0, gap), LINE])).area_m2 * 1e6 == pytest.approx(
        fed.area, 0.001
    )


@given(st.lists(st.tuples(st.floats(-4, 4), st.floats(-4, 4), st.floats(12, 30)), min_size=1, max_size=4))
def test_cleaning_keeps_the_area_and_the_place(discs):
    copper = shapely.union_all([shapely.Point(x, y).buffer(size / 2, quad_segs=90) for x, y, size in discs])
    clean = cleaned(copper)
    assert clean.area == pytest.approx(copper.area, rel=3e-4)
    assert clean.hausdorff_distance(copper) < 0.06
    assert len(clean.exterior.coords) < len(copper.exterior.coords) / 3


def test_cleaning_squares_corners_that_a_pen_rounded():
    clean = cleaned(PATCH.buffer(0.025))
    assert clean.symmetric_difference(PATCH.buffer(0.025, join_style="mitre")).area < 1e-6
