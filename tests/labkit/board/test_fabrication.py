"""The files for a board house, as gerbonara and the import read them."""

import json
import warnings
import zipfile
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import sexpdata
import shapely
from gerbonara import LayerStack
from gerbonara.graphic_objects import Flash, Region
from shapely import affinity

import labkit
from analysis.antenna import (
    Antenna,
    Disc,
    EdgeFeed,
    Ground,
    Layer,
    LineFeed,
    Outline,
    ProbeFeed,
    Rectangle,
    Substrate,
    Tolerance,
    Via,
)
from analysis.features import least_feature
from analysis.outline import metal_region
from analysis.parts.polygons import polygons_of
from labkit.board.fabrication import write_board_files
from tests.support.artwork import doubts, imported

MM = 1e-3
FR4 = Substrate(4.4, 1.6 * MM, loss_tangent=0.02)
PATCH = Rectangle(38 * MM, 29 * MM)
CORNER_CUT = shapely.Polygon([(-14, -14), (10, -14), (14, -10), (14, 14), (-10, 14), (-14, 10)])
WITH_TRANSFORMER = CORNER_CUT | shapely.box(-0.4, -31, 0.4, -14) | shapely.box(-1.5, -40, 1.5, -31)
SLOTTED = (
    shapely.box(-18, -13, 18, 13) - shapely.box(-6, 2, 9, 8) | shapely.box(-2, 4, 5, 6) | shapely.box(20, -13, 34, 13)
)


def scaled(shape, factor):
    return shapely.transform(shape, lambda points: points * factor)


def outline(shape):
    return Outline(*polygons_of(scaled(shape, MM)))


ANTENNAS = {
    "inset": Antenna(FR4, PATCH, LineFeed(3 * MM, 12 * MM, inset=8 * MM, inset_gap=1 * MM)),
    "offset line": Antenna(FR4, PATCH, LineFeed(3 * MM, 12 * MM, offset=7 * MM)),
    "transformer": Antenna(FR4, PATCH, LineFeed(3 * MM, 27 * MM, 0, 0, 0, 0.7 * MM, 17 * MM)),
    "probe": Antenna(FR4, PATCH, ProbeFeed(0, -6 * MM)),
    "small probe": Antenna(FR4, Rectangle(8 * MM, 6.2 * MM), ProbeFeed(0, -1.9 * MM)),
    "disc": Antenna(FR4, Disc(17 * MM), ProbeFeed(3 * MM, -5 * MM)),
    "disc with a line": Antenna(FR4, Disc(17 * MM), LineFeed(3 * MM, 12 * MM, inset=9 * MM, inset_gap=0.6 * MM)),
    "corner cut": Antenna(FR4, outline(CORNER_CUT), ProbeFeed(0, -7 * MM)),
    "corner cut with a line": Antenna(FR4, outline(WITH_TRANSFORMER), EdgeFeed(0, -40 * MM)),
    "aslant": Antenna(FR4, outline(affinity.rotate(WITH_TRANSFORMER, 30, (0, -40))), EdgeFeed(0, -40 * MM)),
    "slots and vias": Antenna(FR4, outline(SLOTTED), ProbeFeed(0, -5 * MM), vias=(Via(-12 * MM, 5 * MM, 0.6 * MM),)),
    "fed at its edge": Antenna(FR4, PATCH, EdgeFeed(4 * MM, -14.5 * MM)),
    "no margin": Antenna(replace(FR4, margin=0), PATCH, ProbeFeed(0, -6 * MM)),
}


def stack_of(antenna):
    write_board_files(antenna, "out")
    with warnings.catch_warnings():
        warnings.simplefilter("error", SyntaxWarning)
        return LayerStack.open("out/gerbers.zip")


def image(layer):
    found = shapely.Polygon()
    for one in layer.objects:
        assert isinstance(one, Region | Flash)
        is_flash = isinstance(one, Flash)
        shape = (
            shapely.Point(one.x, one.y).buffer(one.aperture.diameter / 2) if is_flash else shapely.Polygon(one.outline)
        )
        found = found | shape if one.polarity_dark else found - shape
    return found


