"""Running a plan. The stored runs are the only record of progress, so a crash cannot put the two out of step."""

import json
import time
from collections.abc import Callable
from contextlib import ExitStack
from datetime import datetime
from pathlib import Path
from typing import Any

from labkit.bench.bench import Bench, Prompt, ask_operator, open_bench
from labkit.bench.campaigns.plan import Plan, Step, load_plan
from labkit.bench.campaigns.summary import Entry, Summary, analysis_of, judge
from labkit.bench.rig import is_simulated
from labkit.bench.stored_calibration import OWN, chosen_calibration
from labkit.display.result import Progress
from labkit.errors import InputError, warn
from labkit.files.antenna_file import antenna_document
from labkit.files.output import json_text, write_file
from labkit.files.stored.documents import heading, now, read_document
from labkit.files.stored.runs import CALIBRATION, Run, load_run, runs_in
from labkit.files.text import PathLike
from labkit.identify.compare import comparison_of, distinct
from labkit.identify.dips import DipList
from labkit.identify.match import MatchResult

FORMAT_VERSION = 1
_MOST_COMPARED = 24  # a comparison holds every trace in memory
RECORD, SUMMARY = "campaign.json", "summary.csv"


def campaign(
    plan: PathLike,
    out: PathLike | None = None,
    *,
    bench: PathLike | None = None,
    calibration: PathLike | None = None,
    prompt: Prompt | None = None,
    progress: Progress | None = None,
) -> Summary:
    """Measure what the plan lists, into the folder `out`. Called again, it goes on where it stopped.

    `bench` and `calibration` override the plan's. `prompt` is called with each request to the operator.
    """
    loaded = load_plan(plan)
    folder = Path(f"{Path(plan).stem}-campaign" if out is None else out)
    bench = bench or loaded.bench
    if bench is None:
        raise InputError(f'{plan}: bench: missing. Add bench = "bench.toml", or give --bench.')
    _claim(folder, loaded, is_simulator=is_simulated(bench))
    entries: list[Entry] = []
    compared: list[MatchResult | DipList] = []
    total = loaded.repeat * len(loaded.steps)
    with ExitStack() as stack:
        stack.callback(
            lambda: entries and write_file(folder / SUMMARY, Summary(loaded.name, folder, tuple(entries)).to_csv())
        )
        measure: Callable[[Step, Path], Run] | None = None
        for number in range(1, total + 1):
            place = (number - 1) % len(loaded.steps)
            step, home = loaded.steps[place], folder / "runs" / f"{number:04d}"
            run = next(map(load_run, runs_in(home)), None)
            if run is None:
                if place == 0 and entries:
                    _wait(entries[-len(loaded.steps)], loaded.interval_s)
                if measure is None:  # a finished campaign needs no bench
                    opened = stack.enter_context(
                        open_bench(bench, playback=(step.playback or step.antenna) if is_simulated(bench) else None)
                    )
                    measure = _measurer(opened, loaded, folder, calibration or loaded.calibration, prompt)
                run = measure(step, home)
            result = analysis_of(step, run)
            entries.append(judge(number, step, run, result))
            compared += [result] * (total <= _MOST_COMPARED)
            if progress:
                progress(number, total)
    if 1 < total <= _MOST_COMPARED:
        from labkit.display.canvas import save_figure

        steps = [entry.step for entry in entries]
        comparison = comparison_of(distinct(steps, steps), compared)
        write_file(folder / "comparison.csv", comparison.to_csv())
        save_figure(comparison.plot(), folder / "comparison.svg")
        return Summary(loaded.name, folder, tuple(entries), comparison)
    return Summary(loaded.name, folder, tuple(entries))


def _claim(folder: Path, plan: Plan, is_simulator: bool) -> None:
    """Runs of another plan must not pass for this one's. Limits may change, and rounds be added."""
    steps = [{"name": step.name, "antenna": step.antenna and antenna_document(step.antenna)} for step in plan.steps]
    identity: dict[str, Any] = json.loads(json_text({"steps": steps, "sweep": plan.sweep, "simulator": is_simulator}))
    if runs_in(folder) and read_document(folder / RECORD, "campaign", FORMAT_VERSION).get("plan") != identity:
        raise InputError(
            f"{folder} holds runs of other steps, antennas, sweep or bench. Give another --out, or undo the change."
        )
    write_file(
        folder / RECORD, json_text(heading("campaign", FORMAT_VERSION, now()) | {"name": plan.name, "plan": identity})
    )


def _wait(round_began: Entry, interval_s: float) -> None:
    due = datetime.fromisoformat(round_began.time).timestamp() + interval_s
    time.sleep(min(max(due - time.time(), 0), interval_s))


def _measurer(
    bench: Bench, plan: Plan, folder: Path, named: PathLike | None, prompt: Prompt | None
) -> Callable[[Step, Path], Run]:
    ask = prompt or ((lambda _request: None) if bench.simulated else ask_operator)
    if not named and runs_in(folder):  # a campaign keeps the correction that it began with
        named = folder / CALIBRATION if any(folder.glob("runs/*/*/" + CALIBRATION)) else OWN
    told: list[str] = []
    calibration = chosen_calibration(bench, named, told.append)
    warn(told * (calibration is None))  # why a stored one is not used
    if calibration and not named:
        start, stop = plan.sweep.get("start", calibration.band_hz[0]), plan.sweep.get("stop", calibration.band_hz[1])
        if bench.needs_calibration and not (start < stop and calibration.standards.covers(start, stop)):
            warn(["The stored calibration does not cover this plan's sweep, so the campaign makes its own."])
            calibration = None
    if calibration is None and bench.needs_calibration:
        calibration = bench.calibrate(prompt=prompt, **plan.sweep)
        bench.connect("antenna", prompt)
    if calibration:
        write_file(folder / CALIBRATION, calibration.to_json())

    def measure(step: Step, home: Path) -> Run:
        if step.prompt:
            ask(step.prompt)
        bench.rehearse(step.playback or step.antenna)
        return bench.record(calibration, home, antenna=step.antenna, note=step.name, zoom=plan.zoom, **plan.sweep)

    return measure
