"""One resonance, in the layouts of many programs. Each must come back with its phase, or plainly without it."""

import numpy as np
import openpyxl
import pytest

import labkit
from tests.support.layouts import COLUMNS, DB, HZ, S11, read, rows, table

pytestmark = pytest.mark.filterwarnings("ignore::labkit.LabkitWarning")

WITH_PHASE = {
    "numpy complex": ("# frequency_hz s11", " ({hz}+0j)  {s}"),
    "pandas complex": (",freq_hz,s11", "{n},{hz},{s}"),
    "MATLAB complex": ("f_GHz,S11", "{ghz},{re}{im:+}i"),
    "Octave complex": ("# f(Hz) S11", " {hz} ({re},{im})"),
    "complex impedance": ('"Freq [GHz]","Z(1,1) [ohm]"', "{ghz},{r} + {x}i"),
    "j before the number": ("f (MHz)\tZin", "{mhz}\t{r} + j{x} Ohm"),
    "ADS polar": ("freq\tS(1,1)", "{ghz} GHz\t{mag} / {deg}"),
    "ADS polar with blanks": ("freq    S(1,1)", "{ghz} GHz   {mag} / {deg}"),
    "ADS MDIF": ("VAR L(real) = 1\nBEGIN Sweep1.SP1.SP\n% freq(real) S[1,1](complex)", " {hz} {re} {im}", "END\n"),
    "LTspice": ("Freq.\tS11(v1)", "{hz}\t({db}dB,{deg}°)"),
    "units in all cells": ("", "{mhz} MHz  {db} dB  {deg} deg"),
    "COMSOL": ("% Model: a.mph\n% freq (GHz)     S-parameter, 11 component (1)", "{ghz}     {re}{im:+}i"),
    "CST": (
        '#"Frequency / GHz"\t"S1,1 (2) [Re]"\t"S1,1 (2) [Im]"\t"Ref.Imp. [Re]"\t"Ref.Imp. [Im]"\n#-----',
        "{ghz}\t{re}\t{im}\t50\t0",
    ),
    "Qucs CSV": ('"frequency";"r S[1,1]";"i S[1,1]"', "{hz};{re};{im}"),
    "RigExpert": ("#Frequency(MHz);R;X", "{mhz},{r},{x}"),
    "EZNEC": (
        '"EZNEC ver. 6"\n"Dipole","1.2.2026 12:00:00"\n"Alt Z0: ",75\n"Freq MHz","Src #","R","X","SWR (50 ohms)"',
        "{mhz},1,{r},{x},{swr}",
    ),
    "miniVNA": (
        "Frequency(Hz),Return Loss(dB),Phase(deg),Rs,SWR,Xs,|Z|,Theta",
        "{hz},{db},{deg},{r},{swr},{x},{zmag},{zdeg}",
    ),
    "the phase is that of Z": ("Freq(MHz),SWR,Rs,Xs,Zmag,Phase", "{mhz},{swr},{r},{x},{zmag},{zdeg}"),
    "polar impedance": ("Freq [GHz],mag(Z(1,1)) [],ang_deg(Z(1,1)) [deg]", "{ghz},{zmag},{zdeg}"),
    "Anritsu": (
        "MS46122B\n!PARAMETER:,S21,S11\nPNT,FREQ1.GHZ,LOGMAG1,PHASE1.DEG,FREQ2.GHZ,LOGMAG2,PHASE2.DEG",
        "{n},{ghz},{other},{zdeg},{ghz},{db},{deg}",
    ),
    "R&S handheld": (
        "Name;Sweep;\nCenter Frequency;1000000000;Hz\nFrequency Offset;0;Hz\n\nFreq. [Hz];Magnitude [dB];Phase [°];",
        "{hz};{db};{deg};",
    ),
    "LibreVNA": ("Frequency,S11_Magnitude (linear),S11_Phase,S11_Group delay", "{hz},{mag},{deg},1e-9"),
    "Palace": ("f (GHz), |S[2][1]| (dB), |S[1][1]| (dB), arg(S[1][1]) (deg.)", "{ghz}, {other}, {db}, {deg}"),
    "merged cells": (",S21,,S11,\nFreq (GHz),dB,deg,dB,deg", "{ghz},{other},{zdeg},{db},{deg}"),
    "single blanks": ("Frequency (Hz) S11 Real S11 Imag", "{hz} {re} {im}"),
    "Touchstone in plain ohms": ("# MHz Z RI R 1", "{mhz} {r} {x}"),
    "Touchstone among lookalikes": ("# R = 50\n# MHz S11 by hand\n# Hz S RI R 50", "{hz} {re} {im}\n# s"),
    "R and X of S11": ("f (GHz),S11 R,S11 X", "{ghz},{r},{x}"),
    "radians in the heading": ("f (GHz),S11 dB,S11 phase (rad)", "{ghz},{db},{rad}"),
    "Touchstone with remarks": ("# made by hand\n# Hz S RI R 50 # measured\n# freq re im", "{hz} {re} {im}", "# end\n"),
    "Touchstone with a trailing remark": ("# Hz S RI R 50", "{hz} {re} {im} # point {n}"),
    "Touchstone with headings": ("# MHz S11 DB R 50\nFreq dB deg", "{mhz} {db} {deg}"),
    "Touchstone of old scikit-rf": ("# GHz S RI R (50+0j)", "{ghz} {re} {im}"),
    "Touchstone with S21": ("# MHz S MA R 50", "{mhz} {mag} {deg} 0.001 5"),
    "Touchstone from a spreadsheet": ("!;Made;by;hand;;\n#;Hz;S;RI;R;50", "{hz};{re};{im};;;"),
    "Touchstone in quotes": ('"#","Hz","S","RI","R","50"', '"{hz}","{re}","{im}","","",""'),
    "Touchstone in one column": ('"# Hz S RI R 50"', '"{hz} {re} {im}"'),
    "Touchstone split at each blank": ("#,,Hz,S,RI,R,50", ",{hz},,{re},,,{im}"),
    "Touchstone 2 from a spreadsheet": (
        "[Version],2.0,,\n#,Hz,S,RI,R,50\n[Number,of,Ports],1\n[Network,Data],,",
        "{hz},{re},{im},",
        "[End],,,\n",
    ),
}
WITHOUT_PHASE = {
    "AWR": ("Frequency (GHz)\tpatch_real:DB(|S(1,1)|)", "{ghz}\t{db}"),
    "Sonnet": ("patch.son\nFREQUENCY (GHz),DB[S11]", "{ghz},{db}"),
    "COMSOL": ('% Table,Table 1\n% freq (GHz),"S-parameter, dB, 11 component (dB)"', "{ghz},{db}"),
    "variables in columns": (
        '"f0 [GHz]","R [mm]","turn [deg]","Freq [GHz]","dB(S(1,1)) []"',
        "2.4,5,45,{ghz},{db}",
    ),
    "a variable after the frequency": ('"Freq [GHz]","L [mm]","w []","dB(S(1,1)) []"', "{ghz},30,2,{db}"),
    "a heading that is a frequency's": ("f (MHz),S11 of the 2.4 GHz patch (dB)", "{mhz},{db}"),
    "units after commas": ("Frequency, MHz, S11, dB", "{mhz}, {db}"),
    "a column without a heading": ("! Stimulus(Hz), S11(dB)", "{hz}, {db}, 0"),
    "headings without columns": ("Freq (GHz),S11 (dB),S21 (dB),Remark", "{ghz},{db}"),
    "R's row names": ('"freq_mhz" "s11_db"', '"{n}" {mhz} {db}'),
    "a limit line": ("f (GHz),Limit (dB),S11 (dB)", "{ghz},-10,{db}"),
    "gain beside it": ("f (GHz),Gain (dB),S11 (dB)", "{ghz},{other},{db}"),
    "a phase that is S21's": ("f (GHz),S11 (dB),S21 (dB),Phase", "{ghz},{db},{other},{zdeg}"),
    "its own frequencies": ("f (GHz),S21 (dB),f (MHz),S11 (dB)", "{n},{other},{mhz},{db}"),
    "reflected power": ("f (GHz),Reflected power (%)", "{ghz},{percent}"),
    "suffixes": ("freq,S11 (dB)", "{mhz}M,{db}"),
    "remarks": ("# patch 3\nf (GHz),S11 (dB)\n# after tuning", "{ghz},{db} # point {n}"),
    "remarks after blanks": ("# f (GHz) S11 (dB)", "{ghz} {db} # point {n} of 41"),
    "a remark like an option line": ("# MHz dB", "{mhz} {db}"),
    "dates": ("time,freq_hz,s11_db", "2026-01-02 10:00:{n:02d},{hz},{db}"),
    "mostly text": ("antenna,run,note,freq_hz,s11_db", "patch A,x,ok,{hz},{db}"),
    "X without its sign": ("f (GHz),R,|X|", "{ghz},{r},{x}"),
    "an accountant's minus": ("f (GHz),S11 (dB)", "{ghz},({rl:.7f})"),
    "Chinese": ("频率(GHz),驻波比", "{ghz},{swr}"),
    "a title with numbers": ("Patch 2.4 GHz, 50 ohm\nFrequency,2.45 GHz\nf (MHz),RL (dB)", "{mhz},{rl}"),
}
GUESSED = {
    "pandas without names": (",0,1", "{n},{hz},{db}"),
    "pandas without names or index": ("0,1", "{hz},{db}"),
    "x and y": ("x,y", "{ghz},{db}"),
    "a name that is a form": ("f (GHz),Real antenna S11", "{ghz},{db}"),
    "SWR called dB": ("f (GHz),VSWR (dB)", "{ghz},{swr}"),
    "ohms called real and imaginary": ("f (GHz),Real,Imag", "{ghz},{r},{x}"),
    "a constant column first": ("", "{hz} 1 {db}"),
    "simulated and measured": ("f (GHz),Simulated,Measured", "{ghz},{db},{other}"),
    "two traces in two forms": ("f (GHz),sim S11 dB,meas S11 VSWR", "{ghz},{db},{zmag}"),
    "no form": ("Frequency (GHz),Cable loss (dB),S11", "{ghz},{power},{db}"),
    "traces named by numbers": ("Frequency (GHz),10,12", "{ghz},{db},{other}"),
    "formatted data called raw": ('"Frequency"\t"Data Real"\t"Data Imag"', "{hz}\t{db}\t0"),
}


