"""The workspace's data: seed it, read it, verify it and add to it.

A change writes its raw files, then the record of the new set, then the pointer. A reader therefore sees
the old set or the new one, wherever the writer stopped. pandas is imported only when values are needed.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from laborsearch.core.errors import InputError, WorkspaceError, unknown_name
from laborsearch.core.workspace import PARTIAL_SUFFIX, Workspace
from laborsearch.etl import datasets, raw
from laborsearch.etl.catalog import BUNDLED
from laborsearch.etl.datasets import find_vintage as find_vintage
from laborsearch.etl.datasets import list_vintages as list_vintages
from laborsearch.etl.datasets import load_data as load_data
from laborsearch.etl.records import DataSet as DataSet
from laborsearch.etl.records import LoggedImport
from laborsearch.etl.records import StoredSeries as StoredSeries

if TYPE_CHECKING:
    import pandas as pd

_APPENDED = ", appended to "


def current_data(workspace: Workspace) -> DataSet:
    """The current data set. A workspace first gains what it lacks of the bundled snapshot."""
    data_id = datasets.current_id(workspace)
    data = None if data_id is None else load_data(workspace, data_id)
    if data is None or not set(BUNDLED) <= set(data.series):
        try:
            with changing_data(workspace) as whole:
                return whole
        except WorkspaceError:
            if data is None:  # A workspace that cannot be written can still be read.
                raise
    return data


def read_series(workspace: Workspace, data: DataSet, series_id: str) -> pd.Series:
    """One series of a data set, in its stored units, checked against its checksum."""
    if series_id not in data.series:
        raise unknown_name("series", series_id, data.series)
    stored = data.series[series_id]
    _restore_if_deleted(workspace, stored)
    return raw.read_raw(workspace, stored)


def damaged_files(workspace: Workspace, data: DataSet) -> list[str]:
    """A message for each file of the set that is missing or fails its checksum."""
    faulty = [stored for stored in data.series.values() if raw.intact_content(workspace, stored) is None]
    for stored in faulty:
        _restore_if_deleted(workspace, stored)
    return [
        raw.damage_report(workspace, each) for each in faulty if raw.intact_content(workspace, each) is None
    ]


def verify_data(workspace: Workspace, data: DataSet) -> None:
    """Raise `WorkspaceError` naming every damaged file of the set."""
    if reports := damaged_files(workspace, data):
        raise WorkspaceError("\n".join(reports))


def store_import(
    workspace: Workspace, series_id: str, series: pd.Series, source: str, extends: StoredSeries | None = None
) -> DataSet:
    """Check a user's series and make it part of the current data, replacing that id whole.

    An id outside the catalog is stored and can be exported, but does not enter the panel. `source` is the
    file's name. Returns the new current set; raises `InputError`, changing nothing, if the check fails.
    If `series` is a stored copy with the file's values appended, `extends` is that copy.
    """
    from laborsearch.etl.admission import contradictions, with_doubt
    from laborsearch.etl.guards.checks import check_series

    series = check_series(series_id, series)
    stored = raw.describe(series, "import", source)
    stored = dataclasses.replace(stored, admitted=stored.is_own)
    if extends is not None:
        first_source = extends.source.partition(_APPENDED)[2] if extends.appended_to else extends.source
        stored = dataclasses.replace(
            stored,
            source=source + _APPENDED + first_source,
            appended_to=extends.appended_to or extends.origin,
        )
    with changing_data(workspace) as before:
        old = before.series.get(stored.id)
        if extends is not None and old != extends:
            raise WorkspaceError(f"Another command changed {stored.id} meanwhile. Append the values again.")
        if old is not None and old.checksum == stored.checksum and not old.is_own:
            raw.write_raw(workspace, old, series)
            return before
        stored = with_doubt(workspace, stored, series, before.for_panel.get(stored.id), before)
        if found := contradictions(workspace, before, {stored.id: series}):
            raise InputError(" ".join(found.values()))
        log = datasets.logged_imports(workspace)
        after = save_data(workspace, {**before.series, stored.id: stored}, {stored.id: series})
        entry = LoggedImport(series=stored.id, checksum=stored.checksum, before=before.id)
        datasets.save_import_log(workspace, [*log, entry])
        datasets.make_current(workspace, after)
    return after


@contextmanager
def changing_data(workspace: Workspace) -> Iterator[DataSet]:
    """Hold the data lock, and give the set that is current under it. Not reentrant."""
    with workspace.lock("data"):
        for leftover in datasets.data_folder(workspace).rglob(f".*{PARTIAL_SUFFIX}"):
            with suppress(OSError):
                leftover.unlink()
        data_id = datasets.current_id(workspace)
        yield _with_snapshot(workspace, None if data_id is None else load_data(workspace, data_id))


def save_data(
    workspace: Workspace, records: Mapping[str, StoredSeries], values: Mapping[str, pd.Series]
) -> DataSet:
    """Store a set without making it current. `values` has the series that may not be stored yet."""
    for series_id, series in values.items():
        raw.write_raw(workspace, records[series_id], series)
    return datasets.save_record(workspace, DataSet(records))


def restore_from_snapshot(workspace: Workspace, stored: StoredSeries) -> None:
    """Write a lost or damaged vintage again, if the bundled snapshot has the same content."""
    from laborsearch.etl.snapshot import load_snapshot

    if raw.intact_content(workspace, stored) is None:
        series = load_snapshot().get(stored.id)
        if series is not None and raw.content_checksum(series) == stored.checksum:
            raw.write_raw(workspace, stored, series)


def _restore_if_deleted(workspace: Workspace, stored: StoredSeries) -> None:
    if not raw.files_of(workspace, stored):
        with workspace.lock("data"):
            restore_from_snapshot(workspace, stored)


def _with_snapshot(workspace: Workspace, data: DataSet | None) -> DataSet:
    """Seed a workspace, or add the bundled series that came after it was made. Older sets stay stored."""
    if data is not None and set(BUNDLED) <= set(data.series):
        return data
    from laborsearch.etl.snapshot import SOURCE, load_snapshot

    had = {} if data is None else dict(data.series)
    lacking = {
        name: series
        for name, series in load_snapshot().items()
        if data is None or (name in BUNDLED and name not in had)
    }
    records = had | {name: raw.describe(series, "snapshot", SOURCE) for name, series in lacking.items()}
    if data is None and set(datasets.recorded_ids(workspace)) - {DataSet(records).id}:
        raise datasets.lost_pointer(workspace, "missing")
    whole = save_data(workspace, records, lacking)
    datasets.make_current(workspace, whole)
    return whole
