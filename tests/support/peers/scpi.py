"""SCPI analysers, after their makers' examples and public code for them.

As on the real ones, a header that the family lacks is an error, and as a query it has no answer.
"""

import re
import time

import numpy as np

from tests.support.peers.base import Peer

_NUMBERS = {"SENS:FREQ:STAR": "start", "SENS:FREQ:STOP": "stop", "SENS:SWE:POIN": "points"}
_USUAL = {"SENS:SWE:TYPE": "LIN", "SENS:AVER": "1", "SENS:BWID": "1E4", "SENS:SWE:TIME": "0.01", "OUTP": "1"}
_ENA = {"CALC:PAR1:DEF": "S21", "FORM:DATA": "REAL", "TRIG:SOUR": "INT", "INIT:CONT": "1"}
_ENA_READY = {"CALC:PAR1:DEF": "S11", "FORM:DATA": "ASC", "TRIG:SOUR": "BUS", "INIT:CONT": "1", "SENS:AVER": "0"}
_NAMED = {"CALC:PAR:SEL": "'Trc1'", "FORM": "REAL,32"}
_NAMED_READY = {"CALC:PAR:SEL": "'labkit'", "FORM": "ASC,0", "SENS:AVER": "0"}
_ANRITSU = {"CALC:PAR1:DEF": "S21", "FORM:DATA": "REAL", "SENS:HOLD:FUNC": "CONT", "SENS:BWID": "1E4"}
_ANRITSU_READY = {"CALC:PAR1:DEF": "S11", "FORM:DATA": "ASC", "SENS:HOLD:FUNC": "HOLD"}
_HP = {"SENS:FUNC": '"XFR:POW:RAT 2,0"', "FORM:DATA": "REAL,64", "INIT:CONT": "1", "CALC:FORM": "SWR", **_USUAL}
_HP_READY = {"SENS:FUNC": "'XFR:POW:RAT 1,0'", "FORM:DATA": "ASC", "INIT:CONT": "0", "SENS:AVER": "0"}

# Identity; settings as its owner left them; those that a right trace needs; trigger; data query.
FAMILIES = {
    "pna": (
        "Keysight Technologies,N5227B,MY1,A.13",
        _USUAL | _NAMED | {"TRIG:SOUR": "MAN", "SENS:SWE:MODE": "CONT"},
        _NAMED_READY | {"TRIG:SOUR": "IMM"},
        "SENS:SWE:MODE SING",
        "CALC:DATA? SDATA",
    ),
    "ena": ("Agilent Technologies,E5071C,MY2,B.13", _USUAL | _ENA, _ENA_READY, "TRIG:SING", "CALC:DATA:SDAT?"),
    "copper-mountain": ("CMT, S5048, 3, 21.1", _USUAL | _ENA, _ENA_READY, "TRIG:SING", "CALC:SEL:DATA:SDAT?"),
    "copper-mountain-r54": ("Planar, R54, 4, 21.1", _USUAL | _ENA, _ENA_READY, "TRIG:SING", "CALC:SEL:DATA:SDAT?"),
    "fieldfox": (
        "Keysight Technologies,N9918A,MY5,A.10",
        {"INST": '"CAT"', "CALC:PAR1:DEF": "S21", "FORM": "REAL,32", "INIT:CONT": "1", "SENS:AVER:COUN": "4"}
        | {"SENS:BWID": "1E4", "SENS:SWE:TIME": "0.01"},
        {"INST": '"NA"', "CALC:PAR1:DEF": "S11", "FORM": "ASC,0", "INIT:CONT": "0", "SENS:AVER:COUN": "1"},
        "INIT",
        "CALC:DATA:SDATA?",
    ),
    "rohde-schwarz": (
        "Rohde-Schwarz,ZNB8-2Port,6,3.1",
        _USUAL | _NAMED | {"INIT:CONT": "1"},
        _NAMED_READY | {"INIT:CONT": "0"},
        "INIT:IMM",
        "CALC:DATA? SDAT",
    ),
    "siglent-sna": (
        "Siglent Technologies,SNA5012A,SNA7,1.0",
        _USUAL | _ENA,
        {"CALC:PAR1:DEF": "S11", "TRIG:SOUR": "MAN", "INIT:CONT": "1", "FORM:DATA": "ASC"},
        "TRIG:SING",
        "SENS:DATA:CORR? S11",
    ),
    "siglent-sva": (
        "Siglent Technologies,SVA1032X,SVA8,3.2.2.6.3R16",
        {"INST": "VNA", "CALC:PAR:COUN": "1", "CALC:PAR1:DEF": "S21", "CALC:PAR2:DEF": "S21", "FORM:DATA": "REAL"}
        | {"INIT:CONT": "1", "SENS:AVER:STAT": "1", "FORM1": "SWR", "FORM2": "MLOG"},
        {"INST": "VNA", "CALC:PAR:COUN": "2", "CALC:PAR1:DEF": "S11", "CALC:PAR2:DEF": "S11", "FORM:DATA": "ASC"}
        | {"INIT:CONT": "0", "SENS:AVER:STAT": "0"},
        "INIT:IMM",
        "CALC:SEL:DATA:FDAT?",
    ),
    "anritsu-shockline": ("ANRITSU,MS46122B,9,V2025.4", _ANRITSU, _ANRITSU_READY, "TRIG:SING", "CALC:PAR1:DATA:SDAT?"),
    "anritsu-vectorstar": ("ANRITSU,MS4647B,10,V2023.9", _ANRITSU, _ANRITSU_READY, "TRIG:SING", "CALC:PAR1:DATA:SDAT?"),
    "hp8714": ("HEWLETT-PACKARD,8714C,US11,C.04.52", _HP, _HP_READY, "INIT", "TRAC:DATA? CH1SDATA"),
    "hp8711": (
        "HEWLETT-PACKARD,8711C,US12,C.04.52",
        _HP,
        _HP_READY | {"CALC:FORM": "MLOG"},
        "INIT",
        "TRAC:DATA? CH1FDATA",
    ),
}
_POWER = {"anritsu-vectorstar": "SOUR:POW:PORT1", "anritsu-shockline": None, "copper-mountain-r54": None}
_DROPS_CORRECTION = ("pna", "hp8714", "hp8711")  # beyond the calibrated band. The others extrapolate.


