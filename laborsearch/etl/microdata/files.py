"""Some columns of a large CSV, Parquet or Stata file."""

import csv
import struct
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from pandas.errors import DtypeWarning

from laborsearch.core.errors import InputError, LaborSearchError
from laborsearch.core.formats import file_format, marked_encoding

_ROWS_AT_ONCE = 200_000
_WHOLE_LINES: dict[str, Any] = {"header": None, "sep": "\x1f", "quoting": csv.QUOTE_NONE, "dtype": object}


class WorkerFile:
    """A file's column names, read at once, and its columns, read when asked for."""

    def __init__(self, path: Path) -> None:
        self._path = path
        with self._reading():
            with path.open("rb") as file:
                start = file.read(16)
            self._format = file_format(start)
            if self._format == "parquet":
                self.columns: list[str] = pq.read_schema(path).names
            elif self._format == "stata":
                with pd.read_stata(path, iterator=True) as reader:
                    self.columns = list(reader.variable_labels())
            else:
                encoding = marked_encoding(start) or "utf-8"
                self._text: dict[str, Any] = {"encoding": encoding, "encoding_errors": "surrogateescape"}
                first = pd.read_csv(path, nrows=1, **self._text, **_WHOLE_LINES)
                self._text["sep"] = max(",;\t|", key=str(first.iloc[0, 0]).count)
                self._text["skipinitialspace"] = True
                self.columns = list(pd.read_csv(path, nrows=0, **self._text).columns)

    def read(self, columns: Sequence[str], as_text: Sequence[str]) -> pd.DataFrame:
        """In a CSV file, the columns `as_text` keep every digit, as long identifiers and 2001.10 need."""
        with self._reading():
            if self._format == "parquet":
                return pd.DataFrame(
                    pq.read_table(self._path, columns=list(columns)).to_pandas(ignore_metadata=True)
                )
            if self._format == "stata":
                options: dict[str, Any] = {"columns": list(columns), "convert_categoricals": False}
                with pd.read_stata(self._path, chunksize=_ROWS_AT_ONCE, **options) as reader:
                    return pd.concat(list(reader), ignore_index=True)
            self._refuse_surplus_cells()
            options = {"dtype": dict.fromkeys(as_text, "category"), "na_values": ["."], "index_col": False}
            options |= {"usecols": list(columns), **self._text}
            try:
                with warnings.catch_warnings(action="error", category=DtypeWarning):
                    return pd.DataFrame(pd.read_csv(self._path, **options))
            except DtypeWarning:  # Read in blocks, one code would be 1 in some rows and "1" in others.
                return pd.DataFrame(pd.read_csv(self._path, low_memory=False, **options))

    def _refuse_surplus_cells(self) -> None:
        """pandas drops them in silence when it reads only some columns, and 1,200 would be pay of 1."""
        width, separator = len(self.columns), self._text["sep"]
        options: dict[str, Any] = self._text | _WHOLE_LINES | {"na_filter": False}
        with pd.read_csv(self._path, chunksize=_ROWS_AT_ONCE // 10, **options) as blocks:
            for line in (line for block in blocks for line in block[0] if line.count(separator) >= width):
                cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
                if any(map(str.strip, cells[width:])):
                    raise InputError(
                        f"{self._path} has {width} columns, but the row that starts {line[:40]!r} has "
                        f"{len(cells)} cells. Put quotes around any value that holds {separator!r}."
                    )

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except LaborSearchError:
            raise
        except (OSError, ValueError, EOFError, struct.error, pa.ArrowException) as error:
            reason = getattr(error, "strerror", None) or str(error).rstrip(". \n")
            raise InputError(f"Cannot read {self._path} as CSV, Parquet or Stata: {reason}.") from None
