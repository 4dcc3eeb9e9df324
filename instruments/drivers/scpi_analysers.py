"""The command tables of Keysight, HP, Rohde & Schwarz and Copper Mountain analysers that speak SCPI."""

import re
from typing import Any

from numpy.typing import NDArray

from instruments.drivers.replies import numbers
from instruments.drivers.scpi import ScpiAnalyser
from instruments.sweep import SweepPlan

# ruff: noqa: RUF012


class Pna(ScpiAnalyser):
    define = ("CALC1:PAR:EXT 'labkit',S11",)
    needed = {"CALC1:PAR:SEL": "'labkit'", "FORM": "ASC,0", "TRIG:SOUR": "IMM", "SENS1:SWE:MODE": "HOLD"}
    running = {"SENS1:SWE:MODE": "CONT"}
    trigger = ("SENS1:SWE:MODE SING",)
    fetch = "CALC1:DATA? SDATA"
    undefine = ("CALC1:PAR:DEL 'labkit'",)


class Ena(ScpiAnalyser):
    needed = {"CALC1:PAR1:DEF": "S11", "FORM:DATA": "ASC", "TRIG:SOUR": "BUS", "INIT1:CONT": "ON"}
    select = ("CALC1:PAR1:SEL",)
    running = {"TRIG:SOUR": "INT"}
    trigger = ("TRIG:SING",)
    fetch = "CALC1:DATA:SDAT?"


class CopperMountain(Ena):
    makers = ("Copper Mountain", "CMT", "Planar")
    example_resource = "TCPIP0::127.0.0.1::5025::SOCKET"
    sweep_time_header = None
    fetch = "CALC1:SEL:DATA:SDAT?"

    def identify(self) -> dict[str, str]:
        names = super().identify()
        if re.search(r"\bR(54|140)\b", names["analyser"]):  # their power is only high or low
            self.power_range_dbm = None
        return names


class RohdeSchwarz(ScpiAnalyser):
    makers = ("Rohde",)
    define = ("CALC1:PAR:SDEF 'labkit','S11'",)
    needed = {"CALC1:PAR:SEL": "'labkit'", "FORM": "ASC,0", "INIT1:CONT": "OFF"}
    running = {"INIT1:CONT": "ON"}
    trigger = ("INIT1:IMM;*WAI",)
    fetch = "CALC1:DATA? SDAT"
    undefine = ("CALC1:PAR:DEL 'labkit'",)

    def coverage(self) -> dict[str, float | str]:
        """The label beside the trace. It says "Cal Off" outside the calibrated band, with the switch still on."""
        label = self.ask("SENS1:CORR:SST")
        if label is None:
            return {}
        label = label.strip("'\" ").upper()
        if label in ("", "NONE") or "OFF" in label:
            return {"correction": "off"}
        if label == "CAE" or "EXT" in label:
            return {"correction_covers": "no"}
        return {"correction_covers": "yes"} if label in ("CAL", "CAI", "CAL INT") else {}


class FieldFox(ScpiAnalyser):
    """No command for its source is known."""

    can_switch_rf_off = False
    default_power_dbm = -15.0
    mode = ("INST", '"NA"')
    sense, power_header = "SENS", "SOUR:POW"
    needed = {"CALC:PAR1:DEF": "S11", "FORM": "ASC,0", "INIT:CONT": "0", "SENS:AVER:COUN": "1"}
    select = ("CALC:PAR1:SEL",)
    plain = {}
    running = {"INIT:CONT": "1"}
    trigger = ("INIT",)
    fetch = "CALC:DATA:SDATA?"


class HP8714(ScpiAnalyser):
    """HP 8711 to 8714. The 8711 and 8713 measure magnitude only."""

    makers = ("8714", "8713", "8712", "8711")
    band_hz = (300e3, 3e9)
    point_counts = (3, 5, 11, 21, 51, 101, 201, 401, 801, 1601)
    example_resource = "GPIB0::16::INSTR"
    power_header = "SOUR:POW"
    needed = {"SENS1:FUNC": "'XFR:POW:RAT 1,0'", "FORM:DATA": "ASC", "INIT1:CONT": "OFF"}
    plain = {"SENS1:AVER": "OFF"}
    running = {"INIT1:CONT": "ON"}
    trigger = ("ABOR", "INIT1")
    fetch = "TRAC:DATA? CH1SDATA"

    def identify(self) -> dict[str, str]:
        names = super().identify()
        model = re.findall(r"871[1-4]", names["analyser"])[0]
        self.band_hz = (300e3, 1.3e9 if model in ("8711", "8712") else 3e9)
        if model in ("8711", "8713"):
            self.gives_phase, self.fetch = False, "TRAC:DATA? CH1FDATA"
            self.needed = {**self.needed, "CALC1:FORM": "MLOG"}
        return names

    def read_trace(self, plan: SweepPlan) -> NDArray[Any]:
        return super().read_trace(plan) if self.gives_phase else numbers(self.link, self.cells(plan), plan.points)
