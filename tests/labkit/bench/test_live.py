import http.client
import queue
import re
import threading
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from selenium.webdriver import Keys
from selenium.webdriver.support.wait import WebDriverWait

import labkit
from analysis.variation import varied
from labkit.bench.live.state import shown
from tests.support.antennas import INSET_A
from tests.support.benches import QUICK, dip_at, served
from tests.support.browser import HOSTILE, eventually, find
from tests.support.peers import peer_for
from tests.support.places import DATA
from tests.support.solves import counted_solves

pytestmark = pytest.mark.filterwarnings("ignore::labkit.LabkitWarning")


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
        assert (
            re.match("Agrees|Explained", find(browser, "#verdict").text)
            and "mm off the length" in find(browser, "#cut").text
        )
        find(browser, "#pause").click()
        eventually(browser, "#count", "paused")
        drawn = find(browser, "polyline.model").get_attribute("points")
        find(browser, "#slider-length").send_keys(Keys.END)
        assert find(browser, "polyline.model").get_attribute("points") != drawn
        find(browser, "#pause").click()
        find(browser, "#freeze").click()
        simulator.place(dip_at(2.48e9))
        eventually(browser, "#headline", "above the target (+1.")
        assert browser.execute_script("return document.querySelectorAll('polyline.reference').length") == 1

        simulator.faults.inject("silence")
        eventually(browser, "#fault", "bench is lost")
        assert find(browser, "#live").get_attribute("class") == "stale"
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
            assert status("POST", "/pause", **headers) == 403
        assert status("POST", "/store", "[]", Origin=f"http://{own}") == 400
    assert not Path("runs").exists()


def test_the_cut_is_that_of_trim_and_later_sweeps_solve_nothing():
    def sweep(length):
        return labkit.predict(varied(INSET_A, {"patch.length": length}), 2e9, 3e9, 401).trace

    first, second, third = (sweep(length) for length in (29.7e-3, 29.6e-3, 28.6e-3))
    state = shown(first, INSET_A, 2.45e9).state
    with counted_solves() as solves:
        later = shown(second, INSET_A, 2.45e9).state
    assert not solves and state["cut_m"] - later["cut_m"] == pytest.approx(0.1e-3, abs=0.02e-3)
    assert state["cut_m"] == pytest.approx(labkit.trim(INSET_A, first, 2.45e9).patch_trim_m, abs=0.03e-3)
    assert "must grow" in shown(third, INSET_A, 2.39e9).state["cut"]


def test_no_cut_is_advised_for_another_antenna():
    state = shown(labkit.load_trace(DATA / "faults" / "c04.csv"), INSET_A, 5e9).state
    assert state["verdict"] == "mismatch" and state["cut_m"] is None and state["headline"].startswith("The nearest dip")


def test_a_raw_trace_is_said_on_the_terminal():
    told, done = [], threading.Event()

    def tell(message):
        told.append(message)
        if len(told) > 1:
            done.set()

    with peer_for("nanovna", Path("bench.toml")) as peer:
        peer.correction = False
        with labkit.open_bench("bench.toml") as bench:
            timer = threading.Timer(30, done.set)
            timer.start()
            labkit.watch(bench, tell=tell, until=done)
            timer.cancel()
    assert told[1].startswith("Correction: raw")
