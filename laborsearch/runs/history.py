"""The numbers of a run as results.parquet, and those of every report as history.parquet."""

import datetime
import io
import json
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import WorkspaceError
from laborsearch.core.workspace import Workspace, write_atomically, writing
from laborsearch.runs.rows import Row, result_rows
from laborsearch.runs.store import HISTORY, RESULTS, RESULTS_TABLE, StoredRun, run_folders

NOT_UPDATED = "history-not-updated"
_SCHEMA = pa.schema(
    [
        *((name, pa.string()) for name in ("run", "data_id", "analysis", "key")),
        ("date", pa.date32()),
        *((name, pa.float64()) for name in ("value", "low", "high")),
        ("unit", pa.string()),
    ]
)


def results_table(run_id: str, data_id: str, results: Mapping[str, Any]) -> pa.Table:
    rows = result_rows(results)
    columns = {name: [row[place] for row in rows] for place, name in enumerate(Row._fields)}
    return pa.table({"run": [run_id] * len(rows), "data_id": [data_id] * len(rows), **columns}, _SCHEMA)


def to_parquet(table: pa.Table) -> bytes:
    pq.write_table(table, buffer := io.BytesIO(), write_page_checksum=True)
    return buffer.getvalue()


def update_history(workspace: Workspace) -> tuple[pa.Table, tuple[Diagnostic, ...]]:
    """Add the stored reports that the history lacks, and give it with any warnings. Hold the run lock.

    A repeat or a past vintage stays out, or the newest rows would not be the current estimates.
    """
    path, history, warnings = workspace.home / HISTORY, _SCHEMA.empty_table(), list[Diagnostic]()
    try:
        with writing(path):
            content = path.read_bytes() if path.exists() else None
            if content is not None and (sound := _read(content)) is not None:
                history = sound
            elif content is not None:
                now = datetime.datetime.now(datetime.UTC)
                kept = path.rename(path.with_name(f"history.damaged-{now:%Y%m%dT%H%M%S%fZ}.parquet"))
                text = (
                    f"{path} was damaged, and is now {kept.name}. It is rebuilt from the stored runs. "
                    "Only a backup has the runs that were removed; put it back, and later runs join it."
                )
                warnings.append(Diagnostic("damaged-file", text, HISTORY, "operation"))
        recorded, added, newest = set(history["run"].unique().to_pylist()), [], ""
        for folder in run_folders(workspace):
            with suppress(
                WorkspaceError
            ):  # `status` names a damaged run, which can join once it is restored.
                if not (run := StoredRun.read(folder)).is_aside:
                    added += [] if run.id in recorded else [_stored_table(run)]
                    newest = run.id
        noted = (history.schema.metadata or {}).get(b"newest_run", b"").decode()
        history = pa.concat_tables([history, *added]).replace_schema_metadata({"newest_run": newest})
        if newest != noted or any(map(len, added)):
            write_atomically(path, to_parquet(history))
    except WorkspaceError as error:
        text = f"The history is not up to date, and no run is removed until it is. {error}"
        warnings.append(Diagnostic(NOT_UPDATED, text, HISTORY, "operation"))
    return history, tuple(warnings)


def undated_rows(*tables: pa.Table, pattern: str) -> list[dict[str, Any]]:
    """Those whose key matches a regular expression, in the order of the tables."""
    undated = pa.concat_tables(table.filter(table["date"].is_null()) for table in tables)
    return list(undated.filter(pc.match_substring_regex(undated["key"], pattern)).to_pylist())


def _stored_table(run: StoredRun) -> pa.Table:
    with suppress(WorkspaceError):
        if (table := _read(run.content(RESULTS_TABLE))) is not None:
            return table
    results = json.loads(run.content(RESULTS))
    return results_table(run.id, run.manifest["data"]["id"], results)


def _read(content: bytes) -> pa.Table | None:
    """None if it is damaged, or is some other table."""
    with suppress(pa.ArrowException, OSError, ValueError):
        file = pq.ParquetFile(pa.BufferReader(content), page_checksum_verification=True)
        if (table := file.read(use_threads=False)).schema.names == _SCHEMA.names:
            return table.cast(_SCHEMA).replace_schema_metadata(table.schema.metadata)
    return None
