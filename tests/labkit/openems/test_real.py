"""With the real program, on coarse meshes."""

import pickle
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from distributed import LocalCluster

import labkit
from analysis.variation import varied
from labkit.openems import running, solve
from tests.support.floats import nearly
from tests.support.openems import IN_AIR, PROBED, SLOTTED

pytestmark = [pytest.mark.usefixtures("openems"), pytest.mark.filterwarnings("ignore::labkit.LabkitWarning")]

COARSE = labkit.OpenEms(threads=1, fineness=0.55)
OPTIONS = "--solver=openems", "--threads=1", "--fineness=0.55"
BAND = 2e9, 5.5e9


@pytest.fixture(scope="module")
def drawn():
    return labkit.predict(SLOTTED, *BAND, solver=COARSE)


@pytest.fixture(scope="module")
def built():
    """On another board, by a run of its own."""
    return labkit.predict(varied(SLOTTED, {"substrate.permittivity": 4.0}), *BAND, 401, solver=COARSE)


@pytest.fixture
def files(drawn, built, monkeypatch):
    """From here on, another run would fail."""
    monkeypatch.setattr(running, "run", None)
    return labkit.save_antenna(SLOTTED, "slotted.toml"), labkit.save_trace(built.trace, "built.s1p")


def test_a_slotted_ground_against_a_model_that_was_made_separately(drawn):
    """That one has a finer mesh. On a whole ground, WL01 is 17 % higher."""
    assert [dip.label for dip in drawn.dips] == ["WL01", "WL20"]
    assert [one.dip.frequency_hz for one in drawn.dips] == pytest.approx([2.883e9, 5.353e9], rel=0.02)
    assert drawn.dips[0].dip.s11_db == pytest.approx(-14.0, abs=2) and not drawn.warnings


def test_an_endless_board_against_the_moment_method():
    hz = np.linspace(2e9, 5e9, 61)
    ours, theirs = (
        labkit.predict(IN_AIR, hz[0], hz[-1], 61, solver=one).s11 for one in ("mom", replace(COARSE, fineness=1))
    )
    assert np.abs(ours - theirs).max() < 0.08


def test_a_change_is_followed_without_a_run(drawn, built):
    moved = drawn.with_permittivity(4.0)
    assert moved.dips[0].label == "WL01" and "moved" in moved.trace.source
    assert moved.dips[0].dip.frequency_hz == pytest.approx(built.dips[0].dip.frequency_hz, rel=0.005)
    assert moved.dips[0].dip.s11_db == pytest.approx(built.dips[0].dip.s11_db, abs=1.5)


def test_match_fit_and_report_share_one_run(cli, files):
    verdict, fitted = cli("match", *files, *OPTIONS, "--json").json, cli("fit", *files, *OPTIONS, "--json").json
    assert (verdict["verdict"], verdict["solver"], fitted["solver"]) == ("explained", "openems", "openems")
    assert verdict["causes"][0]["cause"] == "permittivity" and verdict["matches"][0]["label"] == "WL01"
    assert [verdict["causes"][0]["value"], fitted["permittivity"]] == pytest.approx([4.0, 4.0], abs=0.06)
    assert cli("report", *files, *OPTIONS, "--json").json["causes"] == nearly(verdict["causes"])
    assert "from openEMS" in Path("report/report.html").read_text(encoding="utf-8")


def test_a_batch_has_one_run_that_can_travel(files, drawn):
    antenna = pickle.loads(pickle.dumps(solve.for_batch(SLOTTED, COARSE, ["absent.s1p", files[1]], labkit.load_trace)))
    assert antenna.run.s11(drawn.frequency_hz) == pytest.approx(drawn.s11)


def test_gains_are_those_of_the_whole_ground(drawn):
    shown, whole = labkit.pattern(drawn.model.antenna, "WL01"), labkit.pattern(PROBED, "WL01")
    assert shown.to_dict()["gain_dbi"] == pytest.approx(whole.to_dict()["gain_dbi"], abs=0.2)


def test_a_sweep_sends_its_runs_to_a_cluster():
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    sweep = partial(labkit.sweep, IN_AIR, {"length": "24mm,28mm"}, modes=["WL01"])
    with LocalCluster(n_workers=1, threads_per_worker=1, **options) as cluster, cluster.get_client() as client:
        there = sweep(solver=labkit.OpenEms(fineness=0.55, progress=print), executor=client.get_executor())
    ours, theirs = ([point.dip("WL01").frequency_hz for point in one.points] for one in (sweep(), there))
    assert theirs == pytest.approx(ours, rel=0.02) and theirs != ours and "from openEMS" in str(there)
