import math

import pytest
import shapely

from labkit.errors import InputError
from labkit.files.artwork.hints import Hints
from labkit.files.artwork.kicad import read_kicad
from labkit.files.artwork.sources import load_artwork
from tests.support.artwork import BOARD, FED, PATCH, feed_of, imported, kicad, kicad_points, kicad_polygon, warned
from tests.support.places import SAMPLES

SQUARE = kicad_points(shapely.box(10, 10, 20, 20))
GROUND = kicad_polygon(BOARD, "B.Cu")


def test_every_shape_lies_where_kicad_plots_it():
    """The sample has turned and flipped footprints, and every kind of pad. KiCad 6.0.11 plotted its Gerber files."""
    ours, theirs = (load_artwork(SAMPLES / "artwork" / name, Hints(1.6)) for name in ("shapes.kicad_pcb", "shapes"))
    assert ours.outline.symmetric_difference(theirs.outline).area < 0.01
    for one, other in zip(ours.layers, theirs.layers, strict=True):
        assert one.copper.area > 50
        assert one.copper.symmetric_difference(other.copper).buffer(-0.04).is_empty
    places = [sorted((hole.x, hole.y, hole.diameter) for hole in board.holes) for board in (ours, theirs)]
    assert places[0] == [pytest.approx(place, abs=0.003) for place in places[1]]


@pytest.mark.parametrize(
    ("version", "body", "area", "bounds"),
    [
        (4, "(gr_arc (start 20 -20) (end 30 -20) (angle 90) (layer F.Cu) (width 2))", 11 * math.pi, (19, 9, 31, 21)),
        (4, f"(gr_poly {SQUARE} (layer F.Cu) (width 0))", 100, (10, 10, 20, 20)),
        (4, f"(zone (layer F.Cu) (min_thickness 2) (filled_polygon {SQUARE}))", 140 + math.pi, (9, 9, 21, 21)),
        (
            20240108,
            f'(zone (layers "F&B.Cu") (min_thickness 2) (filled_areas_thickness no) (filled_polygon (layer "F.Cu") '
            f'{SQUARE}) (filled_polygon (layer "B.Cu") {kicad_points(BOARD)}))',
            100,
            (10, 10, 20, 20),
        ),
        (
            20221018,
            '(gr_circle (center 9 -9) (end 14 -9) (stroke (width 2) (type solid)) (fill none) (layer "F.Cu"))',
            20 * math.pi,
            (3, 3, 15, 15),
        ),
        (
            20241229,
            '(gr_rect (start 1 -1) (end 5 -3) (stroke (width 0)) (fill yes) (layers "F.Cu" "F.Mask") (net 1))',
            8,
            (1, 1, 5, 3),
        ),
        (
            4,
            "(module a'b;[ (layer F.Cu) (at 9 -9) (pad 1 smd rect (at 0 0) (size 2 4) (layers F.Cu)))",
            8,
            (8, 7, 10, 11),
        ),
    ],
)
def test_the_syntax_of_each_version(version, body, area, bounds):
    copper = read_kicad(kicad(body, version)).layers[0].copper
    assert copper.area == pytest.approx(area, rel=0.003)
    assert copper.bounds == pytest.approx(bounds, abs=0.005)


def test_a_pad_stack_gives_the_back_its_own_shape():
    pad = '(pad "1" thru_hole rect (at 0 0) (size 2 2) (drill 1) (layers "*.Cu") (padstack (mode front_inner_back) '
    pad += '(layer "Inner" (shape circle) (size 1 1)) (layer "B.Cu" (shape rect) (size 3 4))))'
    front, back = read_kicad(kicad(f'(footprint "a \\" (" (at 9 -9) {pad})')).layers
    assert (front.copper.area, back.copper.area) == pytest.approx((4, 12))


