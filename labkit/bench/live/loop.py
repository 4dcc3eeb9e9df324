"""Sweeping without end, and telling the page."""

import threading
from collections.abc import Callable, Sequence
from typing import Any, Unpack

from analysis.antenna import Antenna
from analysis.dips.dip import Dip
from analysis.trace import Trace
from instruments.errors import RfStillOnError
from instruments.signals import termination_unwinds
from labkit.bench.bench import Bench, Sweep
from labkit.bench.live.server import LiveServer
from labkit.display.dip_text import return_loss, short_frequency
from labkit.display.result import counted
from labkit.errors import InputError, InstrumentError, quietly
from labkit.files.antenna_file import as_antenna
from labkit.files.stored.calibrations import Calibration
from labkit.files.text import PathLike
from labkit.files.units import FREQUENCY, format_frequency, to_si
from labkit.identify import wording
from labkit.identify.dips import dips
from labkit.identify.match import match
from labkit.report.plot_data import match_data, trace_data
from labkit.report.templating import render

_RETRY_S = 0.5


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
    """Serve a live page until Ctrl-C, or until the event is set. `tell` hears the address, faults and runs."""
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
    sweeps, fault, may_radiate = 0, "", False
    note: str | None = None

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
                sweeps, fault, may_radiate = sweeps + 1, "", False
                server.post(sweeps=sweeps, fault="", **_shown(trace, described, target_hz))
        finally:
            if may_radiate:
                bench.rf_off()


def _shown(trace: Trace, antenna: Antenna | None, target_hz: float | None) -> dict[str, Any]:
    found = dips(trace)
    if antenna:
        result = match(antenna, found)
        plot, headline, labels = (
            match_data(result, None, None),
            wording.headline(result.matching),
            [one.label for one in result],
        )
    else:
        plot = trace_data(trace, found.dips)
        headline, labels = f"{counted(len(found), 'dip')}.", [None] * len(found)
    if target_hz and labels:
        headline = _distance(found.dips, labels, target_hz)
    return {"plot": plot | {"target": target_hz}, "headline": headline, "warnings": found.warnings}


def _distance(found: Sequence[Dip], labels: Sequence[str | None], target_hz: float) -> str:
    dip, label = min(zip(found, labels, strict=True), key=lambda pair: abs(pair[0].frequency_hz - target_hz))
    off = dip.frequency_hz - target_hz
    return (
        f"{label or 'The nearest dip'} is at {short_frequency(dip)} ({return_loss(dip)}): "
        f"{format_frequency(abs(off), digits=3)} "
        f"{'above' if off > 0 else 'below'} the target ({100 * off / target_hz:+z.2f} %)."
    )
