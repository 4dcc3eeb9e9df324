"""Files from real analysers and simulators."""

import csv

import pytest

import labkit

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


def test_doubtful_values_are_flagged(public):
    assert "exceeds 1" in labkit.load_trace(public / "traces" / "nanovna_narrow_over_unity.s1p").warnings[0]
    filler = labkit.dips(public / "formats" / "keysight_ena_e5071c_s21_only.s2p")
    assert (len(filler), "not measured" in filler.warnings[0]) == (0, True)
