"""Stand-ins for vector analysers, written from their documented protocols, on loopback or a pseudo-terminal."""

import os
import re
import select
import socketserver
import struct
import threading
from contextlib import contextmanager, suppress

import numpy as np

from instruments.simulator.faults import Faults
from instruments.simulator.prologix import PrologixServer
from tests.support.benches import dip_at

ANTENNA = dip_at(0.7e9)


class Peer:
    """Holds the last sweep until told to take another. `spoil` changes the next trace that it sends."""

    raw = False

    def __init__(self):
        self.device, self.rf_on, self.spoil = ANTENNA, True, None
        self.start, self.stop, self.points = 1e6, 1e9, 201
        self.held, self.pending = np.zeros(201, complex), b""

    @property
    def hz(self):
        return np.linspace(self.start, self.stop, self.points)

    def take_sweep(self):
        gamma, hz = self.device(self.hz) * self.rf_on, self.hz
        if self.raw:
            gamma = 0.05j * np.exp(-1j * hz / 2e8) + 0.6 * np.exp(-1j * hz / 5e7) * gamma / (
                1 - 0.15 * np.exp(-1j * hz / 1e8) * gamma
            )
        self.held = gamma

    def sent(self, trace):
        spoil, self.spoil = self.spoil or (lambda data: data), None
        return spoil(trace)

    def feed(self, data):
        *lines, self.pending = (self.pending + data).split(self.ending)
        return b"".join(self.line(line.decode().strip()) for line in lines)


class Scpi(Peer):
    ending = b"\n"
    FAMILIES = {  # noqa: RUF012
        "pna": (
            "Keysight Technologies,N5227B",
            "SENS1:SWE:MODE SING",
            "CALC1:DATA? SDATA",
            "CALC1:PAR:EXT 'labkit',S11|CALC1:PAR:SEL 'labkit'|FORM ASC,0|TRIG:SOUR IMM",
        ),
        "ena": (
            "Agilent Technologies,E5071C",
            "TRIG:SING",
            "CALC1:DATA:SDAT?",
            "CALC1:PAR1:DEF S11|CALC1:PAR1:SEL|FORM:DATA ASC|TRIG:SOUR BUS|INIT1:CONT ON",
        ),
        "copper-mountain": (
            "CMT, S5048",
            "TRIG:SING",
            "CALC1:SEL:DATA:SDAT?",
            "CALC1:PAR1:DEF S11|CALC1:PAR1:SEL|FORM:DATA ASC|TRIG:SOUR BUS|INIT1:CONT ON",
        ),
        "fieldfox": (
            "Keysight Technologies,N9918A",
            "INIT",
            "CALC:DATA:SDATA?",
            'INST "NA"|CALC:PAR1:DEF S11|CALC:PAR1:SEL|FORM ASC,0|INIT:CONT 0',
        ),
        "rohde-schwarz": (
            "Rohde-Schwarz,ZNB8",
            "INIT1:IMM;*WAI",
            "CALC1:DATA? SDAT",
            "CALC1:PAR:SDEF 'labkit','S11'|CALC1:PAR:SEL 'labkit'|FORM ASC,0|INIT1:CONT OFF",
        ),
    }

    def __init__(self, family):
        super().__init__()
        self.identity, self.trigger, self.fetch, needed = self.FAMILIES[family]
        self.unmet, self.triggered = set(needed.split("|")), False
        self.values = {"SENS:BWID": 1e4, "SENS:SWE:TIME": 0.01, "SENS:CORR:STAT": 1, "*OPC": 1}

    def line(self, text):
        self.unmet.discard(text)
        header, _, argument = re.sub(r"^(SENS|SOUR)1", r"\1", text).partition(" ")
        if text == self.trigger:
            self.triggered = not self.unmet
        elif text == self.fetch:
            return self.sent(",".join(f"{part:+.9E}" for part in self.held.view(float)).encode()) + b"\n"
        elif text in ("*IDN?", "SYST:ERR?"):
            return (self.identity if text == "*IDN?" else '+0,"No error"').encode() + b"\n"
        elif header.endswith("?"):
            if text == "*OPC?" and self.triggered:
                self.start, self.stop, self.points = (
                    int(self.values[f"SENS:{key}"]) for key in ("FREQ:STAR", "FREQ:STOP", "SWE:POIN")
                )
                self.take_sweep()
                self.triggered = False
            return f"{self.values[header[:-1]]:+.11E}\n".encode()
        else:
            with suppress(ValueError):
                self.values[header] = min(float({"ON": 1, "OFF": 0}.get(argument, argument)), 8.5e9)
            self.rf_on = bool(self.values.get("OUTP", 1))
        return b""


class Libre(Peer):
    ending, polls, level = b"\n", 0, 0.0

    def line(self, text):
        header, _, argument = text.partition(" ")
        if name := {
            ":VNA:FREQ:START": "start",
            ":VNA:FREQ:STOP": "stop",
            ":VNA:ACQ:POINTS": "points",
            ":VNA:STIM:LVL": "level",
        }.get(header):
            setattr(self, name, int(float(argument)))
        elif header in (":VNA:ACQ:SINGLE", ":VNA:ACQ:STOP"):
            self.rf_on, self.polls = header.endswith("SINGLE"), 0
        elif header == ":VNA:ACQ:FIN?":
            self.polls += 1
            if self.polls == 3:
                self.take_sweep()
        elif text == ":VNA:TRAC:DATA? S11":
            return (
                self.sent(
                    ",".join(f"[{f},{s.real},{s.imag}]" for f, s in zip(self.hz, self.held, strict=False)).encode()
                )
                + b"\n"
            )
        answers = {
            "*IDN?": "LibreVNA,LibreVNA-GUI,0,1.6.0",
            ":DEV:CONN?": "206039903350",
            ":VNA:STIM:LVL?": self.level,
            ":VNA:ACQ:IFBW?": 10000,
            ":VNA:CAL:ACTIVE?": "SOL_1",
            ":VNA:ACQ:FIN?": str(self.polls >= 3).upper(),
            ":VNA:ACQ:RUN?": str(self.rf_on).upper(),
        }
        return f"{answers[header]}\n".encode() if header in answers else b""


