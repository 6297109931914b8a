"""The named columns of a table of vintages. It may have millions of rows, so Arrow reads a plain file."""

import csv
import tempfile
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

from laborsearch.core.errors import InputError
from laborsearch.etl.importing.cells import TOP_ROWS, Cell, at, clean, key, shown, text_of
from laborsearch.etl.importing.dates import Stamp, date_readings, shared_readings
from laborsearch.etl.importing.files import read_sheets
from laborsearch.etl.importing.numbers import parse_numbers


@dataclass(frozen=True)
class Columns:
    """Cells under their headings' keys. The index is each row's number in the file."""

    cells: pd.DataFrame
    delimiter: str | None

    def where(self, kept: pd.Series) -> "Columns":
        return Columns(self.cells[kept], self.delimiter)

    def texts(self, name: str) -> pd.Series:
        """As a categorical, so that each distinct cell is looked at once."""
        codes, distinct = pd.factorize(self.cells[name], use_na_sentinel=False)
        texts = ["" if pd.isna(cell) else text_of(clean(cell)) for cell in distinct.tolist()]
        return pd.Series(pd.Categorical(texts).take(codes), self.cells.index)

    def numbers(self, name: str) -> pd.Series:
        column = self.cells[name]
        if self.delimiter != "semicolon":
            with suppress(ValueError, TypeError):
                if not np.isinf(values := column.astype(float)).any():
                    return values
        texts = self.texts(name)
        first = texts.drop_duplicates()
        places = [f"row {row}" for row in first.index]
        read = parse_numbers(first.tolist(), places, delimiter=self.delimiter, plausible=lambda _: True)
        return texts.map(dict(zip(first, read.values, strict=True))).astype(float)


def read_columns(content: bytes, needed: Collection[str], optional: Collection[str] = ()) -> Columns:
    """From any table that `import` reads. Raises `InputError` if it lacks a heading in `needed`."""
    with suppress(pa.ArrowException, UnicodeError, csv.Error, OSError):
        if plain := _plain_columns(content, needed, optional):
            return plain
    with tempfile.TemporaryDirectory() as folder:
        (copy := Path(folder) / "table").write_bytes(content)
        sheets = read_sheets(copy)
    for sheet in sheets:
        for header, headings in enumerate(sheet.rows[:TOP_ROWS]):
            if (places := _places(headings, needed, optional)) is None:
                continue
            rows = dict(enumerate(sheet.rows[header + 1 :], sheet.first_row + header + 1))
            if long := next((number for number, row in rows.items() if any(row[len(headings) :])), None):
                raise InputError(f"Row {long} has more cells than there are headings.")
            cells = {name: [at(row, place) for row in rows.values()] for name, place in places.items()}
            return Columns(pd.DataFrame(cells, index=list(rows), dtype=object), sheet.delimiter)
    raise InputError(f"It has no table with the headings {', '.join(needed)}.")


def read_dates(texts: pd.Series) -> dict[str, Stamp]:
    """Each distinct text as a date. Of 1/2 and 2/1, the reading is taken that spreads over more months."""
    first = texts.drop_duplicates()
    ways = dict(zip(first.tolist(), map(date_readings, first.tolist()), strict=True))
    for row, (text, readings) in zip(first.index, ways.items(), strict=True):
        if not readings:
            raise InputError(f"{shown(text)} in row {row} is not a date. Write it as 2015-01 or 2015-01-31.")
    shared = shared_readings(list(ways.values()))
    candidates = [dict(zip(ways, stamps, strict=True)) for stamps in shared.values()]
    spreads = [len({stamp.month_number for stamp in each.values()}) for each in candidates]
    best = [each for each, spread in zip(candidates, spreads, strict=True) if spread == max(spreads)]
    if len({tuple(stamp[:3] for stamp in each.values()) for each in best}) != 1:
        raise InputError(
            f"Its dates, such as {shown(first.iloc[0])}, do not fit exactly one format. Write them as "
            "2015-01 or 2015-01-31."
        )
    return best[0]


def _plain_columns(content: bytes, needed: Collection[str], optional: Collection[str]) -> Columns | None:
    """Parquet, or UTF-8 with commas, headings in the first row, and rows of one length."""
    if is_parquet := content.startswith(b"PAR1"):
        table = pyarrow.parquet.read_table(pa.BufferReader(content))
        headings = table.column_names
    else:
        headings = next(csv.reader([content[: content.find(b"\n")].decode("utf-8-sig")]), [])
    if (places := _places(headings, needed, optional)) is None:
        return None
    names = [headings[place] for place in places.values()]
    if not is_parquet:
        as_text = pyarrow.csv.ConvertOptions(
            include_columns=names,
            column_types=dict.fromkeys(names, pa.string()),
            null_values=[""],
            strings_can_be_null=True,
        )
        table = pyarrow.csv.read_csv(pa.BufferReader(content), convert_options=as_text)
    cells = table.select(names).replace_schema_metadata().to_pandas().set_axis(list(places), axis=1)
    return Columns(cells.set_axis(cells.index + 2 - is_parquet), None if is_parquet else "comma")


def _places(
    headings: Sequence[Cell], needed: Collection[str], optional: Collection[str]
) -> dict[str, int] | None:
    keys = list(map(key, headings))
    if not all(key(name) in keys for name in needed):
        return None
    found = [name for name in (*needed, *optional) if key(name) in keys]
    if twice := [name for name in found if keys.count(key(name)) > 1]:
        raise InputError(f"It has more than one column headed {twice[0]}.")
    return {name: keys.index(key(name)) for name in found}
