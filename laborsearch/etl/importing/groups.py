"""Tables that stack several groups, such as countries or states, and the choice of one."""

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from laborsearch.core.errors import InputError
from laborsearch.core.text import first_few
from laborsearch.etl.importing.cells import (
    NOT_VALUES,
    TOP_ROWS,
    Cell,
    Row,
    Sheet,
    at,
    clean,
    key,
    shown,
    text_of,
)
from laborsearch.etl.importing.dates import is_row_of_dates
from laborsearch.etl.importing.numbers import is_missing, looks_like_number

# Places are different series even where their dates never meet.
PLACE = re.compile(r"(ref)?(country|state|region|province|county|area|geo|location|place)(name|code|fips?)?")
_LISTED = 6


def read_conditions(texts: Sequence[str] | None) -> dict[str, str]:
    """The command line's COLUMN=VALUE pairs."""
    conditions: dict[str, str] = {}
    for text in texts or ():
        name, equals, value = (part.strip() for part in text.partition("="))
        if not (name and equals):
            raise InputError(f"--where {text!r} must have the form COLUMN=VALUE, as in country=France.")
        if conditions.setdefault(name, value) != value:
            raise InputError(f"--where gives {name} twice, but an import takes one group.")
    return conditions


def keep_group(sheets: list[Sheet], where: Mapping[str, object]) -> list[Sheet]:
    """The sheets that have these columns, with the other groups' rows emptied, so that row numbers hold."""
    kept, faults = [], []
    for sheet in sheets:
        top = enumerate(sheet.rows[:TOP_ROWS])
        header = next((i for i, row in top if set(map(key, where)) <= set(map(key, row))), None)
        if header is None:
            continue
        try:
            kept.append(_one_group(sheet, header, where))
        except InputError as fault:
            faults.append(fault)
    if kept:
        return kept
    raise faults[0] if faults else InputError(f"No table in it has --where's columns: {_some(list(where))}.")


def _one_group(sheet: Sheet, header: int, where: Mapping[str, object]) -> Sheet:
    headings, start = [key(cell) for cell in sheet.rows[header]], header + 1
    columns = [headings.index(key(name)) for name in where]
    while start < len(sheet.rows) and _is_lower_tier(sheet.rows[start], columns):
        start += 1
    body = sheet.rows[start:]
    for name, value in where.items():
        column, wanted = headings.index(key(name)), _folded(clean(value))
        labels = _labels([row for row in body if row], column)
        body = [row if row and _folded(at(row, column)) == wanted else [] for row in body]
        if not any(body):
            raise InputError(
                f"No row has {name} = {shown(str(value))}. It has {_some(labels) or 'no values'}."
            )
    return replace(sheet, rows=sheet.rows[:start] + body)


def _is_lower_tier(row: Row, columns: list[int]) -> bool:
    """Headings, of words or of dates, that go on below those of the columns that name the groups."""
    is_unlabelled = all(at(row, column) == "" for column in columns)
    return is_unlabelled and (not any(map(looks_like_number, row)) or is_row_of_dates(row))


def require_one_group(
    headings: Row, rows: list[Row], dates: list[str], date_columns: Collection[int], values: Collection[int]
) -> None:
    """Refuse rows that belong to several groups, and name the columns that tell them apart."""
    rows_of: dict[str, list[Row]] = {}
    for date, row in zip(dates, rows, strict=True):
        if not all(is_missing(at(row, column)) for column in values):
            rows_of.setdefault(date, []).append(row)
    rows = [row for same in rows_of.values() for row in same]
    clashes = [same for same in rows_of.values() if any(len(_labels(same, column)) > 1 for column in values)]

    named, coded = {}, {}
    for column, heading in enumerate(map(text_of, headings)):
        is_place = PLACE.fullmatch(key(heading))
        if (
            not (clashes or is_place)
            or column in {*date_columns, *values}
            or NOT_VALUES.fullmatch(key(heading))
        ):
            continue
        labels = _labels(rows, column)
        repeats = 1 < len(labels) <= max(2, len(rows) / 2)
        parts_them = any(len(_labels(same, column)) > 1 for same in clashes)
        if not (heading and repeats):
            continue
        if not any(map(looks_like_number, labels)) and (parts_them or is_place):
            named[heading] = labels
        elif parts_them and all(map(str.isdigit, labels)):
            coded[heading] = labels
    if found := named or coded:
        heading, labels = next(iter(found.items()))
        kinds = " and ".join(f"{name} ({_some(labels)})" for name, labels in list(found.items())[:_LISTED])
        raise InputError(
            f'It stacks several groups, by {kinds}. Choose one, as with --where "{heading}={labels[0]}".'
        )


def _labels(rows: list[Row], column: int) -> list[str]:
    return list(dict.fromkeys(text_of(cell) for row in rows if (cell := at(row, column)) != ""))


def _folded(cell: Cell) -> str:
    """A label without its case and with its accents composed, and a code without its leading zeros."""
    return re.sub(r"^0+(?=\d+$)", "", unicodedata.normalize("NFC", text_of(cell)).casefold())


def _some(labels: list[str]) -> str:
    return first_few(list(map(shown, labels)), _LISTED)