def assert_same(found, antenna, slack=1e-5):
    drawn = scaled(metal_region(antenna), 1e3)
    assert (found ^ drawn).area < slack * drawn.area


@pytest.mark.parametrize("name", ANTENNAS)
def test_gerbonara_reads_the_board(name):
    antenna = ANTENNAS[name]
    stack, feed = stack_of(antenna), antenna.feed
    front, back = image(stack["top", "copper"]), image(stack["bottom", "copper"])
    edges = [((line.x1, line.y1), (line.x2, line.y2)) for line in stack.outline.objects]
    (board,) = shapely.polygonize(shapely.linestrings(edges)).geoms
    assert_same(front, antenna)
    assert board.buffer(1e-4).covers(front | back)
    assert (image(stack["top", "mask"]) ^ board).area < 1e-3
    holes = [(hole.x, hole.y, hole.tool.diameter) for layer in stack.drill_layers for hole in layer.objects]
    vias = [(via.x / MM, via.y / MM, via.diameter / MM) for via in antenna.vias]
    if isinstance(feed, ProbeFeed):
        pin = shapely.Point(feed.x / MM, feed.y / MM)
        assert np.array(holes) == pytest.approx(np.array([(pin.x, pin.y, 1.35), *vias]))
        plane, pad = sorted(back.geoms, key=lambda piece: -piece.area)
        assert pad.contains(pin.buffer(0.8)) and plane.distance(pin) == pytest.approx(2.1, abs=0.02)
        assert plane.buffer(1e-4).covers(front - pin.buffer(2.2))
        assert image(stack["bottom", "mask"]).contains(pin.buffer(5))
    else:
        end = (feed.x, feed.y) if isinstance(feed, EdgeFeed) else (feed.offset, -antenna.patch.length / 2 - feed.length)
        pin = shapely.Point(np.array(end) / MM)
        assert not holes and back.buffer(1e-4).covers(front)
        assert max(pin.distance(board.exterior), pin.distance(image(stack["bottom", "mask"]))) < 1e-4


@pytest.mark.parametrize("file", ["gerbers.zip", "antenna.kicad_mod"])
@pytest.mark.parametrize("name", ANTENNAS)
def test_the_import_gives_the_antenna_back_unmirrored(name, file):
    antenna = ANTENNAS[name]
    write_board_files(antenna, "out")
    feed, is_unclear = antenna.feed, antenna.vias and file != "gerbers.zip"  # a footprint has no ground to tell by
    result = imported(f"out/{file}", feed=(feed.x, feed.y) if is_unclear else None)
    back = result.antenna
    assert_same(scaled(back.patch.region, 1e3), antenna, slack=2e-3)
    place = (feed.offset, -antenna.patch.length / 2 - feed.length) if isinstance(feed, LineFeed) else (feed.x, feed.y)
    assert (back.feed.x, back.feed.y) == pytest.approx(place, abs=1e-5)
    assert isinstance(back.feed, ProbeFeed) == isinstance(feed, ProbeFeed)
    assert np.array([(via.x, via.y) for via in back.vias]) == pytest.approx(
        np.array([(v.x, v.y) for v in antenna.vias])
    )
    if file == "gerbers.zip" and name not in ("no margin", "fed at its edge"):
        assert (doubts(result), back.ground.cutouts) == ((), ())


@pytest.mark.filterwarnings("ignore::labkit.LabkitWarning")
@pytest.mark.parametrize(("name", "hz"), [("inset", 2.42e9), ("small probe", 10.5e9), ("corner cut", 2.52e9)])
def test_the_imported_board_dips_at_the_same_place(name, hz):
    antenna = ANTENNAS[name]
    write_board_files(antenna, "out")
    back = replace(imported("out/gerbers.zip").antenna, conductor=antenna.conductor)
    drawn, read = (labkit.predict(one, 0.85 * hz, 1.15 * hz, 601) for one in (antenna, back))
    lowest = np.argmin(abs(drawn.s11))
    assert 0 < lowest < 600
    assert read.frequency_hz[np.argmin(abs(read.s11))] == pytest.approx(drawn.frequency_hz[lowest], rel=0.005)


