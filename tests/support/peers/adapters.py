"""GPIB adapters with their real limits, after the Prologix manual and the AR488's firmware."""

import queue
import re
import threading
import time


class Adapter:
    """One instrument behind it, which works in a thread of its own. A `++read` gives up after `read_tmo_ms`."""

    version = "Prologix GPIB-ETHERNET Controller version 01.06.06.00"

    def __init__(self, peer):
        self.peer, self.pending, self.eeprom_writes, self.saves = peer, b"", 0, True
        self.settings = {"addr": 5, "eos": 0, "read_tmo_ms": 500}
        self.reply, self.work = queue.SimpleQueue(), None

    def feed(self, data):
        *lines, self.pending = re.split(rb"(?<!\x1b)[\r\n]", self.pending + data)
        return b"".join(self.line(line) for line in lines if line)

    def line(self, line):
        if not line.startswith(b"++"):
            self.to_instrument(re.sub(rb"\x1b(.)", rb"\1", line, flags=re.DOTALL))
            return b""
        name, _, argument = line[2:].decode().partition(" ")
        if name == "read":
            if self.work:
                self.work.join(self.settings["read_tmo_ms"] / 1000)
            return b"" if self.reply.empty() else self.reply.get()
        if name == "savecfg":
            self.save(argument)
        elif name in self.settings and argument:
            self.settings[name] = min(int(argument), 3000)
            self.eeprom_writes += self.saves
        elif name == "ver" or name in self.settings:
            return f"{self.settings.get(name, self.version)}\r\n".encode()
        return b""

    def save(self, argument):
        self.saves = argument != "0"

    def to_instrument(self, message):
        if self.work:
            self.work.join()
        self.reply = reply = queue.SimpleQueue()
        self.work = threading.Thread(target=lambda: reply.put(self.peer.feed(message + b"\n")), daemon=True)
        self.work.start()


class Ar488(Adapter):
    """While it is busy on the bus, its serial port holds 64 bytes and loses the rest."""

    version = "AR488 GPIB controller, ver. 0.51.29, 18/03/2024"

    def __init__(self, peer):
        super().__init__(peer)
        self.saves, self.lost = False, 0

    def feed(self, data):
        first, newline, waiting = data.partition(b"\n")
        self.lost += max(len(waiting) - 64, 0)
        return super().feed(first + newline + waiting[:64])

    def save(self, _argument):
        self.eeprom_writes += 1

    def to_instrument(self, message):
        super().to_instrument(message)
        time.sleep(0.01)  # the instrument holds the bus
