"""The verdict, and that the commands which share it agree with one another."""

import numpy as np
import pytest

import labkit
from analysis.antenna import Antenna, ProbeFeed, Rectangle, Substrate
from analysis.modes.mode import Model
from analysis.variation import varied
from labkit.identify.match import matched
from labkit.studies.validation.openems import simulated_case
from tests.support.antennas import INSET_A, INSET_B, TAPED, line, patch
from tests.support.places import DATA, ROOT

pytestmark = pytest.mark.filterwarnings("ignore::labkit.LabkitWarning")

FAULTS = DATA / "faults"
A, C = (labkit.load_antenna(FAULTS / name) for name in ("a.toml", "c.toml"))


def part(trace, low, high):
    inside = (low <= trace.frequency_hz) & (trace.frequency_hz <= high)
    return labkit.Trace(trace.frequency_hz[inside], trace.s11_db[inside])


@pytest.mark.parametrize(
    ("antenna", "names"),
    [
        (INSET_A, ["inset_patch_a.s1p", "inset_patch_a_retuned.s1p"]),
        (INSET_B, ["inset_patch_b1.csv", "inset_patch_b2.csv"]),
        (TAPED, ["taped_patch_1.csv", "taped_patch_2.csv", "taped_patch_3.csv"]),
    ],
)
def test_real_patches_are_accepted(public, antenna, names):
    for name in names:
        result = labkit.match(antenna, public / "traces" / name)
        assert result.verdict in ("agrees", "explained"), name
        assert result["WL01"].confidence > 0.7


@pytest.mark.parametrize("name", ["taped_patch_1.csv", "oval_patch_1to8GHz.csv"])
def test_a_stranger_is_a_mismatch_and_nothing_is_advised(cli, public, name):
    trace = public / "traces" / name
    found = cli("match", FAULTS / "a.toml", trace, "--json").json
    assert (found["verdict"], found["causes"]) == ("mismatch", [])
    assert all(one["label"] is None for one in found["matches"])
    assert len(set(found["summary"])) == len(found["summary"])
    fitted = cli("fit", FAULTS / "a.toml", trace, "--json")
    assert fitted.json["permittivity"] is None and "Mismatch" in fitted.err
    assert labkit.trim(A, trace, "3.1 GHz").patch_trim_m is None


def test_match_fit_and_the_antenna_as_built_tell_one_story(cli):
    found = cli("match", FAULTS / "c.toml", FAULTS / "c05.s1p", "--json", "--as-built", "built.toml").json
    fitted = labkit.fit(C, FAULTS / "c05.s1p")
    assert fitted.permittivity == pytest.approx(found["causes"][0]["value"], rel=1e-4)
    assert fitted.permittivity_sigma == pytest.approx(found["causes"][0]["sigma"], rel=1e-3)
    again = labkit.match("built.toml", FAULTS / "c05.s1p")
    assert again.verdict == "agrees"
    assert again["WL01"].expected_hz == pytest.approx(found["matches"][0]["as_built_hz"], rel=1e-4)
    assert abs(again["WL01"].expected_error_percent) < 0.5


def test_every_command_expects_the_same_dip():
    expected = labkit.match(C, FAULTS / "c04.csv")["WL01"].expected_hz
    assert labkit.modes(C, "5.5 GHz")["WL01"].expected_hz == pytest.approx(expected, rel=2e-3)
    assert labkit.predict(C, "4.4 GHz", "5.4 GHz").dips[0].dip.frequency_hz == pytest.approx(expected, rel=2e-3)


def test_one_dip_leaves_a_rival_and_names_the_sweep_that_would_tell():
    narrow = labkit.match(A, part(labkit.load_trace(FAULTS / "a02.csv"), 2.0e9, 2.8e9))
    assert narrow.verdict == "explained"
    assert {"permittivity", "length"} <= {cause.cause for cause in narrow.causes}
    assert "takes in WL20" in str(narrow)


@pytest.mark.parametrize(
    "typed", [{"substrate.thickness": 1.6 * 25.4e-6}, {"patch.width": 10 * A.patch.width, "patch.length": 0.288}]
)
def test_wrong_units_are_named(typed):
    result = labkit.match(varied(A, typed), FAULTS / "a00.csv")
    assert result.causes[0].cause == "units"
    assert (result.as_built.patch, result.as_built.substrate.thickness) == (A.patch, pytest.approx(1.6e-3))


def test_swapped_sides_are_found_though_every_dip_is_a_bare_mode_of_the_drawing():
    built, drawn = (patch(*sides, 1.27, 6.15, feed=line(1.9, 17), loss=0.002) for sides in ((41, 35), (35, 41)))
    assert labkit.match(drawn, labkit.predict(built, 1e9, 3.45e9).trace).causes[0].cause == "swapped"


def test_a_lossy_board_never_passes_without_a_word():
    lossy = labkit.predict(varied(A, {"substrate.loss_tangent": 0.04}), 2.1e9, 2.8e9).trace
    assert "loss" in " ".join(labkit.match(A, part(lossy, 0, 3e9)).to_dict()["summary"])
    assert "loss" not in " ".join(
        labkit.match(A, part(labkit.load_trace(FAULTS / "a00.csv"), 2.1e9, 2.8e9)).to_dict()["summary"]
    )


