"""Raw vintages: immutable Parquet files named ID.CONTENT.BYTES.parquet after their two checksums.

The first identifies the dates and values. The second verifies the file without parsing it, and may differ
between versions of pyarrow. pandas and pyarrow are imported only when values are read or written.
"""

from __future__ import annotations

import datetime
import io
import os
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import WorkspaceError
from laborsearch.core.workspace import Workspace, checksum, write_atomically, writing
from laborsearch.etl.datasets import data_folder
from laborsearch.etl.records import Origin, StoredSeries

if TYPE_CHECKING:
    import pandas as pd

_DIGITS = 16


def describe(series: pd.Series, origin: Origin, source: str) -> StoredSeries:
    """The record of a series that `check_series` returned."""
    from laborsearch.etl.guards.checks import frequency_of

    return StoredSeries(
        id=str(series.name),
        checksum=content_checksum(series),
        origin=origin,
        source=source,
        retrieved=None if origin == "snapshot" else datetime.date.today(),
        frequency=frequency_of(str(series.name), series),
        first=series.index[0].date(),
        last=series.index[-1].date(),
    )


def content_checksum(series: pd.Series) -> str:
    """SHA-256 of the days since 1970, then the values, as little-endian 8-byte numbers without the gaps."""
    present = series.notna().to_numpy()
    days = series.index.to_numpy()[present].astype("datetime64[D]").astype("<i8")
    return checksum(days.tobytes() + series.to_numpy()[present].astype("<f8").tobytes())


def files_of(workspace: Workspace, stored: StoredSeries) -> list[Path]:
    """The files that claim to hold a vintage: one, unless it is missing or its repair was interrupted."""
    folder, start = data_folder(workspace) / "raw", f"{_stem(stored)}."
    # A glob would compile a pattern for each series, which takes longer than reading it.
    names = os.listdir(folder) if folder.is_dir() else []  # noqa: PTH208
    return [folder / name for name in sorted(names) if name.startswith(start) and name.endswith(".parquet")]


def intact_content(workspace: Workspace, stored: StoredSeries) -> bytes | None:
    for path in files_of(workspace, stored):
        try:
            content = path.read_bytes()
        except OSError:
            continue
        if path.name == _file_name(stored, content):
            return content
    return None


def write_raw(workspace: Workspace, stored: StoredSeries, series: pd.Series) -> None:
    """Store a vintage unless it is there and intact, replacing a damaged copy."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    if intact_content(workspace, stored) is not None:
        return
    columns = {
        "date": pa.array(series.index.to_numpy().astype("datetime64[D]")),
        "value": pa.array(series.to_numpy(), from_pandas=True),
    }
    buffer = io.BytesIO()
    pq.write_table(pa.table(columns), buffer)
    path = data_folder(workspace) / "raw" / _file_name(stored, buffer.getvalue())
    write_atomically(path, buffer.getvalue())
    for damaged in set(files_of(workspace, stored)) - {path}:
        with writing(damaged):
            damaged.unlink(missing_ok=True)


def read_raw(workspace: Workspace, stored: StoredSeries) -> pd.Series:
    import pandas as pd
    import pyarrow as pa
    import pyarrow.parquet as pq

    if (content := intact_content(workspace, stored)) is not None:
        table = pq.ParquetFile(pa.BufferReader(content)).read(use_threads=False)
        dates = pd.DatetimeIndex(table["date"].to_numpy().astype("datetime64[us]"), name="date")
        series: pd.Series = pd.Series(table["value"].to_numpy(), index=dates, name=stored.id, copy=True)
        if content_checksum(series) == stored.checksum:
            return series
    raise WorkspaceError(damage_report(workspace, stored))


def readable(workspace: Workspace, stored: StoredSeries | None) -> pd.Series | None:
    """The values, or None if they are damaged: one bad file must not stand in the way of its own repair."""
    with suppress(WorkspaceError):
        return None if stored is None else read_raw(workspace, stored)
    return None


def damage_report(workspace: Workspace, stored: StoredSeries) -> Diagnostic:
    """Name the file of a vintage that failed its check, and say how to get it back."""
    files = files_of(workspace, stored)
    path = files[0] if files else data_folder(workspace) / "raw" / f"{_stem(stored)}.*.parquet"
    fault = "is damaged: it does not match its checksum" if files else "is missing"
    recovery = {
        "snapshot": "Delete it, and it is restored from the bundled snapshot."
        if files
        else "Restore it from a backup, or replace the series with `laborsearch refresh` or `import`.",
        "import": f"Import {stored.source} again as {stored.id}, or restore the file from a backup.",
    }
    if stored.appended_to:
        recovery["import"] = f"Run `laborsearch import --undo --as {stored.id}`, and append the values again."
    downloaded = "Run `laborsearch refresh` (with --as-of for a past vintage), or restore it from a backup."
    return Diagnostic(
        "damaged-file",
        f"{path}, which holds {stored.id}, {fault}. {recovery.get(stored.origin, downloaded)}",
        stored.id,
    )


def _stem(stored: StoredSeries) -> str:
    return f"{stored.id}.{stored.checksum[:_DIGITS]}"


def _file_name(stored: StoredSeries, content: bytes) -> str:
    return f"{_stem(stored)}.{checksum(content)[:_DIGITS]}.parquet"
