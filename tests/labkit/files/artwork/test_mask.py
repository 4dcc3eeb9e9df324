"""The solder mask, from Gerber files and from KiCad."""

import pytest
import shapely

from labkit.errors import InputError
from labkit.files.artwork.gerber_names import mask_side
from tests.support.artwork import (
    BOARD,
    FED,
    PATCH,
    doubts,
    dxf,
    gerber,
    gerber_folder,
    imported,
    kicad,
    kicad_polygon,
    loops,
    regions,
    warned,
)

PAD = shapely.box(33, 0, 37, 4)


@pytest.mark.parametrize("form", ["gerber", "kicad"])
@pytest.mark.parametrize(
    ("opening", "is_covered", "words"),
    [
        (PAD, True, None),
        (PATCH, False, "is open"),
        (BOARD, False, "is open"),
        (shapely.box(0, 0, 20, 60), True, "covers 73%"),
    ],
)
def test_the_mask_is_added_where_it_covers_the_patch(write, form, opening, is_covered, words):
    if form == "gerber":
        source = gerber_folder([FED])
        (source / "a.gts").write_text(gerber(regions(opening)))
        (source / "a.gbs").write_text(gerber(regions(BOARD if is_covered else PAD)))
    else:
        shapes = kicad_polygon(FED), kicad_polygon(BOARD, "B.Cu"), kicad_polygon(opening, "F.Mask")
        source = write("a.kicad_pcb", kicad(" ".join(shapes)))
    masked, bare = imported(source, mask=True), imported(source)
    assert [layer.thickness for layer in masked.antenna.over] == pytest.approx([20e-6] * is_covered)
    assert warned(masked, words) if words else not doubts(masked)
    assert not bare.antenna.over and any("--mask" in note for note in bare.notes) == is_covered


@pytest.mark.parametrize(("layers", "is_covered"), [("F.Cu", True), ("F.Cu F.Mask", False)])
def test_a_pad_opens_the_mask(write, layers, is_covered):
    source = write("a.kicad_mod", f"(module a (pad 1 smd rect (at 0 0) (size 30 20) (layers {layers})))")
    assert bool(imported(source, mask=True, feed="0mm,5mm").antenna.over) == is_covered


def test_without_a_mask_layer_it_is_added_aloud():
    result = imported(dxf(loops(FED)), mask=True)
    assert result.antenna.over and warned(result, "does not show the solder mask")


def test_a_damaged_mask_matters_only_if_it_is_wanted():
    source = gerber_folder([FED])
    (source / "a.gts").write_text(gerber("D77*\nX0Y0D03*"))
    assert not doubts(imported(source))
    with pytest.raises(InputError, match=r"a\.gts"):
        imported(source, mask=True)


@pytest.mark.parametrize(
    ("name", "side"),
    [
        ("a-F_Mask.gbr", "top"),
        ("a-B.Mask.gbr", "bottom"),
        ("Gerber_BottomSolderMaskLayer.GBS", "bottom"),
        ("soldermask_top.gbr", "top"),
        ("a.stc", "top"),
        ("Gerber_TopPasteMaskLayer.GTP", None),
        ("a.gto", None),
    ],
)
def test_masks_are_known_by_name(name, side):
    assert mask_side(name, gerber(regions(PAD))) == side
