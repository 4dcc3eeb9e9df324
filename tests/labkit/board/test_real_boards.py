"""From other people's artwork and their stated board alone, to the dips that they measured."""

import pytest

import labkit

pytestmark = pytest.mark.filterwarnings("ignore::labkit.LabkitWarning")

CAT = "cat_dualband/rectangle_gp_clipped_ear_2400MHz_5800MHz.dxf"


@pytest.mark.parametrize(
    ("source", "board", "more", "measured", "limit"),
    [
        (CAT, (4.4, "1.5875mm", 0.02), {"unit": "mm"}, [2.512e9, 4.743e9, 5.926e9], 0.02),
        ("dietz_inset/MicrostripAntennaInsetFeed.kicad_pcb", (4.5, "1.6mm", 0.0025), {}, [2.4815e9], 0.025),
        ("esd5_array", (4.2, "1.43mm", 0.02), {"feed": "51.831mm,10.487mm"}, [2.4446e9], 0.025),
    ],
    ids=["cat_dualband", "dietz_inset", "esd5_array"],
)
def test_measured_dips(public, source, board, more, measured, limit):
    stated = dict(zip(("permittivity", "thickness", "loss_tangent"), board, strict=True))
    antenna = labkit.import_artwork(public / "artwork" / source, **stated, **more).antenna
    dips = labkit.dips(labkit.predict(antenna, 0.8 * measured[0], 1.1 * measured[-1]).trace)
    assert [dip.frequency_hz for dip in dips] == pytest.approx(measured, rel=limit)
