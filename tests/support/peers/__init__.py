"""Stand-ins for vector analysers, written from their firmware and manuals, on loopback or a pseudo-terminal."""

import os
import select
import socket
import socketserver
import threading
from contextlib import contextmanager, suppress

import pytest

from tests.support.peers.adapters import Adapter
from tests.support.peers.base import ANTENNA, PANEL
from tests.support.peers.handheld import Registers, Shell
from tests.support.peers.hp import Hp
from tests.support.peers.libre import Libre
from tests.support.peers.scpi import FAMILIES, Scpi

__all__ = ["ANTENNA", "PANEL", "PEERS", "on_socket", "on_terminal", "operator", "peer_for"]

# For each instrument: the bench file's model, its stand-in, and how it is wired.
PEERS = {
    **{name: (name.removesuffix("-r54"), Scpi, name, "gpib" if "hp" in name else "lan") for name in FAMILIES},
    **{name: ("nanovna", Shell, name, "usb") for name in Shell.BOARDS if name != "tinysa"},
    **{name: (name.removesuffix(".2"), Registers, name, "usb") for name in Registers.BOARDS},
    "librevna": ("librevna", Libre, "1.6.2", "lan"),
    "librevna-1.6.0": ("librevna", Libre, "1.6.0", "lan"),
    "librevna-1.5": ("librevna", Libre, "1.5.1", "lan"),
    "hp8753": ("hp8753", Hp, "8753D", "gpib"),
    "hp8753c": ("hp8753", Hp, "8753C", "gpib"),
    "hp8720": ("hp8720", Hp, "8720C", "gpib"),
    "hp8722": ("hp8722", Hp, "8722D", "gpib"),
}


@contextmanager
def on_socket(peer):
    """Gives the TCP port."""
    one_at_a_time = threading.Lock()

    class Handler(socketserver.BaseRequestHandler):
        def handle(self):
            self.request.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            with suppress(OSError):
                while data := self.request.recv(4096):
                    with one_at_a_time:
                        self.request.sendall(peer.feed(data))

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield server.server_address[1]
        finally:
            server.shutdown()


@contextmanager
def on_terminal(peer):
    """Gives the serial port's name."""
    if os.name == "nt":
        pytest.skip("Windows has no pseudo-terminals")
    import tty

    ours, theirs = os.openpty()
    tty.setraw(theirs)
    os.set_blocking(ours, False)
    done = threading.Event()

    def serve():
        unsent = b""
        while not done.is_set():
            readable, writable, _ = select.select([ours], [ours] * bool(unsent), [], 0.02)
            with suppress(BlockingIOError):
                if writable:
                    unsent = unsent[os.write(ours, unsent) :]
                elif readable:
                    unsent += peer.feed(os.read(ours, 4096))

    thread = threading.Thread(target=serve, daemon=True)
    thread.start()
    try:
        yield os.ttyname(theirs)
    finally:
        done.set()
        thread.join(2)
        os.close(ours)
        os.close(theirs)


@contextmanager
def peer_for(instrument, path, wiring=None, timeout="500 ms"):
    """A peer, with a bench file for it at `path`."""
    model, kind, variant, usual = PEERS[instrument]
    peer, wiring = kind(variant), wiring or usual
    with (on_terminal if wiring == "usb" else on_socket)(Adapter(peer) if wiring == "gpib" else peer) as place:
        resource = {"usb": f"ASRL{place}::INSTR", "lan": f"TCPIP0::127.0.0.1::{place}::SOCKET"}.get(wiring)
        adapter = "" if resource else f'adapter = "PRLGX-TCPIP0::127.0.0.1::{place}::INTFC"'
        path.write_text(
            f'{adapter}\nbackend = "@py"\ntimeout = "{timeout}"\n[analyser]\nmodel = "{model}"\n'
            f'resource = "{resource or "GPIB0::16::INSTR"}"\n'
        )
        yield peer


def operator(peer, mistakes=None, standards=None):
    """Does what labkit's prompts ask, but for the `mistakes`."""

    def connect(request):
        name = request.split()[2]
        name = (mistakes or {}).get(name, name)
        value = {"open": 1, "short": -1, "load": 0}.get(name)
        peer.device = ANTENNA if value is None else standards[name] if standards else lambda hz: 0j * hz + value

    return connect
