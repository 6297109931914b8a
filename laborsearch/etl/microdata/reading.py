"""From a user's table to a worker panel."""

from pathlib import Path

import numpy as np
import pandas as pd

from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import InputError, unknown_name
from laborsearch.core.periods import Frequency
from laborsearch.etl.microdata.columns import SURVEYS, Columns
from laborsearch.etl.microdata.dates import read_dates
from laborsearch.etl.microdata.files import WorkerFile
from laborsearch.timeseries.worker_panel import WorkerPanel, period_name

_LARGEST_LOG = 16


def read_workers(
    source: Path | pd.DataFrame, named: Columns, preset: str | None = None, *, logs: bool = False
) -> tuple[WorkerPanel, Columns]:
    """The panel, and the columns that it came from. With `logs`, earnings are logarithms already."""
    if preset is not None and preset not in SURVEYS:
        raise unknown_name("preset of columns", preset, SURVEYS)
    survey = SURVEYS[preset] if preset else None
    table = (
        source.reset_index(drop=source.index.names == [None])
        if isinstance(source, pd.DataFrame)
        else WorkerFile(source)
    )
    available = list(map(str, table.columns))
    columns = named.found_in(available, survey)
    extra = [name for name in available if survey and name.strip().upper() in survey.also_read]
    wanted = list(dict.fromkeys((*columns.all, *extra)))
    if isinstance(table, WorkerFile):
        frame = table.read(wanted, as_text=(*columns.worker, *columns.date))
    else:
        frame = table.set_axis(available, axis=1)[wanted].copy()
    if frame.empty:
        raise InputError("The worker panel has no rows.")
    if survey:
        survey.recode(frame)

    months, frequency = read_dates(frame[list(columns.date)])
    identities = pd.DataFrame({name: _labels(frame[name]) for name in columns.worker})
    rows = pd.DataFrame(
        {"worker": identities.groupby(list(identities), sort=False, observed=True).ngroup(), "month": months}
    )
    _refuse_duplicates(rows, identities, frequency)
    earnings = _numbers(frame[columns.earnings[0]])
    with np.errstate(divide="ignore"):
        rows["log_earnings"] = earnings if logs else np.log(earnings.clip(lower=0))
    for role in ("weight", "age"):
        for name in getattr(columns, role):
            rows[role] = _numbers(frame[name])
    for name in columns.size:
        rows["size"] = _labels(frame[name])
    controls = {
        name: _numbers(frame[name], "If it holds categories, use --category.") for name in columns.controls
    }
    controls |= {name: _labels(frame[name]).astype("category") for name in columns.categories}
    return WorkerPanel(
        rows=rows,
        controls=pd.DataFrame(controls, rows.index),
        frequency=frequency,
        warnings=_doubts(earnings, logs),
    ), columns


def _doubts(earnings: pd.Series, logs: bool) -> tuple[str, ...]:
    """Taking logs twice, or never, gives a wrong answer that looks right."""
    largest = earnings.quantile(0.999)
    if logs and largest > _LARGEST_LOG:
        doubt = f"reaches {largest:,.0f}, too much for a logarithm. Leave out --logs."
    elif not logs and largest < _LARGEST_LOG:
        doubt = f"stays below {_LARGEST_LOG}. If it is a logarithm, add --logs."
    else:
        return ()
    return (Diagnostic("unit-doubt", f"The column {earnings.name} {doubt}", str(earnings.name)),)


def _labels(column: pd.Series) -> pd.Series:
    """Text without the spaces that pad it. A blank is missing."""
    if pd.api.types.is_numeric_dtype(column):
        return column
    return column.astype("category").map(lambda each: each.strip() or None if isinstance(each, str) else each)


def _numbers(column: pd.Series, advice: str = "Use a decimal point, and no other marks.") -> pd.Series:
    numbers = pd.to_numeric(column, errors="coerce").astype(float)
    if len(bad := np.flatnonzero(~np.isfinite(numbers) & column.notna())):
        raise InputError(
            f"Row {bad[0] + 1:,} of the column {column.name} has {str(column.iloc[bad[0]])!r}, which is "
            f"not a number. {advice}"
        )
    return numbers


def _refuse_duplicates(rows: pd.DataFrame, identities: pd.DataFrame, frequency: Frequency) -> None:
    keys = (10_000.0 * rows["worker"] + rows["month"]).to_numpy()  # Valid dates span under 5,000 months.
    if (np.diff(np.sort(keys)) == 0).any():
        repeated = np.flatnonzero(pd.Index(keys).duplicated() & ~np.isnan(keys))
        first = repeated[0]
        who = ", ".join(f"{name} = {column.iloc[first]}" for name, column in identities.items())
        when = period_name(rows["month"].iloc[first], frequency)
        raise InputError(
            f"The worker with {who} has a duplicate row for {when} (row {first + 1:,}; {len(repeated):,} in "
            f"all). Keep one row for each worker and {frequency}, or name more columns with --worker."
        )
