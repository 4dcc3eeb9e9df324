"""Commands that calibrate and measure."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import labkit
from labkit.cli import options
from labkit.cli.band_options import band_from, band_options, exit_status
from labkit.cli.bench_options import bench_options, cable_options, sweep_options
from labkit.cli.terminal import say, show, tell

if TYPE_CHECKING:
    from labkit.bench.bench import Bench
    from labkit.files.stored.calibrations import Calibration

calibration_option = click.option(
    "--calibration",
    "--cal",
    type=options.PATH,
    metavar="FILE|own",
    help="A calibration file, or 'own' for the analyser's own.  [default: this instrument's newest in calibrations/]",
)


@contextmanager
def telling_of_rf() -> Iterator[None]:
    """On Ctrl-C, say what the bench has noted about RF."""
    try:
        yield
    except KeyboardInterrupt as interrupt:
        for note in getattr(interrupt, "__notes__", ()):
            tell(f"\n{note}")
        raise


@contextmanager
def opened(keywords: dict[str, Any], antenna: Any = None) -> Iterator["Bench"]:
    """Takes the bench's options out of a command's keywords. The simulator measures `antenna`, unless given a trace."""
    from labkit.bench.rig import is_simulated

    name, playback = keywords.pop("bench"), keywords.pop("playback")
    playback = playback or (antenna if is_simulated(name) else None)
    with telling_of_rf(), labkit.open_bench(name, playback=playback, record=keywords.pop("record")) as bench:
        yield bench


def calibration_for(bench: "Bench", path: Path | None, sweep: dict[str, Any]) -> "Calibration | None":
    """The one named, else this instrument's newest. With none stored, the simulator calibrates itself."""
    from labkit.bench.bench import Sweep
    from labkit.bench.stored_calibration import chosen_calibration

    calibration = chosen_calibration(bench, path, tell)
    if calibration is None and bench.needs_calibration and bench.simulated:
        tell("The SIMULATED bench has no calibration stored, so it calibrates itself first.")
        return bench.calibrate(**{key: value for key, value in sweep.items() if key in Sweep.__annotations__})
    return calibration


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
@click.option("--kit", type=options.PATH, help="A file that says what the standards really are.  [default: ideal]")
@click.option("--load", is_flag=True, help="On a scalar bench, also measure a 50 ohm load, for the real directivity.")
@click.option("--force", is_flag=True, help="Keep the calibration even if the standards look wrong.")
@options.plot_option
def calibrate(out: Path, load: bool, force: bool, kit: Path | None, plot: Path | None, **rest: Any) -> None:
    """Measure the open, the short and the load, and store them.

    The sweep is the front panel's, unless options say otherwise.
    """
    from labkit.files.stored.calibrations import DEFAULT_FOLDER

    with opened(rest) as bench:
        if bench.simulated:
            tell("SIMULATED bench: it connects the standards itself.")
        calibration = bench.calibrate(load=load, force=force, kit=kit, out=out, **rest)
    path = calibration.path or out
    say(f"Stored {path}: {calibration.summary}")
    if (leakage := calibration.standards.measured_leakage()) is not None:
        from analysis.trace import to_db

        say(f"Directivity: {-to_db(leakage).max():.1f} dB at worst.")
    if path.resolve().parent != DEFAULT_FOLDER.resolve() or path.suffix != ".json":
        tell(f"Commands look in {DEFAULT_FOLDER}/ by themselves. For this one, give them --calibration {path}.")
    options.save_plot(calibration, plot)


@click.command()
@bench_options
@calibration_option
@sweep_options
@cable_options
@band_options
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
) -> int:
    """Measure an antenna, store the run and print its dips.

    The sweep is the calibration's, or without one the front panel's, unless options say otherwise.
    """
    described = None if antenna is None else labkit.load_antenna(antenna)
    band = band_from(rest)
    with opened(rest, described) as bench:
        run = bench.record(
            calibration_for(bench, calibration, rest), out, antenna=described, note=note, zoom=zoom, **rest
        )
    tell(f"Stored {run.path}")
    _tell_details(run.trace, "Correction", "Time gate", "Port extension")
    found = labkit.dips(run, **band)
    show(found, as_json, run=str(run.path), correction=run.manifest["correction"])
    return exit_status(found.band)


@click.command()
@click.argument("trace")
@cable_options
@click.option("--out", type=options.PATH, help="Write the result to this new .s1p or .csv file.")
@options.read_options
@options.plot_option
@options.json_option
def deembed(
    trace: str,
    port_extension: str | None,
    gate: str | None,
    out: Path | None,
    plot: Path | None,
    as_json: bool,
    **rest: Any,
) -> None:
    """Take a cable's delay or ripple out of a trace, and print its dips."""
    from labkit.bench.cable import deembed

    if port_extension is None and gate is None:
        raise click.UsageError("Give --port-extension, --gate or both, such as --port-extension auto.")
    result = deembed(options.trace_from(trace, rest), port_extension=port_extension, gate=gate)
    _tell_details(result, "Time gate", "Port extension")
    if out is not None:
        tell(f"Wrote {labkit.save_trace(result, out)}")
    found = labkit.dips(result)
    options.save_plot(found, plot)
    show(found, as_json)


def _tell_details(trace: Any, *names: str) -> None:
    for name, value in trace.details:
        if name in names:
            tell(f"{name}: {value}.")
