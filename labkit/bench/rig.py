"""Assembling a bench from its file, a port's name or the simulator, without sending anything yet."""

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from instruments.config import UNIDENTIFIED, BenchConfig
from instruments.dialogue import Recorder, Replay
from instruments.errors import SettingError
from instruments.ports import port_named
from instruments.session import Session
from instruments.signals import termination_unwinds
from instruments.simulator.bench import SimulatedBench
from instruments.simulator.nanovna import NanoVnaServer, SimulatedNanoVna
from instruments.simulator.prologix import PrologixServer
from instruments.transport import Transport, Wiring
from labkit.bench import simulation
from labkit.errors import InputError, warn
from labkit.files.bench_file import BenchSetup, load_bench
from labkit.files.output import explained
from labkit.files.stored.documents import LARGEST_FILE
from labkit.files.text import PathLike, decode, read_bytes

SIMULATED, SIMULATED_NANOVNA = "sim", "sim-nanovna"
Simulator = SimulatedBench | SimulatedNanoVna


def is_simulated(bench: PathLike) -> bool:
    return bench in (SIMULATED, SIMULATED_NANOVNA)


def bench_in(folder: Path, name: str) -> PathLike:
    """A bench as a file in `folder` names it: a simulator, a serial port, or a bench file beside it."""
    if is_simulated(name.lower()):
        return name.lower()
    return folder / name if (folder / name).is_file() else port_named(name) or folder / name


@dataclass(frozen=True)
class Rig:
    """`simulator` and `device` are there only for a simulator that runs in this process."""

    session: Session
    setup: BenchSetup
    simulator: Simulator | None
    device: simulation.PlayedBack | simulation.Modelled | None


@contextmanager
def as_input_errors() -> Iterator[None]:
    try:
        yield
    except SettingError as error:
        raise InputError(str(error)) from None


@contextmanager
def assembled(
    bench: PathLike,
    playback: Any = None,
    record: PathLike | None = None,
    replay: PathLike | None = None,
    seed: int | None = None,
) -> Iterator[Rig]:
    """`seed` makes the simulator's noise repeatable."""
    with ExitStack() as stack:
        stack.enter_context(termination_unwinds())  # so that the front panel is put back at a prompt, too
        simulator: Simulator | None = None
        device = simulation.device_for(playback) if is_simulated(bench) else None
        if device and bench == SIMULATED:
            simulator = SimulatedBench(device, seed=seed)
            setup = BenchSetup(simulation.config_for(stack.enter_context(PrologixServer(simulator))))
        elif device:
            simulator = SimulatedNanoVna(device, device.band_hz, seed)
            setup = BenchSetup(
                BenchConfig("nanovna", stack.enter_context(NanoVnaServer(simulator)).resource, None, "@py")
            )
        elif playback is not None:
            raise InputError(
                "Only the simulated bench can stand in for an antenna. Use --bench sim, or leave the trace out."
            )
        elif not Path(bench).is_file() and (port := port_named(str(bench))):
            setup = BenchSetup(BenchConfig(UNIDENTIFIED, port))
        else:
            setup = load_bench(bench)
        config = setup.config
        transport: Transport = Wiring(config)
        if replay is not None:
            transport = _replay(Path(replay))
        if record is not None:
            with explained(Path(record)):
                file = stack.enter_context(Path(record).open("x", encoding="ascii", buffering=1))
            transport = Recorder(transport, file.write)
        with as_input_errors():
            session = Session(config, transport, lambda message: warn([message]))
        try:
            with closing(session):
                yield Rig(session, setup, simulator, device)
        except KeyboardInterrupt as interrupt:
            interrupt.add_note(session.rf_state)
            raise


def _replay(path: Path) -> Replay:
    text = decode(read_bytes(path, LARGEST_FILE), str(path))
    try:
        return Replay(text.split("\n"))
    except ValueError as error:
        raise InputError(f"{path} is no recorded dialogue ({error}). Record one with --record.") from None
