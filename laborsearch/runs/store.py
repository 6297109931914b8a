"""The folders of stored runs and their manifests. Light to import.

A run is written under a hidden name and renamed when complete, so every folder in runs/ is a whole run.
"""

import datetime
import os
import re
import shutil
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import InputError, WorkspaceError
from laborsearch.core.json_values import plain
from laborsearch.core.links import link_folder
from laborsearch.core.workspace import (
    PARTIAL_SUFFIX,
    BusyError,
    Workspace,
    checksum,
    content_hash,
    read_json,
    rename,
    write_atomically,
    write_json,
    writing,
)

MANIFEST, RESULTS, PANEL = "manifest.json", "results.json", "panel.parquet"
MONTHLY_PANEL, RESULTS_TABLE, HISTORY = "monthly.parquet", "results.parquet", "history.parquet"
# Of results.json. It rises only if a key goes or changes its meaning. Early runs lack it, and are version 1.
SCHEMA_VERSION = 1
_ESTIMATED = "estimated.json"
_locked: ContextVar[tuple[Workspace, ...]] = ContextVar("locked", default=())


@dataclass(frozen=True, kw_only=True)
class LatestRun:
    """The newest complete run on the current data of its day. `time` is in UTC."""

    id: str
    time: datetime.datetime
    report: Path
    data_id: str

    def to_dict(self) -> dict[str, Any]:
        return dict(plain(vars(self)))


@dataclass(frozen=True)
class StoredRun:
    """A run's folder, and its manifest, whose keys docs/runs.md lists."""

    folder: Path
    manifest: Mapping[str, Any]

    @classmethod
    def read(cls, folder: Path) -> "StoredRun":
        manifest = read_json(folder / MANIFEST)
        if manifest.pop("checksum", None) != content_hash(manifest):
            raise WorkspaceError(f"{folder / MANIFEST} is damaged: it does not match its checksum.")
        return cls(folder, manifest)

    @property
    def id(self) -> str:
        """From the manifest, since a folder that was sent on may have been renamed."""
        return str(self.manifest["id"])

    @property
    def report(self) -> Path:
        return self.folder / str(self.manifest["report"])

    @property
    def is_aside(self) -> bool:
        """A repeat, or a run on a past vintage, never becomes the latest."""
        return bool(self.manifest["repeat_of"] or self.manifest["as_of"])

    def content(self, name: str) -> bytes:
        """One of the run's files, checked against the manifest."""
        with suppress(OSError):
            if checksum(content := (self.folder / name).read_bytes()) == self.manifest["files"].get(name):
                return content
        raise WorkspaceError(f"{self.folder / name} is missing, or does not match its checksum.")

    def is_intact(self) -> bool:
        try:
            for name in self.manifest["files"]:
                self.content(name)
        except WorkspaceError:
            return False
        return True

    def with_codes(self, texts: Iterable[str]) -> tuple[Diagnostic, ...]:
        """Warnings of the manifest. Those that an early release stored have the code "other"."""
        stored = {each["text"]: each for each in self.manifest.get("diagnostics", ())}
        return tuple(Diagnostic.of(stored.get(text, text)) for text in texts)


def latest_run(workspace: Workspace) -> LatestRun | None:
    """What `status` shows of the latest run."""
    if (run := latest_stored(workspace)) is None:
        return None
    time = datetime.datetime.fromisoformat(run.manifest["time"])
    return LatestRun(id=run.id, time=time, report=run.report, data_id=run.manifest["data"]["id"])


def latest_stored(workspace: Workspace) -> StoredRun | None:
    """A run whose manifest is damaged is passed over, and stays where it is."""
    for folder in reversed(run_folders(workspace)):
        with suppress(WorkspaceError):
            if not (run := StoredRun.read(folder)).is_aside:
                return run
    return None


def damaged_runs(workspace: Workspace) -> tuple[Diagnostic, ...]:
    """A message for each run whose manifest is damaged, and for each damaged file of the latest run."""
    found = []
    for folder in run_folders(workspace):
        try:
            StoredRun.read(folder)
        except WorkspaceError as error:
            if folder.exists():  # Retention may have removed it meanwhile.
                text = f"{error} The run is passed over. Restore it from a backup, or move its folder away."
                found.append(Diagnostic("damaged-file", text, folder.name, "operation"))
    if run := latest_stored(workspace):
        for name in run.manifest["files"]:
            try:
                if (run.folder / name).exists():  # One that its owner has taken away is not damaged.
                    run.content(name)
            except WorkspaceError:
                text = f"{run.folder / name} fails its checksum. `laborsearch run` writes a new report."
                found.append(Diagnostic("damaged-file", text, run.id, "operation"))
    return tuple(found)


