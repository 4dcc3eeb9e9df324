from pathlib import Path

import numpy as np
import pytest
import skrf
from hypothesis import given
from hypothesis import strategies as st
from skrf.media import DefinedGammaZ0

import labkit
from analysis.calibration import Coupler, Standards
from labkit.bench.calibrations import load_calibration
from labkit.files.kit_file import load_kit
from tests.support.benches import QUICK
from tests.support.peers import ANTENNA, operator, peer_for
from tests.support.places import SAMPLES

pytestmark = pytest.mark.filterwarnings("ignore::labkit.LabkitWarning")

FILE, KIT = Path("bench.toml"), SAMPLES / "kit-v1.toml"


def network(hz, values):
    return skrf.Network(frequency=skrf.Frequency.from_f(hz, unit="Hz"), s=np.asarray(values, complex), z0=50)


def by_scikit_rf(hz):
    """The sample kit, as lines and lumped parts."""
    frequency, omega = skrf.Frequency.from_f(hz, unit="Hz"), 2 * np.pi * hz
    plain = DefinedGammaZ0(frequency, z0=50)

    def offset(delay, loss):
        attenuation = loss * delay / 100 * np.sqrt(hz / 1e9)
        ohms = 50 + (1 - 1j) * loss / (2 * omega) * np.sqrt(hz / 1e9)
        gamma = attenuation + 1j * (omega * delay + attenuation)
        return DefinedGammaZ0(frequency, z0_port=50, z0=ohms, gamma=gamma).line(1, "m")

    farads = 49.43e-15 - 310.13e-27 * hz + 23.17e-36 * hz**2 - 0.16e-45 * hz**3
    return {
        "open": offset(29.243e-12, 2.2e9) ** plain.shunt_capacitor(farads) ** plain.open(),
        "short": offset(9.529e-3 / 299792458, 2.36e9) ** plain.inductor(2.077e-12 - 108.5e-24 * hz) ** plain.short(),
        "load": plain.resistor(50.4) ** plain.inductor(30e-12) ** plain.short(),
    }


@given(st.integers(0, 1000))
def test_a_kit_against_scikit_rfs_one_port_calibration(seed):
    rng, hz = np.random.default_rng(seed), np.linspace(0.1e9, 9e9, 21)
    ideals = by_scikit_rf(hz)

    def noisy(values):
        return 0.7j * values + 0.05 * (rng.normal(size=21) + 1j * rng.normal(size=21))

    readings, antenna = {name: noisy(ideal.s[:, 0, 0]) for name, ideal in ideals.items()}, noisy(0.4)
    theirs = skrf.calibration.OnePort([network(hz, values) for values in readings.values()], list(ideals.values()))
    ours = Standards(hz, readings, load_kit(KIT).reflections(hz))
    assert np.abs(ours.correct(hz, antenna) - theirs.apply_cal(network(hz, antenna)).s[:, 0, 0]).max() < 1e-9
    assert ours.faults(Coupler()) == []


@pytest.mark.parametrize("form", ["model", "files"])
def test_real_standards_give_the_true_phase_only_with_their_kit(form, write):
    real = {name: lambda hz, name=name: by_scikit_rf(hz)[name].s[:, 0, 0] for name in ("open", "short", "load")}
    kit = KIT
    if form == "files":
        Path("kit").mkdir()
        for name, standard in by_scikit_rf(np.linspace(0.1e9, 3e9, 59)).items():
            standard.renormalize(75)
            standard.write_touchstone(f"kit/{name}.s1p")
        kit = write("kit/kit.toml", "".join(f'[{name}]\nfile = "{name}.s1p"\n' for name in real))
    with peer_for("ena", FILE) as peer, labkit.open_bench(FILE) as bench:
        made = [bench.calibrate(prompt=operator(peer, standards=real), kit=one) for one in (kit, None)]
        peer.device = ANTENNA
        runs = [bench.record(labkit.load_calibration(calibration.save())) for calibration in made]
    errors = [np.abs(run.trace.s11 - ANTENNA(run.trace.frequency_hz)).max() for run in runs]
    assert errors[0] < 1e-4 and errors[1] > 0.3
    assert ["with the kit" in dict(run.trace.details)["Calibration"] for run in runs] == [True, False]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[open]\nc1 = -310.13", '"12.3e-27 F/Hz" or "0.0123 fF/GHz"'),
        ('[short]\nl2 = "2 pH/GHz"', '"12.3e-33 H/Hz^2"'),
        ('[open]\nc1 = "-310 F/Hz"', "open.c1"),
        ("[open]\nc0 = 49.43e-15", '"4.943e-14 F"'),
        ('[open]\nc0 = "49.43 pF"', "not between -10 pF and 10 pF"),
        ('[open]\nloss = "0.004 dB/sqrt(GHz)"', "Add delay or length"),
        ('[open]\nc0 = "50 pH"', "no unit of capacitance"),
        ('[short]\ndelay = "30 ps"\nlength = "9 mm"', "Keep one"),
        ('[opne]\nc0 = "50 fF"', "Did you mean open"),
        ('name = "empty"', "no standard"),
        ('[open]\nfile = "short.s1p"', "looks like a short"),
        ('[load]\nfile = "short.s1p"', "is no load"),
        ('[short]\nfile = "short.s1p"\ndelay = "1 ps"', "Remove delay"),
        ('[short]\nfile = "short.s1p"', "covers 1 to 3 GHz"),
    ],
)
def test_a_wrong_kit_is_refused_before_the_first_standard(text, words, write):
    write("short.s1p", "# GHz S MA R 50\n1 1 160\n2 1 140\n3 1 120\n")
    with labkit.open_bench("sim-nanovna") as bench, pytest.raises(labkit.InputError) as refusal:
        bench.calibrate(kit=write("kit.toml", text), prompt=pytest.fail)
    assert words in str(refusal.value)