def test_a_stated_board_keeps_its_outline_and_slots():
    board, slot = shapely.box(-30, -25, 40, 28), shapely.box(-8, 5, 8, 7)
    ground = Ground(outline(board).copper[0], outline(slot).copper)
    stack = stack_of(replace(ANTENNAS["probe"], ground=ground))
    assert np.ravel(stack.outline.bounding_box()) == pytest.approx(board.bounds, abs=0.03)
    assert image(stack["bottom", "copper"]).intersection(slot.buffer(1, join_style="mitre")).area == pytest.approx(40)


def test_the_front_has_a_mask_only_if_the_antenna_has():
    stack = stack_of(replace(ANTENNAS["inset"], over=(Layer(3.5, 20e-6),)))
    opening = image(stack["top", "mask"])
    assert opening.area < 15 and opening.contains(shapely.Point(0, -25))


def test_a_suspended_board_has_no_ground_on_its_back():
    with pytest.warns(labkit.LabkitWarning, match="separate plate, 3.00 mm"):
        stack = stack_of(replace(ANTENNAS["probe"], under=(Layer(1, 3 * MM),)))
    assert image(stack["bottom", "copper"]).area < 3


def test_the_drawing_gives_every_edge():
    write_board_files(replace(ANTENNAS["inset"], substrate=replace(FR4, margin=10 * MM)), "out")
    texts = {text.text for text in ElementTree.parse("out/drawing.svg").findall(".//{*}text")}
    across, along = (
        {"10.00", "26.50", "27.50", "30.50", "31.50", "48.00", "58.00"},
        {"12.00", "20.00", "41.00", "51.00"},
    )
    assert texts >= across | along | {"38.00 × 29.00"}


def order_for(antenna, **options):
    """The sheet's words, and the job file."""
    write_board_files(antenna, "out", **options)
    with zipfile.ZipFile("out/gerbers.zip") as archive:
        job = json.loads(archive.read("antenna-job.gbrjob"))
    return " ".join(text.text for text in ElementTree.parse("out/drawing.svg").findall(".//{*}text")), job


SLOT_BEHIND = Ground(outline(shapely.box(-30, -26.5, 30, 25)).copper[0], outline(shapely.box(-8, 5, 8, 5.15)).copper)


@pytest.mark.parametrize(
    ("antenna", "words"),
    [
        (ANTENNAS["corner cut"], "Least feature 0.20, the ring"),
        (ANTENNAS["corner cut"], "a gap of 1.22"),
        (ANTENNAS["corner cut"], "Ground 55.40 × 55.40 Front copper 28.00 × 28.00"),
        (ANTENNAS["inset"], "Least feature 1.00, copper or gap on the front"),
        (replace(ANTENNAS["inset"], vias=(Via(0, 5 * MM, 0.6 * MM),)), "Least feature 0.20, the ring"),
        (replace(ANTENNAS["inset"], ground=SLOT_BEHIND), "Least feature 0.15, copper or gap on the back"),
        (Antenna(FR4, PATCH, ProbeFeed(0, -13.725 * MM)), "Least feature 0.10, the ring"),
        (ANTENNAS["inset"], "2, with a ground plane on the back"),
        (ANTENNAS["inset"], "1.60 thick, 1.67 with the copper"),
        (ANTENNAS["inset"], "Finish Immersion silver, OSP or bare copper"),
        (replace(ANTENNAS["inset"], tolerance=Tolerance(0, 0.16 * MM, 20e-6)), "±0.02 on each edge, thickness ±0.16 "),
    ],
)
def test_the_sheet_covers_both_sides_and_the_making(antenna, words):
    assert words in order_for(antenna)[0]


@pytest.mark.parametrize("name", ["inset", "probe"])
def test_dashed_lines_are_explained_only_where_they_are_drawn(name):
    words, _ = order_for(ANTENNAS[name])
    assert ("Dashed" in words) == ("dasharray" in Path("out/drawing.svg").read_text("utf-8")) == (name == "probe")


