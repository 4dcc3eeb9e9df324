"""Commands that need only a trace: dips and convert."""

from pathlib import Path
from typing import Any

import click

import labkit
from labkit.cli import options
from labkit.cli.band_options import band_from, band_options, exit_status
from labkit.cli.terminal import tell


@click.command()
@click.argument("trace")
@band_options
@options.read_options
@options.output_options
def dips(trace: str, **rest: Any) -> int:
    """Find the resonances in a trace.

    TRACE is a file, a stored run's folder, or - for columns pasted on standard input.
    """
    outputs, band = options.outputs_from(rest), band_from(rest)
    found = labkit.dips(options.trace_from(trace, rest), **band)
    options.deliver(found, **outputs)
    return exit_status(found.band)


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
