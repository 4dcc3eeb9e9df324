"""10 log10 and 20 log10 differ by a factor of two in every depth, and the values cannot tell which is meant."""

import numpy as np
import pytest

import labkit

pytestmark = pytest.mark.filterwarnings("ignore::labkit.LabkitWarning")

GHZ = np.linspace(2.2, 2.7, 51)
MAGNITUDE = np.abs(1 - 0.9 / (1 + 40j * (GHZ / 2.45 - 2.45 / GHZ)))  # −20 dB at the dip


def read(write, heading, factor, title="", **options):
    rows = "".join(f"{ghz:.3f},{factor * np.log10(size):.6f}\n" for ghz, size in zip(GHZ, MAGNITUDE, strict=True))
    return labkit.load_trace(write("trace.csv", f'{title}"Freq [GHz]","{heading}"\n{rows}'), **options)


@pytest.mark.parametrize(
    ("factor", "heading"),
    [
        *((10, one) for one in ("D B10(S(1,1)) []", "dB 10(S(1,1))", "dB_10(S11)", "d_b10_s_1_1", "db-10 s11")),
        *((10, one) for one in ("S11 (dB 10)", "dB_{10}(S_{11})", "10*np.log10(abs(s11))", "10_log10_S11")),
        *((10, one) for one in ("10.0 x log10(S11)", "log10(abs(S11))*10", r"$10 \cdot \log_{10}|S_{11}|$")),
        (10, "pow2db(abs(S11))"),
        *((20, one) for one in ("D B20(S(1,1))", "20*np.log10(abs(s11))", "pow2db(abs(S11).^2)", "S11 dB 10 mm")),
        *((20, one) for one in ("10log10(reflected power)", "S11 dB101", "S11_dB10mm", "S11 (dB) 10 dB pad")),
    ],
)
def test_each_spelling_gives_the_true_depth(write, factor, heading):
    trace = read(write, heading, factor)
    assert (trace.s11_db.min(), trace.warnings) == (pytest.approx(-20), ())


@pytest.mark.parametrize(
    ("heading", "title"),
    [
        *((one, "") for one in ("S11_dB_10", "10dB(S11)", "S11 (dB) of patch dB10", "dB10(S11) sq patch")),
        *(("S11 (dB)", one) for one in ("Format: dB10\n", "10log10|S11| vs frequency\n")),
    ],
)
def test_a_hint_is_warned_of_and_the_option_settles_it(write, heading, title):
    assert "twice as deep" in read(write, heading, 10, title).warnings[0]
    settled = read(write, heading, 10, title, quantity="db10")
    assert (settled.s11_db.min(), settled.warnings) == (pytest.approx(-20), ())


@pytest.mark.parametrize("heading", ["10log10(P_refl/P_inc)", "10log10(S11*conj(S11))"])
def test_what_may_be_a_power_is_not_doubled_in_silence(write, heading):
    assert "--quantity" in read(write, heading, 20).warnings[0]
