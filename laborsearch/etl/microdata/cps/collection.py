"""Bring files and downloads into the cache. The caller says where each month's work runs."""

import datetime
import tempfile
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

from laborsearch.core.cps_settings import CpsSettings
from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import DataError, InputError, WorkspaceError
from laborsearch.core.periods import month_number
from laborsearch.core.settings import DataSettings
from laborsearch.core.workspace import PARTIAL_SUFFIX, Workspace, rename, write_atomically, writing
from laborsearch.etl.microdata.cps.cache import (
    CachedMonth,
    cache_folder,
    cached_months,
    entry_for,
    remove_leftovers,
)
from laborsearch.etl.microdata.cps.census import file_stem
from laborsearch.etl.microdata.cps.reading import find_files
from laborsearch.etl.sources.census import fetch_month, may_be_reissued
from laborsearch.timeseries.cps_records import NOT_COLLECTED, month_label

# Writes a file's entry in the cache, as `parse_file` does.
Parse = Callable[[Path, Path], None]
# Work by name. Pieces may be done side by side.
Jobs = Mapping[str, Callable[[Parse], None]]

# A month is published about ten days after the jobs report that follows it.
_RECENT_MONTHS = 2


class MonthCollection:
    """The months gathered so far. Do `reading()`, then `downloads()`, which leaves out what files gave."""

    def __init__(self, workspace: Workspace, options: CpsSettings, data: DataSettings, force: bool) -> None:
        self._workspace, self._options, self._data, self._force = workspace, options, data, force
        self._files = find_files([workspace.home / Path(path).expanduser() for path in options.paths])
        self._downloading, self._failure = threading.Lock(), ""
        self._unpublished: list[int] = []
        self._warnings: dict[int, Diagnostic] = {}
        self.months: list[CachedMonth] = []

    @property
    def warnings(self) -> list[Diagnostic]:
        warnings = [self._warnings[month] for month in sorted(self._warnings)]
        if names := ", ".join(map(month_label, sorted(self._unpublished))):
            is_recent = min(self._unpublished) >= month_number(datetime.date.today()) - _RECENT_MONTHS
            text = f"The Census Bureau has no file{' yet' * is_recent} for {names}."
            warnings.append(Diagnostic("not-published", text, names, "operation" if is_recent else "result"))
        if NOT_COLLECTED in self._options.months_to_download:
            name = month_label(NOT_COLLECTED)
            warnings.append(
                Diagnostic("not-published", f"The survey of {name} was not collected.", name, "operation")
            )
        return warnings

    def reading(self, threads: int = 1) -> Jobs:
        with ThreadPoolExecutor(threads) as pool:
            entries = list(pool.map(partial(entry_for, self._workspace), self._files))
        jobs, is_ambiguous = {}, len({file.name for file in self._files}) < len(self._files)
        for entry, file in dict(zip(entries, self._files, strict=True)).items():
            if not self._force and (months := cached_months(entry, file)):
                self.months += months
            else:
                jobs[f"Reading {file if is_ambiguous else file.name}"] = partial(self._read, file, entry)
        return jobs

    def downloads(self) -> Jobs:
        jobs = {}
        wanted = set(self._options.months_to_download) - {NOT_COLLECTED}
        for month in sorted(wanted - {each.month for each in self.months}):
            copy = self._copy_of(month)
            is_current = copy.exists() and not (self._force or may_be_reissued(copy, month))
            if is_current and (months := cached_months(entry_for(self._workspace, copy), copy)):
                self.months += months
            else:
                jobs[f"Getting {month_label(month)}"] = partial(self._download, month, is_current)
        return jobs

    def _copy_of(self, month: int) -> Path:
        """It has no suffix, since it may be either kind of archive."""
        return cache_folder(self._workspace) / "downloads" / file_stem(month)

    def _read(self, file: Path, entry: Path, parse: Parse) -> None:
        parse(file, entry)
        if not (months := cached_months(entry, file)):
            raise WorkspaceError(f"{entry} was removed while in use. Run the command again.")
        self.months += months

    def _download(self, month: int, is_current: bool, parse: Parse) -> None:
        copy = self._copy_of(month)
        if is_current:
            with suppress(InputError):  # The copy is damaged, so it is fetched again.
                return self._read(copy, entry_for(self._workspace, copy), parse)
            copy.unlink()
        try:
            if self._replace(copy, month, parse):
                return None
        except DataError as error:
            if not copy.exists():
                raise
            text = f"The earlier download of {month_label(month)} stays in use. {error}"
            self._warnings[month] = Diagnostic("download-failed", text, month_label(month), "operation")
        if not copy.exists():
            return self._unpublished.append(month)
        return self._read(copy, entry_for(self._workspace, copy), parse)

    def _replace(self, copy: Path, month: int, parse: Parse) -> bool:
        """Whether the month is published. A download becomes the copy only once it has been read."""
        with self._downloading:  # One file at a time, and none after a failure.
            if self._failure:
                raise DataError(self._failure)
            try:
                content = fetch_month(month, file_stem(month), self._data)
            except DataError as error:
                self._failure = str(error)
                raise
        if content is None:
            return False
        with writing(copy):
            copy.parent.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(PARTIAL_SUFFIX, dir=copy.parent) as folder:
                write_atomically(new := Path(folder) / copy.name, content)
                entry = entry_for(self._workspace, new)
                try:
                    if self._force or not cached_months(entry, new):
                        parse(new, entry)
                except InputError as error:
                    cause = str(error).partition(f"{copy.name}: ")[2]
                    raise DataError(f"The download of {month_label(month)} cannot be used: {cause}") from None
                rename(new, copy)
        self._read(copy, entry, lambda *_: None)
        return True


@contextmanager
def collecting(
    workspace: Workspace, options: CpsSettings, data: DataSettings, force: bool = False
) -> Iterator[MonthCollection]:
    """Other processes leave the cache alone meanwhile."""
    with workspace.lock("cps"):
        remove_leftovers(workspace)
        yield MonthCollection(workspace, options, data, force)
