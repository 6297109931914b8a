"""Which column of a table holds its dates, and which row its headings."""

import re
from collections.abc import Callable
from itertools import pairwise

from laborsearch.core.errors import InputError
from laborsearch.etl.importing.cells import Cell, Row, at, key, text_of
from laborsearch.etl.importing.dates import date_readings, is_spelled_date, looks_like_date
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
            if count > len(top) / 2 or (count and (headed or spelled)):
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


def require_one_calendar(
    rows: list[Row], header: int | None, dated: list[int], dates: int, locate: Callable[[int], str]
) -> None:
    """Tables side by side each have their own dates, and the first table's must not be lent to the rest."""
    headings = [] if header is None else rows[header]
    for other, first in enumerate(rows[dated[0]]):
        heading = key(at(headings, other))
        same_heading = heading != "" and heading == key(at(headings, dates))
        if other == dates or _OTHER_DATES.search(heading) or not (same_heading or is_spelled_date(first)):
            continue
        for index in dated:
            ours, theirs = rows[index][dates], at(rows[index], other)
            if looks_like_date(theirs) and not _overlap(ours, theirs):
                raise InputError(f"It has two sets of dates, which conflict in {locate(index)}. Keep one.")


def _overlap(first: Cell, second: Cell) -> bool:
    """Whether two cells can name the same month, or a month and its quarter."""
    for one in date_readings(text_of(first)).values():
        for other in date_readings(text_of(second)).values():
            months = 3 if "quarter" in (one.precision, other.precision) else 1
            if one.month_number // months == other.month_number // months:
                return True
    return False
