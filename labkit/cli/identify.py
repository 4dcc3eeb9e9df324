"""Commands that work on files: modes, dips, match, report and convert."""

from pathlib import Path
from typing import Any

import click

import labkit
from labkit.cli import options
from labkit.cli.terminal import show, tell

_dips_given = options.together(
    options.antenna_argument,
    click.argument("trace", required=False),
    click.option(
        "--at",
        multiple=True,
        type=options.FREQUENCY,
        help="A dip's frequency, in place of a trace. Repeat it for each.",
    ),
    options.model_options,
    options.read_options,
    options.json_option,
)


@click.command()
@options.antenna_argument
@click.option("--stop", required=True, type=options.FREQUENCY, help="Highest frequency, such as 10GHz.")
@click.option("--start", default="0 Hz", type=options.FREQUENCY, help="Lowest frequency.")
@options.model_options
@click.option("--errors", is_flag=True, help="Solve again more finely, and give each mode's numerical error.")
@options.json_option
def modes(antenna: Path, stop: float, start: float, errors: bool, as_json: bool, **rest: Any) -> None:
    """Predict an antenna's modes."""
    show(labkit.modes(antenna, stop, start, model=options.model_from(rest), errors=errors), as_json)


@click.command()
@click.argument("trace")
@options.read_options
@options.plot_option
@options.json_option
def dips(trace: str, plot: Path | None, as_json: bool, **reading: Any) -> None:
    """Find the resonances in a trace.

    TRACE is a file, a stored run's folder, or - for columns pasted on standard input.
    """
    found = labkit.dips(options.trace_from(trace, reading))
    options.save_plot(found, plot)
    show(found, as_json)


def _matched(antenna: Path, trace: str | None, at: tuple[float, ...], **rest: Any) -> Any:
    loaded, model = labkit.load_antenna(antenna), options.model_from(rest)
    return labkit.match(loaded, None if trace is None else options.trace_from(trace, rest), at=at, model=model)


@click.command()
@_dips_given
@options.plot_option
def match(plot: Path | None, as_json: bool, **rest: Any) -> None:
    """Say which dip is which mode."""
    result = _matched(**rest)
    options.save_plot(result, plot)
    show(result, as_json)


@click.command()
@_dips_given
@click.option(
    "--out", type=options.PATH, default="report", show_default=True, help="Folder for the page, CSV and JSON."
)
def report(out: Path, as_json: bool, **rest: Any) -> None:
    """Write the model-versus-measurement report."""
    result = _matched(**rest)
    page = labkit.write_report(result, out)
    show(result, as_json, report=str(page))
    tell(f"Report: {page}")


@click.command()
@click.argument("trace")
@click.argument("target", type=options.PATH, required=False)
@click.option("--out", type=options.PATH, help="The same as TARGET.")
@click.option("--force", is_flag=True, help="Replace TARGET if it exists.")
@options.read_options
def convert(trace: str, target: Path | None, out: Path | None, force: bool, **reading: Any) -> None:
    """Write a trace as Touchstone (.s1p) or CSV (.csv)."""
    if (target is None) == (out is None):
        raise click.UsageError("Name one file to write, such as: labkit convert trace.xlsx trace.s1p")
    loaded = options.trace_from(trace, reading)
    tell(f"Wrote {len(loaded):,} points to {labkit.save_trace(loaded, target or out, overwrite=force)}")
