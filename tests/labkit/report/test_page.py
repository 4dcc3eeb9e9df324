import json
import re
from dataclasses import replace
from html import unescape
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from selenium import webdriver
from selenium.webdriver import Keys

import labkit
from analysis.antenna import Outline, ProbeFeed, Via
from analysis.variation import varied
from labkit.report.drawing import plan_view
from labkit.report.smith import cable_delay
from tests.support.antennas import FR4
from tests.support.browser import HOSTILE, find
from tests.support.outlines import minima
from tests.support.places import DATA, SAMPLES

FAULTS = DATA / "faults"
pytestmark = pytest.mark.filterwarnings("ignore::labkit.LabkitWarning")


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    result = labkit.match(replace(FR4, name=HOSTILE), DATA / "fr4_inf.s1p")
    return labkit.write_report(result, tmp_path_factory.mktemp("report"), figures=["svg", "pdf", "png"])


@pytest.fixture(scope="module")
def explained(tmp_path_factory):
    result = labkit.match(FAULTS / "a.toml", FAULTS / "a01.s1p", band="2.4GHz:2.4835GHz", min_return_loss="10 dB")
    return labkit.write_report(result, tmp_path_factory.mktemp("explained"))


def text_of(page):
    return unescape(re.sub(r"<script.*?</script>|<[^>]*>", " ", Path(page).read_text(encoding="utf-8"), flags=re.S))


def test_terminal_page_and_json_say_the_same(cli):
    outcome = cli("report", FAULTS / "a.toml", FAULTS / "a01.s1p", "--band=2.4GHz:2.4835GHz", "--min-return-loss=10dB")
    document, page = json.loads(Path("report/report.json").read_bytes()), text_of("report/report.html")
    assert outcome.status == 4 and document["verdict"] == "explained" and not document["band"]["passed"]
    assert outcome.out.startswith(document["summary"][0])
    assert all(sentence in outcome.out and sentence in page for sentence in document["summary"])
    efficiencies = [f"{100 * mode['efficiency']:.0f}" for mode in document["modes"] if mode["expected_hz"]]
    assert re.findall(r"Efficiency (\d+) %", page) == efficiencies
    assert labkit.load_antenna("report/as-built.toml").substrate.permittivity == pytest.approx(4.048, rel=0.025)
    styles = {line.get("class") for line in ElementTree.parse("report/trace.svg").iterfind(".//{*}polyline")}
    assert styles == {"trace", "model", "built"}

    # The as-built file agrees with its own trace, and a report on it into the same folder leaves it alone.
    assert cli("report", "report/as-built.toml", FAULTS / "a01.s1p", "--json").json["verdict"] == "agrees"
    assert Path("report/as-built.toml").is_file()


def test_a_mismatch_claims_nothing(cli):
    Path("report").mkdir()
    Path("report/report.json").write_text('{"files": ["as-built.toml"]}')
    labkit.save_antenna(FR4, "report/as-built.toml")
    assert cli("report", FAULTS / "a.toml", DATA / "ro3006_inf.s1p", "--json").json["verdict"] == "mismatch"
    page = text_of("report/report.html")
    assert "Mismatch" in page and "Confidence" not in page and "permittivity is" not in page
    assert not Path("report/as-built.toml").exists()


def test_a_run_is_reported_with_its_own_antenna(cli):
    run = SAMPLES / "run-v1"
    assert cli("report", run, "--json").json["antenna"] == labkit.load_run(run).antenna.name
    assert "Give the antenna file first" in cli("report", run, DATA / "fr4_inf.s1p").err


def test_typed_frequencies_get_a_page():
    assert "typed in" in text_of(labkit.write_report(labkit.match(FR4, at=["4.1 GHz", "5.38 GHz"]), "out"))


@pytest.mark.parametrize("correction", ["raw, since it is off", "extrapolated beyond it", "the analyser's own"])
def test_a_doubtful_correction_is_said_under_the_verdict(correction):
    trace = replace(labkit.load_trace(DATA / "fr4_inf.s1p"), details=(("Correction", correction),))
    page = labkit.write_report(labkit.match(FR4, trace), "out").read_text(encoding="utf-8")
    assert ('id="correction"' in page) == ("own" not in correction)


