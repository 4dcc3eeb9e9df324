import contextlib
import io
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import skrf
from hypothesis import given, settings
from hypothesis import strategies as st

import labkit
from labkit.files.load_trace import read_trace_bytes
from labkit.files.traces.options import MOST_POINTS, ReadOptions

pytestmark = pytest.mark.filterwarnings("ignore::labkit.LabkitWarning")

HZ = np.linspace(1e9, 2e9, 11)
S11 = np.linspace(0.9, 0.1, 11) * np.exp(1j * np.linspace(-2.5, 3, 11))
DB, OHMS = 20 * np.log10(np.abs(S11)), 50 * (1 + S11) / (1 - S11)
DEGREES = np.angle(S11, deg=True)
FORMS = {
    "S11 (dB)": [DB],
    "Return Loss (dB)": [-DB],
    "Return loss": [DB],
    "VSWR": [(1 + np.abs(S11)) / (1 - np.abs(S11))],
    "mag(S11)|ang_rad(S11)": [np.abs(S11), np.angle(S11)],
    "S11(DB)|S11(DEG)": [DB, DEGREES],
    "db:Trc1_S11|ang:Trc1_S11": [DB, DEGREES],
    "S21(dB)|S11(dB)": [DB - 7, DB],
    "S11_Imaginary|S11_Real": [S11.imag, S11.real],
    "R (ohm)|X (ohm)": [OHMS.real, OHMS.imag],
    "re(Z11)|im(Z11)": [OHMS.real, OHMS.imag],
}


def read(text, **options):
    return read_trace_bytes(text if isinstance(text, bytes) else text.encode(), "t.csv", ReadOptions(**options))


