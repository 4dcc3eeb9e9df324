"""Sweeping without end, and telling the page."""

import threading
from collections.abc import Callable
from typing import Unpack

from analysis.antenna import Antenna
from analysis.trace import Trace
from instruments.errors import RfStillOnError
from instruments.signals import termination_unwinds
from labkit.bench.bench import Bench, Sweep
from labkit.bench.live.server import LiveServer
from labkit.bench.live.state import shown
from labkit.errors import InputError, InstrumentError, quietly
from labkit.files.antenna_file import as_antenna
from labkit.files.stored.calibrations import Calibration
from labkit.files.text import PathLike
from labkit.files.units import FREQUENCY, to_si
from labkit.report.sliders import slider_data
from labkit.report.templating import render

_RETRY_S, _PAUSE_S = 0.5, 0.05


def watch(
    bench: Bench,
    calibration: Calibration | None = None,
    *,
    antenna: Antenna | PathLike | None = None,
    target: float | str | None = None,
    out: PathLike = "runs",
    port: int = 0,
    tell: Callable[[str], object] = print,
    until: threading.Event | None = None,
    **sweep: Unpack[Sweep],
) -> None:
    """Serve a live page until Ctrl-C, or until the event is set. `tell` hears the address and all news."""
    described, target_hz = (
        None if antenna is None else as_antenna(antenna),
        None if target is None else to_si(target, FREQUENCY),
    )
    until = until or threading.Event()
    try:
        server = LiveServer(
            port, render("watch.html", name=described.name if described else "Live trace", simulated=bench.simulated)
        )
    except OSError as error:
        raise InputError(f"Port {port} cannot be used ({error.strerror}). Choose another with --port.") from None
    sweeps, fault, may_radiate, is_resting = 0, "", False, False
    note: str | None = None
    sliders, correction = None, None

    def swept() -> Trace:
        """A request to store waits through a fault of the bench."""
        nonlocal note
        if note is None and not server.store_requests.empty():
            note = server.store_requests.get()
        if note is not None:
            try:
                run = bench.record(calibration, out, antenna=described, note=note, **sweep)
                outcome, trace = f"Stored {run.path}", run.trace
            except InputError as error:
                outcome, trace = f"Nothing was stored. {error}", None
            note = None
            server.post(stored=outcome)
            tell(outcome)
            if trace is not None:
                return trace
        return bench.measure(calibration, **sweep)

    with server, termination_unwinds(), quietly():
        tell(f"Open {server.url} in a browser. Stop with Ctrl-C.")
        try:
            while not until.is_set():
                try:
                    if server.paused.is_set() and note is None and server.store_requests.empty():
                        if may_radiate:
                            bench.rf_off()
                        if not is_resting:
                            server.post(paused=True, fault="")
                        is_resting, fault, may_radiate = True, "", False
                        until.wait(_PAUSE_S)
                        continue
                    if is_resting:
                        is_resting = False
                        server.post(paused=False)
                    trace = swept()
                except InstrumentError as error:
                    may_radiate |= isinstance(error, RfStillOnError)
                    if not fault or isinstance(error, RfStillOnError):
                        fault = f"The bench is lost, and labkit keeps trying. {error}"
                        server.post(fault=fault)
                        tell(fault)
                    until.wait(_RETRY_S)
                    continue
                if fault:
                    tell("The bench is back.")
                if (now := dict(trace.details).get("Correction")) and now != correction:
                    correction = now
                    tell(f"Correction: {correction}.")
                sweeps, fault, may_radiate = sweeps + 1, "", False
                state, result = shown(trace, described, target_hz)
                server.post(sweeps=sweeps, fault="", **state)
                # After the trace is up, since the first sliders take some solving.
                found = None if result is None else slider_data(result)
                if found and (found := found | {"built": None}) != sliders:
                    sliders = found
                    server.post(sliders=sliders)
        finally:
            if may_radiate:
                bench.rf_off()
