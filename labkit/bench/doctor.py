"""Walking the bench from the VISA library to the detectors, as far as the first broken step."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from typing import Any, NamedTuple

from instruments.errors import InstrumentError, SettingError
from instruments.reflectometer import ANY_BAND_HZ, Check
from instruments.session import Session
from instruments.sweep import Reading, SweepPlan
from instruments.transport import Wiring
from labkit.bench.bench import Bench
from labkit.bench.cable import steps_on
from labkit.bench.correction_state import correction_of
from labkit.bench.rig import Rig, assembled
from labkit.bench.stored_calibration import calibration_in_words
from labkit.display.result import Display, Result, Row
from labkit.errors import InputError
from labkit.files.bench_file import BenchSetup
from labkit.files.kit_file import load_kit
from labkit.files.text import PathLike
from labkit.files.units import format_band


class Finding(NamedTuple):
    step: str
    passed: bool
    detail: str


@dataclass(frozen=True, repr=False)
class Diagnosis(Result):
    findings: tuple[Finding, ...]
    simulated: bool

    columns = Finding._fields

    @property
    def passed(self) -> bool:
        return all(finding.passed for finding in self.findings)

    def rows(self) -> list[Row]:
        return [finding._asdict() for finding in self.findings]

    def to_dict(self) -> dict[str, Any]:
        return {"passed": self.passed, "simulated": self.simulated, "steps": self.rows()}

    def display(self) -> Display:
        return Display(
            ("The bench works." if self.passed else "The bench has a fault.") + " (SIMULATED)" * self.simulated,
            ["Step", "Result", "Detail"],
            [[step, "ok" if passed else "FAILED", detail * passed] for step, passed, detail in self.findings],
        )


def doctor(
    bench: PathLike, *, thorough: bool = False, record: PathLike | None = None, playback: Any = None
) -> Diagnosis:
    """Check a bench, asking only the addresses in its file. Leave an open or an antenna on the port.

    `thorough` also tries what the drivers assume of an 8757D bench, and `record` saves the dialogue.
    """
    findings: list[Finding] = []
    with assembled(bench, playback, record) as rig:
        step = ""
        try:
            for step, check in chain(_steps(rig, thorough), _standards_steps(rig.setup)):
                findings.append(Finding(step, True, check()))
        except (InstrumentError, SettingError, InputError) as error:
            findings.append(Finding(step, False, str(error)))
    return Diagnosis(tuple(findings), rig.session.simulated)


def _steps(rig: Rig, thorough: bool) -> Iterator[Check]:
    session, config = rig.session, rig.session.config
    swept: list[Reading] = []

    def connection() -> str:
        session.bus.open()
        return config.adapter or config.resource

    def instruments() -> str:
        session.open()
        return "; ".join(session.identities.values())

    def radiating(check: Check) -> Check:
        def run() -> str:
            with session.radiating():
                return check[1]()

        return check[0], run

    def limits() -> str:
        driver = session.driver
        band = "its band is found by reading each setting back"
        band = band if driver.band_hz == ANY_BAND_HZ else format_band(*driver.band_hz)
        return f"{band}, and up to {driver.point_counts[-1]} points in a sweep"

    def sweep_once() -> Reading:
        swept[:] = swept or [session.sweep(_trial(session))]
        return swept[0]

    def correction() -> str:
        if session.driver.kind == "raw":
            return "its data are raw, so it needs `labkit calibrate`"
        found = correction_of([sweep_once()], None, session.driver.found_panel)
        return found.warning or found.summary

    def one_sweep() -> str:
        hz = sweep_once().frequency_hz
        rf = "stays on, since it was found sweeping" if session.driver.radiates_when_released else "is off again"
        rf = rf if session.driver.can_switch_rf_off else "CANNOT be switched off by command"
        return f"{len(hz)} points from {format_band(hz[0], hz[-1])}, and RF {rf}"

    yield "VISA back end", Wiring(config).library
    yield "Connection", connection
    yield "Instruments", instruments
    yield from map(radiating, session.driver.checks(thorough))
    if session.driver.kind != "scalar":
        yield from (("Limits", limits), ("Correction", correction))
    yield "Calibration", lambda: calibration_in_words(Bench(rig), rig.setup.calibration_life_s)
    yield "Sweep", one_sweep


def _standards_steps(setup: BenchSetup) -> Iterator[Check]:
    """What the bench file names, which otherwise is first read when it is needed."""

    def cable() -> str:
        steps_on(setup, None, None)
        return f"port extension: {setup.port_extension or 'off'}; time gate: {setup.gate or 'off'}"

    if kit := setup.kit:
        yield "Kit", lambda: load_kit(setup.folder / kit).name
    if setup.port_extension or setup.gate:
        yield "Cable", cable


def _trial(session: Session) -> SweepPlan:
    """The owner's own sweep where there is one, since another may switch the analyser's correction off."""
    driver, panel = session.driver, session.driver.found_panel
    if driver.kind == "scalar":
        return SweepPlan(2e9, 6e9, 101)
    if panel and panel.can_be_swept and driver.band_hz[0] <= panel.start_hz and panel.stop_hz <= driver.band_hz[1]:
        return SweepPlan(panel.start_hz, panel.stop_hz, panel.points)
    low, high = driver.band_hz
    return SweepPlan(0.3e9, 0.9e9, 101) if low <= 0.3e9 and high >= 0.9e9 else SweepPlan(low, min(high, 3 * low), 101)
