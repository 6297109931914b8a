"""Run the command line as a user does, and watch what it leaves behind."""

import json
import os
import subprocess
import sys
import threading
import time
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import httpx
import psutil

from laborsearch.core.workspace import Workspace
from laborsearch.etl.store import current_data
from laborsearch.runs.store import latest_stored
from tests.etl.fred_server import QUICK_TOML

SETTINGS = (
    QUICK_TOML + '[simulation]\nsamples = 10\n[report]\nmodels = ["mp", "planner", "own.py:Generous"]\n'
)
OWN_MODEL = """
from laborsearch import MP

class Generous(MP):
    name = "generous"
    benefit: float = 0.9
"""
_GATE = """
    def solve(self):
        import pathlib, time
        gate = pathlib.Path({gate!r})
        if not gate.with_suffix(".reached").exists():
            gate.with_suffix(".reached").touch()
            gate.touch()
        while gate.exists():
            time.sleep(0.05)
        return super().solve()
"""
# Generous, since tests share their cores; it only bounds a hang.
PATIENCE_SECONDS = 400
_CLIENT = httpx.Client(trust_env=False, timeout=60, headers={"Connection": "close"})


class Command:
    """A command in progress. `environment` adds to the tests' own, and None removes a variable."""

    def __init__(self, home, *arguments, environment=None, program=None, **options):
        merged = os.environ | {"LABORSEARCH_HOME": str(home)} | (environment or {})
        self.process = psutil.Popen(
            [sys.executable, *(program or ("-m", "laborsearch", *map(str, arguments), "--json"))],
            env={name: value for name, value in merged.items() if value is not None},
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            **options,
        )
        self.errors, self.descendants = "", set()
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        with suppress(psutil.NoSuchProcess):
            self.process.kill()

    def _read(self):
        for line in self.process.stderr:
            self.note_descendants()
            self.errors += line

    def note_descendants(self):
        with suppress(psutil.NoSuchProcess):
            self.descendants |= set(self.process.children(recursive=True))

    def wait_until(self, condition):
        wait_until(lambda: condition() or self.process.poll() is not None)
        assert condition(), self.errors
        self.note_descendants()

    def wait_for(self, text):
        self.wait_until(lambda: text in self.errors)

    def finish(self, code=0):
        """Wait for the end, which must be clean, and give the JSON."""
        watchdog = threading.Timer(PATIENCE_SECONDS, self.__exit__)
        watchdog.daemon = True
        watchdog.start()
        self.output = self.process.stdout.read()
        self._reader.join()
        watchdog.cancel()
        assert self.process.wait() == code, self.errors
        assert "Traceback" not in self.errors
        assert self.survivors() == []
        return json.loads(self.output)

    def kill(self):
        """kill -9, after which its children must go of their own accord."""
        self.note_descendants()
        self.__exit__()
        self.process.wait()
        wait_until(lambda: not self.survivors(), 30)

    def survivors(self):
        return [process for process in self.descendants if _is_alive(process)]


def command(home, *arguments, code=0, **options):
    with Command(home, *arguments, **options) as running:
        return running.finish(code)


def wait_until(condition, seconds=PATIENCE_SECONDS):
    deadline = time.monotonic() + seconds
    while not (outcome := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)
    return outcome


def _is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def records(api, kind, **filters):
    """Prefect's flow_runs, task_runs, artifacts, logs or deployments."""
    return post(api, f"{kind}/filter", **filters)


def newest_flow_run(api, flow="run"):
    named = {"name": {"any_": [f"laborsearch-{flow}"]}}
    return records(api, "flow_runs", flows=named, sort="START_TIME_DESC", limit=1)[0]


def post(api, path, **content):
    """As Prefect's UI does. The server answers 503 while its database is busy, and expects another try."""
    while (reply := _CLIENT.post(f"{api}/{path}", json=content)).status_code == 503:
        time.sleep(0.1)
    return reply.raise_for_status().json() if reply.content else None


def start_run(api, deployment, **parameters):
    return post(api, f"deployments/{deployment['id']}/create_flow_run", parameters=parameters)["id"]


def cancel(api, run_id):
    post(api, f"flow_runs/{run_id}/set_state", state={"type": "CANCELLING", "name": "Cancelling"})


def final_state(api, run_id):
    def state():
        time.sleep(0.3)
        (run,) = records(api, "flow_runs", flow_runs={"id": {"any_": [run_id]}})
        return run["state_type"] in ("COMPLETED", "FAILED", "CRASHED", "CANCELLED") and run["state_type"]

    return wait_until(state)


def gate_own_model(home):
    """Make a run wait in the middle of its flow, at `home / "waiting"`, until that file is deleted."""
    (home / "own.py").write_text(OWN_MODEL + _GATE.format(gate=str(home / "waiting")))
    return home / "waiting"


def state_of(home):
    """What a failed or cancelled run must leave as it was."""
    workspace = Workspace.open(home)
    latest = latest_stored(workspace)
    assert latest.is_intact()
    return current_data(workspace).id, latest.id, (home / "panel.parquet").read_bytes()


def stored(result, name):
    """The manifest or the results of a run."""
    return json.loads((Path(result["report"]).parent / f"{name}.json").read_text())


def files_holding(folder, secret):
    return [path for path in folder.rglob("*") if path.is_file() and secret.encode() in path.read_bytes()]


class Webhook(ThreadingHTTPServer):
    """Records what is posted to it, and answers with `status`."""

    SECRET = "T0KEN-of-the-hook"

    def __init__(self, status=200):
        super().__init__(("127.0.0.1", 0), _Listener)
        self.status, self.heard = status, []
        self.url = f"http://127.0.0.1:{self.server_port}/{self.SECRET}"
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class _Listener(BaseHTTPRequestHandler):
    def do_POST(self):
        self.server.heard.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
        if self.server.status is None:
            time.sleep(2)
            return
        self.send_response(self.server.status)
        self.end_headers()

    def log_message(self, *_):
        pass
