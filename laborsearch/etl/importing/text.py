"""A text file as a sheet: delimited rows, or a saved JSON reply of BLS's or FRED's API."""

import csv
import io
import itertools
import json
import re
from collections.abc import Iterator
from typing import Any

from laborsearch.core.errors import InputError
from laborsearch.core.formats import marked_encoding
from laborsearch.etl.importing.cells import Sheet, clean, require_small, shown
from laborsearch.etl.importing.dates import looks_like_date
from laborsearch.etl.importing.numbers import looks_like_number

_DELIMITERS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "spaces": " "}
_SAMPLE_LINES = 400


def read_text(content: bytes) -> Sheet:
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
