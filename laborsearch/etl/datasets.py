"""The records of data sets and the pointers to them. Reading these does not import pandas."""

import datetime
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import InputError, WorkspaceError
from laborsearch.core.workspace import Workspace, content_hash, read_json, write_json
from laborsearch.etl.records import DataSet, Doubt, LoggedImport, StoredSeries, Vintage


def data_folder(workspace: Workspace) -> Path:
    return workspace.home / "data"


def sources_folder(workspace: Workspace) -> Path:
    """What is remembered of past refreshes. It can be deleted."""
    return workspace.home / "sources"


def save_refresh(
    workspace: Workspace, data_id: str, as_of: datetime.date | None, warnings: Sequence[str]
) -> None:
    """Record what a refresh gave and said: as the vintage of a past date, or as the last refresh."""
    diagnostics = [Diagnostic.of(each).to_dict() for each in warnings]
    record = {"data_id": data_id, "warnings": warnings, "diagnostics": diagnostics}
    if as_of is None:
        write_json(sources_folder(workspace) / "last-refresh.json", record)
    else:
        write_json(_vintage_file(workspace, as_of), {"as_of": as_of, **record})


def refresh_warnings(workspace: Workspace, data_id: str) -> tuple[str, ...]:
    """What the last refresh said, if it gave this data set."""
    with suppress(WorkspaceError, KeyError, TypeError):
        last = read_json(sources_folder(workspace) / "last-refresh.json")
        return _stored_warnings(last) if last["data_id"] == data_id else ()
    return ()


def load_data(workspace: Workspace, data_id: str) -> DataSet:
    """A stored data set, current or not."""
    if not re.fullmatch(r"[0-9a-f]{16}", data_id):
        raise InputError(f"{data_id!r} is not a data id, which has 16 hexadecimal digits.")
    path = _record_file(workspace, data_id)
    if not path.exists():
        raise WorkspaceError(f"The workspace has no data set {data_id}: {path} is missing.")
    try:
        record = read_json(path)
        data = DataSet({name: _stored_series(fields) for name, fields in record["series"].items()})
        intact = data.id == data_id and record["checksum"] == content_hash(record["series"])
    except (WorkspaceError, AttributeError, KeyError, TypeError, ValueError):
        intact = False
    if not intact:
        raise WorkspaceError(
            f"{path} is damaged: it does not match its checksum. Restore it from a backup, or move "
            f"{data_folder(workspace)} aside to start again from the bundled snapshot."
        )
    return data


def save_record(workspace: Workspace, data: DataSet) -> DataSet:
    """Record a data set. If the same content is already recorded, that record stands and is returned."""
    try:
        return load_data(workspace, data.id)
    except WorkspaceError:
        record = data.to_dict()
        write_json(_record_file(workspace, data.id), record | {"checksum": content_hash(record["series"])})
        return load_data(workspace, data.id)


def current_id(workspace: Workspace) -> str | None:
    """The id of the current data set, or None in a workspace that has not been seeded."""
    pointer = data_folder(workspace) / "current.json"
    if not pointer.exists():
        return None
    try:
        data_id = read_json(pointer).get("data_id")
    except WorkspaceError:
        data_id = None
    if not isinstance(data_id, str) or not re.fullmatch(r"[0-9a-f]{16}", data_id):
        raise lost_pointer(workspace, "damaged")
    return data_id


def make_current(workspace: Workspace, data: DataSet) -> None:
    write_json(data_folder(workspace) / "current.json", {"data_id": data.id})


def recorded_ids(workspace: Workspace) -> list[str]:
    """The ids of all stored data sets, oldest first."""
    records = (data_folder(workspace) / "sets").glob("*.json")
    return [path.stem for path in sorted(records, key=lambda path: path.stat().st_mtime_ns)]


