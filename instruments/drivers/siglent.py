"""Siglent's SNA5000A network analysers, and the SVA1000X spectrum analysers in their VNA mode."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from instruments.drivers.replies import check_grid, numbers
from instruments.drivers.scpi import ScpiAnalyser
from instruments.sweep import Reading, SweepPlan

# ruff: noqa: RUF012

_FORMAT = ":CALC:FORM"
_TRACES = {1: "MLOG", 2: "PHAS"}
_TOP_HZ = {"1015": 1.5e9, "1032": 3.2e9, "1075": 7.5e9}


class Sna(ScpiAnalyser):
    makers = ("SNA5", "SNA6")
    sense, points_header, power_header = ":SENS", "{}:SWEEP:POINTS", ":SOUR:POW"
    needed = {":CALC:PAR1:DEF": "S11", ":SENS:SWEEP:TYPE": "LIN", ":TRIG:SOUR": "MAN", ":INIT:CONT": "1"}
    plain = {":FORM:DATA": "ASC", ":SENS:AVER": "OFF"}
    running = {":TRIG:SOUR": "INT"}
    trigger = ("TRIG:SING",)
    fetch = ":SENS:DATA:CORR? S11"


class Sva(ScpiAnalyser):
    """Its complex data are unconfirmed, so one trace gives the magnitude and another the phase.

    No query tells whether its correction is on. It is never calibrated by command, which can freeze it.
    """

    makers = ("SVA1",)
    band_hz = (100e3, 7.5e9)
    point_counts = range(101, 752)
    can_switch_rf_off = False
    mode, mode_change_s = (":INST", "VNA"), 5.0
    sense, power_header = ":SENS", ":SOUR1:POW"
    bandwidth_header = sweep_time_header = correction_header = None
    needed = {
        ":CALC:PAR:COUN": "2",
        ":CALC:PAR1:DEF": "S11",
        ":CALC:PAR2:DEF": "S11",
        ":FORM:DATA": "ASC",
        ":INIT:CONT": "OFF",
    }
    select = tuple(step for trace, form in _TRACES.items() for step in (f":CALC:PAR{trace}:SEL", f"{_FORMAT} {form}"))
    plain = {":SENS:AVER:STAT": "OFF"}
    running = {":INIT:CONT": "ON"}
    trigger = (":INIT:IMM",)
    fetch = ":CALC:SEL:DATA:FDAT?"
    _formats_found: tuple[str | None, ...] = ()

    def identify(self) -> dict[str, str]:
        names = super().identify()
        model = re.findall(r"SVA(\d*)", names["analyser"].upper())[0]
        self.band_hz = self.band_hz[0], _TOP_HZ.get(model, self.band_hz[1])
        return names

    def sweep(self, plan: SweepPlan) -> Reading:
        if not self._formats_found:
            self.tell(":CALC:PAR:COUN 2")
            self._formats_found = tuple(self._format_of(trace) for trace in _TRACES)
        return super().sweep(plan)

    def _format_of(self, trace: int) -> str | None:
        self.tell(f":CALC:PAR{trace}:SEL")
        return self.ask(_FORMAT)

    def read_trace(self, plan: SweepPlan) -> NDArray[Any]:
        db, degrees = (self._formatted(trace, plan) for trace in _TRACES)
        return 10 ** (db / 20) * np.exp(1j * np.radians(degrees))

    def _formatted(self, trace: int, plan: SweepPlan) -> NDArray[np.float64]:
        """A real unit sends pairs of frequency and value, where the guide promises the value and a zero."""
        self.tell(f":CALC:PAR{trace}:SEL")
        first, second = numbers(self.link, self.cells(plan), 2 * plan.points).reshape(-1, 2).T
        if not second.any() and np.abs(first).max() < self.band_hz[0]:
            return first
        check_grid(self.link, first, plan)
        return second

    def release(self) -> None:
        for trace, form in reversed(list(zip(_TRACES, self._formats_found, strict=False))):
            self.tell(f":CALC:PAR{trace}:SEL", *[f"{_FORMAT} {form}"] * bool(form))
        super().release()
