"""Port extension and the time gate, for a trace from the bench or from a file (docs/standards.md)."""

import os
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from analysis.cable import extension, gate
from analysis.cable.extension import Extension
from analysis.dips.detect import detect
from analysis.trace import Trace, to_db
from labkit.bench.gating import GateRequest, format_delay, gate_for
from labkit.errors import InputError, warn
from labkit.files import units
from labkit.files.bench_file import BenchSetup
from labkit.files.kit_file import DELAY
from labkit.files.load_trace import load_trace

AUTO, OFF = "auto", "off"
_LONGEST_DELAY_S = 1e-6
_NOTHING = 0.1


@dataclass(frozen=True)
class CableSteps:
    """`gate` is a span of round-trip times, or how long to stay open after the antenna's reflection arrives."""

    extension: Extension | str = OFF
    gate: GateRequest = OFF

    def __bool__(self) -> bool:
        return (self.extension, self.gate) != (OFF, OFF)

    def applied(self, trace: Trace) -> Trace:
        if self and trace.s11 is None:
            raise InputError(f"{trace.source} has no phase, which a port extension and a time gate need.")
        trace = trace if self.gate == OFF else _gated(trace, self.gate)
        return trace if self.extension == OFF else _extended(trace, self.extension)

    def tried(self, trace: Trace) -> Trace:
        """For the bench, where a step that cannot be taken must not cost the measurement."""
        for name, step in (("time gate", CableSteps(gate=self.gate)), ("port extension", CableSteps(self.extension))):
            try:
                trace = step.applied(trace)
            except InputError as error:
                trace = replace(trace, warnings=(*trace.warnings, f"The {name} was not applied. {error}"))
        return trace


def cable_steps(port_extension: Any, time_gate: Any, folder: Path | None = None) -> CableSteps:
    """From what a user gave for each. A file's name is looked for in `folder`."""
    return CableSteps(_extension_from(port_extension, folder or Path()), _gate_from(time_gate))


def steps_on(setup: BenchSetup, port_extension: Any, time_gate: Any) -> CableSteps:
    """Each follows the bench file, unless it is given."""
    try:
        usual = cable_steps(
            setup.port_extension if port_extension is None else None,
            setup.gate if time_gate is None else None,
            setup.folder,
        )
    except InputError as error:
        raise InputError(f"In the bench file: {error}") from None
    given = cable_steps(port_extension, time_gate)
    return CableSteps(
        (usual if port_extension is None else given).extension, (usual if time_gate is None else given).gate
    )


def deembed(trace: Any, *, port_extension: Any = None, gate: Any = None) -> Trace:
    """A vector trace with the cable taken out. The trace that is given stays as it is.

    `port_extension` is the one-way delay to the antenna, "auto", or a trace of the same cable with its end open.
    `gate` is "auto", how long to listen after the antenna's reflection arrives, or a pair of round-trip times.
    """
    loaded = load_trace(trace)
    result = cable_steps(port_extension, gate).applied(loaded)
    warn(result.warnings[len(loaded.warnings) :])
    return result


def _word(value: Any) -> str | None:
    if value is None or isinstance(value, bool):
        return AUTO if value else OFF
    return {AUTO: AUTO, OFF: OFF, "none": OFF, "": OFF}.get(value.strip().lower()) if isinstance(value, str) else None


def _time(value: float | str, what: str) -> float:
    try:
        seconds = units.to_si(value, DELAY)
    except InputError as error:
        raise InputError(f'{what}: {error}, or "auto". A metre of PTFE cable delays by 4.8 ns each way.') from None
    if abs(seconds) > _LONGEST_DELAY_S * (10 if what == "The gate" else 1):
        raise InputError(f'{what}: {seconds:g} s is far too long for a cable. Write it with a unit, such as "1.2 ns".')
    return seconds