@pytest.mark.parametrize("band", [(1e9, 9e9), (5.2e9, 5.6e9)])
def test_the_smith_chart_finds_the_cable(band):
    model = labkit.load_trace(DATA / "fr4_inf.s1p")
    hz = np.linspace(*band, 801)
    gamma = 0.9 * np.interp(hz, model.frequency_hz, model.s11)
    assert cable_delay(hz, gamma * np.exp(-4j * np.pi * hz * 2.345e-9), model) == pytest.approx(2.345e-9, abs=1e-12)
    assert cable_delay(hz, gamma, model) is None
    assert cable_delay(hz, np.exp(2j * np.pi * np.random.default_rng(0).random(801)), model) is None


def test_an_outline_is_drawn_with_its_holes_and_vias():
    def box(x, y):
        return ((-x, -y), (x, -y), (x, y), (-x, y))

    patch, vias = Outline((box(10e-3, 7e-3),), (box(3e-3, 1e-3),)), (Via(8e-3, 5e-3, 1e-3),)
    antenna = replace(FR4, patch=patch, feed=ProbeFeed(0, -4e-3, 1e-3), vias=vias)
    drawing = ElementTree.fromstring(plan_view(antenna)["svg"])
    rings = drawing.find("path[@class='copper']").get("d").strip("MZ").split("ZM")
    whole, hole = (np.ptp(np.array([pair.split(",") for pair in ring.split()], float), axis=0) for ring in rings)
    assert hole / whole == pytest.approx([0.3, 1 / 7], abs=0.005)
    assert [pin.get("class") for pin in drawing.iter("circle")] == ["via", "feed"]


COVERED = """
const chart = document.querySelector(arguments[0]), tags = [...chart.querySelectorAll(".tag")], points = [];
for (const line of chart.querySelectorAll("polyline")) {
  [...line.points].forEach((to, i, all) => {
    const from = all[i - 1] ?? to, steps = Math.ceil(Math.hypot(to.x - from.x, to.y - from.y) / 2) || 1;
    for (let k = 1; k <= steps; k++) points.push(["x", "y"].map((c) => from[c] + ((to[c] - from[c]) * k) / steps));
  });
}
const covers = ({ x, y, width, height }) => points.some(([u, v]) => x < u && u < x + width && y < v && v < y + height);
return [tags.length, tags.filter((tag) => covers(tag.getBBox())).map((tag) => tag.textContent)];
"""


# The model's curve in Hz and dB, read off the screen by the axes' own figures.
DRAWN = """
const scale = (texts, axis, offset) => {
  const ends = [texts[0], texts[texts.length - 1]];
  const [[a, p], [b, q]] = ends.map((t) => [+t.textContent, t.getAttribute(axis) - offset]);
  return (pixel) => a + ((b - a) * (pixel - p)) / (q - p);
};
const all = (selector) => document.querySelectorAll(`.plot ${selector}`);
const [ghz, db] = [scale(all(".tick"), "x", 0), scale(all(".end"), "y", 4)];
return [...all("polyline.model")[0].points].map(({ x, y }) => [1e9 * ghz(x), db(y)]);
"""


def test_no_label_hides_a_curve(browser, explained):
    browser.get(explained.as_uri())
    browser.execute_script("document.getElementById('still-plot').className = ''")
    assert browser.execute_script(COVERED, "#live-plot") == browser.execute_script(COVERED, "#still-plot") == [8, []]


@pytest.mark.parametrize("page", ["report", "explained"])
def test_no_table_is_cut_off_on_paper(browser, page, request):
    browser.get(request.getfixturevalue(page).as_uri())
    browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": "print"})
    try:
        spills = browser.execute_script(
            "document.body.style.width = '17cm';"
            "return [...document.querySelectorAll('table')].map((t) => t.offsetWidth - document.body.offsetWidth)"
        )
    finally:
        browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": ""})
    assert len(spills) > 3 and max(spills) <= 0


