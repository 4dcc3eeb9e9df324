"""Commands of the full-wave model: predict and pattern."""

from contextlib import nullcontext
from pathlib import Path
from typing import Any

import click

import labkit
from labkit.cli import options
from labkit.cli.band_options import band_from, band_options, exit_status
from labkit.cli.solver_options import solver_from, solver_options
from labkit.cli.terminal import show, tell, working


@click.command()
@options.antenna_argument
@click.option("--start", required=True, type=options.FREQUENCY, help="Lowest frequency.")
@click.option("--stop", required=True, type=options.FREQUENCY, help="Highest frequency.")
@click.option("--points", default=1001, show_default=True)
@click.option("--out", type=options.PATH, help="Write the trace to this .s1p or .csv file, with its plot beside it.")
@click.option("--errors", is_flag=True, help="Solve again on a finer mesh, and give each dip's numerical error.")
@click.option("--force", is_flag=True, help="Replace --out even if it holds a measurement.")
@solver_options
@click.option("--no-run", is_flag=True, help="Only write --save-model, which needs no openEMS.")
@band_options
@options.plot_option
@options.json_option
def predict(
    antenna: Path,
    start: float,
    stop: float,
    points: int,
    out: Path | None,
    errors: bool,
    force: bool,
    no_run: bool,
    plot: Path | None,
    as_json: bool,
    **rest: Any,
) -> int:
    """Predict the whole trace, with every dip named."""
    band = band_from(rest)
    with solver_from(rest) as solver, working("Solving") if solver == "mom" else nullcontext():
        if no_run:
            from labkit.openems.running import save_model

            tell(f"Model: {save_model(labkit.load_antenna(antenna), stop, solver)}")
            return 0
        prediction = labkit.predict(antenna, start, stop, points, errors=errors, solver=solver, **band)
        prediction.display()  # each dip's powers take a solution more
    if out is not None:
        tell(f"Trace: {labkit.save_trace(prediction.trace, out, overwrite=force or _is_prediction(out))}")
    options.save_plot(prediction, plot or (out and out.with_suffix(".svg")))
    show(prediction, as_json)
    return exit_status(prediction.band)


def _is_prediction(path: Path) -> bool:
    """An earlier prediction may be replaced without asking. A measurement may not."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        head = file.read(200)
    headings = head.partition(b"\n")[0].partition(b",labkit warning:")[0]
    return head.startswith(b"! Written by labkit\n! Simulated") or headings.endswith(b"phase_deg,simulated")


@click.command()
@options.antenna_argument
@click.argument("mode", required=False)
@click.option("--at", type=options.FREQUENCY, help="The fed antenna at this frequency, in place of a MODE.")
@options.output_options
def pattern(antenna: Path, mode: str | None, at: float | None, **rest: Any) -> None:
    """Current, pattern, gain and polarisation.

    A MODE, such as WL01, is shown at its expected dip. If it makes none, its bare resonance is shown.
    """
    with working("Solving"):
        result = labkit.pattern(antenna, mode, at=at)
    options.deliver(result, **rest)
