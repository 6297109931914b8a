"""The one folder that holds settings, data and runs, and the only safe ways to write in it."""

import hashlib
import json
import logging
import os
import re
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from laborsearch.core.errors import InputError, WorkspaceError
from laborsearch.core.json_values import plain

FORMAT_VERSION = 1
PARTIAL_SUFFIX = ".partial"

Home = str | os.PathLike[str] | None

# How long Windows may refuse a rename, while a virus scanner or an indexer has the file open.
RENAME_PATIENCE_SECONDS = 10.0


class BusyError(WorkspaceError):
    """A lock that another process holds."""


@dataclass(frozen=True)
class Workspace:
    """A workspace folder whose format this version can read. Get one from `Workspace.open`."""

    home: Path

    @classmethod
    def open(cls, home: Home = None) -> "Workspace":
        """Open or create `home`, else $LABORSEARCH_HOME, else ./laborsearch-workspace."""
        workspace = cls(locate(home))
        if workspace.home.exists() and not workspace.home.is_dir():
            raise InputError(f"The workspace {workspace.home} is a file; it must be a folder.")
        marker = workspace.home / "workspace.json"
        if not marker.exists():
            write_json(marker, {"format": FORMAT_VERSION})
            logging.getLogger("laborsearch").warning(
                "Created a new workspace in %s. It starts from the bundled snapshot.", workspace.home
            )
        version = read_json(marker).get("format")
        if not isinstance(version, int) or version < 1:
            raise WorkspaceError(f"{marker} is damaged: it gives no format version.")
        if version > FORMAT_VERSION:
            raise WorkspaceError(
                f"The workspace {workspace.home} has format {version}, newer than format {FORMAT_VERSION} "
                "that this laborsearch reads. Upgrade laborsearch; nothing was changed."
            )
        return workspace

    @property
    def settings_file(self) -> Path:
        return self.home / "laborsearch.toml"

    @contextmanager
    def lock(self, name: str, *, wait_seconds: float = 3600) -> Iterator[None]:
        """Hold a lock shared by all processes. The system frees it when its holder dies."""
        from filelock import FileLock, Timeout  # Commands that only read should not wait for it.

        path = self.home / "locks" / f"{name}.lock"
        lock = FileLock(path)
        with writing(path):
            path.parent.mkdir(exist_ok=True)
            try:
                lock.acquire(timeout=wait_seconds)
            except Timeout:
                raise BusyError(
                    f"Another laborsearch process holds the {name} lock of {self.home}."
                ) from None
        try:
            yield
        finally:
            lock.release()


def locate(home: Home = None) -> Path:
    """Where the workspace is, without creating it."""
    given = home or os.environ.get("LABORSEARCH_HOME") or "laborsearch-workspace"
    return local_path(given, "The workspace").resolve()


def local_path(given: str | os.PathLike[str], what: str) -> Path:
    """A path to write to, with `~` expanded. A URL is refused, since it would become a folder named `s3:`."""
    text = os.fspath(given)
    # `Path` has often merged the two slashes by now. A scheme of one letter is a drive.
    url = re.match(r"([A-Za-z][A-Za-z0-9+.-]+):[/\\]+(.*)", text)
    if url and not os.path.isdir(text):  # noqa: PTH112 (Path.is_dir raises if the name is too long)
        path = unquote(url[2])
        example = f", such as {path if path[1:2] == ':' else '/' + path}" if url[1].lower() == "file" else ""
        raise InputError(f"{what} must be a path on this machine{example}, not a URL ({url[1]}://).")
    try:
        return Path(text).expanduser()
    except RuntimeError:
        raise InputError(f"{what} is {text}, but there is no such home folder.") from None


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Report a full disk or a missing permission as a failure that names the file."""
    try:
        yield
    except OSError as error:
        raise WorkspaceError(f"Cannot write {path}: {error.strerror or error}.") from error


def write_atomically(path: Path, content: bytes) -> None:
    """Replace a file in one step: a reader, or the next run after a crash, sees the old or the new."""
    partial = path.with_name(f".{path.name}.{uuid.uuid4().hex}{PARTIAL_SUFFIX}")
    with writing(path):
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with partial.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            rename(partial, path)
        finally:
            with suppress(OSError):
                partial.unlink(missing_ok=True)


def rename(old: Path, new: Path) -> None:
    """In one step, replacing any file of that name, and trying again while the system refuses."""
    deadline = time.monotonic() + RENAME_PATIENCE_SECONDS
    while time.monotonic() < deadline:
        with suppress(PermissionError):
            old.replace(new)
            return
        time.sleep(0.1)
    old.replace(new)


def write_json(path: Path, content: Any) -> None:
    write_atomically(path, (json.dumps(plain(content), indent=2, allow_nan=False) + "\n").encode())


def read_json(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(path.read_bytes())
    except OSError as error:
        raise WorkspaceError(f"Cannot read {path}: {error.strerror or error}.") from error
    except ValueError as error:
        raise WorkspaceError(f"{path} is damaged: it is not valid JSON ({error}).") from error
    if not isinstance(content, dict):
        raise WorkspaceError(f"{path} is damaged: it does not hold a JSON object.")
    return content


def checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def content_hash(content: Any) -> str:
    """A checksum of JSON-like content that does not depend on the order of keys."""
    return checksum(json.dumps(plain(content), sort_keys=True).encode())
