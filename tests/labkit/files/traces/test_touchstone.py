import numpy as np
import pytest
import skrf
from hypothesis import given
from hypothesis import strategies as st

import labkit
from labkit.files.load_trace import read_trace_bytes
from labkit.files.traces.options import ReadOptions

pytestmark = pytest.mark.filterwarnings("ignore::labkit.LabkitWarning")


def read(text, name="a.s1p", **options):
    return read_trace_bytes(text.encode(), name, ReadOptions(**options))


def random_network(ports, seed, ohms=50.0):
    rng = np.random.default_rng(seed)
    s = (rng.normal(size=(6, ports, ports)) + 1j * rng.normal(size=(6, ports, ports))) / (5 * ports)
    return skrf.Network(frequency=skrf.Frequency(1, 2, 6, "GHz"), s=s + s.transpose(0, 2, 1), z0=ohms, name="n")


@pytest.mark.parametrize(
    "option_line", ["   # MHz S DB R 50", "#MHz S DB R 50", "# db mhz", "# R 50,0 DB S MHZ ! note"]
)
def test_option_lines(option_line):
    trace = read(f"{option_line}\n2400 -3 10\n2450 -21 0\n2500 -4 -10\n")
    assert (len(trace), trace.frequency_hz[1], trace.s11_db[1]) == pytest.approx((3, 2.45e9, -21))


@pytest.mark.parametrize(("form", "row"), [("DB", "1 -20 90"), ("MA", "1 0.1 90"), ("RI", "1 0 0.1")])
def test_the_three_formats(form, row):
    assert read(f"# GHz S {form} R 50\n{row}").s11[0] == pytest.approx(0.1j)


@given(st.integers(1, 6), st.sampled_from(["ri", "ma", "db"]), st.sampled_from([50.0, 75.0]), st.integers(0, 99))
def test_what_scikit_rf_writes(ports, form, ohms, seed):
    network = random_network(ports, seed, ohms)
    port = 1 + seed % ports
    trace = read(network.write_touchstone(return_string=True, form=form), f"n.s{ports}p", port=port)
    assert trace.s11 == pytest.approx(network.s[:, port - 1, port - 1])
    assert (trace.reference_ohm, list(trace.frequency_hz)) == (ohms, pytest.approx(network.f))


@pytest.mark.parametrize("parameter", ["Z", "Y", "S"])
@pytest.mark.parametrize("layout", ["Full", "Lower", "Upper"])
def test_version_2_matrices_with_a_reference_for_each_port(parameter, layout):
    network = random_network(3, 1, np.array([50.0, 75.0, 30.0]))
    picked = {"Full": np.nonzero(np.ones((3, 3))), "Lower": np.tril_indices(3), "Upper": np.triu_indices(3)}[layout]
    rows = [
        f"{hz}\n" + "\n".join(f"{value.real} {value.imag}" for value in matrix[picked])
        for hz, matrix in zip(network.f, getattr(network, parameter.lower()), strict=True)
    ]
    head = (
        f"[Version] 2.0\n# Hz {parameter} RI\n[Number of Ports] 3\n[Number of Frequencies] 6\n[Reference] 50\n75 30\n"
    )
    text = f"{head}[Matrix Format] {layout}\n[Network Data]\n" + "\n".join(rows) + "\n[End]\n"
    assert read(text, "n.ts", port=2).s11 == pytest.approx(network.s[:, 1, 1])


def test_version_1_impedance_and_admittance_are_normalised():
    assert (
        read("# GHz Z RI R 75\n1 3 0\n").s11_db[0]
        == read("# GHz Y RI R 75\n1 3 0\n").s11_db[0]
        == pytest.approx(-6.0206)
    )


def test_noise_data_are_passed_over():
    assert (
        len(
            read(
                "# GHz S RI\n1 .1 0 1 0 1 0 0 0\n2 .2 0 1 0 1 0 0 0\n! noise\n1 2.5 .5 45 10\n2 2.7 .5 45 10\n",
                "a.s2p",
            )
        )
        == 2
    )


def test_magnitude_only():
    assert read("# GHz S DB R 50\n1 -3\n2 -9\n3 -4\n").phase_deg is None


def test_the_contents_outvote_the_suffix():
    text = "# GHz S DB R 50\n1 -3 5\n2 -9 5\n3 -4 5\n"
    for name in ("a.s2p", "a.txt"):
        assert read(text, name).s11_db == pytest.approx([-3, -9, -4])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("# GHz S DB\n1 -3 5\n2 -9 5\n3 -4\n", "line 4.*cut off"),
        ("# GHz S DB\n1 -3 5\n2 -9\n3 -4 5\n4 -1\n5 -1 2\n", "line 3.*cut off"),
        ("# GHz S DB\n1 -3 5\n2 -9x 5\n3 -4 5\n", "line 3"),
        ("# GHz S DB\n1 -3 5\n2 nan 5\n3 -4 5\n", "line 3"),
        ("# GHz S DX\n1 -3 5\n", "line 1.*'dx'"),
        ("# GHz H RI\n1 1 0\n", "Export S"),
        ("# GHz S DB R 0\n1 -3 5\n", "reference impedance"),
        ("# GHz S DB\n2400000000 -3 5\n", "--unit"),
        ("# GHz S MA\n1 -3 5\n2 -9 5\n", "put DB for MA"),
        ("! nothing\n# GHz S DB\n", "no rows"),
        (
            "[Version] 2.0\n# GHz S DB\n[Number of Ports] 1\n[Number of Frequencies] 3\n"
            "[Network Data]\n1 -3 5\n2 -3 5\n",
            "3 are promised",
        ),
        (
            "# GHz S DB\n" + "".join(f"{n} -3.125e-01 1.250e+01\n" for n in range(1, 9)) + "9 -3.125e-01 1.25",
            "line 10.*cut off",
        ),
    ],
)
def test_damage_is_named(text, words):
    with pytest.raises(labkit.InputError, match=f"a.s1p.*{words}"):
        read(text)


def test_a_port_that_is_not_there():
    with pytest.raises(labkit.InputError, match="--port 1"):
        read("# GHz S DB\n1 -3 5\n", port=2)


CITI = (
    "CITIFILE A.01.01\nNAME D\nVAR Freq MAG 2\nDATA S[2,1] RI\nDATA S[2,2] DBANGLE\n"
    "VAR_LIST_BEGIN\n1E9\n2E9\nVAR_LIST_END\n"
)
CITI += "BEGIN\n1,0\n1,0\nEND\nBEGIN\n-3,10\n-20,90\nEND\n"


def test_citi():
    assert read(CITI, "a.cti").s11[1] == pytest.approx(0.1j)
    for cut in range(30, len(CITI) - 1):
        with pytest.raises(labkit.InputError):
            read(CITI[:cut], "a.cti")