@settings(max_examples=400)
@given(
    st.sampled_from(list(FORMS)),
    st.sampled_from(
        [
            (",", "."),
            (";", ","),
            (";", "."),
            ("\t", "."),
            ("\t", ","),
            ("   ", "."),
            ("   ", ","),
            (", ", "."),
        ]
    ),
    st.sampled_from([("Hz", 1), ("kHz", 1e3), ("MHz", 1e6), ("GHz", 1e9)]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    st.sampled_from(["", "Antenne n° 3, mesurée à 21 °C\n\n", "2.4 GHz patch\n2026-12-21\n"]),
    st.sampled_from([str, str.upper, str.lower]),
    st.sampled_from([1, -1]),
    st.sampled_from(["{:.9f}", "{:+.8E}", "{!r}"]),
    st.booleans(),
)
def test_a_table_reads_the_same_however_it_is_saved(
    form, marks, unit, encoding, ending, title, case, order, style, final
):
    separator, decimal = marks
    rows = np.column_stack([HZ / unit[1], *FORMS[form]]).tolist()[::order]
    lines = [separator.join(style.format(value).replace(".", decimal) for value in row) for row in rows]
    heading = case(separator.join([f"Frequency ({unit[0]})", *form.split("|")]))
    text = title + "\n".join([heading, *lines]) + "\n" * final
    trace = read(text.replace("\n", ending).encode(encoding))
    assert trace.frequency_hz == pytest.approx(HZ)
    assert trace.s11_db == pytest.approx(DB, abs=1e-5)
    if "|" in form and "S21" not in form:
        assert trace.phase_deg == pytest.approx(DEGREES, abs=1e-4)


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
@pytest.mark.parametrize("final", [0, 1])
def test_a_keysight_block(ending, final):
    assert (
        len(
            read(
                ending.join(["BEGIN CH1_DATA", "Freq(Hz),S11(DB)", "1e9,-1", "2e9,-2", "3e9,-9", "END"])
                + ending * final
            )
        )
        == 3
    )


@pytest.mark.parametrize(
    "text",
    [
        "! COPPER MOUNTAIN TECHNOLOGIES, S5048\n! Date: 1/2/2024\n! Stimulus(Hz),\t S11(dB)\n"
        "1e9,\t -1\n2e9,\t -9\n3e9,\t -2\n",
        "Type;ZVL;\nx-Unit;Hz;\ny-Unit;dB;\nValues;3;\n1e9;-1;\n2e9;-9;\n3e9;-2;\n",
        "Frequency,S11\nMHz,dB\n1000,-1\n2000,-9\n3000,-2\n",
        '"dz [mm]","Freq [GHz]","dB(S(1,1)) []"\n0,1,-1\n0,2,-9\n0,3,-2\n1,1,-4\n1,2,-4\n1,3,-5\n',
        "Freq [GHz],dB(S(1,1)) []\n1,-1\n2,-9\n3,-2\n",
        ",freq_mhz,s11_db\n0,1000,-1\n1,2000,-9\n2,3000,-2\n",
        'f (MHz),dB\n"1000,0","-1,0"\n"2000,0","-9,0"\n"3000,0","-2,0"\n',
        "f (Hz);dB\n1.000.000.000;-1,0\n2.000.000.000;-9,0\n3.000.000.000;-2,0\n",
        "f (MHz)\tdB\n1,000\t-1.0\n2,000\t−9.0\n3,000\t-2.0\n",
        "f (GHz),dB,remark\n1,-1,\n2,-9,the dip\n3,-2,\n",
        "f (GHz),dB\n1,-1\n# operator paused\n2,-9\n2,-9\n,\n3,-2\nMinimum,-9\n",
        "BEGIN A\nFreq(Hz),S21(DB)\n1e9,-5\n2e9,-5\n3e9,-6\nEND\nBEGIN B\nFreq(Hz),S11(DB)\n"
        "1e9,-1\n2e9,-9\n3e9,-2\nEND\n",
        "1 -1\n2 -9\n3 -2",
    ],
)
def test_layouts(text):
    trace = read(text)
    assert (list(trace.frequency_hz), list(trace.s11_db)) == ([1e9, 2e9, 3e9], pytest.approx([-1, -9, -2]))


def test_each_guess_is_told_and_an_option_settles_it():
    text = "900 0.5\n950 0.1\n1000 0.5\n"
    assert ["--unit" in read(text).warnings[0], "--quantity" in read(text).warnings[1]] == [True, True]
    settled = read(text, unit="kHz", quantity="return-loss")
    assert (settled.frequency_hz[0], settled.s11_db[1]) == pytest.approx((900e3, -0.1)) and not settled.warnings


def test_several_sweeps_and_several_columns():
    text = "f (GHz),a (dB),b (dB)\n1,-1,-5\n2,-2,-6\n3,-3,-7\n1,-11,-15\n2,-12,-16\n3,-13,-17\n"
    assert ["--column" in read(text).warnings[0], "--block" in read(text).warnings[1]] == [True, True]
    assert (
        list(read(text, block=2, column="b (").s11_db) == list(read(text, block=2, column=3).s11_db) == [-15, -16, -17]
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("1 3.0\n2 1.2\n3 8.0\n", "--quantity"),
        ("Time(s),S11 (dB)\n0,-1\n1,-2\n", "no frequency trace"),
        ("f (Hz),S21 (dB)\n1,-1\n2,-2\n", "not the reflection"),
        ("BEGIN\nFreq(Hz),S11(DB)\n1e9,-1\n2e9,-2\n", "line 1.*no END"),
        ("f (GHz),dB,deg\n1,-1,3\n2,-2,3\n3,-1,3\n4,-2\n", "line 5.*cut off"),
        ("f (GHz),dB\n1,-1\n2,-2\n3,-1\n4", "line 5.*cut off"),
        ("f (GHz),dB\n1,-1\n2,-2\n3,-1\n4,", "line 5"),
        ("f (GHz),dB\n1,#DIV/0!\n2,-2\n3,-1\n4,-1\n", "line 2"),
        ("f (GHz),dB\nn/a,-1\n2,-2\n3,-1\n4,-1\n", "line 2"),
        ("f (GHz),dB\n1,-1\n2,oops\n3,-1\n4,-1\n", "line 3"),
        ("f (GHz),dB\n1,-1\n2,-1\n3,-1\nERROR\n5,-1\n6,-1\n", "line 5"),
        ("f (GHz),dB\n1,-1\n2,-1\n\0\0\0\0", "line 4.*damaged"),
        (
            "Stop Frequency,+4.0E+09\nFrequency,dB\n1000000000,-1\n2000000000,-2\n3000000000,-1\n",
            "header promises",
        ),
        ("f (GHz),SWR\n1,2\n2,0.2\n3,3\n", "line 3.*no SWR"),
        ("f,dB\n" + "".join(f"2.4E+09,-{n}\n" for n in range(9)), "rounded"),
        ("S11 (dB),S11 (deg)\n-1,3\n-2,4\n", "no column of frequencies"),
        ("", "empty"),
        (b"\xd0\xcf\x11\xe0 old", "xlsx"),
        (b"PK\x03\x04 cut", "workbook"),
    ],
)
def test_what_cannot_be_read_is_named(text, words):
    with pytest.raises(labkit.InputError, match=f"t.csv.*{words}"):
        read(text)