def is_the_resonance(trace):
    return trace.frequency_hz == pytest.approx(HZ) and trace.s11_db == pytest.approx(DB, abs=1e-6)


@pytest.mark.parametrize("layout", WITH_PHASE)
def test_with_phase(layout):
    trace = read(table(*WITH_PHASE[layout]))
    assert (is_the_resonance(trace), trace.s11, trace.warnings) == (True, pytest.approx(S11, abs=1e-6), ())


@pytest.mark.parametrize("layout", WITHOUT_PHASE)
def test_without_phase(layout):
    trace = read(table(*WITHOUT_PHASE[layout]))
    assert (is_the_resonance(trace), trace.phase_deg, trace.warnings) == (True, None, ())


@pytest.mark.parametrize("layout", GUESSED)
def test_a_guess_is_right_and_told(layout):
    trace = read(table(*GUESSED[layout]))
    assert is_the_resonance(trace) and any(" --" in warning for warning in trace.warnings)


@pytest.mark.parametrize("layout", ["MATLAB complex", "ADS polar", "Touchstone from a spreadsheet"])
def test_decimal_commas(layout):
    text = table(*WITH_PHASE[layout]).replace("S(1,1)", "S11").replace(",", ";").replace(".", ",")
    assert read(text).s11 == pytest.approx(S11)


