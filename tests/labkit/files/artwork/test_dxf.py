import math
import random
from itertools import pairwise
from pathlib import Path

import pytest
import shapely
from shapely import affinity

from labkit.errors import InputError
from tests.support.artwork import BOARD, FED, LINE, PATCH, circle, doubts, dxf, feed_of, imported, loops, warned

SLOT = shapely.box(25, 38, 45, 41)
PROBE = circle(35, 28, 1.2)


def area(result):
    return result.area_m2 * 1e6


def bulged(space):
    space.add_lwpolyline([(20, 20, 0), (50, 20, 1), (50, 40, 0), (20, 40, 0)], "xyb", close=True)


def splined(space):
    """A parabola encloses two thirds of its box."""
    space.add_open_spline([(15, 20), (35, 80), (55, 20)], degree=2)
    space.add_line((15, 20), (55, 20))


def hatched(space):
    hatch = space.add_hatch()
    hatch.paths.add_edge_path().add_arc((35, 30), 15)
    hatch.paths.add_polyline_path([(30, 35), (40, 35), (40, 37), (30, 37)])


def in_blocks(space):
    inner, outer = space.doc.blocks.new("inner"), space.doc.blocks.new("outer")
    inner.add_circle((0, 0), 5)
    outer.add_blockref("inner", (0, 0), dxfattribs={"xscale": 2, "yscale": -3})
    space.add_blockref("outer", (35, 30), dxfattribs={"rotation": 90})


def seen_from_below(space):
    space.add_circle((-35, 30), 12, dxfattribs={"extrusion": (0, 0, -1)})


def solid_and_band(space):
    space.add_solid([(20, 20), (50, 20), (20, 40), (50, 40)])
    space.add_lwpolyline([(35, 40), (35, 50)], dxfattribs={"const_width": 3})


@pytest.mark.parametrize(
    ("draw", "expected", "bounds"),
    [
        (bulged, 600 + 50 * math.pi, (20, 20, 60, 40)),
        (splined, 800, (15, 20, 55, 50)),
        (hatched, 225 * math.pi - 20, (20, 15, 50, 45)),
        (in_blocks, 150 * math.pi, (20, 20, 50, 40)),
        (seen_from_below, 144 * math.pi, (23, 18, 47, 42)),
        (solid_and_band, 630, (20, 20, 50, 50)),
        (lambda space: space.add_ellipse((35, 30), (20, 0), 0.5), 200 * math.pi, (15, 20, 55, 40)),
    ],
)
def test_entities(draw, expected, bounds):
    result = imported(dxf(draw), feed="35mm,28mm")
    assert area(result) == pytest.approx(expected, rel=0.002)
    assert [at * 1e3 for at in result.bounds_m] == pytest.approx(bounds, abs=0.04)


def test_a_binary_file():
    assert area(imported(dxf(loops(FED), fmt="bin"))) == pytest.approx(FED.area)


def test_loose_lines_in_any_order_with_gaps_and_strays():
    chance = random.Random(1)

    def draw(space):
        rings = (BOARD.exterior, FED.exterior, SLOT.exterior)
        sides = [*(side for ring in rings for side in pairwise(ring.coords)), ((5, 50), (9, 55))]
        for side in chance.sample(sides, len(sides)):
            space.add_line(*((x + chance.uniform(-0.003, 0.003), y + chance.uniform(-0.003, 0.003)) for x, y in side))

    result = imported(dxf(draw))
    assert area(result) == pytest.approx(FED.area - SLOT.area, rel=0.002)
    assert feed_of(result) == ("edge", 35, 0)
    assert warned(result, "enclose nothing")


