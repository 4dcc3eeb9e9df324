import re
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import ezdxf
import numpy as np
import pytest

import labkit
from analysis.variation import varied
from labkit.board.fabrication import outline_dxf, outline_svg
from labkit.files.output import latex_text
from labkit.validation.openems import simulated_case
from tests.support.antennas import FR4, INSET_A, line, patch
from tests.support.places import DATA, ROOT, SAMPLES, THESIS

pytestmark = pytest.mark.filterwarnings("ignore::labkit.LabkitWarning")


def with_permittivity(antenna, value):
    return varied(antenna, {"substrate.permittivity": value})


@pytest.mark.parametrize("wrong_by", [0.9, 1.1])
@pytest.mark.parametrize("cut", ["inf", "d0"])
@pytest.mark.parametrize("board", ["fr4", "ro3006"])
def test_a_fit_recovers_the_boards_of_the_openems_traces(board, cut, wrong_by):
    antenna, trace = simulated_case(board, cut)
    truth = antenna.substrate.permittivity
    result = labkit.fit(with_permittivity(antenna, truth * wrong_by), trace)
    assert result.permittivity == pytest.approx(truth, rel=0.02)
    assert abs(result.permittivity - truth) < 3 * result.permittivity_sigma < 0.08 * truth


def test_tolerances_widen_the_error_bar_and_repeats_do_not_narrow_it():
    trace = DATA / "fr4_inf.s1p"
    plain = labkit.fit(FR4, trace).permittivity_sigma
    assert labkit.fit(FR4, trace, trace, trace).permittivity_sigma == pytest.approx(plain, rel=0.01)
    assert (
        labkit.fit(replace(FR4, tolerance=labkit.Tolerance(thickness=0.3e-3, etch=0.3e-3)), trace).permittivity_sigma
        > 1.2 * plain
    )


def test_the_loss_tangent_of_an_openems_trace():
    """Its loss is a fixed conductivity, which is tan δ 0.02 at 5 GHz."""
    fitted = labkit.fit(
        varied(FR4, {"substrate.loss_tangent": 0.002}), DATA / "fr4_inf.s1p", also=["loss_tangent"]
    ).to_dict()
    assert abs(fitted["loss_tangent"] - 0.018) < 2 * fitted["loss_tangent_sigma"] < 0.016


def test_the_in_plane_permittivity_is_honestly_vague():
    antenna = patch(24, 10, 1, 6.5, in_plane=10, feed=line(1.4, 8), loss=0.01)
    result = labkit.fit(antenna, SAMPLES / "openems" / "uniaxial.s1p", also=["permittivity_in_plane"])
    fitted = result.to_dict()
    assert abs(fitted["permittivity"] - 6) < 3 * fitted["permittivity_sigma"]
    assert abs(fitted["permittivity_in_plane"] - 12) < 3 * fitted["permittivity_in_plane_sigma"]
    assert any("in-plane permittivity" in warning for warning in result.warnings)


def test_one_dip_cannot_tell_etch_from_permittivity():
    assert (
        "cannot tell the permittivity from the etching error"
        in labkit.fit(INSET_A, at=["2.482 GHz"], also=["etch"]).warnings[0]
    )


def test_the_fit_command(cli):
    fitted = cli("fit", DATA / "demo_antenna.toml", DATA / "fr4_inf.s1p", "--out", "fitted.toml", "--json").json
    assert labkit.load_antenna("fitted.toml").substrate.permittivity == fitted["permittivity"]
    failed = cli("fit", DATA / "demo_antenna.toml", "--at", "0.9GHz", "--at", "1.3GHz")
    assert (failed.status, failed.out) == (2, "") and "Nothing can be fitted" in failed.err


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


def test_a_substrate_trim_against_the_openems_pedestal():
    """On a pedestal openEMS has WL01 at 5.770 GHz."""
    assert 0 <= labkit.trim(FR4, DATA / "fr4_inf.s1p", "5.77 GHz", mode="WL01").margin_m < 0.2e-3
    assert labkit.trim(FR4, DATA / "fr4_inf.s1p", "6.1 GHz", mode="WL01").margin_m is None


def test_a_patch_trim_reaches_its_target_on_a_board_that_is_off(cli):
    real = with_permittivity(INSET_A, 4.8)
    advice = labkit.trim(INSET_A, labkit.predict(real, 2e9, 3e9).trace, 2.45e9)
    trimmed = varied(real, {"patch.length": real.patch.length - advice.patch_trim_m})
    assert labkit.predict(trimmed, 2e9, 3e9).dips[0].dip.frequency_hz == pytest.approx(2.45e9, rel=2e-3)
    assert (
        "must grow by"
        in cli("design", DATA / "demo_antenna.toml", "--trace", DATA / "fr4_inf.s1p", "--target", "5.2GHz").err
    )


def test_the_yield_follows_the_normal_law(cli, write):
    antenna = write("a.toml", (THESIS / "fr4.toml").read_text() + '[tolerance]\netch = "0.15 mm"\n')
    nominal = labkit.modes(antenna, 4e9)["WL20"].frequency_hz
    sigma = nominal * 2 * 0.05 / (35.3 + 2.2)  # each edge moves by 0.05 mm, on a width that fringes by 2.2 mm
    spread = cli(
        "tolerance",
        antenna,
        "--stop=4GHz",
        "--samples=600",
        "--window",
        "WL20",
        f"{nominal - sigma}Hz:{nominal + sigma}Hz",
        "--json",
    ).json
    assert spread["yield"] == pytest.approx(0.683, abs=0.05)


def test_compare_follows_modes_with_and_without_an_antenna(cli):
    files = DATA / "fr4_inf.s1p", DATA / "fr4_d0.s1p"
    for more, label in ((["--antenna", DATA / "demo_antenna.toml"], "WL01"), ([], "dip 2")):
        shifts = [
            row["shift_percent"]
            for row in cli("compare", *files, *more, "--latex", "t.tex", "--json").json["modes"]
            if row["label"] == label
        ]
        assert shifts == pytest.approx([0, 100 * (5.770 / 5.375 - 1)], abs=0.1)
    assert "fr4\\_d0.s1p" in Path("t.tex").read_text() and Path("comparison/comparison.svg").is_file()


def test_the_substrate_cut_campaign_ends_in_its_table_and_plot(cli):
    assert cli("campaign", ROOT / "examples" / "substrate_cut" / "plan.toml", "--out", "cuts").status == 0
    assert Path("cuts/comparison.svg").is_file()
    rows = [row for row in labkit.compare("cuts").rows() if row["label"] == "WL01"]
    assert [row["source"] for row in rows] == ["30 mm", "20 mm", "10 mm", "5 mm", "0 mm"]
    assert (rows[-1]["shift_percent"], rows[-1]["predicted_shift_percent"]) == pytest.approx((7.3, 9.1), abs=1.5)


def test_results_show_themselves_in_a_notebook():
    shown = labkit.match(FR4, DATA / "fr4_inf.s1p")._repr_html_()
    assert "<td>WL01</td>" in shown and "<svg" in shown