def test_one_column_with_decimal_commas_and_one_with_points():
    lines = [f"{hz / 1e9:g}".replace(".", ",") + f";{db}" for hz, db in zip(HZ, DB, strict=True)]
    assert is_the_resonance(read("\n".join(["f (GHz);dB", *lines, ""])))


def test_the_unit_may_change_from_row_to_row():
    lines = [*rows("{mhz} MHz\t{db}")[:20], *rows("{ghz} GHz\t{db}")[20:]]
    assert is_the_resonance(read("\n".join(["freq\tdB(S(1,1))", *lines, ""])))


@pytest.mark.parametrize("encoding", ["cp1251", "cp866", "utf-16"])
def test_cyrillic_in_any_encoding(encoding):
    trace = read(table("Частота, кГц;КСВ", "{mhz};{swr}").encode(encoding))
    assert (trace.frequency_hz, trace.s11_db) == (pytest.approx(HZ / 1e3), pytest.approx(DB))


@pytest.mark.parametrize("labels", [("", ""), ("freq (Hz),", "S11 (dB),")])
def test_a_table_that_runs_across(labels):
    text = "".join(f"{label}{','.join(map(str, row))}\n" for label, row in zip(labels, (HZ, DB), strict=True))
    assert is_the_resonance(read(text))


