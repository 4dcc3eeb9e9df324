"""Modes, dips, and which is which."""

import os
from collections.abc import Iterable
from typing import Any

from analysis.antenna import Antenna
from analysis.dips.detect import detect
from analysis.dips.dip import Dip
from analysis.matching.match import match_dips
from analysis.modes.mode import Model
from analysis.modes.predict import predict_modes
from labkit.errors import InputError, warn
from labkit.files.antenna_file import load_antenna
from labkit.files.text import PathLike
from labkit.files.units import FREQUENCY, to_si
from labkit.results.dips import DipList
from labkit.results.match import MatchResult
from labkit.results.modes import ModeList
from labkit.traces.load import load_trace


def as_antenna(antenna: Antenna | PathLike) -> Antenna:
    return load_antenna(antenna) if isinstance(antenna, str | os.PathLike) else antenna


def as_model(model: Model | str) -> Model:
    return Model(model.lower()) if isinstance(model, str) else model


def modes(
    antenna: Antenna | PathLike,
    stop: float | str,
    start: float | str = 0.0,
    *,
    model: Model | str = "mtrt",
    errors: bool = False,
) -> ModeList:
    """Every mode up to `stop` (Hz, or text such as "10 GHz"). `errors` adds each one's numerical error."""
    antenna, model = as_antenna(antenna), as_model(model)
    band = to_si(start, FREQUENCY), to_si(stop, FREQUENCY)
    prediction = predict_modes(antenna, model, *band, errors)
    warn(prediction.warnings)
    return ModeList(antenna, model, band, prediction.modes, prediction.warnings)


def dips(trace: Any) -> DipList:
    """The resonances in anything that `load_trace` takes."""
    trace = load_trace(trace)
    detection = detect(trace)
    warn(detection.warnings)
    return DipList(trace, detection)


def match(
    antenna: Antenna | PathLike,
    trace: Any = None,
    *,
    at: Iterable[float | str] | None = None,
    model: Model | str = "mtrt",
) -> MatchResult:
    """Name the dips of `trace`, or those at the frequencies `at`."""
    antenna, model = as_antenna(antenna), as_model(model)
    given = [] if at is None else [to_si(hz, FREQUENCY) for hz in ([at] if isinstance(at, str | float) else at)]
    if (trace is None) == (not given):
        raise InputError("Give either a trace, or the dips' frequencies with --at, such as --at 2.45GHz.")
    if given:
        if min(given) < 1e3:
            raise InputError(f'{min(given):g} Hz is no radio frequency. Give it in Hz, or as text such as "2.45 GHz".')
        found, matching = None, match_dips(antenna, [Dip(hz) for hz in given], model)
    else:
        found = trace if isinstance(trace, DipList) else dips(trace)
        hz = found.trace.frequency_hz
        matching = match_dips(antenna, found.dips, model, (float(hz[0]), float(hz[-1])))
    warn(matching.warnings)
    return MatchResult(antenna, model, matching, found)
