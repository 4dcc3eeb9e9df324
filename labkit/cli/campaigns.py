"""Commands that sweep again and again: campaign and watch."""

import contextlib
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

import labkit
from labkit.cli import options
from labkit.cli.band_options import LIMIT_FAILED
from labkit.cli.bench import calibration_for, calibration_option, opened, telling_of_rf
from labkit.cli.bench_options import BENCH, bench_options, cable_options, sweep_options
from labkit.cli.terminal import progress_bar, say, show, tell


@click.command()
@click.argument("plan", type=options.PATH)
@click.option("--bench", metavar=BENCH, help="In place of the plan's bench.")
@click.option(
    "--calibration",
    "--cal",
    type=options.PATH,
    metavar="FILE|own",
    help="In place of the plan's.  [default: this instrument's newest in calibrations/]",
)
@click.option("--out", type=options.PATH, help="The campaign's folder.  [default: PLAN-campaign]")
@options.json_option
def campaign(plan: Path, out: Path | None, as_json: bool, **rest: Any) -> int:
    """Run a plan of measurements, or go on with one."""
    # A live bar would draw over the operator's prompts.
    with telling_of_rf(), progress_bar("Runs", live=False) as progress:
        summary = labkit.campaign(plan, out, progress=progress, **rest)
    show(summary, as_json)
    if summary.comparison and not as_json:
        say("")
        show(replace(summary.comparison, headlines=()), False)  # the verdicts stand above
    tell(f"The tables are in {summary.folder}.")
    return 0 if summary.passed else LIMIT_FAILED


@click.command()
@bench_options
@calibration_option
@sweep_options
@cable_options
@click.option(
    "--antenna", type=options.PATH, help="An antenna file, to judge each sweep by. The simulated bench measures it."
)
@click.option("--target", type=options.FREQUENCY, help="Show how far the dip is from this, and what to cut.")
@click.option(
    "--out", type=options.PATH, default="runs", show_default=True, help="Where the page's button stores runs."
)
@click.option("--port", type=click.IntRange(0, 65535), default=0, help="TCP port on 127.0.0.1.  [default: a free one]")
def watch(
    calibration: Path | None, antenna: Path | None, target: float | None, out: Path, port: int, **rest: Any
) -> None:
    """Serve a live page while you trim a patch."""
    described = None if antenna is None else labkit.load_antenna(antenna)
    with contextlib.suppress(KeyboardInterrupt), opened(rest, described) as bench:
        loaded = calibration_for(bench, calibration, rest)
        labkit.watch(bench, loaded, antenna=described, target=target, out=out, port=port, tell=say, **rest)
    tell("Stopped.")