@pytest.mark.parametrize(
    "ends", [("min", "max", "min", "max"), ("max", "min", "max", "min"), ("min", "value", "max", "max")]
)
def test_the_sliders_follow_a_fresh_solution(browser, explained, ends):
    browser.get(explained.as_uri())
    before, keys = find(browser, ".plot polyline.model").get_attribute("points"), {}
    for slider, end in zip(browser.find_elements("css selector", "#sliders input"), ends, strict=True):
        slider.send_keys({"min": Keys.HOME, "max": Keys.END, "value": Keys.LEFT}[end])
        keys[slider.get_attribute("name")] = float(slider.get_property("value"))
    sizes = {f"patch.{side}": keys.pop(side) / 1e3 for side in ("width", "length")}
    antenna = varied(labkit.load_antenna(FAULTS / "a.toml"), sizes | {f"substrate.{key}": keys[key] for key in keys})
    hz, db = np.array(browser.execute_script(DRAWN)).T
    lowest = np.flatnonzero((db[1:-1] < db[:-2]) & (db[1:-1] <= db[2:])) + 1
    solved = labkit.predict(antenna, 1.5e9, 5.5e9, 4001)
    fresh = [dip for dip in labkit.dips(solved) if dip.depth_db > 3]
    assert len(fresh) >= 3
    for dip in fresh:
        nearest = lowest[np.argmin(np.abs(hz[lowest] - dip.frequency_hz))]
        assert hz[nearest] == pytest.approx(dip.frequency_hz, rel=0.003)
        assert 10 ** (db[nearest] / 20) == pytest.approx(10 ** (dip.s11_db / 20), abs=0.06)
    told = 1e9 * np.array(re.findall(r"([\d.]+) GHz", find(browser, "#sliders-dips").text), float)
    assert len(told) >= 3
    assert np.abs(minima(solved.frequency_hz, solved.s11)[:, None] / told - 1).min(axis=0).max() < 0.003
    find(browser, "#sliders-reset").click()
    assert find(browser, ".plot polyline.model").get_attribute("points") == before
    find(browser, "#sliders-built").click()
    assert float(find(browser, "#slider-permittivity").get_property("value")) == pytest.approx(4.048, rel=0.025)
    assert browser.get_log("browser") == []


def test_the_report_zooms_reads_and_shows_a_dips_mode(browser, report):
    browser.get(report.as_uri())
    assert find(browser, "h1").text == HOSTILE and browser.title != "run"
    assert not find(browser, "#still-plot").is_displayed()
    dip = find(browser, '.dip[data-index="1"] .reach')
    webdriver.ActionChains(browser).move_to_element(dip).click().perform()
    ghz, db = map(float, re.match(r"([\d.]+) GHz: simulated (\S+) dB", find(browser, ".readout").text).groups())
    assert (ghz, db) == (pytest.approx(5.375, abs=0.02), pytest.approx(-17.4, abs=0.6))
    assert "WL01" in find(browser, "#chosen").text and "linear, along L" in find(browser, "#chosen").text
    assert find(browser, "tr.chosen").text.startswith("WL01")

    def dips_shown():
        return len(browser.find_elements("css selector", ".plot .dip"))

    webdriver.ActionChains(browser).move_to_element_with_offset(dip, -50, -90).click_and_hold().move_by_offset(
        100, 0
    ).release().perform()
    assert dips_shown() == 1
    find(browser, ".plotbar button").click()
    assert dips_shown() == 4
    assert browser.get_log("browser") == []


@pytest.mark.parametrize(
    ("command", "on", "off"),
    [
        ("setScriptExecutionDisabled", {"value": True}, {"value": False}),
        ("setEmulatedMedia", {"media": "print"}, {"media": ""}),
    ],
)
def test_the_report_reads_without_javascript_and_on_paper(browser, report, command, on, off):
    browser.execute_cdp_cmd(f"Emulation.{command}", on)
    try:
        browser.get(report.as_uri())
        assert find(browser, "#still-plot svg").size["width"] > 600 and not any(
            plot.is_displayed() for plot in browser.find_elements("css selector", ".plot")
        )
    finally:
        browser.execute_cdp_cmd(f"Emulation.{command}", off)


def test_the_report_stays_small_with_its_exports_beside_it(report):
    assert {"matches.csv", "matches.tex", "trace.svg", "trace.pdf", "trace.png"} < {
        file.name for file in report.parent.iterdir()
    }
    long = labkit.predict(FR4, 1e9, 10e9, 300_000).trace
    assert labkit.write_report(labkit.match(FR4, long), "long").stat().st_size < 1e6
