"""Invariants of the run folders. What Windows does differently is simulated."""

import errno
import shutil
from pathlib import Path

import pytest

from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import WorkspaceError
from laborsearch.core.workspace import Workspace
from laborsearch.runs import store
from laborsearch.runs.forecasts import store_forecast, stored_forecasts
from laborsearch.runs.retention import remove_old_runs


def refuse(*_, **__):
    raise PermissionError(errno.EACCES, "Access is denied")


def shown(workspace):
    return (workspace.home / "latest" / "report.html").read_text()


def test_runs_are_found_by_id_number_or_path_and_an_edited_manifest_is_refused(workspace, add_run):
    run = add_run(seed=0)
    for name in (run.id, "1", "latest", str(run.folder), str(run.folder / "manifest.json")):
        assert store.find_run(workspace, name).folder == run.folder
    manifest = run.folder / "manifest.json"
    manifest.write_text(manifest.read_text().replace('"seed": 0', '"seed": 1'))
    with pytest.raises(WorkspaceError, match=r"manifest\.json is damaged"):
        store.find_run(workspace, "1")
    assert store.latest_run(workspace) is None


def test_damaged_manifests_and_the_latest_runs_damaged_files_are_listed(workspace, add_run):
    cut, edited, lost, older, latest = (add_run(seed=0) for _ in range(5))
    assert store.damaged_runs(workspace) == ()
    (cut.folder / "manifest.json").write_text("{")
    (path := edited.folder / "manifest.json").write_text(path.read_text().replace('"seed": 0', '"seed": 1'))
    (lost.folder / "manifest.json").unlink()
    for run in (older, latest):
        run.report.write_text("spoiled")
    found = store.damaged_runs(workspace)
    assert [each.subject for each in found] == [cut.id, edited.id, lost.id, latest.id]
    assert all("manifest.json" in each for each in found[:3])
    assert str(latest.report) in found[3]
    latest.report.unlink()
    assert latest.id not in [each.subject for each in store.damaged_runs(workspace)]


def test_latest_is_restored_in_a_copied_workspace_but_a_users_folder_is_kept(workspace, add_run, tmp_path):
    store.show_as_latest(workspace, add_run())
    workspace = Workspace.open(shutil.copytree(workspace.home, tmp_path / "copy"))
    link, run = workspace.home / "latest", store.latest_stored(workspace)
    assert store.show_as_latest(workspace, run) == ()
    assert shown(workspace) == run.id
    link.unlink() if link.is_symlink() else shutil.rmtree(link)
    link.mkdir()
    (link / "notes.txt").write_text("mine")
    assert "latest is yours" in store.show_as_latest(workspace, run)[0]
    assert (link / "notes.txt").exists()


def test_latest_is_a_copy_where_links_are_not_allowed(workspace, add_run, monkeypatch):
    monkeypatch.setattr(Path, "symlink_to", refuse)
    store.show_as_latest(workspace, first := add_run())
    assert shown(workspace) == first.id
    second = add_run()
    shutil.rmtree(first.folder)
    assert store.show_as_latest(workspace, second) == ()
    assert shown(workspace) == second.id
    assert not list(workspace.home.glob(".*"))


def test_latest_moves_on_where_a_rename_cannot_replace_a_link(workspace, add_run, monkeypatch):
    store.show_as_latest(workspace, add_run())
    run, replace = add_run(), Path.replace
    monkeypatch.setattr(Path, "replace", lambda old, new: (refuse if new.is_dir() else replace)(old, new))
    assert store.show_as_latest(workspace, run) == ()
    assert shown(workspace) == run.id


@pytest.mark.parametrize("refusals", [2, 10**6], ids=["for a moment", "for good"])
def test_a_rename_that_a_virus_scanner_blocks_loses_no_run(workspace, add_run, monkeypatch, refusals):
    replace, tries = Path.replace, []

    def scanned(old, new):
        tries.extend([old] * old.is_dir())
        return (refuse if old.is_dir() and len(tries) <= refusals else replace)(old, new)

    monkeypatch.setattr(Path, "replace", scanned)
    monkeypatch.setattr("laborsearch.core.workspace.RENAME_PATIENCE_SECONDS", 10 if refusals == 2 else 0.1)
    run = add_run()
    assert len(tries) > 1
    assert store.latest_stored(workspace).is_intact()
    assert list((workspace.home / "runs").iterdir()) == [run.folder]


def test_a_read_only_workspace_does_not_claim_to_wait(workspace, monkeypatch):
    said = []
    monkeypatch.setattr("filelock.FileLock.acquire", refuse)
    with pytest.raises(WorkspaceError, match="Cannot write"), store.run_lock(workspace, said.append):
        pass
    assert said == []


def test_retention_keeps_the_newest_reports_the_forecasts_and_what_it_cannot_read(workspace, add_run):
    damaged, old, _, kept, repeat, latest, vintage = (
        add_run(**entries)
        for entries in ({}, {}, {"repeat_of": "1"}, {}, {"repeat_of": "1"}, {}, {"as_of": "2019"})
    )
    (damaged.folder / "manifest.json").write_text("{}")
    store_forecast(
        workspace, old.id, {"origin": "2026-07", "unemployment": 0.04, "reliable": True, "forecast": {}}
    )
    assert remove_old_runs(workspace, None) == remove_old_runs(workspace, 9) == ()
    assert len(store.run_folders(workspace)) == 7
    assert remove_old_runs(workspace, 2) == ()
    assert sorted((workspace.home / "runs").iterdir()) == [
        r.folder for r in (damaged, kept, repeat, latest, vintage)
    ]
    remove_old_runs(workspace, 1)
    assert store.latest_stored(workspace).id == latest.id
    assert add_run().id.startswith("0008")
    assert [forecast["run"] for forecast in stored_forecasts(workspace)] == [old.id]


def test_the_first_forecast_from_a_month_stands_and_a_repeat_sees_no_later_one(workspace):
    runs = [f"000{number}-2026080{number}T000000Z" for number in (1, 2, 3)]
    for run, origin in zip(runs, ("2026-06", "2026-06", "2026-07"), strict=True):
        store_forecast(
            workspace, run, {"origin": origin, "unemployment": 0.04, "reliable": True, "forecast": {}}
        )
    assert [forecast["run"] for forecast in stored_forecasts(workspace)] == [runs[0], runs[2]]
    assert [forecast["run"] for forecast in stored_forecasts(workspace, runs[2])] == [runs[0]]


def test_a_forecast_that_cannot_be_kept_does_not_fail_a_finished_run(workspace):
    (workspace.home / "forecasts").write_text("A file in the folder's place")
    forecast = {"origin": "2026-07", "unemployment": 0.04, "reliable": True, "forecast": {}}
    (warning,) = store_forecast(workspace, "0001-20260801T000000Z", forecast)
    assert str(workspace.home / "forecasts") in warning


def test_a_manifests_warnings_keep_their_codes_and_an_early_ones_are_other(add_run):
    warning = Diagnostic("part-failed", "The forecast is left out.", "The forecast")
    runs = add_run(warnings=[warning], diagnostics=[warning.to_dict()]), add_run(warnings=[warning])
    new, early = (store.StoredRun.read(run.folder) for run in runs)
    assert [each.to_dict() for each in new.with_codes(new.manifest["warnings"])] == [warning.to_dict()]
    assert [(each, each.code) for each in early.with_codes(early.manifest["warnings"])] == [
        (warning, "other")
    ]
