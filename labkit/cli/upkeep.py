"""Commands for a bench in daily use: doctor, check and campaign."""

from pathlib import Path
from typing import Any

import click

import labkit
from labkit.cli import options
from labkit.cli.bench import calibration_for, calibration_option, opened
from labkit.cli.terminal import progress_bar, show, tell

LIMIT_FAILED = 4


@click.command()
@options.bench_options
@click.option("--thorough", is_flag=True, help="Also try each thing that the 8757D drivers assume.")
@options.json_option
def doctor(bench: str, as_json: bool, **rest: Any) -> None:
    """Find the first broken step, from VISA to the detectors."""
    diagnosis = labkit.doctor(bench, **rest)
    show(diagnosis, as_json)
    if not diagnosis.passed:
        raise labkit.InstrumentError(diagnosis.findings[-1].detail)


@click.command()
@click.argument("what", type=click.Choice(["drift", "mismatch", "directivity", "power"]))
@options.bench_options
@calibration_option
@click.option("--swr", default=1.5, show_default=True, help="The SWR of the known mismatch.")
@options.json_option
def check(what: str, calibration: Path | None, swr: float, as_json: bool, **rest: Any) -> int:
    """Check a calibration against a known device."""
    with opened(rest) as bench:
        loaded = calibration_for(bench, calibration, {})
        if loaded is None:
            raise labkit.InputError(
                "There is no calibration to check. Run `labkit calibrate`, or name one with --calibration."
            )
        result = labkit.check(bench, what, loaded, swr=swr)
    show(result, as_json)
    return 0 if result.passed else LIMIT_FAILED


@click.command()
@click.argument("plan", type=options.PATH)
@click.option("--bench", metavar="FILE|sim", help="In place of the plan's bench.")
@click.option("--calibration", "--cal", type=options.PATH, help="In place of the plan's.  [default: calibrate first]")
@click.option("--out", type=options.PATH, help="The campaign's folder.  [default: PLAN-campaign]")
@options.json_option
def campaign(plan: Path, out: Path | None, as_json: bool, **rest: Any) -> int:
    """Run a plan of measurements, or go on with one."""
    # A live bar would draw over the operator's prompts.
    with progress_bar("Runs", live=False) as progress:
        summary = labkit.campaign(plan, out, progress=progress, **rest)
    show(summary, as_json)
    tell(f"Table: {summary.folder / 'summary.csv'}")
    return 0 if summary.passed else LIMIT_FAILED
