"""The simulator against bare PyVISA and the instruments' documented dialogue, with none of our drivers."""

import socket
import time

import numpy as np
import pytest
import pyvisa

from instruments.simulator.bench import SimulatedBench
from instruments.simulator.prologix import PrologixServer
from tests.support.benches import dip_at


@pytest.fixture
def bus():
    simulator = SimulatedBench(dip_at(5e9), seed=0)
    with PrologixServer(simulator) as server:
        manager = pyvisa.ResourceManager("@py")
        adapter = manager.open_resource(server.resource, timeout=300)
        devices = [manager.open_resource(f"GPIB0::{address}::INSTR") for address in (16, 17, 19)]
        devices[0].write("PT19;")
        devices[1].write("FA0.1GZ;FB13GZ;PL+10DM;ST100MS;RF1;")
        yield simulator, *devices
        for resource in (*devices, adapter):
            resource.close()


def trace(analyser, measurement="AR"):
    analyser.write(f"C2;C0;C1;{measurement};ME;DS0;A0;FD0;SP401;SW2;TS1;")
    return np.array(analyser.query("C1OD").split(","), float)


@pytest.mark.parametrize("wait", ["timed", "polled", "held off"])
def test_the_documented_dialogue(bus, wait):
    _, analyser, sweeper, _ = bus
    assert [sweeper.query(code) for code in ("OPFA", "OPFB", "OPPL")] == [
        "+1.00000E+08\r\n",
        "+1.30000E+10\r\n",
        "+1.00000E+01\r\n",
    ]
    analyser.write("C2;C0;C1;AR;ME;DS0;A0;FD0;SP401;")
    assert float(analyser.query("OPSP")) == 401
    analyser.write({"timed": "SW0;TS1;", "polled": "SW0;CS;RM16;TS1;", "held off": "SW2;TS1;"}[wait])
    if wait == "timed":
        time.sleep(0.3)
    elif wait == "polled":
        assert any(time.sleep(0.02) or analyser.read_stb() & 16 for _ in range(200))
    reply = analyser.query("C1OD")
    assert len(reply) == 3208
    assert np.linspace(0.1, 13, 401)[np.argmin(np.array(reply.split(","), float))] == pytest.approx(5, abs=0.04)


def test_an_early_read_gives_the_old_trace(bus):
    simulator, analyser, sweeper, _ = bus
    old = trace(analyser)
    simulator.place(dip_at(9e9))
    analyser.write("PT19;")
    sweeper.write("ST50SC;")
    analyser.write("SW0;TS1;")
    assert list(np.array(analyser.query("OD").split(","), float)) == list(old)


def test_coupling_falls_below_the_couplers_band(bus):
    incident = trace(bus[1], "IR")
    assert (incident[0], incident[-1]) == pytest.approx((-30, -10), abs=0.2)


def test_binary_data_are_read_by_length(bus):
    analyser = bus[1]
    values = trace(analyser)
    analyser.write("FD1;OD;")
    data = analyser.read_bytes(802)
    assert b"\n" in data
    assert np.frombuffer(data, ">u2") * (180 / 32767) - 90 == pytest.approx(values, abs=1e-3)


def test_1601_points_need_a_single_channel(bus):
    assert [float(bus[1].query(message)) for message in ("SP1601;OPSP", "C2C0SP1601;OPSP")] == [401, 1601]


def test_a_message_to_the_analyser_ends_passthrough(bus):
    _, analyser, sweeper, _ = bus
    analyser.write("*IDN?")
    assert analyser.read_stb() & 32
    with pytest.raises(pyvisa.VisaIOError):
        sweeper.query("OPFA")


def test_scpi_clips_and_says_so(bus):
    sweeper = bus[3]
    sweeper.write("FREQuency:STARt 2 GHZ;STOP 30 GHZ")
    assert (sweeper.query("FREQ:STOP?"), sweeper.query("SYST:ERR?")[:4]) == ("+2.00000000000E+010\n", "-222")


def test_it_listens_on_loopback_and_not_to_web_pages():
    simulator = SimulatedBench(dip_at(5e9))
    with PrologixServer(simulator) as server, socket.create_connection(server.server_address, 5) as page:
        assert server.server_address[0] == "127.0.0.1"
        page.sendall(b"POST / HTTP/1.1\r\n\r\n++addr 19\nOUTP ON\n++ver\n")
        assert page.recv(100) == b""
    assert not simulator.sweeper.rf_on
