"""What single headings mean. The spellings are those of the programs named, or of people's own scripts."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from labkit.files.traces.meaning import understand
from labkit.files.traces.words import hertz_unit

HEADINGS = {
    "db": [
        *("dB(S(1,1)) []", "dB20(S(1,1))", "dB(St(feed_T1,feed_T1)) []", "dB(S(1:1,1:1))", "dB(ActiveS(1:1)) []"),
        *("dB(S(1,1)) [] - Setup1 : Sweep", "dB(S(1,1)) [] - turn='45deg' R='5mm' $phase='1rad'"),
        *("dB(St(Real_T1,Real_T1)) []", "dB(mag(S(1,1)))", "dB(high_gain..S(1,1))", "dB10(mag(S(1,1))^2)"),
        *("S1,1/abs,dB", "S1,1 [Magnitude in dB]", "S1(1),1(1) (phi=45) [dB]", "DB[S11]", "Real:DB(|S(1,1)|)"),
        *("DB(|S(1,1)|) : Phase_shifter", "S21_board:DB(|S(1,1)|)", "S-parameter, dB, 11 component (dB)"),
        *("emw.S11dB (dB)", "S11 Log Mag(dB)", "db:Trc1_S11", "Trc1_S11[dB]", "LOGMAG1", "S11_Magnitude_dB"),
        *("Simulated S11 (dB)", "measuredS11dB", "dBS11", "$|S_{11}|$ (dB)", "S₁₁ / dB", "s_11_db", "S_1_1 dB"),
        *("S11_2_db", "S11_10mm_dB", "S11 (dB) 45 deg", "S11 (dB) at 2.4 GHz", "S11 (dB) 50 ohm", "S11 (dB) Z0=50"),
        *("High gain S11 (dB)", "Phase shifter S11 (dB)", "Delay line S11 dB", "S11 of the real antenna (dB)"),
        *("20log10|S11|", "20*log10(abs(S11))", "10log10(|S11|^2)", "|S11|^2 (dB)", "S11, дБ", "S11（dB）"),
        *("Reflection coefficient [dB]", "Magnitude [dB]", "Frequency response (dB)", "S11 vs frequency (dB)"),
        *(
            "VoltageSource1 [dB]",
            "S11 patch X (dB)",
            "Antenna R (dB)",
            "S11 X (dB)",
            "S11 Z axis (dB)",
            "Z11_project S11 (dB)",
            "S11 dB (low SWR one)",
        ),
    ],
    "db10": ["dB10(S(1,1)) []", "10log10|S11|", "10*log10(abs(S11))"],
    "return-loss": [
        "Return Loss (dB)",
        "ReturnLoss",
        "return_loss_db",
        "RL",
        "R.L. [dB]",
        "S11 return loss",
        "回波损耗",
    ],
    "linear": [
        "mag(S(1,1)) []",
        "|S11|",
        "S11 Lin Mag(U)",
        "abs(emw.S11) (1)",
        "|Γ|",
        "MAG[S11]",
        "rho",
        "|S11| power divider",
        "S11_abs",
    ],
    "power": ["|S11|^2", "|S11|²", "abs(S11)**2", "abs(S11).^2", "mag(S(1,1))^2", "Reflectance", "Reflected power (%)"],
    "swr": [
        "VSWR(1) []",
        "S11 SWR(U)",
        "SWR (50 ohms)",
        "SWR (alt. Z0)",
        "КСВ",
        "S11_VSWR",
        "V.S.W.R.",
        "SWR real antenna",
        "VSWR gain horn",
        "Standing wave ratio",
    ],
    "swr-db": ["dB(VSWR(1)) []", "20log10(VSWR)"],
    "real": ["re(S(1,1)) []", "re:Trc1_S11", "r S[1,1]", "S1,1 (12) [Re]", "S1,1 [Real Part]", "S11re", "REAL1"],
    "imaginary": ["im(S(1,1)) []", "i S[1,1]", "S11_Imaginary", "ImS11", "Gamma imag", "S11 Imag (linear)"],
    "resistance": [
        *("R", "Rs", "R (Ω)", "Rin", "R_in [Ohm]", "R, Ом", "Measured R", "Series R", "re(Z(1,1)) []", "Re(Zin)"),
        *("ReZ", "Zreal", "Z'", "S11 SMITH Real(Ohm)", "S11_Resistance", "Input resistance", "Real impedance"),
    ],
    "reactance": ["X", "Xs", "jX", "X(ohm)", "Xin", "im(Z(1,1)) []", "Z_im", "Z''", "Imag (Ohms)", "S11_Reactance"],
    "impedance": ["|Z|", "Zmag", "mag(Z(1,1)) []"],
    "degrees": ["ang_deg(S(1,1)) [deg]", "S11(DEG)", "S1,1/arg,degrees", "Phase [°]", "PHASE1.DEG", "Фаза, град"],
    "radians": ["ang_rad(S(1,1)) [rad]", "phase_rad", "S11 phase (radians)"],
    "phase": ["phase", "ang:Trc1_S11", "S11_Unwrapped Phase", "Ang(S(1,1))", "S11 phase at 45 deg tilt"],
    "frequency": [
        *("Freq [GHz]", "f", "F (MHz)", "f0 [GHz]", "FREQ1.GHZ", "freqGHz", "fMHz", "Stimulus(Hz)", "Fréquence"),
        *("Частота, МГц", "频率", "freq(real)", "S11 frequency", "Simulated frequency (GHz)", "X (GHz)"),
    ],
    "parallel-resistance": ["Rp", "Rp (kOhm)", "R_p", "Parallel R", "R parallel (ohm)", "Resistance (parallel)", "R||"],
    "parallel-reactance": ["Xp (ohm)", "Xpar", "Shunt reactance"],
    "conductance": ["re(Y(1,1)) [mSie]", "G (mS)", "G [S]", "Re(Y)", "Y_real", "Conductance", "Y1,1 [Re]", "real(Yin)"],
    "susceptance": ["im(Yt(a_T1,a_T1))", "B (mS)", "Susceptance / S", "Im Y"],
    "admittance": ["mag(Y11)", "|Y| (mS)", "Admittance", "Yin"],
    "direction": ["Theta [deg]", "Phi", "angles", "Azimuth (°)"],
    "time": ["Time(s)", "Distance (m)"],
    "other": [
        *("dB(S(2,1)) []", "S21_dB", "dB(GainTotal) [] - Freq='2.4GHz'", "Realized Gain (dBi)", "S11 Delay(s)"),
        *(
            "S11 limit (dB)",
            "Ref.Imp. [Re]",
            "re(Y(2,1))",
            "dB(Z(1,1))",
            "1-|S11|^2",
            "R [mm]",
            "dB(Y(1,1))",
            "S11_Capacitance",
        ),
        *("Insertion loss (dB)", "reference_ohm", "uncertainty"),
    ],
}


@pytest.mark.parametrize("role", HEADINGS)
def test_roles(role):
    assert {name: understand(name).role for name in HEADINGS[role] if understand(name).role != role} == {}


@pytest.mark.parametrize(
    ("name", "port"),
    [("S33(DB)", 3), ("dB(St(Port2_T1,Port2_T1))", 2), ("VSWR(2) []", 2), ("S10,10", 10), ("SWR of antenna 2", None)],
)
def test_ports(name, port):
    assert understand(name).port == port


@settings(max_examples=300)
@given(
    st.sampled_from(["db", "db10", "linear", "real", "imaginary", "degrees", "swr"]),
    st.sampled_from(["", "Simulated ", "high gain patch ", "Phase_array:", "real_one "]),
    st.lists(st.sampled_from(["turn='45deg'", "R='5mm'", "gain=3", "Freq='2GHz'", "Z0=50 ohm", "re='1'"]), max_size=3),
)
def test_names_and_variables_change_nothing(role, project, variables):
    name = HEADINGS[role][0]
    heading = understand(f"{project}{name} - {' '.join(variables)}")
    assert (heading.role, heading.port, heading.is_doubtful) == (role, 1, False)


@pytest.mark.parametrize("name", ["Real S11 (dB)", "VSWR (dB)", "S11 (%)", "Level (dBm)", "S22_board S11 (dB)"])
def test_unclear_headings_are_marked(name):
    assert understand(name).is_doubtful


@pytest.mark.parametrize(
    ("name", "unit"),
    [("f, кГц", "kHz"), ("ГГЦ", "GHz"), ("Гц", "Hz"), ("FREQ1.GHZ", "GHz"), ("f (MHz) of the 2.4 GHz patch", "MHz")],
)
def test_frequency_units(name, unit):
    assert hertz_unit(name) == unit


@settings(max_examples=300)
@given(st.lists(st.sampled_from([*"()[]|,=' _^2", "S11", "S", "1", "dB", "Z", "re", "vswr", "deg", "Ω", "f"])))
def test_any_heading_has_some_meaning(pieces):
    assert understand("".join(pieces)).role in {*HEADINGS, "reflection", None}