def find_run(workspace: Workspace, name: str) -> StoredRun:
    """A run by its id, its number, "latest", or the path of its folder or manifest."""
    folders = run_folders(workspace)
    if name == "latest" and (latest := latest_stored(workspace)):
        return latest
    for folder in folders:
        if name == folder.name or (name.isdecimal() and int(name) == _number(folder)):
            return StoredRun.read(folder)
    path = Path(name).expanduser().absolute()
    folder = path.parent if path.name == MANIFEST else path
    if os.path.exists(folder / MANIFEST):  # noqa: PTH110 (Path.exists raises if the name is too long)
        return StoredRun.read(folder)
    newest = ", ".join(folder.name for folder in folders[:-6:-1])
    raise InputError(
        f"There is no run {name!r}. " + (f"The newest are {newest}." if newest else "None is stored.")
    )


def next_id(workspace: Workspace, time: datetime.datetime) -> str:
    """Numbers put runs in order even if the clock is set back. Hold the run lock."""
    return f"{max(map(_number, run_folders(workspace)), default=0) + 1:04}-{time:%Y%m%dT%H%M%SZ}"


@contextmanager
def draft(workspace: Workspace) -> Iterator[Path]:
    """An empty hidden folder, which is removed unless `complete` renames it. Hold the run lock."""
    folder = workspace.home / "runs" / f".run{PARTIAL_SUFFIX}"
    shutil.rmtree(folder, ignore_errors=True)
    try:
        with writing(folder):
            folder.mkdir(parents=True)
            yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def complete(folder: Path, manifest: Mapping[str, Any]) -> StoredRun:
    """Add the manifest, with the checksum of every file, and give the draft its name."""
    files = {}
    for path in sorted(path for path in folder.rglob("*") if path.is_file()):
        with path.open("r+b") as file:
            files[path.relative_to(folder).as_posix()] = checksum(file.read())
            os.fsync(file.fileno())
    manifest = plain({**manifest, "files": files})
    write_json(folder / MANIFEST, {**manifest, "checksum": content_hash(manifest)})
    final = folder.with_name(manifest["id"])
    try:
        rename(folder, final)
    except PermissionError:  # Without its manifest, which goes last, a copy does not count as a run.
        shutil.copytree(folder, final, ignore=lambda inner, _: [MANIFEST] * (Path(inner) == folder))
        shutil.copyfile(folder / MANIFEST, final / MANIFEST)
    return StoredRun(final, manifest)


def show_as_latest(workspace: Workspace, run: StoredRun) -> tuple[str, ...]:
    """Put the run's panels, and a link to its folder, at fixed paths. A failure comes back as a warning."""
    link, is_duplicate = workspace.home / "latest", False
    with suppress(WorkspaceError):  # Copying a workspace can turn the link into a second copy of a run.
        is_duplicate = run.folder.with_name(StoredRun.read(link).manifest["id"]).is_dir()
    try:
        for name in {PANEL, MONTHLY_PANEL} & set(run.manifest["files"]):
            with writing(panel := workspace.home / name):
                if not panel.exists() or panel.read_bytes() != run.content(name):
                    write_atomically(panel, run.content(name))
        link_folder(link, run.folder, expendable=is_duplicate)
    except WorkspaceError as error:
        text = f"The run is stored, but the top of the workspace does not show it. {error}"
        return (Diagnostic("latest-not-linked", text, run.id, "operation"),)
    return ()


def history_ends_with(workspace: Workspace, run: StoredRun) -> bool:
    """By the file's footer, which names its newest run, so that an unchanged run need not import pyarrow."""
    with suppress(OSError), (workspace.home / HISTORY).open("rb") as file:
        file.seek(max(0, file.seek(0, os.SEEK_END) - 16_384))
        return (footer := file.read()).endswith(b"PAR1") and run.id.encode() in footer
    return False


@contextmanager
def run_lock(workspace: Workspace, log: Callable[[str], None] | None) -> Iterator[None]:
    """One run at a time in a workspace, its subflows included. A second one says that it is waiting."""
    with ExitStack() as held:
        if workspace not in _locked.get():
            try:
                held.enter_context(workspace.lock("run", wait_seconds=0.5))
            except BusyError:
                if log:
                    log("Waiting for another run in this workspace to end")
                held.enter_context(workspace.lock("run"))
            held.callback(_locked.reset, _locked.set((*_locked.get(), workspace)))
        yield


def note_estimated(workspace: Workspace, data_id: str) -> None:
    write_json(workspace.home / _ESTIMATED, {"data_id": data_id})


def last_estimated(workspace: Workspace) -> str | None:
    """The data set that a `report` on its own is about."""
    with suppress(WorkspaceError):
        return read_json(workspace.home / _ESTIMATED).get("data_id")
    return None


def run_folders(workspace: Workspace) -> list[Path]:
    """The oldest first."""
    named = (path for path in (workspace.home / "runs").glob("*") if re.fullmatch(r"[0-9]+-\w+Z", path.name))
    return sorted(named, key=_number)


def _number(folder: Path) -> int:
    return int(folder.name.partition("-")[0])
