import re
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import ezdxf
import numpy as np
import pytest

import labkit
from labkit.board.fabrication import outline_dxf, outline_svg
from labkit.files.output import latex_text
from tests.support.antennas import FR4
from tests.support.places import DATA

pytestmark = pytest.mark.filterwarnings("ignore::labkit.LabkitWarning")


def db_at(antenna, hz):
    """Over another band than the design's own check, and so on another mesh."""
    return labkit.predict(antenna, 0.5 * hz, 1.5 * hz, 3).trace.s11_db[1]


@pytest.mark.parametrize("feed", ["inset", "probe"])
@pytest.mark.parametrize(
    ("hz", "permittivity", "thickness", "loss"),
    [(2.45e9, 4.4, 1.6e-3, 0.02), (5.8e9, 2.2, 0.787e-3, 0.001), (1.575e9, 10.2, 1.27e-3, 0.002)],
)
def test_a_design_is_matched(feed, hz, permittivity, thickness, loss):
    antenna = labkit.design(labkit.Substrate(permittivity, thickness, loss_tangent=loss), hz, feed=feed).antenna
    assert db_at(antenna, hz) < -20
    assert labkit.modes(antenna, 1.3 * hz, model="cavity")["WL01"].frequency_hz == pytest.approx(hz, rel=0.05)


def test_two_modes_at_two_frequencies():
    antenna = labkit.design(labkit.Substrate(3.55, 1.524e-3, loss_tangent=0.003), "2.45 GHz", second="1.9 GHz").antenna
    assert labkit.predict(antenna, 1.9e9, 2.45e9, 2).trace.s11_db.max() < -20


def test_a_band_is_kept_clear():
    board = labkit.Substrate(4.4, 1.6e-3, loss_tangent=0.02)
    usual, cleared = (labkit.design(board, 2.45e9, keep_out=band).antenna for band in (None, (3.3e9, 4.0e9)))
    assert [len(labkit.predict(antenna, 3.3e9, 4.0e9).dips) for antenna in (usual, cleared)] == [1, 0]


@pytest.mark.parametrize(
    ("more", "words"),
    [
        (["--frequency", "60GHz"], "too thick"),
        (["--frequency", "2.4GHz", "--keep-out", "3GHz:9GHz"], "kept clear"),
        (["--frequency", "2.4GHz", "--second", "2GHz", "--feed", "inset"], "need a probe"),
    ],
)
def test_an_unreachable_design_is_an_error(cli, more, words):
    outcome = cli("design", "--permittivity", 4.4, "--thickness", "1.6mm", *more)
    assert outcome.status == 2 and words in outcome.err and not Path("design").exists()


def test_the_design_command_writes_true_scale_outlines_and_a_yield(cli, write):
    template = write("board.toml", (DATA / "antenna_template.toml").read_text() + "\n[tolerance]\npermittivity = 0.3\n")
    designed = cli("design", template, "--frequency", "2.45GHz", "--json").json
    antenna = labkit.load_antenna("design/antenna.toml")
    # One sigma is 0.1 in 4.4, and frequency goes as its root.
    assert designed["spread"][1]["sigma_hz"] / designed["spread"][1]["frequency_hz"] == pytest.approx(0.011, rel=0.15)
    assert 0.4 < designed["yield"] < 0.95
    size = [1e3 * antenna.patch.width, 1e3 * (antenna.patch.length + antenna.feed.length)]
    (copper,) = ezdxf.readfile("design/outline.dxf").modelspace().query("POLYLINE")
    assert copper.is_closed and np.ptp([point.xyz[:2] for point in copper.points()], axis=0) == pytest.approx(size)
    svg = ElementTree.parse("design/outline.svg").getroot()
    assert svg.get("width") == svg.get("viewBox").split()[2] + "mm"
    assert np.ptp(np.array(re.split("[ ,]", svg[1].get("points")), float).reshape(-1, 2), axis=0) == pytest.approx(size)
    assert cli("design", template, "--frequency", "2.45GHz").status == 2


def test_names_stay_text_in_files_for_other_programs(write):
    name = '</title>%%d^J\\P "é"\n0\nEOF\x7f'
    antenna = replace(FR4, name=name)
    assert labkit.load_antenna(labkit.save_antenna(antenna, "a.toml")) == antenna
    assert ElementTree.fromstring(outline_svg(antenna))[0].text.startswith("</title>")
    (text,) = ezdxf.readfile(write("a.dxf", outline_dxf(antenna))).modelspace().query("TEXT")
    assert "%%" not in text.dxf.text and ezdxf.decode_dxf_unicode(text.dxf.text).startswith(
        '</title>%%d^J\\P "é" 0 EOF'
    )
    assert r"{}[1] \textbackslash{}input\{x\} 5\% \& \$ \\" in latex_text(["a"], [["[1] \\input{x} 5% & $"]], [])


def test_design_then_tolerance_agree(cli, write):
    limits = '\n[tolerance]\npermittivity = 0.2\netch = "0.05 mm"\n'
    template = write("board.toml", (DATA / "antenna_template.toml").read_text() + limits)
    designed = cli("design", template, "--frequency=2.45GHz", "--json").json
    (target,) = designed["targets"]

    def judged(window):
        return cli("tolerance", "design/antenna.toml", "--stop=3GHz", "--window", "WL01", window, "--json").json

    batch = judged("2.40GHz:2.50GHz")
    assert 0.98 < batch["yield"] < 1 and batch["modes"][1]["expected_hz"] == pytest.approx(2.45e9, rel=1e-3)
    assert batch["modes"][1]["sigma_hz"] == pytest.approx(designed["spread"][1]["sigma_hz"], rel=0.01)
    # A board is matched at the target while its dip is within the matched band's half width of it.
    matched = judged(f"{target['low_10db_hz']}Hz:{target['high_10db_hz']}Hz")
    assert matched["yield"] == pytest.approx(designed["yield"], abs=0.02)


def test_a_designs_data_sheet_is_that_of_its_trace_and_a_band_can_fail(cli):
    arguments = ("design", DATA / "antenna_template.toml", "--frequency=2.45GHz", "--force", "--min-return-loss=10dB")
    assert cli(*arguments, "--band=2.4GHz:2.4835GHz").status == 4 and Path("design/antenna.toml").is_file()
    designed = cli(*arguments, "--band=2.43GHz:2.47GHz", "--json").json
    prediction, (target,) = labkit.predict("design/antenna.toml", 2e9, 2.9e9), designed["targets"]
    found = labkit.dips(prediction.trace, band="2.43GHz:2.47GHz")
    for name in ("low_10db_hz", "high_10db_hz"):
        assert target[name] == pytest.approx(getattr(found[0], name), abs=1e6)
    assert complex(target["resistance_ohm"], target["reactance_ohm"]) == pytest.approx(
        prediction.impedance[500], abs=0.5
    )
    assert target["vswr"] == pytest.approx((1 + abs(prediction.s11[500])) / (1 - abs(prediction.s11[500])), abs=0.01)
    assert designed["band"]["worst_return_loss_db"] == pytest.approx(found.band.worst_return_loss_db, abs=0.3)
