"""A trace against 75 ohm is the same antenna as one against 50."""

from dataclasses import replace

import pytest

import labkit
from analysis.trace import Trace


@pytest.fixture
def traces(cli):
    cli("init", "--examples")
    trace = labkit.load_trace("examples/traces/patch.s1p")
    ohms = 50 * (1 + trace.s11) / (1 - trace.s11)
    return trace, Trace.from_complex(trace.frequency_hz, (ohms - 75) / (ohms + 75), reference_ohm=75)


def test_match_renormalises(traces):
    with pytest.warns(labkit.LabkitWarning, match="renormalised"):
        result = labkit.match("antenna.toml", traces[1])
    assert result.trace.s11 == pytest.approx(traces[0].s11)
    assert [one.dip.s11_db for one in result] == pytest.approx([dip.s11_db for dip in labkit.dips(traces[0])])


def test_match_warns_without_phase(traces):
    with pytest.warns(labkit.LabkitWarning, match="against 75 ohm.*no phase"):
        result = labkit.match("antenna.toml", replace(traces[1], phase_deg=None))
    assert any("no phase" in warning for warning in result.warnings)
