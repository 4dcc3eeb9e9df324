"""What may stand for a trace in Python, and saving one."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import labkit
from tests.support.antennas import INSET_A
from tests.support.layouts import DB, HZ, OHMS, S11, table
from tests.support.places import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::labkit.LabkitWarning")

TRACE = labkit.Trace.from_complex(HZ, S11)
SAMPLES = ROOT / "tests" / "samples"


def test_a_prediction_and_other_results_stand_for_their_trace():
    prediction = labkit.predict(INSET_A, "2.4 GHz", "2.6 GHz", 41)
    assert labkit.load_trace(prediction) is prediction.trace
    matched = labkit.match(INSET_A, prediction)
    assert labkit.dips(prediction).trace is labkit.dips(matched).trace is prediction.trace
    assert labkit.load_trace(labkit.save_trace(prediction, "p.s1p")).s11 == pytest.approx(prediction.s11)


def test_a_result_without_a_trace_says_so():
    with pytest.raises(labkit.InputError, match="without a trace"):
        labkit.load_trace(labkit.match(INSET_A, at=["2.48 GHz"]))


def test_a_frame_may_have_gaps_complex_ohms_and_a_column_called_trace():
    frame = pd.DataFrame({"trace": "a", "f (GHz)": HZ / 1e9, "Zin": OHMS})
    frame.loc[3, "Zin"] = np.nan
    with pytest.warns(labkit.LabkitWarning, match="left out"):
        assert labkit.load_trace(frame).s11_db == pytest.approx(np.delete(DB, 3))


def test_an_antenna_for_a_trace_and_a_trace_for_an_antenna(cli, write):
    antenna, trace = SAMPLES / "antenna-v1.toml", write("t.txt", table("f (Hz),dB", "{hz},{db}"))
    for arguments in (("dips", antenna), ("match", trace, antenna), ("match", SAMPLES / "run-v1", antenna)):
        outcome = cli(*arguments)
        assert (outcome.status, "swapped" in outcome.err) == (2, True)
    with pytest.raises(labkit.InputError, match=r"an antenna.*swapped"):
        labkit.dips(INSET_A)


@pytest.mark.parametrize("name", ["t.s1p", "t.csv"])
def test_saving_twice_is_harmless_and_nothing_else_is_replaced(name):
    before = labkit.save_trace(TRACE, name).read_bytes()
    assert labkit.save_trace(TRACE, name) == Path(name)
    other = replace(TRACE, s11_db=DB - 1e-3)
    with pytest.raises(labkit.InputError, match="overwrite=True"):
        labkit.save_trace(other, name)
    with pytest.raises(labkit.InputError, match="exists already"):
        labkit.save_trace(TRACE, name, overwrite=False)
    assert Path(name).read_bytes() == before
    assert labkit.load_trace(labkit.save_trace(other, name, overwrite=True)).s11_db == pytest.approx(DB - 1e-3)
