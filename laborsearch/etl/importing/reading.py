"""One series out of a user's file, with an account of how it was read. Nothing is stored here."""

import math
import os
import re
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import TypeVar

import pandas as pd

from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import InputError, error_prefix
from laborsearch.core.periods import MONTHS_IN, Frequency, first_day
from laborsearch.core.text import first_few, from_to
from laborsearch.etl.catalog import CATALOG, checked_id
from laborsearch.etl.guards.checks import check_series
from laborsearch.etl.importing import choice
from laborsearch.etl.importing.cells import Sheet, key, shown
from laborsearch.etl.importing.dates import date_readings
from laborsearch.etl.importing.files import read_sheets, series_sheet
from laborsearch.etl.importing.groups import keep_group
from laborsearch.etl.importing.layouts import Column, find_columns
from laborsearch.etl.importing.numbers import is_missing, parse_numbers
from laborsearch.etl.importing.periods import Periods, monthly_means, one_frequency, parse_periods
from laborsearch.etl.records import StoredSeries

When = TypeVar("When", bound=Hashable)

# The national accounts begin here, and the household survey's series a year later.
_FIRST_OFFICIAL_YEAR = 1947
# Of thousands of rows with one label, the first few show whether --column can tell them apart.
_COMPARED = 25


class _WrongFrequencyError(InputError):
    """A column that is sound, but not at its series' frequency."""


@dataclass(frozen=True, kw_only=True)
class Understood:
    """How a file was read. What does not apply to its format is None.

    Attributes:
        format: "text", "xls", "xlsx", "ods", "parquet", "stata", "json" or "pandas".
        first, last: The first and last periods with a value, such as 1951-01, 1951Q1 or 1951.
        count: Periods with a value.
        missing: Periods without one between the first and the last.
    """

    format: str
    encoding: str | None
    delimiter: str | None
    sheet: str | None
    layout: str
    column: str
    date_format: str
    number_format: str
    frequency: Frequency
    first: str
    last: str
    count: int
    missing: int


@dataclass(frozen=True, kw_only=True)
class Reading:
    """`values` is on first days, oldest first. It has NaN in gaps, unless it is to be appended."""

    series: str
    values: pd.Series
    understood: Understood
    warnings: tuple[str, ...]


def read_file(
    path: str | os.PathLike[str] | pd.Series,
    *,
    series: str | None = None,
    column: str | None = None,
    where: Mapping[str, object] | None = None,
    append_to: Mapping[str, StoredSeries] | None = None,
) -> Reading:
    """Read and check one series. Whatever is wrong or ambiguous raises an `InputError` that names it.

    With `append_to`, it must be among these stored series, and is left to be checked once it is joined.
    """
    series = None if series is None else choice.given_id(checked_id(series.strip()))
    with importing(path):
        sheets = [series_sheet(path)] if isinstance(path, pd.Series) else read_sheets(Path(path).expanduser())
        columns, notices = _all_columns(keep_group(sheets, where) if where else sheets)
        columns = [each for each in columns if key(each.name) not in map(key, where or ())] or columns
        chosen = choice.choose(columns, series, column)
        own_id = choice.id_of(chosen[0])
        was_given, series = series is not None, series or own_id
        if series is None:
            raise InputError(
                f"It does not say which series {shown(chosen[0].name)} is. Name it with --as: one of "
                f"{', '.join(CATALOG)}, or an id of your own."
            )
        if series in CATALOG and own_id not in (None, series):
            notices += _naming_notices(chosen[0], series, asked_for=column is not None)
        plainly_named = series == (chosen[0].stated_id or chosen[0].name).upper() and was_given
        if column is None and len(columns) > len(chosen) and not plainly_named:
            others = [other for other in columns if not any(other is taken for taken in chosen)]
            notices.append(
                Diagnostic(
                    "column-chosen",
                    f"Took the column {shown(chosen[0].name)} as {series}, and left "
                    f"{choice.listing(others, 3)}. --column chooses another.",
                    series,
                )
            )
        stored = None if append_to is None else _to_extend(append_to, series)
        return _only_reading(chosen, stored.id if stored else series, notices, stored)


def importing(path: str | os.PathLike[str] | pd.Series) -> AbstractContextManager[None]:
    """Name the file in any refusal."""
    name = "the Series" if isinstance(path, pd.Series) else os.fspath(path)
    return error_prefix(f"Cannot import {name}.")


