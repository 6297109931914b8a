"""A file, or a pandas Series, as sheets. Content decides the format, and sizes are checked before parsing."""

import csv
import io
import itertools
import json
import pickle
import re
import subprocess
import sys
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from laborsearch.core.errors import InputError
from laborsearch.core.formats import file_format, marked_encoding
from laborsearch.etl.importing.cells import MAX_BYTES, MAX_CELLS, MAX_ROWS, Sheet, clean, require_small, shown
from laborsearch.etl.importing.dates import looks_like_date
from laborsearch.etl.importing.numbers import looks_like_number

_MAX_UNPACKED_BYTES = 10 * MAX_BYTES
_DIMENSION = re.compile(rb'dimension ref="([A-Z]+)(\d+):([A-Z]+)(\d+)"')
_NOT_TABLES = {"pdf": "a PDF", "gzip": "a gzip archive; unpack it first", "png": "an image"}
_DELIMITERS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "spaces": " "}
_SAMPLE_LINES = 400


def read_sheets(path: Path) -> list[Sheet]:
    content = _content(path)
    kind = file_format(content)
    if kind in _NOT_TABLES:
        raise InputError(
            f"It is {_NOT_TABLES[kind]}. CSV, TSV, Excel, Parquet and Stata files can be imported."
        )
    if kind in ("zip", "xls"):
        return _workbook(content, _zipped_format(content) if kind == "zip" else kind)
    return [{"parquet": _read_parquet, "stata": _read_stata, "text": _read_text}[kind](content)]


def _content(path: Path) -> bytes:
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
    text, encoding = _decode(content)
    text = re.sub(r"\r*\n|\r", "\n", text) if "\r" in text else text
    if not text.strip():
        raise InputError("It is empty.")
    if re.match(r"\s*[{\[]\s*[\"{\[]", text):
        return _read_reply(text, encoding)
    if re.match(r"\s*<[!?a-zA-Z]", text):
        raise InputError("It is a web page or XML, not a table. Download the data as CSV or xlsx.")
    lines = text.count("\n") + (not text.endswith("\n"))
    require_small(lines, 0)
    delimiter = _delimiter(text)
    if delimiter != "spaces":
        require_small(lines, text.count(_DELIMITERS[delimiter]))
    try:
        rows = [[clean(cell) for cell in row] for row in _split(text, delimiter)]
    except csv.Error:
        raise InputError(
            "It has a quotation mark that is never closed, or a cell far too long for a table."
        ) from None
    return Sheet(rows=rows, format="text", encoding=encoding, delimiter=delimiter)


def _decode(content: bytes) -> tuple[str, str]:
    """Dates and numbers are ASCII in every code page, so only a heading can suffer from the last resort."""
    encoding = marked_encoding(content)
    if encoding is None and content[:2000].count(0) > len(content[:2000]) / 4:
        encoding = "utf-16-le" if content[1:2000:2].count(0) > content[:2000:2].count(0) else "utf-16-be"
    for attempt in [encoding] if encoding else ["utf-8", "windows-1252", "latin-1"]:
        try:
            text = content.decode(attempt).rstrip("\0")
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text, attempt
    raise InputError("It is damaged, or it is not a CSV, TSV, Excel, Parquet or Stata file.")


def _split(text: str, delimiter: str) -> Iterator[list[str]]:
    if delimiter == "spaces":
        text = re.sub(r"(?m)^ +| +$", "", text.replace("\t", " "))
    reader = csv.reader(io.StringIO(text), delimiter=_DELIMITERS[delimiter], skipinitialspace=True)
    for row in reader:
        # A stray quotation mark would otherwise swallow the rows below it into one cell.
        if any("\n" in cell and len(re.findall(r"\n\"?\d[^\n]*[,;\t|]\s*-?\d", cell)) for cell in row):
            raise csv.Error
        yield row


def _delimiter(text: str) -> str:
    """The delimiter that leaves the most rows holding a date and a number. Notes do not sway it."""
    sample = "".join(
        itertools.islice((line for line in io.StringIO(text[:400_000]) if line.strip()), _SAMPLE_LINES)
    )

    def dated_rows(name: str) -> int:
        count = 0
        try:
            for row in _split(sample, name):
                cells = [clean(cell) for cell in row[:20]]
                dates = sum(map(looks_like_date, cells))
                count += dates > 0 and sum(looks_like_date(c) or looks_like_number(c) for c in cells) > 1
        except csv.Error:
            pass
        return count

    counts = {name: dated_rows(name) for name, mark in _DELIMITERS.items() if mark in sample}
    most = max(counts.values(), default=0)
    # A decimal comma or a space in a date can pass for a delimiter, so the rarer marks take precedence.
    usable = [name for name, count in counts.items() if count > most / 3]
    return (usable or [*counts, "comma"])[0]


def _read_reply(text: str, encoding: str) -> Sheet:
    try:
        reply = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"It is damaged or cut-off JSON ({error}).") from None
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
