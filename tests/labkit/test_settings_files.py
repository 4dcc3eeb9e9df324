import pytest
from hypothesis import given
from hypothesis import strategies as st

import labkit
from labkit.files import units
from labkit.files.antenna_file import antenna_document, antenna_from
from labkit.files.bench_file import load_bench
from tests.support.places import DATA

ANTENNA = (DATA / "antenna_template.toml").read_text()
BENCH = (DATA / "bench_template.toml").read_text()


@pytest.mark.parametrize(
    ("text", "metres"),
    [
        ("1.27 mm", 1.27e-3),
        ("62MIL", 1.5748e-3),
        ("35 µm", 35e-6),
        ("35 μm", 35e-6),
        ("1,6 mm", 1.6e-3),
        ("0,635mm", 0.635e-3),
        ("1e-1 In", 2.54e-3),
    ],
)
def test_lengths(text, metres):
    assert units.parse(text, units.LENGTH) == metres


@pytest.mark.parametrize("text", ["2.4", "2.4 mm", "2,400 MHz", "nan GHz", "1e999 Hz", "", "2.4.1 GHz"])
def test_what_is_no_frequency(text):
    with pytest.raises(labkit.InputError):
        units.parse(text, units.FREQUENCY)


@given(st.floats(1e-6, 10))
def test_a_length_survives_being_written(metres):
    assert units.parse(units.format_length(metres), units.LENGTH) == pytest.approx(metres, rel=1e-9)


@pytest.mark.parametrize(
    ("value", "sigma", "text"),
    [(2.48171, 0.00042, "2.4817 ± 0.0004"), (14.62, 1.3, "14.6 ± 1.3"), (253443, 3150, "253000 ± 3000")],
)
def test_only_the_digits_that_the_error_allows(value, sigma, text):
    assert units.with_error(value, sigma) == text


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_from_a_windows_editor(write, encoding):
    def saved(text):
        return write("windows.toml", ("# 35 µm\n" + text).replace("\n", "\r\n").encode(encoding))

    assert labkit.load_antenna(saved(ANTENNA)) == labkit.load_antenna(DATA / "antenna_template.toml")
    assert load_bench(saved(BENCH)) == load_bench(DATA / "bench_template.toml")


def test_an_antenna_survives_being_stored(write):
    text = (
        ANTENNA.replace("# [cover]", "[cover]")
        .replace("# permittivity = 2.2", "permittivity = 2.2")
        .replace('# thickness = "0.5', 'thickness = "0.5')
    )
    antenna = labkit.load_antenna(write("a.toml", text))
    assert antenna.cover.thickness == 0.5e-3
    assert antenna_from(antenna_document(antenna), "stored") == antenna


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"1.6 mm"', "1.6", 'substrate.thickness: 1.6 has no unit. Write, say, "1.6 mm"'),
        ('"1.6 mm"', "1.6 mm", "line 8"),
        ('"1.6 mm"', '"1.6 m"', "Check the units"),
        ("loss_tangent", "loss_tangnet", "Did you mean loss_tangent?"),
        ("permittivity = 4.4 ", "permittivity = 4,4 ", "decimal point"),
        ("permittivity = 4.4 ", "permittivity = nan ", "substrate.permittivity"),
        ("permittivity = 4.4 ", "permittivity = true ", "substrate.permittivity"),
        ("permittivity = 4.4 ", "permittivity = 0.5 ", "Give 1 (air)"),
        ("permittivity = 4.4 ", "", "substrate.permittivity: missing"),
        ('"38 mm"', '"-38 mm"', "patch.width"),
        ('shape = "rectangle"', 'shape = "disc"', "patch.radius: missing"),
        ('inset = "7 mm"', 'inset = "40 mm"', "cuts through"),
        ('# offset = "0 mm"', 'offset = "19 mm"', "feed.offset"),
        ('"copper"', '"cheese"', "conductor.conductivity"),
    ],
)
def test_a_wrong_antenna_file(cli, write, old, new, words):
    assert old in ANTENNA
    outcome = cli("modes", write("a.toml", ANTENNA.replace(old, new, 1)), "--stop", "3GHz")
    assert (outcome.status, outcome.out) == (2, "")
    assert "a.toml" in outcome.err and words in outcome.err


def test_every_mistake_is_listed_at_once(write):
    with pytest.raises(labkit.InputError) as caught:
        labkit.load_antenna(
            write("a.toml", ANTENNA.replace('"1.6 mm"', "1.6").replace('"38 mm"', '"38 kg"') + "\ncolour = 3\n")
        )
    assert len(str(caught.value).split("\n")) == 3


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"hp8757d"', '"hp9999"', "analyser.model"),
        ("GPIB0::16::INSTR", "16", "analyser.resource"),
        ("GPIB0::16::INSTR", "GPIB0::99::INSTR", "0 to 30"),
        ("GPIB0::16::INSTR", "GPIB1::16::INSTR", "behind this adapter"),
        ("# resource", "resource", "either passthrough"),
        ("passthrough = 19", 'passthrough = "19;IP"', "sweeper.passthrough"),
        ('"10 dBm"', '"30 dBm"', "power_limit"),
        ("PRLGX-TCPIP0::127.0.0.1::1234::INTFC", "127.0.0.1", "adapter"),
    ],
)
def test_a_wrong_bench_file(cli, write, old, new, words):
    outcome = cli("calibrate", "--bench", write("b.toml", BENCH.replace(old, new, 1)))
    assert outcome.status == 2
    assert "b.toml" in outcome.err and words in outcome.err