def _to_extend(stored: Mapping[str, StoredSeries], series: str) -> StoredSeries:
    found = stored.get(series) or stored.get(choice.our_id(series))
    if found is None:
        raise InputError(
            f"The workspace has no {series} to append to. Import its whole history without --append, or name "
            f"a stored series with --as: {', '.join(sorted(stored))}."
        )
    if found.is_own:
        raise InputError(found.own_warning)
    return found


def _naming_notices(column: Column, series: str, *, asked_for: bool) -> list[str]:
    """Refuse or flag a column whose own id is not the one that it would be stored under."""
    own_id, written = str(choice.id_of(column)), column.stated_id or column.name
    if own_id in CATALOG and not asked_for:
        raise InputError(
            f"The file calls this column {own_id} ({CATALOG[own_id].title}), not {series}. "
            f"If you mean it, add --column {own_id}."
        )
    if own_id in CATALOG or written.isupper():
        text = f"The file calls this column {own_id}. Check that it is the same series as {series}."
        return [Diagnostic("series-name-differs", text, series)]
    return []


def _all_columns(sheets: list[Sheet]) -> tuple[list[Column], list[str]]:
    columns, faults = [], list[str]()
    for sheet in sheets:
        try:
            columns += find_columns(sheet)
        except InputError as fault:
            text = f"The sheet {shown(sheet.name)} cannot be read. {fault}" if sheet.name else str(fault)
            faults.append(Diagnostic("unreadable-sheet", text, sheet.name or ""))
    if not columns:
        raise InputError(
            " ".join(faults)
            or "No dates with numbers beside them were found. The simplest layout is a heading such as "
            "date,UNRATE over rows such as 2020-01-01,3.6."
        )
    return columns, faults


def _only_reading(
    chosen: list[Column], series: str, notices: list[str], stored: StoredSeries | None
) -> Reading:
    """Columns of one name must agree, apart from copies at a frequency that the series cannot have."""
    readings, mismatches = [], []
    for column in chosen:
        try:
            readings.append(_read(column, series, notices, stored))
        except _WrongFrequencyError as mismatch:
            mismatches.append(mismatch)
    if not readings:
        raise mismatches[0]
    if not all(reading.values.equals(readings[0].values) for reading in readings):
        if len({choice.label(column, chosen) for column in chosen[:_COMPARED]}) == 1:
            raise InputError(
                f"Several columns are named {shown(chosen[0].name)}, and they differ. Rename one, or keep "
                "one group's rows with --where."
            )
        raise InputError(
            f"Several columns could be {series}. Choose with --column: {choice.listing(chosen)}."
        )
    return readings[0]


def _read(column: Column, series: str, notices: list[str], stored: StoredSeries | None) -> Reading:
    entries = [entry for entry in column.entries() if not is_missing(entry[1])]
    if not entries:
        raise InputError(f"The column {shown(column.name)} has no values.")
    info, sheet = CATALOG.get(series), column.sheet
    expected = stored.frequency if stored else info.frequency if info else None
    taken, handling = one_frequency([entry[0] for entry in entries], expected)
    dates, cells, places = zip(*(entries[row] for row in taken), strict=True)
    low, high = info.plausible if info else (-math.inf, math.inf)
    numbers = parse_numbers(cells, places, delimiter=sheet.delimiter, plausible=lambda x: low <= x <= high)
    periods = parse_periods(dates, places, expected, appending=stored is not None)
    if expected and periods.frequency != expected:
        found = periods.unit or f"{periods.frequency}ly"
        raise _WrongFrequencyError(
            f"It has the wrong frequency: {series} must be {expected}ly, but these dates are {found}."
        )
    if (
        info
        and info.weekly
        and len(set(dates)) == 1
        and "day" in {each.precision for each in date_readings(dates[0]).values()}
    ):
        raise InputError(
            f"{series} is stored as monthly means, so one week cannot be added. Give all the weeks of a "
            f"month, or their mean under a date such as {periods.name(periods.months[0])}."
        )

    by_month, more = _by_month(periods, numbers.values, places)
    handling += more
    early = [month for month in by_month if month < 12 * _FIRST_OFFICIAL_YEAR]
    if len(early) < len(by_month) and not all(low <= by_month[month] <= high for month in early):
        by_month = {month: value for month, value in by_month.items() if month > max(early)}
        text = f"The values before {_FIRST_OFFICIAL_YEAR} were left out: some are implausible for {series}."
        handling += (Diagnostic("early-values-left-out", text, series),)
    months = sorted(by_month)
    index = pd.DatetimeIndex(list(map(first_day, months)))
    values = pd.Series([by_month[month] for month in months], index=index.as_unit("us"))
    values = values if stored else check_series(series, values)
    understood = Understood(
        format=sheet.format,
        encoding=sheet.encoding,
        delimiter=sheet.delimiter,
        sheet=sheet.name,
        layout=column.layout,
        column=column.name,
        date_format=periods.format,
        number_format=numbers.style,
        frequency=periods.frequency,
        first=periods.name(months[0]),
        last=periods.name(months[-1]),
        count=len(months),
        missing=(months[-1] - months[0]) // MONTHS_IN[periods.frequency] + 1 - len(months),
    )
    warnings = (*notices, *column.warnings, *periods.warnings, *numbers.warnings, *handling)
    warnings += () if stored else tuple(_gap_warnings(periods, months))  # A stored series may fill them.
    warnings += tuple(_content_warnings(column, series, values))
    return Reading(series=series, values=values, understood=understood, warnings=warnings)


