import json
from dataclasses import replace
from pathlib import Path

import pytest
from distributed import LocalCluster

import labkit
from labkit.display import parallel
from tests.support.antennas import FR4
from tests.support.floats import nearly
from tests.support.places import DATA, THESIS

pytestmark = pytest.mark.filterwarnings("ignore::labkit.LabkitWarning")

SWEEP = ("sweep", THESIS / "fr4.toml", "--vary", "margin=0mm:3mm:4", "--mode=WL01", "--mode=WL10", "--json")


@pytest.fixture(scope="module")
def scheduler():
    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        yield cluster.scheduler_address


def test_a_sweep_is_the_same_here_in_processes_and_on_dask(cli, scheduler):
    here = nearly(cli(*SWEEP).json)
    assert cli(*SWEEP, "--workers", 2).json == here and cli(*SWEEP, "--scheduler", scheduler).json == here


def test_a_long_job_moves_to_processes_by_itself(monkeypatch):
    antenna = replace(FR4, tolerance=labkit.Tolerance(0.2, 0.1e-3))
    here = labkit.tolerance(antenna, 6e9, samples=20).frequency_hz
    clock, pools, real = iter(range(1000)), [], parallel.local_processes
    monkeypatch.setattr(parallel, "time", type("Slow", (), {"perf_counter": clock.__next__}))
    monkeypatch.setattr(parallel.os, "cpu_count", lambda: 2)
    monkeypatch.setattr(parallel, "local_processes", lambda workers: pools.append(workers) or real(workers))
    assert labkit.tolerance(antenna, 6e9, samples=20).frequency_hz == pytest.approx(here)
    assert pools == [2]


def test_batch_reports(cli, scheduler):
    traces = DATA / "fr4_inf.s1p", DATA / "fr4_d0.s1p"
    for out, more in (("here", []), ("there", ["--scheduler", scheduler])):
        assert cli("report", DATA / "demo_antenna.toml", *traces, "--out", out, "--figure=png", *more).status == 0
    assert 'href="002-fr4-d0/report.html"' in Path("there/index.html").read_text(encoding="utf-8")
    here, there = (json.loads(Path(out, "002-fr4-d0/report.json").read_text()) for out in ("here", "there"))
    assert here == nearly(there) and Path("there/001-fr4-inf/trace.png").read_bytes().startswith(b"\x89PNG")
