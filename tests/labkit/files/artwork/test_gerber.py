"""Gerber and drill files, against areas and places worked out by hand."""

import math
from pathlib import Path

import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from labkit.errors import InputError
from labkit.files.artwork.apertures import evaluate
from labkit.files.artwork.excellon import is_excellon, read_excellon
from labkit.files.artwork.gerber import plot_gerber
from labkit.files.artwork.gerber_names import role_of
from labkit.files.artwork.limits import Budget
from labkit.files.artwork.shapes import Canvas
from tests.support.artwork import BOARD, FED, at, gerber, gerber_folder, gerbonara_bounds, imported, regions, warned

PI = math.pi
FLASH = "D10*X0Y0D03*"


def image(text):
    canvas = Canvas(Budget())
    for mark in plot_gerber(text, Budget()).marks:
        canvas.paint(mark.shape, mark.dark)
    return canvas.image()


def macro(body, values=""):
    return f"%AMM*\n{body}*%\n%ADD10M{values}*%\n{FLASH}"


@pytest.mark.parametrize(
    ("body", "area", "bounds"),
    [
        (f"%ADD10C,4X2*%{FLASH}", 3 * PI, (-2, -2, 2, 2)),
        (f"%ADD10R,4X2*%{FLASH}", 8, (-2, -1, 2, 1)),
        (f"%ADD10O,2X6*%{FLASH}", 8 + PI, (-1, -3, 1, 3)),
        (f"%ADD10P,4X3X90*%{FLASH}", 3 * 3**0.5, (-(3**0.5), -1, 3**0.5, 2)),
        (f"%ADD10R,4X2*%%LR90*%%LS2*%{FLASH}", 32, (-2, -4, 2, 4)),
        ("%LMX*%%LR90*%" + macro("21,1,2,2,5,0,0"), 4, (-1, -6, 1, -4)),
        (macro("1,1,2,5,0,90"), PI, (-1, 4, 1, 6)),
        (macro("0 a comment, with commas*\n$3=$1x(2+$2)/2*\n20,1,1,0,0,$3,0,0", ",2X3"), 5, (0, -0.5, 5, 0.5)),
        (macro("4,1,3,0,0,4,0,0,2,0,0,180"), 4, (-4, -2, 0, 0)),
        (macro("5,1,4,10,0,4,0"), 8, (8, -2, 12, 2)),
        (macro("22,1,4,2,1,1,0"), 8, (1, 1, 5, 3)),
        (macro("7,0,0,8,4,0,0"), 12 * PI, (-4, -4, 4, 4)),
        (regions(shapely.box(-5, -5, 5, 5)) + macro("21,1,4,4,0,0,0*1,0,2,0,0"), 100, (-5, -5, 5, 5)),
        (f"%ADD10R,2X2*%D10*X0Y0D02*{at(10, 10)}D01*", 44, (-1, -1, 11, 11)),
        (f"%ADD10C,2*%D10*G75*{at(5, 0)}D02*G03*I-5000000J0D01*", 20 * PI, (-6, -6, 6, 6)),
        (f"G75*G36*{at(5, 0)}D02*G2{at(-5, 0)}I-5000000D01*G1{at(5, 0)}D01*G37*", 12.5 * PI, (-5, -5, 5, 0)),
        (f"G74*G36*X0Y0D02*G01{at(5, 0)}D01*G03{at(0, 5)}I5000000J0D01*G01X0Y0D01*G37*", 6.25 * PI, (0, 0, 5, 5)),
        (regions(shapely.box(0, 0, 9, 9) - shapely.box(1, 1, 8, 8), shapely.box(2, 2, 3, 3)), 33, (0, 0, 9, 9)),
        (f"%ADD10R,2X1*%%SRX3Y2I5.0J4*%{FLASH}%SR*%", 12, (-1, -0.5, 11, 4.5)),
        (f"%ADD10R,4X2*%%ABD11*%{FLASH}%AB*%%LR90*%D11*{at(9, 0)}D03*", 8, (8, -2, 10, 2)),
        (f"G04 *** stars in a comment ***\nG04 no end\n%ADD10R,4X2*%G54{FLASH}", 8, (-2, -1, 2, 1)),
        (f"G04 #@! %TA.AperFunction,SMDPad*\n%ADD10R,4X2*%{FLASH}", 8, (-2, -1, 2, 1)),
    ],
)
def test_shapes(body, area, bounds):
    copper = image(gerber(body))
    assert copper.area == pytest.approx(area, rel=0.005)
    assert copper.bounds == pytest.approx(bounds, abs=0.005)


