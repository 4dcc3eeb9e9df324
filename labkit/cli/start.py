"""Commands for a first look: demo, init and simulate."""

import re
import threading
from pathlib import Path

import click

from instruments.simulator.faults import FAULTS, Faults
from labkit.cli import options
from labkit.cli.terminal import say, show, tell
from labkit.errors import InputError
from labkit.files.output import write_file
from labkit.files.shipped import DATA, example_files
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
@click.option("--analyser", "--analyzer", metavar="MODEL", help="Such as nanovna, litevna or pna.  [default: hp8757d]")
@click.option("--resource", metavar="PORT|VISA", help="Its serial port or VISA resource.  [default: a likely one]")
@click.option("--examples", is_flag=True, help="Also write the traces and other files that the manual uses.")
def init(folder: Path, analyser: str | None, resource: str | None, examples: bool) -> None:
    """Write an antenna file and a bench file to start from."""
    from labkit.bench.starter import bench_text

    texts = {"antenna": (DATA / "antenna_template.toml").read_bytes(), "bench": bench_text(analyser, resource).encode()}
    for name, text in texts.items():
        path = folder / f"{name}.toml"
        if not path.exists():
            say(f"Wrote {write_file(path, text)}")
        elif name == "bench" and analyser and path.read_bytes() != text:
            raise InputError(
                f"{path} is there already, and was kept. For the {analyser}, remove it or name a new folder."
            )
        else:
            say(f"Kept {path}, which is there already.")
    if examples:
        _write_examples(folder / "examples")


def _write_examples(folder: Path) -> None:
    files = example_files()
    missing = [name for name in files if not (folder / name).exists()]
    for name in missing:
        write_file(folder / name, files[name].read_bytes())
    if missing:
        say(f"Wrote the examples to {folder}")
    if kept := len(files) - len(missing):
        say(f"Kept what is there already in {folder}: {kept} of {len(files)} files.")


@click.command()
@click.option(
    "--analyser",
    "--analyzer",
    type=click.Choice(["hp8757d", "nanovna"], case_sensitive=False),
    default="hp8757d",
    show_default=True,
    help="What to play.",
)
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
@click.option(
    "--fault",
    "faults",
    multiple=True,
    metavar="NAME[:TIMES]",
    help=f"Inject a fault: {', '.join(FAULTS)}. On the NanoVNA: the first four, and uncalibrated.",
)
@click.option(
    "--stop", type=options.FREQUENCY, help="How far up to model an antenna file.  [default: 1.8 times its WL01]"
)
@click.option("--slow-bus", is_flag=True, help="Send traces as slowly as a real 8757 does.")
@click.option("--seed", type=click.IntRange(0), help="Make the noise repeatable.")
def simulate(
    analyser: str,
    trace: str | None,
    port: int,
    wiring: str,
    faults: tuple[str, ...],
    stop: float | None,
    slow_bus: bool,
    seed: int | None,
) -> None:
    """Serve a simulated HP bench or NanoVNA on loopback."""
    from instruments.simulator.bench import SimulatedBench
    from instruments.simulator.nanovna import NANOVNA_FAULTS, NanoVnaServer, SimulatedNanoVna
    from instruments.simulator.prologix import LOGGED_SECONDS_PER_BYTE, PrologixServer
    from labkit.bench.simulation import device_for

    device = device_for(trace)
    device.cover(device.band_hz[0] / 4, stop or device.band_hz[1])
    is_nanovna = analyser == "nanovna"
    bench = SimulatedNanoVna(device, device.band_hz, seed) if is_nanovna else SimulatedBench(device, wiring, seed)
    _inject(bench.faults, faults, NANOVNA_FAULTS if is_nanovna else tuple(FAULTS))
    try:
        server = (
            NanoVnaServer(bench, port)
            if isinstance(bench, SimulatedNanoVna)
            else PrologixServer(bench, port, LOGGED_SECONDS_PER_BYTE * slow_bus)
        )
    except OSError as error:
        raise InputError(f"Port {port} cannot be used ({error.strerror}). Choose another with --port.") from None
    with server:
        if isinstance(server, NanoVnaServer):
            say(f"SIMULATED NanoVNA: --bench {server.port_name}")
        else:
            say(f'SIMULATED bench: adapter = "{server.resource}"')
            tell("The analyser is at GPIB address 16, and the sweeper at 19.")
        tell(f"The antenna is defined up to {format_frequency(max(stop or 0, device.band_hz[1]))}. Stop with Ctrl-C.")
        try:
            while not threading.Event().wait(0.5):  # a wait without a time-out ignores Ctrl-C on Windows
                pass
        except KeyboardInterrupt:
            tell("Stopped.")


def _inject(into: Faults, faults: tuple[str, ...], known: tuple[str, ...]) -> None:
    for fault in faults:
        name, _, times = fault.partition(":")
        if name not in known or not re.fullmatch(r"|inf|\d+\.?\d*", times):
            raise InputError(f"--fault {fault}: write NAME or NAME:TIMES, with one of {', '.join(known)}.")
        into.inject(name, float(times or "inf"))
