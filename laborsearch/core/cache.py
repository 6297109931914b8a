"""Results kept for reuse. All can be deleted, and an entry that fails its checksum is computed again."""

import os
import pickle
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal

from laborsearch.core.software import versions
from laborsearch.core.workspace import PARTIAL_SUFFIX, Workspace, checksum, content_hash, write_atomically

Kind = Literal["step", "table", "batch"]

LIMIT_BYTES = 256 * 2**20
_CHECKSUM_LENGTH = 64


class Cache:
    """Files named KIND-SOFTWARE-INPUTS, each a checksum and a pickle."""

    def __init__(self, workspace: Workspace) -> None:
        self.folder = workspace.home / "cache"
        self._software = content_hash(versions())[:12]

    def key(self, kind: Kind, inputs: Any) -> str:
        return f"{kind}-{self._software}-{content_hash(inputs)[:32]}"

    def keys(self, kind: Kind) -> list[str]:
        """What is stored for this code and these libraries."""
        return sorted(path.name for path in self.folder.glob(f"{kind}-{self._software}-*"))

    def load(self, key: str) -> Any:
        """The stored value, or None."""
        path = self.folder / key
        try:
            content = path.read_bytes()
        except OSError:
            return None
        stated, pickled = content[:_CHECKSUM_LENGTH], content[_CHECKSUM_LENGTH:]
        with suppress(Exception):
            if stated == checksum(key.encode() + pickled).encode():
                value = pickle.loads(pickled)
                with suppress(OSError):
                    os.utime(path)
                return value
        self.drop(key)
        return None

    def save(self, key: str, value: Any) -> None:
        pickled = pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
        write_atomically(self.folder / key, checksum(key.encode() + pickled).encode() + pickled)

    def drop(self, key: str) -> None:
        with suppress(OSError):
            (self.folder / key).unlink()

    def prune(self, limit_bytes: int = LIMIT_BYTES) -> None:
        """Drop what other code stored, what a crash left, and past the limit what was used longest ago."""
        size = 0
        for path, status in sorted(self._entries(), key=lambda entry: -entry[1].st_mtime):
            if path.name.endswith(PARTIAL_SUFFIX):
                keep = time.time() - status.st_mtime < 3600  # Another process may be writing it.
            elif keep := f"-{self._software}-" in path.name:
                size += status.st_size
                keep = size <= limit_bytes or path.name.startswith("table")
            if not keep:
                self.drop(path.name)

    def _entries(self) -> Iterator[tuple[Path, os.stat_result]]:
        for path in self.folder.glob("*"):
            with suppress(OSError):
                yield path, path.stat()
