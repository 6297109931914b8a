"""Store a user's file as a series of the workspace."""

import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import pandas as pd

from laborsearch.core.errors import WorkspaceError
from laborsearch.core.exhibits import Table
from laborsearch.core.outline import Section
from laborsearch.core.results import Result
from laborsearch.core.settings import DataSettings, load_settings
from laborsearch.core.workspace import Workspace
from laborsearch.etl.catalog import CATALOG
from laborsearch.etl.importing.reading import Understood, read_file
from laborsearch.etl.panel.stored import load_panel
from laborsearch.etl.store import DataSet, current_data, store_import


@dataclass(frozen=True, kw_only=True)
class ImportResult(Result):
    """What an import did.

    Attributes:
        status: "unchanged" if the workspace already had these very values, else "ok".
        series: The id that it is stored under.
        data_id: The workspace's data set after the import.
    """

    status: Literal["ok", "unchanged"]
    series: str
    understood: Understood
    data_id: str

    def section(self) -> Section:
        outcome = "is stored" if self.status == "ok" else "was already stored with these values"
        read = {name: value for name, value in vars(self.understood).items() if value is not None}
        table = Table(
            key="import",
            title=f"{self.series} {outcome}",
            columns=("The file's", "Was read as"),
            rows=tuple((name.replace("_", " "), str(value)) for name, value in read.items()),
            source="The imported file",
        )
        return Section("import", "Import", [table])


def import_file(
    workspace: Workspace,
    path: str | os.PathLike[str] | pd.Series,
    *,
    series: str | None = None,
    column: str | None = None,
    where: Mapping[str, str] | None = None,
) -> ImportResult:
    """Read one series from a file or from pandas and make it current, replacing that id whole.

    Args:
        series: The id to store it under. By default, the one that the file gives it.
        column: Its heading, or SHEET!HEADING. Needed only if the file leaves the choice open.
        where: The group to keep of a stacked table, such as {"country": "France"}.

    Raises:
        InputError: The file is wrong or ambiguous. Nothing stored has changed.
    """
    reading = read_file(path, series=series, column=column, where=where)
    settings, before = load_settings(workspace.settings_file).data, current_data(workspace)
    source = "a pandas Series" if isinstance(path, pd.Series) else Path(path).name
    after = store_import(workspace, reading.series, reading.values, source)
    return ImportResult(
        status="unchanged" if after.id == before.id else "ok",
        series=reading.series,
        understood=reading.understood,
        data_id=after.id,
        warnings=(
            *reading.warnings,
            *_consequences(reading.series, before, after),
            *_doubts(workspace, reading.series, before, after, settings),
        ),
    )


def _doubts(
    workspace: Workspace, series: str, before: DataSet, after: DataSet, settings: DataSettings
) -> list[str]:
    """The panel's warnings that are new, or that name the series."""
    if series not in CATALOG:
        return []
    now: tuple[str, ...] = ()
    known: tuple[str, ...] = ()
    with suppress(WorkspaceError):  # Damage, which this import may be repairing, is for `status` to report.
        now = load_panel(workspace, after.id, settings).warnings
        known = load_panel(workspace, before.id, settings).warnings if now else ()
    return [warning for warning in now if warning not in known or series in warning]


def _consequences(series: str, before: DataSet, after: DataSet) -> Iterator[str]:
    old, new = before.series.get(series), after.series[series]
    if series not in CATALOG:
        yield (
            f"The panel does not use {series}, but export gives it back. "
            "If it is one of the panel's series, give its id with --as."
        )
    if old is not None and (new.first > old.first or new.last < old.last):
        yield (
            f"{series} now covers {new.span}, and no longer all of {old.span}: an import replaces a series "
            "whole, since vintages cannot be joined. Import a longer history to get those periods back."
        )