def test_an_unfilled_zone_keeps_clear_of_other_nets(write):
    pin = (
        '(footprint "pin" (at 35 -28) (pad "1" thru_hole circle (at 0 0) (size 2 2) (drill 1) (layers "*.Cu") (net 1)))'
    )
    zones = [
        f'(zone (net {net}) (layer "{layer}") (connect_pads (clearance 0.5)) (polygon {kicad_points(shape)}))'
        for net, layer, shape in ((1, "F.Cu", PATCH), (2, "B.Cu", BOARD))
    ]
    result = imported(write("a.kicad_pcb", kicad(pin + "".join(zones))))
    assert feed_of(result) == ("probe", 35, 28)
    assert result.area_m2 * 1e6 == pytest.approx(PATCH.area)
    assert warned(result, "saved unfilled")
    assert not warned(result, "hole under the patch")


def test_a_tracks_round_end_is_squared_for_the_connector(write):
    track = '(segment (start 35 -2) (end 35 -25) (width 3) (layer "F.Cu") (net 1))'
    result = imported(write("a.kicad_pcb", kicad(kicad_polygon(PATCH) + GROUND + track)))
    assert feed_of(result) == ("edge", 35, pytest.approx(2 - 1.5 * math.pi / 4, abs=0.02))
    assert len(result.antenna.patch.copper[0]) == 8
    assert "plain rectangle" in result.notes[-1]


def test_a_footprint_is_fed_at_its_small_pad(write):
    shape = f"(fp_poly {kicad_points(FED)} (layer F.Cu) (width 0))"
    text = f"# made by a script\n(module a (layer F.Cu) {shape} (pad 1 smd rect (at 35 -1) (size 3 2) (layers F.Cu)))"
    assert feed_of(imported(write("a.kicad_mod", text))) == ("edge", 35, 0)


def test_the_ground_is_the_nearest_plane_and_copper_between_is_told(write):
    layers = '(0 "F.Cu" signal) (4 "In1.Cu" signal) (6 "In2.Cu" power "Plane") (2 "B.Cu" signal)'
    body = kicad_polygon(FED) + kicad_polygon(PATCH, "In1.Cu") + kicad_polygon(BOARD, "In2.Cu") + GROUND
    result = imported(write("a.kicad_pcb", kicad(body, layers=layers)))
    assert warned(result, "from F.Cu to In2.Cu")
    assert warned(result, "In1.Cu has copper between")


def test_the_stack_up_is_no_evidence(write):
    stack = '(setup (stackup (layer "dielectric 1" (type "core") (thickness 1.51) (epsilon_r 4.5))))'
    board = imported(write("a.kicad_pcb", kicad(stack + kicad_polygon(FED))), permittivity=3.5).antenna.substrate
    assert (board.permittivity, board.thickness) == pytest.approx((3.5, 1.6e-3))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (kicad(kicad_polygon(FED))[:-30], "cut off"),
        (kicad('(segment (start 1 x) (end 2 2) (width 1) (layer "F.Cu"))'), "'segment' on 'F.Cu'"),
        (kicad('(segment (start 1 nan) (end 2 2) (width 1) (layer "F.Cu"))'), "makes no sense"),
        (kicad(""), "no copper"),
    ],
)
def test_faults_are_named(write, text, words):
    with pytest.raises(InputError, match=f"a.kicad_pcb.*{words}"):
        imported(write("a.kicad_pcb", text))


@pytest.mark.parametrize(("size", "angle"), [("21 1", 0), ("1 21", 90)])
def test_a_plated_slot_is_a_wall_of_vias(write, size, angle):
    pad = f'(pad "2" thru_hole oval (at 0 0 {angle}) (size {size}) (drill oval {size}) (layers "*.Cu"))'
    body = f'{kicad_polygon(FED)}{kicad_polygon(BOARD, "B.Cu")}(footprint "wall" (at 35 -46) {pad})'
    vias = imported(write("a.kicad_pcb", kicad(body))).antenna.vias
    assert [*sorted((vias[0].x, vias[-1].x)), vias[0].y] == pytest.approx([0.025, 0.045, 0.046])
