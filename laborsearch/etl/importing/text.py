"""Delimited text: its encoding, its delimiter and its rows, for every reader of users' files."""

import codecs
import csv
import io
import itertools
import re
from collections.abc import Iterator, Sequence
from statistics import median

from laborsearch.core.errors import InputError
from laborsearch.core.formats import marked_encoding
from laborsearch.etl.importing.cells import Row, at, clean, key, text_of
from laborsearch.etl.importing.dates import looks_like_date
from laborsearch.etl.importing.numbers import looks_like_number

DELIMITERS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "spaces": " "}
_SAMPLE_LINES = 400
_REMARKS = re.compile(r"(foot)?notes?|comments?|remarks?")
_WHOLE_NUMBER, _THOUSANDS = re.compile(r"-?[$€£]?\d{1,3}"), re.compile(r"\d{3}(\.\d+)?")


def decode(content: bytes, *, whole: bool = True) -> tuple[str, str]:
    """The text, with plain line ends, and its encoding. Unless it is `whole`, it may end within a character.

    Dates and numbers are ASCII in every code page, so only a heading can suffer from the last resort.
    """
    encoding = marked_encoding(content)
    if encoding is None and content[:2000].count(0) > len(content[:2000]) / 4:
        encoding = "utf-16-le" if content[1:2000:2].count(0) > content[:2000:2].count(0) else "utf-16-be"
    for attempt in [encoding] if encoding else ["utf-8", "windows-1252", "latin-1"]:
        try:
            text = codecs.getincrementaldecoder(attempt)().decode(content, final=whole).rstrip("\0")
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return re.sub(r"\r*\n|\r", "\n", text) if "\r" in text else text, attempt
    raise InputError("It is damaged, or it is not a CSV, TSV, Excel, Parquet or Stata file.")


def split_rows(text: str, delimiter: str) -> Iterator[list[str]]:
    if delimiter == "spaces":
        text = re.sub(r"(?m)^ +| +$", "", text.replace("\t", " "))
    reader = csv.reader(io.StringIO(text), delimiter=DELIMITERS[delimiter], skipinitialspace=True)
    for row in reader:
        # A stray quotation mark would otherwise swallow the rows below it into one cell.
        if any("\n" in cell and len(re.findall(r"\n\"?\d[^\n]*[,;\t|]\s*-?\d", cell)) for cell in row):
            raise csv.Error
        yield row


def find_delimiter(text: str) -> str:
    """The delimiter that leaves the most rows holding a date and a number. Notes do not sway it."""
    sample = "".join(
        itertools.islice((line for line in io.StringIO(text[:400_000]) if line.strip()), _SAMPLE_LINES)
    )

    def dated_rows(name: str) -> int:
        count = 0
        try:
            for row in split_rows(sample, name):
                cells = [clean(cell) for cell in row[:20]]
                dates = sum(map(looks_like_date, cells))
                count += dates > 0 and sum(looks_like_date(c) or looks_like_number(c) for c in cells) > 1
        except csv.Error:
            pass
        return count

    counts = {name: dated_rows(name) for name, mark in DELIMITERS.items() if mark in sample}
    most = max(counts.values(), default=0)
    # A decimal comma or a space in a date can pass for a delimiter, so the rarer marks take precedence.
    usable = [name for name, count in counts.items() if count > most / 3]
    return (usable or [*counts, "comma"])[0]


def split_number(headings: Row, rows: Sequence[Row], column: int) -> int | None:
    """The first row in which an unquoted comma cut this column's number in two, if any.

    Such a row has no more cells than headings if a later column was empty. It shows by a column of remarks
    that is full of digits, or by rows that fill one cell more than those whose numbers are under 1,000.
    """
    cells = [(text_of(at(row, column)), text_of(at(row, column + 1))) for row in rows]
    whole = [i for i, (head, _) in enumerate(cells) if _WHOLE_NUMBER.fullmatch(head)]
    split = [i for i in whole if _THOUSANDS.fullmatch(cells[i][1])]
    if column + 1 < len(headings) and _REMARKS.fullmatch(key(headings[column + 1])):
        decimals = [i for i in whole if cells[i][1].isdigit()]
        # Footnotes are numbered too, but they are few.
        for found, least_distinct in ((split, 2), (decimals, 4)):
            if len(found) > len(rows) / 2 and len({cells[i][1] for i in found}) >= least_distinct:
                return found[0]
    if not split:
        return None
    others = [i for i in set(range(len(rows))).difference(split) if looks_like_number(cells[i][0])]
    if not others:
        return None

    def digits(indexes: list[int]) -> list[int]:
        return [sum(map(str.isdigit, cells[i][0].partition(".")[0])) for i in indexes]

    def filled(indexes: list[int]) -> list[int]:
        return [max(place for place, cell in enumerate(rows[i]) if cell != "") for i in indexes]

    # Another row as long as these could be sound, unless a cell such as 053 shows the split.
    has_leading_zero = any(cells[i][1].startswith("0") for i in split)
    is_longer = min(filled(split)) > (median(filled(others)) if has_leading_zero else max(filled(others)))
    is_shorter = median(digits(split)) < median(digits(others)) and max(digits(others)) <= 3
    return split[0] if is_longer and is_shorter else None
