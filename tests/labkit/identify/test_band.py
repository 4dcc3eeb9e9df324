"""The data sheet and the band check, against a series RLC's closed forms."""

import json

import numpy as np
import pytest

import labkit
from labkit.identify.band import check_band

HZ = np.linspace(0.8e9, 1.2e9, 801)


def rlc(hz=HZ, ohms=40.0, reference=50.0, **fields):
    z = ohms + 2000j * (hz / 1e9 - 1e9 / hz)
    return labkit.Trace.from_complex(hz, (z - reference) / (z + reference), reference_ohm=reference, **fields)


@pytest.mark.parametrize(("ohms", "reference"), [(40, 50), (45, 60)])
def test_the_data_sheet(ohms, reference):
    (row,) = labkit.dips(rlc(ohms=ohms, reference=reference)).to_dict()["dips"]
    half = np.sqrt((0.1 * (ohms + reference) ** 2 - (ohms - reference) ** 2) / 0.9) / 4000
    edges = 1e9 * (np.hypot(1, half) + np.array([-half, half]))
    assert (row["low_10db_hz"], row["high_10db_hz"]) == pytest.approx(edges, abs=2e4)
    assert row["vswr"] == pytest.approx(max(ohms / reference, reference / ohms), rel=1e-3)
    assert (row["resistance_ohm"], row["reactance_ohm"]) == pytest.approx((ohms, 0), abs=0.3)


def test_what_is_unknown_is_none():
    (dip,) = labkit.dips((HZ[:412], rlc().s11_db[:412]))
    assert (dip.high_10db_hz, dip.bandwidth_10db_hz, dip.resistance_ohm, dip.reactance_ohm) == (None,) * 4
    assert dip.low_10db_hz == pytest.approx(0.993e9, rel=1e-3)
    (weak,) = labkit.dips(rlc(ohms=10))
    assert (weak.low_10db_hz, weak.vswr) == (None, pytest.approx(5, rel=1e-3))


def test_the_worst_is_at_an_edge_between_two_points():
    check = check_band(rlc(), "998MHz:1.00525GHz", "10 dB")
    exact = rlc(np.array([1.00525e9])).s11_db[0]
    assert (check.worst_hz, check.worst_return_loss_db) == pytest.approx((1.00525e9, -exact), rel=1e-3)
    assert (check.passed, check_band(rlc(), (998e6, "1.00525 GHz")).passed) == (True, None)


@pytest.mark.parametrize("hz", [HZ[:403], HZ[:300], np.delete(HZ, slice(397, 404)), HZ[10::20]])
def test_a_band_that_is_not_swept_never_passes(hz):
    check = check_band(rlc(hz), "997MHz:1003MHz", 3)
    assert (check.passed, check.covered, check.sentence()[:15]) == (False, False, "FAIL: The sweep")


def test_a_near_miss_is_not_rounded_to_the_limit():
    assert "9.96 dB" in check_band(labkit.Trace(HZ, np.full(801, -9.96)), "0.9GHz:1GHz", 10).sentence()


def test_the_benchs_own_error():
    def check(db, limit):
        return check_band(labkit.Trace(HZ, np.full(801, db), uncertainty=np.full(801, 0.03)), "0.9GHz:1GHz", limit)

    assert "allows 9.7 to 11.4 dB" in check(-10.5, 10).sentence()
    assert "bench" not in check(-15, 10).sentence()
    assert (check(-40, 35).passed, check(-40, 25).passed) == (False, True)


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"band": "1GHz"}, "two frequencies"),
        ({"band": 1e9}, "two frequencies"),
        ({"band": "1.1GHz:1GHz"}, "lower frequency first"),
        ({"band": "1GHz:1.1GHz", "min_return_loss": "-10 dB"}, 'write "10dB"'),
        ({"min_return_loss": 10}, "needs the band"),
    ],
)
def test_mistakes_are_explained(keywords, words):
    with pytest.raises(labkit.InputError, match=words):
        labkit.dips(rlc(), **keywords)


def test_a_failed_limit_is_exit_4(cli, tmp_path):
    path = labkit.save_trace(rlc(), tmp_path / "rlc.s1p")
    failed = cli("dips", path, "--band", "0.99GHz:1.01GHz", "--min-return-loss", "10dB", "--json")
    assert (failed.status, json.loads(failed.out)["band"]["passed"]) == (4, False)
    passed = cli("dips", path, "--band", "0.995GHz:1.005GHz", "--min-return-loss", "10dB")
    assert (passed.status, "PASS: From 0.995 to 1.005 GHz" in passed.out) == (0, True)
    assert cli("dips", path, "--band", "0.9GHz:1.1GHz").status == 0
    assert cli("dips", path, "--min-return-loss", "10dB").status == 2
