"""The data file and the mode file of a .mod file's estimation command. They are read, and never executed."""

import csv
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice, pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from laborsearch.core.arrays import Array
from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import InputError, error_prefix, unknown_name
from laborsearch.core.formats import file_format
from laborsearch.core.periods import MONTHS_IN, first_day
from laborsearch.core.text import is_number, listed
from laborsearch.etl.importing.cells import Row, Sheet, at, clean, key, require_small, shown, text_of
from laborsearch.etl.importing.dates import is_spelled_date
from laborsearch.etl.importing.files import read_content, read_sheets
from laborsearch.etl.importing.numbers import is_missing, looks_like_number, parse_numbers
from laborsearch.etl.importing.periods import parse_periods
from laborsearch.etl.importing.text import DELIMITERS, decode, split_rows

_SUFFIXES = (".csv", ".mat", ".xlsx", ".xls", ".m")
_HEADER_ROWS = 50
_DATE_HEADINGS = ("date", "dates", "observationdate", "period", "time", "quarter", "month", "year")
_VECTOR = re.compile(r"([A-Za-z]\w*)\s*=\s*\[([^\[\]]*)\]\s*(?:\.?')?[ \t]*(?:[;,\n]|\Z)")
# Dynare's own data files begin with lines such as FREQ__ = 4; which hold no data.
_SKIPPED = re.compile(r"[\s;]+|[A-Z]+__\s*=\s*(?:\{[^{}]*\}|'[^'\n]*'|\d+)")


def find_data_file(name: str, folder: Path) -> Path:
    """The file that `datafile` names, from the model's folder. Without an extension, just one may match."""
    path = folder / Path(name).expanduser()
    choices = [path] if path.is_file() else [Path(f"{path}{suffix}") for suffix in _SUFFIXES]
    found = [each for each in choices if each.is_file()]
    if not found:
        raise InputError(f"There is no data file {path}. Put it there, or name another with --data.")
    if len(found) > 1:
        raise InputError(f"{name} could be {listed([each.name for each in found])}. Write its extension.")
    return found[0]


def read_data_file(
    path: Path, names: Sequence[str], *, sheet: str | None = None, cell_range: str | None = None
) -> pd.DataFrame:
    """The columns `names`, with NaN for the missing. `attrs["warnings"]` says what had to be assumed.

    The index holds the periods if the file has dates, and else counts from 1. `sheet` and `cell_range` are
    xls_sheet and xls_range. Columns are found by name, so only the range's rows matter.
    """
    with error_prefix(f"Cannot read {path}."):
        content = read_content(path)
        if path.suffix.lower() == ".mat" or content.startswith(b"MATLAB "):
            return _from_vectors(_matlab_file(content), names)
        if path.suffix.lower() == ".m":
            return _from_vectors(_literal_vectors(decode(content)[0]), names)
        if file_format(content) == "text":
            return _from_sheet(_delimited(decode(content)[0], names), names)
        return _from_sheet(_within(_chosen(read_sheets(path), sheet), cell_range), names)


def read_mode_file(name: str, folder: Path) -> dict[str, float] | list[float]:
    """Dynare's xparam1, by its parameter_names. Old files have no names."""
    path = folder / Path(name if name.lower().endswith(".mat") else f"{name}.mat").expanduser()
    with error_prefix(f"Cannot read {path}."):
        contents = _matlab_file(read_content(path))
        values: list[float] = _vector(contents, "xparam1").tolist()
        names = ["".join(map(str, np.ravel(each))) for each in np.ravel(contents.get("parameter_names", []))]
        if names and len(names) != len(values):
            raise InputError(f"It has {len(names)} parameter_names for {len(values)} values.")
        return dict(zip(names, values, strict=True)) if names else values


def _matlab_file(content: bytes) -> dict[str, Any]:
    from scipy.io import loadmat, whosmat

    file: Any = io.BytesIO(content)
    try:
        shapes = [shape for _, shape, _ in whosmat(file)]
        require_small(0, sum(int(np.prod(shape)) for shape in shapes))
        return {name: value for name, value in loadmat(file).items() if name[:2] != "__"}
    except InputError:
        raise
    except Exception as error:  # A damaged file can fail anywhere in scipy's parser.
        raise InputError(
            f"It is damaged, or not in a format that is read ({str(error)[:100]}). Save it with -v7."
        ) from None


