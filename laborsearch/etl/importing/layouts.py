"""Find the dated columns of a sheet among its titles, notes and totals, in whichever layout it has."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import partial
from itertools import islice, pairwise, zip_longest

from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import InputError
from laborsearch.etl.importing.cells import (
    NOT_VALUES,
    TOP_ROWS,
    Cell,
    Row,
    Sheet,
    at,
    key,
    require_small,
    shown,
    text_of,
)
from laborsearch.etl.importing.dates import (
    MONTHS,
    date_readings,
    is_row_of_dates,
    is_spelled_date,
    looks_like_date,
)
from laborsearch.etl.importing.groups import PLACE, require_one_group
from laborsearch.etl.importing.headings import column_names, lowest_headings
from laborsearch.etl.importing.numbers import is_missing, looks_like_number
from laborsearch.etl.importing.text import split_number

_ID_HEADINGS = {"seriesid", "series", "id", "variable", "seriescode", "seriesname", "indicator", "symbol"}
_PERIOD_MARKS = {"period": ":", "month": "M", "mon": "M", "quarter": "Q", "qtr": "Q"}
_DATE_HEADING = re.compile(
    r"(obs|observation|sas|ref|reference|time|calendar|decimal)?(dates?|period|month|quarter|year)"
    r"|time|datetime|timestamp|obs|datum|fecha|yearmonth|yearquarter|monthyear|yyyymm(dd)?|ym|yq|qtr"
)
# What ONS and others call the row of series' codes, in a stack of heading rows.
_CODE_HEADING = re.compile(r"cdid|code|mnemonic")
_PLACE_CODE = re.compile(r"(fips|zip|cbsa|msa|postal)(code)?|geoid")
# Dates of publication, not of observation.
_OTHER_DATES = re.compile(r"^realtime|^(last)?(release|vintage|updated?|retrieved|published)(date|at|on)?$")
_SUMMARY = re.compile(
    r"\b(annual|average|avg|mean|median|(sub)?total|sum|transform|factors"
    r"|half ?[12]?|m13|q0?5|s0[1-3])\b|\dm13",
    re.IGNORECASE,
)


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
    warnings = _left_out_rows(sheet, header, dated, lambda row: _year(at(row, year)), list(across))

    def entries(indexes: list[int]) -> list[tuple[str, Cell, str]]:
        stack = [rows[index] for index in indexes]
        require_one_group(
            lowest_headings(rows, header), stack, [_year(row[year]) for row in stack], [year], across
        )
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
            table = sheet.rows[top:]
            require_small(len(table), len(table) * max(map(len, table)))
            turned: list[Row] = [list(cells) for cells in zip_longest(*table, fillvalue="")]
            turned[0][0] = turned[0][0] if looks_like_date(turned[0][0]) else "date"
            transposed = replace(sheet, rows=turned, delimiter=None, axis="column", first_row=1)
            found = _dates_down(transposed, "dates in a row")
            if sheet.delimiter == "comma" and any(any(below[len(row) :]) for below in sheet.rows[top:]):
                raise InputError("A row has more cells than there are dates. Quote numbers that hold commas.")
            return _with_notes([replace(column, sheet=sheet) for column in found], sheet.rows[:top])
    return []


def _dates_down(sheet: Sheet, layout: str) -> list[Column]:
    rows = sheet.rows
    column = _date_column(rows)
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
    header = _header_above(rows, first, column)
    dated = [index for index in dated if index > (first - 1 if header is None else header)]
    if header is not None and _holds_codes(rows[header], [rows[index][column] for index in dated], column):
        return []
    _require_one_calendar(sheet, header, dated, column)
    return _value_columns(sheet, header, dated, lambda row: text_of(at(row, column)), {column}, layout)


def _holds_codes(headings: Row, cells: list[Cell], column: int) -> bool:
    """Where dates run across, a code such as 17000 down the side is no Excel serial, nor 2000 a year."""
    if _DATE_HEADING.fullmatch(key(at(headings, column))) or any(map(is_spelled_date, cells)):
        return False
    are_years = len(set(cells)) > 1 and all("years" in date_readings(text_of(cell)) for cell in cells)
    return is_row_of_dates(headings) and not are_years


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
    warnings = _left_out_rows(sheet, header, dated, label, list(names))

    def entries(indexes: list[int], column: int) -> list[tuple[str, Cell, str]]:
        stack = [rows[index] for index in indexes]
        dates = list(map(label, stack))
        headings = [] if header is None else lowest_headings(rows, header)
        require_one_group(headings, stack, dates, date_columns, [column])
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


def _date_column(rows: list[Row]) -> int | None:
    """The likeliest column of dates. Bare numbers count only under a date's heading or in the first place."""
    # --where empties the other groups' rows, however many come first.
    top = [row for row in islice(filter(None, rows), TOP_ROWS) if sum(cell != "" for cell in row) > 1]
    # "Release date" with a date beside it is a note, not a heading.
    undated = [row for row in top[:100] if not any(map(is_spelled_date, row[:200]))]
    ranked, leftmost = [], True
    for column in range(min(max(map(len, top), default=0), 200)):
        cells = [cell for row in top if (cell := at(row, column)) != ""]
        headings = [key(cell) for cell in cells[:100] if isinstance(cell, str)]
        headed = any(map(_DATE_HEADING.fullmatch, headings))
        spelled = len({cell for cell in cells if is_spelled_date(cell)}) > 1
        published = any(_OTHER_DATES.search(key(at(row, column))) for row in undated)
        coded = any(PLACE.fullmatch(name) or _PLACE_CODE.fullmatch(name) for name in headings)
        if (spelled or headed or (leftmost and not coded)) and (headed or not published):
            count = sum(map(looks_like_date, cells))
            lone = leftmost and len(top) == 2 and is_spelled_date(at(top[1], column))
            if count > len(top) / 2 or (count and (headed or spelled or lone)):
                ranked.append((count <= len(top) / 2, not spelled, not headed, column))
        leftmost = leftmost and not cells
    return min(ranked)[-1] if ranked else None


