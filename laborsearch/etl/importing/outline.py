"""The outline of a table: its column of dates, its headings, and its rows among titles, notes and totals."""

import re
from collections.abc import Callable, Sequence
from difflib import get_close_matches
from itertools import pairwise

from laborsearch.core.errors import InputError
from laborsearch.etl.importing.cells import Cell, Row, Sheet, at, key, shown, text_of
from laborsearch.etl.importing.dates import MONTHS, date_readings, is_spelled_date, looks_like_date
from laborsearch.etl.importing.numbers import is_missing, looks_like_number

# A header is sought, and a date column judged, within this many rows of the top.
TOP_ROWS = 1000
_DATE_HEADING = re.compile(
    r"(obs|observation|sas|ref|reference|time|calendar|decimal)?(dates?|period|month|quarter|year)"
    r"|time|datetime|timestamp|obs|datum|fecha|yearmonth|yearquarter|monthyear|yyyymm(dd)?|ym|yq|qtr"
)
# What ONS and others call the row of series' codes, in a stack of heading rows.
_CODE_HEADING = re.compile(r"cdid|code|mnemonic")
NOT_VALUES = re.compile(r"(footnote|realtime|unnamed\d).*|index(level\d)?|year|month|day|quarter|period|row")
# Dates of publication, not of observation.
_OTHER_DATES = re.compile(r"^realtime|^(last)?(release|vintage|updated?|retrieved|published)(date|at|on)?$")
_SUMMARY = re.compile(
    r"\b(annual|average|avg|mean|median|(sub)?total|sum|transform|factors"
    r"|half ?[12]?|m13|q0?5|s0[1-3])\b|\dm13",
    re.IGNORECASE,
)


def date_column(rows: list[Row]) -> int | None:
    """The likeliest column of dates. Bare numbers count only under a date's heading or in the first place."""
    top = [row for row in rows[:TOP_ROWS] if sum(cell != "" for cell in row) > 1]
    # "Release date" with a date beside it is a note, not a heading.
    undated = [row for row in top[:100] if not any(map(is_spelled_date, row[:200]))]
    ranked, leftmost = [], True
    for column in range(min(max(map(len, top), default=0), 200)):
        cells = [cell for row in top if (cell := at(row, column)) != ""]
        headings = [key(cell) for cell in cells[:100] if isinstance(cell, str)]
        headed = any(map(_DATE_HEADING.fullmatch, headings))
        spelled = len({cell for cell in cells if is_spelled_date(cell)}) > 1
        published = any(_OTHER_DATES.search(key(at(row, column))) for row in undated)
        if (spelled or headed or leftmost) and (headed or not published):
            count = sum(map(looks_like_date, cells))
            lone = leftmost and len(top) == 2 and is_spelled_date(at(top[1], column))
            if count > len(top) / 2 or (count and (headed or spelled or lone)):
                ranked.append((count <= len(top) / 2, not spelled, not headed, column))
        leftmost = leftmost and not cells
    return min(ranked)[-1] if ranked else None


def header_above(rows: list[Row], first: int, dates: int) -> int | None:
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


def column_names(rows: list[Row], header: int, first: int, columns: list[int]) -> dict[int, list[str]]:
    """What heads each column: the header's cell, then those of the heading rows around it, top first."""
    top = header
    while top > 0 and any(rows[top - 1]):
        top -= 1
    # A title or a note has text over one column at most.
    stack = [
        row
        for row in rows[top:first]
        if sum(at(row, column) != "" for column in columns) >= min(2, len(columns))
    ]
    names = {}
    for column in columns:
        above = [at(row, column) for row in stack]
        words = [
            cell
            for cell in above
            if isinstance(cell, str) and not (is_missing(cell) or looks_like_number(cell))
        ]
        names[column] = list(dict.fromkeys(filter(None, [text_of(at(rows[header], column)), *words])))
    return names


def is_row_of_dates(row: Row) -> bool:
    """Several dates that could not be numbers, or a label and then years in sequence."""
    if sum(map(is_spelled_date, row)) > 1:
        return True
    years = [int(text) for cell in row[1:] if re.fullmatch(r"(1[89]|2[01])\d\d", text := text_of(cell))]
    return {later - earlier for earlier, later in pairwise(years)} in ({1}, {-1})


def require_one_calendar(sheet: Sheet, header: int | None, dated: list[int], dates: int) -> None:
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


def left_out_rows(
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
    for outward in (range(dated[0] - 1, start, -1), range(dated[-1] + 1, len(rows))):
        for index in outward:
            row = rows[index]
            if not _keys(row) or not has_number(row):
                continue
            if _is_mistyped_date(label(row)) and not is_skippable(row):
                raise bad_date(index)
            if not is_skippable(row):
                warnings.append(
                    f"The number in {sheet.locate(index)} was left out: {shown(label(row))} is not a date."
                )
            break
    if header is not None and sheet.delimiter in ("comma", "spaces"):
        _require_aligned(sheet, header, dated, max(value_columns))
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


def _has_split(row: Row) -> bool:
    return re.search(r"(^|,)-?\d{1,3},\d{3}(\.\d+)?,", ",".join(map(text_of, row))) is not None
