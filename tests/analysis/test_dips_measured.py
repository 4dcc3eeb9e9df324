"""The detector on traces from real analysers. The expected dips and modes are model-labelled."""

import pytest

import labkit
from tests.support.antennas import INSET_A, INSET_B, TAPED

pytestmark = pytest.mark.filterwarnings("ignore::labkit.LabkitWarning")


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
        ("wideband_1to18GHz.s1p", 13, 20),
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
