"""Store a user's file as a series of the workspace."""

import math
import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import pandas as pd

from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import WorkspaceError
from laborsearch.core.periods import period_name
from laborsearch.core.settings import DataSettings, Settings, load_settings
from laborsearch.core.workspace import Workspace
from laborsearch.display.outline import Section
from laborsearch.display.results import Result
from laborsearch.etl import views
from laborsearch.etl.catalog import CATALOG
from laborsearch.etl.guards.appending import appended
from laborsearch.etl.guards.data_warnings import without_future
from laborsearch.etl.guards.outliers import repeats
from laborsearch.etl.importing.reading import Understood, importing, read_file
from laborsearch.etl.panel.stored import load_panel
from laborsearch.etl.store import DataSet, current_data, read_series, store_import


@dataclass(frozen=True, kw_only=True)
class Replacement:
    period: str
    before: float
    after: float


@dataclass(frozen=True, kw_only=True)
class ImportResult(Result):
    """What an import did.

    Attributes:
        status: "unchanged" if the workspace already had these very values, else "ok".
        series: The id that it is stored under.
        data_id: The workspace's data set after the import.
        added: With `append`, the values of the periods that had none.
        replaced: With `append`, the stored values that the file changed.
    """

    status: Literal["ok", "unchanged"]
    series: str
    understood: Understood
    data_id: str
    added: dict[str, float] = field(default_factory=dict)
    replaced: tuple[Replacement, ...] = ()

    def section(self) -> Section:
        return views.import_section(self)


def import_file(
    workspace: Workspace,
    path: str | os.PathLike[str] | pd.Series,
    *,
    series: str | None = None,
    column: str | None = None,
    where: Mapping[str, str] | None = None,
    append: bool = False,
) -> ImportResult:
    """Read one series from a file or from pandas and make it current, replacing that id whole.

    Args:
        series: The id to store it under. By default, the one that the file gives it.
        column: Its heading, or SHEET!HEADING. Needed only if the file leaves the choice open.
        where: The group to keep of a stacked table, such as {"country": "France"}.
        append: Add its periods to the stored series instead, and replace only those that it has too.

    Raises:
        InputError: The file is wrong or ambiguous. Nothing stored has changed.
    """
    append_to = current_data(workspace).series if append else None
    reading = read_file(path, series=series, column=column, where=where, append_to=append_to)
    settings, before = load_settings(workspace.settings_file), current_data(workspace)
    source = "a pandas Series" if isinstance(path, pd.Series) else Path(path).name
    name, values = reading.series, reading.values
    added, replaced = {}, []
    if append_to is None:
        after = store_import(workspace, name, values, source)
        remarks = (*_consequences(name, before, after, settings), *_own_repeats(name, values))
    else:
        stored = append_to[name]
        old = without_future(stored, read_series(workspace, DataSet(append_to), name)).dropna()
        with importing(path):
            joined, remarks = appended(stored, old, values)
            after = store_import(workspace, name, joined, source, extends=stored)
        for day, was, value in zip(values.index, old.reindex(values.index), values, strict=True):
            period = period_name(day, stored.frequency)
            if math.isnan(was):
                added[period] = value
            elif was != value:
                replaced.append(Replacement(period=period, before=was, after=value))
    return ImportResult(
        status="unchanged" if after.id == before.id else "ok",
        series=name,
        understood=reading.understood,
        data_id=after.id,
        added=added,
        replaced=tuple(replaced),
        warnings=(*reading.warnings, *remarks, *_doubts(workspace, name, before, after, settings.data)),
    )


def _doubts(
    workspace: Workspace, series: str, before: DataSet, after: DataSet, settings: DataSettings
) -> list[str]:
    """The panel's warnings that are new, or that are about the series."""
    if series not in CATALOG:
        return []
    now: tuple[str, ...] = ()
    known: tuple[str, ...] = ()
    with suppress(WorkspaceError):  # Damage, which this import may be repairing, is for `status` to report.
        now = load_panel(workspace, after.id, settings).warnings
        known = load_panel(workspace, before.id, settings).warnings if now else ()
    about = [each for each in map(Diagnostic.of, now) if series in each.subject.split(", ")]
    return [warning for warning in now if warning not in known or warning in about]


def _own_repeats(series: str, values: pd.Series) -> Iterator[str]:
    """The panel warns of runs of equal values in its own series, and nothing else would in a user's."""
    if series not in CATALOG and (runs := repeats(series, values)):
        yield Diagnostic(runs[-1].code, f"{series} {runs[-1].text}. Check the values.", series)


def _consequences(series: str, before: DataSet, after: DataSet, settings: Settings) -> Iterator[str]:
    old, new = before.series.get(series), after.series[series]
    if series not in CATALOG and all(each.series.upper() != series for each in settings.variables.values()):
        yield (
            Diagnostic(
                "series-unused",
                f"The panel does not use {series}, but export gives it back. "
                "If it is one of the panel's series, give its id with --as.",
                series,
                "operation",
            )
        )
    if old is not None and (new.first > old.first or new.last < old.last):
        yield (
            Diagnostic(
                "series-shortened",
                f"{series} now covers {new.span}, and no longer all of {old.span}: an import replaces a "
                "series whole, since vintages cannot be joined. To add to the stored series, undo this with "
                "--undo and use --append.",
                series,
            )
        )
