"""A webhook on loopback."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class Webhook(ThreadingHTTPServer):
    """Keeps what it accepts. `status` is its answer; `is_hanging` makes it give none."""

    daemon_threads = True

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.address = f"127.0.0.1:{self.server_port}"
        self.status, self.is_hanging, self.released = 200, False, threading.Event()
        self.posts, self.pings, self.request_count = [], [], 0


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        self._answer(self.server.posts, json.loads(body))

    def do_GET(self):
        self._answer(self.server.pings, self.path)

    def _answer(self, kept, item):
        self.server.request_count += 1
        if self.server.is_hanging:
            self.server.released.wait()
            return
        status = 200 if self.path == "/moved" else self.server.status
        if status == 200:
            kept.append(item)
        self.send_response(status)
        self.send_header("Location", "/moved")
        self.end_headers()
        # As many servers do, it quotes the address in its reply.
        self.wfile.write(self.path.encode())

    def log_message(self, *arguments):
        pass