def test_a_lossy_cable_is_told_and_blamed_on_no_board():
    trace = labkit.load_trace(FAULTS / "c04.csv")
    plain = labkit.match(C, trace).judgement.cable_db
    added = 3 * np.sqrt(trace.frequency_hz / trace.frequency_hz[-1])
    result = labkit.match(C, labkit.Trace(trace.frequency_hz, trace.s11_db - added))
    assert result.verdict == "agrees" and "Cable loss" in str(result)
    assert result.judgement.cable_db - plain == pytest.approx(3, abs=0.4)


def test_a_flat_trace_is_no_antenna_and_bare_modes_give_no_permittivity():
    hz = np.linspace(2e9, 5e9, 401)
    assert labkit.match(A, labkit.Trace(hz, np.full(len(hz), -0.3))).verdict == "mismatch"
    unfed = labkit.Antenna(A.substrate, A.patch)
    result = labkit.match(unfed, FAULTS / "a01.s1p")
    assert (result.verdict, result.causes) == ("unknown", ()) and str(result).count("has no [feed]") == 1
    assert labkit.fit(unfed, FAULTS / "a01.s1p").permittivity is None


def test_frequencies_alone_are_less_sure_than_the_trace():
    whole = labkit.match(C, FAULTS / "c04.csv")
    one = labkit.match(C, at=[whole["WL01"].measured_hz])
    assert one[0].label == "WL01" and one[0].confidence < 0.9 < whole["WL01"].confidence


def test_a_trim_is_checked_with_the_feed():
    advice = labkit.trim(A, labkit.predict(A, "2 GHz", "3.2 GHz").trace, "2.9 GHz")
    (after, *_) = labkit.predict(varied(A, {"patch.length": A.patch.length - advice.patch_trim_m}), 2.5e9, 3.2e9).dips
    assert after.dip.frequency_hz == pytest.approx(2.9e9, rel=3e-3)
    assert advice.return_loss_after_db == pytest.approx(-after.dip.s11_db, abs=1.5)


def test_one_dip_far_off_is_no_agreement():
    expected = [one.expected_hz for one in labkit.match(A, FAULTS / "a00.csv")]
    result = labkit.match(A, at=np.multiply(expected, [1, 1, 0.945, 1]))
    assert result.verdict == "unknown" and "WL21 lies 5.5 % below" in str(result)


def test_a_dip_that_the_cause_moves_out_of_the_sweep_or_into_another_is_not_missed():
    artwork = ROOT / "examples" / "artwork" / "two_patches.kicad_pcb"
    drawn = labkit.import_artwork(artwork, board="FR4", thickness="1.6mm", feed=(0.095, -0.033)).antenna
    built = labkit.predict(varied(drawn, {"substrate.permittivity": 4.15}), 2e9, 5e9)
    result = labkit.match(drawn, built.trace)
    assert result.verdict == "explained" and not result.missing
    # The detector takes the pair's lower null for part of the upper one. The model knows better.
    assert [one.label for one in built.dips[:2]] == ["WL10", "WL01"] and all(one.dip.vswr for one in built.dips)


def test_causes_that_leave_much_of_the_trace_explain_nothing():
    result = labkit.match(DATA / "shapes" / "pair.toml", simulated_case("fr4", "d0")[1])
    assert result.verdict in ("unknown", "mismatch") and result.as_built is None


@pytest.mark.parametrize("factor", [2.54, 1 / 2.54])
def test_a_thickness_in_other_units_is_found_though_the_dips_alone_convince(factor):
    built = Antenna(Substrate(6.15, 1.27e-3, loss_tangent=0.002), Rectangle(46.5e-3, 31.1e-3), ProbeFeed(0, -4.5e-3))
    trace = labkit.predict(built, 1.14e9, 3.98e9, 801).trace
    result = labkit.match(varied(built, {"substrate.thickness": factor * 1.27e-3}), trace)
    assert result.as_built.substrate.thickness == pytest.approx(1.27e-3, rel=0.02)


PROBED = Antenna(Substrate(4.4, 1.6e-3, loss_tangent=0.02), Rectangle(37e-3, 28.5e-3), ProbeFeed(0, -7e-3))


def test_a_thickness_that_is_fitted_from_afar_is_called_rough():
    result = labkit.match(varied(PROBED, {"substrate.thickness": 4.064e-3}), labkit.predict(PROBED, 2e9, 3e9).trace)
    cause = result.causes[0]
    assert cause.cause == "thickness" and abs(cause.value - 1.6e-3) < 2 * cause.sigma
    assert "only roughly" in " ".join(str(result).split())


def test_a_faint_dip_that_the_drawing_has_too_is_no_sign_of_a_fault():
    result = labkit.match(PROBED, labkit.predict(PROBED, 1e9, 7e9, 2001).trace)
    assert not result["WL22"].mode.excited and "off centre" not in str(result)


@pytest.mark.parametrize("hasty", [False, True])
def test_causes_that_leave_the_model_far_from_the_dip_explain_nothing(hasty, public):
    stranger = labkit.dips(public / "traces" / "slotted_disc_ripple.csv")
    assert matched(simulated_case("fr4", "inf")[0], Model(), stranger, hasty=hasty).verdict in ("unknown", "mismatch")
