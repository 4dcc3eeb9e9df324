import csv
import json
import os
import re
import shlex
import socket
import subprocess
import sys
from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path

import pytest

import labkit
from labkit.display.canvas import figure_bytes
from labkit.files.output import csv_text
from tests.support.antennas import FR4
from tests.support.places import DATA, ROOT, THESIS

HOSTILE = "<script>alert(1)</script> [bold]$\\frac{$ \x1b[31m=1+1"


def python(*arguments):
    return subprocess.run(
        [sys.executable, *arguments],
        capture_output=True,
        text=True,
        env=os.environ | {"PYTHONPATH": str(ROOT)},
    )


def test_the_demo(cli):
    outcome = cli("demo", "--out", "demo")
    assert outcome.status == 0 and "SIMULATED" in outcome.out
    report = json.loads(Path("demo/report.json").read_text())
    # The minima of the openEMS trace, which the coupler's ripple may move a little.
    expected = {"WL20": 4.100e9, "WL01": 5.375e9, "WL21": 7.030e9, "WL40": 7.895e9}
    assert {match["label"]: match["measured_hz"] for match in report["matches"]} == pytest.approx(expected, rel=0.01)
    assert report["simulated"] and "SIMULATED" in Path("demo/report.html").read_text(encoding="utf-8")
    with Path("demo/matches.csv").open() as file:
        assert [row["label"] for row in csv.DictReader(file)] == list(expected)


def test_the_json_contract(cli):
    antenna = THESIS / "fr4.toml"
    mode = cli("modes", antenna, "--start", "3GHz", "--stop", "4GHz", "--json").json["modes"][0]
    assert {"label": "WL20", "m": 2, "n": 0, "excited": True, "degenerate_with": []}.items() <= mode.items()
    match = cli("match", antenna, "--at", "5.28GHz", "--at", "3865 MHz", "--json").json["matches"][0]
    assert (match["measured_hz"], match["predicted_hz"]) == pytest.approx((3.865e9, mode["frequency_hz"]))
    assert match["error_percent"] == pytest.approx(100 * (mode["frequency_hz"] - 3.865e9) / 3.865e9)


@pytest.mark.parametrize("name", ["fr4", "ro3006", "tmm10i"])
def test_the_examples_give_their_published_labels(cli, monkeypatch, name):
    monkeypatch.chdir(THESIS)
    text = Path(f"{name}.toml").read_text()
    matches = cli(*shlex.split(re.search("labkit (.*)", text)[1]), "--json").json["matches"]
    assert ["none" if match["tentative"] else match["label"] for match in matches] == re.search("labels: (.*)", text)[
        1
    ].split()


def test_init_gives_files_that_work_and_keeps_what_is_there(cli):
    assert cli("init").status == 0
    assert cli("modes", "antenna.toml", "--stop", "3GHz", "--model", "cavity", "--json").json["modes"][1][
        "frequency_hz"
    ] == pytest.approx(2.45e9, rel=0.02)
    Path("antenna.toml").write_text("mine")
    assert (cli("init").status, Path("antenna.toml").read_text()) == (0, "mine")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["modes", "nowhere.toml", "--stop", "3GHz"], "nowhere.toml: no such file"),
        (["modes", THESIS / "fr4.toml", "--stop", "3"], "no unit"),
        (["modes", THESIS / "fr4.toml", "--stop", "3GHz", "--start", "4GHz"], "is empty"),
        (["match", THESIS / "fr4.toml"], "either a trace"),
        (["dips", "."], "no stored run"),
        (["dips", THESIS / "fr4.toml"], "fr4.toml holds no rows"),
        (["report", THESIS / "fr4.toml", "--at", "4GHz", "--out", THESIS / "fr4.toml"], "cannot be written"),
    ],
)
def test_bad_input_is_exit_2(cli, arguments, words):
    outcome = cli(*arguments)
    assert (outcome.status, outcome.out) == (2, "") and words in outcome.err


def test_a_busy_port(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "--port" in cli("simulate", "--port", taken.getsockname()[1]).err


def test_a_report_stands_alone_and_names_stay_text():
    trace = replace(labkit.load_trace(DATA / "fr4_inf.s1p"), source=HOSTILE)
    result = labkit.match(replace(FR4, name=HOSTILE), trace)
    page = labkit.write_report(result, "out").read_text(encoding="utf-8")
    links, parser = [], HTMLParser()
    parser.handle_starttag = lambda _tag, attributes: links.extend(
        value for name, value in attributes if name.endswith(("src", "href"))
    )
    parser.feed(page)
    assert links and all(link.startswith(("#", "data:")) for link in links)
    assert "<script>alert" not in page + result._repr_html_() and "\x1b" not in str(result)
    assert page.index("dips are named") < page.index("<svg") < page.index("<table")
    assert b"frac{" in figure_bytes(result.dips.plot(), "svg")
    assert csv_text(["a", "b"], [{"a": "=1+1", "b": -1.5}]) == "a,b\n'=1+1,-1.5\n"


def test_a_report_without_dips_or_without_a_trace(cli, write):
    flat = write("dips.csv", "f (GHz),dB\n" + "".join(f"{1 + n / 100},-0.5\n" for n in range(50)))
    assert cli("report", THESIS / "fr4.toml", flat, "--out", "a").status == 0
    assert "no dips" in Path("a/report.html").read_text(encoding="utf-8")
    assert cli("report", THESIS / "epsilam_disc.toml", "--at", "3.6GHz", "--out", "a").status == 0
    assert not Path("a/dips.csv").exists()
    assert "its own trace" in cli("report", THESIS / "fr4.toml", flat, "--out", ".").err


def test_help_loads_no_heavy_library():
    loaded = python("-X", "importtime", "-m", "labkit", "--help").stderr
    assert "click" in loaded and not re.search(r"\| +(numpy|scipy|pandas|matplotlib|pyvisa)\b", loaded)


def test_a_shadowing_file_is_named(write):
    write("analysis.py", "import labkit\n")
    assert re.search(r"analysis\.py shadows.*rename", python("analysis.py").stderr)


def test_every_export_loads():
    assert all(getattr(labkit, name).__name__ == name for name in labkit.__all__)
