import json
import runpy
import shutil
import sys
from pathlib import Path

import pandas as pd
import pytest

import labkit
from tests.support.benches import QUICK, WIRINGS, served
from tests.support.places import DATA, ROOT, SAMPLES
from tests.support.soak import killed_writers, soak

pytestmark = pytest.mark.filterwarnings("ignore::labkit.LabkitWarning")

PLAN = f"""
bench = "sim"
antenna = '{DATA / "demo_antenna.toml"}'
[sweep]
start = "3 GHz"
stop = "7 GHz"
points = 201
[[limit]]
mode = "wl01"
min_frequency = "5.3 GHz"
max_frequency = "5.5 GHz"
min_return_loss = "12 dB"
[[step]]
name = "=whole"
prompt = "Connect it."
playback = '{DATA / "fr4_inf.s1p"}'
[[step]]
name = "cut"
prompt = "Cut it."
set = {{ margin = "0 mm" }}
playback = '{DATA / "fr4_d0.s1p"}'
"""


@pytest.mark.parametrize("wiring", WIRINGS)
def test_the_doctors_thorough_walk(cli, wiring):
    with served(wiring) as (simulator, file):
        steps = {
            one["step"]: one["detail"]
            for one in cli("doctor", "--bench", file, "--thorough", "--record", "d.jsonl", "--json").json["steps"]
        }
    assert "40 dB at 0.1 GHz" in steps["Coupling"] and "808 bytes" in steps["Trace formats"]
    assert not simulator.sweeper.rf_on
    asked = {json.loads(line).get("to") for line in Path("d.jsonl").read_text().splitlines()} - {None}
    assert asked == {"GPIB0::16::INSTR", f"GPIB0::{17 if wiring == 'passthrough' else 19}::INSTR"}


@pytest.mark.parametrize(
    ("fault", "step", "words"),
    [
        ("wrong-address", "Instruments", "SYSTEM INTERFACE"),
        ("unplugged-a", "Detectors", "Detector A"),
        ("unlevelled", "Sweep", "unlevelled"),
    ],
)
def test_the_doctor_stops_at_the_first_broken_step(cli, fault, step, words):
    with served() as (simulator, file):
        simulator.faults.inject(fault)
        outcome = cli("doctor", "--bench", file)
    assert (outcome.status, outcome.out.splitlines()[-1].split()) == (3, [step, "FAILED"])
    assert words in outcome.err and not simulator.sweeper.rf_on


def test_a_back_end_that_does_not_load(cli):
    with served(top='backend = "@nothing"') as (_, file):
        assert "VISA back end  FAILED" in cli("doctor", "--bench", file).out


def test_each_check_can_pass_and_fail():
    with served() as (simulator, file), labkit.open_bench(file) as bench:
        calibration = bench.calibrate(**QUICK)
        assert all(
            labkit.check(bench, name, calibration).passed for name in ("drift", "mismatch", "directivity", "power")
        )
        assert not labkit.check(bench, "mismatch", calibration, swr=2).passed
        assert not labkit.check(bench, "power", bench.calibrate(start=0.05e9, stop=1e9, points=101, power=-8)).passed
        simulator.faults.inject("drift", 6)
        bench.measure(calibration, averages=8)
        assert labkit.check(bench, "drift", calibration).value == pytest.approx(0.3, abs=0.05)
    with served(top='[coupler]\ndirectivity = "60 dB"') as (_, file), labkit.open_bench(file) as bench:
        assert not labkit.check(bench, "directivity", calibration).passed


def test_the_ready_procedures(monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["", "sim", "2GHz", "3GHz"])
    runpy.run_path(ROOT / "scripts" / "calibrate_open_short.py")
    monkeypatch.setattr(sys, "argv", ["", "sim"])
    for name in ("drift", "directivity", "power"):
        with pytest.raises(SystemExit, match="0"):
            runpy.run_path(ROOT / "scripts" / f"check_{name}.py")
    assert capsys.readouterr().out.count("PASS") == 3


def test_a_campaign_resumes_and_judges(cli, write):
    def operator(request):
        if request == "Cut it.":
            raise KeyboardInterrupt

    plan = write("plan.toml", PLAN)
    with pytest.raises(KeyboardInterrupt):
        labkit.campaign(plan, prompt=operator)
    (first,) = Path("plan-campaign/runs").glob("*/*")
    outcome = cli("campaign", plan)
    assert outcome.status == 4 and "is above 5.5000 GHz" in outcome.out
    table = pd.read_csv("plan-campaign/summary.csv").query("label == 'WL01'")
    assert (list(table["verdict"]), list(table["step"]), table["run"].iloc[0]) == (
        ["pass", "fail"],
        ["'=whole", "cut"],
        str(first),
    )
    assert list(table["measured_hz"]) == pytest.approx([5.375e9, 5.77e9], rel=0.01)

    assert cli("campaign", write("plan.toml", PLAN.replace("5.5 GHz", "6 GHz"))).status == 0
    assert len(list(Path("plan-campaign/runs").glob("*/*"))) == 2
    assert "other steps" in cli("campaign", write("plan.toml", PLAN.replace("0 mm", "1 mm"))).err


def test_unattended_rounds_wait_for_their_interval(write, monkeypatch):
    waits = []
    monkeypatch.setattr(
        "labkit.campaigns.run.time", type("Clock", (), {"sleep": waits.append, "time": __import__("time").time})
    )
    text = 'bench = "sim"\nrepeat = 3\ninterval = "10 min"\n[sweep]\npoints = 201\n[[limit]]\nmin_bandwidth = "1 GHz"\n'
    summary = labkit.campaign(write("p.toml", text))
    assert waits == pytest.approx([600, 600], abs=30)
    assert [entry.verdict for entry in summary.entries] == ["fail"] * 3


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"wl01"', '"TM11"', "no mode 'TM11'"),
        ('"0 mm"', "0", "step 2: 0.0 has no unit"),
        ('name = "cut"', 'nam = "cut"', "step 2.nam"),
        ("[[limit]]", "[limit]", "double brackets"),
    ],
)
def test_a_wrong_plan(cli, write, old, new, words):
    outcome = cli("campaign", write("plan.toml", PLAN.replace(old, new)))
    assert outcome.status == 2 and "plan.toml" in outcome.err and words in outcome.err


def test_a_short_soak(tmp_path):
    tally = soak(30, tmp_path)
    assert tally["right"] + tally["refused"] == 30 and tally["right"] >= 20


def test_kills_during_writes(tmp_path):
    assert killed_writers(3, tmp_path)["whole"] >= 3


def test_a_campaign_of_format_version_1_goes_on():
    shutil.copytree(SAMPLES / "campaign-v1", "old")
    plan = Path("old/plan.toml")
    plan.write_text("repeat = 2\n" + plan.read_text())
    table = labkit.campaign(plan, "old/stored").to_frame()
    assert set(table["number"]) == {1, 2} and set(table["verdict"]) == {"pass"}
    assert table["time"][0] == "2026-12-21T17:46:32+00:00"
