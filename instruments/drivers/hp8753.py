"""HP 8753 vector network analyser, which has a language of its own."""

import re

import numpy as np

from instruments.config import BenchConfig
from instruments.drivers.replies import expect_identity
from instruments.link import Bus
from instruments.reflectometer import Reflectometer
from instruments.sweep import Reading, SweepPlan


class HP8753(Reflectometer):
    kind = "corrected"
    band_hz = (30e3, 6e9)
    point_counts = (3, 11, 26, 51, 101, 201, 401, 801, 1601)
    power_range_dbm = (-85.0, 20.0)

    def __init__(self, bus: Bus, config: BenchConfig) -> None:
        self.link = bus.link(config.resource, "analyser")

    def identify(self) -> dict[str, str]:
        identity = expect_identity(self.link, "OUTPIDEN;", "8753")
        self.can_switch_rf_off = not re.search("8753[ABC]", identity)  # SOUP came with the D
        return {"analyser": identity}

    def sweep(self, plan: SweepPlan) -> Reading:
        assert plan.power_dbm is not None
        link = self.link
        link.write("HOLD;CHAN1;S11;LINFREQ;AVEROOFF;")
        link.write(
            f"STAR {plan.start_hz:.0f} HZ;STOP {plan.stop_hz:.0f} HZ;POIN {plan.points};POWE {plan.power_dbm:.2f};"
        )
        settings: dict[str, float | str] = {
            "start_hz": link.confirm("STAR?;", plan.start_hz, 2, "start frequency"),
            "stop_hz": link.confirm("STOP?;", plan.stop_hz, 2, "stop frequency"),
            "points": int(link.confirm("POIN?;", plan.points, 0.1, "number of points")),
            "power_dbm": link.confirm("POWE?;", plan.power_dbm, 0.11, "power"),
            "correction": "on" if link.query_number("CORR?;") else "off",
        }
        sweep_s = min(max(link.query_number("SWET?;"), 0.0), 1000.0)
        link.write(f"{'SOUPON;' * self.can_switch_rf_off}OPC?;SING;")
        link.pause(sweep_s)  # a Prologix adapter gives a read only three seconds
        if link.read(2 * sweep_s).strip("+") != "1":
            raise link.garbled("something other than 1")
        link.write("FORM2;OUTPDATA;")
        header = link.read_bytes(4)
        if header != b"#A" + (8 * plan.points).to_bytes(2, "big"):
            raise link.garbled(f"the header {header!r}")
        parts = np.frombuffer(link.read_bytes(8 * plan.points, 2e-3 * plan.points), ">f4").astype(float)
        if not np.isfinite(parts).all():
            raise link.garbled("values that are no numbers")
        return Reading(plan.frequency_hz, parts[::2] + 1j * parts[1::2], settings)

    def rf_off(self) -> None:
        self.link.write("HOLD;" + "SOUPOFF;" * self.can_switch_rf_off)
        if self.can_switch_rf_off:
            self.link.confirm("SOUP?;", 0, 0.1, "RF state")
        else:
            self.link.query_number("POIN?;")

    def release(self) -> None:
        if self.can_switch_rf_off:
            self.link.write("CONT;")
