import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.interpolate import CubicSpline

import labkit
from analysis.trace import Trace
from labkit.bench.cable import deembed
from tests.support.peers import peer_for
from tests.support.places import DATA

pytestmark = pytest.mark.filterwarnings("ignore::labkit.LabkitWarning")

HZ, FILE = np.linspace(1.5e9, 3.5e9, 801), Path("bench.toml")


def patch(hz, ohms=40.0, q=40.0, centre=2.45e9):
    """A parallel resonator, from its impedance."""
    impedance = ohms / (1 + 1j * q * (hz / centre - centre / hz))
    return (impedance - 50) / (impedance + 50)


def behind(gamma, delay_s, connector=0.0, hz=HZ, loss_db=0.0):
    """A line, with a lossless step that reflects `connector` at its near end."""
    seen = gamma * np.exp(-4j * np.pi * hz * delay_s) * 10 ** (-loss_db * np.sqrt(hz / 1e9) / 10)
    return Trace.from_complex(hz, (connector + seen) / (1 + connector * seen))


def ripple(trace, truth):
    return np.abs(trace.magnitude - np.abs(truth)).max()


def test_a_given_extension_gives_the_antennas_own_impedance():
    assert deembed(behind(patch(HZ), 1.2e-9), port_extension="1200 ps").s11 == pytest.approx(patch(HZ))


@settings(max_examples=12)
@given(st.floats(0, 15e-9), st.floats(20, 150), st.floats(15, 150), st.floats(2.1e9, 2.9e9))
def test_an_estimated_extension_does_too(delay_s, ohms, q, centre):
    noise = np.random.default_rng(0).normal(0, 0.003, (len(HZ), 2)) @ [1, 1j]
    found = deembed(behind(patch(HZ, ohms, q, centre) + noise, delay_s), port_extension="auto")
    assert np.abs(found.s11 - patch(HZ, ohms, q, centre)).max() < 0.06 and "estimated" in found.warnings[0]


def test_the_estimate_for_an_openems_trace_is_about_its_feed_line():
    """10 mm at an effective permittivity of 3.4 is 62 ps. The step into the patch adds a little."""
    whole = labkit.load_trace(DATA / "fr4_inf.s1p")
    kept = (whole.frequency_hz > 2e9) & (whole.frequency_hz < 9e9)
    found = deembed((whole.frequency_hz[kept], whole.s11[kept]), port_extension="auto")
    assert 55 < float(dict(found.details)["Port extension"].split()[0]) < 85


def test_an_estimate_that_may_be_a_quarter_wave_off_is_refused():
    hz = np.linspace(2.40e9, 2.50e9, 101)
    with pytest.raises(labkit.InputError, match="cannot be estimated"):
        deembed(behind(patch(hz), 5e-9, 0.08, hz), port_extension="auto")


@pytest.mark.parametrize("end", [1, -1])
def test_a_bare_cable_gives_delay_and_loss(end):
    bare = labkit.save_trace(behind(end, 4.8e-9, loss_db=0.5), "bare.s1p")
    found = deembed(behind(patch(HZ), 4.8e-9, loss_db=0.5), port_extension=str(bare))
    assert found.s11 == pytest.approx(patch(HZ), abs=1e-6)
    with pytest.raises(labkit.InputError, match="bare cable"):
        deembed(found, port_extension=found)


@pytest.mark.parametrize(("delay_s", "left"), [(12e-9, 0.015), (2e-9, 0.07)])
def test_a_gate_takes_out_ripple_up_to_the_bands_ends(delay_s, left):
    """A short cable's second echo falls within the antenna's own ringing, and stays."""
    rippled = behind(patch(HZ), delay_s, connector=0.06)
    found = deembed(rippled, gate="auto")
    truth = behind(patch(HZ), delay_s).s11
    assert np.abs(found.s11 - truth).max() < left < 0.11 < np.abs(rippled.s11 - truth).max()
    assert not any("widen" in warning for warning in found.warnings)


@pytest.mark.parametrize(("gate", "widens"), [("auto", False), ("150 ns", False), ("20 ns", True), ("15ns:40ns", True)])
def test_a_gate_says_when_it_widens_a_sharp_dip(gate, widens):
    sharp = behind(patch(HZ, q=300), 10e-9)
    found = deembed(sharp, gate=gate)
    assert any("widens the dip at 2.45" in warning for warning in found.warnings) == widens
    assert (ripple(found, sharp.s11) > 0.05) == widens


@pytest.mark.parametrize(
    ("trace", "how", "words"),
    [
        (Trace(HZ, -np.ones(801)), {"gate": "auto"}, "no phase"),
        (behind(0.5, 0, hz=np.geomspace(1e9, 3e9, 201)), {"gate": "auto"}, "evenly"),
        (behind(patch(HZ), 0), {"gate": "900 ns"}, "at most"),
        (behind(patch(HZ), 0), {"gate": "60ns:90ns"}, "keeps nothing"),
        (behind(patch(HZ), 0), {"gate": "9ns:2ns"}, "empty"),
        (behind(patch(HZ), 0), {"port_extension": "30 cm"}, "4.8 ns"),
        (behind(patch(HZ), 0), {"port_extension": 120}, "with a unit"),
    ],
)
def test_what_cannot_be_done_is_refused(trace, how, words):
    with pytest.raises(labkit.InputError, match=words):
        deembed(trace, **how)


