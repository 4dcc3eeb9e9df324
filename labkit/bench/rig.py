"""Assembling a bench from its file or the simulator, without sending anything yet."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from instruments.dialogue import Recorder, Replay
from instruments.errors import SettingError
from instruments.session import Session
from instruments.simulator.bench import SimulatedBench
from instruments.simulator.prologix import PrologixServer
from instruments.visa import Transport, VisaTransport
from labkit.bench import simulation
from labkit.errors import InputError, warn
from labkit.files.bench_file import BenchSetup, load_bench
from labkit.files.output import explained
from labkit.files.stored.documents import LARGEST_FILE
from labkit.files.text import PathLike, decode, read_bytes

SIMULATED = "sim"


@dataclass(frozen=True)
class Rig:
    """`simulator` and `device` are there only for a simulator that runs in this process."""

    session: Session
    setup: BenchSetup
    simulator: SimulatedBench | None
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
        simulator, device = None, None
        if bench == SIMULATED:
            device = simulation.device_for(playback)
            simulator = SimulatedBench(device, seed=seed)
            setup = BenchSetup(simulation.config_for(stack.enter_context(PrologixServer(simulator))))
        elif playback is not None:
            raise InputError(
                "Only the simulated bench can stand in for an antenna. Use --bench sim, or leave the trace out."
            )
        else:
            setup = load_bench(bench)
        config = setup.config
        transport: Transport = VisaTransport(config.adapter, config.backend, config.timeout_s)
        if replay is not None:
            transport = _replay(Path(replay))
        if record is not None:
            with explained(Path(record)):
                file = stack.enter_context(Path(record).open("x", encoding="ascii", buffering=1))
            transport = Recorder(transport, file.write)
        with as_input_errors():
            session = Session(config, transport, lambda message: warn([f"Trying again. {message}"]))
        stack.callback(session.close)
        yield Rig(session, setup, simulator, device)


def _replay(path: Path) -> Replay:
    text = decode(read_bytes(path, LARGEST_FILE), str(path))
    try:
        return Replay(text.split("\n"))
    except ValueError as error:
        raise InputError(f"{path} is no recorded dialogue ({error}). Record one with --record.") from None
