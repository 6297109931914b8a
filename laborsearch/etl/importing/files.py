"""A file, or a pandas Series, as sheets. Content decides the format, and sizes are checked before parsing."""

import csv
import html
import io
import json
import pickle
import re
import subprocess
import sys
import warnings
import zipfile
import zlib
from pathlib import Path
from typing import Any

import pandas as pd

from laborsearch.core.errors import InputError
from laborsearch.core.formats import file_format
from laborsearch.etl.importing.cells import (
    MAX_BYTES,
    MAX_CELLS,
    MAX_ROWS,
    Row,
    Sheet,
    at,
    clean,
    require_small,
    shown,
    text_of,
)
from laborsearch.etl.importing.text import DELIMITERS, decode, find_delimiter, split_rows

_MAX_UNPACKED_BYTES = 10 * MAX_BYTES
_DIMENSION = re.compile(rb'dimension ref="([A-Z]+)(\d+):([A-Z]+)(\d+)"')
_NOT_TABLES = {"pdf": "a PDF", "gzip": "a gzip archive; unpack it first", "png": "an image"}
_JOINED_DIMENSIONS = re.compile(r"(\w+(?:,\w+)+)\\(?:time|TIME_PERIOD)")
_XML_ERROR = re.compile(r'\s*(?:<\?xml[^>]*>\s*)?<error code="\d+" message="([^"]*)"')


def read_sheets(path: Path) -> list[Sheet]:
    content = read_content(path)
    kind = file_format(content)
    if kind in _NOT_TABLES:
        raise InputError(
            f"It is {_NOT_TABLES[kind]}. CSV, TSV, Excel, Parquet and Stata files can be imported."
        )
    if kind in ("zip", "xls"):
        return _workbook(content, _zipped_format(content) if kind == "zip" else kind)
    return [{"parquet": _read_parquet, "stata": _read_stata, "text": _read_text}[kind](content)]


