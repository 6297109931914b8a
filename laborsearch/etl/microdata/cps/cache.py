"""Person-level records, parsed once and kept as a Parquet file a month. Only this folder ever holds them.

An entry is a folder named after a file's content and the readers' version, so a reissued file is read again.
"""

import hashlib
import io
import shutil
import tempfile
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from laborsearch.core.errors import InputError, WorkspaceError, error_prefix
from laborsearch.core.workspace import (
    PARTIAL_SUFFIX,
    Workspace,
    checksum,
    content_hash,
    read_json,
    rename,
    write_json,
    writing,
)
from laborsearch.etl.microdata.cps.census import month_in_name
from laborsearch.etl.microdata.cps.ipums import codebook_of
from laborsearch.etl.microdata.cps.reading import read_months
from laborsearch.timeseries.cps_records import RECORD, Records, month_label

# Raise it whenever the readers would give other records for the same file.
READER_VERSION = 1
_INDEX = "months.json"
_FIELDS = RECORD.names or ()


@dataclass(frozen=True, kw_only=True)
class CachedMonth:
    """`content` identifies the records, whatever their order and the format of the `file` that had them."""

    month: int
    path: Path
    file: Path
    content: str
    source: str

    def load(self) -> Records:
        try:
            table = pq.ParquetFile(self.path).read(use_threads=False)
        except (OSError, pa.ArrowException):
            raise WorkspaceError(f"{self.path} was removed while in use. Run the command again.") from None
        records = np.empty(len(table), RECORD)
        for name in _FIELDS:
            records[name] = table[name].to_numpy()
        return records


def cache_folder(workspace: Workspace) -> Path:
    return workspace.home / "cps-cache"


def entry_for(workspace: Workspace, file: Path) -> Path:
    digests = []
    for path in filter(None, (file, codebook_of(file))):
        try:
            with path.open("rb") as stream:
                digests.append(hashlib.file_digest(stream, "sha256").hexdigest())
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    key = content_hash([READER_VERSION, digests, month_in_name(file.name)])
    return cache_folder(workspace) / "months" / key[:32]


def cached_months(entry: Path, file: Path) -> list[CachedMonth] | None:
    """None if the entry is absent or damaged."""
    with suppress(WorkspaceError, OSError, KeyError, TypeError, ValueError):
        index = read_json(entry / _INDEX)
        months, is_sound = [], index["checksum"] == content_hash(index["months"])
        for each in index["months"]:
            path = entry / f"{month_label(each['month'])}.parquet"
            is_sound &= checksum(path.read_bytes()) == each.pop("checksum")
            months.append(CachedMonth(path=path, file=file, **each))
        return months if is_sound else None
    return None


def parse_file(file: Path, entry: Path) -> None:
    """Write the whole entry, or nothing of it."""
    with writing(entry):
        entry.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(PARTIAL_SUFFIX, dir=entry.parent) as scratch:
            (draft := Path(scratch) / "entry").mkdir()
            with error_prefix(f"Cannot use {file}:"):
                months = [_write_month(draft, *each) for each in read_months(file, Path(scratch))]
            write_json(draft / _INDEX, {"months": months, "checksum": content_hash(months)})
            shutil.rmtree(entry, ignore_errors=True)
            rename(draft, entry)


def parse_content(name: str, content: bytes) -> dict[str, bytes]:
    """`parse_file` for a machine that shares no disk: the entry's files by name."""
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder) / name).write_bytes(content)
        try:
            parse_file(file, entry := Path(folder) / f"{name}.entry")
        except InputError as error:
            raise InputError(str(error).replace(str(file), name)) from None
        return {path.name: path.read_bytes() for path in entry.iterdir()}


def write_entry(entry: Path, files: Mapping[str, bytes]) -> None:
    """Keep what `parse_content` gave. If this is interrupted, the checksums show it."""
    with writing(entry):
        entry.mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            (entry / Path(name).name).write_bytes(content)


def remove_leftovers(workspace: Workspace) -> None:
    """What a killed process left. Hold the lock."""
    for folder in cache_folder(workspace).glob(f"*/*{PARTIAL_SUFFIX}"):
        shutil.rmtree(folder, ignore_errors=True)


def one_for_each_month(months: Iterable[CachedMonth]) -> dict[int, CachedMonth]:
    chosen: dict[int, CachedMonth] = {}
    for each in sorted(months, key=lambda each: (each.month, each.file)):
        if (other := chosen.setdefault(each.month, each)).content != each.content:
            raise InputError(
                f"{other.file} and {each.file} both hold {month_label(each.month)}, and they differ. Keep "
                "one; the Census Bureau sometimes reissues a month."
            )
    return chosen


def _write_month(folder: Path, month: int, records: Records, source: str) -> dict[str, object]:
    records = records[np.lexsort((records["person"], records["household"]))]
    table, buffer = pa.table({name: np.ascontiguousarray(records[name]) for name in _FIELDS}), io.BytesIO()
    pq.write_table(table, buffer, use_dictionary=list(_FIELDS[4:]), write_statistics=False)
    (folder / f"{month_label(month)}.parquet").write_bytes(buffer.getvalue())
    content = checksum(records.tobytes())
    return {"month": month, "source": source, "content": content, "checksum": checksum(buffer.getvalue())}
