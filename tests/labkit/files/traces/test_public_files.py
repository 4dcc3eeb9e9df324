"""Files from real analysers and simulators. The expected dips and modes are model-labelled."""

import csv

import pytest

import labkit
from tests.support.antennas import INSET_A, INSET_B, TAPED

pytestmark = pytest.mark.filterwarnings("ignore::labkit.LabkitWarning")


def test_every_format(public, cli):
    with (public / "formats" / "expected.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) >= 28
    for row in rows:
        outcome = cli("dips", public / "formats" / row["file"], "--json")
        if not row["first_hz"]:
            assert (outcome.status, "no frequency trace" in outcome.err) == (2, True)
            continue
        read = outcome.json
        assert read["points"] == int(row["n_points"]), row["file"]
        assert (read["start_hz"], read["stop_hz"]) == pytest.approx((float(row["first_hz"]), float(row["last_hz"]))), (
            row["file"]
        )
        assert read["min_s11_db"] == pytest.approx(float(row["min_s11_db"]), abs=1e-3), row["file"]
        if row["ambiguous"] != "no" and row["file"] != "feko_export.dat":  # that one's heading says dB
            assert any(" --" in warning for warning in read["warnings"]), row["file"]


@pytest.mark.parametrize(
    ("name", "antenna", "expected"),
    [
        ("inset_patch_a.s1p", INSET_A, {"WL01": 2.482}),
        ("inset_patch_a_retuned.s1p", INSET_A, {"WL01": 2.416}),
        ("inset_patch_b1.csv", INSET_B, {"WL01": 2.444}),
        ("inset_patch_b2.csv", INSET_B, {"WL01": 2.440}),
        ("taped_patch_1.csv", TAPED, {"WL01": 2.986, "WL11": 3.868, "WL20": 4.638}),
        ("taped_patch_2.csv", TAPED, {"WL01": 3.000, "WL20": 4.530}),
        ("taped_patch_3.csv", TAPED, {"WL01": 3.159, "WL11": 4.126, "WL20": 4.774}),
    ],
)
def test_measured_patches(public, name, antenna, expected):
    result = labkit.match(antenna, public / "traces" / name)
    assert {match.label: match.measured_hz / 1e9 for match in result} == pytest.approx(expected, rel=5e-3)
    assert len(result) == len(expected)
    if "WL11" in expected:
        assert "off centre" in result["WL11"].note


@pytest.mark.parametrize(
    ("name", "fewest", "most"),
    [
        ("slotted_disc_ripple.csv", 1, 2),
        ("crossed_slot_ripple.s2p", 1, 2),
        ("nanovna_noisy_broad.s1p", 1, 1),
        ("highq_resonator.txt", 1, 1),
        ("oval_patch_1to8GHz.csv", 4, 6),
        ("wideband_1to18GHz.s1p", 6, 16),
    ],
)
def test_how_many_dips(public, name, fewest, most):
    assert fewest <= len(labkit.dips(public / "traces" / name)) <= most


@pytest.mark.parametrize(
    ("name", "kind", "mhz"),
    [("nanovna_300MHz_step.s1p", "step", 300), ("lwa_dipole_spikes.s1p", "unresolved", 174)],
)
def test_artefacts_are_no_dips(public, name, kind, mhz):
    found = labkit.dips(public / "traces" / name)
    assert any(one.kind == kind and abs(one.frequency_hz / 1e6 - mhz) < 1 for one in found.artefacts)
    assert all(abs(dip.frequency_hz / 1e6 - mhz) > 10 for dip in found)


def test_doubtful_values_are_flagged(public):
    assert "exceeds 1" in labkit.load_trace(public / "traces" / "nanovna_narrow_over_unity.s1p").warnings[0]
    filler = labkit.dips(public / "formats" / "keysight_ena_e5071c_s21_only.s2p")
    assert (len(filler), "not measured" in filler.warnings[0]) == (0, True)
