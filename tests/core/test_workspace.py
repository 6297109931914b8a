"""The workspace's location, format, locks and atomic writes."""

import errno
import os
from pathlib import Path

import pytest

from laborsearch.core.errors import InputError, WorkspaceError
from laborsearch.core.workspace import FORMAT_VERSION, Workspace, locate, write_atomically, write_json


def test_the_argument_beats_the_variable_which_beats_the_default(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LABORSEARCH_HOME", "variable")
    assert (locate("argument").name, locate().name) == ("argument", "variable")
    monkeypatch.delenv("LABORSEARCH_HOME")
    assert locate() == tmp_path / "laborsearch-workspace"


@pytest.mark.parametrize("kind", [str, Path])
@pytest.mark.parametrize(
    ("url", "advice"),
    [
        ("file:///home/me/my%20labor", "such as .home.me.my labor, not a URL"),
        ("file:///C:/labor", "such as C:.labor, not a URL"),
        ("s3://bucket/labor", "machine, not a URL"),
        ("https://example.org/labor", "machine, not a URL"),
    ],
)
def test_a_url_is_refused_and_makes_no_folder(tmp_path, monkeypatch, kind, url, advice):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LABORSEARCH_HOME", url)
    for home in (kind(url), None):
        with pytest.raises(InputError, match=advice):
            Workspace.open(home)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.skipif(os.name == "nt", reason="a name cannot hold a colon")
def test_a_workspace_that_a_release_made_from_a_url_still_opens(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    made = Workspace.open(tmp_path / "file:" / "labor")
    assert Workspace.open("file:///labor") == made


def test_a_newer_format_is_refused_and_left_alone(tmp_path):
    write_json(tmp_path / "workspace.json", {"format": FORMAT_VERSION + 1})
    with pytest.raises(WorkspaceError, match="Upgrade laborsearch"):
        Workspace.open(tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["workspace.json"]


def test_a_full_disk_keeps_the_old_file_and_leaves_no_litter(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    write_atomically(tmp_path / "file", b"old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(WorkspaceError, match="No space left"):
        write_atomically(tmp_path / "file", b"new")
    assert [(path.name, path.read_bytes()) for path in tmp_path.iterdir()] == [("file", b"old")]


def test_a_held_lock_is_named(tmp_path):
    workspace = Workspace.open(tmp_path)
    with (
        workspace.lock("run"),
        pytest.raises(WorkspaceError, match="run lock"),
        workspace.lock("run", wait_seconds=0),
    ):
        pass
