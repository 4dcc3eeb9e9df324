"""An open bench: calibrate, measure and store."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypedDict, Unpack

from analysis.antenna import Antenna
from analysis.calibration import Coupler, Standards
from analysis.trace import Trace
from instruments.errors import InstrumentError, RfStillOnError
from instruments.sweep import Reading, SweepPlan
from labkit.bench import correction, zoom
from labkit.bench.rig import Rig, as_input_errors, assembled
from labkit.bench.simulation import device_for
from labkit.errors import InputError, warn
from labkit.files import units
from labkit.files.stored.calibrations import Calibration
from labkit.files.stored.documents import now
from labkit.files.stored.runs import Run, RunWriter
from labkit.files.text import PathLike

DEFAULT_POINTS = 1601
Prompt = Callable[[str], object]


class Sweep(TypedDict, total=False):
    """Numbers are in Hz, dBm and seconds; text carries its unit. What is left out follows the calibration."""

    start: float | str | None
    stop: float | str | None
    points: int | None
    power: float | str | None
    averages: int | None
    sweep_time: float | str | None


def ask_operator(request: str) -> None:
    print(f"{request} Then press Enter. ", end="", file=sys.stderr, flush=True)
    if not sys.stdin.readline():
        raise InputError(f"Nobody is at the keyboard for this: {request} Run it in a terminal.")


class Bench:
    """Made by `open_bench`. RF is on only while a sweep runs."""

    def __init__(self, rig: Rig) -> None:
        self._session, self._setup, self._simulator, self._device = rig.session, rig.setup, rig.simulator, rig.device

    @property
    def instruments(self) -> dict[str, str]:
        return dict(self._session.identities)

    @property
    def simulated(self) -> bool:
        return self._session.simulated

    @property
    def needs_calibration(self) -> bool:
        return self._session.driver.kind != "corrected"

    @property
    def coupler(self) -> Coupler:
        return self._setup.coupler

    def rehearse(self, playback: Any) -> None:
        """Put another antenna on the bench "sim". On any other bench this does nothing."""
        if self._simulator and playback is not None:
            self._device = device_for(playback)
            self._simulator.place(self._device)

    def calibrate(
        self, *, load: bool = False, force: bool = False, prompt: Prompt | None = None, **sweep: Unpack[Sweep]
    ) -> Calibration:
        """Measure open and short, and on a vector analyser or with `load` a 50 Ω load too.

        `prompt` is called with each request to the operator, and returns when it is done. Readings that cannot
        be of those standards are rejected, unless `force` is set.
        """
        plan = self._plan(None, sweep)
        is_scalar = self._session.driver.kind == "scalar"
        readings = {}
        for standard in ("open", "short", "load") if load or not is_scalar else ("open", "short"):
            self.connect(standard, prompt)
            readings[standard] = self._session.sweep(plan)
        if self.simulated:
            self.connect("antenna")
        first = readings["open"]
        standards = Standards(first.frequency_hz, {name: reading.values for name, reading in readings.items()})
        faults = "; ".join(standards.faults(self._setup.coupler))
        if faults and not force:
            raise InputError(
                f"The calibration is rejected: {faults}. Calibrate again, or keep it with --force if you are sure."
            )
        doubts = (f"The calibration was kept by force, although {faults}.",) * bool(faults)
        warn([*doubts, *self._sweep_warnings(plan, first)])
        return Calibration(standards, first.settings, self.instruments, now(), self.simulated, doubts)

    def rf_off(self) -> None:
        """Only needed after an error that said RF may still be on. Raises it again if it still holds."""
        self._session.switch_off()

    def connect(self, device: str, prompt: Prompt | None = None) -> None:
        """Have "open", "short", "load", "mismatch" or "antenna" put on the port. The simulator does it itself."""
        if prompt or not self.simulated:
            (prompt or ask_operator)(f"Connect the {device} where the antenna's connector goes.")
        if self.simulated:
            self._session.connect_simulated(device)

    def measure(self, calibration: Calibration | None = None, *, zoom: bool = False, **sweep: Unpack[Sweep]) -> Trace:
        """One corrected trace. With `zoom`, each thinly sampled dip is swept again narrowly."""
        trace = self._measure(calibration, self._plan(calibration, sweep, applied=True), zoom, lambda _reading: None)
        warn(trace.warnings)
        return trace

    def record(
        self,
        calibration: Calibration | None = None,
        out: PathLike = "runs",
        *,
        antenna: Antenna | None = None,
        note: str = "",
        zoom: bool = False,
        **sweep: Unpack[Sweep],
    ) -> Run:
        """Measure, and store the run in a new folder under `out`."""
        plan = self._plan(calibration, sweep, applied=True)
        writer = RunWriter(Path(out), antenna.name if antenna else "")
        try:
            trace = self._measure(calibration, plan, zoom, writer.add_reading)
        except BaseException:
            writer.abandon()
            raise
        run = writer.finish(trace, self.instruments, calibration, antenna, note)
        warn(trace.warnings)
        return run

    def _plan(self, calibration: Calibration | None, sweep: Sweep, applied: bool = False) -> SweepPlan:
        if unknown := sweep.keys() - Sweep.__annotations__.keys():
            raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
        known: dict[str, Any] = dict(calibration.settings) if calibration else {}
        start, stop = calibration.band_hz if calibration else self._device.band_hz if self._device else (None, None)

        def chosen(key: str, default: Any, dimension: units.Dimension | None = None) -> Any:
            value: Any = sweep.get(key)
            return default if value is None else units.to_si(value, dimension) if dimension else value

        start, stop = chosen("start", start, units.FREQUENCY), chosen("stop", stop, units.FREQUENCY)
        if start is None or stop is None:
            raise InputError("The sweep has no band. Give --start and --stop, such as --start 2GHz --stop 10GHz.")
        with as_input_errors():
            plan = SweepPlan(
                start,
                stop,
                chosen(
                    "points",
                    int(known.get("points", min(DEFAULT_POINTS, max(self._session.driver.point_counts[-1], 401)))),
                ),
                chosen("power", known.get("power_dbm"), units.POWER),
                chosen("averages", 1),
                chosen("sweep_time", None, units.TIME),
            )
            if applied:
                correction.check_applies(calibration, plan, self._session.driver.kind, self.simulated)
            return self._session.settle(plan)

    def _sweep_warnings(self, plan: SweepPlan, reading: Reading) -> list[str]:
        found = correction.coupler_warnings(self._setup.coupler, plan) if self._session.driver.kind == "scalar" else []
        if len(reading.frequency_hz) != plan.points:
            found.append(
                f"This analyser cannot take exactly {plan.points} points, so {len(reading.frequency_hz)} were swept."
            )
        return found

    def _measure(
        self, calibration: Calibration | None, plan: SweepPlan, zooming: bool, keep: Callable[[Reading], None]
    ) -> Trace:
        readings: list[Reading] = []

        def take(one: SweepPlan) -> None:
            readings.append(self._session.sweep(one))
            keep(readings[-1])

        def trace() -> Trace:
            return correction.corrected_trace(
                readings, calibration, self._setup.coupler, self.instruments, self.simulated, doubts
            )

        doubts = self._device.cover(plan.start_hz, plan.stop_hz) if self._device else []
        take(plan)
        doubts += self._sweep_warnings(plan, readings[0])
        if calibration is None and readings[0].settings.get("correction") == "off":
            doubts.append(
                "The analyser's own correction is off, so this trace is uncalibrated. "
                "Calibrate it, or run `labkit calibrate`."
            )
        if calibration:
            doubts += correction.calibration_warnings(
                calibration, readings[0], self.instruments, self._setup.calibration_life_s
            )
        try:
            for _ in range(zoom.ROUNDS * zooming):
                for narrow in zoom.zoom_plans(trace(), plan):
                    take(narrow)
        except RfStillOnError:
            raise
        except InstrumentError as error:
            doubts.append(f"Zooming stopped early, so narrow dips may be thinly sampled. {error}")
        return trace()


@contextmanager
def open_bench(
    bench: PathLike, *, playback: Any = None, record: PathLike | None = None, replay: PathLike | None = None
) -> Iterator[Bench]:
    """Connect to the bench in a bench file, or with "sim" to a simulated one.

    `playback` is the trace or the antenna on the simulator's port.
    `record` names a new file for the dialogue's bytes, and `replay` such a file to stand in for the instruments.
    """
    with assembled(bench, playback, record, replay) as rig:
        rig.session.open()
        if not rig.session.driver.can_switch_rf_off:
            warn(
                [
                    "This analyser has no command that switches RF off. "
                    "Unplug the antenna or switch it off when you are done."
                ]
            )
        yield Bench(rig)
