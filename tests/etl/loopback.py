"""What the mock servers share: a port on loopback, and scripted faults."""

import math
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

PAGE = b"<!DOCTYPE html><html><body><p>Down for maintenance</p></body></html>"


class MockServer:
    def __init__(self, handler, known_faults):
        self.requests, self._faults, self._known_faults = [], {}, known_faults
        self._lock, self.closing = threading.Lock(), threading.Event()
        self._http = ThreadingHTTPServer(("127.0.0.1", 0), handler, bind_and_activate=False)
        self._http.request_queue_size = 64
        self._http.mock = self

    def __enter__(self):
        self._http.server_bind()
        self._http.server_activate()
        self.url = f"http://127.0.0.1:{self._http.server_port}"
        threading.Thread(target=self._http.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.closing.set()
        self._http.shutdown()
        self._http.server_close()

    def redirect(self, monkeypatch, key=None):
        for name, value in self.environment(key).items():
            monkeypatch.setenv(name, value)
        return self

    def fail(self, target, fault, times=math.inf, after=0):
        """After `after` more requests for a target, or for any if it is "*", answer `times` with a fault."""
        assert fault in self._known_faults, fault
        self._faults[target] = [fault, times, after]

    def recover(self):
        self._faults.clear()

    def receive(self, request, target):
        """Record a request, and return the fault that it is to meet."""
        with self._lock:
            self.requests.append(request)
            script = self._faults.get(target) or self._faults.get("*")
            if script is None or script[1] <= 0:
                return None
            script[2] -= 1
            if script[2] >= 0:
                return None
            script[1] -= 1
            return script[0]


class Handler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def send(self, status, body, headers=None):
        self.send_response(status)
        for name, value in ({"Content-Length": len(body)} | (headers or {})).items():
            if value is not None:
                self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)
