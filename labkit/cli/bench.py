"""Commands that calibrate and measure."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import labkit
from labkit.cli import options
from labkit.cli.bench_options import bench_options, sweep_options
from labkit.cli.terminal import say, show, tell
from labkit.files.units import format_band

if TYPE_CHECKING:
    from labkit.bench.bench import Bench
    from labkit.files.stored.calibrations import Calibration

calibration_option = click.option(
    "--calibration",
    "--cal",
    type=options.PATH,
    help="A calibration file.  [default: the newest in calibrations/]",
)


def opened(keywords: dict[str, Any], antenna: Any = None) -> Any:
    """Takes the bench's options out of a command's keywords. The simulator measures `antenna`, unless given a trace."""
    bench, playback = keywords.pop("bench"), keywords.pop("playback")
    return labkit.open_bench(
        bench, playback=playback or (antenna if bench == "sim" else None), record=keywords.pop("record")
    )


def calibration_for(bench: "Bench", path: Path | None, sweep: dict[str, Any]) -> "Calibration | None":
    """The one named, else the newest stored. With none stored, the simulator calibrates itself."""
    from labkit.files.stored.calibrations import DEFAULT_FOLDER, newest_calibration

    if path is None and bench.needs_calibration:
        path = newest_calibration(DEFAULT_FOLDER)
        if path is None and bench.simulated:
            tell("No calibration is stored, so the SIMULATED bench calibrates itself first.")
            return bench.calibrate(**sweep)
        if path is not None:
            tell(f"Calibration: {path}")
    return None if path is None else labkit.load_calibration(path)


@click.command()
@bench_options
@sweep_options
@click.option(
    "--out",
    type=options.PATH,
    default="calibrations",
    show_default=True,
    help="A folder, or a new .json file.",
)
@click.option("--load", is_flag=True, help="Also measure a 50 ohm load, for the coupler's real directivity.")
@click.option("--force", is_flag=True, help="Keep the calibration even if the standards look wrong.")
def calibrate(out: Path, load: bool, force: bool, **rest: Any) -> None:
    """Measure the open and the short, and store them."""
    if out.is_file():
        raise labkit.InputError(f"{out} exists already. Choose another name: a calibration is never overwritten.")
    with opened(rest) as bench:
        if bench.simulated:
            tell("SIMULATED bench: it connects the open and the short itself.")
        calibration = bench.calibrate(load=load, force=force, **rest)
    path = calibration.save(out)
    extent = f"{format_band(*calibration.band_hz)}, {len(calibration.standards.frequency_hz)} points"
    say(f"Stored {path}: {calibration.method}, {extent}{' (SIMULATED)' * calibration.simulated}")
    if (leakage := calibration.standards.measured_leakage()) is not None:
        from analysis.trace import to_db

        say(f"Directivity: {-to_db(leakage).max():.1f} dB at worst.")


@click.command()
@bench_options
@calibration_option
@sweep_options
@click.option(
    "--antenna", type=options.PATH, help="An antenna file, to be stored with the run. The simulated bench measures it."
)
@click.option("--zoom", is_flag=True, help="Sweep again narrowly on each dip.")
@click.option("--note", default="", help="A remark, to be stored with the run.")
@click.option(
    "--out",
    type=options.PATH,
    default="runs",
    show_default=True,
    help="The folder in which the run's own is made.",
)
@options.json_option
def measure(
    calibration: Path | None,
    antenna: Path | None,
    zoom: bool,
    note: str,
    out: Path,
    as_json: bool,
    **rest: Any,
) -> None:
    """Measure an antenna, store the run and print its dips.

    The sweep is the calibration's, unless options say otherwise.
    """
    described = None if antenna is None else labkit.load_antenna(antenna)
    with opened(rest, described) as bench:
        run = bench.record(
            calibration_for(bench, calibration, rest), out, antenna=described, note=note, zoom=zoom, **rest
        )
    tell(f"Stored {run.path}")
    show(labkit.dips(run), as_json, run=str(run.path))