def _header_above(rows: list[Row], first: int, dates: int) -> int | None:
    """The nearest row that heads the date column as one, else the nearest with text over the values."""
    filled = [c for c, cell in enumerate(rows[first]) if c != dates and looks_like_number(cell)]
    above = [i for i in range(first - 1, -1, -1) if any(at(rows[i], column) != "" for column in filled)]
    for heading in (_DATE_HEADING, _CODE_HEADING):
        for index in above:
            if heading.fullmatch(key(at(rows[index], dates))):
                return index
    for index in above:
        cells = [at(rows[index], column) for column in filled]
        if not any(map(looks_like_number, cells)) and not all(map(is_missing, cells)):
            return index
    return None


def _require_one_calendar(sheet: Sheet, header: int | None, dated: list[int], dates: int) -> None:
    """Tables side by side each have their own dates, and the first table's must not be lent to the rest."""
    rows = sheet.rows
    headings = [] if header is None else rows[header]
    for other, first in enumerate(rows[dated[0]]):
        heading = key(at(headings, other))
        same_heading = heading != "" and heading == key(at(headings, dates))
        if other == dates or _OTHER_DATES.search(heading) or not (same_heading or is_spelled_date(first)):
            continue
        for index in dated:
            ours, theirs = rows[index][dates], at(rows[index], other)
            if looks_like_date(theirs) and not _overlap(ours, theirs):
                raise InputError(
                    f"It has two sets of dates, which conflict in {sheet.locate(index)}. Keep one."
                )


def _overlap(first: Cell, second: Cell) -> bool:
    """Whether two cells can name the same month, or a month and its quarter."""
    for one in date_readings(text_of(first)).values():
        for other in date_readings(text_of(second)).values():
            months = 3 if "quarter" in (one.precision, other.precision) else 1
            if one.month_number // months == other.month_number // months:
                return True
    return False


