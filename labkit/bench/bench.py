"""An open bench: calibrate, measure and store."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, Unpack

from analysis.antenna import Antenna
from analysis.calibration import Coupler
from analysis.trace import Trace
from instruments.errors import InstrumentError, RfStillOnError
from instruments.ports import port_in, usb_serial_number
from instruments.simulator.nanovna import SimulatedNanoVna
from instruments.sweep import Reading, SweepPlan
from labkit.bench import calibrations, correction, zoom
from labkit.bench.cable import OFF, CableSteps, steps_on
from labkit.bench.calibrating import judged_standards, kit_for
from labkit.bench.correction_state import Correction, correction_of
from labkit.bench.planning import Sweep as Sweep
from labkit.bench.planning import planned
from labkit.bench.rig import Rig, as_input_errors, assembled
from labkit.bench.simulation import device_for
from labkit.errors import InputError, warn
from labkit.files.stored.calibrations import Calibration, check_writable
from labkit.files.stored.documents import now
from labkit.files.stored.runs import Run, RunWriter
from labkit.files.text import PathLike

Prompt = Callable[[str], object]


def ask_operator(request: str) -> None:
    print(f"{request} Then press Enter. ", end="", file=sys.stderr, flush=True)
    if not sys.stdin.readline():
        raise InputError(f"Nobody is at the keyboard for this: {request} Run it in a terminal.")


def _loaded(calibration: Calibration | PathLike | None) -> Calibration | None:
    return calibrations.load_calibration(calibration) if isinstance(calibration, str | os.PathLike) else calibration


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

    def is_source_of(self, calibration: Calibration) -> bool:
        """Whether the calibration was made on this very instrument, as far as instruments tell each other apart."""
        then = calibration.settings.get("usb_serial")
        is_other_unit = then and self._usb_serial and then != self._usb_serial
        return not is_other_unit and self._session.driver.is_same_instrument(calibration.instruments, self.instruments)

    @cached_property
    def _usb_serial(self) -> str | None:
        port = port_in(self._setup.config.resource)
        return port and usb_serial_number(port)

    def calibrate(
        self,
        *,
        load: bool = False,
        force: bool = False,
        prompt: Prompt | None = None,
        kit: PathLike | None = None,
        out: PathLike | None = None,
        **sweep: Unpack[Sweep],
    ) -> calibrations.Calibration:
        """Measure open and short, and on a vector analyser or with `load` a 50 Ω load too.

        `prompt` is called with each request to the operator, and returns when it is done. Readings that cannot
        be of those standards are rejected, unless `force` is set. `kit` is a file that describes the standards.
        With `out` it is stored there, and that place is tried before the first standard is asked for.
        """
        if out is not None:
            check_writable(Path(out))
        plan, setup, driver = (
            self._settled(replace(self._plan(None, sweep), raw=True)),
            self._setup,
            self._session.driver,
        )
        kit = kit or (setup.kit and setup.folder / setup.kit)
        described = kit_for(kit, plan, driver) if kit else None
        if described and isinstance(self._simulator, SimulatedNanoVna):
            self._simulator.standards = {name: standard.reflection for name, standard in described.standards.items()}
        elif described and self.simulated:
            warn(["A served simulator connects ideal standards, so this kit will skew its traces. Try sim-nanovna."])
        readings = {}
        for standard in ("open", "short", "load") if load or not correction.is_scalar(driver) else ("open", "short"):
            self.connect(standard, prompt)
            readings[standard] = self._session.sweep(plan)
        if self.simulated:
            self.connect("antenna")
        standards, doubts = judged_standards(readings, described, setup.coupler, force)
        warn([*doubts, *self._sweep_warnings(plan, readings["open"])])
        settings = dict(readings["open"].settings) | ({"usb_serial": self._usb_serial} if self._usb_serial else {})
        if driver.kind == "corrected" and settings.setdefault("correction", "unknown") != "off":
            warn(["This calibration lies on top of the analyser's own. If you change that, calibrate again."])
        kit_name = described.name if described else None
        made = calibrations.Calibration(standards, settings, self.instruments, now(), self.simulated, doubts, kit_name)
        return made if out is None else replace(made, path=made.save(out))

    def rf_off(self) -> None:
        """Only needed after an error that said RF may still be on. Raises it again if it still holds."""
        self._session.switch_off()

    def connect(self, device: str, prompt: Prompt | None = None) -> None:
        """Have "open", "short", "load", "mismatch" or "antenna" put on the port. The simulator does it itself."""
        if prompt or not self.simulated:
            (prompt or ask_operator)(f"Connect the {device} where the antenna's connector goes.")
        if self.simulated:
            self._session.connect_simulated(device)

    def measure(
        self,
        calibration: Calibration | PathLike | None = None,
        *,
        zoom: bool = False,
        port_extension: Any = None,
        gate: Any = None,
        **sweep: Unpack[Sweep],
    ) -> Trace:
        """One corrected trace. With `zoom`, each thinly sampled dip is swept again narrowly.

        `port_extension` and `gate` are as for `deembed`. They follow the bench file unless given, or set to "off".
        """
        calibration = _loaded(calibration)
        plan, steps = self._checked_plan(calibration, sweep), self._cable_steps(port_extension, gate, zoom)
        trace = steps.tried(self._measure(calibration, plan, zoom, lambda _reading: None)[0])
        warn(trace.warnings)
        return trace

    def record(
        self,
        calibration: Calibration | PathLike | None = None,
        out: PathLike = "runs",
        *,
        antenna: Antenna | None = None,
        note: str = "",
        zoom: bool = False,
        port_extension: Any = None,
        gate: Any = None,
        **sweep: Unpack[Sweep],
    ) -> Run:
        """Measure, and store the run in a new folder under `out`."""
        calibration = _loaded(calibration)
        plan, steps = self._checked_plan(calibration, sweep), self._cable_steps(port_extension, gate, zoom)
        writer = RunWriter(Path(out), antenna.name if antenna else "")
        try:
            measured, state = self._measure(calibration, plan, zoom, writer.add_reading)
        except BaseException:
            writer.abandon()
            raise
        trace = steps.tried(measured)
        with_cable = measured if trace.details != measured.details else None
        run = writer.finish(trace, self.instruments, calibration, antenna, note, state.to_dict(), with_cable)
        warn(trace.warnings)
        return run

    def _plan(self, calibration: Calibration | None, sweep: Sweep) -> SweepPlan:
        band_hz = self._device.band_hz if self._device and not isinstance(self._simulator, SimulatedNanoVna) else None
        with as_input_errors():
            return planned(sweep, calibration, self._session.driver, band_hz)

    def _settled(self, plan: SweepPlan) -> SweepPlan:
        with as_input_errors():
            return self._session.settle(plan)

    def _checked_plan(self, calibration: Calibration | None, sweep: Sweep) -> SweepPlan:
        if calibration is None and self.needs_calibration:
            raise InputError(
                "This bench needs a calibration: it sends uncorrected data, whatever its own screen shows. "
                "Run `labkit calibrate` first, with this --bench and your band, such as --start 2GHz --stop 3GHz."
            )
        if calibration and calibration.simulated == self.simulated and not self.is_source_of(calibration):
            raise InputError(
                f"The calibration was made on another instrument ({'; '.join(calibration.instruments.values())}) "
                f"than this one ({'; '.join(self.instruments.values())}). Calibrate on this bench."
            )
        plan = self._plan(calibration, sweep)
        if calibration:
            correction.check_applies(calibration, plan, self._session.driver, self.simulated)
        return self._settled(plan)

    def _cable_steps(self, port_extension: Any, gate: Any, zooming: bool) -> CableSteps:
        steps = steps_on(self._setup, port_extension, gate)
        if steps and correction.is_scalar(self._session.driver):
            raise InputError("A port extension and a time gate need phase, which this analyser does not measure.")
        if zooming and steps.gate != OFF:
            raise InputError("A time gate needs evenly spaced points, which a zoom does not give. Take more points.")
        return steps

    def _sweep_warnings(self, plan: SweepPlan, reading: Reading) -> list[str]:
        found = correction.coupler_warnings(self._setup.coupler, plan) if self._session.driver.kind == "scalar" else []
        panel, limit = self._session.driver.found_panel, self._setup.config.power_limit_dbm
        if panel and panel.power_dbm is not None and panel.power_dbm > limit and not plan.raw:
            found.append(
                f"The analyser was set to {panel.power_dbm:g} dBm, above this bench's limit, and was swept at "
                f"{plan.power_dbm:g} dBm. Its own calibration may be less accurate there."
            )
        if len(reading.frequency_hz) != plan.points:
            found.append(
                f"This analyser cannot take exactly {plan.points} points, so {len(reading.frequency_hz)} were swept."
            )
        return found

    def _measure(
        self, calibration: Calibration | None, plan: SweepPlan, zooming: bool, keep: Callable[[Reading], None]
    ) -> tuple[Trace, Correction]:
        readings: list[Reading] = []

        def take(one: SweepPlan) -> None:
            readings.append(self._session.sweep(one))
            keep(readings[-1])
            if calibration:
                correction.check_own_correction(calibration, readings)

        def result() -> tuple[Trace, Correction]:
            state = correction_of(readings, calibration, self._session.driver.found_panel)
            return correction.corrected_trace(
                readings, calibration, self._setup.coupler, self.instruments, self.simulated, state, doubts
            ), state

        doubts = self._device.cover(plan.start_hz, plan.stop_hz) if self._device else []
        take(plan)
        doubts += self._sweep_warnings(plan, readings[0])
        if calibration:
            doubts += correction.calibration_warnings(
                calibration, readings[0], self.instruments, self._setup.calibration_life_s, not self.needs_calibration
            )
        try:
            for _ in range(zoom.ROUNDS * zooming):
                for narrow in zoom.zoom_plans(result()[0], plan):
                    take(narrow)
        except RfStillOnError:
            raise
        except InstrumentError as error:
            doubts.append(f"Zooming stopped early, so narrow dips may be thinly sampled. {error}")
        return result()


@contextmanager
def open_bench(
    bench: PathLike, *, playback: Any = None, record: PathLike | None = None, replay: PathLike | None = None
) -> Iterator[Bench]:
    """Connect to the bench in a bench file, to the NanoVNA or LiteVNA on a serial port, or to "sim" or "sim-nanovna".

    On the way out RF goes off, and the instrument is put back as it was found.
    `playback` is the trace or the antenna on the simulator's port.
    `record` names a new file for the dialogue's bytes, and `replay` such a file to stand in for the instruments.
    """
    with assembled(bench, playback, record, replay) as rig:
        rig.session.open()
        if not rig.session.driver.can_switch_rf_off and not rig.session.simulated:
            warn(
                [
                    "This analyser has no command that switches RF off. "
                    "Unplug the antenna or switch it off when you are done."
                ]
            )
        elif rig.session.driver.radiates_when_released:
            warn(["This analyser was found sweeping and will be left so, with RF on. Stop it when you are done."])
        yield Bench(rig)