@pytest.mark.parametrize("c1", ["−310.13 x 10^-27 F/Hz", "-310.13×10⁻²⁷ F/Hz", "-0,31013 fF/GHz"])
def test_figures_are_taken_as_data_sheets_print_them(c1, write, recwarn):
    kit = load_kit(write("kit.toml", f'[open]\nc0 = 0\nc1 = "{c1}"\nc2 = 0\nc3 = "0"\ndelay = 0\nloss = 0.0'))
    assert np.array(kit.standards["open"].capacitance) * 1e27 == pytest.approx([0, -310.13, 0, 0]) and not recwarn


def test_a_loss_in_decibels_is_what_the_offset_takes_there_and_back(write):
    kit = load_kit(write("kit.toml", '[open]\nlength = "5 mm"\nloss = "0.01 dB/√GHz"\n'))
    hz = np.array([4e9, 9e9])
    both = load_kit(write("both.toml", '[short]\nlength = "5 mm"\nloss = "0.01 dB/sqrt(GHz)"'))
    # The lossy line's impedance takes from the open what it adds to the short.
    size = np.abs(kit.reflections(hz)["open"] * both.reflections(hz)["short"])
    assert -10 * np.log10(size) == pytest.approx([0.02, 0.03], rel=0.01)


def test_a_figure_per_hertz_written_per_gigahertz_is_doubted(write):
    with pytest.warns(labkit.LabkitWarning, match="unusually large"):
        load_kit(write("kit.toml", '[open]\nc1 = "-310.13 fF/GHz"'))


def test_a_scalar_bench_takes_no_kit():
    with labkit.open_bench("sim") as bench, pytest.raises(labkit.InputError, match="phase"):
        bench.calibrate(kit=KIT, prompt=pytest.fail)


@pytest.mark.parametrize("out", ["taken.json", "taken.json/below", "taken.json/below/new.json"])
def test_a_place_that_cannot_be_written_is_found_before_the_first_standard(out, write):
    write("taken.json", "mine")
    with labkit.open_bench("sim-nanovna") as bench, pytest.raises(labkit.InputError, match="taken"):
        bench.calibrate(out=out, prompt=pytest.fail)
    assert [path.read_text() for path in Path().iterdir()] == ["mine"]


def test_format_version_2_opens_whole():
    calibration = load_calibration(SAMPLES / "run-v1-with-kit")
    run = labkit.load_run(SAMPLES / "run-v1-with-kit")
    hz, real, imaginary = np.loadtxt(run.path / "raw.csv", delimiter=",", skiprows=1).T
    corrected = calibration.standards.correct(hz, real + 1j * imaginary) * np.exp(4j * np.pi * hz * 60e-12)
    assert (calibration.kit, dict(run.trace.details)["Port extension"]) == ("3.5 mm", "60 ps one way")
    assert corrected == pytest.approx(run.trace.s11, abs=1e-8)


def test_a_calibration_is_drawn_and_tabulated():
    with peer_for("ena", FILE) as peer, labkit.open_bench(FILE) as bench:
        vector = bench.calibrate(prompt=operator(peer))
    table = vector.to_frame()
    for column, size in (("directivity_db", 0.08), ("source_match_db", 0.15), ("tracking_db", 0.6)):
        assert list(table[column]) == pytest.approx([20 * np.log10(size)] * 101)
    assert vector.to_csv().splitlines()[0].split(",") == list(table) and len(vector.to_dict()["points"]) == 101
    assert "Source match  -16.5 dB  -16.5 dB" in repr(vector) and "<svg" in vector._repr_html_()
    scalar = load_calibration(SAMPLES / "run-v1")
    assert list(scalar.to_frame()) == ["frequency_hz", "open_db", "short_db", "reference_db"]
    assert [[len(axes.lines) for axes in one.plot().axes] for one in (vector, scalar)] == [[3, 3], [2, 1]]


def test_a_calibration_too_coarse_to_interpolate_says_so():
    with labkit.open_bench("sim-nanovna") as bench:
        for points, is_coarse in ((21, True), (401, False)):
            trace = bench.measure(bench.calibrate(**QUICK | {"stop": 6e9, "points": points}), points=333)
            assert any("too far apart" in warning for warning in trace.warnings) == is_coarse


def test_a_calibrations_file_serves_as_the_calibration():
    with peer_for("litevna", FILE) as peer, labkit.open_bench(FILE) as bench:
        path = bench.calibrate(prompt=operator(peer), start=0.5e9, stop=0.9e9, points=21, out="mine.json").path
        peer.device = ANTENNA
        for trace in (bench.measure(path), bench.record(str(path)).trace):
            assert trace.s11 == pytest.approx(ANTENNA(trace.frequency_hz), abs=1e-4)
