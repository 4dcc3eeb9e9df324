"""Commands that name dips: modes and match."""

from pathlib import Path
from typing import Any

import click

import labkit
from labkit.cli import options
from labkit.cli.band_options import band_from, band_options, exit_status
from labkit.cli.solver_options import solver_from, solver_options
from labkit.cli.terminal import tell


@click.command()
@options.antenna_argument
@click.option("--stop", required=True, type=options.FREQUENCY, help="Highest frequency, such as 10GHz.")
@click.option("--start", default="0 Hz", type=options.FREQUENCY, help="Lowest frequency.")
@options.model_options
@click.option("--errors", is_flag=True, help="Solve again more finely, and give each mode's numerical error.")
@options.table_options
def modes(antenna: Path, stop: float, start: float, errors: bool, **rest: Any) -> None:
    """Predict an antenna's modes."""
    model = options.model_from(rest)
    options.deliver(labkit.modes(antenna, stop, start, model=model, errors=errors), **rest)


@click.command()
@options.antenna_argument
@click.argument("trace", required=False)
@options.at_option
@options.model_options
@solver_options
@band_options
@click.option(
    "--as-built", type=options.PATH, help="Write the antenna, with the causes found put in, to this new file."
)
@options.read_options
@options.output_options
def match(antenna: Path, trace: str | None, at: tuple[float, ...], as_built: Path | None, **rest: Any) -> int:
    """Say whether it is this antenna, why it is off, and which dip is which."""
    outputs, loaded, model = (
        options.outputs_from(rest),
        labkit.load_antenna(antenna),
        options.model_from(rest),
    )
    band = band_from(rest)
    with solver_from(rest) as solver:
        measured = options.trace_from(trace, rest) if trace else None
        result = labkit.match(loaded, measured, at=at, model=model, solver=solver, **band)
    options.deliver(result, **outputs)
    if as_built is not None and result.as_built is not None:
        tell(f"Wrote {labkit.save_antenna(result.as_built, as_built)}")
    elif as_built is not None:
        tell(f"{as_built} is not written: only the verdict 'explained' has an antenna as built.")
    elif result.as_built is not None:
        tell("--as-built FILE writes the antenna with this put in.")
    return exit_status(result.band)