def lost_pointer(workspace: Workspace, fault: str) -> WorkspaceError:
    """The error for a current.json that cannot be used. Guessing its content could swap a user's data."""
    past = {vintage.data_id for vintage in list_vintages(workspace)}
    likely = sorted(recorded_ids(workspace), key=lambda data_id: data_id not in past)
    advice = (
        f'To go on with the newest stored data, write {{"data_id": "{likely[-1]}"}} in it.'
        if likely
        else "Delete it to start again from the bundled snapshot."
    )
    return WorkspaceError(f"{data_folder(workspace) / 'current.json'} is {fault}. {advice}")


def logged_imports(workspace: Workspace) -> list[LoggedImport]:
    """Oldest first."""
    path = data_folder(workspace) / "imports.json"
    try:
        return [LoggedImport(**fields) for fields in read_json(path)["imports"]] if path.exists() else []
    except (WorkspaceError, KeyError, TypeError):
        raise WorkspaceError(
            f"{path} is damaged. Delete it: only the order of past imports is lost."
        ) from None


def save_import_log(workspace: Workspace, entries: list[LoggedImport]) -> None:
    write_json(data_folder(workspace) / "imports.json", {"imports": entries})


def checked_date(day: object) -> datetime.date:
    """From text, a date, a pandas Timestamp, or a pandas Period, which stands for its last day."""
    day = getattr(day, "end_time", day)
    try:
        return datetime.date.fromisoformat(
            f"{day:%Y-%m-%d}" if isinstance(day, datetime.date) else str(day).strip()
        )
    except ValueError:
        raise InputError(f"{day!r} is not a date: write the year, month and day, as in 2019-06-30.") from None


def find_vintage(workspace: Workspace, as_of: object) -> Vintage:
    """The vintage that a refresh stored for exactly this date."""
    day = checked_date(as_of)
    path = _vintage_file(workspace, day)
    if not path.exists():
        stored = ", ".join(str(vintage.as_of) for vintage in list_vintages(workspace))
        raise InputError(
            f"The workspace has no data as of {day}. Get them with `laborsearch refresh --as-of {day}`."
            + (f" It has data as of {stored}." if stored else "")
        )
    return _read_vintage(path)


def list_vintages(workspace: Workspace) -> list[Vintage]:
    return [_read_vintage(path) for path in sorted((data_folder(workspace) / "vintages").glob("*.json"))]


def vintage_of(workspace: Workspace, data_id: str) -> Vintage | None:
    """The past date that a data set stands for, if it is not a set of today's."""
    for path in sorted((data_folder(workspace) / "vintages").glob("*.json")):
        with suppress(WorkspaceError):
            if (vintage := _read_vintage(path)).data_id == data_id:
                return vintage
    return None


def _read_vintage(path: Path) -> Vintage:
    try:
        record = read_json(path)
        day = datetime.date.fromisoformat(record["as_of"])
        return Vintage(as_of=day, data_id=str(record["data_id"]), warnings=_stored_warnings(record))
    except (WorkspaceError, KeyError, TypeError, ValueError):
        raise WorkspaceError(
            f"{path} is damaged. `laborsearch refresh --as-of {path.stem}` writes it again."
        ) from None


def _stored_warnings(record: dict[str, Any]) -> tuple[Diagnostic, ...]:
    """The texts, with the codes that stand beside them. Earlier releases stored none."""
    coded = {each.text: each for each in map(Diagnostic.of, record.get("diagnostics", ()))}
    return tuple(Diagnostic.of(coded.get(text, text)) for text in map(str, record["warnings"]))


def _stored_series(fields: dict[str, Any]) -> StoredSeries:
    dates: dict[str, Any] = {
        name: fields[name] and datetime.date.fromisoformat(fields[name])
        for name in ("retrieved", "first", "last")
    }
    doubt: dict[str, Any] = {"doubt": Doubt(**fields["doubt"])} if "doubt" in fields else {}
    return StoredSeries(**fields | dates | doubt)


def _record_file(workspace: Workspace, data_id: str) -> Path:
    return data_folder(workspace) / "sets" / f"{data_id}.json"


def _vintage_file(workspace: Workspace, as_of: datetime.date) -> Path:
    return data_folder(workspace) / "vintages" / f"{as_of}.json"
