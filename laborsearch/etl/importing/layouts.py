"""Find the dated columns of a sheet, in whichever layout it has."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise, zip_longest

from laborsearch.core.errors import InputError
from laborsearch.etl.importing.cells import Cell, Row, Sheet, at, key, text_of
from laborsearch.etl.importing.dates import MONTHS, date_readings, looks_like_date
from laborsearch.etl.importing.groups import require_one_group
from laborsearch.etl.importing.numbers import looks_like_number
from laborsearch.etl.importing.outline import (
    NOT_VALUES,
    TOP_ROWS,
    column_names,
    date_column,
    header_above,
    is_row_of_dates,
    left_out_rows,
    require_one_calendar,
)

_ID_HEADINGS = {"seriesid", "series", "id", "variable", "seriescode", "seriesname", "indicator", "symbol"}
_PERIOD_MARKS = {"period": ":", "month": "M", "mon": "M", "quarter": "Q", "qtr": "Q"}


@dataclass(frozen=True, kw_only=True)
class Column:
    """One candidate series, still unparsed.

    Attributes:
        stated_id: The id in a "Series Id:" row or an id column, if it can only be this column's.
        other_names: Its cells in other heading rows, such as a title above a code.
        notes: The text above the table.
        entries: Gives each observation's date, its value and its place in the file.
    """

    name: str
    sheet: Sheet
    layout: str
    entries: Callable[[], list[tuple[str, Cell, str]]]
    stated_id: str | None = None
    other_names: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def find_columns(sheet: Sheet) -> list[Column]:
    """Every candidate on a sheet. A BLS report stacks several tables, each under its own "Series Id:"."""
    marks = [index for index, row in enumerate(sheet.rows) if _stated_id(row)]
    starts = [0, *marks[1:], len(sheet.rows)]
    parts = [replace(sheet, rows=sheet.rows[a:b], first_row=sheet.first_row + a) for a, b in pairwise(starts)]
    return [column for part in parts for column in _columns_of(part)]


def _stated_id(row: Row) -> str | None:
    start = " ".join(text_of(cell) for cell in row[:4] if cell != "")
    stated = re.fullmatch(r"series ?id ?: ?([\w-]+)", start, re.IGNORECASE) if ":" in start else None
    return stated[1] if stated else None


def _columns_of(sheet: Sheet) -> list[Column]:
    for header, row in enumerate(sheet.rows[:TOP_ROWS]):
        headings = [key(cell) for cell in row]
        across = _period_headings(headings)
        year = headings.index("year") if "year" in headings else None
        if across and (year is not None or min(across) > 0):
            found = _year_by_period(sheet, header, min(across) - 1 if year is None else year, across)
            if found:
                return found
        if year is None:
            continue
        period_column = next((column for column, name in enumerate(headings) if name in _PERIOD_MARKS), None)
        if period_column is not None and (found := _year_and_period(sheet, header, year, period_column)):
            return found
    return _dates_down(sheet, "dates in a column") or _dates_across(sheet)


def _period_headings(headings: list[str]) -> dict[int, str]:
    """The months or quarters that head a row's columns. M1, M2 and M3 alone are more likely money."""
    numbers = [str(month) for month in range(1, 13)]
    if "year" in headings and set(numbers) <= set(headings):
        return {headings.index(number): f"M{number}" for number in numbers}
    found = {column: period for column, name in enumerate(headings) if (period := _period_heading(name))}
    return found if len(found) > 3 or ("year" in headings and len(MONTHS.keys() & headings) > 1) else {}


def _period_heading(name: str) -> str | None:
    if name in MONTHS:
        return f"M{MONTHS[name]:02}"
    numbered = re.fullmatch(r"(m)0?([1-9]|1[0-2])|(q)(?:tr|uarter)?0?([1-4])", name)
    return "".join(numbered.groups("")).upper() if numbered else None


def _year(cell: Cell) -> str:
    return re.sub(r"[.,]0+$", "", text_of(cell))


def _year_by_period(sheet: Sheet, header: int, year: int, across: dict[int, str]) -> list[Column]:
    rows = sheet.rows
    dated = [i for i in range(header + 1, len(rows)) if "years" in date_readings(_year(at(rows[i], year)))]
    if not dated:
        return []
    warnings = left_out_rows(sheet, header, dated, lambda row: _year(at(row, year)), list(across))

    def entries(indexes: list[int]) -> list[tuple[str, Cell, str]]:
        stack = [rows[index] for index in indexes]
        require_one_group(rows[header], stack, [_year(row[year]) for row in stack], [year], across)
        return [
            (_year(rows[index][year]) + period, at(rows[index], column), f"{sheet.locate(index)} ({period})")
            for index in indexes
            for column, period in across.items()
        ]

    columns = [
        Column(
            name=name or "value",
            stated_id=name,
            sheet=sheet,
            layout="a row a year",
            entries=partial(entries, indexes),
            warnings=warnings,
        )
        for name, indexes in _stacked(rows, header, dated).items()
    ]
    return _with_notes(columns, rows[:header])


