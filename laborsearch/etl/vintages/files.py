"""Vintages from a folder or zip of FRED-MD files, or from one table of series, date, vintage and value."""

import re
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path, PurePath, PurePosixPath

import numpy as np
import pandas as pd

from laborsearch.core.errors import InputError
from laborsearch.etl.catalog import INDISPENSABLE
from laborsearch.etl.importing.cells import MAX_BYTES, key
from laborsearch.etl.importing.dates import Stamp
from laborsearch.etl.vintages.panels import SERIES, Published
from laborsearch.etl.vintages.tables import Columns, read_columns, read_dates

_FRED_MD_NAME = re.compile(r"(?:fred-?md[-_])?(\d{4})[-m](0?[1-9]|1[0-2])(?:-md)?\.csv", re.IGNORECASE)
_OPTIONAL = [name for name in SERIES if name not in INDISPENSABLE]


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
        return _long_table(read_columns(content, ("series", "date", "vintage", "value")))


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
    table = read_columns(content, ("sasdate", *INDISPENSABLE), _OPTIONAL)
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
            "vintage": labels.map({text: _label(stamp) for text, stamp in read_dates(labels).items()}),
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
    stamps = read_dates(texts)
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
