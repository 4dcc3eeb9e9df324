"""The report and the live page, in real Chromium."""

import http.client
import os
import queue
import re
import shutil
import threading
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from selenium import webdriver
from selenium.webdriver.support.wait import WebDriverWait

import labkit
from tests.support.antennas import FR4, INSET_A
from tests.support.benches import QUICK, dip_at, served
from tests.support.places import DATA, unavailable

pytestmark = pytest.mark.filterwarnings("ignore::labkit.LabkitWarning")

HOSTILE = "</script><img src=x onerror=\"document.title='run'\">"
QUIET = (
    "--disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)


@pytest.fixture(scope="module")
def browser():
    binary, driver = shutil.which("chromium") or shutil.which("chromium-browser"), shutil.which("chromedriver")
    if not (binary and driver):
        unavailable("chromium and chromedriver are not on the PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = binary
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    for flag in [
        "--headless",
        "--window-size=1000,1000",
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
        *QUIET.split(),
        *["--no-sandbox"] * is_root,
    ]:
        options.add_argument(flag)
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as opened:
        yield opened


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    result = labkit.match(replace(FR4, name=HOSTILE), DATA / "fr4_inf.s1p")
    return labkit.write_report(result, tmp_path_factory.mktemp("report"), figures=["svg", "pdf", "png"])


def find(browser, selector):
    return browser.find_element("css selector", selector)


def eventually(browser, selector, words):
    WebDriverWait(browser, 30, 0.05).until(lambda _: words in find(browser, selector).text)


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


@contextmanager
def watched():
    told, done = queue.Queue(), threading.Event()
    with served(antenna=dip_at(2.40e9)) as (simulator, file), labkit.open_bench(file) as bench:
        options = {"antenna": replace(INSET_A, name=HOSTILE), "target": "2.45 GHz", "tell": told.put, "until": done}
        thread = threading.Thread(target=labkit.watch, args=(bench, bench.calibrate(**QUICK)), kwargs=options)
        thread.start()
        try:
            yield simulator, re.search(r"http\S+", told.get(timeout=30))[0]
        finally:
            done.set()
            thread.join(30)
        assert not thread.is_alive() and not simulator.sweeper.rf_on


def test_the_live_page(browser):
    with watched() as (simulator, url):
        browser.get(url)
        eventually(browser, "#headline", "below the target (-2.")
        assert find(browser, "#headline").text.startswith("WL01") and find(browser, "h1").text == HOSTILE
        find(browser, "#freeze").click()
        simulator.place(dip_at(2.48e9))
        eventually(browser, "#headline", "above the target (+1.")
        assert browser.execute_script("return document.querySelectorAll('polyline.reference').length") == 1

        simulator.faults.inject("silence")
        eventually(browser, "#fault", "bench is lost")
        find(browser, "#note").send_keys("after <b>one</b> cut")
        find(browser, "#store").click()
        simulator.faults.clear()
        eventually(browser, "#stored", "Stored runs")
        WebDriverWait(browser, 30, 0.05).until(lambda _: not find(browser, "#fault").is_displayed())
    eventually(browser, "#fault", "has stopped")
    browser.get("about:blank")
    (run,) = Path("runs").iterdir()
    assert labkit.load_run(run).manifest["note"] == "after <b>one</b> cut"


def test_other_pages_cannot_drive_the_bench():
    with watched() as (_, url):
        own = urlsplit(url).netloc

        def status(method, path, body=None, **headers):
            connection = http.client.HTTPConnection(own, timeout=10)
            connection.request(method, path, body, headers)
            with connection.getresponse() as reply:
                return reply.status

        assert status("GET", "/state") == 200
        assert (
            status("GET", "/state", Host="elsewhere.example")
            == status("GET", "/state", Origin="http://elsewhere.example")
            == 403
        )
        for headers in (
            {},
            {"Origin": "null"},
            {"Origin": "http://127.0.0.1:1"},
            {"Host": "elsewhere.example", "Origin": "http://elsewhere.example"},
        ):
            assert status("POST", "/store", '{"note": ""}', **headers) == 403
        assert status("POST", "/store", "[]", Origin=f"http://{own}") == 400
    assert not Path("runs").exists()
