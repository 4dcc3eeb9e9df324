"""A simulated NanoVNA-F V3, with the shell of the NanoVNA family, served on loopback."""

import contextlib
import socket
import socketserver
import threading
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from instruments.simulator.faults import Faults
from instruments.simulator.loopback import HOST, LoopbackServer
from instruments.simulator.test_set import STANDARDS, Device, Reals

BAND_HZ = (1e6, 6.3e9)
NANOVNA_FAULTS = ("silence", "drop", "short", "garbled", "uncalibrated")
_POINTS = range(11, 802)
_NOISE = 4e-4
_LONGEST_LINE = 63


def _error_terms(hz: Reals) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    """Directivity, source match and tracking of a cheap bridge and a short cable."""
    ghz = hz / 1e9
    return (
        (0.03 + 0.02 * ghz) * np.exp(-2j * np.pi * 0.35 * ghz),
        (0.05 + 0.02 * ghz) * np.exp(-2j * np.pi * 1.7 * ghz),
        10 ** (-(0.5 + 0.6 * ghz) / 20) * np.exp(-2j * np.pi * 2.0 * ghz),
    )


class SimulatedNanoVna:
    """Its owner has calibrated it over `band_hz`. Beyond that it uses the terms of the nearest end, as real ones do."""

    def __init__(self, antenna: Device, band_hz: tuple[float, float], seed: int | None = None) -> None:
        self.faults, self.antenna, self.connected = Faults(), antenna, "antenna"
        self.standards: dict[str, Device] = {}
        start, stop = (round(hz) for hz in np.clip(band_hz, *BAND_HZ))
        self._calibrated = (start, stop) if start < stop else (round(BAND_HZ[0]), round(BAND_HZ[1]))
        self.sweep, self.is_correcting, self.is_paused = (*self._calibrated, 401), True, False
        self._hz, self._trace = np.linspace(start, stop, 401), np.zeros(401, complex)
        self._random, self._lock = np.random.default_rng(seed), threading.Lock()

    def place(self, antenna: Device) -> None:
        """Put another antenna on the test port."""
        with self._lock:
            self.antenna, self.connected = antenna, "antenna"

    def receive(self, line: str) -> bytes:
        """The echo, the reply and the prompt."""
        name, *words = line.split() or [""]
        with self._lock:
            command = self._commands().get(name)
            try:
                lines = command(*words) if command else [f"{name}?"] * bool(name)
            except (TypeError, ValueError):
                lines = [f"usage: {name}"]
            reply = "".join(f"{text}\r\n" for text in [line, *lines]).encode("latin-1") + b"ch> "
            return self._spoilt(reply) if name == "data" else reply

    def _commands(self) -> dict[str, Callable[..., list[str]]]:
        return {
            "help": lambda: [f"Commands: {' '.join(self._commands())}"],
            "info": lambda: ["Model: NanoVNA-F_V3", "Frequency: 1M ~ 6.3GHz"],
            "version": lambda: ["0.5.8 SIMULATED"],
            "frequencies": lambda: [f"{hz:.0f}" for hz in self._hz],
            "data": lambda _port="0": [f"{value.real:.6f} {value.imag:.6f}" for value in self._trace],
            "edelay": lambda: ["0.000000"],
            "pause": lambda: self._pause(True),
            "resume": lambda: self._pause(False),
            "cal": self._cal,
            "sweep": self._sweep,
            "scan": self._scan,
            "simulate": self._connect,
        }

    def _pause(self, is_paused: bool) -> list[str]:
        self.is_paused = is_paused
        return []

    def _connect(self, device: str) -> list[str]:
        if device not in (*STANDARDS, "antenna"):
            raise ValueError
        self.connected = device
        return []

    @property
    def _corrects(self) -> bool:
        return self.is_correcting and not self.faults.is_present("uncalibrated")

    def _cal(self, switch: str | None = None) -> list[str]:
        if switch is None:
            return ["load Es Er " + "cal'ed " * self._corrects]
        self.is_correcting = ("off", "on").index(switch) == 1
        return []

    def _sweep(self, *words: str) -> list[str]:
        if not words:
            return [" ".join(map(str, self.sweep))]
        start, stop, points = [int(word) for word in words] + list(self.sweep[len(words) :])
        if refusal := _refusal(start, stop, points):
            return refusal
        self.sweep = start, stop, points
        return []

    def _scan(self, start: str, stop: str, points: str) -> list[str]:
        if refusal := _refusal(int(start), int(stop), int(points)):
            return refusal
        self._hz = hz = np.linspace(int(start), int(stop), int(points))
        self.sweep, self.is_paused = (*self.sweep[:2], len(hz)), True
        device = self.antenna if self.connected == "antenna" else self.standards.get(self.connected)
        gamma = device(hz) if device else STANDARDS[self.connected]
        directivity, match, tracking = _error_terms(hz)
        noise = self._random.normal(0, _NOISE, (len(hz), 2)) @ np.array([1, 1j])
        self._trace = directivity + tracking * gamma / (1 - match * gamma) + noise
        if self._corrects:
            directivity, match, tracking = _error_terms(np.clip(hz, *self._calibrated))
            self._trace = (self._trace - directivity) / (tracking + match * (self._trace - directivity))
        return []

    def _spoilt(self, reply: bytes) -> bytes:
        middle = len(reply) // 2
        if self.faults.strikes("drop"):
            raise ConnectionAbortedError
        if self.faults.strikes("silence"):
            return b""
        if self.faults.strikes("short"):
            return reply[:middle] + b"\r\nch> "
        return reply[:middle] + b"\xfe?" + reply[middle + 2 :] if self.faults.strikes("garbled") else reply


def _refusal(start: int, stop: int, points: int) -> list[str]:
    if not BAND_HZ[0] <= start <= stop <= BAND_HZ[1]:
        return ["frequency range is invalid"]
    return [] if points in _POINTS else ["sweep points exceeds range"]


class _Shell(socketserver.BaseRequestHandler):
    server: "NanoVnaServer"

    def handle(self) -> None:
        self.request.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        pending = ""
        with contextlib.suppress(OSError):
            while data := self.request.recv(4096):
                typed = "".join(letter for letter in data.decode("latin-1") if letter >= " " or letter == "\r")
                *lines, pending = (pending + typed).split("\r")
                for line in lines:
                    if line.startswith(("POST /", "GET /")):
                        return  # a web page must not be able to drive the bench
                    self.request.sendall(self.server.analyser.receive(line[:_LONGEST_LINE]))
                pending = pending[:_LONGEST_LINE]


class NanoVnaServer(LoopbackServer):
    def __init__(self, analyser: SimulatedNanoVna, port: int = 0) -> None:
        self.analyser = analyser
        super().__init__((HOST, port), _Shell)

    @property
    def port_name(self) -> str:
        """Stands wherever a serial port's name does."""
        return f"socket://{HOST}:{self.server_address[1]}"

    @property
    def resource(self) -> str:
        return f"TCPIP0::{HOST}::{self.server_address[1]}::SOCKET"
