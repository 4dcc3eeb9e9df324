from contextlib import contextmanager
from pathlib import Path

import numpy as np

from instruments.simulator.bench import SimulatedBench
from instruments.simulator.prologix import PrologixServer
from tests.support.synthetic import resonator

WIRINGS = {"passthrough": "passthrough = 19", "direct": 'resource = "GPIB0::19::INSTR"'}
QUICK = {"start": 2e9, "stop": 3e9, "points": 101}


def dip_at(hz, q=20.0, floor=0.1):
    return lambda swept: resonator(swept, hz, q, floor)


def deepest_hz(reading):
    return reading.frequency_hz[np.argmin(reading.s11_db if hasattr(reading, "s11_db") else reading.values)]


def bench_file(adapter, wiring="passthrough", timeout="300 ms", top="", analyser=""):
    path = Path("bench.toml")
    path.write_text(
        f'adapter = "{adapter}"\ntimeout = "{timeout}"\n{top}\n[analyser]\nmodel = "hp8757d"\n'
        'resource = "GPIB0::16::INSTR"\n'
        f'{analyser}\n[sweeper]\nmodel = "hp83752a"\n{WIRINGS[wiring]}\n'
    )
    return path


@contextmanager
def served(wiring="passthrough", antenna=None, **settings):
    """A simulator wired one way only, and the bench file that reaches it."""
    simulator = SimulatedBench(antenna or dip_at(2.45e9), wiring, seed=1)
    with PrologixServer(simulator) as server:
        yield simulator, bench_file(server.resource, wiring, **settings)