def _by_month(
    periods: Periods, values: list[float], places: Sequence[str]
) -> tuple[dict[int, float], tuple[str, ...]]:
    """One value for each period, by its first month, and warnings of what was merged."""
    warnings: tuple[str, ...] = ()
    if periods.unit:
        by_month, warnings = monthly_means(_one_value_each(periods.days, str, values, places), periods.unit)
    else:
        by_month = _one_value_each(periods.months, periods.name, values, places)
    if repeats := len(values) - len(set(periods.days or periods.months)):
        text = f"Rows that repeat an earlier date and value were counted once ({repeats} of them)."
        warnings += (Diagnostic("duplicate-rows", text),)
    return by_month, warnings


def _one_value_each(
    dates: Sequence[When], name: Callable[[When], str], values: list[float], places: Sequence[str]
) -> dict[When, float]:
    first_row: dict[When, int] = {}
    for row, date in enumerate(dates):
        if values[earlier := first_row.setdefault(date, row)] != values[row]:
            raise InputError(
                f"Its dates conflict: {name(date)} appears twice, with {values[earlier]:.10g} in "
                f"{places[earlier]} and {values[row]:.10g} in {places[row]}. Keep one value for each period."
            )
    return {date: values[row] for date, row in first_row.items()}


def _gap_warnings(periods: Periods, months: list[int]) -> Iterator[str]:
    length = MONTHS_IN[periods.frequency]
    gaps = [(a + length, b - length) for a, b in pairwise(months) if b - a > length]
    if gaps:
        spans = [from_to(*map(periods.name, gap)) for gap in gaps]
        yield Diagnostic("missing-periods", f"There is no value for {first_few(spans, 5, 'gaps')}.")


def _content_warnings(column: Column, series: str, values: pd.Series) -> Iterator[str]:
    if (codes := values[values.isin([-99, -999, -9999, -99.99, -999.9, -999.99])]).size:
        text = (
            f"{codes.iloc[0]:g} was read as a number. If it marks a missing value, leave those cells empty."
        )
        yield Diagnostic("missing-value-code", text, series)
    if series not in CATALOG:
        return
    about = [note for note in column.notes if note.startswith(f"{column.name} ")] or column.notes
    if any("not seasonally adjusted" in note.lower() for note in (*about, column.name)):
        text = f"The file says 'not seasonally adjusted', but {series} should be seasonally adjusted."
        yield Diagnostic("not-seasonally-adjusted", text, series)
    if series == "VACANCIES" and (values.max() < 20 or re.search(r"/|\brate\b", column.name, re.IGNORECASE)):
        yield (
            Diagnostic(
                "unit-doubt",
                f"{shown(column.name)} looks like a rate. VACANCIES should be a level or an index of one, "
                "since the panel divides it by the labor force.",
                series,
            )
        )
    if series == "VACANCIES" and column.name.upper() == "HWI":
        text = "FRED-MD's HWI can jump where it joins JOLTS in 2000-12, and the panel would keep that jump."
        yield Diagnostic("splice-jump", text, series)