def _left_out_rows(
    sheet: Sheet,
    header: int | None,
    dated: list[int],
    label: Callable[[Row], str],
    value_columns: Sequence[int],
) -> tuple[str, ...]:
    """Account for every row from the one before the first date to the one after the last. Gives warnings."""
    rows, start = sheet.rows, -1 if header is None else header
    headings = None if header is None else _keys(rows[header])

    def has_number(row: Row) -> bool:
        return any(looks_like_number(at(row, column)) for column in value_columns)

    def is_skippable(row: Row) -> bool:
        return not _keys(row) or _keys(row) == headings or bool(_SUMMARY.search(label(row)))

    def bad_date(index: int) -> InputError:
        text = label(rows[index])
        return InputError(
            f"{shown(text)} in {sheet.locate(index)} is not a valid date. Correct it, or remove the row."
            if text
            else f"There is a value but no date in {sheet.locate(index)}."
        )

    for index in sorted(set(range(dated[0], dated[-1])).difference(dated)):
        row = rows[index]
        if is_skippable(row) or text_of(row[0]).startswith("#"):
            continue
        if has_number(row):
            raise bad_date(index)
        if label(row) and not any(is_missing(at(row, column)) for column in value_columns):
            raise InputError(
                f"Another table seems to begin in {sheet.locate(index)}. Keep one table on a sheet."
            )

    warnings = []
    # Where dates run across, the columns before them hold labels and codes.
    is_label = sheet.axis == "column" and not _is_mistyped_date(label(rows[dated[0] - 1]))
    for outward in (
        range(0) if is_label else range(dated[0] - 1, start, -1),
        range(dated[-1] + 1, len(rows)),
    ):
        for index in outward:
            row = rows[index]
            if not _keys(row) or not has_number(row):
                continue
            if _is_mistyped_date(label(row)) and not is_skippable(row):
                raise bad_date(index)
            if not is_skippable(row):
                warnings.append(
                    Diagnostic(
                        "row-left-out",
                        f"The number in {sheet.locate(index)} was left out: {shown(label(row))} is not a "
                        "date.",
                    )
                )
            break
    if header is not None and sheet.delimiter in ("comma", "spaces"):
        _require_aligned(sheet, header, dated, max(value_columns))
    if header is not None and sheet.delimiter == "comma":
        _require_whole_numbers(sheet, header, dated[:TOP_ROWS], value_columns)
    return tuple(warnings)


def _keys(row: Row) -> list[str]:
    return [key(cell) for cell in row if cell != ""]


def _is_mistyped_date(label: str) -> bool:
    """Digits with no long word but a month's name, however spelled."""
    words = re.findall(r"[^\W\d]{4,}", label.lower())
    only_months = all(get_close_matches(word, MONTHS, n=1, cutoff=0.75) for word in words)
    return any(map(str.isdigit, label)) and only_months and not label.startswith("#")


def _require_aligned(sheet: Sheet, header: int, dated: list[int], last_value: int) -> None:
    """An unquoted 1,234 or 3,5 splits in two, and would be read as 1 or 3."""
    # The last column of values may have its heading in another row.
    headings = sheet.rows[header] + [""] * (last_value + 1 - len(sheet.rows[header]))
    named = max(last_value, *(column for column, cell in enumerate(headings) if cell != "")) + 1
    narrowest = max(len(headings), min(len(sheet.rows[index]) for index in dated))
    for index in dated:
        row = sheet.rows[index]
        spills = any(map(looks_like_number, row[len(headings) :]))
        split = re.fullmatch(r"-?\d+,\d+(\.\d+)?", f"{at(row, named - 1)},{at(row, named)}")
        shifted = (
            len(row) > narrowest and looks_like_number(row[named - 1]) and row[-1] == "" and _has_split(row)
        )
        if spills or split or shifted:
            raise InputError(
                f"There are more cells in {sheet.locate(index)} than headings. If numbers hold commas or "
                "spaces, put them in quotation marks or save the file without them."
            )
        # With spaces between cells, nothing shows which of them is the empty one.
        if sheet.delimiter == "spaces" and 1 < len(row) < named:
            raise InputError(
                f"There are fewer cells in {sheet.locate(index)} than headings. Save the file as CSV."
            )


def _require_whole_numbers(sheet: Sheet, header: int, dated: list[int], columns: Sequence[int]) -> None:
    rows = [sheet.rows[index] for index in dated]
    for column in columns:
        if (found := split_number(sheet.rows[header], rows, column)) is not None:
            number = ",".join(map(text_of, rows[found][column : column + 2]))
            raise InputError(
                f"{shown(number)} in {sheet.locate(dated[found])} seems to be one number, which its comma "
                "splits over two columns. Put such numbers in quotation marks, or save the file without "
                "commas in them."
            )


def _has_split(row: Row) -> bool:
    return re.search(r"(^|,)-?\d{1,3},\d{3}(\.\d+)?,", ",".join(map(text_of, row))) is not None