def _extension_from(value: Any, folder: Path) -> Extension | str:
    if word := _word(value):
        return word
    is_file = isinstance(value, os.PathLike) or (isinstance(value, str) and (folder / value).exists())
    is_quantity = isinstance(value, str) and re.fullmatch(r"\s*[-+−]?[\d.,]+(e[-+]?\d+)?\s*[^\W\d]*\s*", value)
    if isinstance(value, int | float) or (is_quantity and not is_file):
        return Extension(_time(value, "The port extension"))
    bare = load_trace(folder / value if isinstance(value, str | os.PathLike) else value)
    if bare.s11 is None or len(bare) < 5 or np.ptp(bare.s11_db - _loss_shape(bare)) > 3 or bare.s11_db.max() < -15:
        raise InputError(
            f"{bare.source} is no vector trace of a bare cable. Measure the cable with its far end open or shorted, "
            'or give the port extension as a delay or "auto".'
        )
    return _trusted(extension.from_bare_end(bare.frequency_hz, bare.s11))


def _loss_shape(trace: Trace) -> Any:
    root = np.sqrt(trace.frequency_hz)
    return root * (trace.s11_db @ root) / (root @ root)


def _gate_from(value: Any) -> GateRequest:
    if word := _word(value):
        return word
    parts = value.split(":") if isinstance(value, str) else value if isinstance(value, tuple | list) else [value]
    times = [_time(part, "The gate") for part in parts]
    if len(times) == 1 and times[0] > 0:
        return times[0]
    if len(times) == 2 and times[0] < times[1]:
        return times[0], times[1]
    raise InputError('The gate is empty. Give "auto", a length such as "30 ns", or a start and a stop: "8ns:40ns".')


def _trusted(found: Extension) -> Extension:
    if found.is_ambiguous:
        raise InputError(
            f"The port extension cannot be estimated from this trace: it is {format_delay(found.delay_s)}, give or "
            f"take {format_delay(found.doubt_s or 0)}. Sweep wider, gate out the ripple, or give the delay."
        )
    return found


def _extended(trace: Trace, given: Extension | str) -> Trace:
    assert trace.s11 is not None
    hz, doubts = trace.frequency_hz, []
    if isinstance(given, str):
        if len(trace) < 21:
            raise InputError(f"{len(trace)} points are too few to estimate a port extension. Give the delay.")
        given = _trusted(extension.estimated(hz, trace.s11, detect(trace).dips))
        doubts.append(
            f"The port extension of {format_delay(given.delay_s)} is estimated from the antenna's own trace. It "
            "reaches past the feed line to the resonator, and angles may be "
            f"{min(720 * hz.mean() * (given.doubt_s or 0), 180):.0f}° off."
        )
    factor = given.factor(hz)
    told = f"{format_delay(given.delay_s)} one way" + f", and {given.loss_db:.2f} dB at 1 GHz" * bool(given.loss_db)
    told += "" if given.doubt_s is None else " (estimated)" if doubts else " (from the bare cable)"
    uncertainty = None if trace.uncertainty is None else trace.uncertainty * np.abs(factor)
    # An estimate finds the resonator afresh, so an earlier one's doubt goes. A given delay leaves it.
    doubt_s = (given.doubt_s or 0.0) if doubts else trace.delay_doubt_s
    moved = replace(trace, uncertainty=uncertainty, delay_doubt_s=doubt_s)
    return _changed(moved, trace.s11 * factor, ("Port extension", told), doubts)


def _gated(trace: Trace, given: GateRequest) -> Trace:
    assert trace.s11 is not None
    span, doubts = gate_for(trace.frequency_hz, trace.s11, given)
    told = f"{format_delay(span.start_s)} to {format_delay(span.stop_s)}, there and back"
    kept = gate.gated(trace.frequency_hz, trace.s11, span)
    if np.linalg.norm(kept) < _NOTHING * np.linalg.norm(trace.s11):  # which would pass for a perfect match
        arrival = format_delay(gate.arrival_s(trace.frequency_hz, trace.s11))
        raise InputError(
            f"A gate from {told}, keeps nothing: the strongest reflection arrives at {arrival}. "
            'Open it before then, or give "auto".'
        )
    return _changed(trace, kept, ("Time gate", told), doubts)


def _changed(trace: Trace, s11: Any, detail: tuple[str, str], doubts: list[str]) -> Trace:
    if earlier := dict(trace.details).get(detail[0]):
        doubts = [*doubts, f"The trace has a {detail[0].lower()} already ({earlier}), and this one comes on top."]
    return replace(
        trace,
        s11_db=to_db(np.abs(s11)),
        phase_deg=np.angle(s11, deg=True),
        details=(*trace.details, detail),
        warnings=(*trace.warnings, *doubts),
    )