def _year_and_period(sheet: Sheet, header: int, year: int, period: int) -> list[Column]:
    mark = _PERIOD_MARKS[key(sheet.rows[header][period])]

    def label(row: Row) -> str:
        part = _year(at(row, period))
        return (
            f"{_year(at(row, year))} {mark if part.isdigit() else ''}{part}".replace(" :", ":")
            .removesuffix(" A01")
            .strip()
        )

    dated = [i for i in range(header + 1, len(sheet.rows)) if looks_like_date(label(sheet.rows[i]))]
    return _value_columns(sheet, header, dated, label, {year, period}, "year and period columns")


def _dates_across(sheet: Sheet) -> list[Column]:
    for top, row in enumerate(sheet.rows[:TOP_ROWS]):
        if is_row_of_dates(row):
            turned: list[Row] = [
                list(cells) for cells in zip_longest(*sheet.rows[top : top + TOP_ROWS], fillvalue="")
            ]
            turned[0][0] = turned[0][0] if looks_like_date(turned[0][0]) else "date"
            transposed = replace(sheet, rows=turned, delimiter=None, axis="column", first_row=1)
            found = _dates_down(transposed, "dates in a row")
            if sheet.delimiter == "comma" and any(any(below[len(row) :]) for below in sheet.rows[top:]):
                raise InputError("A row has more cells than there are dates. Quote numbers that hold commas.")
            return _with_notes([replace(column, sheet=sheet) for column in found], sheet.rows[:top])
    return []


def _dates_down(sheet: Sheet, layout: str) -> list[Column]:
    rows = sheet.rows
    column = date_column(rows)
    if column is None:
        return []
    dated = [
        i for i, row in enumerate(rows) if looks_like_date(at(row, column)) and sum(c != "" for c in row) > 1
    ]
    first = next(
        (i for i in dated if any(map(looks_like_number, rows[i][:column] + rows[i][column + 1 :]))), None
    )
    if first is None:
        return []
    header = header_above(rows, first, column)
    dated = [index for index in dated if index > (first - 1 if header is None else header)]
    require_one_calendar(sheet, header, dated, column)
    return _value_columns(sheet, header, dated, lambda row: text_of(at(row, column)), {column}, layout)


def _value_columns(
    sheet: Sheet,
    header: int | None,
    dated: list[int],
    label: Callable[[Row], str],
    date_columns: set[int],
    layout: str,
) -> list[Column]:
    rows = sheet.rows
    numeric = [
        column
        for column in range(max((len(rows[index]) for index in dated), default=0))
        if column not in date_columns and any(looks_like_number(at(rows[index], column)) for index in dated)
    ]
    if header is None or not numeric:
        headed = {column: [f"column {column + 1}"] for column in numeric}
    else:
        headed = column_names(rows, header, dated[0], numeric)
    names = {
        column: found[0]
        for column, found in headed.items()
        if found and not NOT_VALUES.fullmatch(key(found[0])) and key(found[0]) not in _ID_HEADINGS
    }
    if not names:
        return []
    warnings = left_out_rows(sheet, header, dated, label, list(names))

    def entries(indexes: list[int], column: int) -> list[tuple[str, Cell, str]]:
        stack = [rows[index] for index in indexes]
        dates = list(map(label, stack))
        require_one_group([] if header is None else rows[header], stack, dates, date_columns, [column])
        return [
            (date, at(row, column), sheet.locate(i))
            for date, row, i in zip(dates, stack, indexes, strict=True)
        ]

    stacks, columns = _stacked(rows, header, dated), []
    for series_id, indexes in stacks.items():
        for column, name in names.items():
            is_the_value = len(names) == 1 or key(name) == "value"
            if series_id and len(stacks) > 1:
                name = series_id if is_the_value else f"{series_id} {name}"
            stated_id = series_id if is_the_value else None
            columns.append(
                Column(
                    name=name,
                    stated_id=stated_id,
                    sheet=sheet,
                    layout=layout,
                    entries=partial(entries, indexes, column),
                    other_names=tuple(headed[column][1:]) if len(stacks) == 1 else (),
                    warnings=warnings,
                )
            )
    return _with_notes(columns, rows[: dated[0] if header is None else header])


def _stacked(rows: list[Row], header: int | None, dated: list[int]) -> dict[str | None, list[int]]:
    """The rows of each series, where a column of ids stacks several in one table."""
    headings = [] if header is None else [key(cell) for cell in rows[header]]
    column = next((column for column, name in enumerate(headings) if name in _ID_HEADINGS), None)
    stacks: dict[str | None, list[int]] = defaultdict(list)
    for index in dated:
        stacks[None if column is None else text_of(at(rows[index], column)) or None].append(index)
    return {None: dated} if len(stacks) == len(dated) > 1 else stacks


def _with_notes(columns: list[Column], above: list[Row]) -> list[Column]:
    notes = tuple(" ".join(text_of(cell) for cell in row if cell != "") for row in above if any(row))
    stated = next(filter(None, map(_stated_id, above)), None)
    return [
        replace(
            column,
            notes=notes,
            stated_id=column.stated_id
            or (stated if len(columns) == 1 or key(column.name) in ("value", "observationvalue") else None),
        )
        for column in columns
    ]
