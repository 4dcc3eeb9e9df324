"""The command that makes an antenna file from a board's artwork."""

from pathlib import Path
from typing import Any

import click

from labkit.cli import options
from labkit.cli.terminal import show, tell
from labkit.errors import InputError


@click.command("import")
@click.argument("artwork", type=options.PATH)
@click.option("--board", metavar="NAME", help="The laminate that it was made on, such as FR4 or RO4003C.")
@click.option("--permittivity", type=float, help="Of the board that was made.  [default: that of --board]")
@click.option("--thickness", required=True, type=options.LENGTH, help="From the patch to the ground plane.")
@click.option(
    "--loss-tangent", type=float, help="Of the board, such as 0.02 for FR4.  [default: that of --board, or 0]"
)
@click.option("--feed", metavar="X,Y", help="Where the antenna is fed, such as 0mm,15mm, with y upwards.")
@click.option("--unit", metavar="UNIT", help="The artwork's unit: mm, in, mil, um, cm or m.")
@click.option("--layer", metavar="NAME", help="The layer, or the Gerber file, that has the antenna.")
@click.option("--mask", is_flag=True, help="Add the solder mask as a layer, if it covers the patch.")
@click.option("--name", help="The antenna's name.  [default: the artwork's]")
@click.option("--out", type=options.PATH, default="antenna.toml", show_default=True, help="The new antenna file.")
@click.option("--force", is_flag=True, help="Replace the antenna file that is there.")
@click.option("--plot", type=options.PATH, help="The drawing: .svg, .pdf or .png.  [default: beside --out]")
@options.json_option
def import_(artwork: Path, out: Path, force: bool, plot: Path | None, as_json: bool, **rest: Any) -> None:
    """Make an antenna file from KiCad, Gerber or DXF.

    ARTWORK is a KiCad board or footprint, a DXF, or Gerber and drill files: one file, a folder or a zip. What was
    understood is drawn beside the antenna file. The board is never taken from the artwork's stack-up, which is
    usually its program's default.
    """
    from labkit.board.artwork import import_artwork
    from labkit.board.artwork_figure import unclear_figure, unit_figure
    from labkit.display.canvas import save_figure
    from labkit.files.antenna_file import save_antenna
    from labkit.files.artwork.finding import UnclearError
    from labkit.files.artwork.scale import UnitError

    _check_outputs(artwork, out, plot, force)
    drawing = plot or out.with_name(f"{out.stem}.artwork.png")
    try:
        result = import_artwork(artwork, **rest)
    except UnclearError as error:
        drawn = save_figure(unclear_figure(error.surveys, error.candidates), drawing)
        raise InputError(f"{error}\nSee the drawing: {drawn}") from None
    except UnitError as error:
        drawn = save_figure(unit_figure(error.lines, error.choices), drawing)
        raise InputError(f"{error}\nSee the drawing: {drawn}") from None
    save_figure(result.plot(), drawing)
    save_antenna(result.antenna, out, overwrite=force)
    show(result, as_json, antenna_file=str(out), drawing=str(drawing))
    tell(f"Wrote {out}. Check it against the drawing: {drawing}")


def _check_outputs(artwork: Path, out: Path, plot: Path | None, force: bool) -> None:
    if out.is_dir():
        raise InputError(f"{out} is a folder. Give --out a file's name, such as {out / 'antenna.toml'}.")
    if artwork.resolve() == out.resolve() or (plot and plot.resolve() in (artwork.resolve(), out.resolve())):
        raise InputError("The artwork, --out and --plot must be different files.")
    if out.is_file() and out.suffix.lower() != ".toml" and artwork.resolve() in out.resolve().parents:
        raise InputError(f"{out} is part of the artwork. Choose another --out.")
    if out.exists() and not force:
        raise InputError(f"{out} exists already. Choose another --out, or give --force.")
