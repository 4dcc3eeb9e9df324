import sys
import time
from pathlib import Path
from types import SimpleNamespace

import pytest
import serial
from hypothesis import given
from hypothesis import strategies as st

import labkit
from instruments.adapter import Adapter as Client
from instruments.ports import port_in, port_named
from tests.support.benches import QUICK, bench_file, served
from tests.support.peers import ANTENNA, on_socket, on_terminal, operator, peer_for
from tests.support.peers.adapters import Adapter, Ar488
from tests.support.peers.handheld import Registers, Shell
from tests.support.peers.hp import Hp

pytestmark = pytest.mark.filterwarnings("ignore::labkit.LabkitWarning")

FILE = Path("bench.toml")


def is_right(trace):
    return trace.s11 == pytest.approx(ANTENNA(trace.frequency_hz), abs=1e-4)


def test_a_sweep_that_outlasts_the_adapters_three_seconds():
    with peer_for("rohde-schwarz", FILE, "gpib") as peer, labkit.open_bench(FILE) as bench:
        peer.sweep_s, peer.words["SENS:SWE:TIME"] = 3.4, "3.4"
        assert is_right(bench.measure()) and peer.heard.count("INIT1:IMM;*WAI") == 1


def test_an_8753_that_sweeps_four_times_for_a_trace():
    with peer_for("hp8753", FILE, timeout="200 ms") as peer, labkit.open_bench(FILE) as bench:
        peer.sweep_s, peer.on_sweep = 0.3, lambda: time.sleep(1.2)
        assert is_right(bench.measure()) and sum("SING" in line for line in peer.heard) == 1


@pytest.mark.parametrize("instrument", ["nanovna", "nanovna-f-v2"])
def test_a_scan_at_a_narrow_bandwidth_that_outlasts_the_time_out(instrument):
    with peer_for(instrument, FILE, timeout="200 ms") as peer, labkit.open_bench(FILE) as bench:
        peer.on_sweep = lambda: time.sleep(1)
        assert is_right(bench.measure()) and sum(line.startswith("scan") for line in peer.heard) == 1


@pytest.mark.parametrize("kind", [Ar488, Adapter])
def test_a_serial_adapter_loses_nothing_and_its_eeprom_is_spared(kind, write):
    adapter = kind(Hp("8753D"))
    with on_terminal(adapter) as port:
        write(FILE, f'adapter = "{port}"\n[analyser]\nmodel = "hp8753"\nresource = "GPIB0::16::INSTR"')
        with labkit.open_bench(FILE) as bench:
            assert is_right(bench.measure(start=0.5e9, stop=0.9e9, power=-20))
    assert (getattr(adapter, "lost", 0), adapter.eeprom_writes) == (0, 0)


@given(st.binary(min_size=1, max_size=30).filter(lambda data: not data.endswith((b"\n", b"\r"))))
def test_any_bytes_pass_an_adapter_as_data(data):
    sent = []
    Client(SimpleNamespace(write=sent.append, discard=lambda: None), 1, False).write("16", data + b"\n")
    line, plain = iter(sent[-1][:-1]), []
    for byte in line:
        assert byte not in b"\r\n+"
        plain.append(next(line) if byte == 27 else byte)
    assert bytes(plain) == data


@pytest.mark.parametrize("model", [b"8757A", b"8757C", b"8757E"])
def test_an_8757_other_than_the_d_is_spoken_to_within_its_means(model, monkeypatch):
    with served() as (simulator, file):
        heard, send = [], simulator.send
        monkeypatch.setattr(simulator, "send", lambda to, data: (heard.append(data), send(to, data)))
        monkeypatch.setattr(simulator, "talk", lambda to, talk=simulator.talk: talk(to).replace(b"8757D", model))
        with labkit.open_bench(file) as bench:
            assert len(bench.calibrate(**QUICK | {"points": 801}).standards.frequency_hz) == 801
    assert all(message.endswith(b";\r\n") for message in heard)
    assert not any(code in b"".join(heard) for code in (b"C3", b"C4", b"SP801"))


def test_a_serial_port_is_programmed_once(monkeypatch):
    calls, program = [], serial.Serial._reconfigure_port
    monkeypatch.setattr(serial.Serial, "_reconfigure_port", lambda *a, **k: (calls.append(1), program(*a, **k)))
    with peer_for("nanovna", FILE), labkit.open_bench(FILE) as bench:
        bench.measure(points=301)
    assert len(calls) == 1