def _literal_vectors(text: str) -> dict[str, Array]:
    def blanked(found: re.Match[str]) -> str:
        return "\n" * found[0].count("\n")

    text = re.sub(r"(?ms)^[ \t]*[%#]\{[ \t]*$.*?^[ \t]*[%#]\}[ \t]*$", blanked, text)
    # A form feed stands for a continued line's end, so that lines can still be counted.
    text = re.sub(r"\.\.\..*\n|[%#].*", lambda found: "\f" * found[0].startswith("."), text)
    vectors, position = {}, 0
    while position < len(text):
        if skipped := _SKIPPED.match(text, position):
            position = skipped.end()
            continue
        found = _VECTOR.match(text, position)
        lines = re.split(r"[;\n]", found[2]) if found else []
        rows = [row for line in lines if (row := line.replace(",", " ").split())]
        literal = all(is_number(word) or word.lower() in ("nan", "na") for row in rows for word in row)
        if not (found and literal and len(set(map(len, rows))) == 1):
            line = 1 + text.count("\n", 0, position) + text.count("\f", 0, position)
            raise InputError(
                f"Line {line} is not a list of numbers, as in y = [1.5; NaN; 2];, and the file is never "
                "executed. Run it in MATLAB or Octave, and save the series as CSV or .mat."
            )
        vectors[found[1]] = np.array(
            [[word if is_number(word) else "nan" for word in row] for row in rows], float
        )
        position = found.end()
    return vectors


def _vector(contents: Mapping[str, Any], name: str) -> Array:
    if name not in contents:
        raise unknown_name("variable", name, contents)
    values = np.asarray(contents[name])
    if values.dtype.kind not in "fiub" or values.size not in values.shape:
        raise InputError(f"{name} must be one row or column of real numbers.")
    return values.astype(float).ravel()


def _from_vectors(contents: Mapping[str, Any], names: Sequence[str]) -> pd.DataFrame:
    columns = {name: _vector(contents, name) for name in names}
    if len(lengths := {len(values) for values in columns.values()}) > 1:
        counts = listed([f"{name} has {len(values):,}" for name, values in columns.items()])
        raise InputError(f"Its series differ in length: {counts}. Fill the missing periods with NaN.")
    return pd.DataFrame(columns, pd.RangeIndex(1, max(lengths) + 1))


def _delimited(text: str, names: Sequence[str]) -> Sheet:
    """The file need have no dates, so its delimiter is the one that best parts the names in its header."""
    require_small(text.count("\n"), 0)

    def rows(delimiter: str, most: int | None = None) -> Iterator[Row]:
        return ([clean(cell) for cell in row] for row in islice(split_rows(text, delimiter), most))

    def matches(delimiter: str) -> int:
        try:
            return max((len(set(names) & set(row)) for row in rows(delimiter, _HEADER_ROWS)), default=0)
        except csv.Error:
            return 0

    delimiter = max(DELIMITERS, key=lambda name: (matches(name), name == "comma" and not matches(name)))
    try:
        return Sheet(rows=list(rows(delimiter)), format="text", delimiter=delimiter)
    except csv.Error:
        raise InputError("It has a quotation mark that is never closed.") from None


def _chosen(sheets: Sequence[Sheet], name: str | None) -> Sheet:
    """As in Dynare, the first unless one is named."""
    named = {str(sheet.name): sheet for sheet in sheets}
    if not sheets:
        raise InputError("It is empty.")
    if name is None or name in named:
        return named[name] if name else sheets[0]
    if name.isdecimal() and 1 <= int(name) <= len(sheets):
        return sheets[int(name) - 1]
    raise unknown_name("sheet", name, named)


def _within(sheet: Sheet, cell_range: str | None) -> Sheet:
    if cell_range is None:
        return sheet
    if not (found := re.fullmatch(r"[A-Za-z]+([0-9]{1,7})\s*:\s*[A-Za-z]+([0-9]{1,7})", cell_range)):
        raise InputError(f"xls_range must have the form B1:D200, not {cell_range}.")
    first, last = (max(row - sheet.first_row, 0) for row in (int(found[1]), int(found[2]) + 1))
    return replace(sheet, rows=sheet.rows[first:last], first_row=sheet.first_row + first)