@pytest.mark.parametrize(
    ("draw", "copper", "feed", "has_board"),
    [
        (loops(BOARD, PATCH, LINE), FED, ("edge", 35, 0), True),
        (loops(BOARD, PATCH, SLOT, PROBE), PATCH - SLOT, ("probe", 35, 28), True),
        (loops(BOARD, PATCH, PROBE, circle(35, 28, 4.1), circle(4, 4, 3)), PATCH, ("probe", 35, 28), True),
        (loops(PATCH, SLOT, PROBE), PATCH - SLOT, ("probe", 35, 28), False),
        (loops(FED, SLOT), FED - SLOT, ("edge", 35, 0), False),
        (loops(circle(35, 40, 40), circle(35, 40, 18), PROBE), circle(35, 40, 40) - circle(35, 40, 18), None, False),
        (loops(BOARD - shapely.box(0, 50, 12, 60), FED), FED, ("edge", 35, 0), True),
        (loops(Substrate=[BOARD], Ground=[BOARD], Patch=[PATCH], Feed=[LINE]), FED, ("edge", 35, 0), True),
        (loops(a=[BOARD], b=[PATCH], c=[PROBE], Slot=[SLOT]), PATCH - SLOT, ("probe", 35, 28), True),
        (loops(FED, Dimensions=[shapely.box(-90, -90, 200, 200)]), FED, ("edge", 35, 0), False),
    ],
)
def test_what_the_loops_mean(draw, copper, feed, has_board):
    result = imported(dxf(draw))
    assert area(result) == pytest.approx(copper.area, rel=0.001)
    assert feed_of(result) == (feed or ("probe", 35, 28))
    assert (result.antenna.ground is not None) == has_board


def test_the_feed_tells_a_patch_on_its_board_from_a_slot_in_a_patch():
    path = dxf(loops(BOARD, PATCH))
    with pytest.raises(InputError, match="--feed"):
        imported(path)
    assert area(imported(path, feed="35mm,28mm")) == pytest.approx(PATCH.area)
    assert area(imported(path, feed="35mm,10mm")) == pytest.approx(BOARD.area - PATCH.area)


def test_circles_on_a_layer_of_vias_are_vias():
    result = imported(dxf(loops(PATCH, PROBE, vias=[circle(20, 45, 0.8)])))
    assert [(via.x, via.y) for via in result.antenna.vias] == [pytest.approx((0.020, 0.045))]


def test_layers_are_chosen_or_joined():
    strip = shapely.box(16, 50, 54, 53)
    path = dxf(loops(one=[FED], two=[strip]))
    assert warned(imported(path), "give --layer one+two")
    assert imported(path, layer="one+two").antenna.patch.region.area * 1e6 == pytest.approx(FED.area + strip.area)
    with pytest.raises(InputError, match="one of: one, two"):
        imported(path, layer="three")


def in_unit(millimetres):
    return loops(affinity.scale(FED, 1 / millimetres, 1 / millimetres, origin=(0, 0)))


@pytest.mark.parametrize(("header", "millimetres"), [(1, 25.4), (4, 1), (5, 10), (6, 1000), (13, 0.001)])
def test_a_header_that_makes_sense_is_believed(header, millimetres):
    assert area(imported(dxf(in_unit(millimetres), header))) == pytest.approx(FED.area)


@pytest.mark.parametrize(("header", "unit", "millimetres"), [(1, "mm", 1), (6, "mm", 1), (4, "in", 25.4)])
def test_a_header_that_lies_is_questioned(header, unit, millimetres):
    path = dxf(in_unit(millimetres), header)
    with pytest.raises(InputError, match=f"--unit {unit}  makes it 38 × 48 mm"):
        imported(path)
    assert area(imported(path, unit=unit)) == pytest.approx(FED.area)
    assert warned(imported(path, feed="35mm,0mm"), f"It is read in {unit}")


def test_a_missing_unit_is_taken_aloud_or_asked_for():
    assert warned(imported(dxf(in_unit(0.0254), 0)), "It is read in mil")
    with pytest.raises(InputError, match=r"(?s)--unit mm.*--unit in"):
        imported(dxf(in_unit(4), 0))