def test_a_spreadsheet_with_many_empty_rows():
    assert is_the_resonance(read(table("Patch\nf (Hz);dB", "{hz};{db}", ";\n" * 40_000).replace(".", ",")))


def test_touchstone_in_a_workbook():
    book = openpyxl.Workbook()
    for row in [["#", "Hz", "S", "RI", "R", 50], *zip(HZ, S11.real, S11.imag, strict=True)]:
        book.active.append(row)
    book.save("t.xlsx")
    assert labkit.load_trace("t.xlsx").s11 == pytest.approx(S11)


def test_a_table_under_a_touchstone_name():
    assert is_the_resonance(read(table("Frequency (MHz),S11 (dB)", "{mhz},{db}"), "a.s1p"))


@pytest.mark.parametrize("delay_s", [0, 3e-9, 20e-9])
@pytest.mark.parametrize("unwrap", [np.asarray, np.unwrap])
@pytest.mark.parametrize("unit", [np.asarray, np.degrees])
def test_a_phase_without_a_unit(delay_s, unwrap, unit):
    s11 = S11 * np.exp(-2j * np.pi * HZ * delay_s)
    lines = [f"{hz},{db},{angle}" for hz, db, angle in zip(HZ, DB, unit(unwrap(np.angle(s11))), strict=True)]
    trace = read("\n".join(["freq,dB,phase", *lines, ""]))
    assert (trace.s11, len(trace.warnings)) == (pytest.approx(s11), unit is np.asarray)


@pytest.mark.parametrize("head", ["# Hz S DB R 50", "f (Hz)  dB  phase (deg)"])
def test_radians_called_degrees_are_warned_of(head):
    assert "radians" in read(table(head, "{hz} {db} {rad}")).warnings[0]


def test_each_variation_keeps_its_own_phase():
    head = ",".join(["Freq [GHz]", *(f"{form}(S11) L='{size}mm'" for form in ("dB", "ang_deg") for size in (1, 2))])
    assert read(table(head, "{ghz},{other},{db},{zdeg},{deg}"), column=3).s11 == pytest.approx(S11)


def test_sweeps_that_take_turns():
    text = table("Freq [GHz],L [mm],dB(S11)", "{ghz},1,{other}\n{ghz},2,{db}")
    assert "--block" in read(text).warnings[0] and is_the_resonance(read(text, block=2))


@pytest.mark.parametrize("is_frequency_fastest", [True, False])
def test_swept_citi_and_qucs(is_frequency_fastest):
    values = np.array([S11 / 2, S11])
    values = (values if is_frequency_fastest else values.T).ravel()
    axes = [("L", [1, 2]), ("frequency", HZ)][:: 1 if is_frequency_fastest else -1]
    lists = ["\n".join(map(str, points)) for _, points in axes]
    citi = [
        *("CITIFILE A.01.00", *(f"VAR {label} MAG {len(points)}" for label, points in axes), "DATA S[1,1] RI"),
        *(f"VAR_LIST_BEGIN\n{points}\nVAR_LIST_END" for points in lists),
        *("BEGIN", *(f"{value.real},{value.imag}" for value in values), "END\n"),
    ]
    qucs = [
        "<Qucs Dataset 0.0.19>",
        *(
            f"<indep {label} {len(points)}>\n{text}\n</indep>"
            for (label, points), text in zip(axes, lists, strict=True)
        ),
        f"<dep S[1,1] {axes[1][0]} {axes[0][0]}>",
        *(f"{value.real:+}{'-' if value.imag < 0 else '+'}j{abs(value.imag)}" for value in values),
        "</dep>\n",
    ]
    for lines in (citi, qucs):
        assert read("\n".join(lines)).s11 == pytest.approx(S11 / 2)
        assert read("\n".join(lines), block=2).s11 == pytest.approx(S11)


