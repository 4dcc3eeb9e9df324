"""The live page's server, on loopback. It only shows what the sweep loop posts, and passes on requests."""

import contextlib
import json
import queue
import socketserver
import sys
import threading
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from typing import Any, Self
from urllib.parse import parse_qs, urlsplit

from labkit.files.output import json_text

HOST = "127.0.0.1"
_LONGEST_WAIT_S = 10.0
_LONGEST_BODY = 4000
_POLICY = (
    "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:; "
    "connect-src 'self'; frame-ancestors 'none'"
)


class LiveServer(socketserver.ThreadingTCPServer):
    """As a context manager it serves in the background."""

    daemon_threads = True
    allow_reuse_address = sys.platform != "win32"  # on Windows that would let two servers share a port

    def __init__(self, port: int, page: str) -> None:
        self.page = page
        self.store_requests: queue.Queue[str] = queue.Queue(maxsize=20)
        self.paused = threading.Event()
        self._state: dict[str, Any] = {"version": 1, "fault": "", "stored": "", "plot": None, "paused": False}
        self._changed = threading.Condition()
        super().__init__((HOST, port), _Handler)

    @property
    def url(self) -> str:
        return f"http://{HOST}:{self.server_address[1]}/"

    def post(self, **changes: Any) -> None:
        with self._changed:
            self._state = self._state | changes | {"version": self._state["version"] + 1}
            self._changed.notify_all()

    def state_after(self, version: str) -> dict[str, Any]:
        with self._changed:
            self._changed.wait_for(lambda: str(self._state["version"]) != version, _LONGEST_WAIT_S)
            return self._state

    def __enter__(self) -> Self:
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()
        return self

    def __exit__(self, *_exception: object) -> None:
        self.post(fault="labkit has stopped. See its terminal.")
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    server: LiveServer
    timeout = 30

    def handle(self) -> None:
        with contextlib.suppress(OSError):  # a tab that was closed
            super().handle()

    def log_message(self, format: str, *args: Any) -> None:
        pass

    def _is_our_page(self, needs_origin: bool) -> bool:
        """Host stops a page whose name was made to point here, and Origin a page that calls across."""
        port, host, origin = self.server.server_address[1], self.headers.get("Host"), self.headers.get("Origin")
        if host in (f"{HOST}:{port}", f"localhost:{port}") and (
            origin == f"http://{host}" or (origin is None and not needs_origin)
        ):
            return True
        self._reply(HTTPStatus.FORBIDDEN, f"Open {self.server.url} itself.")
        return False

    def do_GET(self) -> None:
        if not self._is_our_page(needs_origin=False):
            return
        address = urlsplit(self.path)
        if address.path == "/":
            self._reply(HTTPStatus.OK, self.server.page, "text/html")
        elif address.path == "/state":
            state = self.server.state_after(parse_qs(address.query).get("after", ["0"])[0])
            self._reply(HTTPStatus.OK, json_text(state, indent=None), "application/json")
        else:
            self._reply(HTTPStatus.NOT_FOUND, "There is no such page.")

    def do_POST(self) -> None:
        if not self._is_our_page(needs_origin=True):
            return
        if self.path in ("/pause", "/resume"):
            (self.server.paused.set if self.path == "/pause" else self.server.paused.clear)()
            self._reply(HTTPStatus.ACCEPTED, "After this sweep.")
            return
        if self.path != "/store":
            self._reply(HTTPStatus.NOT_FOUND, "There is no such page.")
            return
        try:
            length = int(self.headers.get("Content-Length", ""))
            note = json.loads(self.rfile.read(length))["note"] if 0 < length <= _LONGEST_BODY else None
            if not isinstance(note, str):
                raise ValueError("no note")
            self.server.store_requests.put_nowait(note)
        except (ValueError, KeyError, TypeError, RecursionError):
            self._reply(HTTPStatus.BAD_REQUEST, 'Send {"note": "..."}.')
        except queue.Full:
            self._reply(HTTPStatus.TOO_MANY_REQUESTS, "Earlier runs are still waiting for a sweep.")
        else:
            self._reply(HTTPStatus.ACCEPTED, "The next sweep will be stored.")

    def _reply(self, status: HTTPStatus, text: str, kind: str = "text/plain") -> None:
        body = text.encode()
        self.send_response(status)
        headers = {
            "Content-Type": f"{kind}; charset=utf-8",
            "Content-Length": str(len(body)),
            "Cache-Control": "no-store",
        }
        for name, value in (
            headers | {"Content-Security-Policy": _POLICY, "X-Content-Type-Options": "nosniff"}
        ).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)
