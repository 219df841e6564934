"""A web server on loopback, which a test scripts."""

import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace
from urllib.parse import parse_qsl, urlsplit

SILENCE = object()


@contextmanager
def web_servers():
    """`start(answer)` starts one; `answer(request)` gives a body, or (status, headers, body)."""
    servers, finished = [], threading.Event()

    def start(answer):
        requests = []

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                parts = urlsplit(self.path)
                query = dict(parse_qsl(parts.query))
                requests.append(SimpleNamespace(path=parts.path, query=query, headers=self.headers))
                reply = answer(requests[-1])
                if reply is SILENCE:
                    finished.wait()
                    return
                status, headers, body = reply if isinstance(reply, tuple) else (200, {}, reply)
                self.send_response(status)
                for name, value in {"Content-Length": len(body), **headers}.items():
                    self.send_header(name, str(value))
                self.end_headers()
                self.wfile.write(body)

            def log_message(self, *_):
                pass

        servers.append(ThreadingHTTPServer(("127.0.0.1", 0), Handler))
        threading.Thread(target=servers[-1].serve_forever, args=(0.01,)).start()
        return f"http://127.0.0.1:{servers[-1].server_port}", requests

    try:
        yield start
    finally:
        finished.set()
        for server in servers:
            server.shutdown()
            server.server_close()
