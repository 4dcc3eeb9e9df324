import shutil
from pathlib import Path

import pandas as pd
import pytest

import labkit
import labkit.identify.match
from labkit.bench.campaigns.plan import load_plan
from tests.support.places import DATA, SAMPLES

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


def test_the_verdict_leads_and_can_be_a_limit(cli, write, monkeypatch):
    judged, real = [], labkit.identify.match.judge
    monkeypatch.setattr("labkit.identify.match.judge", lambda *given, **more: judged.append(1) or real(*given, **more))
    faults = DATA / "faults"
    text = f"bench = 'sim'\nantenna = '{faults / 'a.toml'}'\n[sweep]\nstart = '2 GHz'\nstop = '5.4 GHz'\npoints = 401\n"
    for file in (faults / "a00.csv", faults / "a01.s1p", DATA / "ro3006_inf.s1p"):
        text += f"[[step]]\nname = '{file.stem}'\nplayback = '{file}'\n"
    outcome = cli("campaign", write("p.toml", text + "[[limit]]\nverdict = 'agrees'"))
    assert outcome.status == 4 and outcome.out.startswith("Verdicts: 1 agrees, 1 explained and 1 mismatch.")
    assert len(judged) == 3
    table = pd.read_csv("p-campaign/summary.csv").drop_duplicates("number")
    assert list(table["verdict"]) == ["pass", "fail", "fail"]
    assert list(table["match_verdict"]) == ["agrees", "explained", "mismatch"]
    summary = labkit.campaign(write("p.toml", text + "[[limit]]\nverdict = 'explained'"))
    assert [entry.verdict for entry in summary.entries] == ["pass", "pass", "fail"]
    assert all(row["label"].startswith(("dip", "near")) for row in summary.comparison.rows() if row["number"] == 3)
    assert "Not seen in ro3006_inf: WL01" in str(summary.comparison)


def test_unattended_rounds_wait_for_their_interval(write, monkeypatch):
    waits = []
    monkeypatch.setattr(
        "labkit.bench.campaigns.run.time", type("Clock", (), {"sleep": waits.append, "time": __import__("time").time})
    )
    text = 'bench = "sim"\nrepeat = 3\ninterval = "10 min"\n[sweep]\npoints = 201\n[[limit]]\nmin_bandwidth = "1 GHz"\n'
    summary = labkit.campaign(write("p.toml", text))
    assert waits == pytest.approx([600, 600], abs=30)
    assert [entry.verdict for entry in summary.entries] == ["fail"] * 3


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"wl01"', '"TE11"', "no mode 'TE11'"),
        ('"0 mm"', "0", "step 2: 0.0 has no unit"),
        ('name = "cut"', 'nam = "cut"', "step 2.nam"),
        ('mode = "wl01"', 'verdict = "good"', "limit.verdict"),
        ("[[limit]]", "[limit]", "double brackets"),
    ],
)
def test_a_wrong_plan(cli, write, old, new, words):
    outcome = cli("campaign", write("plan.toml", PLAN.replace(old, new)))
    assert outcome.status == 2 and "plan.toml" in outcome.err and words in outcome.err


def test_a_campaign_of_format_version_1_goes_on():
    shutil.copytree(SAMPLES / "campaign-v1", "old")
    plan = Path("old/plan.toml")
    plan.write_text("repeat = 2\n" + plan.read_text())
    table = labkit.campaign(plan, "old/stored").to_frame()
    assert set(table["number"]) == {1, 2} and set(table["verdict"]) == {"pass"}
    assert table["time"][0] == "2026-12-21T17:46:32+00:00"


@pytest.mark.parametrize(
    ("written", "bench"),
    [("com3", "COM3"), ("/dev/ttyACM0", "/dev/ttyACM0"), ("Sim", "sim"), ("bench.toml", Path("lab/bench.toml"))],
)
def test_a_plan_names_its_bench_and_calibration_as_the_options_do(written, bench):
    Path("lab").mkdir()
    Path("lab/plan.toml").write_text(f'bench = "{written}"\ncalibration = "own"')
    plan = load_plan("lab/plan.toml")
    assert (plan.bench, plan.calibration) == (bench, Path("own"))


def test_a_plan_runs_on_the_simulated_nanovna(write):
    labkit.campaign(write("plan.toml", 'bench = "sim-nanovna"'))
    (run,) = Path("plan-campaign/runs").glob("*/*")
    assert labkit.load_run(run).trace.phase_deg is not None
