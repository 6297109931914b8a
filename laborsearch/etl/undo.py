"""Taking an import back. Every data set stays stored, so the series that it replaced is still there."""

from dataclasses import dataclass
from typing import Literal

from laborsearch.core.errors import InputError
from laborsearch.core.workspace import Workspace
from laborsearch.display.outline import Section
from laborsearch.display.results import Result
from laborsearch.etl import datasets, raw, views
from laborsearch.etl.catalog import checked_id
from laborsearch.etl.records import DataSet, LoggedImport, StoredSeries
from laborsearch.etl.snapshot import SOURCE, load_snapshot
from laborsearch.etl.store import changing_data, restore_from_snapshot, save_data


@dataclass(frozen=True, kw_only=True)
class UndoResult(Result):
    """The import that was taken back, and the copy of its series that is now in use, if any."""

    status: Literal["ok"] = "ok"
    series: str
    undone: StoredSeries
    restored: StoredSeries | None
    data_id: str

    def section(self) -> Section:
        return views.undo_section(self)


def undo_import(workspace: Workspace, series: str | None = None) -> UndoResult:
    """Put back what the last import replaced, or the last import of `series`. Nothing else changes.

    An import that has no entry in the log gives way to the bundled snapshot's copy, or to nothing.
    """
    with changing_data(workspace) as current:
        log = datasets.logged_imports(workspace)
        undone = _chosen(current, log, series)
        entry = next((entry for entry in reversed(log) if entry.made(undone)), None)
        if entry is not None:
            restored = datasets.load_data(workspace, entry.before).series.get(undone.id)
        else:
            bundled = load_snapshot().get(undone.id)
            restored = None if bundled is None else raw.describe(bundled, "snapshot", SOURCE)
        records = {name: stored for name, stored in current.series.items() if name != undone.id}
        values = {}
        if restored is not None:
            restore_from_snapshot(workspace, restored)
            records[undone.id], values[undone.id] = restored, raw.read_raw(workspace, restored)
        after = save_data(workspace, records, values)
        datasets.make_current(workspace, after)
        datasets.save_import_log(workspace, [each for each in log if each is not entry])
    return UndoResult(series=undone.id, undone=undone, restored=restored, data_id=after.id)


def _chosen(current: DataSet, log: list[LoggedImport], series: str | None) -> StoredSeries:
    imported = {name: stored for name, stored in current.series.items() if stored.origin == "import"}
    if not imported:
        raise InputError("There is no import to undo: none of the current series came from one.")
    choices = f"Name one with --as: {', '.join(sorted(imported))}."
    if series is not None:
        if checked_id(series) not in imported:
            raise InputError(f"{checked_id(series)} did not come from an import. {choices}")
        return imported[checked_id(series)]
    if not log:
        raise InputError(f"The order of this workspace's imports was not recorded. {choices}")
    if (last := imported.get(log[-1].series)) is None or not log[-1].made(last):
        raise InputError(f"The last import, of {log[-1].series}, has since been replaced. {choices}")
    return last
