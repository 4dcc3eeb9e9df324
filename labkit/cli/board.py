"""Commands that lead to the next board: fit, design and tolerance."""

from pathlib import Path
from typing import Any

import click

import labkit
from labkit.cli import options
from labkit.cli.band_options import band_from, band_options, exit_status
from labkit.cli.terminal import progress_bar, show, tell, working


@click.command()
@options.antenna_argument
@click.argument("traces", nargs=-1)
@options.at_option
@click.option(
    "--also",
    multiple=True,
    type=click.Choice(["loss_tangent", "permittivity_in_plane", "etch"]),
    help="Fit this too. Repeat it for each.",
)
@click.option("--out", type=options.PATH, help="Write the corrected antenna to this new file.")
@options.read_options
@options.table_options
def fit(
    antenna: Path, traces: tuple[str, ...], at: tuple[float, ...], also: tuple[str, ...], out: Path | None, **rest: Any
) -> None:
    """Find the board's real permittivity."""
    stated, outputs = labkit.load_antenna(antenna), options.outputs_from(rest)
    result = labkit.fit(stated, *(options.trace_from(trace, rest) for trace in traces), at=at, also=also)
    options.deliver(result, **outputs)
    if out is not None:
        tell(f"Wrote {labkit.save_antenna(result.antenna, out)}")


@click.command()
@click.argument("antenna", type=options.PATH, required=False)
@click.option("--frequency", "--target", required=True, type=options.FREQUENCY, help="Where the dip should be.")
@click.option("--permittivity", type=float, help="Of the board, without ANTENNA.")
@click.option("--thickness", type=options.LENGTH, help="Of the board, without ANTENNA.")
@click.option("--loss-tangent", type=float, help="Of the board, without ANTENNA.  [default: 0]")
@click.option("--feed", type=click.Choice(["inset", "probe"]), help="[default: inset, or ANTENNA's probe]")
@click.option("--width", type=options.LENGTH, help="Fix the patch's width.")
@click.option("--second", type=options.FREQUENCY, help="Match a second mode, WL10, here. It needs a probe.")
@click.option("--keep-out", type=options.BAND, help="A band such as 3GHz:4.2GHz that other modes must stay out of.")
@click.option("--name", help="The new antenna's name.")
@click.option(
    "--out", type=options.PATH, default="design", show_default=True, help="Folder for antenna.toml and the outlines."
)
@click.option("--force", is_flag=True, help="Replace the antenna.toml that is there.")
@click.option("--trace", help="A measurement of ANTENNA: say how much to trim it, and design nothing.")
@click.option("--mode", metavar="LABEL", help="The mode to trim.  [default: the nearest]")
@band_options
@options.plot_option
@options.json_option
def design(
    antenna: Path | None,
    frequency: float,
    out: Path,
    force: bool,
    trace: str | None,
    mode: str | None,
    plot: Path | None,
    as_json: bool,
    **rest: Any,
) -> int | None:
    """Design a matched patch, or say how to trim one.

    The board is ANTENNA's, or else given by --permittivity and --thickness.
    """
    permittivity, thickness, loss = (rest.pop(key) for key in ("permittivity", "thickness", "loss_tangent"))
    if antenna is not None and (permittivity, thickness, loss) != (None, None, None):
        raise click.UsageError("The board is either ANTENNA's or given by options, not both.")
    if antenna is None and (permittivity is None or thickness is None or trace):
        raise click.UsageError(
            "Name an antenna file."
            if trace
            else "Give --permittivity and --thickness, or an antenna file on the same board."
        )
    if trace:
        show(labkit.trim(antenna, options.trace_from(trace, {}), frequency, mode=mode), as_json)
        return None
    if (out / "antenna.toml").exists() and not force:
        raise labkit.InputError(f"{out / 'antenna.toml'} exists already. Choose another --out, or give --force.")
    board = antenna or labkit.Substrate(permittivity, thickness, loss_tangent=loss or 0.0)
    band = band_from(rest)
    with working("Designing"):
        result = labkit.design(board, frequency, **band, **rest)
    tell(f"Wrote {', '.join(map(str, result.save(out, overwrite=force)))}")
    options.save_plot(result, plot)
    show(result, as_json)
    return exit_status(result.band)


@click.command()
@options.antenna_argument
@click.option("--stop", required=True, type=options.FREQUENCY, help="Highest frequency.")
@click.option(
    "--window",
    "windows",
    multiple=True,
    type=(str, options.BAND),
    metavar="LABEL BAND",
    help="For the yield, such as: WL01 2.4GHz:2.5GHz",
)
@click.option("--samples", default=10_000, show_default=True, help="Boards to draw.")
@click.option("--seed", type=click.IntRange(0), default=0, show_default=True)
@options.model_options
@options.executor_options
@options.table_options
def tolerance(antenna: Path, stop: float, windows: Any, samples: int, seed: int, **rest: Any) -> None:
    """Each dip's spread, and the yield, from [tolerance]."""
    model = options.model_from(rest)
    with options.executor_from(rest) as executor, progress_bar("Boards") as progress:
        result = labkit.tolerance(
            antenna,
            stop,
            windows=dict(windows),
            samples=samples,
            seed=seed,
            model=model,
            executor=executor,
            progress=progress,
        )
    options.deliver(result, **rest)