@settings(max_examples=400)
@given(
    st.lists(
        st.sampled_from(
            [
                *'0123456789,;.-e \t"#![]\n\n\n',
                "1,-2\n",
                "2 3 4\n",
                "BEGIN\n",
                "END\n",
                "Freq",
                "dB",
                "nan",
                "inf",
                "# Hz S RI R 50\n",
            ]
        ),
        max_size=40,
    )
)
def test_rubbish_is_read_or_refused_and_never_crashes(pieces):
    with contextlib.suppress(labkit.InputError), np.errstate(all="ignore"):
        assert np.isfinite(read("".join(pieces)).s11_db).all()


def test_limits(write):
    with pytest.raises(labkit.InputError, match="limit of 2,000,000 points"):
        read("1,-1\n" * (MOST_POINTS + 2000))
    with write("big.csv", "").open("wb") as file:
        file.truncate(200_000_001)
    with pytest.raises(labkit.InputError, match="limit of 200 MB"):
        labkit.load_trace("big.csv")


def test_a_workbook():
    book = openpyxl.Workbook()
    book.active.append(["Notes on the antenna"])
    sheet = book.create_sheet("Data")
    for row in [
        ["Patch 3"],
        [],
        [None, "Freq (MHz)", "Return loss (dB)"],
        *([None, *row] for row in zip(HZ / 1e6, -DB, strict=True)),
    ]:
        sheet.append(row)
    book.save("t.xlsx")
    assert labkit.load_trace("t.xlsx").s11_db == pytest.approx(DB)
    with pytest.raises(labkit.InputError, match="Sheet, Data"):
        labkit.load_trace("t.xlsx", sheet="other")


def test_pasted_columns(cli, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(b"2.40\t-3\n2.45\t-21\n2.50\t-4\n")))
    assert cli("dips", "-", "--json").json["dips"][0]["frequency_hz"] == pytest.approx(2.45e9)


def test_arrays_frames_and_networks():
    trace = labkit.load_trace((HZ, S11))
    assert trace.s11 == pytest.approx(S11)
    for source in (trace.to_frame(), trace.to_frame().set_index("frequency_hz"), trace.to_network()):
        assert labkit.load_trace(source).s11 == pytest.approx(S11)
    for source in (
        (HZ, DB),
        np.column_stack([HZ, DB]),
        pd.DataFrame({"f (GHz)": HZ / 1e9, "RL": -DB}),
        pd.Series(DB, HZ),
    ):
        assert labkit.load_trace(source).s11_db == pytest.approx(DB)
    with pytest.raises(labkit.InputError, match="same length"):
        labkit.load_trace((HZ, DB[1:]))


@pytest.mark.parametrize("phase", [DEGREES, None])
def test_convert_is_read_back_by_others(cli, phase):
    labkit.save_trace(labkit.Trace(HZ, DB, phase, 75.0, simulated=True), "in.csv")
    assert cli("convert", "in.csv", "out.s1p").status == cli("convert", "out.s1p", "--out", "out.csv").status == 0
    network = skrf.Network("out.s1p")
    assert (network.s_db[:, 0, 0], network.f, network.z0[0, 0]) == (pytest.approx(DB), pytest.approx(HZ), 75)
    assert list(pd.read_csv("out.csv")["s11_db"]) == pytest.approx(DB)
    back = labkit.load_trace("out.csv")
    assert (back.simulated, back.phase_deg is None) == (True, phase is None)
    before = Path("in.csv").read_bytes()
    assert (cli("convert", "out.s1p", "in.csv").status, Path("in.csv").read_bytes()) == (2, before)
