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
from labkit.errors import InputError, warn
from labkit.files import units
from labkit.files.bench_file import BenchSetup
from labkit.files.kit_file import DELAY
from labkit.files.load_trace import load_trace

AUTO, OFF = "auto", "off"
_LONGEST_DELAY_S = 1e-6
_NOTICED = 0.03  # a share of a resonance: 0.3 dB of a 3 dB dip, but 2 dB of a 20 dB one


@dataclass(frozen=True)
class CableSteps:
    """`gate` is a span of round-trip times, or how long to stay open after the antenna's reflection arrives."""

    extension: Extension | str = OFF
    gate: tuple[float, float] | float | str = OFF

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


def _gate_from(value: Any) -> tuple[float, float] | float | str:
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
            f"The port extension cannot be estimated from this trace: it is {_shown(found.delay_s)}, give or take "
            f"{_shown(found.doubt_s or 0)}. Sweep wider, gate out the ripple, or give the delay."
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
            f"The port extension of {_shown(given.delay_s)} is estimated from the antenna's own trace. It reaches past "
            f"the feed line to the resonator, and angles may be {720 * hz.mean() * (given.doubt_s or 0):.0f}° off."
        )
    factor = given.factor(hz)
    told = f"{_shown(given.delay_s)} one way" + f", and {given.loss_db:.2f} dB at 1 GHz" * bool(given.loss_db)
    told += "" if given.doubt_s is None else " (estimated)" if doubts else " (from the bare cable)"
    uncertainty = None if trace.uncertainty is None else trace.uncertainty * np.abs(factor)
    return _changed(replace(trace, uncertainty=uncertainty), trace.s11 * factor, ("Port extension", told), doubts)


def _gated(trace: Trace, given: tuple[float, float] | float | str) -> Trace:
    hz, s11 = trace.frequency_hz, trace.s11
    assert s11 is not None
    if len(hz) < gate.FEWEST_POINTS or not gate.is_even(hz):
        raise InputError(f"A time gate needs {gate.FEWEST_POINTS} or more evenly spaced points. Sweep again so.")
    arrival_s, edge_s, longest_s = gate.arrival_s(hz, s11), gate.edge_s(hz), gate.longest_s(hz)
    # Ripple spoils a dip's width, so the widths are read with the early reflections already gone.
    early_gone = gate.gated(hz, s11, gate.Gate(arrival_s - edge_s / 4, arrival_s + longest_s))
    dips = detect(Trace.from_complex(hz, early_gone)).dips
    sharp = [dip for dip in dips if dip.bandwidth_hz]
    if isinstance(given, str):
        rings_s = max(map(gate.ringing_s, sharp), default=edge_s) if len(sharp) == len(dips) else longest_s
        echo_s = arrival_s - edge_s  # the cable's second echo comes as long again after the first
        given = min(echo_s if rings_s <= echo_s < 1.5 * rings_s else 1.5 * rings_s, longest_s)
    span = gate.Gate(*given) if isinstance(given, tuple) else gate.Gate(arrival_s - edge_s / 4, arrival_s + given)
    if span.stop_s - span.start_s > longest_s + edge_s:
        raise InputError(
            f"At this spacing a gate can be {_shown(longest_s)} long at most. Shorten it, or take more points."
        )
    doubts = [
        f"The time gate widens the dip at {units.format_frequency(dip.frequency_hz)} and changes its depth: it cuts "
        f"off {span.lost(dip, arrival_s):.0%} of its ringing. It needs {_shown(gate.ringing_s(dip))}, or no gate."
        for dip in sharp
        if span.lost(dip, arrival_s) > _NOTICED
    ]
    doubts += [
        f"The time gate may widen the dip at {units.format_frequency(dip.frequency_hz)}, whose width is unknown."
        for dip in dips
        if not dip.bandwidth_hz and span.stop_s - arrival_s < longest_s
    ]
    if not span.start_s - edge_s / 4 <= arrival_s <= span.stop_s:
        doubts.append(f"The time gate shuts out the strongest reflection, which arrives at {_shown(arrival_s)}.")
    if span.start_s < edge_s:
        doubts.append(
            f"Over this band the time gate takes {_shown(edge_s)} to open, and the antenna answers after "
            f"{_shown(max(arrival_s, 0))}, so a reflection at the port is not shut out. Sweep a wider band."
        )
    told = f"{_shown(span.start_s)} to {_shown(span.stop_s)}, there and back"
    return _changed(trace, gate.gated(hz, s11, span), ("Time gate", told), doubts)


def _changed(trace: Trace, s11: Any, detail: tuple[str, str], doubts: list[str]) -> Trace:
    return replace(
        trace,
        s11_db=to_db(np.abs(s11)),
        phase_deg=np.angle(s11, deg=True),
        details=(*trace.details, detail),
        warnings=(*trace.warnings, *doubts),
    )


def _shown(seconds: float) -> str:
    return f"{seconds * 1e12:z.0f} ps" if abs(seconds) < 1e-9 else f"{seconds * 1e9:.4g} ns"
