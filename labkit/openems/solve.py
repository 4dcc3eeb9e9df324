"""From an antenna to one that carries its run of openEMS."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from analysis.anchor import anchored, endless, run_of, unanchored
from analysis.antenna import Antenna
from analysis.fed.model import quick_reach
from analysis.ground import check_ground
from analysis.modes.predict import highest_frequency, lowest_hz
from analysis.trace import Trace
from labkit.errors import InputError, quietly
from labkit.openems.settings import SolverLike, as_openems


def with_solver(antenna: Antenna, solver: SolverLike, stop_hz: float, finer: float = 1.0) -> Antenna:
    """With openEMS, the fed model of the antenna that comes back is that program's, up to `stop_hz` and a little more.

    With the moment method, the antenna comes back as it is.
    """
    if (settings := as_openems(solver)) is None:
        return antenna
    from labkit.openems.running import solved  # most commands never come here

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
