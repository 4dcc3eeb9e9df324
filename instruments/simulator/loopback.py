"""Serving a simulated instrument to this computer alone."""

import socketserver
import sys
import threading
from typing import Self

HOST = "127.0.0.1"


class LoopbackServer(socketserver.ThreadingTCPServer):
    """As a context manager it serves in the background. Port 0 takes any free port."""

    daemon_threads = True
    allow_reuse_address = sys.platform != "win32"  # on Windows that would let two servers share a port

    def __enter__(self) -> Self:
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_exception: object) -> None:
        self.shutdown()
        self.server_close()
