"""A new owner's first steps: `init`, and the simulated NanoVNA."""

import socket

import numpy as np
import pytest

import labkit
from instruments.registry import known_models, model_named
from instruments.simulator.nanovna import NanoVnaServer, SimulatedNanoVna
from labkit.files.bench_file import load_bench
from tests.support.benches import dip_at
from tests.support.places import SAMPLES

pytestmark = pytest.mark.filterwarnings("ignore::labkit.LabkitWarning")


@pytest.mark.parametrize(
    ("name", "model"),
    [*((model, model) for model in known_models()), ("NanoVNA-H 4", "nanovna"), ("HP 8722", "hp8720")],
)
def test_init_writes_a_whole_bench_file_for_any_model(cli, name, model):
    assert cli("init", "--analyser", name).status == 0
    assert load_bench("bench.toml").config.model == model


@pytest.mark.parametrize(
    ("model", "names"),
    {
        "hp8757d": "HP 8757E, 8757D",
        "hp8753": "8753ES, Agilent 8753ET, Hewlett-Packard 8753C",
        "hp8720": "8720, HP8720D, Agilent 8722ES, 8719C",
        "hp8714": "HP 8712ET, 8711B",
        "nanovna": "NanoVNA-F V2, NanoVNA-F_V3, JNCRadio 3G, JNCRadio_VNA_3G, SV4401A, NanoVNA H4",
        "nanovna-v2": "NanoVNA V2 Plus4, V2 Plus4, SAA-2N",
        "litevna": "LiteVNA 64, LiteVNA-62",
        "pna": "N5227B, Keysight PNA-X, Agilent E8363C",
        "ena": "E5071C, Keysight E5063A",
        "fieldfox": "Keysight FieldFox, N9918A, FieldFox N9923A",
        "rohde-schwarz": "ZNB8, R&S ZVA 24, Rohde & Schwarz ZNB 20",
        "copper-mountain": "Copper Mountain R54, Copper Mountain S5048",
        "siglent-sva": "Siglent SVA1032X, SVA1000X, SVA",
        "siglent-sna": "SNA5012A, Siglent SNA5000A",
        "anritsu-shockline": "Anritsu MS46122B, ShockLine MS46121B",
        "anritsu-vectorstar": "MS4647B, Anritsu VectorStar",
    }.items(),
)
def test_the_name_on_the_instrument_will_do(model, names):
    assert {name: model_named(name) for name in names.split(", ")} == dict.fromkeys(names.split(", "), model)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("Siglent", "Did you mean siglent-sva or siglent-sna?"),
        ("anritsu", "anritsu-shockline or anritsu-vectorstar?"),
        *((name, "Touchstone") for name in ("Anritsu MS2028C", "PicoVNA 106", "RigExpert AA-1500", "RSA5065N", "8510")),
    ],
)
def test_a_name_that_is_not_enough_or_has_no_driver(name, words, cli):
    assert words in cli("init", "--analyser", name).err


def test_a_served_simulator_says_that_its_standards_are_not_the_kits():
    with (
        NanoVnaServer(SimulatedNanoVna(dip_at(2.45e9), (2e9, 3e9))) as server,
        labkit.open_bench(server.port_name) as bench,
        pytest.warns(labkit.LabkitWarning, match="ideal standards"),
    ):
        bench.calibrate(kit=SAMPLES / "kit-v1.toml", points=21)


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