def _from_sheet(sheet: Sheet, names: Sequence[str]) -> pd.DataFrame:
    if not any(any(cell != "" for cell in row) for row in sheet.rows):
        raise InputError("It is empty.")
    heads = sheet.rows[:_HEADER_ROWS]
    top = max(range(len(heads)), key=lambda row: (len(set(names) & set(heads[row])), bool(heads[row])))
    header = heads[top]
    for name in names:
        if name not in header:
            raise unknown_name("column", name, [text_of(cell)[:40] for cell in header[:50] if cell != ""])
        if header.count(name) > 1:
            raise InputError(f"It has {header.count(name)} columns named {name}. Keep one.")
    columns = [header.index(name) for name in names]
    body = _body(sheet, top, columns)
    index, body = _dated(header, body, columns)
    frame, warnings = pd.DataFrame(index=index), list[str]()
    for name, column in zip(names, columns, strict=True):
        cells, places = [at(row, column) for row in body.values()], [f"{place} of {name}" for place in body]
        numbers = parse_numbers(cells, places, delimiter=sheet.delimiter, plausible=lambda _: True)
        frame[name] = numbers.values
        warnings += numbers.warnings
    if not isinstance(index, pd.PeriodIndex) and frame.iloc[0].isna().all():
        text = f"The data's {next(iter(body))} has no values, and counts as their first period."
        warnings.append(Diagnostic("date-assumption", text))
    frame.attrs["warnings"] = tuple(warnings)
    return frame


def _body(sheet: Sheet, top: int, columns: Sequence[int]) -> dict[str, Row]:
    """The rows under the header, by their place, without the blank lines and the notes at the end."""
    header, rows = sheet.rows[top], list(enumerate(sheet.rows))[top + 1 :]
    while rows and not any(
        looks_like_number(cell) or is_spelled_date(cell) or (cell != "" and is_missing(cell))
        for cell in rows[-1][1]
    ):
        rows.pop()
    # In a file of one column, a blank line is all that a missing value leaves.
    body = {sheet.locate(index): row for index, row in rows if len(header) == 1 or row not in ([], [""])}
    width = max(index for index, cell in enumerate(header) if cell != "") + 1
    for place, row in body.items():
        is_short = len(row) < (width if sheet.delimiter == "spaces" else max(columns) + 1)
        if any(cell != "" for cell in row[len(header) :]) or (is_short and len(header) > 1):
            raise InputError(
                f"{place.capitalize()} has {len(row)} cells, and the header has {len(header)}. Give every "
                "column a heading, and write NaN for a missing value."
            )
    if not body:
        raise InputError("It has no numbers under its header.")
    return body


def _dated(
    header: Row, body: dict[str, Row], columns: Sequence[int]
) -> tuple["pd.Index[Any]", dict[str, Row]]:
    """Rows count as consecutive periods, so dates that say otherwise are refused."""
    for column in (each for each in range(len(header)) if each not in columns):
        dated = {place: row for place, row in body.items() if any(cell != "" for cell in row)}
        cells = [at(row, column) for row in dated.values()]
        is_spelled = 2 * sum(map(is_spelled_date, cells)) > len(cells)
        if len(cells) < 2 or not (is_spelled or key(header[column]) in _DATE_HEADINGS):
            continue
        try:
            periods = parse_periods([text_of(cell) for cell in cells], list(dated), None)
        except InputError:
            if is_spelled:
                raise
            continue
        if periods.unit or (not is_spelled and len(set(periods.months)) < len(cells)):
            continue
        for (earlier, later), place, cell in zip(
            pairwise(periods.months), list(dated)[1:], cells[1:], strict=True
        ):
            if later - earlier != MONTHS_IN[periods.frequency]:
                raise InputError(
                    f"{shown(cell)} in {place} is not the {periods.frequency} after {periods.name(earlier)}. "
                    "Put the oldest first, and give a missing period a row with its date and no values."
                )
        code = periods.frequency[0].upper()
        return pd.period_range(first_day(periods.months[0]), periods=len(cells), freq=code), dated
    return pd.RangeIndex(1, len(body) + 1), body
