"""Walking the bench from the VISA library to the detectors, as far as the first broken step."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from instruments.errors import InstrumentError, SettingError
from instruments.reflectometer import Check
from instruments.session import Session
from instruments.signals import termination_unwinds
from instruments.sweep import SweepPlan
from instruments.visa import VisaTransport
from labkit.bench.rig import assembled
from labkit.display.result import Display, Result, Row
from labkit.files.text import PathLike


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
    with assembled(bench, playback, record) as rig, termination_unwinds():
        step = ""
        try:
            for step, check in _steps(rig.session, thorough):
                findings.append(Finding(step, True, check()))
        except (InstrumentError, SettingError) as error:
            findings.append(Finding(step, False, str(error)))
        return Diagnosis(tuple(findings), rig.session.simulated)


def _steps(session: Session, thorough: bool) -> Iterator[Check]:
    config, driver = session.config, session.driver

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

    def one_sweep() -> str:
        start = 2e9 if driver.kind == "scalar" else 0.3e9
        reading = session.sweep(SweepPlan(start, 3 * start, 101))
        return (
            f"{len(reading.values)} points, and RF "
            f"{'is off again' if driver.can_switch_rf_off else 'CANNOT be switched off by command'}"
        )

    yield (
        "VISA back end",
        lambda: repr(VisaTransport(config.adapter, config.backend, config.timeout_s).manager().visalib).strip("<>"),
    )
    yield "Connection", connection
    yield "Instruments", instruments
    yield from map(radiating, driver.checks(thorough))
    yield "Sweep", one_sweep