@pytest.mark.parametrize(
    ("header", "place"),
    [
        ("%FSLAX24Y24*MOIN*%", "X15000Y-5000"),
        ("%FSTAX24Y24*%%MOIN*%", "X015Y-005"),
        ("G70*%FSDAX33Y33*%", "X001500Y-000500"),
        ("%FSLIX24Y24*%%MOIN*%X10000D02*", "X5000Y-5000"),
    ],
)
def test_number_formats(header, place):
    copper = image(gerber(f"%ADD10C,0.1*%D10*{place}D03*", header))
    assert copper.centroid.coords[0] == pytest.approx((38.1, -12.7))


def test_real_files_have_the_bounds_that_gerbonara_finds(public):
    paths = sorted(path for path in (public / "artwork").glob("*/*.[gG]*") if "NPTH" not in path.name)
    assert len(paths) > 20
    for path in paths:
        text = path.read_text(encoding="utf-8")
        marks = shapely.GeometryCollection([mark.shape for mark in plot_gerber(text, Budget()).marks])
        assert marks.bounds == pytest.approx(gerbonara_bounds(text), abs=0.005), path


@given(st.lists(st.tuples(st.sampled_from("+-x/"), st.integers(1, 99)), max_size=8))
def test_macro_arithmetic_is_pythons(terms):
    text = "$1" + "".join(f"{sign}{number}" for sign, number in terms)
    assert evaluate(text, {1: 7}) == pytest.approx(eval(text.replace("x", "*").replace("$1", "7")))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (gerber(FLASH), "line 3: it draws with an aperture that is not defined"),
        (gerber("%MIA1B0*%"), "unknown or obsolete"),
        (gerber(regions(BOARD))[:-20], "cut off"),
        (gerber(macro("1,1,1/0,0,0")), "makes no sense"),
    ],
)
def test_faults_are_named(text, words):
    with pytest.raises(InputError, match=words):
        image(text)


@pytest.mark.parametrize(
    ("name", "role"),
    [
        ("ground_test-F_Cu.gbr", "top"),
        ("top_secret-B.Cu.gbr", "bottom"),
        ("copper_top.gbr", "top"),
        ("soldermask_top.gbr", "other"),
        ("a-F_Silkscreen.gbr", "other"),
        ("EtchLayer2Bottom.gdo", "bottom"),
        ("a-In1_Cu.gbr", "inner"),
        ("a-Edge_Cuts.gbr", "outline"),
        ("edge_fed_patch.gbr", "unknown"),
        ("TOP.art", "top"),
        ("a.GTS", "other"),
        ("a.sol", "bottom"),
        ("a.Outline", "outline"),
        ("a.StopTop", "other"),
        ("a_TopAssy.gbr", "other"),
        ("l4_secondary.art", "bottom"),
        ("a - CADCAM Top Solder Resist.GBR", "other"),
        ("band_stop_with_hole.gbr", "unknown"),
    ],
)
def test_layers_are_known_by_name(name, role):
    assert role_of(name, "") == role
    assert role_of(name, "%TF.FileFunction,Copper,L2,Bot*%") == "bottom"


@pytest.mark.parametrize(
    ("header", "hit", "is_stated"),
    [
        ("METRIC\nT1C1.27", "X38.1Y12.7", True),
        ("METRIC,LZ,000.00\nT1C1.27", "X0381Y0127", True),
        (";FILE_FORMAT=2:5\nINCH,TZ\nT1F00S00C0.05", "X150000Y50000", True),
        ("INCH\nT01C.05", "X1.48Y0.5G85X1.52Y0.5", True),
        ("INCH,LZ\nT1C0.05", "X015Y005", False),
        ("M72\nT1C0.05", "X15000Y5000", False),
        ("METRIC,TZ\nT1C1.27", "X381000Y127000", False),
        ("T1C1.27", "X038100Y012700", False),
    ],
)
def test_drill_dialects(header, hit, is_stated):
    text = f"M48\n{header}\n%\nG90\nT1\n{hit}\nT0\nM30\n"
    (hole,), doubts = read_excellon(text, "a.drl", BOARD, [])
    assert (hole.x, hole.y, hole.diameter) == pytest.approx((38.1, 12.7, 1.27))
    assert bool(doubts) != is_stated
    assert read_excellon(text, "a.drl", BOARD, [shapely.Point(38.1, 12.7).buffer(1)]) == ([hole], [])


