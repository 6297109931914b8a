"""Remove old reports, and Prefect's records of them. Data, stored forecasts and the history stay."""

import datetime
import shutil
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import WorkspaceError
from laborsearch.core.workspace import PARTIAL_SUFFIX, Workspace, rename
from laborsearch.runs.history import NOT_UPDATED, update_history
from laborsearch.runs.store import StoredRun, run_folders

# Each table's column for when it happened. A row can be created seconds later, or long before if scheduled.
_RECORDS = {
    "flow_run": "end_time",
    "task_run": "expected_start_time",
    "log": "timestamp",
    "artifact": "created",
    "events": "occurred",
    "event_resources": "occurred",
}
# A run's time is that of its report, in whole seconds. Its flows end later.
_END_OF_RUN = """
    SELECT coalesce(max(end_time), :time) FROM flow_run JOIN flow ON flow.id = flow_id
    WHERE flow.name IN ('laborsearch-run', 'laborsearch-report') AND start_time < datetime(:time, '+1 second')
"""


def remove_old_runs(workspace: Workspace, keep: int | None) -> tuple[str, ...]:
    """Keep the newest reports, and the repeats and past vintages among them. Hold the run lock."""
    if keep is None:
        return ()
    runs = []
    for folder in run_folders(workspace):
        with suppress(WorkspaceError):  # A damaged run stays, for its owner to judge.
            runs.append(StoredRun.read(folder))
    oldest_kept = [run for run in runs if not run.is_aside][-keep:][0]
    if runs[0] is oldest_kept:
        return ()
    warnings: tuple[Diagnostic, ...] = update_history(workspace)[1]
    if any(each.code == NOT_UPDATED for each in warnings):
        return warnings
    bin_ = workspace.home / "runs" / f".removed{PARTIAL_SUFFIX}"
    try:
        for run in runs[: runs.index(oldest_kept)]:
            shutil.rmtree(bin_, ignore_errors=True)
            rename(run.folder, bin_)  # So that every folder with a run's name stays whole.
            shutil.rmtree(bin_)
            _forget(workspace.home / "prefect" / "prefect.db", run.manifest["time"])
    except (OSError, sqlite3.Error) as error:
        text = f"An old run could not be removed in full: {error}."
        return (*warnings, Diagnostic("run-not-removed", text, run.id, "operation"))
    return warnings


def _forget(database: Path, time: str) -> None:
    """Prefect's own service for this runs only in a server that lasts, and counts days."""
    if database.exists():
        at = {"time": f"{datetime.datetime.fromisoformat(time):%Y-%m-%d %H:%M:%S}"}
        with closing(sqlite3.connect(database, timeout=60)) as connection, connection:
            connection.execute("PRAGMA foreign_keys = ON")
            end = connection.execute(_END_OF_RUN, at).fetchone()
            for table, happened in _RECORDS.items():
                connection.execute(f"DELETE FROM {table} WHERE {happened} <= ?", end)
