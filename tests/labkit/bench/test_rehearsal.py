"""A new owner's first steps: `init`, and the simulated NanoVNA."""

import socket

import numpy as np
import pytest

import labkit
from instruments.registry import known_models
from instruments.simulator.nanovna import NanoVnaServer, SimulatedNanoVna
from labkit.files.bench_file import load_bench
from tests.support.benches import dip_at

pytestmark = pytest.mark.filterwarnings("ignore::labkit.LabkitWarning")


@pytest.mark.parametrize(
    ("name", "model"),
    [*((model, model) for model in known_models()), ("NanoVNA-H 4", "nanovna"), ("HP 8722", "hp8720")],
)
def test_init_writes_a_whole_bench_file_for_any_model(cli, name, model):
    assert cli("init", "--analyser", name).status == 0
    assert load_bench("bench.toml").config.model == model


def test_init_refuses_what_it_cannot_serve_and_keeps_what_is_there(cli):
    assert "spectrum analyser" in cli("init", "--analyser", "tinySA Ultra").err
    assert "Did you mean litevna" in cli("init", "--analyser", "lightvna").err
    assert cli("init", "--analyser", "nanovna", "--resource", r"\\.\COM12").status == 0
    assert cli("init", "--analyser", "pna").status == 2
    assert load_bench("bench.toml").config.resource == r"\\.\COM12"


@pytest.mark.parametrize("fault", [None, "silence", "drop", "short", "garbled"])
def test_the_simulated_nanovna_is_measured_like_a_real_one(fault, write):
    simulator = SimulatedNanoVna(dip_at(2.45e9), (2e9, 3e9), seed=0)
    with NanoVnaServer(simulator) as server:
        file = write("b.toml", f'timeout = "300 ms"\n[analyser]\nmodel = "nanovna"\nresource = "{server.port_name}"')
        if fault:
            simulator.faults.inject(fault, 1)
        with labkit.open_bench(file if fault else server.port_name) as bench:
            trace = bench.measure(points=201)
    assert trace.simulated and np.abs(trace.s11 - dip_at(2.45e9)(trace.frequency_hz)).max() < 0.005
    assert (simulator.sweep, simulator.is_paused) == ((2e9, 3e9, 401), False)
    assert simulator.faults.struck[fault] == bool(fault)


def test_the_two_simulators_keep_their_calibrations_apart(cli):
    assert cli("calibrate", "--bench", "sim-nanovna", "--start=4GHz", "--stop=6GHz").status == 0
    assert cli("calibrate", "--bench", "sim", "--start=3GHz", "--stop=7GHz", "--points=101").status == 0
    for bench, band in (("sim-nanovna", [4e9, 6e9]), ("sim", [3e9, 7e9])):
        found = cli("measure", "--bench", bench, "--json").json
        assert found["correction"]["band_hz"] == band
        assert found["min_s11_hz"] == pytest.approx(5.375e9, rel=0.01)


def test_a_web_page_cannot_drive_it():
    simulator = SimulatedNanoVna(dip_at(2.45e9), (2e9, 3e9))
    with NanoVnaServer(simulator) as server, socket.create_connection(server.server_address, 5) as page:
        page.sendall(b"POST / HTTP/1.1\r\n\r\ncal off\r")
        assert (server.server_address[0], page.recv(100)) == ("127.0.0.1", b"")
    assert simulator.is_correcting