def test_drills_keep_a_coordinate_repeat_and_know_their_plating():
    text = "M48\nMETRIC\n;TYPE=PLATED\nT1C1.0\n;TYPE=NON_PLATED\nT2C3.0\n%\nT1\nX1.0Y2.0\nR2X3.0\nT2\nY9.0\nM30"
    holes, _ = read_excellon(text, "a.txt", BOARD, [])
    assert [(hole.x, hole.y, hole.role) for hole in holes] == [
        (1, 2, "pin"),
        (4, 2, "pin"),
        (7, 2, "pin"),
        (7, 9, "bare"),
    ]


def test_holes_that_miss_the_board_are_left_out_aloud():
    holes, (doubt,) = read_excellon("M48\nMETRIC\nT1C1.0\n%\nT1\nX500.0Y2.0\nM30", "a.drl", BOARD, [])
    assert not holes
    assert "miss the board" in doubt


@pytest.mark.parametrize("tools", [("", "M00"), ("T01\n", "T02")])
def test_allegro_gives_its_tools_in_comments(tools):
    size = ";   Holesize {}. = {} Tolerance = +0.000000/-0.000000 {} MILS Quantity = 1\n"
    head = ";LEADER: 12\n" + size.format(1, "50.000000", "PLATED") + size.format(2, "100.000000", "NON_PLATED")
    text = f"{head}%\nG90\n{tools[0]}X015000Y005000\n{tools[1]}\nX010000Y010000\nM30\n"
    assert is_excellon(text)
    (pin, screw), _ = read_excellon(text, "a.drl", BOARD, [])
    assert (pin.x, pin.y, pin.diameter, screw.diameter) == pytest.approx((38.1, 12.7, 1.27, 2.54))
    assert (pin.role, screw.role) == ("pin", "bare")


def test_holes_without_a_size_are_kept_aloud():
    folder = gerber_folder([FED])
    (folder / "a.drd").write_text("%\nT01\nX20.0Y40.0\nM30\n")
    result = imported(folder)
    assert len(result.antenna.vias) == 1 and warned(result, "gives no size")


@pytest.mark.parametrize("cut", ["X20.0Y46.0G85X50.0Y46.0", "G00X20.0Y46.0\nM15\nG01X50.0Y46.0\nM16\nG05"])
def test_a_long_slot_is_a_wall_of_vias_or_a_cut(cut):
    folder, text = gerber_folder([FED]), f"M48\nMETRIC\nT1C1.0\n%\nT1\n{cut}\nM30\n"
    (folder / "a.drl").write_text(text)
    places = [via.x for via in imported(folder).antenna.vias]
    assert (min(places), max(places)) == pytest.approx((0.02, 0.05)) and len(places) > 15
    (folder / "a.drl").rename(folder / "a-NPTH.drl")
    assert FED.area - imported(folder).area_m2 * 1e6 == pytest.approx(30.8, rel=0.03)


def test_a_routed_edge_is_no_row_of_vias():
    folder = gerber_folder([FED])
    (folder / "a.rou").write_text("M48\nMETRIC\nT1C2.0\n%\nT1\nG00X0.0Y0.0\nM15\nG01X70.0\nY60.0\nM16\nM30\n")
    result = imported(folder)
    assert not result.antenna.vias and warned(result, "routed paths")


def test_apertures_before_the_unit_and_an_end_without_its_star():
    (mark,) = plot_gerber("%ADD10R,1X2*%\n%FSLAX24Y24*%\nG70*\nD10*\nX0Y0D03*\nM02\n", Budget()).marks
    assert mark.shape.area == pytest.approx(2 * 25.4**2)


def test_the_files_of_two_boards_are_not_mixed():
    Path("both").mkdir()
    gerber_folder([FED], name="both/first")
    gerber_folder([FED], holes=[(20, 40, 0.5)], name="both/second")
    with pytest.raises(InputError, match=r'2 boards(?s:.*)--layer "second/a.gtl"'):
        imported("both")
    assert [len(imported("both", layer=f"{one}/a.gtl").antenna.vias) for one in ("first", "second")] == [0, 1]


def test_a_layer_of_unknown_purpose_is_left_out_aloud():
    folder = gerber_folder([FED])
    (folder / "a.group3.gbr").write_text(gerber(regions(BOARD)))
    assert warned(imported(folder), "a.group3.gbr")
