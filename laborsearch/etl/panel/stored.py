"""The quarterly panel of a stored data set."""

import datetime
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import pandas as pd

from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import InputError, unknown_name
from laborsearch.core.periods import Frequency
from laborsearch.core.settings import DataSettings, Settings, load_settings
from laborsearch.core.variables import PANEL_VARIABLES, built_in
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
from laborsearch.etl.panel.construction import construct, on_periods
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
        filled: By month and variable, true where a value rests on an interpolated one.
        series: The stored series that the panel was built from.
        productivity_series: "PRS85006163" or "PRODUCTIVITY_PROXY"; None in a past vintage with neither.
        last_date: The first day of the last month with unemployment data.
        refresh_warnings: What the refresh that gave these data said of its sources.
    """

    data_id: str
    filled: pd.DataFrame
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
                # Imports go last, since an appended one names its own earlier source.
                for stored in sorted(self.series, key=lambda stored: stored.origin == "import")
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
    workspace: Workspace, data_id: str | None = None, settings: Settings | DataSettings | None = None
) -> Panel:
    """The panel of a data set, by default the current one, built from its verified raw files.

    Without `settings`, the workspace's own apply. With only those of the data, it has only our variables.
    """
    settings = settings or load_settings(workspace.settings_file)
    if isinstance(settings, Settings):
        return _with_variables(load_panel(workspace, data_id, settings.data), settings)
    data = _chosen_data(workspace, data_id)
    verify_data(workspace, data)
    every = {name: without_future(each, read_raw(workspace, each)) for name, each in data.series.items()}
    series = {name: every[name] for name in data.for_panel}
    in_use = data.in_use(settings.productivity)
    built = construct({name: series[name] for name in series if name in in_use or name == "CLAIMSX"})
    used = tuple(data.series[name] for name in in_use)
    warnings = (*panel_warnings(built, series), *data_warnings(data, series, settings))
    productivity = CATALOG[built.productivity_series or PROXY]
    last_date = min(series[name].index[-1] for name in INDISPENSABLE).date()
    vintage = None if data_id is None else vintage_of(workspace, data_id)
    stored = {name: on_periods(values, data.series[name].frequency) for name, values in every.items()}
    return Panel(
        data_id=data.id,
        levels=built.levels,
        partial=built.partial,
        monthly=built.monthly,
        filled=built.filled,
        productivity_title=productivity.title.lower()
        + (", a proxy for the official series" if productivity.id == PROXY else ""),
        titles=built.titles,
        # An import under BLS's id is stored under ours.
        stored={agency_id(name): stored[name] for name in series} | stored,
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


def _with_variables(panel: Panel, settings: Settings) -> Panel:
    """With a column for each variable that the settings define, or that one of their fits names."""
    panel = replace(panel, variables=settings.variables, reported=settings.report.variables)
    quarterly, monthly, faults = {}, {}, []
    for name in dict.fromkeys((*settings.variables, *panel.reported)):
        try:
            panel.values(name)
        except InputError as error:
            faults.append(Diagnostic("variable-without-data", str(error), name, "operation"))
    moments = " ".join(moment for fit in settings.fits.values() for moment in fit.moments)
    for name in (*settings.variables, *re.findall(r"[:,]\s*([\w-]+)", moments)):
        # Whatever uses a variable that is left out here says why.
        with suppress(InputError):
            if name not in panel.levels:
                quarterly[name] = panel.values(name, "quarter")
            if name in settings.variables:
                monthly[name] = panel.values(name, "month")
    return replace(
        panel,
        levels=panel.levels.assign(**quarterly),
        partial=panel.partial.assign(**{name: panel.lacks_a_month(name) for name in quarterly}),
        monthly=panel.monthly.assign(**monthly),
        warnings=(*panel.warnings, *faults),
        stamp=replace(panel.stamp, warnings=(*panel.stamp.warnings, *faults)),
    )


def lookup_series(
    workspace: Workspace, name: str, data_id: str | None = None, frequency: Frequency | None = None
) -> pd.Series:
    """A stored series in its own units, or a variable, on first days and with NaN in its gaps.

    Case matters only where it must: VACANCIES is the stored history, and vacancies the panel's rate. A
    user's series called WAGE or CLAIMS goes before the indicator of that name. By default, the variables of
    the quarterly panel are quarterly, and all else has the frequency of its series.
    """
    data, defined = _chosen_data(workspace, data_id), load_settings(workspace.settings_file).variables
    key = name.upper()
    if key not in data.series:
        key = next((ours for ours in data.for_panel if agency_id(ours) == key), key)
    is_variable = name in defined or (not name.isupper() and name.lower() in built_in("main", "optional"))
    if key in data.series and not is_variable:
        if frequency in (None, data.series[key].frequency):
            return read_series(workspace, data, key)
    else:
        key = {each.lower(): each for each in (*PANEL_VARIABLES, *defined)}.get(name.lower(), key)
    panel, row = load_panel(workspace, data.id), PANEL_VARIABLES.get(key)
    needed = row.needs if row else key
    has_values = key in defined or key in panel.levels or key in panel.monthly
    if needed in CATALOG and needed not in data.series and not has_values:
        route = "refresh" if CATALOG[needed].on_fred else f"import FILE --as {needed}"
        raise InputError(f"These data have no {name}. Get {needed} with `laborsearch {route}`.")
    if not (row or has_values or key in data.series):
        raise unknown_name("series", name, [*data.series, *PANEL_VARIABLES, *defined])
    values = panel.values(key, frequency or ("quarter" if row and row.kind != "monthly" else None))
    return values.set_axis(pd.PeriodIndex(values.index).to_timestamp().as_unit("us").rename("date"))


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
