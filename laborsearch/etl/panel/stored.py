"""The quarterly panel of a stored data set."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from laborsearch.core.errors import InputError, unknown_name
from laborsearch.core.settings import DataSettings, load_settings
from laborsearch.core.workspace import Workspace
from laborsearch.display.results import DataStamp
from laborsearch.etl.catalog import (
    BEA,
    BLS,
    BLS_NOTICE,
    CATALOG,
    FRED_NOTICE,
    INDISPENSABLE,
    LABOR_DEPARTMENT,
    PROXY,
    agency_id,
)
from laborsearch.etl.datasets import refresh_warnings, vintage_of
from laborsearch.etl.guards.data_warnings import data_warnings, without_future
from laborsearch.etl.guards.staleness import stale_note, stale_series
from laborsearch.etl.panel.construction import OPTIONAL, VARIABLES, construct
from laborsearch.etl.panel.indicators import MONTHLY_ONLY, QUARTERLY
from laborsearch.etl.panel.notes import panel_notes, panel_warnings
from laborsearch.etl.raw import read_raw
from laborsearch.etl.snapshot import CREDIT as SNAPSHOT_CREDIT
from laborsearch.etl.store import DataSet, StoredSeries, current_data, load_data, read_series, verify_data
from laborsearch.timeseries.panels import Panels

_AGENCIES = {BLS: "BLS", BEA: "BEA", LABOR_DEPARTMENT: "DOL"}


@dataclass(frozen=True, kw_only=True, eq=False)
class Panel(Panels):
    """The panels, and where they came from.

    Attributes:
        series: The stored series that the panel was built from.
        productivity_series: "PRS85006163" or "PRODUCTIVITY_PROXY"; None in a past vintage with neither.
        last_date: The first day of the last month with unemployment data.
        refresh_warnings: What the refresh that gave these data said of its sources.
    """

    data_id: str
    series: tuple[StoredSeries, ...]
    productivity_series: str | None
    last_date: datetime.date
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    refresh_warnings: tuple[str, ...] = ()

    @property
    def sources(self) -> tuple[str, ...]:
        """Where the series came from, such as "FRED API" or an imported file."""
        return tuple(
            dict.fromkeys(
                f"an import from {stored.source}" if stored.origin == "import" else stored.source
                for stored in self.series
            )
        )

    @property
    def credits(self) -> tuple[str, ...]:
        return _credits(self.series)

    @property
    def used_fred(self) -> bool:
        return any(stored.origin == "fred" for stored in self.series)

    @property
    def fred_notice(self) -> str | None:
        """The sentence that FRED's terms require of whatever shows these data, if they came from FRED."""
        return FRED_NOTICE if self.used_fred else None

    @property
    def agency_notice(self) -> str | None:
        """What BLS's terms ask for, if series came from its API: the date of retrieval, and a disclaimer."""
        days = [stored.retrieved for stored in self.series if stored.origin == "bls" and stored.retrieved]
        return f"Retrieved from BLS on {max(days)}. {BLS_NOTICE}" if days else None


def load_panel(
    workspace: Workspace, data_id: str | None = None, settings: DataSettings | None = None
) -> Panel:
    """The panel of a data set, by default the current one, built from its verified raw files.

    Without `settings`, the workspace's own apply.
    """
    settings = settings or load_settings(workspace.settings_file).data
    data = _chosen_data(workspace, data_id)
    verify_data(workspace, data)
    series = {name: without_future(each, read_raw(workspace, each)) for name, each in data.for_panel.items()}
    in_use = data.in_use(settings.productivity)
    built = construct({name: series[name] for name in series if name in in_use or name == "CLAIMSX"})
    used = tuple(data.series[name] for name in in_use)
    warnings = (*panel_warnings(built, series), *data_warnings(data, series, settings))
    productivity = CATALOG[built.productivity_series or PROXY]
    last_date = min(series[name].index[-1] for name in INDISPENSABLE).date()
    vintage = None if data_id is None else vintage_of(workspace, data_id)
    return Panel(
        data_id=data.id,
        levels=built.levels,
        partial=built.partial,
        monthly=built.monthly,
        productivity_title=productivity.title.lower()
        + (", a proxy for the official series" if productivity.id == PROXY else ""),
        titles=built.titles,
        stamp=DataStamp(
            id=data.id,
            last_month=f"{last_date:%Y-%m}",
            credit="; ".join(_AGENCIES.get(credit, credit) for credit in _credits(used)),
            warnings=warnings,
            stale=None if vintage else stale_note(stale_series(data, settings), last_date),
        ),
        series=used,
        productivity_series=built.productivity_series,
        last_date=last_date,
        notes=(
            *panel_notes(built, series),
            *(each.own_warning for each in data.series.values() if each.is_own),
        ),
        warnings=warnings,
        refresh_warnings=vintage.warnings if vintage else refresh_warnings(workspace, data.id),
    )


def lookup_series(workspace: Workspace, name: str, data_id: str | None = None) -> pd.Series:
    """A stored series in its own units, or a panel variable, on first days and with NaN in its gaps.

    Case matters only where it must: VACANCIES is the stored history, and vacancies the panel's rate. A
    user's series called WAGE or CLAIMS goes before the indicator of that name.
    """
    data = _chosen_data(workspace, data_id)
    if name.upper() not in data.series:
        # An import under BLS's id is stored under ours.
        name = next((ours for ours in data.for_panel if agency_id(ours) == name.upper()), name)
    if name.upper() in data.series and (
        name.isupper() or name.lower() not in set(VARIABLES) - set(QUARTERLY)
    ):
        return read_series(workspace, data, name.upper())
    panel = load_panel(workspace, data.id)
    columns = {str(key): panel.monthly[key] for key in MONTHLY_ONLY if key in panel.monthly}
    columns |= {str(key): column for key, column in panel.levels.dropna(axis=1, how="all").items()}
    if (column := {key.lower(): each for key, each in columns.items()}.get(name.lower())) is not None:
        column = column[column.ffill().notna() & column.bfill().notna()]
        return column.set_axis(pd.PeriodIndex(column.index).to_timestamp().as_unit("us").rename("date"))
    needed = {key.lower(): each for key, each in (OPTIONAL | MONTHLY_ONLY).items()}.get(
        name.lower(), name.upper()
    )
    if needed in CATALOG and needed not in data.series:
        route = "refresh" if CATALOG[needed].on_fred else f"import FILE --as {needed}"
        raise InputError(f"These data have no {name}. Get {needed} with `laborsearch {route}`.")
    raise unknown_name("series", name, [*data.series, *columns])


def _chosen_data(workspace: Workspace, data_id: str | None) -> DataSet:
    return current_data(workspace) if data_id is None else load_data(workspace, data_id)


def _credits(series: Sequence[StoredSeries]) -> tuple[str, ...]:
    """The producers of the series, then those who passed them on."""
    credits = [CATALOG[stored.id].producer for stored in series]
    if any(stored.origin == "snapshot" for stored in series):
        credits.append(SNAPSHOT_CREDIT)
    if any(stored.origin == "fred" for stored in series):
        credits.append("FRED, Federal Reserve Bank of St. Louis")
    return tuple(dict.fromkeys(credits))
