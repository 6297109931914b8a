"""Vintages from a folder or zip of FRED-MD files, or from one table of series, date, vintage and value."""

import csv
import re
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePath, PurePosixPath

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

from laborsearch.core.errors import InputError
from laborsearch.etl.catalog import INDISPENSABLE
from laborsearch.etl.importing.cells import MAX_BYTES, TOP_ROWS, Cell, at, clean, key, shown, text_of
from laborsearch.etl.importing.dates import Stamp, date_readings, shared_readings
from laborsearch.etl.importing.files import read_sheets
from laborsearch.etl.importing.numbers import parse_numbers
from laborsearch.etl.vintages.panels import SERIES, Published

_FRED_MD_NAME = re.compile(r"(?:fred-?md[-_])?(\d{4})[-m](0?[1-9]|1[0-2])(?:-md)?\.csv", re.IGNORECASE)
_OPTIONAL = [name for name in SERIES if name not in INDISPENSABLE]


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


def read_vintages(path: Path) -> dict[str, Published]:
    """Each vintage's series, under its month or day."""
    with _reading(path):
        if path.is_dir():
            found = (each for each in sorted(path.rglob("*")) if each.is_file())
            return _fred_md_files((each.relative_to(path), each.read_bytes) for each in found)
        if path.suffix.lower() == ".zip":
            with zipfile.ZipFile(path) as archive:
                return _fred_md_files(
                    (PurePosixPath(each.filename), partial(_unpacked, archive, each))
                    for each in archive.infolist()
                )
        content = path.read_bytes()
        if (label := _month_in_name(path)) and b"sasdate" in content[:1000].lower():
            return {label: _fred_md(content)}
        return _long_table(_read_columns(content, ("series", "date", "vintage", "value")))


@contextmanager
def _reading(name: PurePath) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"Cannot read {name}. {error}") from None
    except OSError as error:
        raise InputError(f"Cannot read {name}. {error.strerror or error}.") from None
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(f"Cannot read {name}. It is a damaged or locked zip archive ({error}).") from None


def _unpacked(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    if member.file_size > MAX_BYTES:
        raise InputError(f"It unpacks to over the limit of {MAX_BYTES // 10**6} MB.")
    return archive.read(member)


def _month_in_name(name: PurePath) -> str | None:
    match = _FRED_MD_NAME.fullmatch(name.name)
    return f"{match[1]}-{match[2]:0>2}" if match else None


def _fred_md_files(files: Iterable[tuple[PurePath, Callable[[], bytes]]]) -> dict[str, Published]:
    vintages, names = dict[str, Published](), dict[str, PurePath]()
    for name, read in files:
        if (label := _month_in_name(name)) is None:
            continue
        with _reading(name):
            content = read()
            # FRED-QD's files may be named as FRED-MD's are. Only they have real GDP.
            if b"GDPC1" in content[:1000]:
                continue
            series = _fred_md(content)
        if not pd.DataFrame(vintages.setdefault(label, series)).equals(pd.DataFrame(series)):
            raise InputError(
                f"{names[label]} and {name} are both the vintage {label}, but differ. Remove one."
            )
        names[label] = name
    if not vintages:
        raise InputError(
            "It has no FRED-MD file, named as 2015-01.csv, 2025-04-MD.csv or FRED-MD_2024m04.csv is."
        )
    return vintages


def _fred_md(content: bytes) -> Published:
    table = _read_columns(content, ("sasdate", *INDISPENSABLE), _OPTIONAL)
    texts = table.texts("sasdate")
    table = table.where((texts != "") & ~texts.str.lower().str.startswith("transform"))
    values = pd.DataFrame({name: table.numbers(name) for name in table.cells.columns[1:]})
    dates = _days(table.texts("sasdate"))
    return {name: _series(name, dates, values[name]) for name in values.columns if values[name].count()}


def _long_table(table: Columns) -> dict[str, Published]:
    names = table.texts("series")
    ours = {key(name): name for name in SERIES}
    names = names.map({text: ours.get(key(text)) for text in names.unique()})
    table = table.where(names.notna())
    if table.cells.empty:
        raise InputError(f"It has none of the series that are used: {', '.join(SERIES)}.")
    labels = table.texts("vintage")
    rows = pd.DataFrame(
        {
            "vintage": labels.map({text: _label(stamp) for text, stamp in _read_dates(labels).items()}),
            "series": names.dropna(),
            "date": _days(table.texts("date")),
            "value": table.numbers("value"),
        }
    ).dropna()
    vintages: dict[str, dict[str, pd.Series]] = {}
    for (label, name), group in rows.groupby(["vintage", "series"], observed=True):
        series = _series(f"{name} in the vintage {label}", group["date"], group["value"])
        vintages.setdefault(str(label), {})[str(name)] = series
    _require_whole(vintages)
    return dict(vintages)


def _require_whole(vintages: dict[str, dict[str, pd.Series]]) -> None:
    """A table of new and revised values alone would pass for vintages with short histories."""
    before = dict.fromkeys(INDISPENSABLE, 0)
    for label in sorted(vintages):
        for name in INDISPENSABLE:
            if (count := len(vintages[label].get(name, ()))) <= before[name] / 2:
                raise InputError(
                    f"The vintage {label} has {count or 'no'} values of {name}. Each vintage must be whole, "
                    "with every series' history and not only what changed."
                )
            before[name] = count


def _label(stamp: Stamp) -> str:
    if stamp.precision not in ("day", "month"):
        raise InputError(f"A vintage must be a month or a day, not a {stamp.precision}.")
    return f"{stamp.year}-{stamp.month:02}" + (f"-{stamp.day:02}" if stamp.precision == "day" else "")


def _days(texts: pd.Series) -> pd.Series:
    stamps = _read_dates(texts)
    days = np.array([f"{s.year:04}-{s.month:02}-{s.day or 1:02}" for s in stamps.values()], "datetime64[us]")
    return pd.Series(days[pd.Index(list(stamps)).get_indexer(pd.Index(texts))], texts.index)


def _series(name: str, dates: pd.Series, values: pd.Series) -> pd.Series:
    """Oldest first, without gaps' rows. A row may be repeated, but not contradicted."""
    series = pd.Series(values.to_numpy(), pd.DatetimeIndex(dates.to_numpy())).dropna().sort_index()
    if not series.index.is_unique:
        if (conflicts := series.groupby(level=0).nunique() > 1).any():
            raise InputError(f"{name} has different values for {conflicts.idxmax():%Y-%m-%d}.")
        series = series[~series.index.duplicated()]
    return series


def _read_columns(content: bytes, needed: Collection[str], optional: Collection[str] = ()) -> Columns:
    """From any table that `import` reads. Raises `InputError` if it lacks a heading in `needed`."""
    # It may have millions of rows, so Arrow reads a plain file.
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


def _read_dates(texts: pd.Series) -> dict[str, Stamp]:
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
