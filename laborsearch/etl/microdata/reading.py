"""From a user's table to a worker panel."""

from pathlib import Path

import numpy as np
import pandas as pd

from laborsearch.core.diagnostics import prefixed
from laborsearch.core.errors import InputError, choose
from laborsearch.core.periods import Frequency
from laborsearch.etl.importing.cells import clean
from laborsearch.etl.importing.numbers import is_missing, looks_like_number, parse_numbers
from laborsearch.etl.microdata.columns import SURVEYS, Columns
from laborsearch.etl.microdata.dates import read_dates
from laborsearch.etl.microdata.files import WorkerFile
from laborsearch.etl.microdata.plausibility import LARGEST_LOG, age_warnings, pay_warnings
from laborsearch.timeseries.worker_panel import WorkerPanel, period_name


def read_workers(
    source: Path | pd.DataFrame, named: Columns, preset: str | None = None, *, logs: bool = False
) -> tuple[WorkerPanel, Columns]:
    """The panel, and the columns that it came from. With `logs`, earnings are logarithms already."""
    preset = None if preset is None else choose("preset of columns", preset, SURVEYS)
    survey = SURVEYS[preset] if preset else None
    usual = "|".join(survey.columns.all).split("|") if survey else []
    table = (
        source.reset_index(drop=source.index.names == [None])
        if isinstance(source, pd.DataFrame)
        else WorkerFile(source, [*named.all, *usual])
    )
    available = list(map(str, table.columns))
    columns = named.found_in(available, survey)
    extra = [name for name in available if survey and name.strip().upper() in survey.also_read]
    wanted = list(dict.fromkeys((*columns.all, *extra)))
    delimiter = table.delimiter if isinstance(table, WorkerFile) else None
    if isinstance(table, WorkerFile):
        # Between semicolons 1.553 may have a thousands separator, and pandas would not ask.
        numeric = (*columns.earnings, *columns.weight, *columns.size, *columns.controls)
        frame = table.read(wanted, (*columns.worker, *columns.date, *numeric * (delimiter == "semicolon")))
    else:
        frame = table.set_axis(available, axis=1)[wanted].copy()
    if frame.empty:
        raise InputError("The worker panel has no rows.")
    warnings = _read_numbers(frame, columns, delimiter, logs)
    if survey:
        warnings += survey.recode(frame, columns.all)

    months, frequency, assumptions = read_dates(frame[list(columns.date)])
    identities = pd.DataFrame({name: _labels(frame[name]) for name in columns.worker})
    rows = pd.DataFrame(
        {"worker": identities.groupby(list(identities), sort=False, observed=True).ngroup(), "month": months}
    )
    _refuse_duplicates(rows, identities, frequency)
    earnings = frame[columns.earnings[0]]
    with np.errstate(divide="ignore"):
        rows["log_earnings"] = earnings if logs else np.log(earnings.clip(lower=0))
    for role in ("weight", "age"):
        for name in getattr(columns, role):
            rows[role] = frame[name]
    for name in columns.size:
        rows["size"] = _labels(frame[name])
    controls = {name: frame[name] for name in columns.controls}
    controls |= {name: _labels(frame[name]).astype("category") for name in columns.categories}
    return WorkerPanel(
        rows=rows,
        controls=pd.DataFrame(controls, rows.index),
        frequency=frequency,
        warnings=(
            *warnings,
            *assumptions,
            *pay_warnings(earnings, logs),
            *(each for name in columns.age for each in age_warnings(frame[name])),
        ),
    ), columns


def _labels(column: pd.Series) -> pd.Series:
    """Text without the spaces that pad it. A blank is missing."""
    if pd.api.types.is_numeric_dtype(column):
        return column
    return column.astype("category").map(lambda each: clean(each) or None if isinstance(each, str) else each)


def _numbers(
    column: pd.Series, delimiter: str | None, largest: float, advice: str
) -> tuple[pd.Series, tuple[str, ...]]:
    """By the rules of `import`, with warnings. Where 7.123 could be 7,123, `largest` may rule that out."""
    if pd.api.types.is_numeric_dtype(column) and not np.isinf(numbers := column.astype(float)).any():
        return numbers, ()
    codes, distinct = pd.factorize(column)
    first_rows = np.unique(codes, return_index=True)[1][int((codes < 0).any()) :]
    cells = [clean(each) for each in distinct.tolist()]
    places = [f"row {row + 1:,}" for row in first_rows.tolist()]
    try:
        parsed = parse_numbers(cells, places, delimiter=delimiter, plausible=lambda value: value < largest)
    except InputError as error:
        raise InputError(f"Cannot read the column {column.name}. {error}{advice}") from None
    numbers = pd.Series(np.append(parsed.values, np.nan)[codes], column.index, name=column.name)
    return numbers, tuple(prefixed(str(column.name), parsed.warnings))


def _read_numbers(frame: pd.DataFrame, columns: Columns, delimiter: str | None, logs: bool) -> list[str]:
    """Turn the numeric roles' columns into numbers, in place. Gives warnings."""
    names = [*columns.earnings, *columns.weight, *columns.age, *columns.controls]
    for name in columns.size:  # It may hold the names of classes instead.
        cells = map(clean, frame[name].dropna().unique().tolist())
        names += [name] * all(looks_like_number(cell) or is_missing(cell) for cell in cells)
    warnings: list[str] = []
    for name in dict.fromkeys(names):
        largest = LARGEST_LOG if logs and name in columns.earnings else np.inf
        advice = " If it holds categories, use --category." * (name in columns.controls)
        frame[name], more = _numbers(frame[name], delimiter, largest, advice)
        warnings += more
    return warnings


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
