"""One first run, which every test's workspace copies, and one Prefect server for each pytest process."""

import json
import os
import shutil
from types import SimpleNamespace

import pytest
from filelock import FileLock

from laborsearch.core.workspace import Workspace
from laborsearch.flows.runtime.processes import Child
from tests.etl.fred_server import FredServer
from tests.flows.harness import OWN_MODEL, SETTINGS, Command, Webhook


@pytest.fixture(autouse=True)
def _no_developers_profile(tmp_path_factory, monkeypatch):
    """`serve` would put its deployments on the server of whoever runs the tests."""
    monkeypatch.setenv("PREFECT_HOME", str(tmp_path_factory.getbasetemp() / "prefect-home"))
    for name in ("PREFECT_PROFILE", "PREFECT_PROFILES_PATH"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture(scope="session")
def first_run(tmp_path_factory):
    """With no Prefect server, and with a proxy and a Prefect profile that both lead to a decoy."""
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "first-run"
    home, user, record = folder / "workspace", folder / "user", folder / "record.json"
    with FileLock(f"{folder}.lock"), FredServer() as decoy:
        if not record.exists():
            shutil.rmtree(folder, ignore_errors=True)
            home.mkdir(parents=True)
            (home / "laborsearch.toml").write_text(SETTINGS)
            (home / "own.py").write_text(OWN_MODEL)
            user.mkdir()
            profile = f'active = "work"\n[profiles.work]\nPREFECT_API_URL = "{decoy.url}/api"\n'
            (user / "profiles.toml").write_text(profile)
            environment = dict.fromkeys(("HTTP_PROXY", "HTTPS_PROXY", "ALL_PROXY", "http_proxy"), decoy.url)
            environment |= dict.fromkeys(("NO_PROXY", "no_proxy", "PREFECT_API_URL"))
            with Command(home, "run", environment=environment | {"PREFECT_HOME": str(user)}) as run:
                result = run.finish()
            record.write_text(
                json.dumps({"result": result, "errors": run.errors, "children": len(run.descendants)})
            )
    return SimpleNamespace(home=home, user=user, **json.loads(record.read_text()))


@pytest.fixture
def home(first_run, tmp_path):
    return shutil.copytree(first_run.home, tmp_path / "copy of a workspace", symlinks=True)


@pytest.fixture(scope="session")
def prefect_server(first_run, tmp_path_factory):
    workspace = Workspace.open(tmp_path_factory.mktemp("server"))
    folder = shutil.copytree(first_run.home / "prefect", workspace.home / "prefect")
    with Child(workspace, os.environ | {"PREFECT_HOME": str(folder)}, folder) as server:
        port = server.call("flows.runtime.server:bind", (0,))
        server.call("flows.runtime.server:start", workspace, folder, False)
        yield SimpleNamespace(api=f"http://127.0.0.1:{port}/api", folder=folder)


@pytest.fixture
def api(prefect_server, monkeypatch):
    """Flows use the shared server, as they would a user's own."""
    monkeypatch.setenv("PREFECT_API_URL", prefect_server.api)
    monkeypatch.delenv("PREFECT_HOME")
    return prefect_server.api


@pytest.fixture
def profile(prefect_server, tmp_path):
    """The environment of a user who chose the shared server with `prefect config set`."""
    (folder := tmp_path / "prefect home").mkdir()
    (folder / "profiles.toml").write_text(
        f'active = "work"\n[profiles.work]\nPREFECT_API_URL = "{prefect_server.api}"\n'
    )
    return {"PREFECT_HOME": str(folder)}


@pytest.fixture
def fred(monkeypatch):
    with FredServer(optional=True) as server:
        yield server.redirect(monkeypatch)


@pytest.fixture
def webhook(monkeypatch):
    with Webhook() as listener:
        monkeypatch.setenv("LABORSEARCH_WEBHOOK", listener.url)
        yield listener