def read_content(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            # A pipe has no size, so the read is bounded as well.
            too_large = (
                path.stat().st_size > MAX_BYTES or len(content := file.read(MAX_BYTES + 1)) > MAX_BYTES
            )
    except OSError as error:
        raise InputError(f"{error.strerror or error}.") from None
    if too_large:
        raise InputError(f"It is over the limit of {MAX_BYTES // 10**6} MB. Save the series by itself.")
    return content


def _zipped_format(content: bytes) -> str:
    """The kind of workbook, once its declared sizes are known to fit in memory."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            names = archive.namelist()
            if sum(member.file_size for member in archive.infolist()) > _MAX_UNPACKED_BYTES:
                raise InputError(f"It unpacks to over the limit of {_MAX_UNPACKED_BYTES // 10**6} MB.")
            for name in names:
                if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
                    with archive.open(name) as sheet:
                        _require_small_range(sheet.read(4096))
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, ValueError, OSError) as error:
        raise InputError(f"It is a damaged or cut-off workbook ({error}).") from None
    if "content.xml" in names:
        return "ods"
    if not any(name.startswith("xl/") for name in names):
        raise InputError("It is a zip archive, not a workbook. Unpack it and import the file inside.")
    return "xlsx"


def _require_small_range(sheet_start: bytes) -> None:
    if declared := _DIMENSION.search(sheet_start):
        height, letters = int(declared[4]), reversed(declared[3])
        width = sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(letters))
        require_small(height, height * width)


def _workbook(content: bytes, kind: str) -> list[Sheet]:
    script = Path(__file__).with_name("workbook_process.py")
    # -P keeps this folder's numbers.py from hiding the standard library's.
    command = [sys.executable, "-P", str(script), str(MAX_ROWS), str(MAX_CELLS)]
    child = subprocess.run(command, input=content, capture_output=True, check=False)
    if child.returncode != 0:
        lines = child.stderr.decode(errors="replace").strip().splitlines()
        cause = lines[-1] if lines and child.returncode == 1 else "the workbook reader stopped"
        raise InputError(f"It is a damaged, oversized or password-protected workbook ({cause[:200]}).")
    sheets = []
    for name, first_row, height, cells, rows in pickle.loads(child.stdout):
        require_small(height, cells)
        cleaned = [[clean(value) for value in row] for row in rows]
        sheets.append(Sheet(rows=cleaned, format=kind, name=name, first_row=first_row))
    return sheets


def _read_stata(content: bytes) -> Sheet:
    """Dates come from their display formats, such as %tm, and a coded variable shows its labels."""
    for labelled in (True, False):  # pandas refuses labels that repeat.
        try:
            with warnings.catch_warnings(action="ignore"):
                frame = pd.read_stata(io.BytesIO(content), convert_categoricals=labelled)
        except Exception as error:  # A damaged file can fail anywhere in pandas' parser.
            cause = str(error)[:200]
        else:
            return _sheet(frame, "stata")
    raise InputError(f"It is a damaged or cut-off Stata file ({cause}).")


def _read_parquet(content: bytes) -> Sheet:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(pa.BufferReader(content))
        require_small(file.metadata.num_rows, file.metadata.num_rows * file.metadata.num_columns)
        # Through pandas, so that a stored index and periods come back as dates.
        frame = file.read().to_pandas()
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, LookupError, TypeError) as error:
        raise InputError(f"It is a damaged or cut-off Parquet file ({error}).") from None
    unnamed = frame.index.names == [None]
    frame = frame.reset_index(drop=unnamed and frame.index.dtype.kind == "i", allow_duplicates=True)
    return _sheet(frame, "parquet")


def series_sheet(series: pd.Series) -> Sheet:
    if series.index.nlevels > 1:
        raise InputError("Its index has several levels. Select one group, so that only the dates remain.")
    frame = series.to_frame("value" if series.name is None else series.name).rename_axis("date")
    return _sheet(frame.reset_index(allow_duplicates=True), "pandas")


def _sheet(frame: pd.DataFrame, kind: str) -> Sheet:
    require_small(len(frame), frame.size)
    columns = [_cells(values) for _, values in frame.items()]
    rows = [[clean(str(name)) for name in frame.columns], *map(list, zip(*columns, strict=True))]
    return Sheet(rows=rows, format=kind, first_row=0)


def _cells(values: Any) -> list[Any]:
    kind = str(values.dtype).lower()
    if kind == "float32":
        # Widening through the shortest decimal keeps 3.4 from becoming 3.4000000954.
        return [clean(float(str(value))) for value in values.to_numpy(dtype="float32", na_value=float("nan"))]
    if kind.startswith("period[w"):
        values = values.dt.asfreq("D", how="end")
    return [
        "" if absent else clean(value) for value, absent in zip(values.tolist(), values.isna(), strict=True)
    ]


def _read_text(content: bytes) -> Sheet:
    """Delimited rows, or a saved JSON reply of BLS's or FRED's API."""
    text, encoding = decode(content)
    if not text.strip():
        raise InputError("It is empty.")
    if re.match(r"\s*[{\[]\s*[\"{\[]", text):
        return _read_reply(text, encoding)
    if error := _XML_ERROR.match(text):
        raise _refusal_by_fred(html.unescape(error[1]))
    if re.match(r"\s*<[!?a-zA-Z]", text):
        raise InputError("It is a web page or XML, not a table. Download the data as CSV or xlsx.")
    lines = text.count("\n") + (not text.endswith("\n"))
    require_small(lines, 0)
    delimiter = find_delimiter(text)
    if delimiter != "spaces":
        require_small(lines, text.count(DELIMITERS[delimiter]))
    try:
        rows = [[clean(cell) for cell in row] for row in split_rows(text, delimiter)]
    except csv.Error:
        raise InputError(
            "It has a quotation mark that is never closed, or a cell far too long for a table."
        ) from None
    return Sheet(rows=_with_dimensions(rows), format="text", encoding=encoding, delimiter=delimiter)


def _with_dimensions(rows: list[Row]) -> list[Row]:
    """Eurostat joins a row's labels in its first cell. They gain a column each, for --where to find."""
    joined = _JOINED_DIMENSIONS.fullmatch(text_of(at(rows[0], 0)))
    if joined is None:
        return rows
    names = joined[1].split(",")
    labels = [names, *(text_of(at(row, 0)).split(",") for row in rows[1:])]
    return [
        [*row[:1], *(own if len(own) == len(names) else [""] * len(names)), *row[1:]]
        for row, own in zip(rows, labels, strict=True)
    ]


def _refusal_by_fred(message: str) -> InputError:
    without_key = re.sub(r"\b[a-z0-9]{32}\b", "...", " ".join(message.split()))
    return InputError(f"It is an error reply of FRED's, which says {without_key[:300]!r}.")


def _read_reply(text: str, encoding: str) -> Sheet:
    try:
        reply = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"It is damaged or cut-off JSON ({error}).") from None
    if isinstance(reply, dict) and "error_message" in reply:
        raise _refusal_by_fred(str(reply["error_message"]))
    try:
        if "observations" in reply:
            table = [["date", "value"], *([row["date"], row["value"]] for row in reply["observations"])]
        else:
            table = _bls_table(reply)
    except (LookupError, TypeError, AttributeError):
        raise InputError(
            "It is JSON, but not a reply of BLS's or FRED's API. Download the data as CSV or xlsx."
        ) from None
    if len(table) == 1:
        raise InputError("It is a reply with no observations. Check the series id and the years asked for.")
    require_small(len(table), 0)
    rows = [[clean(cell) for cell in row] for row in table]
    return Sheet(rows=rows, format="json", encoding=encoding, first_row=0)


def _bls_table(reply: Any) -> list[list[Any]]:
    # The reply's message is never quoted, since it can hold the user's key.
    if "responseTime" in reply and reply["status"] != "REQUEST_SUCCEEDED":
        raise InputError(f"It is a refusal by BLS, {shown(str(reply['status']))}, whose message says why.")
    results = reply["Results"]
    rows = (
        [series["seriesID"], row["year"], row["period"], row["value"]]
        for part in (results if isinstance(results, list) else [results])
        for series in part["series"]
        for row in series["data"]
    )
    return [["series id", "year", "period", "value"], *rows]
