"""What the workspace holds: its panel, importing, exporting and status."""

import datetime
import os
import warnings
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Unpack

from laborsearch.api.inputs import DataOptions, Day, Inputs, vintage_id, within
from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import InputError, WorkspaceError, choose
from laborsearch.core.json_values import plain
from laborsearch.core.settings import load_settings
from laborsearch.core.workspace import FORMAT_VERSION, Home, Workspace
from laborsearch.display.exhibits import Table
from laborsearch.display.outline import Section
from laborsearch.display.results import Result
from laborsearch.etl.guards.staleness import stale_series, stale_warnings
from laborsearch.etl.store import StoredSeries, current_data, damaged_files, list_vintages, load_data
from laborsearch.runs.store import LatestRun, damaged_runs, latest_run

if TYPE_CHECKING:
    import pandas as pd

    from laborsearch.etl.importing.importer import ImportResult
    from laborsearch.etl.undo import UndoResult

_FREQUENCIES: tuple[Literal["quarter", "month"], ...] = ("quarter", "month")


@dataclass(frozen=True, kw_only=True)
class Status(Result):
    """The state of a workspace.

    Attributes:
        last_date: The first day of the last month with unemployment data.
        stale: The ids of series whose next value is long overdue.
        damaged: A message for each file that fails its checksum, and each unreadable stored forecast.
        vintages: The dates that `refresh` has stored with `as_of`.
    """

    home: Path
    format: int
    data_id: str
    last_date: datetime.date
    series: tuple[StoredSeries, ...]
    stale: tuple[str, ...]
    damaged: tuple[str, ...]
    vintages: tuple[datetime.date, ...]
    latest_run: LatestRun | None

    @property
    def report_is_behind(self) -> bool:
        """Whether the data have changed since the latest report was made."""
        return self.latest_run is not None and self.latest_run.data_id != self.data_id

    def section(self) -> Section:
        table = Table(
            key="series",
            title=f"Data set {self.data_id} in {self.home}",
            columns=("Series", "From", "To", "State", "Source"),
            rows=tuple(
                (each.id, each.first_period, each.last_period, "stale" * (each.id in self.stale), each.source)
                for each in self.series
            ),
            source="The workspace",
        )
        vintages = [f"Past vintages: {', '.join(map(str, self.vintages))}"] if self.vintages else []
        report = "No report yet: `laborsearch run` writes one."
        if self.latest_run is not None:
            report = f"Latest report: {self.latest_run.report}"
        return Section("status", "The workspace", [table, *vintages, report])

    def _entries(self) -> Mapping[str, Any]:
        state = "damaged" if self.damaged else "ok"
        return {"status": state, **super()._entries(), "report_is_behind": self.report_is_behind}


def status(*, home: Home = None) -> Status:
    """The stored series and their dates, what is stale or damaged, and the latest run."""
    from laborsearch.etl.panel.stored import load_panel
    from laborsearch.runs.forecasts import damaged_forecasts

    workspace = Workspace.open(home)
    settings, data = load_settings(workspace.settings_file), current_data(workspace)
    stale, damaged = stale_series(data, settings.data), tuple(damaged_files(workspace, data))
    series, run = tuple(data.series[name] for name in sorted(data.series)), latest_run(workspace)
    remarks = [each.own_warning for each in series if each.is_own]
    remarks += [] if damaged else load_panel(workspace, data.id, settings).warnings
    damaged += tuple(damaged_forecasts(workspace))
    damaged += damaged_runs(workspace)
    if run is not None and run.data_id != data.id:
        remarks.append(
            Diagnostic(
                "report-behind",
                f"The latest report is older than the data: it was made on {run.time:%Y-%m-%d} from data set "
                f"{run.data_id}. `laborsearch run` brings it up to date.",
                bears_on="operation",
            )
        )
    return Status(
        home=workspace.home,
        format=FORMAT_VERSION,
        data_id=data.id,
        last_date=data.last_date,
        series=series,
        stale=tuple(each.series_id for each in stale),
        damaged=damaged,
        vintages=tuple(vintage.as_of for vintage in list_vintages(workspace)),
        latest_run=run,
        warnings=tuple(dict.fromkeys((*damaged, *remarks, *stale_warnings(stale)))),
    )


def panel(
    frequency: Literal["quarter", "month"] = "quarter", **options: Unpack[DataOptions]
) -> "pd.DataFrame":
    """The levels behind every analysis, a column for each variable, on a `PeriodIndex`. Rates are fractions.

    `start` and `end` cut it, and the settings' sample does not. `attrs["data_set"]` names the data. Their
    warnings are issued as Python warnings. The column `filled` (months) or `partial` (quarters) marks the
    rows with a value that rests on a missing month, and `attrs` names those variables under the same key.
    """
    from laborsearch.etl.panel.flags import flagged_levels

    frequency = choose("frequency", frequency, _FREQUENCIES)
    if unused := [name for name in ("filter", "smoothing", "mask") if options.get(name) is not None]:
        raise InputError(f"The panel holds unfiltered levels, so it takes no {' or '.join(unused)}.")
    loaded = Inputs.of({**options, "start": None, "end": None}).panel
    table = within(flagged_levels(loaded, frequency), options.get("start"), options.get("end"))
    table.attrs["data_set"] = plain(loaded.stamp)
    for warning in loaded.warnings:
        warnings.warn(warning, stacklevel=2)
    return table


def export(
    series: str,
    *,
    frequency: Literal["month", "quarter"] | None = None,
    as_of: "Day | None" = None,
    home: Home = None,
) -> "pd.Series":
    """A stored series such as "UNRATE" in its own units, or a variable such as "tightness".

    `frequency` chooses months or quarterly means.
    Unless it is a series of your own, `attrs["data_set"]` names the data and holds their warnings.
    """
    from laborsearch.etl.panel.stored import load_panel, lookup_series

    frequency = None if frequency is None else choose("frequency", frequency, _FREQUENCIES)
    workspace = Workspace.open(home)
    data_id = vintage_id(workspace, as_of) or current_data(workspace).id
    values, data = lookup_series(workspace, series, data_id, frequency), load_data(workspace, data_id)
    if values.name in data.for_panel or values.name not in data.series:
        with suppress(WorkspaceError):  # A sound series can be rescued from beside a damaged one.
            values.attrs["data_set"] = plain(load_panel(workspace, data_id).stamp)
    return values


def import_file(
    file: "str | os.PathLike[str] | pd.Series",
    *,
    series: str | None = None,
    column: str | None = None,
    where: Mapping[str, str] | None = None,
    append: bool = False,
    home: Home = None,
) -> "ImportResult":
    """Store one series from a file or a dated pandas Series, in place of any with the same id.

    With `append`, add its periods to the stored series. The result lists the values `added` and `replaced`.
    """
    from laborsearch.etl.importing import importer

    return importer.import_file(
        Workspace.open(home), file, series=series, column=column, where=where, append=append
    )


def undo_import(series: str | None = None, *, home: Home = None) -> "UndoResult":
    """Take back the last import, or the last import of one series, and restore what it replaced."""
    from laborsearch.etl import undo

    return undo.undo_import(Workspace.open(home), series)