class Hp8753(Peer):
    """Sits on the simulated Prologix controller's bus."""

    def __init__(self):
        super().__init__()
        self.faults, self.reply, self.values = Faults(), b"", {"CORR": 1, "SWET": 0.01, "SOUP": 1}

    def send(self, _address, data):
        for code, argument in re.findall(r"([A-Z0-9?]+) ?([-\d.]*)[^;]*;", data.decode()):
            if argument or code in ("SOUPON", "SOUPOFF"):
                self.values[code[:4]] = float(argument or code == "SOUPON")
                self.rf_on = bool(self.values["SOUP"])
            elif code == "SING":
                self.start, self.stop, self.points = (int(self.values[key]) for key in ("STAR", "STOP", "POIN"))
                self.take_sweep()
            elif code == "OUTPDATA":
                self.reply = self.sent(
                    b"#A" + struct.pack(">H", 8 * len(self.held)) + self.held.view(float).astype(">f4").tobytes()
                )
            elif code in ("OUTPIDEN", "OPC?"):
                self.reply = b"1\n" if code == "OPC?" else b"HEWLETT PACKARD,8753D,0,6.14\n"
            elif code.endswith("?"):
                self.reply = f"{self.values[code[:-1]]: .15E}\n".encode()

    def talk(self, _address):
        reply, self.reply = self.reply, b""
        return reply


class Shell(Peer):
    ending = b"\r"

    def line(self, text):
        name, *arguments = text.split() or [""]
        output = {"version": b"1.2.27\r\n", "pause": b"", "": b""}.get(name, f"{name}?\r\n".encode())
        if name == "scan":
            self.start, self.stop, self.points, mask = map(int, arguments)
            assert self.points <= 101 and mask == 3
            self.take_sweep()
            output = self.sent(
                "".join(
                    f"{f:.0f} {s.real:.9f} {s.imag:.9f} \r\n" for f, s in zip(self.hz, self.held, strict=True)
                ).encode()
            )
        return text.encode() + b"\r\n" + output + b"ch> "


class Registers(Peer):
    raw = True
    LENGTHS = {0x00: 1, 0x0D: 1, 0x10: 2, 0x18: 3, 0x20: 3, 0x21: 4, 0x22: 6, 0x23: 10}  # noqa: RUF012

    def __init__(self):
        super().__init__()
        self.registers, self.place = {0xF0: 2, 0xF2: 4, 0xF3: 1, 0xF4: 10}, 0

    def feed(self, data):
        self.pending, reply = self.pending + data, b""
        while self.pending and len(self.pending) >= (length := self.LENGTHS[self.pending[0]]):
            (code, *rest), self.pending = self.pending[:length], self.pending[length:]
            if code == 0x0D:
                reply += b"2"
            elif code == 0x10:
                reply += bytes([self.registers[rest[0]]])
            elif code == 0x18:
                reply += self.sent(b"".join(self.record() for _ in range(rest[1])))
            elif code == 0x20 and rest[0] == 0x30:
                self.start, self.points, self.place = self.registers[0], self.registers[0x20], 7
                self.stop = self.start + self.registers[0x10] * (self.points - 1)
                self.take_sweep()
            elif code:
                self.registers[rest[0]] = int.from_bytes(bytes(rest[1:]), "little")
        return reply

    def record(self):
        self.place = (self.place + 1) % len(self.held)
        forward = 1e8 * np.exp(1j * self.place)
        waves = np.array([forward, forward * self.held[self.place], 0]).view(float).round().astype(int)
        return struct.pack("<6iH6x", *waves, self.place)


@contextmanager
def _on_socket(peer):
    class Handler(socketserver.BaseRequestHandler):
        def handle(self):
            with suppress(OSError):
                while data := self.request.recv(4096):
                    self.request.sendall(peer.feed(data))

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield "", f"TCPIP0::127.0.0.1::{server.server_address[1]}::SOCKET"
        finally:
            server.shutdown()


@contextmanager
def _on_terminal(peer):
    import tty

    ours, theirs = os.openpty()
    tty.setraw(theirs)
    done = threading.Event()

    def serve():
        while not done.is_set():
            if select.select([ours], [], [], 0.02)[0]:
                os.write(ours, peer.feed(os.read(ours, 4096)))

    thread = threading.Thread(target=serve, daemon=True)
    thread.start()
    try:
        yield "", f"ASRL{os.ttyname(theirs)}::INSTR"
    finally:
        done.set()
        thread.join(2)
        os.close(ours)
        os.close(theirs)


@contextmanager
def _on_gpib(peer):
    with PrologixServer(peer) as server:
        yield f'adapter = "{server.resource}"', "GPIB0::16::INSTR"


@contextmanager
def peer_for(model, path):
    """A peer, with a bench file for it at `path`."""
    others = {"librevna": (Libre, _on_socket), "hp8753": (Hp8753, _on_gpib), "nanovna": (Shell, _on_terminal)}
    make, serve = (
        (lambda: Scpi(model), _on_socket) if model in Scpi.FAMILIES else others.get(model, (Registers, _on_terminal))
    )
    peer = make()
    with serve(peer) as (adapter, resource):
        path.write_text(
            f'{adapter}\nbackend = "@py"\ntimeout = "300 ms"\n[analyser]\nmodel = "{model}"\nresource = "{resource}"\n'
        )
        yield peer
