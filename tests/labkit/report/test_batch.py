import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import labkit
from analysis.antenna import Antenna, Conductor, ProbeFeed, Rectangle, Substrate
from labkit.display.parallel import streamed
from labkit.report.lot import Board, BoardDip, Lot
from tests.support.antennas import FR4
from tests.support.places import DATA
from tests.support.solves import counted_solves

pytestmark = pytest.mark.filterwarnings("ignore::labkit.LabkitWarning")

ANTENNA, FAULTS = DATA / "faults" / "a.toml", DATA / "faults"


def scaled(name, factor):
    trace = labkit.load_trace(FAULTS / name)
    return replace(
        trace, s11_db=np.interp(trace.frequency_hz / factor, trace.frequency_hz, trace.s11_db), phase_deg=None
    )


def test_the_index_shows_the_spread_and_the_odd_boards(cli, write):
    factors = (0.997, 0.999, 1.0, 1.001, 1.003)
    files = [labkit.save_trace(scaled("a00.csv", factor), f"b{factor}.csv") for factor in factors]
    others = FAULTS / "a01.s1p", DATA / "ro3006_inf.s1p"
    outcome = cli("report", ANTENNA, *files, *others, "--band=2.43GHz:2.45GHz", "--min-return-loss=10dB")
    assert outcome.status == 4 and "2 FAILED" in outcome.out and outcome.err.count("Read as") <= 3
    lot = json.loads(Path("report/index.json").read_bytes())
    assert [bool(one["odd"]) for one in lot["traces"]] == [False] * 5 + [True] * 2
    low, other = lot["traces"][-2:]
    assert (low["verdict"], other["verdict"], other["permittivity"]) == ("explained", "mismatch", None)
    assert low["permittivity"] == pytest.approx(labkit.fit(ANTENNA, others[0]).permittivity, rel=1e-6)
    page_json = json.loads(Path("report", low["report"]).with_suffix(".json").read_bytes())
    assert page_json["matches"] == json.loads(json.dumps(labkit.match(ANTENNA, others[0]).rows()))
    table = pd.read_csv("report/index.csv").query("label == 'WL01'")
    assert lot["spreads"][0]["sigma"] == pytest.approx(table["measured_hz"].std()) and len(table) == 6
    assert lot["spreads"][0]["sigma_without_odd"] == pytest.approx(table["measured_hz"][:5].std())
    assert "Without the odd ones, the sigma is 0.22 % for WL01" in " ".join(outcome.out.split())
    page = Path("report/index.html").read_text(encoding="utf-8")
    assert page.count('class="odd"') == 2 and f"{table['measured_hz'].iloc[0] / 1e9:.4f} GHz" in page
    assert all(Path("report", one["report"]).is_file() for one in lot["traces"])


def test_more_boards_of_a_lot_solve_nothing(monkeypatch):
    monkeypatch.setattr("labkit.report.batch._MOST_SOLVED_AS_BUILT", 0)
    labkit.write_reports(ANTENNA, [scaled("a01.s1p", 1.0)], "first")
    with counted_solves() as solves:
        labkit.write_reports(ANTENNA, [scaled("a01.s1p", factor) for factor in (0.998, 1.002)], "more")
    assert solves == []
    (hasty,), exact = Path("first").glob("*/report.json"), labkit.match(ANTENNA, scaled("a01.s1p", 1.0))
    built = [one["as_built_hz"] for one in json.loads(hasty.read_bytes())["matches"]]
    assert built == pytest.approx([one["as_built_hz"] for one in exact.rows()], rel=0.003)


def test_a_file_that_cannot_be_read_loses_no_other_report(cli, write):
    outcome = cli("report", ANTENNA, write("empty.s1p", ""), FAULTS / "a00.csv")
    assert outcome.status == 2 and "empty.s1p is empty" in outcome.err
    assert Path("report/002-a00/report.html").is_file() and "empty.s1p" in Path("report/index.html").read_text("utf-8")


@pytest.mark.parametrize("count", [5, 20, 300])
def test_ordinary_scatter_is_seldom_odd(count):
    hz = 2.45e9 * np.random.default_rng(0).normal(1, 0.008, (1500 // count, count))
    lots = [[Board("", "", "", False, "agrees", (BoardDip("WL01", one, -20, None),)) for one in lot] for lot in hz]
    assert np.mean([bool(odd) for lot in lots for odd in Lot(FR4, Path(), tuple(lot)).oddities]) < 0.02


def test_a_stream_reads_only_a_little_ahead():
    taken = []
    with ThreadPoolExecutor(2) as pool:
        for done, outcome in enumerate(streamed(abs, (taken.append(n) or -n for n in range(200)), 200, pool)):
            assert outcome == done and len(taken) <= done + 40
    assert done == 199


def test_a_long_batch_misses_no_dip_that_neither_the_drawing_nor_the_board_has(monkeypatch):
    monkeypatch.setattr("labkit.report.batch._MOST_SOLVED_AS_BUILT", 0)
    board, metal = Substrate(4.4, 1.6e-3, loss_tangent=0.02), Conductor(5.8e7)
    drawn = Antenna(board, Rectangle(38e-3, 28.6e-3), ProbeFeed(0, -6.5e-3), conductor=metal)
    trace = labkit.predict(replace(drawn, patch=Rectangle(38e-3, 30.03e-3)), 2e9, 5e9, 801).trace
    labkit.write_reports(drawn, [trace], "lot")
    (page,) = Path("lot").glob("*/report.json")
    assert json.loads(page.read_bytes())["missing"] == list(labkit.match(drawn, trace).missing) == []
