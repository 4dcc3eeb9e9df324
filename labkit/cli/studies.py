"""Commands that study the models: dispersion, convergence, sweep and validate."""

from pathlib import Path
from typing import Any

import click

import labkit
from labkit.cli import options
from labkit.cli.solver_options import solver_from, solver_options
from labkit.cli.terminal import progress_bar


@click.command()
@options.antenna_argument
@click.option("--stop", required=True, type=options.FREQUENCY, help="Highest frequency.")
@click.option("--start", type=options.FREQUENCY, help="Lowest frequency.  [default: one step]")
@click.option("--points", default=41, show_default=True)
@click.option(
    "--side",
    type=click.Choice(["width", "length", "feed"]),
    default="width",
    show_default=True,
    help="Which of the antenna's strips.",
)
@options.model_options
@options.output_options
def dispersion(antenna: Path, stop: float, start: float | None, points: int, side: str, **rest: Any) -> None:
    """Effective permittivity of a strip's modes against frequency."""
    with progress_bar("Modes") as progress:
        result = labkit.dispersion(
            antenna, stop, start, points=points, side=side, model=options.model_from(rest), progress=progress
        )
    options.deliver(result, **rest)


@click.command()
@options.antenna_argument
@click.option("--mode", metavar="LABEL", help="Such as WL20.  [default: WL01, or TM11]")
@click.option("--model", type=click.Choice(["mtrt", "trt"], case_sensitive=False), help="[default: both]")
@options.output_options
def convergence(antenna: Path, mode: str | None, model: str | None, **rest: Any) -> None:
    """A resonance against basis functions and vertical modes."""
    options.deliver(labkit.convergence(antenna, mode, model=model), **rest)


@click.command()
@options.antenna_argument
@click.option(
    "--vary",
    multiple=True,
    required=True,
    metavar="NAME=VALUES",
    help="Once or twice. VALUES is first:last:count, or a list with commas.",
)
@click.option(
    "--stop", type=options.FREQUENCY, help="Follow every mode that comes below this.  [default: the lowest few]"
)
@click.option("--mode", "modes", multiple=True, metavar="LABEL", help="Follow this mode. Repeat it for each.")
@click.option("--bare", is_flag=True, help="Leave out the feed and its dips, which is much quicker.")
@options.model_options
@solver_options
@options.executor_options
@click.option(
    "--out", type=options.PATH, default="sweep", show_default=True, help="Folder for sweep.csv and sweep.svg."
)
@options.output_options
def sweep(
    antenna: Path, vary: tuple[str, ...], stop: float | None, modes: tuple[str, ...], out: Path, **rest: Any
) -> None:
    """Follow the dips while one or two quantities change.

    NAME is a key of the antenna file (margin, thickness, permittivity, width, feed.inset, cover.thickness, ...),
    or anisotropy (in-plane over normal permittivity), or size (a factor on the patch).

    \b
      labkit sweep patch.toml --vary margin=30mm:0mm:31 --stop 10GHz
      labkit sweep patch.toml --vary feed.inset=2mm:12mm:11 --mode WL01
    """
    axes = dict(entry.partition("=")[::2] for entry in vary)
    if len(axes) < len(vary):
        raise click.UsageError("Give each quantity to --vary only once.")
    model, bare = options.model_from(rest), rest.pop("bare")
    with solver_from(rest) as solver, options.executor_from(rest) as executor, progress_bar("Antennas") as progress:
        result = labkit.sweep(
            antenna,
            axes,
            stop=stop,
            modes=modes,
            model=model,
            executor=executor,
            progress=progress,
            bare=bare,
            solver=solver,
        )
    rest |= {"csv": rest["csv"] or out / "sweep.csv", "plot": rest["plot"] or out / "sweep.svg"}
    options.deliver(result, **rest)


@click.command()
@click.option("--fit", is_flag=True, help="Also test `fit` on dips that it has not seen. This takes minutes.")
@options.output_options
def validate(fit: bool, **rest: Any) -> None:
    """Each model's error on reference and measured data."""
    with progress_bar("Tables") as progress:
        result = labkit.validate(fit=fit, progress=progress)
    options.deliver(result, **rest)
