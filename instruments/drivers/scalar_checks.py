"""The doctor's steps for an 8757D bench. The thorough ones try what the documents leave unconfirmed."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from instruments.config import BenchConfig
from instruments.drivers.hp8757d import HP8757D
from instruments.drivers.hp83752a import PassthroughSweeper, Sweeper
from instruments.errors import InstrumentError
from instruments.reflectometer import Check
from instruments.sweep import SweepPlan


class _Checked(Protocol):
    """What the steps ask of the bench."""

    analyser: HP8757D
    sweeper: Sweeper

    def start(self, plan: SweepPlan) -> object: ...

    def take(self, points: int) -> NDArray[np.float64]: ...

    def check_detectors(self, points: int) -> str: ...

    def detector_power(self, detector: str, points: int) -> NDArray[np.float64]: ...


def scalar_checks(bench: _Checked, power_dbm: float, config: BenchConfig, thorough: bool) -> Iterator[Check]:
    plan = SweepPlan(2e9, 12e9, 101, power_dbm)
    analyser, sweeper = bench.analyser, bench.sweeper

    def detectors() -> str:
        bench.start(plan)
        return bench.check_detectors(plan.points)

    def power_units() -> str:
        assert isinstance(sweeper, PassthroughSweeper)
        sweeper.set_rf(False)
        taken = []
        for below, unit in enumerate(("DM", "DB"), 1):
            sweeper.link.write(f"PL{power_dbm - below:.2f}{unit};")
            if abs(sweeper.link.query_number("OPPL;") - (power_dbm - below)) < 0.2:
                taken.append(unit)
        return f"PL takes {' and '.join(taken) or 'neither DM nor DB'}; OPFA answers {sweeper.link.query('OPFA;')!a}"

    def formats() -> str:
        bench.start(plan)
        values = bench.take(plan.points)
        length = len(analyser.link.query("C1;OD;", 1.0)) + 1
        difference = np.abs(analyser.read_binary_trace(plan.points) - values).max()
        return (
            f"FD0 is {length} bytes ({8 * plan.points} expected); FD1 differs from it by "
            f"{difference:.3f} dB (under 0.01 expected)"
        )

    def most_points() -> str:
        analyser.configure(analyser.point_counts[-1], 1, config.detection == "ac")
        return f"SP{analyser.point_counts[-1]} reads back"

    def status() -> str:
        bench.start(plan)
        analyser.take_sweeps(1, 0.1, ask_status=config.wait == "status")
        flag = "the sweep-done bit rises" if config.wait == "status" else "the sweep-done bit is not used"
        return flag + (
            f"; the sweeper's OS has {len(sweeper.status())} bytes" if isinstance(sweeper, PassthroughSweeper) else ""
        )

    def levelling() -> str:
        top = min(10.0, config.power_limit_dbm)
        bench.start(replace(plan, power_dbm=top))
        bench.take(plan.points)
        return f"{'unlevelled' if sweeper.was_unlevelled() else 'levelled'} at {top:g} dBm"

    def coupling() -> str:
        bench.start(replace(plan, start_hz=0.1e9, stop_hz=2e9))
        incident = bench.detector_power("R", plan.points)
        if incident[-1] < power_dbm - 45:
            raise InstrumentError(
                f"After 'IR', R reads {incident[-1]:.0f} dBm at 2 GHz. Check the coupler's incident arm."
            )
        return f"{power_dbm - incident[0]:.0f} dB at 0.1 GHz, {power_dbm - incident[-1]:.0f} dB at 2 GHz"

    yield "Detectors", detectors
    if thorough:
        if isinstance(sweeper, PassthroughSweeper):
            yield "Sweeper's language", power_units
        yield from (("Trace formats", formats), ("Most points", most_points), ("Status", status))
        yield from (("Levelling", levelling), ("Coupling", coupling))
