"""The campaign's plan file (docs/campaigns.md)."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import Field

from analysis.antenna import Antenna
from analysis.fed.lookup import modes_named
from analysis.modes.shapes import indices_of, label_of
from analysis.variation import full_name, is_length, varied
from analysis.verdict.judgement import VERDICTS, Verdict
from labkit.bench.campaigns.limits import Limit
from labkit.bench.rig import bench_in
from labkit.bench.stored_calibration import OWN
from labkit.errors import InputError, quietly
from labkit.files import units
from labkit.files.antenna_file import as_antenna, load_antenna
from labkit.files.text import PathLike
from labkit.files.toml_file import Frequency, Power, Ratio, Table, Time, check, mistakes, read_toml

MOST_RUNS = 100_000


@dataclass(frozen=True)
class Step:
    name: str
    antenna: Antenna | None
    prompt: str | None
    playback: Path | None
    limits: tuple[Limit, ...]


@dataclass(frozen=True)
class Plan:
    """All steps are measured `repeat` times over, with rounds starting `interval_s` apart."""

    name: str
    steps: tuple[Step, ...]
    sweep: dict[str, Any]
    zoom: bool
    repeat: int
    interval_s: float
    bench: PathLike | None
    calibration: Path | None


class _Limit(Table):
    mode: str | None = None
    min_frequency: Frequency = 0.0
    max_frequency: Frequency = math.inf
    min_return_loss: Ratio = Field(default=0.0, ge=0)
    min_bandwidth: Frequency = 0.0
    verdict: str | list[str] | None = None


class _Sweep(Table):
    start: Frequency | None = None
    stop: Frequency | None = None
    points: int | None = None
    power: Power | None = None
    averages: int | None = None
    sweep_time: Time | None = None
    zoom: bool = False


class _Step(Table):
    name: str | None = None
    antenna: str | None = None
    set: dict[str, str | float] = Field(default_factory=dict)
    prompt: str | None = None
    playback: str | None = None
    limit: list[_Limit] = Field(default_factory=list)


class _PlanFile(Table):
    name: str | None = None
    bench: str | None = None
    calibration: str | None = None
    antenna: str | None = None
    repeat: int = Field(default=1, ge=1)
    interval: Time = Field(default=0.0, ge=0)
    sweep: _Sweep = _Sweep()
    limit: list[_Limit] = Field(default_factory=list)
    step: list[_Step] = Field(default_factory=list)


def load_plan(path: PathLike) -> Plan:
    """Every file that the plan names is read now, so that a mistake shows before the first measurement."""
    path = Path(path)
    file = check(read_toml(path), _PlanFile, str(path))
    steps, problems = [], []
    for number, step in enumerate(file.step or [_Step()], 1):
        try:
            steps.append(_step(step, file, path.parent, number))
        except InputError as error:
            problems.append(f"step {number}: {error}")
    if file.repeat * len(steps) > MOST_RUNS:
        problems.append(f"repeat: the plan has over {MOST_RUNS:,} runs. Repeat less often")
    if problems:
        raise mistakes(str(path), problems)
    return Plan(
        file.name or path.stem,
        tuple(steps),
        file.sweep.model_dump(exclude_none=True, exclude={"zoom"}),
        file.sweep.zoom,
        file.repeat,
        file.interval,
        bench_in(path.parent, file.bench) if file.bench else None,
        _calibration_in(path.parent, file.calibration) if file.calibration else None,
    )


def _calibration_in(folder: Path, name: str) -> Path:
    return Path(OWN) if name == OWN and not (folder / name).exists() else folder / name


def _step(step: _Step, file: _PlanFile, folder: Path, number: int) -> Step:
    source = step.antenna or file.antenna
    antenna = load_antenna(folder / source) if source else None
    if step.set:
        if antenna is None:
            raise InputError('set needs an antenna to change. Add antenna = "patch.toml"')
        names = {full_name(antenna, key): value for key, value in step.set.items()}
        antenna = varied(antenna, {name: _setting(name, value) for name, value in names.items()})
    playback = folder / step.playback if step.playback else None
    limits = tuple(_limit(limit, antenna) for limit in (*file.limit, *step.limit))
    return Step(step.name or (antenna.name if antenna else f"step {number}"), antenna, step.prompt, playback, limits)


def _setting(name: str, value: str | float) -> float:
    if is_length(name):
        return units.parse(value, units.LENGTH)
    if isinstance(value, str):
        raise InputError(f"set.{name}: write a bare number, without quotes")
    return value


def _limit(limit: _Limit, antenna: Antenna | None) -> Limit:
    if limit.min_frequency > limit.max_frequency:
        raise InputError("limit.min_frequency is above limit.max_frequency. Swap them")
    label = None
    if limit.mode is not None:
        if antenna is None:
            raise InputError('limit.mode needs an antenna to name the dips. Add antenna = "patch.toml"')
        label = _label(antenna, limit.mode)
    if limit.verdict is not None and antenna is None:
        raise InputError('limit.verdict needs an antenna to judge the trace by. Add antenna = "patch.toml"')
    sizes = limit.min_frequency, limit.max_frequency, limit.min_return_loss, limit.min_bandwidth
    return Limit(label, *sizes, () if limit.verdict is None else _passing(limit.verdict))


def _label(antenna: Antenna, mode: str) -> str:
    with quietly():
        solved = as_antenna(antenna)
    return (
        label_of(solved.patch, *indices_of(solved.patch, mode))
        if solved.is_plain
        else modes_named(solved, [mode])[0].label
    )


def _passing(given: str | list[str]) -> tuple[Verdict, ...]:
    """A list is taken as it is. Whoever accepts "explained" also accepts "agrees"."""
    words = {word.strip().lower() for word in ([given] if isinstance(given, str) else given)}
    if not words or words - set(VERDICTS):
        raise InputError(f'limit.verdict: write "agrees", "explained", or a list of any of {", ".join(VERDICTS)}')
    if isinstance(given, str) and "explained" in words:
        words.add("agrees")
    return tuple(verdict for verdict in VERDICTS if verdict in words)
