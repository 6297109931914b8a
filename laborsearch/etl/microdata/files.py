"""Some columns of a large CSV, Parquet or Stata file, which may be compressed."""

import bz2
import csv
import gzip
import io
import lzma
import struct
import warnings
import zipfile
import zlib
from collections.abc import Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from itertools import islice
from pathlib import Path
from typing import IO, Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from pandas.errors import DtypeWarning

from laborsearch.core.errors import InputError
from laborsearch.core.formats import file_format
from laborsearch.etl.importing.cells import TOP_ROWS, Row, clean, shown, text_of
from laborsearch.etl.importing.text import DELIMITERS, decode, find_delimiter, split_number, split_rows

_ROWS_AT_ONCE = 200_000
_SAMPLE_BYTES = 2**20
_UNPACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_DAMAGE = (OSError, ValueError, EOFError, struct.error, zlib.error, lzma.LZMAError, zipfile.BadZipFile)


class WorkerFile:
    """A file's column names, read at once, and its columns, read when asked for.

    In text, the header is the row with the most of the names `sought`, so titles may come before it.
    """

    def __init__(self, path: Path, sought: Collection[str] = ()) -> None:
        self._path = path
        self.delimiter: str | None = None
        with self._opened() as file:
            start = file.read(_SAMPLE_BYTES)
            file.seek(0)
            self._format = file_format(start)
            if self._format == "parquet":
                self.columns: list[str] = pq.read_schema(file).names
            elif self._format == "stata":
                with pd.read_stata(file, iterator=True) as reader:
                    self.columns = list(reader.variable_labels())
            elif self._format == "text":
                text, self._encoding = decode(start, whole=False)
                self._find_header(text, {name.strip().lower() for name in sought})
            else:
                raise InputError("It is a workbook or another kind of file. Save the table as CSV.")

    def read(self, columns: Sequence[str], as_text: Sequence[str]) -> pd.DataFrame:
        """In a CSV file, the columns `as_text` keep every digit, as long identifiers and 2001.10 need."""
        if self._format == "text":
            return self._read_text(columns, as_text)
        with self._opened() as file:
            if self._format == "parquet":
                return pd.DataFrame(
                    pq.read_table(file, columns=list(columns)).to_pandas(ignore_metadata=True)
                )
            options: dict[str, Any] = {"columns": list(columns), "convert_categoricals": False}
            with pd.read_stata(file, chunksize=_ROWS_AT_ONCE, **options) as reader:
                return pd.concat(list(reader), ignore_index=True)

    def _find_header(self, text: str, sought: set[str]) -> None:
        if not text.strip():
            raise InputError("It is empty.")
        usual = find_delimiter(text)
        tables = {name: _top_rows(text, name) for name in (usual, *DELIMITERS) if name != "spaces"}

        def fit(row: Row) -> tuple[int, int]:
            return len(sought.intersection(text_of(cell).lower() for cell in row)), sum(c != "" for c in row)

        places = [(name, index) for name, rows in tables.items() for index in range(len(rows))]
        if not places:
            raise InputError("It has a quotation mark that is never closed.")
        self.delimiter, self._header = max(places, key=lambda place: fit(tables[place[0]][place[1]]))
        headings, *rows = tables[self.delimiter][self._header :]
        if len(headings) < 2:
            raise InputError("Its cells must be separated by commas, semicolons, tabs or pipes.")
        self.columns = list(map(text_of, headings))
        # The sample may end within its last row.
        self._sample = [row for row in (rows[:-1] or rows) if any(row)]

    def _read_text(self, columns: Sequence[str], as_text: Sequence[str]) -> pd.DataFrame:
        places = {self.columns.index(name): name for name in columns}
        with self._rows() as lines:
            if repeated := [name for name in columns if self.columns.count(name) > 1]:
                raise InputError(f"Several columns are named {repeated[0]!r}. Rename all but one.")
            self._refuse_surplus_cells(lines)
            self._refuse_split_numbers(max(places))
        options: dict[str, Any] = {
            "sep": DELIMITERS[str(self.delimiter)],
            "header": 0,
            "names": [str(place) for place in range(len(self.columns))],
            "usecols": list(map(str, places)),
            "dtype": {str(place): object for place, name in places.items() if name in as_text},
            "na_values": ["."],
            "index_col": False,
            "skipinitialspace": True,
        }
        try:
            with self._rows() as lines, warnings.catch_warnings(action="error", category=DtypeWarning):
                frame = pd.DataFrame(pd.read_csv(lines, **options))
        except DtypeWarning:  # Read in blocks, one code would be 1 in some rows and "1" in others.
            with self._rows() as lines:
                frame = pd.DataFrame(pd.read_csv(lines, low_memory=False, **options))
        return frame.rename(columns=lambda place: places[int(place)])

    def _refuse_surplus_cells(self, lines: IO[str]) -> None:
        """pandas drops them in silence when it reads only some columns, and 1,200 would be pay of 1."""
        width, separator = len(self.columns), DELIMITERS[str(self.delimiter)]
        named = max(place for place, name in enumerate(self.columns) if name) + 1
        # R and pandas leave the first heading empty, but an empty last one heads nothing.
        for line in (line for line in lines if line.count(separator) >= named):
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
            if any(map(str.strip, cells[width:])) or (separator == "," and "".join(cells[named:]).isdigit()):
                raise InputError(
                    f"It has {named} columns, but the row that starts {line.strip()[:40]!r} has "
                    f"{len(cells)} cells. Put quotes around any value that holds {separator!r}."
                )

    def _refuse_split_numbers(self, last: int) -> None:
        for column in range(last + 1) if self.delimiter == "comma" else ():
            if (row := split_number(list(self.columns), self._sample, column)) is not None:
                number = ",".join(map(text_of, self._sample[row][column : column + 2]))
                raise InputError(
                    f"{shown(number)} in row {row + 1} of the column {self.columns[column]} seems to be one "
                    "number, which its comma splits over two columns. Put such numbers in quotation marks, "
                    "or save the file without thousands separators."
                )

    @contextmanager
    def _rows(self) -> Iterator[IO[str]]:
        """The text from the header on."""
        with self._opened() as file, io.TextIOWrapper(file, self._encoding, "backslashreplace") as lines:
            titles = csv.reader(lines, delimiter=DELIMITERS[str(self.delimiter)], skipinitialspace=True)
            list(islice(filter(None, titles), self._header))
            yield lines

    @contextmanager
    def _opened(self) -> Iterator[IO[bytes]]:
        """The content, unpacked. Any refusal gains the file's name."""
        try:
            with ExitStack() as stack:
                file: IO[bytes] = stack.enter_context(self._path.open("rb"))
                start = file.read(16)
                file.seek(0)
                for signature, unpack in _UNPACKERS.items():
                    if start.startswith(signature):
                        file = stack.enter_context(unpack(file))
                if file_format(start) == "zip":
                    archive = stack.enter_context(zipfile.ZipFile(file))
                    if len(names := archive.namelist()) != 1:
                        raise InputError(
                            "It is a workbook, or an archive of several files. Save the table as CSV."
                        )
                    try:
                        file = stack.enter_context(archive.open(names[0]))
                    except RuntimeError:  # A password, or a method of compression that Python lacks.
                        raise InputError(
                            "The archive cannot be opened here. Unpack it, and give its content."
                        ) from None
                yield file
        except InputError as error:
            raise InputError(f"Cannot read {self._path}. {error}") from None
        except (*_DAMAGE, csv.Error, pa.ArrowException) as error:
            reason = getattr(error, "strerror", None) or str(error).rstrip(". \n")
            raise InputError(f"Cannot read {self._path} as CSV, Parquet or Stata: {reason}.") from None


def _top_rows(text: str, delimiter: str) -> list[Row]:
    """Without the empty lines, and up to any quotation mark that this delimiter leaves open."""
    rows: list[Row] = []
    if DELIMITERS[delimiter] in text or delimiter == "comma":
        with suppress(csv.Error):
            for row in islice(filter(None, split_rows(text, delimiter)), TOP_ROWS):
                rows.append([clean(cell) for cell in row])
    return rows