def test_a_file_for_each_layer_is_one_board():
    Path("plots").mkdir()
    for layer, shape in {"F_Cu": FED, "B_Cu": BOARD, "Edge_Cuts": BOARD, "F_Mask": PATCH}.items():
        dxf(loops(shape), name=f"plots/probe_patch-{layer}.dxf")
    result = imported("plots")
    assert (result.area_m2 * 1e6, doubts(result)) == (pytest.approx(FED.area), ())
    dxf(loops(PATCH), name="plots/probe_patch-2.dxf")
    with pytest.raises(InputError, match="several designs"):
        imported("plots")


@pytest.mark.parametrize(
    "header", [None, "9\n$INSUNITS\n70\n4\n", "9\n$ACADVER\n1\nAC1009\n", "9\n$ACADVER\n1\nAC1015\n"]
)
@pytest.mark.parametrize(
    "markers", ["8\n0\n", "8\n0\n100\nAcDbPolyline\n", "100\nAcDbEntity\n8\n0\n100\nAcDbPolyline\n"]
)
def test_a_drawing_from_a_script_needs_no_header_or_markers(write, header, markers):
    points = "".join(f"10\n{x}\n20\n{y}\n" for x, y in PATCH.exterior.coords[:-1])
    text = f"999\nmine\n0\nSECTION\n2\nHEADER\n{header}0\nENDSEC\n" if header else ""
    text += f"0\nSECTION\n2\nENTITIES\n0\nLWPOLYLINE\n{markers}90\n4\n70\n1\n{points}"
    text += "0\nELLIPSE\n8\n0\n10\n35\n20\n42\n11\n4\n21\n0\n40\n0.25\n41\n0\n42\n6.283185307179586\n"
    result = imported(write("a.dxf", text + "0\nCIRCLE\n8\n0\n10\n35\n20\n28\n40\n0.6\n0\nENDSEC\n0\nEOF\n"))
    assert (result.area_m2 * 1e6, feed_of(result)) == (pytest.approx(PATCH.area - 12.57, abs=0.2), ("probe", 35, 28))


BESIDE = affinity.translate(BOARD, 80)
SHEET = shapely.box(-40, -40, 200, 110)


@pytest.mark.parametrize(
    ("draw", "feed", "words"),
    [
        (loops(BOARD, FED, BESIDE), None, "beside the board"),
        (loops(BOARD, FED, BESIDE, SHEET), "35mm,0mm", "beside the board"),
        (loops(BOARD, FED, SHEET), None, "no ground"),
        (loops(BOARD, FED, BESIDE, affinity.translate(FED, 80)), "35mm,0mm", "no ground"),
        (loops(BOARD - FED), "35mm,0mm", "what is cut away"),
        (loops(Substrate=[BOARD], Patch=[FED], Box1=[SHEET]), None, "no ground"),
    ],
    ids=["back beside", "both in a frame", "frame", "two boards", "negative", "air box"],
)
def test_the_board_is_found_among_what_else_is_drawn(draw, feed, words):
    result = imported(dxf(draw), feed=feed)
    assert (result.area_m2 * 1e6, feed_of(result)) == (pytest.approx(FED.area), ("edge", 35, 0))
    assert result.to_dict()["board_bounds_m"] == pytest.approx([0, 0, 0.07, 0.06]) and warned(result, words)


@pytest.mark.parametrize(("probe", "feed"), [([], "35mm,24mm"), ([circle(35, 24, 1.2)], None)])
def test_a_slot_that_opens_at_a_patchs_edge_is_no_patch_on_a_board(probe, feed):
    slot = shapely.box(25, 32, 45, 42) | shapely.box(34.5, 42, 35.5, 48)
    assert imported(dxf(loops(BOARD, PATCH, slot, *probe)), feed=feed).area_m2 * 1e6 == pytest.approx(
        (PATCH - slot).area
    )
    assert imported(dxf(loops(BOARD, PATCH, SHEET, *probe)), feed=feed).area_m2 * 1e6 == pytest.approx(PATCH.area)
