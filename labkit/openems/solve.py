"""From an antenna to one that carries its run of openEMS, made now or kept from before."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from analysis.anchor import anchored, endless, run_of, unanchored
from analysis.antenna import Antenna
from analysis.fdtd.job import job_for
from analysis.fdtd.record import Response
from analysis.fed.model import quick_reach
from analysis.ground import check_ground
from analysis.modes.predict import check_band, highest_frequency, lowest_hz
from analysis.trace import Trace
from labkit.errors import InputError, quietly
from labkit.files.output import write_file
from labkit.openems.cache import keep_record, kept_record
from labkit.openems.model_file import model_text
from labkit.openems.process import run
from labkit.openems.settings import OpenEms, SolverLike, as_openems


def with_solver(antenna: Antenna, solver: SolverLike, stop_hz: float, finer: float = 1.0) -> Antenna:
    """With openEMS, the fed model of the antenna that comes back is that program's, up to `stop_hz` and a little more.

    With the moment method, the antenna comes back as it is.
    """
    if (settings := as_openems(solver)) is None:
        return antenna
    if finer != 1:
        settings = replace(settings, fineness=min(finer * settings.fineness, 8), save_model=None)
    return anchored(solved(unanchored(antenna), stop_hz, settings))


def for_judging(antenna: Antenna, solver: SolverLike, top_hz: float) -> Antenna:
    """For sweeps that end at `top_hz`. The run goes no higher than the moment method can follow it."""
    if as_openems(solver) is None:
        return antenna
    top_hz = min(top_hz, highest_frequency(antenna))
    return with_solver(antenna, solver, quick_reach(endless(antenna), min(lowest_hz(antenna), top_hz) / 2, top_hz))


def for_batch(antenna: Antenna, solver: SolverLike, sources: Iterable[Any], read: Callable[[Any], Trace]) -> Antenna:
    """One run serves every trace. A file that cannot be read is left for the batch to tell of."""
    if as_openems(solver) is None:
        check_ground(antenna)
        return antenna
    tops = []
    for source in sources:
        with suppress(InputError), quietly():
            tops.append(float(read(source).frequency_hz[-1]))
    return for_judging(antenna, solver, max(tops)) if tops else antenna


def solver_notes(antenna: Antenna) -> list[str]:
    return [
        "The expected dips are from openEMS. Names, bare resonances, the effect of each cause, and any current, "
        "gain or efficiency are the moment method's, on an endless and whole ground."
    ] * bool(run_of(antenna))


def solver_fields(antenna: Antenna) -> dict[str, object]:
    """For a result's JSON."""
    made = run_of(antenna)
    return {"solver": "openems" if made else "mom", "cells": made and made.cells}


def solved(antenna: Antenna, stop_hz: float, settings: OpenEms) -> Response:
    check_band(antenna, 0, stop_hz)
    job = job_for(antenna, stop_hz, settings.fineness)
    model = model_text(job)
    if settings.save_model is not None:
        _save(Path(settings.save_model), model)
    record = kept_record(model) if settings.cache else None
    if record is None:
        record = run(antenna, job, model, settings)
        if settings.cache:
            keep_record(model, record)
    return Response(antenna, job, record)


def save_model(antenna: Antenna, stop_hz: float, solver: SolverLike) -> Path:
    """Without running it, so openEMS need not be here."""
    settings = as_openems(solver)
    if settings is None or settings.save_model is None:
        raise InputError("Without a run there is only the model. Give --solver openems --save-model FILE.xml.")
    check_band(antenna, 0, stop_hz)
    return _save(Path(settings.save_model), model_text(job_for(antenna, stop_hz, settings.fineness)))


def _save(path: Path, model: str) -> Path:
    if path.suffix.lower() != ".xml":
        raise InputError(f"{path}: an openEMS model is an XML file. Give a name such as model.xml.")
    return write_file(path, model)
