"""Bare modes, each given the dip that the antenna as drawn makes of it, and its one efficiency."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache, partial
from typing import NamedTuple

from analysis.anchor import endless, run_of
from analysis.antenna import Antenna
from analysis.errors import InputError, SolverError
from analysis.fed.model import FedModel, fed_model, quick_reach, solver_for, why_unfed
from analysis.fullwave.layout import open_stack
from analysis.fullwave.modes import as_mode, resonances
from analysis.fullwave.radiation import space_share
from analysis.ground import check_ground, slot_stretch
from analysis.modes.degeneracy import degeneracies_of
from analysis.modes.limits import range_warnings
from analysis.modes.mode import FedDip, Indices, Mode, Model
from analysis.modes.predict import ModeSolver, check_band, modes_near

PULL = (0.8, 1.2)
"""A feed moves no dip beyond these multiples of its bare resonance."""

_PULLED_DOWN = 1.05  # a mode this far above a band may still dip inside it
_MOST_BARE_EFFICIENCIES = 24


class Expectation(NamedTuple):
    """`model` may stop short of the band that was asked for. `remark` then says so, or why there is none."""

    model: FedModel | None
    remark: str = ""


def model_for(antenna: Antenna, model: Model) -> Model:
    """Only plain shapes have strips, so for any other the default model is the full-wave one."""
    return Model("fullwave") if model == Model() and not antenna.is_plain else model


def bare_modes(
    antenna: Antenna, model: Model, stop_hz: float, needed_hz: float, with_errors: bool = False
) -> list[Mode]:
    """Of any antenna, up to `stop_hz` and perhaps beyond, in frequency order. Up to `needed_hz`, none may fail."""
    check_ground(antenna)
    if antenna.is_plain or model_for(antenna, model).name != "fullwave":
        return modes_near(ModeSolver(antenna, model), stop_hz, needed_hz, with_errors)
    from analysis.fed.copper import copper_modes

    return list(copper_modes(endless(antenna) if run_of(antenna) else antenna, stop_hz))


def expectation(antenna: Antenna, low_hz: float, high_hz: float, needed_hz: float | None = None) -> Expectation:
    """The fed model over as much of a band as is quick to solve. Only the part up to `needed_hz` is missed."""
    check_ground(antenna)
    if reason := why_unfed(antenna):
        return Expectation(None, f"These are bare resonances, because {reason}. A feed moves them by several per cent.")
    reach = quick_reach(antenna, low_hz, high_hz)
    try:
        if reach <= low_hz:
            size = solver_for(antenna, low_hz, high_hz).unknowns
            raise InputError(f"It would take {size:,} unknowns here. `labkit predict` solves that, slowly.")
        model = fed_model(antenna, low_hz, reach)
    except (InputError, SolverError) as error:
        return Expectation(None, f"These are bare resonances, because the feed cannot be included. {error}")
    remark = f"Above {reach / 1e9:.3g} GHz there are only bare resonances. `labkit predict` includes the feed there."
    return Expectation(model, remark * (reach < (needed_hz or high_hz)))


class BandModes(NamedTuple):
    modes: tuple[Mode, ...]
    fed: Expectation
    warnings: tuple[str, ...]


def modes_of(antenna: Antenna, model: Model, low_hz: float, high_hz: float, with_errors: bool = False) -> BandModes:
    """Every mode whose bare resonance or expected dip lies in the band, with its dip and degeneracies."""
    check_band(antenna, low_hz, high_hz)
    solved = bare_modes(antenna, model, high_hz * (1 if antenna.is_plain else _PULLED_DOWN), high_hz, with_errors)
    near = [
        replace(mode, degeneracies=degeneracies_of(mode, solved))
        for mode in solved
        if low_hz / PULL[1] <= mode.frequency_hz <= _PULLED_DOWN * high_hz
    ]
    fed = expectation_for(antenna, near)
    modes = tuple(
        mode
        for mode in with_dips(antenna, near, fed.model)
        if any(hz and low_hz <= hz <= high_hz for hz in (mode.frequency_hz, mode.expected_hz))
    )
    top_hz = max((mode.frequency_hz for mode in modes), default=0.0)
    return BandModes(modes, fed, tuple(range_warnings(antenna, model_for(antenna, model), top_hz)))


def expectation_for(antenna: Antenna, modes: Sequence[Mode]) -> Expectation:
    """Over the band in which these modes can dip."""
    hz = [mode.frequency_hz for mode in modes]
    return (
        expectation(antenna, PULL[0] * min(hz) / slot_stretch(antenna), PULL[1] * max(hz), max(hz))
        if hz
        else Expectation(None)
    )


def with_dips(antenna: Antenna, modes: Sequence[Mode], model: FedModel | None) -> list[Mode]:
    """Efficiencies cost more than frequencies, and are solved when they are first read."""
    dips = {mode.label: model.dip_of(mode.label) for mode in modes} if model else {}
    bare = tuple((mode.m, mode.n) for mode in modes if not dips.get(mode.label))[:_MOST_BARE_EFFICIENCIES]
    return [
        replace(mode, fed=dip, radiated=partial(_fed_efficiency, antenna, model.band_hz, dip.frequency_hz))
        if model and (dip := dips[mode.label])
        else replace(mode, radiated=mode.radiated or partial(_bare_efficiency, antenna, bare, mode.label))
        for mode in modes
    ]


def unnamed_dips(model: FedModel | None, low_hz: float, high_hz: float) -> list[FedDip]:
    """Those that are no mode of the patch, such as the feed line's."""
    return [dip for dip in (model.dips if model else ()) if not dip.label and low_hz <= dip.frequency_hz <= high_hz]


@lru_cache(256)
def _fed_efficiency(antenna: Antenna, band_hz: tuple[float, float], hz: float) -> float:
    return fed_model(antenna, *band_hz).efficiency(hz)


def _bare_efficiency(antenna: Antenna, together: tuple[Indices, ...], label: str) -> float | None:
    return _bare_efficiencies(antenna, together).get(label)


@lru_cache(8)
def _bare_efficiencies(antenna: Antenna, indices: tuple[Indices, ...]) -> dict[str, float]:
    """By the full-wave model, as far as it takes the antenna."""
    try:
        stack, (estimates, _) = open_stack(antenna), ModeSolver(antenna, Model()).several(indices)
        found = resonances(antenna, estimates)
    except InputError:
        return {}
    efficiencies = {}
    for mode in estimates:
        if resonance := found.get(mode.label):
            into_space = space_share(resonance.spectrum, stack, resonance.wavenumber.real)
            efficiencies[mode.label] = as_mode(mode, resonance).bare_efficiency * into_space
    return efficiencies
