import re
from dataclasses import replace

import pytest
from selenium import webdriver

import labkit
from tests.support.antennas import FR4
from tests.support.browser import HOSTILE, find
from tests.support.places import DATA

pytestmark = pytest.mark.filterwarnings("ignore::labkit.LabkitWarning")


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    result = labkit.match(replace(FR4, name=HOSTILE), DATA / "fr4_inf.s1p")
    return labkit.write_report(result, tmp_path_factory.mktemp("report"), figures=["svg", "pdf", "png"])


def test_no_table_is_cut_off_on_paper(browser, report):
    browser.get(report.as_uri())
    browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": "print"})
    try:
        spills = browser.execute_script(
            "document.body.style.width = '17cm';"
            "return [...document.querySelectorAll('table')].map((t) => t.offsetWidth - document.body.offsetWidth)"
        )
    finally:
        browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": ""})
    assert len(spills) > 3 and max(spills) <= 0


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
