"""What a trace says of itself survives being saved."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import skrf
from hypothesis import given, settings
from hypothesis import strategies as st

import labkit
from analysis.trace import Trace
from labkit.files.traces.formats import read_text
from labkit.files.traces.options import ReadOptions
from labkit.files.traces.save import touchstone_text, trace_csv

pytestmark = pytest.mark.filterwarnings("ignore::labkit.LabkitWarning")

HZ = np.linspace(2.2e9, 2.7e9, 51)
DETAILS = (("Correction", "raw, since the analyser's own correction is off"), ("Port extension", "77 ps (estimated)"))
MISLEADING = 'a.s1p states a reference of 75 ohm; "VSWR" (in MHz, dB10, 3° or 50%2C off # simulated'
TRACE = Trace.from_complex(
    HZ,
    1 - 0.6 / (1 + 40j * (HZ / 2.45e9 - 2.45e9 / HZ)),
    simulated=True,
    details=DETAILS,
    warnings=(MISLEADING,),
    uncertainty=np.linspace(0.01, 0.02, 51),
    delay_doubt_s=5e-11,
)


def assert_whole(trace):
    assert trace.s11 == pytest.approx(TRACE.s11) and trace.frequency_hz == pytest.approx(HZ)
    assert (trace.details[1:], trace.simulated, trace.reference_ohm) == (DETAILS, True, 50)
    assert trace.warnings[1:] == (f"{trace.source} was saved with a warning: {MISLEADING}",)
    assert "may not be calibrated" in trace.warnings[0]
    assert labkit.dips(trace)[0].resistance_ohm is None


def test_a_chain_of_conversions_loses_nothing_and_adds_nothing():
    trace = TRACE
    for name in ("a.csv", "b.s1p", "c.s1p", "d.csv"):
        assert_whole(trace := labkit.load_trace(labkit.save_trace(trace, name)))


def test_other_programs_read_the_files_and_pass_the_remarks_on():
    frame = pd.read_csv(labkit.save_trace(TRACE, "a.csv"))
    assert np.loadtxt("a.csv", delimiter=",", skiprows=1)[:, 1] == pytest.approx(TRACE.s11_db)
    assert np.genfromtxt("a.csv", delimiter=",", names=True)["s11_db"] == pytest.approx(TRACE.s11_db)
    frame[::-1].to_csv("b.csv", sep=";", decimal=",", index=False)
    frame.to_excel("c.xlsx", index=False)
    for source in ("a.csv", "b.csv", "c.xlsx", frame):
        assert_whole(trace := labkit.load_trace(source))
        assert trace.uncertainty == pytest.approx(TRACE.uncertainty)
    assert_whole(labkit.load_trace(skrf.Network(labkit.save_trace(TRACE, "a.s1p"))))


@settings(max_examples=40)
@given(st.text(st.characters(categories=("L", "N", "P", "S")), min_size=1), st.booleans())
def test_any_warning_comes_back_and_changes_no_number(text, has_phase):
    trace = Trace(HZ, TRACE.s11_db, TRACE.phase_deg if has_phase else None, warnings=(text,))
    for write in (trace_csv, touchstone_text):
        read = read_text(write(trace), "file", ReadOptions())
        assert read.warnings == (f"file was saved with a warning: {text}",)
        assert read.s11_db == pytest.approx(trace.s11_db) and (read.phase_deg is not None) == has_phase


def test_a_runs_own_csv_files_keep_its_state(cli):
    run = labkit.load_run(cli("measure", "--bench=sim-nanovna", "--port-extension=60ps", "--json").json["run"])
    alone, before = (labkit.load_trace(run.path / name) for name in ("trace.csv", "with-cable.csv"))
    assert set(alone.details[1:]) < set(run.trace.details) and len(alone.details) == 3
    assert before.details[1:] == alone.details[1:2]


def test_a_prediction_with_warnings_is_still_known_for_one():
    from labkit.cli.fullwave import _is_prediction

    labkit.save_trace(replace(TRACE, details=(), uncertainty=None, delay_doubt_s=0), "predicted.csv")
    labkit.save_trace(replace(TRACE, simulated=False), "measured.csv")
    assert _is_prediction(Path("predicted.csv")) and not _is_prediction(Path("measured.csv"))
