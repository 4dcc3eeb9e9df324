"""What is no trace is refused for what it is, and each option that a message advises works on that file."""

import re

import numpy as np
import pytest

import labkit
from tests.support.layouts import DB, HZ, read, table

pytestmark = pytest.mark.filterwarnings("ignore::labkit.LabkitWarning")


def against(head, x, template="{x},{db}"):
    return "\n".join([head, *(template.format(x=one, db=db) for one, db in zip(x, DB, strict=True)), ""])


TURN = np.linspace(0, 360, len(DB))
NEC = "  *  NUMERICAL ELECTROMAGNETICS CODE (NEC-2D)  *\n" + table("FREQUENCY= 1.0E+03 MHZ", "{n} 1 {re} {im}")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (against("Theta [deg],dB(GainTotal) [] - Freq='2.4GHz' Phi='0deg'", TURN), "radiation pattern"),
        (against("Freq [GHz],Phi [deg],Theta [deg],dB(GainTotal) []", TURN, "2.4,0,{x},{db}"), "radiation pattern"),
        (against("Theta [deg.]  Phi   [deg.]  Abs(Dir.)[dBi   ]\n----", TURN / 4, "{x} 0 {db}"), "radiation pattern"),
        (against("Angle (deg),S21 (dB)", TURN / 3), "radiation pattern"),
        (against("Position (°),Level", TURN / 3), "radiation pattern"),
        (against("", TURN - 180), "radiation pattern"),
        (against("", TURN), "radiation pattern"),
        (against("Freq (Hz),S11 (dB)", [2.4e9] * len(DB)), "zero-span"),
        (against("# Hz S DB R 50", [2.4e9] * len(DB), "{x} {db} 10"), "zero-span"),
        (against("Time (s),S11 (dB)", TURN / 1e3), "zero-span"),
        (against("Center Frequency,2400000000\nSpan,0.000000\nTrace Data", TURN / 1e3), "zero-span"),
        (against("Type;FSV;\nx-Unit;s;\ny-Unit;dBm;", TURN / 1e3, "{x};{db};"), "zero-span"),
        (against("L [mm],dB(S(1,1)) [] - Freq='2.4GHz'", TURN / 7 + 3), "x axis is 'L"),
        (table("Meas Type,S21\nFrequency,Formatted Data", "{hz},{db}"), "not the reflection"),
        (table("f (GHz),R (ohm)", "{ghz},{r}"), "both halves"),
        (table("f (MHz),dB", "{mhz:.0f},{db:.2f}").replace(".", ","), "decimal mark and separator"),
        (NEC, "NEC listing"),
        ("CM dipole\nCE\nGW 1 9 0 -0.2 0 0 0.2 0 0.001\nGE 0\nFR 0 1 0 0 300 0\nEN\n", "NEC model"),
        ('name = "a"\n[substrate]\npermittivity = 4.4\n', "antenna file.*swapped"),
        ('[analyser]\nmodel = "hp8757d"\n', "bench file"),
        ("<!DOCTYPE html>\n<html>1,2\n3,4\n", "web page"),
        ('{"f": [\n1, 2,\n3, 4]}', "JSON"),
        (b"MATLAB 5.0 MAT-file\0\0", "MATLAB"),
    ],
    ids=lambda value: value if len(value) < 30 else "",
)
def test_refused_for_what_it_is(text, words):
    with pytest.raises(labkit.InputError, match=words) as refusal:
        read(text)
    assert "damaged" not in str(refusal.value)


@pytest.mark.parametrize(
    ("text", "given", "cure"),
    [
        (table("", "{hz} {swr}"), {}, {"quantity": "swr"}),
        (table("", "{hz} {r} {x}"), {}, {"quantity": "ohms"}),
        (table("", "{hz} {zmag} {zdeg}"), {}, {"quantity": "polar-ohms"}),
        (table("", "{hz} {power}"), {}, {"quantity": "power"}),
        (table("", "{hz} {z}"), {}, {"quantity": "ohms"}),
        (table("f (Hz),SWR", "{hz},{mag}"), {}, {"quantity": "linear"}),
        (table("f (Hz),S11 (%)", "{hz},{percent}"), {}, {"quantity": "power"}),
        (table("f (Hz),S21 (dB)", "{hz},{db}"), {}, {"column": 2, "quantity": "db"}),
        (table("f (Hz),a (dB),b (dB)", "{hz},{other},{db}"), {}, {"column": 3}),
        (table("f (Hz),S22 (dB),S33 (dB)", "{hz},{other},{db}"), {}, {"port": 3}),
        (table("f (Hz),S22 (dB)", "{hz},{db}"), {}, {"port": 2}),
        (table("f (Hz),S22 (dB)", "{hz},{db}"), {"port": 1}, {"port": 2}),
        (table("f (Hz),S11 (dB)", "{ghz},{db}"), {}, {"unit": "GHz"}),
        (table("f (GHz),S11 (dB)", "{hz},{db}"), {}, {"unit": "Hz"}),
        (table("Time (s),x,S11 (dB)", "{n}.5,{hz},{db}"), {}, {"frequency_column": 2}),
        (table("", "{db},{hz}"), {}, {"frequency_column": 2}),
        (table("# GHz S DB R 50", "{hz} {db} {deg}"), {}, {"unit": "Hz"}),
        (table("# Hz S RI R 50", "{hz} 0 0 0 0 0 0 {re} {im}"), {}, {"port": 2}),
        (table("# Hz Z RI R 50", "{hz} {r} {x}"), {}, {"quantity": "ohms"}),
    ],
    ids=lambda value: "" if isinstance(value, str) else ",".join(value),
)
def test_the_advised_option_works(text, given, cure):
    try:
        message = " ".join(read(text, **given).warnings)
    except labkit.InputError as error:
        message = str(error)
    assert all(f"--{option.replace('_', '-')}" in message for option in cure), message
    if listed := re.search(r"--quantity \((.*?)\)", message):
        assert cure["quantity"] in listed[1].split(", ")
    trace = read(text, **cure)
    assert (trace.frequency_hz, trace.s11_db) == (pytest.approx(HZ), pytest.approx(DB))


def test_frequencies_that_look_like_angles_are_read_with_a_unit():
    assert read(against("", TURN), unit="MHz").frequency_hz[-1] == pytest.approx(360e6)


def test_touchstone_without_an_option_line_takes_a_quantity():
    text = table("", "{ghz} {db} {deg}")
    with pytest.raises(labkit.InputError, match="--quantity db"):
        read(text, "a.s1p")
    assert read(text, "a.s1p", quantity="db").s11_db == pytest.approx(DB)


@pytest.mark.parametrize(
    ("text", "option"),
    [
        (table("# Hz S RI R 50", "{hz} 0 0"), "--port"),
        (table("# Hz S RI R 50", "-{hz} {re} {im}"), "--frequency-column"),
        (table("f (Hz),S21 (dB)", "{hz},{db}"), "--port"),
        (table("f (Hz),a (dB),b (dB)", "{hz},{other},{db}"), "--port"),
        (table("Time (s),S11 (dB)", "{n},{db}"), "--frequency-column"),
    ],
    ids=lambda value: value[:20],
)
def test_an_option_that_cannot_help_is_not_advised(text, option):
    try:
        message = " ".join(read(text).warnings)
    except labkit.InputError as error:
        message = str(error)
    assert message and option not in message
