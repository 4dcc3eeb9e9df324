"""A Prologix GPIB-Ethernet controller on loopback, in front of the simulated bench."""

import contextlib
import re
import socket
import socketserver
import time

from instruments.simulator.bench import SimulatedBench
from instruments.simulator.loopback import HOST, LoopbackServer

LOGGED_SECONDS_PER_BYTE = 0.8 / 3208  # a 401-point ASCII trace on an 8757C
_LINE = re.compile(rb"((?:\x1b.|[^\x1b\r\n])*+)[\r\n]", re.DOTALL)
_LONGEST_LINE = 100_000
_APPENDED = {0: b"\r\n", 1: b"\r", 2: b"\n"}
_SILENT = ("trg", "loc", "llo", "ifc", "rst")


class _Controller(socketserver.BaseRequestHandler):
    server: "PrologixServer"

    def handle(self) -> None:
        self.request.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._settings = {"addr": 0, "auto": 0, "eos": 0, "eoi": 1, "mode": 1, "savecfg": 1}
        self._settings |= {"eot_enable": 0, "eot_char": 10, "read_tmo_ms": 500}
        pending = b""
        with contextlib.suppress(OSError):
            while len(pending) < _LONGEST_LINE and (data := self.request.recv(4096)):
                pending += data
                while found := _LINE.match(pending):
                    pending = pending[found.end() :]
                    if found[1].startswith((b"POST /", b"GET /")):
                        return  # a web page must not be able to drive the bench
                    if found[1]:
                        self._line(found[1])

    def _line(self, line: bytes) -> None:
        if line.startswith(b"++"):
            name, _, argument = line[2:].decode("latin-1").strip().lower().partition(" ")
            self._controller_command(name, argument.strip())
            return
        message = re.sub(rb"\x1b(.)", rb"\1", line, flags=re.DOTALL) + _APPENDED.get(self._settings["eos"], b"")
        self.server.bench.send(self._settings["addr"], message)
        if self._settings["auto"]:
            self._read()

    def _controller_command(self, name: str, argument: str) -> None:
        number = int(found[0]) if (found := re.match("[0-9]{1,5}", argument)) else None
        bench, address = self.server.bench, self._settings["addr"]
        if name == "read":
            self._read()
        elif name in self._settings:
            if number is None:
                self._say(self._settings[name])
            else:
                self._settings[name] = number
        elif name == "spoll":
            if (status := bench.serial_poll(address if number is None else number)) is not None:
                self._say(status)
        elif name == "srq":
            self._say(int(bool((bench.serial_poll(address) or 0) & 64)))
        elif name == "ver":
            self._say("Prologix GPIB-ETHERNET Controller version 01.06.06.00 SIMULATED")
        elif name == "clr":
            bench.talk(address)
        elif name not in _SILENT:
            self._say("Unrecognized command")

    def _say(self, text: object) -> None:
        self.request.sendall(f"{text}\r\n".encode())

    def _read(self) -> None:
        reply = self.server.bench.talk(self._settings["addr"])
        if len(reply) > 100 and self.server.bench.faults.strikes("drop"):
            self.request.sendall(reply[:50])
            raise ConnectionAbortedError
        if self.server.seconds_per_byte:
            time.sleep(len(reply) * self.server.seconds_per_byte)
        if reply:
            self.request.sendall(reply + bytes([self._settings["eot_char"] & 255]) * bool(self._settings["eot_enable"]))


class PrologixServer(LoopbackServer):
    def __init__(self, bench: SimulatedBench, port: int = 0, seconds_per_byte: float = 0.0) -> None:
        self.bench, self.seconds_per_byte = bench, seconds_per_byte
        super().__init__((HOST, port), _Controller)

    @property
    def resource(self) -> str:
        return f"PRLGX-TCPIP0::{HOST}::{self.server_address[1]}::INTFC"
