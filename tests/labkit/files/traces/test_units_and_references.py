"""Prefixes, admittances, stated references and sparse columns, against one resonance in closed form."""

import numpy as np
import pytest

import labkit
from tests.support.layouts import COLUMNS, DB, HZ, OHMS, S11, read, table

pytestmark = pytest.mark.filterwarnings("ignore::labkit.LabkitWarning")

R, X, Y = OHMS.real, OHMS.imag, 1 / OHMS
S75 = (OHMS - 75) / (OHMS + 75)
with np.errstate(divide="ignore"):
    RP, XP = abs(OHMS) ** 2 / R, abs(OHMS) ** 2 / X


def written(head, template, *columns):
    return "\n".join([head, *(f"{hz}," + template.format(*row) for hz, *row in zip(HZ, *columns, strict=True)), ""])


def engineering(values, unit):
    return [f"{one / 1e3}{unit[0]}" if abs(one) > 90 else f"{one}{unit[1]}" for one in values]


@pytest.mark.parametrize(
    ("head", "template", "columns"),
    [
        ("R (kOhm),X (kOhm)", "{},{}", (R / 1e3, X / 1e3)),
        ("R (Ω),X (kΩ)", "{},{}", (R, X / 1e3)),
        ("R_mOhm,X_MOhm", "{},{}", (R * 1e3, X / 1e6)),
        ("R [KOHM],X / kiloohms", "{},{}", (R / 1e3, X / 1e3)),
        ('"R, кОм",X (k)', "{},{}", (R / 1e3, X / 1e3)),
        ("re(Z11) [] - R='2kOhm',im(Z11) [] - R='2kOhm'", "{},{}", (R, X)),
        ("re(Z11) with 1 kOhm,im(Z11) with 1 kOhm", "{},{}", (R, X)),
        ("mag(Z11) [kOhm],ang_deg(Z11)", "{},{}", (abs(OHMS) / 1e3, np.angle(OHMS, deg=True))),
        ("Z (kOhm)", "{}", (OHMS / 1e3,)),
        ("Z", "{}{:+}j kΩ", (R / 1e3, X / 1e3)),
        ("Z", "{} kΩ ∠ {}°", (abs(OHMS) / 1e3, np.angle(OHMS, deg=True))),
        ("R,X", "{} kΩ,{} kΩ", (R / 1e3, X / 1e3)),
        ("R (kOhm),X (kOhm)", "{} kΩ,{} Ω", (R / 1e3, X)),
        ("R,X", "{} Ω,{}", (R, engineering(X, (" kΩ", " Ω")))),
        ("R,X", "{},{}", (R, engineering(X, ("k", "")))),
        ("re(S11) [mU],im(S11) [mU]", "{},{}", (S11.real * 1e3, S11.imag * 1e3)),
        ("re(S11) (%),im(S11) (%)", "{},{}", (S11.real * 100, S11.imag * 100)),
        ("S11 (mU),Phase (mrad)", "{},{}", (abs(S11) * 1e3, np.angle(S11) * 1e3)),
        ("S11,Phase", "{} mU,{} °", (abs(S11) * 1e3, np.angle(S11, deg=True))),
        ("Betrag S11,Phase (Grad)", "{},{}", (abs(S11), np.angle(S11, deg=True))),
        ("Betrag S11,Phase", "{},{} Grad", (abs(S11), np.angle(S11, deg=True))),
        ("re(S),im(S)", "{},{}", (S11.real, S11.imag)),
        ("dB(S) [K],phase(S)", "{},{}", (DB, np.angle(S11, deg=True))),
        ("Rp (ohm),Xp (ohm)", "{},{}", (RP, XP)),
        ("Xp (kOhm),Rp (kOhm)", "{},{}", (XP / 1e3, RP / 1e3)),
        ("Rp,Xp,Rs,Xs", "{},{},{},{}", (RP * 2, XP, R, X)),
        ("re(Y11) [mSie],im(Y11) [mSie]", "{},{}", (Y.real * 1e3, Y.imag * 1e3)),
        ("G (µS),B (S)", "{},{}", (Y.real * 1e6, Y.imag)),
        ("G,B", "{} mS,{} mS", (Y.real * 1e3, Y.imag * 1e3)),
        ("mag(Y11),ang_deg(Y11)", "{},{}", (abs(Y), np.angle(Y, deg=True))),
        ("Y11", "{}", (Y,)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_units_and_forms(head, template, columns):
    trace = read(written(f"f (Hz),{head}", template, *columns))
    assert (trace.s11, trace.warnings) == (pytest.approx(S11, abs=1e-9), ())


def test_ohms_does_not_turn_parallel_into_series():
    trace = read(written("f (Hz),Rp,Xp", "{},{}", RP, XP), column=2, quantity="ohms")
    assert trace.s11 == pytest.approx(S11) and "parallel" in trace.warnings[0]


def test_a_lost_prefix_is_doubted():
    assert "(kOhm)" in read(written("f (Hz),R,X", "{},{}", R / 1e3, X / 1e3), quantity="ohms").warnings[0]


@pytest.mark.parametrize("cell", ["{swr}:1", "{swr} : 1", "1:{swr}"])
def test_swr_as_a_ratio(cell):
    trace = read(table("Frequency,Reading", "{mhz} MHz," + cell))
    assert (trace.s11_db, trace.warnings) == (pytest.approx(DB), ())


def test_the_bad_cell_is_named():
    with pytest.raises(labkit.InputError, match=r"line 2, '[\d.]+ to one' is no number"):
        read(table("Frequency,VSWR", "{mhz},{swr:.2f} to one"))


@pytest.mark.parametrize(
    ("title", "cell", "is_sure"),
    [
        ('"VSWR vs Frequency"', "{swr}", True),
        ("Return loss - patch.fek", "{rl}", True),
        ("SWR of the second board", "{swr}", False),
        ("VSWR vs Frequency", "{db}", False),
    ],
)
def test_a_title_names_the_quantity(title, cell, is_sure):
    trace = read(table(f'{title}\n"Frequency"\t"Source1"', "{hz}\t" + cell))
    assert (trace.s11_db, not trace.warnings) == (pytest.approx(DB), is_sure)


def test_a_title_with_two_quantities_settles_nothing():
    with pytest.raises(labkit.InputError, match="--quantity"):
        read(table("Return loss and VSWR\nFrequency,Source1", "{hz},{swr}"))


@pytest.mark.parametrize(
    ("title", "ohms"),
    [
        *((title, 75) for title in ("Reference impedance: 75 ohm", "# Z0=75", "! Zo = 75 Ω, 23 C", "System Z0,75")),
        *((title, 75) for title in ("Normalized to 75 Ohms", "Port impedance (ohm): 75.0", "75 ohm system")),
        *((title, 50) for title in ("#Parameters = {L=29; Z0=75}", "x0=1 z0=30", "Z0=12 mm", "Fed by a 75 ohm line")),
    ],
)
def test_a_title_states_the_reference(title, ohms):
    trace = read(table(f"{title}\nf (Hz),R,X", "{hz},{r},{x}"))
    assert (trace.reference_ohm, trace.s11) == (ohms, pytest.approx((OHMS - ohms) / (OHMS + ohms)))


@pytest.mark.parametrize(
    ("head", "ohms", "taken", "doubt"),
    [
        ("Ref.Imp. [Re],Ref.Imp. [Im]", 75 + 0 * R, 75, ""),
        ("re(Zo(1)),im(Zo(1))", 75 + 0 * R, 75, ""),
        ("Ref.Imp. [Re],Ref.Imp. [Im]", R + 35, 75, "varies"),
        ("re(Zo(1)),im(Zo(1))", R + 35, 50, "--reference 75"),
    ],
)
def test_a_column_states_the_reference(head, ohms, taken, doubt):
    trace = read(written(f"f (Hz),S11 [Re],S11 [Im],{head}", "{},{},{},0", S75.real, S75.imag, ohms))
    assert trace.reference_ohm == pytest.approx(taken)
    assert doubt in " ".join(trace.warnings) and bool(doubt) == bool(trace.warnings)


def test_another_reference_renormalises_or_warns(tmp_path):
    (path := tmp_path / "a.s1p").write_text(table("# Hz S RI R 50", "{hz} {re} {im}"))
    with pytest.warns(labkit.LabkitWarning, match="renormalised to 75"):
        trace = labkit.load_trace(path, reference=75)
    assert (trace.reference_ohm, trace.s11) == (75, pytest.approx(S75))
    path.write_text(table("# Hz S DB R 50", "{hz} {db} 0"))
    with pytest.warns(labkit.LabkitWarning, match="--reference 75 was not used"):
        assert labkit.load_trace(path, reference=75).reference_ohm == 50


def test_citi_names_its_sweeps_and_its_reference():
    lists = ["VAR_LIST_BEGIN", "29", "30", "VAR_LIST_END", "VAR_LIST_BEGIN", *map(str, HZ), "VAR_LIST_END"]
    data = ["BEGIN", *[f"{s.real},{s.imag}" for s in S75] * 2, "END", "BEGIN", *["75,0"] * 82, "END"]
    head = ["CITIFILE A.01.00", "VAR L MAG 2", "VAR freq MAG 41", "DATA S[1,1] RI", "DATA PortZ[1] RI"]
    trace = read("\n".join(head + lists + data))
    assert trace.reference_ohm == 75 and "2 is 'L = 30'" in trace.warnings[0]


@pytest.mark.parametrize(
    ("text", "second"),
    [
        (table("L [mm],f (Hz),S11 (dB)", "29,{hz},{db}") + table("", "30,{hz},{other}"), "'L [mm] = 30'"),
        (table("# Hz S RI R 50", "{hz} {re} {im}") + table("", "{hz} {re} {im}"), "from line 43"),
    ],
    ids=["table", "touchstone"],
)
def test_blocks_are_named(text, second):
    assert f"2 is {second}" in read(text).warnings[0]


@pytest.mark.parametrize("kept", [list(range(0, 41, 5)), [0, 3, 4, 9, 15, 19, 20, 22, 30, 37]])
def test_a_sparse_trace_beside_a_full_one(kept):
    sparse = [db if row in kept else "" for row, db in enumerate(DB)]
    trace = read(written("f (Hz),S11 sim (dB),S11 meas (dB)", "{},{}", COLUMNS["other"], sparse), column=3)
    assert (trace.frequency_hz, trace.s11_db) == (pytest.approx(HZ[kept]), pytest.approx(DB[kept]))


def test_a_steady_resistance_is_half_of_a_pair():
    text = table("Frequency, Formatted Data, Formatted Data", "{hz},40,{x}")
    with pytest.raises(labkit.InputError, match=" ohms,"):
        read(text)
    assert read(text, quantity="ohms").s11 == pytest.approx((1j * X - 10) / (1j * X + 90))


def test_a_band_lends_its_unit():
    band = labkit.dips((HZ, S11), band="0.95:1.05GHz").band
    assert (band.low_hz, band.high_hz) == pytest.approx((0.95e9, 1.05e9))


def test_slow_ripple_alone_is_named():
    hz = np.linspace(2.2e9, 2.7e9, 251)
    found = labkit.dips(
        (hz, -1.5 + 0.6 * np.sin(2 * np.pi * hz / 70e6) + np.random.default_rng(0).normal(0, 0.03, 251))
    )
    assert not found.dips and found.ripple["period_hz"] == pytest.approx(70e6, rel=0.05)
