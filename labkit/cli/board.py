"""Commands that lead to the next board: fit, design and tolerance."""

from pathlib import Path
from typing import Any

import click

import labkit
from labkit.cli import options
from labkit.cli.band_options import band_from, band_options, exit_status
from labkit.cli.solver_options import solver_from, solver_options
from labkit.cli.terminal import progress_bar, show, tell, working
from labkit.files import units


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
@solver_options
@options.read_options
@options.table_options
def fit(
    antenna: Path, traces: tuple[str, ...], at: tuple[float, ...], also: tuple[str, ...], out: Path | None, **rest: Any
) -> None:
    """Find the board's real permittivity."""
    stated, outputs = labkit.load_antenna(antenna), options.outputs_from(rest)
    with solver_from(rest) as solver:
        measured = [options.trace_from(trace, rest) for trace in traces]
        result = labkit.fit(stated, *measured, at=at, also=also, solver=solver)
    options.deliver(result, **outputs)
    if out is not None and result.permittivity is None:
        tell(f"{out} is not written, since nothing was fitted.")
    elif out is not None:
        tell(f"Wrote {labkit.save_antenna(result.antenna, out)}")


@click.command()
@click.argument("antenna", type=options.PATH, required=False)
@click.option("--frequency", "--target", required=True, type=options.FREQUENCY, help="Where the dip should be.")
@click.option("--board", metavar="NAME", help="A laminate, such as FR4, RO4003C, RO4350B, RO3003, 5880 or air.")
@click.option("--thickness", type=options.LENGTH, help="Of the board's dielectric.  [default: ANTENNA's]")
@click.option("--permittivity", type=float, help="Of the board, without ANTENNA.  [default: --board's]")
@click.option("--loss-tangent", type=float, help="Of the board, without ANTENNA.  [default: --board's, or 0]")
@click.option("--metal", metavar="NAME", help="Such as aluminium, brass or perfect.  [default: ANTENNA's, or copper]")
@click.option(
    "--feed",
    type=click.Choice(["line", "inset", "transformer", "probe"], case_sensitive=False),
    help="A line has an inset or a quarter-wave transformer, whichever works.  [default: line, or ANTENNA's probe]",
)
@click.option(
    "--polarisation",
    "--polarization",
    type=click.Choice(["linear", "rhcp", "lhcp"], case_sensitive=False),
    help="Circular is a patch with two corners cut.  [default: linear]",
)
@click.option("--width", type=options.LENGTH, help="Fix the patch's width.")
@click.option("--second", type=options.FREQUENCY, help="Match a second mode, WL10, here. It needs a probe.")
@click.option("--keep-out", type=options.BAND, help="A band such as 3GHz:4.2GHz that other modes must stay out of.")
@click.option("--least-feature", type=options.LENGTH, help="The narrowest copper or gap.  [default: 0.15mm]")
@click.option("--pin", type=options.LENGTH, help="The probe's diameter.  [default: ANTENNA's, or 1.27mm]")
@click.option("--hole-to-edge", type=options.LENGTH, help="The least copper beside the probe's hole.  [default: 0.5mm]")
@click.option("--name", help="The new antenna's name.")
@click.option(
    "--out", type=options.PATH, default="design", show_default=True, help="Folder for antenna.toml and the board files."
)
@click.option("--force", is_flag=True, help="Replace the design that is there.")
@click.option(
    "--measured",
    multiple=True,
    metavar="TRACE",
    help="A measurement of ANTENNA: design the corrected second board. Repeat it for each.",
)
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
    measured: tuple[str, ...],
    trace: str | None,
    mode: str | None,
    plot: Path | None,
    as_json: bool,
    **rest: Any,
) -> int | None:
    """Design a patch that can be ordered, or trim one.

    The board is ANTENNA's, or else given by --board or --permittivity, and --thickness.

    \b
      labkit design --board FR4 --thickness 1.6mm --frequency 2.45GHz --out first
      labkit design first/antenna.toml --measured first.s1p --frequency 2.45GHz --out second
    """
    given = {key: rest.pop(key) for key in ("board", "thickness", "permittivity", "loss_tangent")}
    given = {key: value for key, value in given.items() if value is not None}
    if antenna is not None and given.keys() - ({"thickness"} if not trace else set()):
        raise click.UsageError("The board is either ANTENNA's or given by options, not both.")
    if antenna is None and (trace or measured):
        raise click.UsageError("Name the antenna file of the board that was measured.")
    if trace and measured:
        raise click.UsageError("Give --trace to trim this board, or --measured to design the next, not both.")
    if trace:
        show(labkit.trim(antenna, options.trace_from(trace, {}), frequency, mode=mode), as_json)
        tell("For a corrected second board, give --measured in place of --trace.")
        return None
    if not force:
        from labkit.board.design_result import check_is_free

        check_is_free(out)
    board, band = antenna or _board(**given), band_from(rest)
    traces = [options.trace_from(one, {}) for one in measured] or None
    with working("Designing"):
        result = labkit.design(board, frequency, measured=traces, thickness=given.get("thickness"), **band, **rest)
    tell(f"Wrote {', '.join(map(str, result.save(out, overwrite=force)))}")
    options.save_plot(result, plot)
    show(result, as_json)
    return exit_status(result.band)


def _board(board: str | None = None, thickness: float | None = None, **figures: float) -> Any:
    from labkit.board.design_board import named_board

    if thickness is None or not (board or "permittivity" in figures):
        raise click.UsageError("Give --board or --permittivity, and --thickness; or an antenna file on the same board.")
    return named_board(board, thickness, **figures) if board else labkit.Substrate(thickness=thickness, **figures)


@click.command()
@options.antenna_argument
@click.option("--stop", required=True, type=options.FREQUENCY, help="Highest frequency.")
@click.option(
    "--window",
    "windows",
    multiple=True,
    type=(str, options.BAND),
    metavar="LABEL BAND",
    help="Where a dip's centre must lie, such as: WL01 2.4GHz:2.5GHz",
)
@click.option("--band", type=options.BAND, help="Give the share of boards that are matched all over this band.")
@click.option(
    "--min-return-loss", type=options.Quantity(units.RATIO), metavar="DB", help="For that band.  [default: 10dB]"
)
@click.option("--samples", default=10_000, show_default=True, help="Boards to draw.")
@click.option("--seed", type=click.IntRange(0), default=0, show_default=True)
@options.model_options
@options.executor_options
@options.table_options
def tolerance(antenna: Path, stop: float, windows: Any, samples: int, seed: int, **rest: Any) -> None:
    """Each dip's spread, and the yield, from [tolerance]."""
    model, band = options.model_from(rest), band_from(rest)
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
            **band,
        )
    options.deliver(result, **rest)
