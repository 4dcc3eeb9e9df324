"""What labkit adds to the instruments' own time, and memory over a long campaign."""

import tempfile
import time
import tracemalloc
from contextlib import chdir
from pathlib import Path

import labkit
from instruments.simulator.bench import SimulatedBench
from instruments.simulator.prologix import LOGGED_SECONDS_PER_BYTE, PrologixServer
from labkit.bench.simulation import DEMO_ANTENNA, device_for
from tests.support.benches import bench_file


def overhead(points: int) -> None:
    simulator = SimulatedBench(device_for(None))
    with (
        PrologixServer(simulator, seconds_per_byte=LOGGED_SECONDS_PER_BYTE) as server,
        labkit.open_bench(bench_file(server.resource, timeout="5 s")) as bench,
    ):
        calibration = bench.calibrate(start=2e9, stop=9.5e9, points=points)
        swept_s, start = simulator.analyser.sweeping_s, time.perf_counter()
        bench.record(calibration)
        elapsed = time.perf_counter() - start
        # One sweep and one trace are the least that the instruments can do it in.
        own = simulator.analyser.sweeping_s - swept_s + 8 * points * LOGGED_SECONDS_PER_BYTE
    print(
        f"{points} points: {elapsed:.2f} s with storing, against the instruments' own {own:.2f} "
        f"s: {elapsed / own:.2f} times"
    )


def campaign_memory() -> None:
    def sample(done: int, _total: int) -> None:
        if done in (100, 500, 1000):
            print(f"after {done} runs: {tracemalloc.get_traced_memory()[0] / 1e6:.1f} MB held")

    Path("plan.toml").write_text(
        f"bench = 'sim'\nantenna = '{DEMO_ANTENNA}'\nrepeat = 1000\n[sweep]\npoints = 101\n"
        "start = '3 GHz'\nstop = '6 GHz'\n"
    )
    campaign = labkit.campaign  # its imports are not the campaign's
    tracemalloc.start()
    campaign("plan.toml", progress=sample)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary, chdir(temporary):
        for count in (101, 401, 1601):
            overhead(count)
        campaign_memory()
