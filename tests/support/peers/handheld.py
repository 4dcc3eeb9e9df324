"""The NanoVNA's shell, after the ttrftech and DiSlord firmware and NanoVNA-Saver; the V2's registers, after its own."""

import struct
from collections import deque

import numpy as np

from tests.support.peers.base import Peer


class Shell(Peer):
    ending = b"\r"
    # What `info` and `version` say, the points and the highest frequency of a scan, and whether it takes a mask.
    BOARDS = {  # noqa: RUF012
        "nanovna": ("Board: NanoVNA-H\r\nVersion: 1.2.27 [p:101, IF:12k]", "1.2.27", (1, 101), 2.7e9, True),
        "nanovna-h4": ("Board: NanoVNA-H 4\r\nVersion: 1.2.27 [p:401, IF:12k]", "1.2.27", (1, 401), 2.7e9, True),
        "ttrftech-0.4": (None, "0.4.5-1-gfbbceca", (1, 101), 1.5e9, False),
        "nanovna-f": ("Model: NanoVNA-F\r\nFrequency: 50k ~ 1.5GHz", "1.0.5", (11, 101), 1.5e9, False),
        "nanovna-f-v2": ("Model: NanoVNA-F_V2\r\nFrequency: 50k ~ 3GHz", "0.5.0", (11, 301), 3e9, False),
        "nanovna-f-v3": ("Model: NanoVNA-F_V3", "0.5.8", (11, 801), 6.3e9, False),
        "sv4401a": ("Model: SV4401A", "0.6.1", (101, 1001), 4.4e9, False),
        "sv6301a": ("Model: SV6301A", "0.6.1", (101, 1001), 6.3e9, False),
        "jncradio": ("Model: JNCRadio_VNA_3G", "0.3.0", (11, 1001), 3e9, False),
        "tinysa": ("tinySA v0.3\r\nbased on NanoVNA", "tinySA_v1.4-40", (1, 290), 960e6, True),
    }

    def __init__(self, board):
        super().__init__()
        self.info, self.version, self.counts, self.top, self.has_mask = self.BOARDS[board]
        self.scanned, self.standards, self.edelay = None, "load isoln Es Er Et ", 0.0
        self.keeps_points = board == "ttrftech-0.4"

    def line(self, text):
        text = text.replace("\0", "")
        name, *arguments = text.split() or [""]
        output = getattr(self, f"do_{name}", lambda *_: f"{name}?\r\n")(*arguments) if name else ""
        return text.encode() + b"\r\n" + (output if isinstance(output, bytes) else (output or "").encode()) + b"ch> "

    def do_info(self):
        return f"{self.info or 'info?'}\r\n"

    def do_version(self):
        return f"{self.version}\r\n"

    def do_pause(self):
        self.live = False  # the source stays on

    def do_resume(self):
        self.live, self.scanned = True, None

    def panel(self):
        return super().panel() | {"edelay": self.edelay}

    def take_sweep(self):
        """The delay is applied last, whether the calibration is or not."""
        super().take_sweep()
        self.held = self.held * np.exp(2j * np.pi * self.hz * self.edelay * 1e-12)

    def do_edelay(self, picoseconds=None):
        if picoseconds is None:
            return f"{self.edelay:f}\r\n"
        self.edelay = float(picoseconds)
        return ""

    def do_cal(self, switch=None):
        if switch is None:
            return self.standards + "cal'ed " * self.correction + "\r\n"
        self.correction = {"on": True, "off": False}[switch]
        return ""

    def do_sweep(self, *arguments):
        if not arguments:
            return f"{self.start:.0f} {self.stop:.0f} {self.points}\r\n"
        self.start, self.stop, self.points = (*map(int, arguments), self.points)[:3]
        return ""

    def do_scan(self, start, stop, points, mask=None):
        if mask and not self.has_mask:
            return "usage: scan {start(Hz)} {stop(Hz)} [points]\r\n"
        if not self.counts[0] <= int(points) <= self.counts[1]:
            return "sweep points exceeds range\r\n"
        if int(stop) > self.top:
            return "frequency range is invalid\r\n"
        panel = self.start, self.stop, self.points if self.keeps_points else int(points)
        self.start, self.stop, self.points, self.live = int(start), int(stop), int(points), False
        self.take_sweep()
        self.scanned = self.hz
        self.start, self.stop, self.points = panel
        assert mask in (None, "3")
        rows = zip(self.scanned, self.held, strict=True)
        return mask and self.sent("".join(f"{f:.0f} {s.real:.9f} {s.imag:.9f} \r\n" for f, s in rows).encode())

    def do_frequencies(self):
        return "".join(f"{f:.0f}\r\n" for f in (self.hz if self.scanned is None else self.scanned))

    def do_data(self, _channel):
        values = np.resize(self.held, self.points)  # old firmware prints its whole array, whatever was scanned
        return self.sent("".join(f"{s.real:.9f} {s.imag:.9f}\r\n" for s in values).encode())


class Registers(Peer):
    LENGTHS = {0x00: 1, 0x0D: 1, 0x10: 2, 0x18: 3, 0x20: 3, 0x21: 4, 0x22: 6, 0x23: 10}  # noqa: RUF012
    BOARDS = {"nanovna-v2": (4, 1, 3), "nanovna-v2.2": (2, 1, 2), "litevna": (2, 2, 2)}  # noqa: RUF012

    def __init__(self, board):
        super().__init__()
        self.registers = dict(zip((0xF0, 0xF2, 0xF3, 0xF4), (2, *self.BOARDS[board]), strict=True))
        self.correction, self.own_sweep = False, (self.start, self.stop, self.points)
        self.place, self.queue, self.has_just_entered = 0, deque(), False

    def feed(self, data):
        self.pending, reply = self.pending + data, b""
        while self.pending and len(self.pending) >= (length := self.LENGTHS.get(self.pending[0], 1)):
            (code, *rest), self.pending = self.pending[:length], self.pending[length:]
            if code == 0x0D:
                reply += b"2"
            elif code == 0x10:
                reply += bytes([self.registers[rest[0]]])
            elif code == 0x18:
                reply += self.sent(b"".join(self.record() for _ in range(rest[1])))
            elif rest:
                self.written(rest[0], int.from_bytes(bytes(rest[1:]), "little"))
        return reply

    def written(self, register, value):
        self.has_just_entered |= self.live
        self.registers[register], self.live = value, False  # the screen says "USB MODE"
        if (register, value) == (0x26, 2):
            self.live, (self.start, self.stop, self.points) = True, self.own_sweep
        elif register == 0x30:
            self.start, self.points = self.registers[0], self.registers[0x20]
            self.stop = self.start + self.registers[0x10] * (self.points - 1)
            self.take_sweep()
            # On entering USB mode the sweep starts over. Later on, the queue overflows and drops three records.
            self.queue = deque([7, 8, 9, 0, 1] if self.has_just_entered else [7, 8, 12])
            self.has_just_entered = False

    def record(self):
        self.place = (self.queue.popleft() if self.queue else self.place + 1) % len(self.held)
        forward = 1e8 * np.exp(1j * self.place)
        waves = np.array([forward, forward * self.held[self.place], 0]).view(float).round().astype(int)
        record, check = struct.pack("<6iH5x", *waves, self.place), 0b01000110
        for byte in record:
            check = (check ^ (check << 1 | 1) ^ byte) & 255
        return record + bytes([check])
