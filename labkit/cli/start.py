"""Commands for a first look: demo, init and simulate."""

import threading
from pathlib import Path

import click

from instruments.simulator.faults import FAULTS
from labkit.cli import options
from labkit.cli.terminal import say, show, tell
from labkit.errors import InputError
from labkit.files.output import write_file
from labkit.files.shipped import DATA
from labkit.files.units import format_frequency


@click.command()
@click.option(
    "--out",
    type=options.PATH,
    default="labkit-demo",
    show_default=True,
    help="Folder for the run and the report.",
)
@options.json_option
def demo(out: Path, as_json: bool) -> None:
    """Do the whole job on the simulated bench."""
    from labkit.bench.demo import run_demo

    result, page = run_demo(out, tell)
    show(result, as_json, report=str(page))
    tell(f"Open {page.resolve()} in a browser.")


@click.command()
@click.argument("folder", type=options.PATH, default=".")
def init(folder: Path) -> None:
    """Write an antenna file and a bench file to start from."""
    for name in ("antenna", "bench"):
        path = folder / f"{name}.toml"
        if path.exists():
            say(f"Kept {path}, which is there already.")
        else:
            say(f"Wrote {write_file(path, (DATA / f'{name}_template.toml').read_bytes())}")


@click.command()
@click.option("--trace", help="A trace to play back, or an antenna file to model.  [default: the demo's]")
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=1234,
    show_default=True,
    help="TCP port on 127.0.0.1; 0 takes a free one.",
)
@click.option(
    "--wiring",
    type=click.Choice(["both", "passthrough", "direct"]),
    default="both",
    show_default=True,
    help="Where the sweeper answers.",
)
@click.option("--fault", "faults", multiple=True, metavar="NAME[:TIMES]", help=f"Inject a fault: {', '.join(FAULTS)}.")
@click.option(
    "--stop", type=options.FREQUENCY, help="How far up to model an antenna file.  [default: 1.8 times its WL01]"
)
@click.option("--slow-bus", is_flag=True, help="Send traces as slowly as a real 8757 does.")
@click.option("--seed", type=click.IntRange(0), help="Make the noise repeatable.")
def simulate(
    trace: str | None,
    port: int,
    wiring: str,
    faults: tuple[str, ...],
    stop: float | None,
    slow_bus: bool,
    seed: int | None,
) -> None:
    """Serve the simulated bench as a Prologix GPIB controller."""
    from instruments.simulator.bench import SimulatedBench
    from instruments.simulator.prologix import LOGGED_SECONDS_PER_BYTE, PrologixServer
    from labkit.bench.simulation import device_for

    device = device_for(trace)
    device.cover(device.band_hz[0] / 4, stop or device.band_hz[1])
    bench = SimulatedBench(device, wiring, seed)
    for fault in faults:
        name, _, times = fault.partition(":")
        try:
            bench.faults.inject(name, float(times or "inf"))
        except ValueError:
            raise InputError(f"--fault {fault}: write NAME or NAME:TIMES, with one of {', '.join(FAULTS)}.") from None
    try:
        server = PrologixServer(bench, port, LOGGED_SECONDS_PER_BYTE * slow_bus)
    except OSError as error:
        raise InputError(f"Port {port} cannot be used ({error.strerror}). Choose another with --port.") from None
    with server:
        say(f'SIMULATED bench: adapter = "{server.resource}"')
        tell(f"The antenna is defined up to {format_frequency(max(stop or 0, device.band_hz[1]))}.")
        tell("The analyser is at GPIB address 16, and the sweeper at 19. Stop with Ctrl-C.")
        try:
            while not threading.Event().wait(0.5):  # a wait without a time-out ignores Ctrl-C on Windows
                pass
        except KeyboardInterrupt:
            tell("Stopped.")
