"""The weighted counts from which a report's worker flows are estimated. Light to import.

A file is named after its checksum and never changes, so a run can be repeated after the records have gone.
"""

from contextlib import suppress
from pathlib import Path

from laborsearch.core.errors import InputError, WorkspaceError
from laborsearch.core.workspace import Workspace, checksum, read_json, write_atomically, write_json

_DIGITS = 16


def counts_file(workspace: Workspace, counts_id: str | None) -> Path | None:
    return _folder(workspace) / f"{counts_id}.parquet" if counts_id else None


def current_counts(workspace: Workspace) -> str | None:
    """The id of those that the last refresh gave."""
    with suppress(WorkspaceError, KeyError):
        return str(read_json(_folder(workspace) / "current.json")["id"])
    return None


def write_counts(workspace: Workspace, content: bytes) -> None:
    counts_id = checksum(content)[:_DIGITS]
    write_atomically(_folder(workspace) / f"{counts_id}.parquet", content)
    write_json(_folder(workspace) / "current.json", {"id": counts_id})


def read_counts(path: Path | None) -> bytes:
    if path is None:
        raise InputError("No CPS records have been read for [cps] yet. `laborsearch run --refresh` does so.")
    with suppress(OSError):
        if checksum(content := path.read_bytes())[:_DIGITS] == path.stem:
            return content
    raise WorkspaceError(f"{path} is missing or damaged. `laborsearch refresh` writes it again.")


def _folder(workspace: Workspace) -> Path:
    return workspace.home / "cps" / "counts"
