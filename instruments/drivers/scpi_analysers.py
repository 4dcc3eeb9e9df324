"""Vector analysers that speak SCPI. They apply their own calibration, so none is ever preset."""

from typing import ClassVar

from instruments.config import BenchConfig
from instruments.drivers.replies import expect_identity, numbers
from instruments.link import Bus
from instruments.reflectometer import Reflectometer
from instruments.sweep import Reading, SweepPlan

_AGILENT = ("Keysight", "Agilent", "Hewlett")


class ScpiAnalyser(Reflectometer):
    """Each family fills in its own rows of the command table. Limits are wide: the read-back finds the real ones."""

    kind = "corrected"
    band_hz = (1e3, 120e9)
    point_counts = range(2, 1602)
    power_range_dbm = (-60.0, 20.0)
    default_power_dbm = -5.0

    makers: ClassVar[tuple[str, ...]] = _AGILENT
    channel = "1"
    define: ClassVar[tuple[str, ...]]
    prepare: ClassVar[tuple[str, ...]]
    trigger: ClassVar[str]
    fetch: ClassVar[str]
    front_panel: ClassVar[tuple[str, ...]]
    has_sweep_time = True

    def __init__(self, bus: Bus, config: BenchConfig) -> None:
        self.link = bus.link(config.resource, "analyser")

    def identify(self) -> dict[str, str]:
        return {"analyser": expect_identity(self.link, "*IDN?", *self.makers)}

    def sweep(self, plan: SweepPlan) -> Reading:
        assert plan.power_dbm is not None
        link, sense, source = self.link, f"SENS{self.channel}", f"SOUR{self.channel}"
        # Defining a trace that is there already is an error of no consequence, so the queue is cleared after it.
        for command in (*self.define, "*CLS", *self.prepare):
            link.write(command)
        link.write(f"{sense}:FREQ:STAR {plan.start_hz:.0f}")
        link.write(f"{sense}:FREQ:STOP {plan.stop_hz:.0f}")
        link.write(f"{sense}:SWE:POIN {plan.points}")
        link.write(f"{source}:POW {plan.power_dbm:.2f}")
        settings: dict[str, float | str] = {
            "start_hz": link.confirm(f"{sense}:FREQ:STAR?", plan.start_hz, 2 + 1e-8 * plan.start_hz, "start frequency"),
            "stop_hz": link.confirm(f"{sense}:FREQ:STOP?", plan.stop_hz, 2 + 1e-8 * plan.stop_hz, "stop frequency"),
            "points": int(link.confirm(f"{sense}:SWE:POIN?", plan.points, 0.1, "number of points")),
            "power_dbm": link.confirm(f"{source}:POW?", plan.power_dbm, 0.11, "power"),
            "bandwidth_hz": (bandwidth_hz := link.query_number(f"{sense}:BWID?")),
            "correction": "on" if link.query_number(f"{sense}:CORR:STAT?") else "off",
        }
        link.check_error_queue()
        if self.can_switch_rf_off:
            self._set_rf(True)
        # The IF bandwidth is left as calibrated, and sets how long the sweep takes.
        duration_s = plan.points * (4 / max(bandwidth_hz, 1) + 1e-3)
        if self.has_sweep_time:
            duration_s = max(duration_s, 2 * link.query_number(f"{sense}:SWE:TIME?"))
        link.write(self.trigger)
        link.query_number("*OPC?", duration_s)
        parts = numbers(link, link.query(self.fetch, plan.points * 1e-3).split(","), 2 * plan.points)
        return Reading(plan.frequency_hz, parts[::2] + 1j * parts[1::2], settings)

    def _set_rf(self, on: bool) -> None:
        self.link.write(f"OUTP {'ON' if on else 'OFF'}")
        self.link.confirm("OUTP?", on, 0.1, "RF state")

    def rf_off(self) -> None:
        self._set_rf(False)

    def release(self) -> None:
        for command in self.front_panel:
            self.link.write(command)


_PLAIN_SWEEP = ("SENS1:SWE:TYPE LIN", "SENS1:AVER OFF")


class Pna(ScpiAnalyser):
    define = ("CALC1:PAR:EXT 'labkit',S11",)
    prepare = ("CALC1:PAR:SEL 'labkit'", "FORM ASC,0", "TRIG:SOUR IMM", "SENS1:SWE:MODE HOLD", *_PLAIN_SWEEP)
    trigger = "SENS1:SWE:MODE SING"
    fetch = "CALC1:DATA? SDATA"
    front_panel = ("SENS1:SWE:MODE CONT",)


class Ena(ScpiAnalyser):
    define = ("CALC1:PAR1:DEF S11",)
    prepare = ("CALC1:PAR1:SEL", "FORM:DATA ASC", "TRIG:SOUR BUS", "INIT1:CONT ON", *_PLAIN_SWEEP)
    trigger = "TRIG:SING"
    fetch = "CALC1:DATA:SDAT?"
    front_panel = ("TRIG:SOUR INT",)


class CopperMountain(Ena):
    makers = ("Copper Mountain", "CMT", "Planar")
    fetch = "CALC1:SEL:DATA:SDAT?"
    has_sweep_time = False


class RohdeSchwarz(ScpiAnalyser):
    makers = ("Rohde",)
    define = ("CALC1:PAR:SDEF 'labkit','S11'",)
    prepare = ("CALC1:PAR:SEL 'labkit'", "FORM ASC,0", "INIT1:CONT OFF", *_PLAIN_SWEEP)
    trigger = "INIT1:IMM;*WAI"
    fetch = "CALC1:DATA? SDAT"
    front_panel = ("INIT1:CONT ON",)


class FieldFox(ScpiAnalyser):
    """No command for its source is known, so it is left in hold."""

    can_switch_rf_off = False
    default_power_dbm = -15.0
    channel = ""
    define = ('INST "NA"', "CALC:PAR1:DEF S11")
    prepare = ("CALC:PAR1:SEL", "FORM ASC,0", "INIT:CONT 0", "SENS:AVER:COUN 1")
    trigger = "INIT"
    fetch = "CALC:DATA:SDATA?"
    front_panel = ()

    def rf_off(self) -> None:
        self.link.write("INIT:CONT 0")
        self.link.confirm("INIT:CONT?", 0, 0.1, "hold")