class Scpi(Peer):
    def __init__(self, family):
        super().__init__()
        self.identity, words, self.needed, self.trigger, self.fetch = FAMILIES[family]
        self.family, self.words, self.traces, self.selected = family, dict(words), {"'Trc1'"}, 1
        self.numbers = _NUMBERS | {_POWER.get(family, "SOUR:POW"): "power"}
        self.errors, self.triggered, self.is_changing_mode, self.sweep_s, self.top = [], False, False, 0.0, 8.5e9

    def panel(self):
        return super().panel() | self.words | {"OUTP": None, "traces": sorted(self.traces)}

    def line(self, text):
        return b"".join(self.unit(unit.strip(": ")) for unit in text.split(";") if unit)

    def unit(self, text):
        text = re.sub(r"^(SENS|SOUR|CALC|INIT)1", r"\1", text).replace("SWEEP:", "SWE:").replace("POINTS", "POIN")
        if self.family == "siglent-sva":
            text = text.replace("CALC:FORM", f"FORM{self.selected}")
        header, _, argument = text.partition(" ")
        if self.is_changing_mode and text != "*OPC?":
            return b""  # lost, while the other application loads
        if text == self.trigger:
            self.triggered = self.needed.items() <= self.words.items()
        elif text == self.fetch:
            return self.sent(self.data()) + b"\n"
        elif header.endswith("?"):
            if (answer := self.answer(header[:-1])) is not None:
                return f"{answer}\n".encode()
            self.errors.append('-113,"Undefined header"')
        else:
            self.obey(header, {"ON": "1", "OFF": "0"}.get(argument, argument))
        return b""

    def obey(self, header, argument):
        if header in self.numbers:
            value = min(float(argument), self.top)
            setattr(self, self.numbers[header], int(value) if header.endswith("POIN") else value)
            if self.start > self.stop:
                self.start = self.stop = value
            self.correction &= self.is_within_calibration or self.family not in _DROPS_CORRECTION
        elif header == "SENS:CORR:STAT" and self.family != "siglent-sva":
            self.correction = argument == "1" and (self.is_within_calibration or self.family not in _DROPS_CORRECTION)
        elif header in self.words:
            self.is_changing_mode = header == "INST" and argument != self.words[header]
            self.words[header] = argument
            self.rf_on = self.words.get("OUTP", "1") == "1"
        elif header in ("CALC:PAR:EXT", "CALC:PAR:SDEF", "CALC:PAR:DEL"):
            (self.traces.discard if header.endswith("DEL") else self.traces.add)(argument.split(",")[0])
        elif found := re.fullmatch(r"CALC:PAR(\d):SEL", header):
            self.selected = int(found[1])
        elif header == "*CLS":
            self.errors.clear()
        elif header not in ("*WAI", "ABOR", "RTL"):
            self.errors.append('-113,"Undefined header"')

    def answer(self, header):
        if header in self.numbers:
            return f"{getattr(self, self.numbers[header]):+.11E}"
        if header == "*OPC":
            self.is_changing_mode = False
            if self.triggered:
                self.triggered = False
                self.take_sweep()
                time.sleep(self.sweep_s)
            return "+1"
        if header == "SYST:ERR":
            return self.errors.pop(0) if self.errors else "No Error" if "anritsu" in self.family else '+0,"No error"'
        if header == "SENS:CORR:STAT" and self.family != "siglent-sva":
            return int(self.correction)
        if header == "SENS:CORR:SST" and self.family == "rohde-schwarz":
            is_same = (self.start, self.stop, self.points) == self.calibrated
            return "'CAL OFF'" if not (self.correction and self.is_within_calibration) else f"'CA{'IL'[is_same]}'"
        return self.identity if header == "*IDN" else self.words.get(header)

    def data(self):
        values, db = self.held.view(float), 20 * np.log10(np.abs(self.held) + 1e-12)
        if self.family == "hp8711":
            values = db
        elif self.family == "siglent-sva":
            shown = {"MLOG": db, "PHAS": np.angle(self.held, deg=True)}[self.words[f"FORM{self.selected}"]]
            return "".join(f"{f:.9e},{value:.9e}," for f, value in zip(self.hz, shown, strict=True)).encode()
        elif "anritsu" in self.family:
            block = "\n".join(f"{s.real:.9E},{s.imag:.9E}" for s in self.held)
            return f"#9{len(block):09d}{block}".encode()
        return ",".join(f"{value:+.9E}" for value in values).encode()