def test_what_is_not_known_is_not_asked_for():
    words, job = order_for(replace(ANTENNAS["probe"], substrate=replace(FR4, loss_tangent=0)))
    assert "tangent" not in words and "Yield" not in words and "LossTangent" not in job["MaterialStackup"][1]


FITTED = replace(ANTENNAS["inset"], substrate=Substrate(4.15, 1.52 * MM, loss_tangent=0.0173), laminate="FR4")


@pytest.mark.parametrize("laminate", ["FR4", None])
def test_a_corrected_board_asks_for_the_laminate_as_first_ordered(laminate):
    words, job = order_for(replace(FITTED, laminate=laminate), first_ordered=FR4)
    assert "corrected board" in words and "same board house" in words and "4.4, loss tangent 0.02" in words
    core = job["MaterialStackup"][1]
    assert (core["DielectricConstant"], core["Thickness"]) == pytest.approx((4.4, 1.6))
    assert job["GeneralSpecs"]["ProjectId"]["Revision"] == "corrected" and "same board house" in core["Notes"]
    everything = words + json.dumps(job) + Path("out/antenna.kicad_mod").read_text("utf-8").splitlines()[1]
    assert not any(fitted in everything for fitted in ("4.15", "1.52", "0.0173"))


def test_a_permittivity_that_is_not_the_named_laminates_is_no_specification():
    words, job = order_for(FITTED)
    assert "Drawn for permittivity 4.15" in words and "DielectricConstant" not in job["MaterialStackup"][1]
    assert "4.15" not in order_for(FITTED, first_ordered=FITTED.substrate)[0]  # a third board


def test_a_name_stays_text():
    name = '") (pad ${X} \\ *% </text><b>&天线\nM02*'
    write_board_files(replace(ANTENNAS["probe"], name=name), "out", material=name)
    kept = name.replace("\n", " ")
    drawing = ElementTree.parse("out/drawing.svg")
    assert drawing.find("{*}title").text == kept and drawing.find(".//{*}b") is None
    tree = sexpdata.loads(Path("out/antenna.kicad_mod").read_text(encoding="utf-8"))
    assert next(one[1] for one in tree if str(one[0]) == "descr").startswith(kept.replace("${", "$ {"))
    with zipfile.ZipFile("out/gerbers.zip") as archive:
        job = json.loads(archive.read("antenna-job.gbrjob"))
        assert job["GeneralSpecs"]["ProjectId"]["Name"] == job["MaterialStackup"][1]["Material"] == kept
        assert not any(b"pad $" in archive.read(file["Path"]) for file in job["FilesAttributes"])


@pytest.mark.parametrize(
    ("antenna", "millimetres"),
    [
        (ANTENNAS["inset"], 1),
        (ANTENNAS["transformer"], 0.7),
        (ANTENNAS["probe"], 29),
        (ANTENNAS["disc"], 34),
        (ANTENNAS["disc with a line"], 0.6),
        (ANTENNAS["corner cut"], 28),
        (ANTENNAS["aslant"], 0.8),
        (ANTENNAS["slots and vias"], 2),
        (Antenna(FR4, PATCH, LineFeed(3 * MM, 9 * MM, offset=16.468 * MM, inset=8 * MM, inset_gap=1 * MM)), 0.032),
        (Antenna(FR4, PATCH, LineFeed(3 * MM, 9 * MM, inset=0.3 * MM, inset_gap=0.1 * MM)), 0.1),
        (Antenna(FR4, outline(shapely.box(0, 0, 20, 20) | shapely.box(19.9, 19.9, 40, 40))), 0.1 * 2**0.5),
    ],
)
def test_the_least_feature(antenna, millimetres):
    assert least_feature(antenna) == pytest.approx(millimetres * MM, rel=1e-3)


def test_the_title_has_the_frequency_as_it_was_given():
    labkit.design("RO4350B", "24.125 GHz", thickness="0.254 mm").save("out")
    assert ElementTree.parse("out/drawing.svg").find("{*}title").text == "Patch for 24.125 GHz"