def test_a_run_keeps_its_readings_and_the_bench_file_serves_every_command(cli, write):
    with peer_for("nanovna", FILE) as peer:
        peer.device = lambda hz: behind(patch(hz, centre=0.7e9), 3e-9, hz=hz).s11
        write(FILE, 'port_extension = "3 ns"\n' + FILE.read_text())
        run = labkit.load_run(cli("measure", "--bench", FILE, "--json").json["run"])
        assert cli("campaign", write("plan.toml", 'bench = "bench.toml"')).status == 0
        plain = labkit.load_run(cli("measure", "--bench", FILE, "--port-extension=off", "--json").json["run"])
        assert cli("measure", "--bench", FILE, "--gate=auto", "--zoom").status == 2
        assert "not applied" in cli("measure", "--bench", FILE, "--gate=auto", "--points=21").err
    hz = run.trace.frequency_hz
    for extended in (run, labkit.load_run(*Path("plan-campaign/runs").glob("*/*"))):
        assert extended.trace.s11 == pytest.approx(patch(hz, centre=0.7e9), abs=1e-6)
    assert (run.path / "raw.csv").read_text() == (plain.path / "raw.csv").read_text()
    assert labkit.load_trace(run.path / "with-cable.csv").s11 == pytest.approx(plain.trace.s11)


@pytest.mark.parametrize("band_ghz", [(4, 6), (3.5, 4.7), (7, 8.5), (2, 9)])
def test_a_gate_leaves_an_antenna_whose_wide_dips_fill_the_band_as_it_is(band_ghz):
    """Their ringing is stronger than the antenna's first echo, which the gate must not cut."""
    whole, hz = labkit.load_trace(DATA / "fr4_inf.s1p"), 1e9 * np.linspace(*band_ghz, 801)
    antenna = CubicSpline(whole.frequency_hz, whole.s11)(hz)
    for delay_s, connector in ((0, 0), (5e-9, 0.06)):
        found = deembed(behind(antenna, delay_s, connector, hz), gate="auto")
        assert np.abs(found.s11 - behind(antenna, delay_s, hz=hz).s11).max() < 0.01


def test_a_gate_says_when_it_opens_too_late_or_lets_the_port_in_again():
    whole, hz = labkit.load_trace(DATA / "fr4_inf.s1p"), np.linspace(7e9, 8.5e9, 151)
    trace = behind(CubicSpline(whole.frequency_hz, whole.s11)(hz), 10e-9, 0.06, hz)
    assert "cuts into" in deembed(trace, gate="21.4ns:35ns").warnings[0]
    assert "comes round again" in deembed(trace, gate="85ns").warnings[0]


@pytest.mark.parametrize(
    ("delay_s", "gate", "cure"), [(0, "auto", "no cable"), (0.4e-9, "auto", "wider band"), (8e-9, "0ns:60ns", "later")]
)
def test_a_gate_that_lets_the_port_in_gives_the_cure_that_would_work(delay_s, gate, cure):
    assert cure in deembed(behind(patch(HZ), delay_s), gate=gate).warnings[0]


def test_a_second_extension_says_that_it_adds_to_the_first():
    once = deembed(behind(patch(HZ), 1.2e-9), port_extension="1 ns")
    twice = deembed(once, port_extension="200 ps")
    assert twice.s11 == pytest.approx(patch(HZ))
    assert once.warnings == () and "already" in twice.warnings[0]


def test_an_impedance_that_the_estimate_leaves_in_doubt_is_not_given(cli):
    measured = cli("measure", "--bench=sim-nanovna", "--port-extension=auto", "--json").json
    stored = cli("dips", measured["run"], "--json").json
    for dip in (measured["dips"][0], stored["dips"][0]):
        assert (dip["resistance_ohm"], dip["reactance_ohm"]) == (None, None) and dip["impedance_doubt_ohm"] > 20
    table = cli("dips", measured["run"]).out
    assert "unknown" in table and "Give the delay" in table and " ohm" not in table


def test_a_small_doubt_stands_beside_the_impedance_and_a_given_delay_has_none():
    trace = behind(patch(HZ, ohms=110), 3e-9, connector=0.02)
    found = labkit.dips(deembed(trace, port_extension="auto"))
    assert 0 < found[0].impedance_doubt_ohm < 20 and re.search(r"j[\d.]+ ± [\d.]+ ohm", str(found))
    assert found[0].resistance_ohm == pytest.approx(110, abs=6)
    assert labkit.dips(deembed(trace, port_extension="3 ns"))[0].impedance_doubt_ohm is None