def test_wipld_with_two_ports():
    pairs = [
        "{ghz} 1 1 1 1 1 1 0.5 {im}",
        "{ghz} 1 2 1 1 1 1 0 0",
        "{ghz} 2 1 1 1 1 1 0 0",
        "{ghz} 2 2 1 1 1 1 {re} {im}",
    ]
    assert read(table("  >  GHz", "\n".join(pairs)), port=2).s11 == pytest.approx(S11)


@pytest.mark.parametrize("gap", ["", "NaN", "nan", "#N/A", "#DIV/0!", "-nan(ind)", "---", "9.91e37", "-9.9e37"])
@pytest.mark.parametrize(
    ("head", "template"),
    [
        ("f (Hz),dB", "{hz},GAP"),
        ("f (Hz),dB", "GAP,{db}"),
        ("f (Hz);dB;deg", "{hz};GAP;{deg}"),
        ("f (Hz)\tdB\tdeg", "{hz}\tGAP\tGAP"),
        ("f (Hz)  dB  deg", "{hz} GAP {deg}"),
        ("#,Hz,S,DB,R,50", "{hz},GAP,{deg}"),
        ("# Hz S DB R 50", "{hz} GAP {deg}"),
    ],
)
def test_a_few_gaps_are_skipped_with_a_warning(head, template, gap):
    if (not gap and head.startswith("# ")) or (template.startswith("GAP") and "e37" in gap):
        gap = "nan"
    whole = template.replace("GAP", "{hz}" if template.startswith("GAP") else "{db}")
    lines, gaps = rows(whole), [0, 7, 8, 30] if gap or "  " not in head else [7, 8, 30]
    for row in gaps:
        lines[row] = rows(template.replace("GAP", gap))[row]
    trace = read("\n".join([head, *lines, ""]))
    assert trace.s11_db == pytest.approx(np.delete(DB, gaps))
    assert f"line {gaps[0] + 2}: " in trace.warnings[0] and f"{len(gaps) - 1} more" in trace.warnings[0]


def test_many_gaps_are_refused():
    lines = [line if row % 4 > 1 else line.split(",")[0] + ",NaN" for row, line in enumerate(rows("{hz},{db}"))]
    with pytest.raises(labkit.InputError, match="21 of 41 rows"):
        read("\n".join(["f (Hz),dB", *lines, ""]))


def test_a_second_trace_may_end_early():
    lines = [*rows("{hz} {db} {hz} {other}")[:30], *rows("{hz} {db}")[30:]]
    assert is_the_resonance(read("\n".join(["f(Hz) S11(dB) f(Hz) S21(dB)", *lines, ""])))


@pytest.mark.parametrize(("head", "template"), [("f,dB", "{hz:.2E},{db}"), ("# GHz S DB", "{ghz:.2f} {db} {deg}")])
def test_rounded_frequencies_are_spread_again(head, template):
    trace = read(table(head, template.replace("{hz:.2E}", "{ghz:.2f}E+09")))
    assert is_the_resonance(trace) and "rounded to 10 MHz" in trace.warnings[0]


def test_true_repeats_are_averaged():
    trace = read(table("f (MHz),dB", "{n},{db}\n{n},{db}"))
    assert (trace.frequency_hz, trace.s11_db) == (pytest.approx(COLUMNS["n"] * 1e6), pytest.approx(DB))
