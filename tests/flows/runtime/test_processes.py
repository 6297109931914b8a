"""Child processes and their environment. What macOS and Windows do differently is simulated."""

import os
import urllib.request
from pathlib import Path

import pytest

from laborsearch.core.errors import InputError, LaborSearchError
from laborsearch.core.workspace import Workspace
from laborsearch.flows.runtime import backend
from laborsearch.flows.runtime.processes import Child, log_file


@pytest.fixture
def workspace(tmp_path):
    return Workspace.open(tmp_path / "workspace")


def test_child_passes_on_our_errors_and_names_the_log_for_others(workspace):
    with Child(workspace) as child:
        with pytest.raises(InputError, match="no run 'x'"):
            child.call("runs.store:find_run", workspace, "x")
        with pytest.raises(LaborSearchError, match=r"TypeError(.|\n)*laborsearch\.log"):
            child.call("runs.store:find_run")
        assert child.call("runs.store:latest_run", workspace) is None
    assert not child.alive


def test_a_long_log_is_rotated_where_an_open_file_cannot_be_renamed(workspace, monkeypatch):
    def refuse(*_):
        raise PermissionError(13, "The process cannot access the file")

    log_file(workspace).write_bytes(b"old\n" * 2**19)
    monkeypatch.setattr(Path, "replace", refuse)
    with log_file(workspace).open("ab"), Child(workspace) as child, pytest.raises(LaborSearchError):
        child.call("runs.store:find_run")
    assert log_file(workspace).read_text().startswith("Traceback")
    assert (workspace.home / "laborsearch.old.log").stat().st_size == 2**21


@pytest.mark.parametrize("opted_in", [False, True])
def test_telemetry_is_off_unless_the_user_turns_it_on(monkeypatch, opted_in):
    monkeypatch.setattr(os, "environ", {"PREFECT_SERVER_ANALYTICS_ENABLED": "true"} if opted_in else {})
    backend.turn_off_telemetry()
    assert os.environ["PREFECT_SERVER_ANALYTICS_ENABLED"] == str(opted_in).lower()
    assert ("DO_NOT_TRACK" not in os.environ) == opted_in


@pytest.mark.parametrize("system", [{}, {"https": "http://127.0.0.1:3128"}])
def test_the_systems_proxy_survives_the_exception_for_loopback(monkeypatch, system):
    monkeypatch.setattr(os, "environ", {})
    # As urllib defines it on macOS and Windows.
    monkeypatch.setattr(
        urllib.request, "getproxies", lambda: urllib.request.getproxies_environment() or dict(system)
    )
    backend.bypass_proxy_for_loopback()
    assert urllib.request.getproxies().get("https") == system.get("https")
    assert bool(urllib.request.proxy_bypass_environment("127.0.0.1")) == bool(system)
