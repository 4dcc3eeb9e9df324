"""The import command, and the real boards."""

import csv
from pathlib import Path

import numpy as np
import pytest

import labkit
from analysis.triangles.response import FedOutline
from tests.support.artwork import FED, FR4, dxf, gerber_folder, imported, loops, warned
from tests.support.places import ROOT

EXAMPLE = ROOT / "examples" / "artwork" / "two_patches.kicad_pcb"
# Each file that has the board's figures, and whether the artwork leaves the feed or the unit open.
REAL = {
    "acubesat_uslot": False,
    "acubesat_uslot/Patch-Top.gbr": False,
    "bikedar_24ghz/antenna_centrefed.kicad_pcb": False,
    "bravo_disc": False,
    "cat_dualband": True,
    "devos_gps/patch2.kicad_pcb": False,
    "dietz_inset": False,
    "dietz_inset/MicrostripAntennaInsetFeed.kicad_pcb": False,
    "esd5_array": True,
    "germain_915": False,
    "germain_915/PCB_Copper_Signal_Top.gbr": False,
    "hugo_wifi": False,
    "m3_rocket": False,
    "m3_rocket/dart_gps.kicad_pcb": False,
    "psas_eagle": True,
    "schucker_oshpark": False,
    "torvergata_pifa": False,
    "zieren_broadband": False,
}


def expected(public, source):
    with (public / "artwork" / "expected.csv").open(encoding="utf-8") as file:
        return next(row for row in csv.DictReader(file) if row["board"] == source.partition("/")[0])


def real(public, source, is_told=True):
    row = expected(public, source)
    return imported(
        public / "artwork" / source,
        permittivity=float(row["permittivity"] or 4.4),
        thickness=(row["thickness_mm"] or "1.6").split()[0] + "mm",
        loss_tangent=float(row["loss_tangent"] or 0.02),
        feed=row["feed_x_y_mm"].replace(" ", "mm,") + "mm" if is_told else None,
    )


@pytest.mark.parametrize(("source", "is_unclear"), REAL.items())
def test_real_boards(public, source, is_unclear):
    row, found = expected(public, source), real(public, source).to_dict()
    assert found["area_m2"] * 1e6 == pytest.approx(float(row["net_area_mm2"]), rel=0.005)
    assert np.array(found["bounds_m"]) * 1e3 == pytest.approx(np.array(row["net_bounds_mm"].split(), float), abs=0.05)
    assert found["feed"]["kind"] == ("probe" if row["feed"].startswith("probe") else "edge")
    place = found["feed"]["x_m"] * 1e3, found["feed"]["y_m"] * 1e3
    assert place == pytest.approx(np.array(row["feed_x_y_mm"].split(), float), abs=1.0)
    assert (len(found["pieces"]), found["vias"]) == (1, [])
    if is_unclear:
        with pytest.raises(labkit.InputError, match=r"--feed|--unit"):
            real(public, source, is_told=False)
    else:
        assert real(public, source, is_told=False).to_dict()["feed"] == found["feed"]


@pytest.mark.parametrize(
    ("source", "area", "words"),
    [
        ("bravo_disc/Antena Parche Circular.dxf", 125.88, "hole under the patch"),
        ("bravo_disc", 125.88, "--solver openems"),
        ("m3_rocket", 7955.6, "no ground layer"),
        ("torvergata_pifa", 554.59, "tight margin"),
        ("hugo_wifi", 1210.44, "solid copper"),
    ],
)
def test_real_boards_traps_are_told(public, source, area, words):
    result = real(public, source, is_told=False)
    assert result.area_m2 * 1e6 == pytest.approx(area, rel=0.005)
    assert warned(result, words)


def test_an_imported_board_dips_where_it_was_measured(public):
    hz = np.linspace(2.2e9, 2.7e9, 251)
    s11 = FedOutline(real(public, "dietz_inset").antenna, hz[0], hz[-1]).response().s11(hz)
    assert hz[np.argmin(abs(s11))] == pytest.approx(2.4815e9, rel=0.025)


def test_the_command_writes_a_file_that_stands_alone(cli):
    found = cli("import", gerber_folder([FED]), *FR4, "--out", "new/a.toml", "--name", "$x$ [b]", "--json").json
    assert found["area_m2"] == pytest.approx(FED.area / 1e6)
    assert found["bounds_m"] == pytest.approx([0.016, 0, 0.054, 0.048])
    assert found["feed"] == {"kind": "edge", "x_m": pytest.approx(0.035), "y_m": 0, "diameter_m": None}
    antenna = labkit.load_antenna("new/a.toml")
    assert (antenna.name, antenna.patch.region.area) == ("$x$ [b]", pytest.approx(found["area_m2"]))
    assert Path(found["drawing"]).read_bytes().startswith(b"\x89PNG")


def test_nothing_is_overwritten_without_force(cli, write):
    mine, folder = write("antenna.toml", "mine"), gerber_folder([FED])
    assert "--force" in cli("import", folder, *FR4).err
    assert cli("import", folder, *FR4, "--force", "--plot", "a.txt").status == 2
    assert cli("import", folder, *FR4, "--force", "--out", folder / "a.gtl").status == 2
    assert mine.read_text() == "mine"
    assert cli("import", folder, *FR4, "--force", "--plot", "a.svg").status == 0
    assert "outline" in mine.read_text()


@pytest.mark.parametrize("doubt", ["feed", "unit"])
def test_what_is_unclear_is_listed_and_drawn_and_the_advice_works(cli, doubt):
    source = EXAMPLE if doubt == "feed" else dxf(loops(FED), unit=1)
    outcome = cli("import", source, *FR4, "--plot", "a.svg")
    assert (outcome.status, Path("antenna.toml").exists()) == (2, False)
    choice = next(line for line in outcome.err.splitlines() if line.startswith("  ")).partition("--")[2].split()[:2]
    assert f"--{doubt} {choice[1]}" in Path("a.svg").read_text(encoding="utf-8")
    assert cli("import", source, *FR4, f"--{doubt}", choice[1], "--plot", "a.svg").status == 0


def test_the_board_is_named_or_stated(cli):
    start = "import", gerber_folder([FED]), "--thickness", "0.813mm", "--force", "--plot", "a.svg"
    assert "--board FR4" in cli(*start).err
    assert "no loss" in cli(*start, "--permittivity", 3.5).err
    said = cli(*start, "--board", "ro4003c", "--permittivity", 3.5).err
    assert said.count("Warning") == 1 and "The board's edge is 12 mm" in said
    antenna = labkit.load_antenna("antenna.toml")
    assert (antenna.laminate, antenna.substrate.permittivity, antenna.substrate.loss_tangent) == (
        "RO4003C",
        3.5,
        0.0027,
    )