@pytest.mark.parametrize(
    ("system", "name", "port"),
    [
        *(("win32", name, "COM12") for name in ("COM12", "com12:", r"\\.\COM12", "ASRL12::INSTR", "ASRLCOM12::INSTR")),
        ("win32", "PRLGX-ASRL0::3::INTFC", "COM3"),
        ("win32", "PRLGX-ASRL::COM3::INTFC", "COM3"),
        ("linux", "ASRL/dev/ttyACM0::INSTR", "/dev/ttyACM0"),
        ("linux", "/dev/serial/by-id/usb-nanovna.com_400-if00", "/dev/serial/by-id/usb-nanovna.com_400-if00"),
        ("darwin", "/dev/cu.usbmodem4001", "/dev/cu.usbmodem4001"),
        *(("linux", name, None) for name in ("ASRL1::INSTR", "GPIB0::16::INSTR", "bench.toml", "computer", "a" * 999)),
    ],
    ids=lambda value: str(value)[:30],
)
def test_port_names(system, name, port, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", system)
        assert port_in(name) == port


@given(st.text(max_size=30))
def test_any_text_is_a_port_or_none(text):
    assert port_named(text) is None or port_named(port_named(text)) == port_named(text)


@pytest.mark.parametrize(
    ("board", "name", "limits"),
    [
        ("nanovna", "NanoVNA-H ", "2.7 GHz, and up to 101"),
        ("nanovna-h4", "NanoVNA-H4", "2.7 GHz, and up to 401"),
        ("nanovna-f", "NanoVNA-F ", "1.5 GHz, and up to 101"),
        ("nanovna-f-v2", "NanoVNA-F V2", "3 GHz, and up to 301"),
        ("sv6301a", "SV6301A", "6.3 GHz, and up to 1001"),
        ("nanovna-v2.2", "NanoVNA V2", " 3 GHz"),
        ("nanovna-v2", "NanoVNA V2", "4.4 GHz"),
        ("litevna", "LiteVNA", "6.3 GHz"),
    ],
)
def test_a_port_alone_is_identified(board, name, limits, cli):
    with on_terminal(Shell(board) if board in Shell.BOARDS else Registers(board)) as port:
        steps = {step["step"]: step["detail"] for step in cli("doctor", "--bench", port, "--json").json["steps"]}
    assert steps["Instruments"].startswith(name) and limits in steps["Limits"]


def test_a_port_alone_measures_within_its_limits(cli):
    with on_terminal(Shell("nanovna-f-v2")) as port:
        assert cli("measure", "--bench", port, "--json").json["dips"][0]["frequency_hz"] == pytest.approx(7e8, rel=1e-3)
        assert cli("measure", "--bench", port, "--stop=2.9GHz").status == 0
        assert "to 3 GHz" in cli("measure", "--bench", port, "--stop=3.1GHz").err


def test_a_tinysa_is_refused_by_name_and_left_alone(cli):
    with on_terminal(peer := Shell("tinysa")) as port:
        outcome = cli("measure", "--bench", port)
    assert outcome.status == 3 and "tinySA is a spectrum analyser" in outcome.err
    assert {line.strip("\0") for line in peer.heard} == {"", "info", "version"}


def test_firmware_that_cannot_scan_is_blamed_and_not_the_cable(cli):
    peer = Shell("ttrftech-0.4")
    peer.do_scan = lambda *_: "scan?\r\n"
    with on_terminal(peer) as port:
        outcome = cli("measure", "--bench", port)
    assert outcome.status == 3 and "update the firmware" in outcome.err and "cable" not in outcome.err


def test_a_port_that_is_not_there(cli):
    outcome = cli("measure", "--bench", "/dev/ttyNOTHING" if sys.platform != "win32" else "COM254")
    assert outcome.status == 3 and "doctor --ports" in outcome.err and "GPIB" not in outcome.err


def listed(monkeypatch, *ports):
    names = ("device", "vid", "pid", "hwid", "serial_number")
    found = [SimpleNamespace(**dict(zip(names, port, strict=True)), product=None, description="USB") for port in ports]
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: found)


def test_ports_are_listed_and_none_is_opened(cli, monkeypatch):
    listed(
        monkeypatch,
        ("COM1", None, None, "ACPI", None),
        ("COM7", 0x0483, 0x5740, "USB", "400"),
        ("COM9", None, None, r"PORTS\VID_04B4&PID_0008\DEMO", None),
    )
    monkeypatch.setattr(serial, "serial_for_url", lambda *_, **__: pytest.fail("opened"))
    ports = cli("doctor", "--ports", "--json").json["ports"]
    assert [(port["name"], port["usb_id"]) for port in ports] == [
        ("COM7", "0483:5740"),
        ("COM9", "04B4:0008"),
        ("COM1", None),
    ]
    assert "--bench COM7" in cli("doctor").out
    assert cli("init", "--analyser", "litevna").status == 0 and '"COM9"' in FILE.read_text()


def test_two_of_a_model_are_told_apart_by_their_usb_serial_numbers(monkeypatch):
    with on_terminal(peer := Shell("nanovna")) as port:
        listed(monkeypatch, (port, 0x0483, 0x5740, "USB", "A1"))
        with labkit.open_bench(port) as bench:
            calibration = bench.calibrate(prompt=operator(peer))
            bench.measure(calibration)
        listed(monkeypatch, (port, 0x0483, 0x5740, "USB", "B2"))
        with labkit.open_bench(port) as bench, pytest.raises(labkit.InputError, match="another instrument"):
            bench.measure(calibration)


def test_usb_without_its_library_names_the_extra(cli, write, monkeypatch):
    def without_pyusb(*_, **__):
        raise ValueError("Please install PyUSB to use this resource type.\nNo module named 'usb'")

    monkeypatch.setattr("pyvisa.ResourceManager.open_resource", without_pyusb)
    write(FILE, '[analyser]\nmodel = "siglent-sva"\nresource = "USB0::0xF4EC::0x1301::SVA1::INSTR"')
    outcome = cli("doctor", "--bench", FILE)
    assert outcome.status == 3 and '".[usb]"' in outcome.err


def test_something_else_at_the_adapters_address_is_an_error(cli):
    with on_socket(SimpleNamespace(feed=lambda _data: b"")) as port:
        file = bench_file(f"PRLGX-TCPIP0::127.0.0.1::{port}::INTFC", timeout="50 ms")
        assert "does not answer" in cli("doctor", "--bench", file).err
